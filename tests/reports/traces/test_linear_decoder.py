"""The worked example learns from a trace what it later meets in the loop, and its yardstick aims
where it says."""

import numpy as np
import pytest

import preycapture as pc
from examples import linear_decoder
from preycapture.model.loop.log import strike_table
from preycapture.runs.scenario import plan
from scripts.good_enough import AGES_S, Told
from tests.helpers import disc


def test_it_learns_to_lead_a_disc_and_aims_as_its_trace_foretells(workdir):
    choices = {"settings": disc(4, 24) | {"body.motor_noise_deg": 0}, "trials": 80}
    run = pc.run("size-speed", agents="salamander", **choices)
    agent = linear_decoder.train(run, pc.trace(run, range(80)), "salamander")
    learnt = pc.run("size-speed", agents={"linear": agent}, seed=1, **choices | {"trials": 10})
    assert run.strikes["error_along_deg"].mean() < -1
    assert abs(learnt.strikes["error_along_deg"].mean()) < 0.5

    trace, keys = pc.trace(learnt, range(10)), agent["decoder"]
    history = linear_decoder.histories(trace, trace.strikes)
    centre_deg, shifts_deg, _ = linear_decoder.read(history, keys["smoothing_s"])
    aims_deg = trace.strikes[["aim_azimuth_deg", "aim_elevation_deg"]]
    np.testing.assert_allclose(
        centre_deg + np.vecdot(shifts_deg, keys["weights"]), aims_deg, atol=0.01
    )


@pytest.mark.parametrize("foresight_s", [0, 0.08])
def test_the_yardstick_knows_the_path_of_one_latency_ago(foresight_s):
    settings = disc(4, 24) | {"body.tongue_mm_s": 1e6}
    setup = plan("size-speed", agents="lfn-pva", settings=settings).conditions[0].setup
    weights = np.zeros(len(AGES_S) - 1)
    weights[0] = foresight_s / AGES_S[1]
    log = strike_table(Told(setup, weights).play(np.arange(4)), "", None)
    np.testing.assert_allclose(log["error_along_deg"], 24 * (foresight_s - 0.08), atol=0.03)
