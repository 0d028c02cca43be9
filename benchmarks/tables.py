"""The cost of reading a large track file, beside pandas reading the same clean file.

python benchmarks/tables.py [--rows N]
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.core.tables.file_checks import LARGEST_FILE_BYTES
from preycapture.core.tables.table_reader import read_table
from preycapture.model.world.enclosure import Enclosure
from preycapture.model.world.natural_fly import NaturalFly
from preycapture.tracks.reading import read_tracks

FLIES, EVERY = 50, 4  # 25 frames/s
DISH = Enclosure(True, 60.0, 60.0)


def cpu_s(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def tracks(rows: int) -> pd.DataFrame:
    """Flies interleaved frame by frame, as trackers write them."""
    frames = rows // FLIES
    paths = NaturalFly().walk(draws.streams(0, np.arange(FLIES), "fly"), frames * EVERY, DISH)
    x_mm, y_mm = paths[:, ::EVERY].T.reshape(2, -1)
    fly, time_s = np.tile(np.arange(FLIES), frames), np.repeat(np.arange(frames) / 25, FLIES)
    return pd.DataFrame({"fly": fly, "time_s": time_s, "x_mm": x_mm, "y_mm": y_mm}).round(3)


def refuse(path: Path) -> None:
    try:
        read_tracks(path)
    except InputError:
        return
    raise AssertionError("a file over the limit was read")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        clean, excel, huge = (Path(folder, name) for name in ("clean.csv", "excel.csv", "huge.csv"))
        text = tracks(rows).to_csv(index=False, lineterminator="\n")
        clean.write_text(text, encoding="utf-8")
        excel.write_text(f"Flies\n\n{text.replace(',', ';').replace('.', ',')}", encoding="utf-16")
        del text
        with huge.open("wb") as file:
            file.truncate(LARGEST_FILE_BYTES + 1)
        costs = {
            "pandas.read_csv, clean": cpu_s(lambda: pd.read_csv(clean)),
            "read_table, clean": cpu_s(lambda: read_table(clean)),
            "read_tracks, clean": cpu_s(lambda: read_tracks(clean)),
            "read_tracks, UTF-16 with decimal commas": cpu_s(lambda: read_tracks(excel)),
            "refusing a file over the limit": cpu_s(lambda: refuse(huge)),
        }
    print(f"{rows:,} rows, CPU time")
    for name, cost_s in costs.items():
        print(f"{name:<42}{cost_s:7.2f} s{cost_s / costs['pandas.read_csv, clean']:7.1f} × pandas")
    stream = draws.streams(0, np.arange(256), "fly")
    walks_s = cpu_s(lambda: [NaturalFly().walk(stream, 800, DISH).size for _ in range(100)])
    print(f"Generating an 8 s walk: {walks_s / 25_600 * 1e6:.1f} µs")


if __name__ == "__main__":
    main()
