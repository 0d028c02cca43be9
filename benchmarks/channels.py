"""What further eyes and populations cost, as multiples of the CPU time of one channel.

python benchmarks/channels.py
"""

import time

import numpy as np

from preycapture.model.loop.simulation import Simulation
from preycapture.runs.batching import batch_rows
from preycapture.runs.scenario import plan

ROUNDS, TRIALS = 5, 192
CASES = ((1, 1), (2, 1), (1, 2), (2, 2), (2, 8))  # eyes and populations
DISC = {"arena.size_deg": 4, "arena.speed_deg_s": 24}


def simulation_of(agent: str, eyes: int, populations: int) -> Simulation:
    copies = {f"copy{number}": {"base": agent} for number in range(1, populations)}
    table = {"base": agent, "eyes.apart_mm": 6 * (eyes - 1), "populations": copies}
    setup = plan("size-speed", agents={"animal": table}, settings=DISC).conditions[0].setup
    return Simulation(setup, seed=0, rows=batch_rows(setup))


def step_cost_s(simulation: Simulation) -> float:
    steps, start_s = simulation.scorer.steps, time.process_time()
    simulation.play(np.arange(TRIALS))
    return (time.process_time() - start_s) / (simulation.scorer.steps - steps)


if __name__ == "__main__":
    print("| Agent | Eyes | Populations | Cost | Of each further channel |\n|---|---|---|---|---|")
    for agent in ("lfn-pva", "salamander"):
        simulations = [simulation_of(agent, *case) for case in CASES]
        costs_s = np.array([[step_cost_s(one) for one in simulations] for _ in range(ROUNDS)])
        ratios = np.median(costs_s / costs_s[:, :1], axis=0)
        for (eyes, populations), ratio in zip(CASES[1:], ratios[1:], strict=True):
            each = (ratio - 1) / (eyes * populations - 1)
            print(f"| `{agent}` | {eyes} | {populations} | {ratio:.2f} | {each:.2f} |")
