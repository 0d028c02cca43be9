"""A smooth function of a family's settings, learnt from noisy trials of some of its draws.

It is a Gaussian process, with a linear and a squared-exponential part.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import spatial

_SIGNAL_TO_NOISE = np.append(0, np.geomspace(0.01, 1e4, 19))


class Emulated(NamedTuple):
    values: np.ndarray  # for every draw
    variance: float  # of their error
    noise: float  # the variance of the samples about them


class Emulator:
    def __init__(self, draws: pd.DataFrame, sampled: int) -> None:
        """Samples come from the first `sampled` draws."""
        ranks = draws.rank().to_numpy(float)  # so that no range needs to know its scale
        ranks = (ranks - ranks.mean(axis=0)) / np.maximum(ranks.std(axis=0), 1e-9)
        places = ranks / np.sqrt(max(ranks.shape[1], 1))
        self._apart = spatial.distance.cdist(places, places[:sampled], "sqeuclidean")
        self._kernel = places @ places[:sampled].T + np.exp(-self._apart / 2)
        self._own = (places**2).sum(axis=1) + 1

    def nearest(self) -> np.ndarray:
        """For every draw, the most similar one that was sampled."""
        return self._apart.argmin(axis=1)

    def fit(self, samples: np.ndarray) -> Emulated:
        """`samples` has NaN for a draw that gave none."""
        known = np.flatnonzero(~np.isnan(samples))
        mean, kernel = samples[known].mean(), self._kernel[:, known]
        strengths, axes = np.linalg.eigh(kernel[known])
        along = axes.T @ (samples[known] - mean)
        # The ratio of signal to noise under which the samples are most probable.
        scale = 1 + _SIGNAL_TO_NOISE[:, None] * np.maximum(strengths, 0)
        noise = (along**2 / scale).sum(axis=1) / max(len(known) - 1, 1) + 1e-12
        best = (len(known) * np.log(noise) + np.log(scale).sum(axis=1)).argmin()
        ratio, seen = _SIGNAL_TO_NOISE[best], kernel @ axes
        values = mean + ratio * seen @ (along / scale[best])
        unknown = ratio * (self._own - ratio * seen**2 @ (1 / scale[best])).mean() + 1 / len(known)
        return Emulated(values, float(noise[best] * unknown), float(noise[best]))
