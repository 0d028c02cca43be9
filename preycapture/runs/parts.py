"""Finished jobs of a run. Each is a line of JSON with its tally, then a CSV table."""

import itertools
import json
import operator
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import BinaryIO

from preycapture.core.errors import InputError
from preycapture.core.files import atomic
from preycapture.runs.migrations import migrated_part
from preycapture.runs.summary import Sums

PARTS = "parts"


@dataclass(frozen=True)
class Tally:
    trials: int
    simulated_s: float
    size_bytes: int
    pieces: list[list[int]]  # for each stretch of rows, its place in the log and its bytes
    sums: Sums


@dataclass(frozen=True)
class JobResult:
    tally: Tally
    csv: bytes
    compile_s: float = 0.0  # of the time that it took


def write(folder: Path, number: int, part: JobResult) -> None:
    (folder / PARTS).mkdir(exist_ok=True)
    with atomic(_path(folder, number)) as file:
        file.write(json.dumps(asdict(part.tally)).encode() + b"\n" + part.csv)


def finished(folder: Path) -> dict[int, Tally]:
    """The parts that are there and whole. A damaged one counts as not done."""
    tallies = {}
    for path in sorted((folder / PARTS).glob("*.part")):
        try:
            with path.open("rb") as file:
                table = json.loads(file.readline())
                start = file.tell()
                if "pieces" not in table:
                    table = migrated_part(table, int(path.stem), len(file.readline()))
                tally = Tally(**table)
                if path.stat().st_size - start == tally.size_bytes:
                    tallies[int(path.stem)] = tally
        except (ValueError, TypeError, KeyError):
            continue
    return tallies


def join(folder: Path, tallies: Mapping[int, Tally], target: Path) -> None:
    with atomic(target) as joined:
        _copy(folder, tallies, joined)


def _copy(folder: Path, tallies: Mapping[int, Tally], joined: BinaryIO) -> None:
    """Write the parts as one table in the log's order, holding one stretch at a time."""
    stretches = []
    for number, tally in tallies.items():
        left = sum(size for _, size in tally.pieces)
        for place, size in tally.pieces:
            stretches.append((place, number, left, size))
            left -= size
    with _path(folder, next(iter(tallies))).open("rb") as file:
        file.readline()
        joined.write(file.readline())
    for number, own in itertools.groupby(sorted(stretches), operator.itemgetter(1)):
        with _path(folder, number).open("rb") as file:
            for _, _, from_end, size in own:
                file.seek(-from_end, os.SEEK_END)
                joined.write(file.read(size))


def remove(folder: Path) -> None:
    shutil.rmtree(folder / PARTS, ignore_errors=True)


@contextmanager
def so_far(folder: Path) -> Iterator[tuple[Path, int]]:
    """A temporary file with the strikes so far, and the number of trials behind them."""
    tallies = finished(folder)
    if not tallies:
        raise InputError(f"{folder}: no trial has finished yet. Finish the run with --resume.")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "parts.csv")
        with path.open("wb") as joined:
            _copy(folder, tallies, joined)
        yield path, sum(tally.trials for tally in tallies.values())


def _path(folder: Path, number: int) -> Path:
    return folder / PARTS / f"{number:07d}.part"
