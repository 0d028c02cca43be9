import pickle
import warnings

import numpy as np
import pytest

from preycapture.core.errors import InputError
from tests.helpers import disc

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from preycapture.gym import PreyCaptureSimpleEnv  # noqa: E402

WAIT, STRIKE, TURN = [0, 0, 0, 0], [1, 0, 0, 0], [-1, 0, 0, 0]


def episode(env, action, seed=0):
    """Each step's reward, and the log's rows."""
    env.reset(seed=seed)
    rewards, rows, is_over = [], [], False
    while not is_over:
        observation, reward, terminated, truncated, info = env.step(action)
        assert observation in env.observation_space
        rewards.append(reward)
        rows += [info["strike"]] if info else []
        is_over = terminated or truncated
    return rewards, rows


def test_passes_gymnasiums_checker():
    env = gymnasium.make("PreyCaptureSimple-v0", agent="salamander", render_mode="rgb_array")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="gymnasium")
        check_env(env.unwrapped)
    with pytest.raises(InputError, match="four finite"):
        env.unwrapped.step([0, 0, np.nan, 0])


def test_the_trail_shows_a_discs_speed():
    env = PreyCaptureSimpleEnv(scenario="size-speed", settings=disc(4, 12))
    observation, _ = env.reset(seed=0)
    trail_deg = observation[2:10].reshape(4, 2) * (4, 4 / 3)
    assert np.hypot(*trail_deg.T) == pytest.approx(12 * 0.05 * np.arange(1, 5), rel=0.1)


def test_a_turn_brings_the_prey_ahead():
    still = {"arena": "open-floor", "arena.bearing_deg": 60, "fly.speed_mm_s": 1}
    env = PreyCaptureSimpleEnv(settings=still)
    before, after = env.reset(seed=1)[0], env.step(TURN)[0]
    assert abs(60 * before[0]) > 15 and abs(60 * after[0]) < 3


def test_every_step_is_obeyed_and_near_misses_never_add_up_to_a_hit():
    wide = [1, 0, 1, 0]
    choices = {"settings": {"arena": "open-floor", "fly.speed_mm_s": 1, "body.pause_s": 0.1}}
    rewards, rows = episode(PreyCaptureSimpleEnv(near_miss_mm=50, **choices), wide)
    assert len(rewards) - 1 <= len(rows) > 20 and {row["outcome"] for row in rows} == {"miss"}
    assert sum(rewards) == pytest.approx(np.exp(-min(row["error_mm"] for row in rows) / 50) / 2)
    assert sum(episode(PreyCaptureSimpleEnv(**choices), wide)[0]) == 0
    assert sum(episode(PreyCaptureSimpleEnv(near_miss_mm=50, **choices), STRIKE)[0]) == 1


def test_observations_say_nothing_of_an_invisible_fly():
    env = PreyCaptureSimpleEnv(settings={"arena.contrast": 0})
    seen = [pickle.dumps([env.reset(seed=seed), env.step(TURN), env.step(WAIT)]) for seed in (0, 1)]
    assert seen[0] == seen[1]
