"""Start-up times, two workers against two runs at once, and memory as trials grow tenfold.

python benchmarks/scale.py [--most-trials N]

It runs the real command, so keep the machine otherwise idle. It needs two cores and POSIX.
"""

import argparse
import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WORKER_TRIALS = 100_000


def start(words: str, cache: Path) -> subprocess.Popen:
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-m", "preycapture", *words.split()]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=cache.parent, env=environment, **quiet)


def measure(cache: Path, *commands: str) -> tuple[float, float]:
    """Wall time of commands run at once, and the peak memory of the largest, in MB."""
    start_s, peaks = time.perf_counter(), []
    for process in [start(words, cache) for words in commands]:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{process.args} failed")
        peaks.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
    return time.perf_counter() - start_s, max(peaks)


def main(scratch: Path, most_trials: int) -> None:
    cache = scratch / "kernels"
    ten = "run foraging --trials 10"
    print(f"The first run ever      {measure(cache, ten)[0]:6.2f} s")
    print(f"Ten trials, compiled    {min(measure(cache, ten)[0] for _ in range(3)):6.2f} s")
    print(f"--help                  {min(measure(cache, '--help')[0] for _ in range(3)):6.2f} s")

    run = "run foraging --agent lfn-pva --trials"
    apart_s, _ = measure(cache, *(f"{run} {WORKER_TRIALS} --seed {seed}" for seed in (1, 2)))
    together_s, _ = measure(cache, f"{run} {2 * WORKER_TRIALS} --workers 2 --out two")
    print(f"Two workers reach {apart_s / together_s:.0%} of two runs at once ({apart_s:.0f} s)")
    measure(cache, f"{run} {2 * WORKER_TRIALS} --out one")
    if not filecmp.cmp(scratch / "one/strikes.csv", scratch / "two/strikes.csv", shallow=False):
        sys.exit("One worker and two wrote different logs.")

    for trials in (most_trials // 10, most_trials):
        wall_s, peak_mb = measure(cache, f"{run} {trials} --out n{trials}")
        print(f"{trials:>9,} trials        {wall_s:6.1f} s  {peak_mb:5.0f} MB")
    wall_s, peak_mb = measure(cache, f"compare n{most_trials}")
    print(f"compare on those        {wall_s:6.1f} s  {peak_mb:5.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most-trials", type=int, default=1_000_000)
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), parser.parse_args().most_trials)
