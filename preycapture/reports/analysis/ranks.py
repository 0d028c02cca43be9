"""95% confidence intervals that depend on order alone, so that they suit any scale of firing and
waits that never ended."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from preycapture.reports.analysis.intervals import NOTHING, Interval, Z


def median(values: ArrayLike) -> Interval:
    """The median, between two order statistics. Infinite values count; under six values give no
    bounds."""
    ordered = np.sort(np.asarray(values, float))
    n = len(ordered)
    if not n:
        return NOTHING
    middle = (float(ordered[(n - 1) // 2]) + float(ordered[n // 2])) / 2
    outside = int(np.searchsorted(special.bdtr(np.arange(n), n, 0.5), 0.025, side="right"))
    if not outside:
        return Interval(middle, np.nan, np.nan, n)
    return Interval(middle, float(ordered[outside - 1]), float(ordered[-outside]), n)


def roc_area(signal: ArrayLike, noise: ArrayLike) -> Interval:
    """The chance that a value of `signal` exceeds one of `noise`, a tie counting half.

    The bounds invert a score test with Hanley & McNeil's variance. Unlike a standard error from
    the sample, they do not collapse when the two samples are wholly apart.
    """
    signal, noise = np.asarray(signal, float), np.sort(np.asarray(noise, float))
    m, n = len(signal), len(noise)
    if not (m and n):
        return NOTHING
    beaten = np.searchsorted(noise, signal, "left") + np.searchsorted(noise, signal, "right")
    area = float(beaten.mean()) / (2 * n)

    def excess(true: float) -> float:
        shared = ((m + n) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
        return abs(area - true) - Z * math.sqrt(true * (1 - true) * (1 + shared) / (m * n))

    inside = min(max(area, 1e-12), 1 - 1e-12)
    low = optimize.brentq(excess, 0, inside) if area > 0 else 0.0
    high = optimize.brentq(excess, inside, 1) if area < 1 else 1.0
    return Interval(area, low, high, m + n)
