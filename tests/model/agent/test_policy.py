"""ON cells, motor delay and noise, the head turn and extrapolation, in the closed loop."""

import itertools

import numpy as np
import pytest

from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg
from tests.helpers import begun, disc, log_of


def at_disc(agent="lfn-pva", trials=60, **settings):
    return log_of("size-speed", disc() | settings, agent, trials)


def test_on_cells_see_a_white_disc_as_off_cells_see_a_black_one():
    on = at_disc("on-pva", **{"arena.contrast": 0.1})
    assert list(on["error_along_deg"]) == pytest.approx(
        list(at_disc()["error_along_deg"]), abs=0.01
    )


@pytest.mark.parametrize(
    ("agent", "motor_s", "delay_s"),
    [("lfn-pva", 0.0375, 0.0375), ("lfn-head-turn", 0, 0.123), ("lfn-head-turn", 0.05, 0.173)],
)
def test_a_delay_moves_each_strike_back_by_the_preys_travel(agent, motor_s, delay_s):
    prompt, late = at_disc(), at_disc(agent, **{"body.motor_delay_s": motor_s})
    assert list(late["impact_s"] - prompt["impact_s"]) == pytest.approx([delay_s] * 60, abs=2e-4)
    behind_deg = prompt["error_along_deg"] - late["error_along_deg"]
    assert list(behind_deg) == pytest.approx([24 * delay_s] * 60, abs=0.01)


@pytest.mark.parametrize("motor_s", [0, 0.1])
def test_extrapolation_makes_up_for_the_agents_own_delays(motor_s):
    ahead = at_disc("lfn-extrapolate", **{"mosaic.coverage": 10, "body.motor_delay_s": motor_s})
    prompt = at_disc(**{"mosaic.coverage": 10})
    assert ahead["error_along_deg"].mean() == pytest.approx(
        prompt["error_along_deg"].mean(), abs=0.08
    )
    assert (ahead["impact_s"] - ahead["commit_s"]).min() > 0.123 + motor_s


@pytest.mark.parametrize("lead_s", [-0.05, 0.08])
def test_an_extra_lead_moves_the_aim_by_the_preys_travel_and_delays_nothing(lead_s):
    plain, leading = (
        at_disc("lfn-predict", **{"mosaic.coverage": 10, "policy.extra_lead_s": one})
        for one in (0, lead_s)
    )
    assert list(leading["commit_s"]) == list(plain["commit_s"])
    ahead_deg = leading["error_along_deg"] - plain["error_along_deg"]
    assert ahead_deg.mean() == pytest.approx(24 * lead_s, rel=0.02)


def test_extrapolation_misses_where_the_prey_would_have_been():
    log = at_disc("lfn-extrapolate", 600, **{"arena.turn_deg": 180, "mosaic.coverage": 10})
    unseen = log[log["since_turn_s"] < 0.13]
    slope_deg_s, _ = np.polyfit(unseen["since_turn_s"], unseen["error_old_path_deg"], 1)
    assert slope_deg_s == pytest.approx(2 * 24, rel=0.03)


def test_motor_noise_adds_its_variance_on_each_axis():
    steady, noisy = (at_disc(trials=600, **{"body.motor_noise_deg": sd}) for sd in (0, 2))
    axes = ["error_along_deg", "error_across_deg"]
    added = noisy[axes] - steady[axes]
    assert list(added.std()) == pytest.approx([2, 2], rel=0.1)
    assert added.mean().abs().max() < 0.25 and abs(added.corr().iloc[0, 1]) < 0.15


def test_the_head_turns_to_the_aim_so_the_tongue_leaves_along_the_midline():
    simulation = begun("near-far", {"arena.bearing_deg": 25}, "lfn-head-turn", rows=20)
    before_rad = simulation.world.scene.head[:, 2].copy()
    while simulation.batch.live.any():
        simulation.step()
    act = simulation.body.act
    azimuth_deg, _ = to_angles_deg(np.column_stack([act["aim_x"], act["aim_y"], act["aim_z"]]))
    assert np.abs(azimuth_deg).max() < 1e-6 and np.degrees(np.abs(act["turn_rad"])).max() > 15
    assert simulation.world.scene.head[:, 2] - before_rad == pytest.approx(act["turn_rad"])


def test_retina_spikes_decoder_and_policy_combine_freely():
    for gain, (spikes, decoder), turns in itertools.product(
        (True, False),
        [("none", "pva"), ("none", "wta"), ("gamma", "pva"), ("gamma", "wta"), ("gamma", "burst")],
        (True, False),
    ):
        settings = {"retina.gain_control": gain, "spikes.kind": spikes, "decoder.kind": decoder}
        settings |= {"policy.head_turn": turns, "policy.extrapolate": turns}
        log = at_disc(trials=9, **settings, **{"decoder.centre_sd_deg": 0.5})
        assert log["error_deg"].notna().all() and log["error_deg"].median() < 6, settings


def test_bursts_without_spikes_are_refused():
    with pytest.raises(InputError, match=r"spikes\.kind"):
        at_disc(**{"decoder.kind": "burst"})
