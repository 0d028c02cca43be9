"""Weighted sums of the means of several conditions, and differences between agents in them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.reports.analysis import effects, intervals
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval

_BORROWED = 4  # degrees of freedom that a draw's variance takes from that of all draws


class Sample(NamedTuple):
    """A value per trial, which is NaN if the trial had no strike."""

    walk: np.ndarray  # in order
    unit: np.ndarray
    condition: np.ndarray  # numbered from 0
    value: np.ndarray
    is_drawn: bool  # then the units are draws

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.value)

    @property
    def strikes(self) -> int:
        return int(self.known.sum())

    def minus(self, other: "Sample") -> "Sample":
        """Over the walks that both met; NaN unless both struck."""
        walk, ours, theirs = np.intersect1d(self.walk, other.walk, True, return_indices=True)
        value = self.value[ours] - other.value[theirs]
        return Sample(walk, self.unit[ours], self.condition[ours], value, self.is_drawn)


Term = tuple[float, Sample]  # a weight, and trials that no other term has


def sample(rows: pd.DataFrame, column: str) -> Sample:
    """A trial with several strikes has their mean."""
    walk, first, place = np.unique(rows["walk"], return_index=True, return_inverse=True)
    values = rows[column].to_numpy(float)
    count = np.bincount(place, ~np.isnan(values))
    means = np.bincount(place, np.nan_to_num(values)) / np.where(count, count, np.nan)
    condition = rows["condition"].to_numpy()[first] if "condition" in rows else np.zeros_like(first)
    return Sample(walk, intervals.units(rows).to_numpy()[first], condition, means, "draw" in rows)


def level(rows: pd.DataFrame, column: str) -> Effect:
    return contrast([(1, sample(rows, column))])


def contrast(terms: Sequence[Term]) -> Effect:
    """The sum of each weight times the mean of its sample, with Welch's interval. With draws, it is
    taken within each draw that has a strike in every term."""
    if not terms or not all(own.known.any() for _, own in terms):
        return Effect()
    if terms[0][1].is_drawn:
        return _within_draws(terms)
    means, variances, freedoms = [], [], []
    for weight, own in terms:
        values, unit = own.value[own.known], own.unit[own.known]
        found = intervals.moments(values, unit, np.zeros(len(values), np.int64), 1)
        means.append(weight * found.mean)
        variances.append(weight**2 * found.variance)
        freedoms.append(found.units - 1)
    centre, half = float(np.sum(means)), float(_welch(variances, freedoms)[0])
    trials = sum(own.strikes for _, own in terms)
    return Effect(Interval(centre, centre - half, centre + half, trials))


def gap(ours: Sequence[Term], theirs: Sequence[Term]) -> Effect:
    """One agent's contrast minus the same contrast of another. If the two met the same flies, only
    the trials in which both struck count."""
    paired = [(weight, a.minus(b)) for (weight, a), (_, b) in zip(ours, theirs, strict=True)]
    if any(len(both.walk) for _, both in paired):
        return contrast(paired)
    if ours and ours[0][1].is_drawn:  # other flies come with other draws
        return contrast(ours).minus(contrast(theirs))
    return contrast([*ours, *((-weight, own) for weight, own in theirs)])


def difference(a: pd.DataFrame, b: pd.DataFrame, column: str, is_rate: bool = False) -> Effect:
    """`gap`, for one mean. The tables include the trials without a strike."""
    effect = gap([(1, sample(a, column))], [(1, sample(b, column))])
    return replace(effect, interval=intervals.rate_difference(a, b, column)) if is_rate else effect


def _within_draws(terms: Sequence[Term]) -> Effect:
    draws = np.unique(np.concatenate([own.unit for _, own in terms]))
    means, variances, freedoms, counts = [], [], [], []
    for weight, own in terms:
        place, values = np.searchsorted(draws, own.unit[own.known]), own.value[own.known]
        count = np.bincount(place, minlength=len(draws))
        count = np.where(count, count, np.nan)
        centre = np.bincount(place, values, len(draws)) / count
        # Every draw meets the same conditions, so their differences are not luck.
        cell, _ = pd.factorize(own.condition[own.known] * len(draws) + place)
        size = np.bincount(cell)[cell]
        squares = (values - np.bincount(cell, values)[cell] / size) ** 2
        squares, repeats = (np.bincount(place, x, len(draws)) for x in (squares, 1 - 1 / size))
        # A few trials say little of their own variance, so it leans on that of all draws.
        spare = float(repeats.sum())
        usual = squares.sum() / spare if spare else np.nan
        freedom = repeats + min(_BORROWED, spare)
        with np.errstate(invalid="ignore"):
            variance = (squares + min(_BORROWED, spare) * usual) / freedom
        means.append(weight * centre)
        variances.append(weight**2 * variance / count)
        freedoms.append(freedom)
        counts.append(count)
    centre, half = np.sum(means, axis=0), _welch(variances, freedoms)
    table = pd.DataFrame(intervals.around(centre, half, np.sum(counts, axis=0)), draws)
    return effects.over_draws(table.assign(variance=np.sum(variances, axis=0)))


def _welch(variances: list[np.ndarray], freedoms: list[np.ndarray]) -> np.ndarray:
    """The half-width of the interval of a sum of independent parts."""
    total = np.sum(variances, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        freedom = total**2 / np.sum(np.square(variances) / freedoms, axis=0)
    return np.where(total == 0, 0, intervals.student(freedom) * np.sqrt(total))
