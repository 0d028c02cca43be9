"""Our own prediction, not the paper's: gain control makes the aim depend on the prey's contrast.

A delay, a bias and an aim point on the prey are the same at both contrasts, so they cancel.
"""

from collections.abc import Collection

import numpy as np
import pandas as pd

from preycapture.reports.analysis import contrasts
from preycapture.reports.comparison import figures, grid
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part
from preycapture.reports.comparison.grid import SPEED, Cell, Errors, Grid, Quantity, Weights
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TOO_FEW = f"too few strikes to compare two contrasts. It takes {FEWEST_TRIALS} at each"
_TITLE = "Our own prediction: contrast"
_CONTRAST = "arena.contrast"
_SHIFT = "shift_from_strongest_deg"
_MOST_PANELS = 6
_OURS = "This test of gain control is our own prediction, and not the paper's."
_METHOD = (
    f"{_OURS} Fainter prey drives gain control less, so it should pull the aim of LfN back further "
    "than that of LN. The contrast effect is the error at the strongest contrast minus that at "
    "the faintest, averaged over speeds. A delay in the brain, a constant bias and the point on "
    "the prey that is aimed at all cancel in it. A retina that is slower in low contrast would "
    "mimic it, in proportion to speed. The part that no delay explains is the effect extrapolated "
    f"to zero speed, along the line through the slowest and the fastest. {grid.METHOD}"
)


def section(comparison: Comparison) -> Part | None:
    if comparison.experiment.arena.is_screen and len(_studied(comparison)) > 1:
        return case_by_case(comparison, [_CONTRAST, SPEED], _section)
    return None


def _studied(comparison: Comparison) -> list[float]:
    """The swept contrasts of one polarity, dark if there are enough of those."""
    swept = comparison.experiment.sweep.get(_CONTRAST, [])
    dark = [value for value in swept if value < 0]
    return dark if len(dark) > 1 else [value for value in swept if value > 0]


def _section(case: Case) -> Part:
    comparison, disc = case.comparison, case.comparison.disc
    if not grid.is_steady(case):
        return Part(_TITLE, [grid.UNSTEADY.format(disc=disc)])
    rows = case.trials.assign(**{SPEED: case.setting(SPEED)})
    rows = rows[rows[_CONTRAST].isin(_studied(comparison))]
    discs = Grid(comparison, rows, _CONTRAST)
    if not any(discs.errors.values()):
        return Part(_TITLE, [f"There are {_TOO_FEW} {disc}."], method=_METHOD.format(disc=disc))
    effect, at_rest = _quantities([speed for speed in rows[SPEED].unique() if speed > 0], disc)
    own = {agent: discs.own(agent, effect) for agent in comparison.agents}
    rest = {agent: discs.own(agent, at_rest) for agent in comparison.agents}
    said = {agent: _sentence(finding, disc) for agent, finding in own.items()}
    lfn, ln = (grid.agents_like_lfn_pva(case, gain_control) for gain_control in (True, False))
    gaps, gap_rows = [], []
    for agent, reference in comparison.references(lfn[0] if lfn else None).items():
        gap, _ = discs.gap(agent, reference, effect)
        verdict = _verdict(gap, agent in ln and reference in lfn)
        if own[agent].interval.trials:
            said[agent] += f" Compared with that of {reference}, it is {verdict}."
        cells = {"Contrast effect": grid.cell_text(gap)}
        gap_rows.append(discs.gap_row(gap, cells) | {"Its effect is": verdict})
        gaps.append(gap)

    own_rows = (_own_row(own[agent], rest[agent], discs.trials[agent]) for agent in own)
    found = [f for f in (*own.values(), *gaps, *rest.values()) if f.interval.trials]
    curves = pd.DataFrame(discs.levels(_CONTRAST) + _shifts(discs.errors))
    brief = in_brief(own.values(), comparison)
    return Part(
        _TITLE,
        [said[agent] + grid.absences(discs.trials[agent]) for agent in own],
        _plates(curves, comparison),
        [pd.DataFrame(own_rows), pd.DataFrame(gap_rows)],
        _METHOD.format(disc=disc),
        pd.concat([pd.DataFrame(finding.row() for finding in found), curves]),
        found=found,
        brief=[*brief, _OURS] if brief else [],
    )


