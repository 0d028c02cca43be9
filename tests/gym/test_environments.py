import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from tests.helpers import disc, log_of

gymnasium = pytest.importorskip("gymnasium")

from gymnasium.utils.env_checker import check_env  # noqa: E402

from preycapture.gym import BuiltInAgent, PreyCaptureEnv  # noqa: E402

WAIT = {"act": 0, "aim": np.zeros(2), "advance": np.zeros(1)}


def test_passes_gymnasiums_checker_and_renders():
    env = gymnasium.make("PreyCapture-v0", agent="lfn-pva-spikes", render_mode="rgb_array")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", module="gymnasium")
        check_env(env.unwrapped)
    env.reset(seed=0)
    first = env.render()
    for _ in range(60):
        env.step(WAIT)
    assert first.ndim == 3 and (first != env.render()).any()


@pytest.mark.parametrize("agent", ["lfn-pva", "lfn-burst", "salamander-binocular"])
def test_the_built_in_agent_strikes_as_it_does_in_a_run(agent):
    settings = {"body.motor_noise_deg": 2, "duration_s": 3}
    env = gymnasium.make("PreyCapture-v0", agent=agent, settings=settings)
    player, strikes, rewards = BuiltInAgent(env), [], 0
    for trial in range(6):
        observation, _ = env.reset(seed=4 if trial == 0 else None)
        player.reset()
        terminated = truncated = False
        while not (terminated or truncated):
            observation, reward, terminated, truncated, info = env.step(player.act(observation))
            strikes += [info["strike"]] if info else []
            rewards += reward
        assert terminated == (strikes[-1]["outcome"] == "hit")
    log = log_of("foraging", settings, agent, trials=6, seed=4)
    log["range_error_mm"] = np.nan  # an action states no distance
    pd.testing.assert_frame_equal(pd.DataFrame(strikes), log, atol=1e-3)
    assert rewards == (log["outcome"] == "hit").sum() > 0


def test_each_cells_eye_and_population_are_told():
    on = {"base": "on-pva", "spikes": {"kind": "gamma"}}
    agent = {"eyes": {"apart_mm": 6, "covered": "left"}, "populations.on": on}
    env = PreyCaptureEnv(scenario="size-speed", agent=agent, settings=disc())
    env.reset(seed=0)
    fired = sum(env.step(WAIT)[0]["spikes"] for _ in range(150)) > 0
    assert set(zip(env.eye[fired], env.population[fired], strict=True)) == {("right", "on")}


def test_a_judged_throw_is_an_action():
    env = PreyCaptureEnv(agent="salamander-binocular", settings={"settle_s": 0})
    env.reset(seed=0)
    with pytest.raises(InputError, match="throw"):
        env.step(WAIT)
    info = {}
    while not info:
        info = env.step(WAIT | {"act": 2, "throw": [0.02]})[-1]
    margin_mm = env._episodes.simulation.body.settings.margin_mm
    assert info["strike"]["throw_mm"] == pytest.approx(4 + margin_mm)
    with pytest.raises(InputError, match="judged throw"):
        gymnasium.make("PreyCaptureSimple-v0", agent="salamander-binocular")


def test_observations_say_nothing_of_an_invisible_fly():
    env = PreyCaptureEnv(settings={"arena.contrast": 0})
    seen = []
    for seed in (0, 1):
        steps = [env.reset(seed=seed), *(env.step(WAIT) for _ in range(150))]
        seen.append(pickle.dumps([(step[0], step[-1]) for step in steps]))
    assert seen[0] == seen[1]


def test_rows_of_the_batched_environment_are_single_ones_and_reset_themselves():
    choices = {"scenario": "size-speed", "settings": disc(settle_s=0.1, duration_s=0.3)}
    many, one = gymnasium.make_vec("PreyCapture-v0", 3, **choices), PreyCaptureEnv(**choices)
    wait = {name: np.array([value] * 3) for name, value in WAIT.items()}
    batched, _ = many.reset(seed=2)
    for trial in (1, 4):
        single, truncated = one.reset(seed=2, options={"trial": trial})[0], False
        while not truncated:
            assert np.array_equal(batched["rate_hz"][1], single["rate_hz"])
            batched, _, _, ended, info = many.step(wait)
            single, _, _, truncated, _ = one.step(WAIT)
        assert single["rate_hz"].any() and batched in many.observation_space
        assert ended.all() and info["strike"]["trial"][1] == trial
        batched = many.step(wait)[0]


