"""A draw's lead and slope suit its own retina."""

import numpy as np
import pytest

import preycapture as pc
from preycapture.runs.scenario import plan

# Other flies than those by which the draws are suited.
CROSSING = {"fly.speed_mm_s": 9, "arena.distance_mm": 24, "arena.elongation": 2}


@pytest.mark.parametrize("name", ["lfn-predict", "ln-predict"])
def test_every_draw_lags_and_fires_about_as_the_agent_does(name):
    def lag_s_and_firing_hz(draws):
        log = pc.simulate("catch", agents=[name], trials=4, draws=draws, settings=CROSSING)
        log["lag_s"] = -log["error_along_deg"] / log["speed_deg_s"]
        return log[["lag_s", "firing_hz"]].groupby(log.index // 4).mean().to_numpy().T

    (own_s,), (own_hz,) = lag_s_and_firing_hz(0)
    lag_s, firing_hz = lag_s_and_firing_hz(12)
    drawn = plan("catch", agents=[name], draws=12).experiment.drawn[name]
    leads_s = [values["policy.extra_lead_s"] for values in drawn]
    assert np.nanstd(lag_s - own_s) < np.std(leads_s) / 2
    assert np.median(np.abs(np.log(firing_hz / own_hz))) < 0.15


def test_the_salamanders_fire_alike_and_both_hunt_well():
    ends = pc.simulate("hunt", trials=400, seed=7).groupby(["agent", "trial"]).last()
    for _, own in ends.groupby("agent"):
        assert own["firing_hz"].mean() == pytest.approx(200, abs=3 * own["firing_hz"].sem())
        assert (own["outcome"] == "hit").mean() > 0.88
