"""The first prediction of Leonardo & Meister 2013: strike error follows their Figure 8.

A further delay D, anywhere in the brain, moves every strike back by D times the speed. It leaves
two things alone: the gap between sizes at one speed, and the difference between two leads in ms.
"""

from collections.abc import Collection

import pandas as pd

from preycapture.reports.comparison import figures, grid
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Measure, stated, verdict
from preycapture.reports.comparison.grid import SPEED, Cell, Grid, Weights
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "The paper's first prediction: size and speed"
_SIZE = "arena.size_deg"
_SIZE_EFFECT = Measure("size_effect_deg", "size effect", "°")
_SPEED_EFFECT = Measure("speed_effect_ms", "speed effect", " ms", "+.0f")
_METHOD = (
    "The paper predicts that LfN with the PVA aims further ahead of larger and of slower prey (its "
    "Figure 8, which we know by its stated orderings alone), and that other models differ. The "
    "size effect is a difference of errors, and the speed effect one of leads (error over speed). "
    "A further delay changes neither, but an animal that aims at its prey's head gains a size "
    f"effect without gain control. {grid.METHOD}"
)


def answers(comparison: Comparison) -> list[Answer]:
    if {_SIZE, SPEED} <= set(comparison.varied()):
        return case_by_case(comparison, (_SIZE, SPEED), _answer)
    return []


def _answer(comparison: Comparison) -> Answer:
    if not grid.is_steady(comparison):
        return Answer(_TITLE, grid.UNSTEADY, is_aside=True)
    discs = Grid(comparison, comparison.trials, _SIZE)
    predicted = grid.agents_like_lfn_pva(comparison)
    references = comparison.references(predicted[0] if predicted else None)
    found = []
    for measure, weigh in ((_SIZE_EFFECT, _by_size), (_SPEED_EFFECT, _by_speed)):
        for agent in comparison.agents:
            finding = discs.own(agent, measure, weigh)
            found.append(verdict(finding) if agent in predicted else finding)
        found += [discs.gap(agent, other, measure, weigh) for agent, other in references.items()]
    levels = discs.levels("size_deg")
    return Answer(
        _TITLE,
        stated(found, _SIZE_EFFECT),
        found=found,
        plates=[_plate(levels)] if len(levels) else [],
        points=[levels],
        method=_METHOD,
    )


def _by_size(cells: Collection[Cell]) -> Weights | None:
    sizes = [size for size, _ in cells]
    return grid.step(cells, (max(sizes), min(sizes)), "aim at {:g}°".format, "°/s")


def _by_speed(cells: Collection[Cell]) -> Weights | None:
    swapped = [(speed, size) for size, speed in cells]
    ends = min(swapped)[0], max(swapped)[0]
    weights = grid.step(swapped, ends, "lead at {:g}°/s".format, "°")
    if weights is None:
        return None
    as_lead_ms = {(size, speed): 1000 * w / speed for (speed, size), w in weights.by_cell.items()}
    return Weights(as_lead_ms, weights.conditions)


def _plate(levels: pd.DataFrame) -> Plate:
    labels = {"x_label": "Angular speed (°/s)", "y_label": plots.ALONG_LABEL}
    figure = figures.family_of_curves(levels, "speed_deg_s", "size_deg", "{:g}°", **labels)
    caption = "The error against the prey's speed for each width, as in the paper's Figure 8."
    return Plate("size-speed", figure, caption)
