"""Contrasts between discs of set conditions. An agent may ignore some discs, so each contrast is
taken over those that it struck at, and carries their names."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.words import listed
from preycapture.reports.analysis import contrasts
from preycapture.reports.analysis.contrasts import Sample, Term
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case

SPEED = "arena.speed_deg_s"
# Texts with a {disc} take the comparison's word for one.
METHOD = (
    "Only first strikes count. A {disc} counts for an agent that struck at it in "
    f"{FEWEST_TRIALS} or more trials, and in at least half of the trials (or draws). Under each "
    "contrast stand the {disc}s that it rests on; compare only contrasts that rest on the same "
    "ones. A difference between two agents uses the {disc}s that both struck at, and the trials in "
    "which both did."
)
UNSTEADY = "The prediction is for steady motion, and this {disc}'s is not."

_ERROR = "error_along_deg"
_LFN_PVA = {
    "retina.kind": "fast-off",
    "retina.gain_control": True,
    "retina.polarity": "off",
    "decoder.kind": "pva",
}

Cell = tuple[float, float]  # the value of the studied key, and the speed
Errors = dict[Cell, Sample]


class Weights(NamedTuple):
    by_cell: dict[Cell, float]
    ends: tuple[str, str]  # in words; the first minus the second
    at: str  # the levels of the other axis, in words

    def terms(self, errors: Errors) -> list[Term]:
        return [(weight, errors[cell]) for cell, weight in self.by_cell.items()]

    @property
    def conditions(self) -> str:
        return f"{' minus '.join(self.ends)}, {self.at}"


class Quantity(NamedTuple):
    """A contrast, and the words of its Finding."""

    measure: str
    title: str
    verb: str
    ways: tuple[str, str]
    where: Callable[[str, str], str]  # what follows a way, from the two ends
    weights: Callable[[Collection[Cell]], Weights | None]  # from the discs that can be used


class Grid:
    """Each agent's trials at moving discs, and its errors by one key and the speed."""

    def __init__(self, comparison: Comparison, rows: pd.DataFrame, key: str) -> None:
        self.disc = comparison.disc
        self.trials = comparison.by_agent(rows[rows[SPEED] > 0])
        self.errors = {agent: _errors(own, [key, SPEED]) for agent, own in self.trials.items()}

    def own(self, agent: str, quantity: Quantity) -> Finding:
        measure, title, verb, ways, where, weights_of = quantity
        errors = self.errors[agent]
        if not (errors and (weights := weights_of(errors))):
            return Finding(agent, measure, title, Effect(), verb, ways)
        effect = contrasts.contrast(weights.terms(errors))
        less, more = (f"{way} {where(*weights.ends)}" for way in ways)
        on = weights.conditions
        return Finding(agent, measure, title, effect, verb, (less, more), conditions=on)

    def gap(self, agent: str, minus: str, quantity: Quantity) -> tuple[Finding, Weights | None]:
        """Over the discs that both struck at."""
        ours, theirs = self.errors[agent], self.errors[minus]
        pairs = {cell: ours[cell].minus(theirs[cell]) for cell in ours if cell in theirs}
        shared = [cell for cell, both in pairs.items() if not len(both.walk) or _counts(both)]
        effect, conditions = Effect(), ""
        if weights := quantity.weights(shared) if shared else None:
            effect = contrasts.gap(weights.terms(ours), weights.terms(theirs))
            conditions = weights.conditions
        measure, title = quantity.measure.replace("_effect_", "_effect_gap_"), quantity.title
        ways = f"a smaller {title} than {minus}", f"a larger {title} than {minus}"
        title += f" relative to {minus}"
        return Finding(agent, measure, title, effect, "has", ways, minus, None, conditions), weights

    def gap_row(self, gap: Finding, cells: dict[str, str]) -> dict[str, str]:
        a, b = (contrasts.sample(self.trials[name], _ERROR) for name in (gap.agent, gap.minus))
        both = a.minus(b)
        struck = f"{both.known.sum():,} of {len(both.walk):,}" if len(both.walk) else "not paired"
        return {"Agent": gap.agent, "Minus": gap.minus, **cells, "Both struck in": struck}

    def levels(self, column: str) -> list[dict[str, Any]]:
        """Each agent's mean error at each disc, for curves.csv."""
        return [
            {"agent": agent, "measure": _ERROR, column: value, "speed_deg_s": speed}
            | contrasts.contrast([(1, sample)]).fields()
            for agent, own in self.errors.items()
            for (value, speed), sample in own.items()
        ]


def agents_like_lfn_pva(case: Case, gain_control: bool = True) -> list[str]:
    """Whatever their names. Without gain control, they are like ln-pva."""
    wanted = _LFN_PVA | {"retina.gain_control": gain_control}
    settings = case.comparison.settings
    return [label for label, own in settings.items() if wanted.items() <= own.items()]


def is_steady(case: Case) -> bool:
    keys = "arena.acceleration_deg_s2", "arena.turn_deg"
    return not any(case.setting(key).any() for key in keys)


def step(
    cells: Collection[Cell],
    axis: int,
    ends: tuple[float, float],
    name: Callable[[float], str],
    swept: Sequence[float],
) -> Weights | None:
    """One end of an axis minus the other, averaged over the levels of the other axis that have
    both. `name` puts an end into words, and `swept` are all of those levels."""

    def cell(end: float, level: float) -> Cell:
        return (level, end) if axis else (end, level)

    levels = sorted({own[1 - axis] for own in cells})
    levels = [level for level in levels if all(cell(end, level) in cells for end in ends)]
    if not levels or ends[0] == ends[1]:
        return None
    by_cell = {
        cell(end, level): sign / len(levels)
        for level in levels
        for sign, end in zip((1, -1), ends, strict=True)
    }
    at = listed(f"{level:g}" for level in levels) + ("°" if axis else "°/s")
    if len(levels) == len(swept) > 2:
        at = f"all {len(levels)} {'sizes' if axis else 'speeds'}"
    return Weights(by_cell, (name(ends[0]), name(ends[1])), f"at {at}")


def no_strikes(trials: pd.DataFrame) -> str:
    return f"{trials['no_strike'].sum():,} of {len(trials):,}"


def absences(trials: pd.DataFrame) -> str:
    """A sentence, led by a space, if the agent did not always strike."""
    has_some = trials["no_strike"].any()
    return f" It did not strike in {no_strikes(trials)} trials." if has_some else ""


def cell_text(finding: Finding) -> str:
    """For a table: the value, with its conditions under it."""
    return f"{finding.text()}\n{finding.conditions}".strip()


def _errors(trials: pd.DataFrame, keys: list[str]) -> Errors:
    """One agent's errors along the path, at the discs that count."""
    rows = trials.filter(["walk", "unit", "draw", _ERROR, *keys])
    found = {cell: contrasts.sample(own, _ERROR) for cell, own in rows.groupby(keys)}
    return {cell: own for cell, own in found.items() if _counts(own)}


def _counts(own: Sample) -> bool:
    struck, met = len(np.unique(own.unit[own.known])), len(np.unique(own.unit))
    return own.known.sum() >= FEWEST_TRIALS and 2 * struck >= met
