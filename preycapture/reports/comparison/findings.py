"""A measured effect with its name. Sentences, tables and curves.csv are all made from these."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.words import listed, some
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval

FEWEST_TRIALS = 10  # behind a finding or a point that rests on some of the strikes

_UNBROKEN = str.maketrans(" ", "\N{NO-BREAK SPACE}")
_MOST_QUOTED = 4  # agents in a sentence; of more, it gives the two extremes


class Claim(NamedTuple):
    """What each draw is tested for. It holds between `low` and `high`."""

    words: str
    low: float = -np.inf
    high: float = np.inf


@dataclass(frozen=True)
class Measure:
    name: str  # in curves.csv
    title: str  # a noun phrase
    unit: str = ""  # with "%" or " points", values are shares, and are shown times 100
    form: str = "+.2f"  # without the plus if the sign says nothing
    claim: Claim | None = None  # if it is not about the sign

    @property
    def heading(self) -> str:
        return self.title[0].upper() + self.title[1:]

    @property
    def scale(self) -> int:
        return 100 if self.unit in ("%", " points") else 1

    @property
    def difference(self) -> "Measure":
        """The same for one agent minus another."""
        unit = " points" if self.unit == "%" else self.unit
        return replace(self, unit=unit, form="+" + self.form.lstrip("+"), claim=None)

    def number(self, value: float) -> str:
        """The value in the measure's unit, with a true minus sign, and none before a zero."""
        text = format(self.scale * value, self.form.replace(".", "z."))
        return text.replace("-", "−").replace("inf", "∞")


@dataclass(frozen=True)
class Finding:
    agent: str
    measure: Measure
    effect: Effect
    _: KW_ONLY
    minus: str = ""  # the agent that it is a difference from
    conditions: str = ""  # those that it rests on; only findings with the same can be compared
    remark: str = ""  # under the value in a table, such as a verdict
    bound: str = ""  # said in place of a value that lies outside what the run can measure
    is_listed: bool = True  # in the page's table, and not only in curves.csv
    columns: Mapping[str, Any] = field(default_factory=dict)  # further ones of curves.csv

    @property
    def interval(self) -> Interval:
        return self.effect.interval

    @property
    def subject(self) -> str:
        return f"{self.agent}\nminus {self.minus}" if self.minus else self.agent

    @property
    def claim(self) -> Claim | None:
        if self.measure.claim or not self.measure.form.startswith("+"):
            return self.measure.claim
        return Claim("is negative", high=0) if self.interval.mean < 0 else Claim("is positive", 0)

    def text(self, quotes_draws: bool = False) -> str:
        """The value with its interval, or if asked with the range of any draws."""
        mean, low, high, trials = self.interval
        if self.bound or not trials:
            return self.bound or "too few strikes"
        number, spread = self.measure.number, self.effect.spread()
        ends = "no interval" if np.isnan(low) else f"{number(low)} to {number(high)}"
        if quotes_draws and self.effect.is_spread_clear:
            ends = f"95% of draws: {number(spread.low)} to {number(spread.high)}"
            ends += ", luck included" if np.isnan(spread.luck) else ""
        elif quotes_draws and self.effect.draws is not None:
            ends = f"mean: {ends}; luck hides any spread of the draws"
        return f"{number(mean)}{self.measure.unit} ({ends})"

    def row(self) -> dict[str, Any]:
        """Its row of curves.csv."""
        names = {"agent": self.agent, "measure": self.measure.name, "minus_agent": self.minus}
        return names | self.effect.fields() | {"conditions": self.conditions, **self.columns}


def if_enough(effect: Effect) -> Effect:
    """The effect, or none if it rests on too few trials."""
    return effect if effect.interval.trials >= FEWEST_TRIALS else Effect()


def verdict(finding: Finding, predicted_sign: int = 1) -> Finding:
    """The finding, with a remark on whether it has the predicted sign."""
    words = {1: "as predicted", 0: "not clearly as predicted", -1: "against the prediction"}
    remark = words[finding.interval.sign * predicted_sign] if finding.interval.trials else ""
    return replace(finding, remark=remark)


def table(found: Sequence[Finding]) -> pd.DataFrame:
    """A row for each agent or difference, and a column for each measure. Conditions that a whole
    column shares stand once, in its heading."""
    rows: dict[str, dict[str, str]] = {}
    for title in dict.fromkeys(finding.measure.heading for finding in found):
        column = [finding for finding in found if finding.measure.heading == title]
        shared = _shared_conditions(column)
        heading = f"{title}\n({shared})" if shared else title
        for finding in column:
            name = finding.subject.replace(", ", ",\n").translate(_UNBROKEN)
            value = finding.text().replace(" (", "\n(").translate(_UNBROKEN)
            lines = value, "" if shared else finding.conditions, finding.remark
            row = rows.setdefault(name, {"Agent": name})
            row[heading] = "\n".join(filter(None, lines))
    return pd.DataFrame(rows.values()).fillna("")


def stated(found: Iterable[Finding], measure: Measure) -> str:
    """A clause such as "the size effect is +1.9° for a and +0.4° for b", from the findings of one
    measure. It names conditions that differ, and agents that have no value."""
    title = measure.title
    found = [finding for finding in found if finding.measure.title == title]
    known = [one for one in found if not one.minus and one.interval.trials > 1]
    if not known:
        return f"there are too few strikes to measure the {title}"
    are_alike = len({finding.conditions for finding in known}) == 1
    if _shared_conditions(known):
        title += f" ({known[0].conditions})"
    gaps = [one for one in found if one.minus == known[0].agent and one.interval.trials > 1]
    is_pair = len(known) == 2 and len(gaps) == 1 and are_alike
    gap = gaps[0] if is_pair and gaps[0].conditions == known[0].conditions else None

    def quoted(finding: Finding) -> str:
        value = finding.text(quotes_draws=True)
        if gap and gap.effect.draws is None:  # its interval is the one that matters
            value = value.partition(" (")[0]
        return f"{value} for {finding.agent}" + ("" if are_alike else f" ({finding.conditions})")

    if len(known) <= _MOST_QUOTED:
        text = f"the {title} is {listed(map(quoted, known))}"
    else:
        least, *_, most = sorted(known, key=lambda finding: finding.interval.mean)
        text = f"the {title} runs from {quoted(least)} to {quoted(most)}"
    if gap:
        text += f", a difference of {gap.text(quotes_draws=True)}"
        text += f", {gap.remark}" if gap.remark else ""
        if not (gap.interval.sign or gap.remark) and gap.effect.draws is None:
            text += " that may be luck"
    lacking = [one.agent for one in found if not one.minus and one.interval.trials <= 1]
    return f"{text}, with too few strikes by {some(lacking)}" if lacking else text


def _shared_conditions(found: Iterable[Finding]) -> str:
    """Those of all the findings that have a value, or nothing if they differ."""
    conditions = {finding.conditions for finding in found if finding.interval.trials}
    return conditions.pop() if len(conditions) == 1 else ""
