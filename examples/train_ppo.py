"""Stock PPO learns to stalk and strike, from reward alone.

pip install stable-baselines3
python examples/train_ppo.py [SEED]

Each trial allows one strike, and pays 1 if it hits. The learner is then tried on flies that it has
never met, beside the agent's own policy and two that have learnt nothing.
"""

import sys
import time

import gymnasium
import numpy as np
import pandas as pd
from stable_baselines3 import PPO

import preycapture as pc
import preycapture.gym

STEPS = 40_000
TEST_TRIALS, TEST_SEED = 1000, 1000
SETTINGS = {"max_strikes": 1}
WALKING_MM_S = 4


def make():
    choices = {"scenario": "hunt", "agent": "salamander", "settings": SETTINGS}
    return gymnasium.make("PreyCaptureSimple-v0", **choices)


def play(choose):
    """The log of the test trials, for a function from observations to actions."""
    env, rows = make(), []
    for trial in range(TEST_TRIALS):
        observation, _ = env.reset(seed=TEST_SEED, options={"trial": trial})
        terminated = truncated = False
        while not (terminated or truncated):
            observation, _, terminated, truncated, info = env.step(choose(observation))
        rows.append(info["strike"])
    return pd.DataFrame(rows)


def report(name, log):
    hit = log["outcome"] == "hit"
    at_walking = (log["outcome"] != "no_strike") & (log["speed_mm_s"] >= WALKING_MM_S)
    print(
        f"{name:24} hits in {hit.mean():.0%} of trials, and with {hit[at_walking].mean():.0%} "
        f"of its {at_walking.sum()} strikes at walking flies"
    )


def main(seed):
    start_s = time.process_time()
    # By default it would explore aims over 24° of azimuth, and a fly is about 5° wide.
    narrow = {"log_std_init": -1}
    learner = PPO("MlpPolicy", make(), policy_kwargs=narrow, seed=seed, verbose=1).learn(STEPS)
    print(f"Trained for {STEPS:,} decisions, in {time.process_time() - start_s:.0f} s of CPU time")

    report("PPO", play(lambda seen: learner.predict(seen, deterministic=True)[0]))
    report("PPO, still exploring", play(lambda seen: learner.predict(seen)[0]))
    random = np.random.default_rng(seed)
    report("Random actions", play(lambda seen: random.uniform(-1, 1, 4)))
    report("Strike at once, no lead", play(lambda seen: [1, 0, 0, 0]))
    choices = {"trials": TEST_TRIALS, "seed": TEST_SEED, "settings": SETTINGS}
    report("The agent's own policy", pc.simulate("hunt", agents="salamander", **choices))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 0)
