import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.lab.observations.measured import read_measured
from preycapture.lab.schedules.touches import simulate_touches
from tests.helpers import log_of, refusal, succeeds


@pytest.fixture(scope="module")
def made(scheduled):
    return scheduled(strikes=64, eye_mm=(0, -5))


@pytest.fixture(scope="module")
def plain(made):
    return simulate_touches(made, "lfn-pva", motor_noise_deg=0).angles


def test_touches_err_as_the_agent_does_in_the_arena(plain):
    log = log_of("contrast", trials=16)
    ours = plain.groupby([plain["speed_deg_s"].round(), "contrast"])["error_along_deg"].mean()
    theirs = log.groupby(["arena.speed_deg_s", "arena.contrast"])["error_along_deg"].mean()
    assert np.allclose(ours, theirs, atol=0.1)


def test_delay_bias_and_aim_point_add_their_terms(made, plain):
    habits = {"delay_ms": -60, "bias_deg": 0.5, "aim_diameters": 0.25}
    angles = simulate_touches(made, "lfn-pva", motor_noise_deg=0, **habits).angles
    added_deg = angles["error_along_deg"] - plain["error_along_deg"]
    assert np.allclose(added_deg, 0.06 * plain["speed_deg_s"] + 0.5 + 0.25 * 8, atol=0.02)


def test_a_touch_after_the_disc_has_gone_stays_as_no_strike(made):
    strikes = simulate_touches(made, "lfn-pva", delay_ms=1500).strikes
    assert len(strikes) == 64 and strikes["impact_s"].isna().all()


def test_the_command_adds_touches_to_a_saved_schedule(made, plain, tmp_path):
    made.save(tmp_path)
    assert "--agent" in refusal("strikes", tmp_path)
    succeeds("strikes", tmp_path, "--agent", "lfn-pva", "--draw", 2, "--out", tmp_path)
    angles = read_measured(tmp_path / "strikes.csv", tmp_path / "paths.csv").angles
    same = simulate_touches(made, "lfn-pva", draw=2).angles
    pd.testing.assert_frame_equal(angles, same, atol=2e-3)
    assert 0.5 < angles["error_across_deg"].std() < 1.5
    still = simulate_touches(made, "lfn-pva", draw=2, motor_noise_deg=0).angles
    assert not np.allclose(still["error_along_deg"], plain["error_along_deg"], atol=0.1)


def test_a_second_session_is_of_the_same_animal_and_another_animal_has_another_name(made):
    def session(**seeds):
        return simulate_touches(made, "lfn-pva", draw=2, motor_noise_deg=0, **seeds).angles

    first, second, other = session(), session(seed=3, draw_seed=0), session(seed=3)
    assert first["animal"][0] == second["animal"][0] == "lfn-pva draw 2"
    assert other["animal"][0] == "lfn-pva draw 2 of seed 3"
    same, apart = (
        (own["error_along_deg"] - first["error_along_deg"]).abs() for own in (second, other)
    )
    assert 0 < same.mean() < apart.mean() / 3


def test_two_eyes_are_refused(made):
    with pytest.raises(InputError, match="it has two eyes"):
        simulate_touches(made, "salamander-binocular")


def test_long_prey_is_struck_as_in_the_arena_and_read_by_its_width(scheduled):
    long = {"arena": {"size_deg": 3, "elongation": 5, "speed_deg_s": 24, "contrast": -1}}
    made = scheduled(settings=long)
    angles = simulate_touches(made, "lfn-pva", motor_noise_deg=0).angles
    at_head = simulate_touches(made, "lfn-pva", motor_noise_deg=0, aim_diameters=0.25).angles
    assert np.allclose(at_head["error_along_deg"] - angles["error_along_deg"], 15 / 4, atol=0.02)
    assert np.allclose(angles[["size_deg", "elongation", "speed_deg_s"]], (3, 5, 24), rtol=1e-3)
    theirs = log_of("contrast", long, trials=8)["error_along_deg"].mean()
    assert theirs > 1 and angles["error_along_deg"].mean() == pytest.approx(theirs, abs=0.15)
