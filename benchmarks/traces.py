"""What a trace's spikes and steps cost beside `run`: processor time, in turns on one core, and the
most memory in use beside the size of the tables.

python benchmarks/traces.py
"""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import preycapture as pc

ROUNDS = 3
CASES = ("hunt", "salamander"), ("hunt", "salamander-ln"), ("foraging", "lfn-pva-spikes")


def timed(function, *arguments, **keywords):
    """The function's result, and the processor time that it took."""
    start_s = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start_s


def tables(run, trials):
    found = pc.trace(run, range(trials))
    return found, found.steps, found.spikes


def costs(scenario, agent, trials):
    """Of the tables, and of saving them, as multiples of the run's."""
    with tempfile.TemporaryDirectory() as folder:
        choices = {"agents": agent, "trials": trials, "workers": 1, "out": Path(folder, "run")}
        run, run_s = timed(pc.run, scenario, **choices)
        (found, *_), trace_s = timed(tables, run, trials)
        _, save_s = timed(found.save, Path(folder, "trace"))
    return trace_s / run_s, save_s / run_s


def memory_mb(run, trials):
    """The peak, and the tables' own."""
    tracemalloc.start()
    _, *kept = tables(run, trials)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6, sum(table.memory_usage().sum() for table in kept) / 1e6


if __name__ == "__main__":
    print("| 500 trials of | Tables over `run` | Saving them over `run` |\n|---|---|---|")
    for scenario, agent in CASES:
        costs(scenario, agent, 2)
        tracing, saving = np.median([costs(scenario, agent, 500) for _ in range(ROUNDS)], axis=0)
        print(f"| `{scenario}`, `{agent}` | {tracing:.1f} | {saving:.1f} |")

    print("\n| Trials of `hunt` | Peak (MB) | Tables (MB) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        run = pc.run("hunt", agents="salamander", trials=2000, workers=1, out=folder)
        for trials in (250, 500, 2000):
            print("| {} | {:.0f} | {:.0f} |".format(trials, *memory_mb(run, trials)))
