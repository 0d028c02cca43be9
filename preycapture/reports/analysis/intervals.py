"""95% confidence intervals of means and rates.

Tables have a row per strike or trial. Rows with the same `walk` are of one trial. Rows with the
same `unit`, if there is such a column, are not independent: they share a fly, or in a run with
draws a set of parameters. Errors are clustered by unit throughout.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

Z = float(special.ndtri(0.975))
_FEWEST_FOR_A_SIGN = 6  # fewer pairs all go one way by chance in over 5% of runs


class Interval(NamedTuple):
    """`low` and `high` are NaN when there are too few units to tell."""

    mean: float
    low: float
    high: float
    trials: int

    @property
    def sign(self) -> int:
        """+1 or -1 if the interval excludes zero, else 0."""
        return int(self.low > 0) - int(self.high < 0)

    def times(self, factor: float) -> "Interval":
        """In other units; `factor` is positive."""
        return Interval(factor * self.mean, factor * self.low, factor * self.high, self.trials)

    def text(self, form: str = "+.2f", unit: str = "") -> str:
        if not self.trials:
            return "no data"
        mean, low, high = (format(value, form).replace("-", "−") for value in self[:3])
        spread = "no interval" if np.isnan(self.low) else f"{low} to {high}"
        return f"{mean}{unit} ({spread})"


NOTHING = Interval(np.nan, np.nan, np.nan, 0)


class Moments(NamedTuple):
    """Of the mean of each group."""

    mean: np.ndarray
    variance: np.ndarray
    units: np.ndarray  # fewer than their count where they differ in size (Kish)
    rows: np.ndarray


def moments(values: np.ndarray, unit: np.ndarray, group: np.ndarray, groups: int) -> Moments:
    """The variance is clustered by unit, with Bell & McCaffrey's correction for few units."""
    codes, names = pd.factorize(unit)
    cell, cells = pd.factorize(group * len(names) + codes)
    owner = cells // max(len(names), 1)
    rows = np.bincount(group, minlength=groups)
    with np.errstate(divide="ignore", invalid="ignore"):
        centre = np.bincount(group, values, groups) / rows
        share = np.bincount(cell) / rows[owner]
        pull = np.bincount(cell, values - centre[group]) / rows[owner]
        variance = np.bincount(owner, pull**2 / (1 - share), groups)
        units = 1 / np.bincount(owner, share**2, groups)
    is_known = np.bincount(owner, minlength=groups) > 1
    return Moments(centre, np.where(is_known, variance, np.nan), units, rows)


def student(freedom: float | np.ndarray) -> np.ndarray:
    """The half-width of an interval, in standard errors."""
    return special.stdtrit(np.maximum(freedom, 1), 0.975)


def around(centre: Any, half: Any, trials: Any) -> dict[str, Any]:
    """The fields of a symmetric Interval, from numbers or from columns."""
    return {"mean": centre, "low": centre - half, "high": centre + half, "trials": trials}


def units(rows: pd.DataFrame) -> pd.Series:
    return rows["unit" if "unit" in rows else "walk"]


def mean(rows: pd.DataFrame, column: str) -> Interval:
    """The mean over rows, with Student's interval."""
    return _single(rows, column, is_rate=False)


def rate(rows: pd.DataFrame, column: str) -> Interval:
    """The share of true flags, with Wilson's interval at the number of independent trials that
    the units are worth (Korn & Graubard 1998)."""
    return _single(rows, column, is_rate=True)


def by_group(
    table: pd.DataFrame, keys: list[str], *columns: str, is_rate: bool = False, fewest: int = 0
) -> pd.DataFrame:
    """A row per column and group with the `fewest` trials or more: the keys, the column's name as
    `measure`, and the fields of an Interval."""
    table = table.dropna(subset=keys)
    groups = table.groupby(keys, observed=True)
    found, group = groups.size().index.to_frame(index=False), groups.ngroup().to_numpy(np.int64)
    rows = pd.concat(
        found.assign(measure=column, **_estimates(table, column, group, len(found), is_rate))
        for column in columns
    )
    return rows[rows["trials"] >= fewest].copy()


