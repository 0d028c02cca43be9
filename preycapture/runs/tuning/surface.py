"""A smooth surface through noisy measurements of candidates: Gaussian-process regression
(Rasmussen & Williams 2006, chapter 2)."""

import numpy as np
from scipy import linalg

# Lengths over which the surface bends, in SDs of the candidates that it is asked about.
_ALONG_ONE, _ALONG_ALL = 2.0, 4.0


class Surface:
    """It pools all rounds, so a candidate is judged by its neighbours' luck as well as its own."""

    def __init__(self) -> None:
        self._places: list[np.ndarray] = []
        self._means: list[np.ndarray] = []
        self._variances: list[np.ndarray] = []

    def add_round(self, places: np.ndarray, means: np.ndarray, variances: np.ndarray) -> None:
        """A row of `places` for each candidate, and the variance of each mean."""
        self._places.append(places)
        self._means.append(means)
        self._variances.append(variances)

    def at(self, places: np.ndarray, spread: float) -> np.ndarray:
        """The heights at these places. `spread` is the SD of the search's present candidates."""
        known, means = np.concatenate(self._places), np.concatenate(self._means)
        noise = float(np.mean(np.concatenate(self._variances))) + 1e-4 * means.var() + 1e-12
        signal = max(means.var() - noise, noise / 2)
        rounds = np.repeat(range(len(self._means)), [len(own) for own in self._means])
        # The candidates of a round share their flies, and so a part of their luck.
        luck = noise * (np.eye(len(means)) + 0.5 * (rounds[:, None] == rounds))
        covariance = signal * _likeness(known / spread, known / spread) + luck
        weights = linalg.solve(covariance, means - means.mean(), assume_a="pos")
        return means.mean() + signal * _likeness(places / spread, known / spread) @ weights


def _likeness(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Most of the surface is a sum of each number's own effect, and the rest is joint."""
    squares = (ours[:, None] - theirs) ** 2
    own = np.exp(-squares / (2 * _ALONG_ONE**2)).mean(axis=2)
    joint = np.exp(-squares.sum(axis=2) / (2 * _ALONG_ALL**2))
    return own + 0.5 * joint
