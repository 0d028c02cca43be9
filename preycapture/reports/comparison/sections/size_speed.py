"""The first prediction of Leonardo & Meister 2013: strike error follows their Figure 8.

A further delay D, anywhere in the brain, moves every strike back by D times the speed. It leaves
two things alone: the gap between sizes at one speed, and the difference between two leads in ms.
"""

from collections.abc import Collection
from typing import NamedTuple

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

_TOO_FEW = f"too few strikes to test the prediction. It takes {FEWEST_TRIALS} at each"
_TITLE = "The paper's first prediction: size and speed"
_SIZE = "arena.size_deg"
_FLY_SPEED_PER_SIZE_HZ = 10 / 1.5  # the paper's fly, at any distance
_ALIKE = 0.1  # an effect within this share of the reference's counts as the same
_MOST_SIZES = 8
_METHOD = (
    "The paper predicts that LfN with the PVA aims further ahead of larger and of slower prey (its "
    "Figure 8), and that other models differ. The size effect is the error at the largest size "
    "minus that at the smallest, averaged over speeds. The speed effect is the lead (error over "
    "speed) at the slowest speed minus that at the fastest, averaged over sizes. A further delay "
    "changes neither, but an animal that aims at its prey's head gains a size effect without any "
    f"gain control. Two agents count as alike within {_ALIKE:.0%}. {grid.METHOD} The paper's "
    "figure is known to us by its stated orderings alone."
)


class _Effects(NamedTuple):
    size: Finding
    speed: Finding
    verdict: str

    @property
    def measured(self) -> list[Finding]:
        return [finding for finding in (self.size, self.speed) if finding.interval.trials]

    @property
    def cells(self) -> dict[str, str]:
        return {
            "Size effect": grid.cell_text(self.size),
            "Speed effect": grid.cell_text(self.speed),
        }


def section(comparison: Comparison) -> Part | None:
    if {_SIZE, SPEED} <= set(comparison.varied()):
        return case_by_case(comparison, (_SIZE, SPEED), _section)
    return None


def _section(case: Case) -> Part:
    comparison, disc = case.comparison, case.comparison.disc
    if not grid.is_steady(case):
        return Part(_TITLE, [grid.UNSTEADY.format(disc=disc)])
    discs = Grid(comparison, case.trials, _SIZE)
    if not any(discs.errors.values()):
        return Part(_TITLE, [f"There are {_TOO_FEW} {disc}."])
    quantities, named = _quantities(comparison), grid.agents_like_lfn_pva(case)
    own = {agent: _own(discs, agent, quantities, agent in named) for agent in comparison.agents}
    gaps = {
        agent: _gaps(discs, agent, reference, quantities, reference in named and agent not in named)
        for agent, reference in comparison.references(named[0] if named else None).items()
    }

    trials = discs.trials
    own_rows = (_own_row(own[agent], trials[agent]) for agent in own)
    gap_rows = (
        discs.gap_row(g.size, g.cells) | {"The curves are": g.verdict} for g in gaps.values()
    )
    found = [finding for each in (*own.values(), *gaps.values()) for finding in each.measured]
    curves = pd.DataFrame(discs.levels("size_deg") + _size_gaps(discs.errors))
    return Part(
        _TITLE,
        [_sentence(own[a], gaps.get(a), disc) + grid.absences(trials[a]) for a in own],
        _plates(curves, comparison),
        [pd.DataFrame(own_rows), pd.DataFrame(gap_rows)],
        _METHOD.format(disc=disc),
        pd.concat([pd.DataFrame(finding.row() for finding in found), curves]),
        [] if named else ["No agent here is LfN with the PVA, which the prediction is about."],
        found=found,
        brief=in_brief((each.size for each in own.values()), comparison),
    )


def _quantities(comparison: Comparison) -> list[Quantity]:
    def by_size(cells: Collection[Cell]) -> Weights | None:
        sizes = [size for size, _ in cells]
        ends = max(sizes), min(sizes)
        return grid.step(cells, 0, ends, "{:g}°".format, comparison.values(SPEED))

    def by_speed(cells: Collection[Cell]) -> Weights | None:
        speeds = [speed for _, speed in cells]
        ends = min(speeds), max(speeds)
        weights = grid.step(cells, 1, ends, "{:g}°/s".format, comparison.values(_SIZE))
        if weights is None:
            return None
        as_lead_ms = {cell: 1000 * weight / cell[1] for cell, weight in weights.by_cell.items()}
        return weights._replace(by_cell=as_lead_ms)

    ways = "further back", "further forward"
    sizes, speeds = (
        f"at {{}} {comparison.disc}s than at {{}} ones".format,
        "at {} than at {}".format,
    )
    return [
        Quantity("size_effect_deg", "size effect", "aims", ways, sizes, by_size),
        Quantity("speed_effect_ms", "speed effect", "leads", ("less", "more"), speeds, by_speed),
    ]