def unpaired(a: Any, b: Any) -> dict[str, Any]:
    """`a` minus `b`, which rest on different trials. Each maps the fields of an Interval to numbers
    or to columns."""
    gap = a["mean"] - b["mean"]
    half = np.sqrt((a["high"] - a["low"]) ** 2 + (b["high"] - b["low"]) ** 2) / 2
    return around(gap, half, a["trials"] + b["trials"])


def rate_difference(a: pd.DataFrame, b: pd.DataFrame, column: str) -> Interval:
    """The rate of `a` minus that of `b`, over the walks that both met if there are any.

    The bounds combine the two Wilson intervals (method 10 of Newcombe 1998), so they stay
    within ±1, and do not collapse when the two agree in every trial.
    """
    shared = np.intersect1d(a["walk"], b["walk"])
    if len(shared):
        a, b = (rows[rows["walk"].isin(shared)] for rows in (a, b))
    ours, theirs = rate(a, column), rate(b, column)
    if not (ours.trials and theirs.trials):
        return NOTHING
    tie = 0.0
    scale = np.sqrt(ours.mean * (1 - ours.mean) * theirs.mean * (1 - theirs.mean))
    if len(shared) and scale:
        x, y = ((rows[column] - rows[column].mean()).groupby(units(rows)).sum() for rows in (a, b))
        size = np.sqrt((x**2).sum() * (y**2).sum())
        tie = float((x * y).sum() / size) if size > 1e-12 else 0.0
        tie = min(tie, max(tie - 0.5 / (len(shared) * scale), 0))  # Newcombe's continuity term

    def reach(first: float, second: float) -> float:
        return float(np.sqrt(max(first**2 - 2 * tie * first * second + second**2, 0)))

    gap = ours.mean - theirs.mean
    low = max(gap - reach(ours.mean - ours.low, theirs.high - theirs.mean), -1)
    high = min(gap + reach(ours.high - ours.mean, theirs.mean - theirs.low), 1)
    if 0 < len(shared) < _FEWEST_FOR_A_SIGN:
        low, high = min(low, 0), max(high, 0)
    return Interval(gap, low, high, len(shared) or ours.trials + theirs.trials)


def _single(rows: pd.DataFrame, column: str, is_rate: bool) -> Interval:
    fields = _estimates(rows, column, np.zeros(len(rows), np.int64), 1, is_rate)
    return Interval(*(values.item() for values in fields.values()))


def _estimates(
    table: pd.DataFrame, column: str, group: np.ndarray, groups: int, is_rate: bool
) -> dict[str, np.ndarray]:
    values = table[column].to_numpy(float)
    known = ~np.isnan(values)
    group, walk = group[known], table["walk"].to_numpy()[known]
    centre, variance, count, rows = moments(
        values[known], units(table).to_numpy()[known], group, groups
    )
    is_new = ~pd.DataFrame({"group": group, "walk": walk}).duplicated().to_numpy()
    trials = np.bincount(group[is_new], minlength=groups)
    if not is_rate:
        half = student(count - 1) * np.sqrt(variance)
        return around(centre, half, trials)
    with np.errstate(divide="ignore", invalid="ignore"):
        worth = np.minimum(centre * (1 - centre) / variance, rows) * (Z / student(count - 1)) ** 2
        n = np.fmax(worth, count)
        middle = (centre + Z**2 / (2 * n)) / (1 + Z**2 / n)
        half = Z * np.sqrt(centre * (1 - centre) / n + (Z / (2 * n)) ** 2) / (1 + Z**2 / n)
    low, high = np.clip(middle - half, 0, centre), np.clip(middle + half, centre, 1)
    return {"mean": centre, "low": low, "high": high, "trials": trials}
