import numpy as np
import pandas as pd
import pytest

from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.scenario import plan
from tests.helpers import begun, disc, log_of

AIM = ["aim_x", "aim_y", "aim_z"]


def finish(simulation):
    while simulation.batch.live.any():
        simulation.step()
    return strike_table(simulation.scorer.take(), "test", None)


@pytest.mark.parametrize("agent", ["lfn-pva", "ln-pva", "lfn-pva-spikes"])
def test_an_invisible_fly_draws_no_strike_and_no_movement(agent):
    log = log_of("foraging", {"arena.contrast": 0, "duration_s": 2}, agent)
    assert list(log["outcome"]) == ["no_strike"] * 20
    assert log[["first_act_s", "commit_s", "error_deg"]].isna().all(axis=None)
    assert log[["distance_mm", "size_deg", "speed_deg_s"]].notna().all(axis=None)


def test_moving_the_fly_after_commitment_leaves_the_aim_unchanged():
    results = []
    for shift_mm in (0.0, 6.0):
        simulation = begun("turn", {"fly.turn_deg": 0, "body.motor_delay_s": 0.3})
        while np.isnan(simulation.body.act["launch_s"][0]):
            simulation.step()
        sample = int(simulation.batch.tick[0] / 2) + 2
        simulation.world.scene.path_mm[0, 0, sample:, :2] += shift_mm
        strike = finish(simulation).iloc[0]
        aim = simulation.body.act[AIM][0].item(), tuple(simulation.world.scene.head[0])
        results.append((aim, strike["commit_s"], strike["error_mm"]))
    assert results[0][:2] == results[1][:2]
    assert abs(results[0][2] - results[1][2]) > 1


def test_it_turns_to_a_fly_at_its_side_creeps_into_reach_and_catches_it():
    simulation = begun("foraging", agent="ln-pva")  # gain control hides so small a resting fly
    scene = simulation.world.scene
    scene.head[:], scene.path_mm[0, 0] = 0, (0, 44, -5)
    strike = finish(simulation).iloc[-1]
    assert strike["outcome"] == "hit" and strike["distance_mm"] < 40
    assert strike["commit_s"] > strike["first_act_s"] + 0.264
    assert np.degrees(scene.head[0, 2]) == pytest.approx(90, abs=3) and scene.head[0, 1] > 5
    assert abs(to_angles_deg(simulation.world.view.direction[0, 0])[0]) < 5


def test_its_own_turn_does_not_bias_the_aim():
    settings = {"fly.turn_deg": 0, "fly.speed_mm_s": 0, "arena.bearing_deg": 100}
    log = log_of("turn", settings, "ln-pva", 200)
    turned = log["commit_s"] > log["first_act_s"]
    assert turned.sum() > 100
    assert log.loc[turned, "error_deg"].mean() < log.loc[~turned, "error_deg"].mean() + 0.1


def test_a_miss_costs_a_pause_and_a_hit_ends_the_trial():
    log = log_of("foraging", {"body.motor_noise_deg": 4, "body.pause_s": 0.7}, trials=100)
    trials = log.groupby("trial")
    waits_s = (log["commit_s"] - trials["impact_s"].shift()).dropna()
    assert len(waits_s) > 20 and 0.7 <= waits_s.min() < 0.72
    assert (trials["outcome"].shift().dropna() == "miss").all()


@pytest.mark.parametrize("agent", ["lfn-pva", "lfn-burst", "lfn-extrapolate"])
def test_a_trial_does_not_depend_on_its_batch(agent):
    setup = (
        plan("foraging", agents=[agent], settings={"body.motor_noise_deg": 2}).conditions[0].setup
    )
    trials = np.arange(12)
    logs = [
        strike_table(Simulation(setup, 5, rows).play(order), agent, None).sort_values(
            ["trial", "strike"], ignore_index=True
        )
        for rows, order in ((1, trials), (5, trials[::-1]), (64, trials))
    ]
    pd.testing.assert_frame_equal(logs[0], logs[1], check_exact=True)
    pd.testing.assert_frame_equal(logs[0], logs[2], check_exact=True)


def test_halving_the_step_leaves_strikes_alike():
    coarse, fine = (log_of("size-speed", disc(step_s=step_s)) for step_s in (0.005, 0.0025))
    assert np.abs(coarse["error_along_deg"] - fine["error_along_deg"]).max() < 0.02
    coarse, fine = (log_of("foraging", {"step_s": s}, trials=200) for s in (0.005, 0.0025))
    change_deg = coarse.groupby("trial").first().error_deg - fine.groupby("trial").first().error_deg
    assert change_deg.abs().median() < 0.02


@pytest.mark.parametrize("agent", ["ln-pva", "salamander"])
def test_firing_is_the_mean_of_all_cells_up_to_each_row(agent):
    simulation = begun("foraging", {"body.pad_radius_mm": 0, "arena.fly_size_mm": 1}, agent)
    summed_hz, rows = [], 0
    for step in simulation.watch(np.arange(1)):
        rate_hz, spikes = simulation.activity
        fired = rate_hz if spikes is None else spikes
        summed_hz.append(fired.dense(simulation.mosaic).sum() / (1 if spikes is None else 0.005))
        for record in step.records:
            assert record["firing_hz"] == pytest.approx(np.mean(summed_hz), rel=1e-5)
            rows += 1
    assert rows and np.mean(summed_hz) > 0


def test_spontaneous_firing_is_counted_on_grey():
    grey = {"arena.contrast": 0, "spikes.spontaneous_hz": 0.1, "policy.detect_hz": 1e6}
    cells = begun("hunt", grey, "salamander").mosaic.cells
    log = log_of("hunt", grey, "salamander", trials=10)
    assert log["firing_hz"].mean() == pytest.approx(0.1 * cells, rel=0.03)