def _own(discs: Grid, agent: str, quantities: list[Quantity], is_named: bool) -> _Effects:
    size, speed = (discs.own(agent, quantity) for quantity in quantities)
    sign = min(size.interval.sign, speed.interval.sign)
    if not (is_named and size.interval.trials and speed.interval.trials):
        verdict = ""
    elif sign < 0:
        verdict = "against the prediction, which has both positive"
    else:
        verdict = "ordered as in Figure 8, as predicted" if sign else "too uncertain to tell"
    return _Effects(size, speed, verdict)


def _gaps(
    discs: Grid, agent: str, reference: str, quantities: list[Quantity], should_differ: bool
) -> _Effects:
    found, limits = [], []
    for quantity in quantities:
        gap, weights = discs.gap(agent, reference, quantity)
        found.append(gap)
        if weights:
            theirs = contrasts.contrast(weights.terms(discs.errors[reference])).interval
            limits.append((gap.interval, _ALIKE * abs(theirs.mean)))
    if any(gap.low > margin or gap.high < -margin for gap, margin in limits):
        verdict = "different, as predicted" if should_differ else "different"
    elif len(limits) < len(quantities):
        verdict = f"not comparable, as they share too few {discs.disc}s"
    elif all(-margin <= gap.low and gap.high <= margin for gap, margin in limits):
        verdict = "alike, against the prediction" if should_differ else "alike"
    else:
        verdict = "too close to tell apart with so few trials"
    return _Effects(found[0], found[1], verdict)


def _sentence(own: _Effects, gap: _Effects | None, disc: str) -> str:
    if not own.measured:
        return f"{own.size.agent} has {_TOO_FEW} {disc}."
    effects = (f"a {f.title} of {f.text()} for {f.conditions}" for f in own.measured)
    text = f"{own.size.agent} has {', and '.join(effects)}."
    text += f" These are {own.verdict}." if own.verdict else ""
    return text + (f" Its curves and those of {gap.size.minus} are {gap.verdict}." if gap else "")


def _own_row(effects: _Effects, trials: pd.DataFrame) -> dict[str, str]:
    within = list(trials.columns.intersection([_SIZE, SPEED, "draw"]))
    variance = trials.groupby(within)["error_along_deg"].var().mean()
    return {
        "Agent": effects.size.agent,
        **effects.cells,
        "SD within a condition": "no data" if np.isnan(variance) else f"{np.sqrt(variance):.2f}°",
        "No strike": grid.no_strikes(trials),
        "The effects are": effects.verdict,
    }


def _size_gaps(errors: dict[str, Errors]) -> list[dict]:
    """All from one size, so an agent that ignores it has none."""
    smallest = min(size for own in errors.values() for size, _ in own)
    return [
        {"agent": agent, "measure": "gap_to_smallest_deg", "size_deg": size, "speed_deg_s": speed}
        | contrasts.contrast([(1, sample), (-1, own[smallest, speed])]).fields()
        for agent, own in errors.items()
        for (size, speed), sample in own.items()
        if size > smallest and (smallest, speed) in own
    ]


def _plates(curves: pd.DataFrame, comparison: Comparison) -> list[Plate]:
    sizes = plots.evenly(np.sort(curves["size_deg"].unique()), _MOST_SIZES)
    shades = plots.shades(len(sizes))
    colours = {f"{size:g}° wide": shade for size, shade in zip(sizes, shades, strict=True)}
    disc = comparison.disc
    texts = {
        "error_along_deg": (
            "size-speed",
            plots.ALONG_LABEL,
            "The errors laid out as in the paper's Figure 8, with a panel for each agent. Circles "
            "mark the speed that the paper's fly (1.5 mm, 10 mm/s) has at each size: 2° is 43 mm "
            "away, and 8° is 11 mm.",
        ),
        "gap_to_smallest_deg": (
            "size-speed-gaps",
            f"Ahead of the aim at\nthe {sizes[0]:g}° {disc} (°)",
            f"How much further forward each agent aims at larger {disc}s than at the {sizes[0]:g}° "
            "one. A delay in the brain moves the aim at all sizes alike, so it cannot change these "
            f"curves. They are drawn only where the agent struck at both {disc}s.",
        ),
    }
    plates = []
    for measure, rows in curves.groupby("measure"):
        name, label, caption = texts[measure]
        agents, fewer = figures.panelled(comparison, rows["agent"].unique())
        figure, panels = figures.agent_panels(agents, "Angular speed (°/s)", label)
        for axes, agent in zip(panels, agents, strict=True):
            for index, (size, shade) in enumerate(zip(sizes, shades, strict=True)):
                own = rows[(rows["agent"] == agent) & (rows["size_deg"] == size)]
                plots.curve(axes, own["speed_deg_s"], own, shade, plots.MARKERS[index])
                if measure == "error_along_deg" and len(own):
                    fly = size * _FLY_SPEED_PER_SIZE_HZ
                    error_deg = np.interp(fly, own["speed_deg_s"], own["mean"], np.nan, np.nan)
                    if np.isfinite(error_deg):
                        axes.plot(fly, error_deg, "ko", fillstyle="none", markersize=10)
        plots.legend(figure, colours)
        plates.append(Plate(name, figure, caption + figures.bands(comparison) + fewer))
    return plates
