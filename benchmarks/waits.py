"""How long `identify`, `power` and `strikes` keep a user waiting.

python benchmarks/waits.py [--only NAME...]

Each is the whole command, on all cores, with compiled kernels and no kept predictions.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from clips import write_clips

PAIR = "--agent lfn-pva --agent ln-pva"
SCREEN = "--distance-mm 40 --screen-mm 530x300 --screen-px 1920x1080 --fps 120"
DISCS = {"steady": "", "reversing": "--set arena.turn_deg=180 --set arena.turn_every_s=0.6"}


def timed(scratch: Path, words: list[str]) -> tuple[float, float, float]:
    """The seconds of wall time and of the main process's CPU, and its peak memory in MB."""
    cache = scratch / "kernels"
    for kept in list(cache.rglob("predictions")):
        shutil.rmtree(kept)
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command, start_s = [sys.executable, "-m", "preycapture", *words], time.perf_counter()
    with (scratch / "said.txt").open("w") as said:
        child = subprocess.Popen(command, cwd=scratch, env=env, stdout=said, stderr=said)
        _, status, used = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{' '.join(words)} failed:\n{(scratch / 'said.txt').read_text()}")
    return time.perf_counter() - start_s, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def main(only: list[str], scratch: Path) -> None:
    cases = {}
    for name, turns in DISCS.items():
        if f"identify-{name}" in only:
            made = f"schedule contrast --sweep arena.size_deg=8,12 {turns} --strikes 300 {SCREEN}"
            timed(scratch, f"{made} --out {name}-discs".split())
            timed(scratch, f"strikes {name}-discs --agent lfn-pva --draw 1 --out {name}".split())
            read = f"identify {name}/strikes.csv --paths {name}/paths.csv {PAIR}"
            cases[f"identify-{name}"] = read.split()
    cases["power"] = ["power", "contrast", "--set", "arena.turn_deg=0", "--power", "0.8"]
    cases["strikes"] = write_clips(scratch / "clips") if "strikes" in only else []

    (scratch / "few.csv").write_text("size_deg,speed_deg_s,error_along_deg\n8,50,-3\n8,50,-2\n")
    timed(scratch, f"identify few.csv {PAIR}".split())  # compiles the kernels
    print("| Command | Wall time | The main process's CPU | Its memory |\n|---|---|---|---|")
    for name in only:
        wall_s, cpu_s, memory_mb = timed(scratch, cases[name])
        print(f"| {name} | {wall_s:.1f} s | {cpu_s:.1f} s | {memory_mb:.0f} MB |", flush=True)


if __name__ == "__main__":
    names = [*(f"identify-{name}" for name in DISCS), "power", "strikes"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", default=names, choices=names)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        main(asked.only, Path(temporary))