def _quantities(speeds: list[float], disc: str) -> tuple[Quantity, Quantity]:
    """The contrast effect, and the same at zero speed."""

    def by_contrast(cells: Collection[Cell]) -> Weights | None:
        levels = sorted((contrast for contrast, _ in cells), key=abs)
        return grid.step(cells, 0, (levels[-1], levels[0]), _name, speeds)

    def extrapolated(cells: Collection[Cell]) -> Weights | None:
        weights = by_contrast(cells)
        used = sorted({speed for _, speed in weights.by_cell}) if weights else []
        if weights is None or len(used) < 2:
            return None
        slow, fast = used[0], used[-1]
        shares = {slow: fast / (fast - slow), fast: -slow / (fast - slow)}
        by_cell = {
            (contrast, speed): np.sign(weight) * shares[speed]
            for (contrast, speed), weight in weights.by_cell.items()
            if speed in shares
        }
        return Weights(by_cell, weights.ends, f"from {slow:g} and {fast:g}°/s")

    def where(strong: str, faint: str) -> str:
        return f"at {disc}s of {faint} than at {strong}" + (" ones" if strong == "black" else "")

    ways, signs = ("further forward", "further back"), ("a negative", "a positive")
    rest = "contrast effect at zero speed"
    return (
        Quantity("contrast_effect_deg", "contrast effect", "aims", ways, where, by_contrast),
        Quantity("contrast_effect_at_rest_deg", rest, "has", signs, lambda *_: rest, extrapolated),
    )


def _name(contrast: float) -> str:
    return "black" if contrast == -1 else f"{abs(contrast):.0%} contrast"


def _verdict(gap: Finding, is_predicted: bool) -> str:
    if not gap.interval.trials:
        return "not comparable"
    words = ("not shown to differ", "larger", "smaller")[gap.interval.sign]
    judged = ("", ", against our prediction", ", as we predict")[gap.interval.sign]
    return words + judged * is_predicted


def _sentence(own: Finding, disc: str) -> str:
    if not own.interval.trials:
        return f"{own.agent} has {_TOO_FEW} {disc}."
    return f"{own.agent} has a contrast effect of {own.text()} for {own.conditions}."


def _own_row(own: Finding, at_rest: Finding, trials: pd.DataFrame) -> dict[str, str]:
    return {
        "Agent": own.agent,
        "Contrast effect": grid.cell_text(own),
        "The part that no delay explains": grid.cell_text(at_rest),
        "No strike": grid.no_strikes(trials),
    }


def _shifts(errors: dict[str, Errors]) -> list[dict]:
    """All from one contrast, so an agent that ignores it has none. Unlike the gaps between mean
    errors, each rests on the draws that struck at both discs."""
    strongest = max((contrast for own in errors.values() for contrast, _ in own), key=abs)
    rows = []
    for agent, own in errors.items():
        for (contrast, speed), sample in own.items():
            if (base := own.get((strongest, speed))) is None:
                continue
            terms = [(1.0, sample), (-1.0, base)] if contrast != strongest else [(0.0, base)]
            place = {"agent": agent, "measure": _SHIFT, _CONTRAST: contrast, "speed_deg_s": speed}
            rows.append(place | contrasts.contrast(terms).fields())
    return rows


def _plates(curves: pd.DataFrame, comparison: Comparison) -> list[Plate]:
    speeds = plots.evenly(sorted(curves["speed_deg_s"].unique()), _MOST_PANELS)
    curves = curves.assign(percent=100 * curves[_CONTRAST].abs())
    texts = {
        _SHIFT: (
            "contrast",
            "Shift of the aim (°)\n← back      forward →",
            f"How far a fainter {comparison.disc} moves the aim, from where it is at the strongest "
            "contrast. We predict that gain control makes the line steeper.",
        ),
        "error_along_deg": (
            "contrast-errors",
            plots.ALONG_LABEL,
            "Where strikes land, by the contrast of the prey.",
        ),
    }
    x_label = f"Contrast of the {comparison.disc} (%)"
    layout = {"x_label": x_label, "width_in": 8.5 if len(speeds) < 3 else None}
    plates = []
    for measure, (name, label, caption) in texts.items():
        rows = curves[curves["measure"] == measure]
        tables = {f"At {speed:g}°/s": rows[rows["speed_deg_s"] == speed] for speed in speeds}
        figure, _ = figures.by_condition(comparison, tables, "percent", y_label=label, **layout)
        plates.append(Plate(name, figure, caption + figures.bands(comparison, has_spread=True)))
    return plates
