"""Contrasts between discs of set conditions. An agent may ignore some discs, so each contrast is
taken over those that it struck at, and carries their names."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.words import listed
from preycapture.reports.analysis import contrasts
from preycapture.reports.analysis.contrasts import Sample, Term
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison.findings import FEWEST_TRIALS, Finding, Measure
from preycapture.reports.comparison.pooled_runs import Comparison

SPEED = "arena.speed_deg_s"
METHOD = (
    "Only first strikes count, and only prey that the agent struck at in "
    f"{FEWEST_TRIALS} trials and half of all trials (or draws). Compare only effects that rest on "
    "the same prey, which the table names. A difference uses trials in which both agents struck."
)
UNSTEADY = "the prediction is for steady motion, and this prey's is not"

_ERROR = "error_along_deg"
_LFN_PVA = {"retina.kind": "fast-off", "retina.polarity": "off", "decoder.kind": "pva"}

Cell = tuple[float, float]  # the value of the studied key, and the speed
Errors = dict[Cell, Sample]


class Weights(NamedTuple):
    by_cell: dict[Cell, float]
    conditions: str

    def terms(self, errors: Errors) -> list[Term]:
        return [(weight, errors[cell]) for cell, weight in self.by_cell.items()]


Weigh = Callable[[Collection[Cell]], Weights | None]  # from the discs that can be used


class Grid:
    """Each agent's errors at moving discs, by one key and the speed."""

    def __init__(self, comparison: Comparison, trials: pd.DataFrame, key: str) -> None:
        trials = trials[trials[SPEED] > 0]
        self.errors: dict[str, Errors] = {}
        for agent, rows in comparison.by_agent(trials).items():
            discs = rows.filter(["walk", "unit", "draw", _ERROR]).groupby([rows[key], rows[SPEED]])
            found = {cell: contrasts.sample(own, _ERROR) for cell, own in discs}
            self.errors[agent] = {cell: own for cell, own in found.items() if _counts(own)}

    def own(self, agent: str, measure: Measure, weigh: Weigh) -> Finding:
        errors = self.errors[agent]
        weights = weigh(errors) if errors else None
        if weights is None:
            return Finding(agent, measure, Effect())
        effect = contrasts.contrast(weights.terms(errors))
        return Finding(agent, measure, effect, conditions=weights.conditions)

    def gap(self, agent: str, minus: str, measure: Measure, weigh: Weigh) -> Finding:
        """The difference over the discs that both struck at."""
        measure = replace(measure, name=measure.name.replace("_effect_", "_effect_gap_"))
        ours, theirs = self.errors[agent], self.errors[minus]
        pairs = {cell: ours[cell].minus(theirs[cell]) for cell in ours if cell in theirs}
        shared = [cell for cell, both in pairs.items() if not len(both.walk) or _counts(both)]
        weights = weigh(shared) if shared else None
        if weights is None:
            return Finding(agent, measure, Effect(), minus=minus)
        effect = contrasts.gap(weights.terms(ours), weights.terms(theirs))
        return Finding(agent, measure, effect, minus=minus, conditions=weights.conditions)

    def levels(self, column: str) -> pd.DataFrame:
        """Each agent's mean error at each disc."""
        return pd.DataFrame(
            {"agent": agent, "measure": _ERROR, column: value, "speed_deg_s": speed}
            | contrasts.contrast([(1, sample)]).fields()
            for agent, own in self.errors.items()
            for (value, speed), sample in own.items()
        )


def agents_like_lfn_pva(comparison: Comparison, gain_control: bool = True) -> list[str]:
    """Those with its retina and read-out, whatever their names; without gain control, ln-pva's."""
    wanted = _LFN_PVA | {"retina.gain_control": gain_control}
    return [label for label, own in comparison.settings.items() if wanted.items() <= own.items()]


def is_steady(comparison: Comparison) -> bool:
    keys = "arena.acceleration_deg_s2", "arena.turn_deg"
    return not any(comparison.setting(key).any() for key in keys)


def step(
    cells: Collection[Cell], ends: tuple[float, float], name: Callable[[float], str], unit: str
) -> Weights | None:
    """One end of the cells' first axis minus the other, averaged over the levels of the second
    that have both. `name` puts an end into words, and `unit` is that of the levels."""
    levels = sorted({level for _, level in cells if all((end, level) in cells for end in ends)})
    if not levels or ends[0] == ends[1]:
        return None
    by_cell: dict[Cell, float] = {}
    for level in levels:
        by_cell |= {(ends[0], level): 1 / len(levels), (ends[1], level): -1 / len(levels)}
    at = listed(f"{level:g}" for level in levels) + unit
    if len(levels) == len({level for _, level in cells}) > 3:
        at = f"{len(levels)} levels from {levels[0]:g} to {levels[-1]:g}{unit}"
    return Weights(by_cell, f"{name(ends[0])} minus {name(ends[1])}, at {at}")


def _counts(own: Sample) -> bool:
    """Whether the agent struck at this disc often enough."""
    struck, met = len(np.unique(own.unit[own.known])), len(np.unique(own.unit))
    return own.strikes >= FEWEST_TRIALS and 2 * struck >= met
