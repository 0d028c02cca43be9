"""The cost of a step of the whole loop with each retina, against the dense NumPy LfN baseline.

python benchmarks/retinas.py [AGENT]...
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import time
from dataclasses import replace

import dense_numpy

from preycapture.model.loop.simulation import Simulation
from preycapture.runs.jobs import simulate
from preycapture.runs.scenario import plan

AGENTS = "lfn-pva", "lfn-varied", "acm-chen", "coupled-appleby"
TRIALS = {"foraging": 100, "clutter": 6}
ALONE = {"foraging": 10, "clutter": 1}


def costs_s(scenario: str, agent: str) -> tuple[float, float]:
    """CPU time of one step of one trial: in a batch as `run` has it, and alone as in `watch`.
    Only the last condition runs, which in `clutter` has the strongest texture."""
    conditions = plan(scenario, agents=[agent], trials=TRIALS[scenario]).conditions[-1:]
    spent_s, steps = [0.0, 0.0], [0.0, 0.0]
    for condition in conditions:
        simulate(replace(condition, trials=condition.trials[:1]), 0)  # compiles and wires
        start_s = time.process_time()
        steps[0] += simulate(condition, 0)[1] / condition.setup.trial.step_s
        spent_s[0] += time.process_time() - start_s

        simulation = Simulation(condition.setup, 0)
        start_s = time.process_time()
        simulation.play(condition.numbers()[: ALONE[scenario]])
        spent_s[1] += time.process_time() - start_s
        steps[1] += simulation.scorer.steps
    return spent_s[0] / steps[0], spent_s[1] / steps[1]


def main() -> None:
    baseline_s = min(dense_numpy.step_cost_s() for _ in range(3))
    real_s = dense_numpy.STEP_S
    print(f"Dense NumPy LfN and PVA: {1e6 * baseline_s:.0f} µs a step\n")
    print(
        "| Scenario | Agent | µs a step | × the baseline's speed | One trial alone, × real time |"
    )
    print("|---|---|---|---|---|")
    for scenario in TRIALS:
        for agent in sys.argv[1:] or AGENTS:
            batch_s, alone_s = costs_s(scenario, agent)
            figures = f"{1e6 * batch_s:.1f} | {baseline_s / batch_s:.3g} | {real_s / alone_s:.3g}"
            print(f"| `{scenario}` | `{agent}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
