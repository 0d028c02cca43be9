"""Our own prediction, not the paper's: gain control makes the aim depend on the prey's contrast.

A delay, a bias and an aim point on the prey are the same at both contrasts, so they cancel.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from preycapture.reports.analysis import contrasts
from preycapture.reports.comparison import figures, grid
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Measure, stated, verdict
from preycapture.reports.comparison.grid import SPEED, Cell, Errors, Grid, Weights
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_TITLE = "Our own prediction: contrast"
_CONTRAST = "arena.contrast"
_EFFECT = Measure("contrast_effect_deg", "contrast effect", "°")
_AT_REST = Measure("contrast_effect_at_rest_deg", "contrast effect at zero speed", "°")
_METHOD = (
    "This test is ours, and not the paper's. Fainter prey drives gain control less, so it should "
    "pull the aim of LfN back further than that of LN. A delay in the brain, a constant bias and "
    "the point on the prey that is aimed at all cancel in the effect. A retina that is slower in "
    "low contrast would mimic it in proportion to speed, so it is also extrapolated to zero speed, "
    f"where no delay can explain it. {grid.METHOD}"
)


def answers(comparison: Comparison) -> list[Answer]:
    if comparison.experiment.arena.is_screen and len(_studied(comparison)) > 1:
        return case_by_case(comparison, [_CONTRAST, SPEED], _answer)
    return []


def _studied(comparison: Comparison) -> list[float]:
    """The swept contrasts of one polarity, dark if there are enough of those."""
    swept = comparison.experiment.sweep.get(_CONTRAST, [])
    dark = [value for value in swept if value < 0]
    return dark if len(dark) > 1 else [value for value in swept if value > 0]


def _answer(comparison: Comparison) -> Answer:
    if not grid.is_steady(comparison):
        return Answer(_TITLE, grid.UNSTEADY, is_aside=True)
    trials = comparison.trials.assign(**{SPEED: comparison.setting(SPEED)})
    discs = Grid(comparison, trials[trials[_CONTRAST].isin(_studied(comparison))], _CONTRAST)
    found = [discs.own(agent, _EFFECT, _by_contrast) for agent in comparison.agents]
    found += [discs.own(agent, _AT_REST, _at_rest) for agent in comparison.agents]
    lfn, ln = (grid.agents_like_lfn_pva(comparison, gain_control) for gain_control in (True, False))
    for agent, reference in comparison.references(lfn[0] if lfn else None).items():
        gap = discs.gap(agent, reference, _EFFECT, _by_contrast)
        found.append(verdict(gap, predicted_sign=-1) if agent in ln and reference in lfn else gap)
    shifts = _shifts(discs.errors)
    return Answer(
        _TITLE,
        stated(found, _EFFECT),
        found=found,
        plates=[_plate(shifts, comparison)] if len(shifts) else [],
        points=[discs.levels(_CONTRAST), shifts],
        method=_METHOD,
    )


def _by_contrast(cells: Collection[Cell]) -> Weights | None:
    levels = sorted((contrast for contrast, _ in cells), key=abs)
    return grid.step(cells, (levels[-1], levels[0]), _name, "°/s")


def _at_rest(cells: Collection[Cell]) -> Weights | None:
    """The same, extrapolated along the line through the slowest and the fastest speed."""
    weights = _by_contrast(cells)
    speeds = sorted({speed for _, speed in weights.by_cell}) if weights else []
    if weights is None or len(speeds) < 2:
        return None
    slow, fast = speeds[0], speeds[-1]
    shares = {slow: fast / (fast - slow), fast: -slow / (fast - slow)}
    by_cell = {
        (contrast, speed): np.sign(weight) * shares[speed]
        for (contrast, speed), weight in weights.by_cell.items()
        if speed in shares
    }
    ends = weights.conditions.rpartition(", at ")[0]
    return Weights(by_cell, f"{ends}, from {slow:g} and {fast:g}°/s")


def _name(contrast: float) -> str:
    return "aim at black" if contrast == -1 else f"aim at {abs(contrast):.0%} contrast"


def _shifts(errors: dict[str, Errors]) -> pd.DataFrame:
    """The shift of the aim from the strongest contrast, so an agent that ignores that has none.
    Unlike the gaps between mean errors, each rests on the draws that struck at both discs."""
    strongest = max((cell[0] for own in errors.values() for cell in own), key=abs, default=0)
    rows = []
    for agent, own in errors.items():
        for (contrast, speed), sample in own.items():
            if (strongest, speed) in own:
                base = own[strongest, speed]
                terms = [(1.0, sample), (-1.0, base)] if contrast != strongest else [(0.0, base)]
                place = {"agent": agent, _CONTRAST: contrast, "speed_deg_s": speed}
                rows.append(place | contrasts.contrast(terms).fields())
    return pd.DataFrame(rows).assign(measure="shift_from_strongest_deg")


def _plate(shifts: pd.DataFrame, comparison: Comparison) -> Plate:
    shifts = shifts.assign(percent=100 * shifts[_CONTRAST].abs())
    figure = figures.by_condition(
        comparison,
        figures.split(shifts, "speed_deg_s", "At {:g}°/s".format),
        "percent",
        x_label="Contrast of the prey (%)",
        y_label="Shift of the aim (°)\n← back      forward →",
    )
    caption = "How far fainter prey moves the aim. Gain control should make the line steeper."
    return Plate("contrast", figure, caption)
