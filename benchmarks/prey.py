"""What a body and eyes cost: processor time for a simulated second, in turns on one core.

python benchmarks/prey.py
"""

import time

import numpy as np

from preycapture.runs.batching import play
from preycapture.runs.scenario import plan

ROUNDS = 5
CLOSE = {"policy.range_share": 0.5}  # so that most flies are startled
WORM = {"arena.size_deg": 3, "arena.elongation": 5, "arena.speed_deg_s": 24}


def long_and_round(agent, trials):
    fly, sphere = {"arena.elongation": 3}, {"arena.fly_size_mm": 4.5}
    return ("foraging", agent, trials, fly), ("foraging", agent, trials, sphere)


PAIRS = {
    **{
        f"A fly of 3:1 over a sphere of its length, `{agent}`": long_and_round(agent, trials)
        for agent, trials in (("lfn-pva", 2000), ("acm-chen", 100), ("coupled-appleby", 100))
    },
    "A worm of 5:1 over a disc of its length": (
        ("size-speed", "lfn-pva", 1000, WORM),
        ("size-speed", "lfn-pva", 1000, WORM | {"arena.size_deg": 15, "arena.elongation": 1}),
    ),
    "Wary flies over tame ones": (
        ("foraging", "lfn-pva", 1000, CLOSE | {"arena.escape.response": "dart"}),
        ("foraging", "lfn-pva", 1000, CLOSE),
    ),
    "`hunt` over `foraging`": (("hunt", "salamander", 1000, {}), ("foraging", "lfn-pva", 2000, {})),
    "The same without gain control": (
        ("hunt", "salamander-ln", 1000, {}),
        ("foraging", "ln-pva", 2000, {}),
    ),
}


def cost(scenario, agent, trials, settings):
    setup = plan(scenario, agents=[agent], settings=settings).conditions[0].setup
    play([setup], [range(1)], 0)
    start_s = time.process_time()
    simulated_s = play([setup], [range(trials)], 0).simulated_s
    return (time.process_time() - start_s) / simulated_s


if __name__ == "__main__":
    print("| Cost of | Ratio | Range |\n|---|---|---|")
    for name, (ours, plain) in PAIRS.items():
        ratios = [cost(*ours) / cost(*plain) for _ in range(ROUNDS)]
        print(f"| {name} | {np.median(ratios):.2f} | {min(ratios):.2f} to {max(ratios):.2f} |")
