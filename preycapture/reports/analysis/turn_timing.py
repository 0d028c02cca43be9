"""How long an agent's strikes stay wrong after its prey turns.

While the agent knows nothing of a turn by θ, its strikes land where the prey would have been. Their
error along the old path then grows at v (1 − cos θ), for prey of angular speed v. The blind window
is the peak of that growth divided by its rate: an agent with a bare delay has just that delay.
It has recovered when the error is four fifths of the way from its peak to its final value.

Strikes are grouped by their own time since the turn, so one that silence held back counts where it
fell. Intervals are bootstrapped over blocks of trials, the same blocks for all agents.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from preycapture.reports.analysis.intervals import NOTHING, Interval, Z

BIN_S = 0.01  # also the SD of the Gaussian that smooths the curve
SETTLED = 0.2  # of the way from the final error to its peak
STAYS_S = 0.1  # it must stay settled this long

_BLOCKS, _RESAMPLES = 256, 400
FEWEST_PER_BIN = 2.0
_SEARCH_BINS = 2.0  # the peak is sought on a smoother curve, or noise would raise it


class Course(NamedTuple):
    """Errors along the old path for one turn angle. The first axis of each array is the data,
    then each bootstrap resample."""

    error_deg: np.ndarray  # (resamples, bins), until the steady stretch; NaN where sparse
    before_deg: np.ndarray  # the steady error along the path, which it has as the prey turns
    after_deg: np.ndarray  # what the error along the old path settles to
    growth_deg_s: np.ndarray
    trials: int

    @property
    def is_whole(self) -> bool:
        return all(np.isfinite(part[0]).all() for part in self[:-1])


class Timing(NamedTuple):
    """Each as measured and then resampled; NaN if the data cannot tell."""

    blind_s: np.ndarray
    recovery_s: np.ndarray


def steady_from_s(every_s: float) -> float:
    """Strikes this long after a turn count as steady, for prey that turns `every_s`."""
    return min(2 / 3 * every_s, 1.0)


def course(strikes: pd.DataFrame, turn_deg: float, every_s: float) -> Course:
    """`strikes` are one agent's at prey that last turned by `turn_deg`, as it does `every_s`."""
    bins = max(round(steady_from_s(every_s) / BIN_S), 1)
    since_s = strikes["since_turn_s"].to_numpy()
    place = np.minimum(since_s / BIN_S, bins).astype(int)  # the last is the steady stretch
    block = pd.util.hash_array(strikes["walk"].to_numpy(np.int64)) % np.uint64(_BLOCKS)
    cell = block.astype(int) * (bins + 1) + place

    def total(values: pd.Series | np.ndarray | None = None) -> np.ndarray:
        sums = np.bincount(cell, values, _BLOCKS * (bins + 1))
        return _weights() @ sums.reshape(_BLOCKS, -1)

    def smooth(sums: np.ndarray) -> np.ndarray:
        return ndimage.gaussian_filter1d(sums[:, :-1], 1.0)

    count, old_path = total(), total(strikes["error_old_path_deg"])
    error_deg = _ratio(smooth(old_path), smooth(count))
    error_deg[:, smooth(count)[0] < FEWEST_PER_BIN] = np.nan
    speed_deg_s = _ratio(total(strikes["speed_deg_s"]).sum(axis=1), count.sum(axis=1))
    return Course(
        error_deg,
        _ratio(total(strikes["error_along_deg"])[:, -1], count[:, -1]),
        _ratio(old_path[:, -1], count[:, -1]),
        speed_deg_s * (1 - np.cos(np.radians(turn_deg))),
        len(strikes),
    )


def whole_course(strikes: pd.DataFrame, turn_deg: float, every_s: float) -> Course | None:
    """None if the curve has a gap."""
    if len(strikes) < FEWEST_PER_BIN * steady_from_s(every_s) / BIN_S:
        return None  # it must have one, which spares the resampling
    found = course(strikes, turn_deg, every_s)
    return found if found.is_whole else None


def pooled(courses: list[Course]) -> Course:
    """The mean over turn angles."""
    *parts, trials = zip(*courses, strict=True)
    error_deg, before_deg, after_deg, growth = (np.mean(p, axis=0) for p in parts)
    return Course(error_deg, before_deg, after_deg, growth, sum(trials))


def timing(course: Course) -> Timing:
    unknown = np.full(_RESAMPLES + 1, np.nan)
    if not course.is_whole or course.growth_deg_s[0] <= 0:
        return Timing(unknown, unknown)
    error_deg = np.where(np.isnan(course.error_deg), course.error_deg[0], course.error_deg)
    peak = ndimage.gaussian_filter1d(error_deg, _SEARCH_BINS).argmax(axis=1)
    peak_deg = error_deg[np.arange(len(peak)), peak]
    rise_deg, fall_deg = peak_deg - course.before_deg, peak_deg - course.after_deg
    blind_s = rise_deg / course.growth_deg_s
    noise_deg = np.median(error_deg.std(axis=0))
    # Noise alone has a peak too, and so has an error that the next turn cuts short.
    if rise_deg[0] <= 5 * noise_deg or blind_s[0] > error_deg.shape[1] * BIN_S / 2:
        return Timing(unknown, unknown)
    if SETTLED * fall_deg[0] <= 1.5 * noise_deg:
        return Timing(blind_s, unknown)
    excess_deg = np.abs(error_deg - course.after_deg[:, None]) - SETTLED * fall_deg[:, None]
    return Timing(blind_s, np.array(list(map(_recovery_s, excess_deg, peak))))


def interval(resampled: np.ndarray, trials: int) -> Interval:
    """Symmetric, since resampling a peak skews it upwards. No data if the estimate, or over 2.5%
    of the resamples, have no value."""
    if np.isnan(resampled[0]) or np.isnan(resampled).mean() > 0.025:
        return NOTHING
    centre, half = float(resampled[0]), float(Z * np.nanstd(resampled))
    return Interval(centre, centre - half, centre + half, trials)


def _recovery_s(excess_deg: np.ndarray, peak: int) -> float:
    """The first time after the peak from which the excess stays below zero."""
    stays = round(STAYS_S / BIN_S)
    runs = np.convolve(excess_deg[peak:] <= 0, np.ones(stays))[stays - 1 :]
    starts = peak + np.flatnonzero(runs == stays)
    if not len(starts) or starts[0] == peak:
        return np.nan
    before, after = excess_deg[starts[0] - 1 : starts[0] + 1]
    return float((starts[0] + 0.5 - after / (after - before)) * BIN_S)


@cache
def _weights() -> np.ndarray:
    """How often each block counts: once in the data, then as each resample draws it."""
    drawn = np.random.default_rng(0).multinomial(_BLOCKS, [1 / _BLOCKS] * _BLOCKS, _RESAMPLES)
    return np.vstack([np.ones(_BLOCKS), drawn])


def _ratio(total: np.ndarray, count: np.ndarray) -> np.ndarray:
    return total / np.where(count > 0, count, np.nan)
