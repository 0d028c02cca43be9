"""What a section found, in a form that the opening, the sweep and the draws can each retell."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.pages.page import Section

MOST_PARAGRAPHS = 4  # in a section; a longer series goes into a table

_NO_CLAIM = "", 0, np.inf


@dataclass(frozen=True)
class Finding:
    """It reads "`agent` `verb` 1.2° `way`", with the way that the sign picks."""

    agent: str
    measure: str  # in curves.csv; its ending gives the unit, and without one it is a share
    title: str  # a noun phrase
    effect: Effect
    verb: str
    ways: tuple[str, str]  # if negative, and if positive
    minus: str = ""  # the agent that it is a difference from
    claim: tuple[str, float, float] | None = None  # words and bounds, if not about the sign
    conditions: str = ""  # those that it rests on

    @classmethod
    def of_time(cls, agent: str, measure: str, title: str, time: Effect, on: str = "") -> Self:
        """Its sign says nothing, so it makes no claim."""
        return cls(agent, measure, title, time, f"has a {title} of", ("", ""), "", _NO_CLAIM, on)

    @property
    def interval(self) -> Interval:
        return self.effect.interval

    @property
    def name(self) -> str:
        """It is the same only for findings that can be compared."""
        return f"{self.title} ({self.conditions})" if self.conditions else self.title

    @property
    def heading(self) -> str:
        return self.name[0].upper() + self.name[1:]

    @property
    def way(self) -> str:
        return self.ways[bool(self.interval.mean >= 0)]

    @property
    def unit(self) -> str:
        units = {"deg": "°", "mm": " mm", "ms": " ms", "slope": " ms", "index": "", "area": ""}
        units |= {"fastest": " mm/s", "body": " half-lengths"}
        endings = (units[word] for word in self.measure.split("_") if word in units)
        return next(endings, "%" if self.claim else " points")

    @property
    def scale(self) -> int:
        return 100 if self.unit in ("%", " points") else 1

    def number(self, value: float, sign: str = "+") -> str:
        return format(self.scale * value, self._form(sign)).replace("-", "−")

    def text(self) -> str:
        """The value, with its interval."""
        return self.interval.times(self.scale).text(self._form("+"), self.unit)

    def _form(self, sign: str) -> str:
        digits = {" ms": 0, "%": 0, " points": 1, " mm/s": 1}.get(self.unit, 2)
        digits = 2 if self.measure.endswith("_slope") else digits
        sign = "" if self.unit == "%" or self.claim == _NO_CLAIM else sign
        return f"{sign}z.{digits}f"

    def claimed(self) -> tuple[str, float, float]:
        """What each draw is tested for: words, and the bounds within which it holds."""
        if self.claim:
            return self.claim
        low, high = (0.0, np.inf) if self.interval.mean >= 0 else (-np.inf, 0.0)
        return f"{self.verb} {self.way}".strip(), low, high

    def row(self, **more: Any) -> dict[str, Any]:
        """For curves.csv."""
        own = {"agent": self.agent, "measure": self.measure, **self.interval._asdict()}
        given = {"minus_agent": self.minus, "conditions": self.conditions}
        return own | {column: text for column, text in given.items() if text} | more


@dataclass(frozen=True)
class Part(Section):
    """A section, with what the rest of the report takes from it. If it has a long series of
    `findings`, the page leaves them out, so its tables must say the same."""

    found: list[Finding] = field(default_factory=list)
    brief: list[str] = field(default_factory=list)  # for the opening
    shown: tuple[str, ...] = ()  # the swept keys that its figures have as axes
    warnings: list[str] = field(default_factory=list)


def percent(rate: Interval) -> str:
    return rate.times(100).text(".0f", "%")
