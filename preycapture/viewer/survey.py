"""Many flies, hunted unseen a little in each frame, because one fly can fall either way."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from preycapture.model.loop.scorer import HIT
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation

FLIES = 100

_ROWS, _STEPS_PER_FRAME = 12, 50  # about 2 ms


class Survey:
    def __init__(self, setup: Setup, seed: int) -> None:
        self.setup, self.is_done = setup, False
        self._last: dict[int, np.void] = {}  # the latest record of each trial
        self._steps = self._play(seed)

    def advance(self) -> None:
        for _ in itertools.islice(self._steps, _STEPS_PER_FRAME):
            pass

    @property
    def caught(self) -> int:
        return sum(int(record["outcome"] == HIT) for record in self._last.values())

    def mean(self, measure: str) -> float:
        """Of a column of the log, over the flies that have a value in it. NaN if none has."""
        values = np.array([record[measure] for record in self._last.values()])
        values = values[np.isfinite(values)]
        return float(values.mean()) if len(values) else math.nan

    def _play(self, seed: int) -> Iterator[None]:
        for step in Simulation(self.setup, seed, _ROWS).watch(np.arange(FLIES)):
            self._last |= {record["trial"]: record for record in step.records}
            yield
        self.is_done = True
