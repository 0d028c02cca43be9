"""A measured effect, and in a run with draws how it differs from one draw to the next.

Each draw is another model, so the effect is measured within each. Its interval is then that of the
mean over draws, which are independent where their strikes are not.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.reports.analysis import intervals
from preycapture.reports.analysis.intervals import NOTHING, Interval, Z, student


class Spread(NamedTuple):
    low: float  # the central 95% of the draws
    high: float
    sd: float
    luck: float  # the standard error within a draw. If NaN, the other three still contain it


@dataclass(frozen=True)
class Effect:
    interval: Interval = NOTHING
    draws: pd.DataFrame | None = None  # by draw: the fields of an Interval, and `variance`
    left_out: tuple[int, ...] = ()  # draws in which it could not be measured

    def times(self, factor: float) -> "Effect":
        if self.draws is None:
            return Effect(self.interval.times(factor))
        factors = {"mean": factor, "low": factor, "high": factor, "variance": factor**2}
        draws = self.draws.assign(**{name: self.draws[name] * by for name, by in factors.items()})
        return replace(self, interval=self.interval.times(factor), draws=draws)

    def minus(self, other: "Effect") -> "Effect":
        """The two were measured on different trials."""
        if not (self.interval.trials and other.interval.trials):
            return Effect()
        a, b = self.draws, other.draws
        if a is None or b is None or a.index.intersection(b.index).empty:
            gap = intervals.unpaired(self.interval._asdict(), other.interval._asdict())
            return Effect(Interval(**gap))
        gaps = pd.DataFrame(intervals.unpaired(a, b)).assign(variance=a["variance"] + b["variance"])
        return over_draws(gaps.reindex(gaps.index.union(list(self.left_out))))

    def fields(self) -> dict[str, float]:
        """For a table: the interval, and with draws the ends of their spread."""
        low, high, *_ = self.spread()
        ends = {} if self.draws is None else {"draws_low": low, "draws_high": high}
        return self.interval._asdict() | ends

    def spread(self) -> Spread:
        """Luck scatters the draws' values too. They are shrunk to their mean until its variance is
        gone from theirs (after Louis 1984)."""
        if self.draws is None or len(self.draws) < 2:
            return Spread(np.nan, np.nan, np.nan, np.nan)
        values, luck = self.draws["mean"], float(self.draws["variance"].mean())
        total = float(values.var())
        own = max(total - np.nan_to_num(luck), 0)
        shrunk = values.mean() + (values - values.mean()) * np.sqrt(own / total if own else 0)
        low, high = np.quantile(shrunk, [0.025, 0.975], method="hazen")
        return Spread(float(low), float(high), float(np.sqrt(own)), float(np.sqrt(luck)))

    @property
    def is_spread_clear(self) -> bool:
        """Whether the draws differ by more than luck would make them, by a chi-squared test. If
        not, `spread` is itself mostly luck."""
        if self.draws is None or len(self.draws) < 2:
            return False
        freedom, luck = len(self.draws) - 1, np.nan_to_num(self.draws["variance"].mean())
        return bool(freedom * self.draws["mean"].var() > luck * special.chdtri(freedom, 0.05))

    def tally(self, low: float, high: float) -> tuple[int, int, int]:
        """The draws whose own interval is inside these bounds, outside, and across one of them.
        A draw without an interval goes by its value."""
        if self.draws is None:
            return 0, 0, 0
        least, most = (self.draws[end].fillna(self.draws["mean"]) for end in ("low", "high"))
        inside = int(((least > low) & (most < high)).sum())
        outside = int(((most < low) | (least > high)).sum())
        return inside, outside, len(self.draws) - inside - outside


def over_draws(draws: pd.DataFrame) -> Effect:
    """From the table that `Effect.draws` holds, with the draws that have no value still in it."""
    known = np.isfinite(draws["mean"].to_numpy(float))
    values, left_out = draws.loc[known, "mean"], tuple(draws.index[~known])
    if values.empty:
        return Effect(NOTHING, draws[known], left_out)
    centre, half = float(values.mean()), float(student(len(values) - 1) * values.sem())
    trials = int(draws.loc[known, "trials"].sum())
    return Effect(Interval(centre, centre - half, centre + half, trials), draws[known], left_out)


def of_intervals(by_draw: Mapping[int, Interval]) -> Effect:
    table = pd.DataFrame(list(by_draw.values()), list(by_draw), list(Interval._fields), float)
    width = (table["high"] - table["low"]).replace(np.inf, np.nan)
    return over_draws(table.assign(variance=(width / (2 * Z)) ** 2))


def measured(rows: pd.DataFrame, estimate: Callable[[pd.DataFrame], Interval]) -> Effect:
    """Any estimate that holds for one model, applied to each draw if there are draws."""
    if "draw" not in rows:
        return Effect(estimate(rows))
    draws = rows.drop(columns=["draw", "unit"]).groupby(rows["draw"])  # each as a run of its own
    return of_intervals({draw: estimate(own) for draw, own in draws})


def share(rows: pd.DataFrame, column: str) -> Effect:
    """The rate of a flag."""
    overall = intervals.rate(rows, column)
    if "draw" not in rows or not overall.trials:
        return Effect(overall)
    own = intervals.by_group(rows.drop(columns="unit"), ["draw"], column, is_rate=True)
    own = own.set_index("draw")[list(Interval._fields)]
    variance = own["mean"] * (1 - own["mean"]) / (own["trials"] - 1)
    return replace(over_draws(own.assign(variance=variance)), interval=overall)
