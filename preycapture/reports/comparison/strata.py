"""A comparison split by the swept conditions that a section does not study, so that it never
averages over them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.runs.variants import value_text

FEWEST_TRIALS = 10  # behind a stated finding

_MOST_CASES = 6


@dataclass(frozen=True)
class Case:
    comparison: Comparison
    values: dict[str, Any]  # of the swept settings that are fixed in this case
    trials: pd.DataFrame  # a row per trial: its first strike, or its lack of one

    def setting(self, key: str) -> pd.Series:
        """A setting's value in each trial, swept or not; NaN for an agent that has no such key."""
        if key in self.comparison.experiment.sweep:
            return self.trials[key]
        shared = self.comparison.world.get(key, float("nan"))
        by_agent = {label: own.get(key, shared) for label, own in self.comparison.settings.items()}
        return self.trials["agent"].map(by_agent)


def case_by_case(
    comparison: Comparison, studied: Collection[str], section: Callable[[Case], Part | None]
) -> Part | None:
    """One section, joined from those of each combination of the other swept conditions."""
    keys = comparison.conditions(but=studied)
    if not keys:
        part = section(Case(comparison, {}, comparison.trials))
        return part and replace(part, shown=(*studied, *part.shown) if part.plates else ())

    parts: list[tuple[Case, Part]] = []
    notes = []
    for values, trials in comparison.trials.groupby(keys):
        case = Case(comparison, dict(zip(keys, values, strict=True)), trials)
        if part := section(case):
            parts.append((case, part))
        if len(parts) > _MOST_CASES:
            del parts[-1]
            notes = [
                f"Only the first {_MOST_CASES} combinations of {', '.join(keys)} are shown here."
            ]
            break
    if not parts:
        return None

    joined = Part(parts[0][1].title, method=parts[0][1].method)
    tables: dict[tuple[str, ...], list[pd.DataFrame]] = {}  # by their columns
    for number, (case, part) in enumerate(parts, 1):
        label = ", ".join(f"{key} = {value_text(value)}" for key, value in case.values.items())
        for name in ("findings", "notes", "warnings"):
            getattr(joined, name).extend(f"With {label}: {text}" for text in getattr(part, name))
        if number == 1:
            joined.brief.extend(f"With {label}: {text}" for text in part.brief)
        joined.found.extend(
            replace(finding, conditions=f"{finding.conditions}; {label}".removeprefix("; "))
            for finding in part.found
        )
        joined.plates.extend(
            replace(plate, name=f"{plate.name}-{number}", caption=f"With {label}. {plate.caption}")
            for plate in part.plates
        )
        for table in part.tables:
            tables.setdefault(tuple(table.columns), []).append(table.assign(**case.values))
    joined.tables.extend(pd.concat(alike) for alike in tables.values())
    joined.notes.extend(notes)
    numbers = [part.numbers.assign(**c.values) for c, part in parts if part.numbers is not None]
    return replace(
        joined,
        numbers=pd.concat(numbers) if numbers else None,
        shown=(*studied, *parts[0][1].shown) if joined.plates else (),
    )
