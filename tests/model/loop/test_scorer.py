import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.agent.signals import STRIKE, Command
from preycapture.model.loop.log import strike_table
from tests.helpers import begun, disc, log_of

ON_FLOOR = {"fly.turn_deg": 0, "settle_s": 0, "duration_s": 1}


def strike_at(path, aim, commit_s=0.5, **settings):
    """The log's row for a scripted strike from the origin at prey that follows `path(time_s)`."""
    simulation = begun("turn", ON_FLOOR | settings)
    scene, command = simulation.world.scene, Command.blank(1)
    scene.head[:] = 0
    scene.path_mm[0, 0] = [path(sample / 100) for sample in range(scene.path_mm.shape[2])]
    command.azimuth_deg[:], command.elevation_deg[:] = to_angles_deg(np.array(aim, float))
    while simulation.batch.live[0]:
        simulation.look()
        command.action[:] = STRIKE * (simulation.batch.tick == round(commit_s / 0.005))
        simulation.act(command)
    return strike_table(simulation.scorer.take(), "test", None).iloc[0]


def leftwards(time_s):
    return 20, 10 * (time_s - 0.5), -5


@given(st.floats(5, 60), st.floats(-200, 200), st.floats(-8, 8), st.floats(0, 0.02))
def test_closest_approach_matches_a_fine_search(x_mm, speed_mm_s, off_deg, delay_s):
    def path(time_s):
        return np.array([x_mm + 0 * time_s, speed_mm_s * (time_s - 0.5), -5 + 0 * time_s])

    aim = to_vectors(off_deg, np.degrees(np.arctan2(-5, x_mm)) + off_deg / 4)
    row = strike_at(path, aim, **{"body.motor_delay_s": delay_s})
    flight_s = np.linspace(0, 40 / 3600, 200_001)
    gaps_mm = np.linalg.norm(
        path(0.5 + delay_s + flight_s).T - np.outer(3600 * flight_s, aim), axis=1
    )
    assert row["error_mm"] == pytest.approx(gaps_mm.min(), abs=3e-4)
    assert row["impact_s"] == pytest.approx(0.5 + delay_s + flight_s[gaps_mm.argmin()], abs=1e-4)
    assert (row["outcome"] == "hit") == (gaps_mm.min() <= 0.75 + 0.5)


def test_signs_and_sizes_of_the_errors():
    fast = {"body.tongue_mm_s": 1e6}
    distance_mm = np.hypot(20, 5)
    ahead = strike_at(leftwards, (20, 1, -5), **fast)
    assert ahead["error_along_deg"] == pytest.approx(
        np.degrees(np.arctan(1 / distance_mm)), abs=0.002
    )
    assert ahead["error_across_deg"] == pytest.approx(0, abs=0.002)
    assert ahead["distance_mm"] == pytest.approx(distance_mm, abs=1e-3)
    assert ahead["speed_deg_s"] == pytest.approx(np.degrees(10 / distance_mm), abs=0.01)
    # A fly that walks to the agent's left has the agent on its own left.
    short = strike_at(leftwards, (18, 0, -5), **fast)
    expected_deg = np.degrees(np.arctan(5 / 18) - np.arctan(5 / 20))
    assert short["error_across_deg"] == pytest.approx(expected_deg, abs=0.002)


def test_a_turn_after_commitment_is_logged_with_its_overshoot():
    def turning_left(time_s):  # at 0.6 s it turns towards the agent
        return 20 - 10 * max(time_s - 0.6, 0), 10 * (min(time_s, 0.6) - 0.6), -5

    row = strike_at(turning_left, (20, 1, -5), **{"body.motor_delay_s": 0.2})
    assert row["turn_deg"] == pytest.approx(90) and row["last_turn_deg"] == pytest.approx(90)
    assert row["since_turn_s"] == pytest.approx(row["impact_s"] - 0.6, abs=2e-4)
    assert row["error_old_path_deg"] == pytest.approx(np.degrees(1 / np.hypot(20, 5)), abs=0.02)
    assert row["error_along_deg"] < 0


def test_prey_that_never_moved_has_an_error_but_no_course():
    row = strike_at(lambda time_s: (20, 0, -5), (20, 1, -5))
    assert row["error_deg"] > 2 and np.isnan(row["error_along_deg"])


def test_a_strike_at_the_last_moment_is_still_scored():
    assert strike_at(lambda time_s: (20, 0, -5), (20, 0, -5), commit_s=1.0)["outcome"] == "hit"


def test_on_a_screen_the_log_has_the_set_values_and_no_false_turn():
    log = log_of("size-speed", disc(8, 60, **{"body.motor_delay_s": 0.2025}))
    assert (log["size_deg"] == 8).all() and (log["speed_deg_s"] == 60).all()
    assert (log["turn_deg"] == 0).all() and log["since_turn_s"].isna().all()
    parts_deg = np.hypot(log["error_along_deg"], log["error_across_deg"])
    assert np.allclose(parts_deg, log["error_deg"], atol=2e-4)
