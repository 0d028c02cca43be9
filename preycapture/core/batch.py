"""A batch: trials that are stepped together, one to a row."""

import hashlib

import numpy as np


class Batch:
    """What all stages of one simulation share. When a trial ends, another can take its row."""

    def __init__(self, rows: int, step_s: float, seed: int = 0) -> None:
        self.rows = rows
        self.step_s = step_s
        self.seed = seed
        self.trial = np.zeros(rows, np.int64)
        self.tick = np.zeros(rows, np.int64)  # steps since the row's trial began
        self.live = np.zeros(rows, np.bool_)  # kernels skip the other rows

    def begin(self, rows: np.ndarray, trials: np.ndarray) -> None:
        self.trial[rows] = trials
        self.tick[rows] = 0
        self.live[rows] = True

    def branch(self, name: str) -> "Batch":
        """The same trials, for stages that must not share the random draws of others like them."""
        return _Branch(self, name)


class _Branch(Batch):
    def __init__(self, trunk: Batch, name: str) -> None:
        self.rows, self.step_s = trunk.rows, trunk.step_s
        self.trial, self.tick, self.live = trunk.trial, trunk.tick, trunk.live
        self._trunk, self._name = trunk, name

    @property
    def seed(self) -> int:  # type: ignore[override]
        """It follows the trunk's, which Gymnasium changes between trials."""
        key = f"{self._trunk.seed}/{self._name}".encode()
        return int.from_bytes(hashlib.blake2b(key, digest_size=8).digest(), "little")
