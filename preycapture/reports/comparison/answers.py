"""What a section hands to the report, and how it keeps apart conditions that it does not study."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate
from preycapture.runs.variants import Variant

_MOST_CASES = 6


@dataclass(frozen=True)
class Answer:
    """One sentence, its figures, and the findings that make its table."""

    title: str
    sentence: str = ""  # without its capital and full stop
    found: Sequence[Finding] = ()
    plates: Sequence[Plate] = ()
    method: str = ""
    points: Sequence[pd.DataFrame] = ()  # for curves.csv, which has the findings too
    tables: Sequence[pd.DataFrame] = ()  # besides that of the findings
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    is_aside: bool = False  # the run was not made to ask this, so it stands further down
    axes: Collection[str] = ()  # the swept keys that its figures have as axes
    case: dict[str, Any] = field(default_factory=dict)  # the swept values that it is limited to

    @property
    def case_words(self) -> str:
        return Variant("", tuple(self.case.items())).words


def case_by_case(
    comparison: Comparison, axes: Collection[str], answer: Callable[[Comparison], Answer | None]
) -> list[Answer]:
    """An answer for each combination of the swept conditions other than its own `axes`, so that
    it never averages over them."""
    keys = comparison.conditions(but=axes)
    cases = comparison.log.groupby(keys) if keys else [((), comparison.log)]
    answers: list[Answer] = []
    for values, log in cases:
        if len(answers) == _MOST_CASES:
            note = f"Only the first {_MOST_CASES} combinations of {', '.join(keys)} are shown."
            answers[-1] = replace(answers[-1], notes=[*answers[-1].notes, note])
            break
        own = answer(replace(comparison, log=log) if keys else comparison)
        if own is None:
            continue
        suffix = f"-{len(answers) + 1}" if keys else ""
        own = replace(
            own,
            plates=[replace(plate, name=plate.name + suffix) for plate in own.plates],
            method="" if answers else own.method,
            axes=[*axes, *own.axes] if own.plates else (),
            case=dict(zip(keys, values, strict=True)),
        )
        answers.append(own)
    return answers
