"""What a simulated second costs in `tune`, and with spontaneous firing, against a long `run` of
`hunt`. Times are CPU time on one core.

python benchmarks/tune.py
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import tempfile
import time

import preycapture as pc

AGENTS = ["salamander"]


def run_cost(trials: int, settings: dict) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start_s = time.process_time()
        run = pc.run("hunt", agents=AGENTS, trials=trials, settings=settings, out=folder)
        return (time.process_time() - start_s) / run.record["simulated_s"]


def tune_cost() -> float:
    start_s = time.process_time()
    tuning = pc.tune("hunt", AGENTS, firing_hz=200)
    return (time.process_time() - start_s) / tuning.simulated_s


if __name__ == "__main__":
    spontaneous = {"spikes.spontaneous_hz": 0.1, "policy.detect_hz": 4}
    run_cost(10, spontaneous)  # compiles
    before = run_cost(5000, {})
    costs = {"tune": tune_cost(), "run at 0.1 Hz on grey": run_cost(3000, spontaneous)}
    usual = (before + run_cost(5000, {})) / 2
    for name, cost in costs.items():
        print(f"{name}: {cost / usual:.2f} times the cost")
