"""Many flies, hunted unseen a little in each frame, because one fly can fall either way."""

import itertools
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
        self.caught, self._firing_hz = 0, dict[int, float]()
        self._steps = self._play(seed)

    def advance(self) -> None:
        for _ in itertools.islice(self._steps, _STEPS_PER_FRAME):
            pass

    @property
    def firing_hz(self) -> float:
        """The mean over the trials so far of all cells' firing, when the agent may first strike."""
        return sum(self._firing_hz.values()) / max(len(self._firing_hz), 1)

    def _play(self, seed: int) -> Iterator[None]:
        for step in Simulation(self.setup, seed, _ROWS).watch(np.arange(FLIES)):
            for record in step.records:
                self.caught += int(record["outcome"] == HIT)
                self._firing_hz[record["trial"]] = float(record["settle_hz"])
            yield
        self.is_done = True