def test_a_limit_on_steps_acts_as_gymnasiums_own_wrapper_does():
    choices = {"scenario": "size-speed", "settings": disc(), "max_episode_steps": 30}
    ours = gymnasium.make_vec("PreyCapture-v0", 2, **choices)
    theirs = gymnasium.make_vec("PreyCapture-v0", 2, "sync", **choices)
    for envs in (ours, theirs):
        envs.reset(seed=[3, 4])
    wait, cuts = {name: np.array([value] * 2) for name, value in WAIT.items()}, 0
    for _ in range(65):
        (seen, _, _, cut, _), (same, _, _, also_cut, _) = ours.step(wait), theirs.step(wait)
        assert np.array_equal(seen["rate_hz"], same["rate_hz"]) and np.array_equal(cut, also_cut)
        cuts += cut.sum()
    assert cuts == 4
    with pytest.raises(InputError, match="Did you mean 'scenario'"):
        gymnasium.make_vec("PreyCapture-v0", 2, senario="turn")


def test_a_pickled_environment_goes_on_alike():
    env = PreyCaptureEnv(agent="lfn-pva-spikes")
    env.reset(seed=0)
    for _ in range(30):
        env.step(WAIT)
    twin = pickle.loads(pickle.dumps(env))
    for _ in range(30):
        ours, theirs = env.step(WAIT)[0]["rate_hz"], twin.step(WAIT)[0]["rate_hz"]
    assert ours.any() and np.array_equal(ours, theirs)


def test_bad_use_is_named():
    with pytest.raises(InputError, match=r"sweeps arena\.size_deg"):
        PreyCaptureEnv(scenario="size-speed")
    env = PreyCaptureEnv()
    env.reset()
    with pytest.raises(InputError, match="finite"):
        env.step(WAIT | {"aim": np.array([np.nan, 0])})


@pytest.mark.parametrize("name", ["PreyCapture-v0", "PreyCaptureSimple-v0"])
def test_agents_are_taken_as_run_takes_them_and_reset_options_are_checked(name):
    table = {"base": "ln-pva", "retina.latency_s": 0.12}
    for agent in (table, {"slow": table}, {"retina": {"latency_s": 0.12}}):
        env = gymnasium.make(name, agent=agent).unwrapped
        assert env._episodes.simulation.setup.agent.retina.latency_s == 0.12
    for agent in (["lfn-pva", "ln-pva"], {"a": table, "b": table}, {}, None):
        with pytest.raises(InputError, match="give one agent"):
            gymnasium.make(name, agent=agent)
    with pytest.raises(InputError, match="Did you mean 'trial'"):
        env.reset(options={"trail": 3})
    with pytest.raises(InputError, match="whole number"):
        env.reset(options={"trial": -1})


def test_a_generator_that_is_set_decides_the_trials():
    def paths_mm(env, generator):
        env.np_random, found = generator, []
        for _ in range(2):
            env.reset()
            found.append(env._episodes.simulation.world.scene.path_mm.copy())
        return np.array(found)

    fresh, seeded = PreyCaptureEnv(), PreyCaptureEnv()
    seeded.reset(seed=1)
    first = paths_mm(fresh, np.random.default_rng(5))
    assert not np.array_equal(*first)
    assert np.array_equal(first, paths_mm(seeded, np.random.default_rng(5)))
    assert np.array_equal(first, paths_mm(fresh, np.random.default_rng(5)))
    assert not np.array_equal(first, paths_mm(fresh, np.random.default_rng(6)))


def watched(env, steps=40):
    waits = {name: np.array([value] * env.num_envs) for name, value in WAIT.items()}
    return np.array([env.step(waits)[0]["rate_hz"] for _ in range(steps)])


def test_each_of_a_list_of_seeds_gives_a_single_environments_trial():
    both, one = (gymnasium.make_vec("PreyCapture-v0", count) for count in (2, 1))
    both.reset(seed=[3, 8])
    one.reset(seed=8)
    rates_hz = watched(both)
    assert rates_hz.any() and (rates_hz[:, 1] == watched(one)[:, 0]).all()


@pytest.mark.parametrize("agent", ["lfn-pva", "coupled-appleby"])
def test_a_reset_mask_leaves_the_other_rows_alone(agent):
    masked, calm = (gymnasium.make_vec("PreyCapture-v0", 2, agent=agent) for _ in range(2))
    for env in (masked, calm):
        env.reset(seed=[1, 2])
        last_hz = watched(env)[-1]
    first, _ = masked.reset(seed=[1, None], options={"reset_mask": np.array([True, False])})
    assert (first["rate_hz"][1] == last_hz[1]).all()
    again_hz, on_hz = watched(masked), watched(calm)
    assert on_hz[:, 1].any() and (again_hz[:, 1] == on_hz[:, 1]).all()
    assert (again_hz[-1, 0] == last_hz[0]).all()
