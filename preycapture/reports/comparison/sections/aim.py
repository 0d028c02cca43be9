"""Where strikes land around the prey, and the paired differences between agents."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

from preycapture.core.words import some
from preycapture.reports.analysis import contrasts, intervals
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.findings import Finding, Measure, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_ALONG = Measure("error_along_deg", "error along the path", "°")
_SIZE = Measure("error_deg", "size of the error", "°", ".2f")
_UNEVEN = 0.05  # of the trials with a strike; if only one agent struck in more, a warning is due
_MOST_DOTS = 3000
_METHOD = (
    "An agent's errors are means over all its strikes, misses included. A difference is a mean "
    "over the trials in which both struck, so it need not equal the gap between their errors."
)


def answers(comparison: Comparison) -> list[Answer]:
    columns = [*comparison.identifiers, *comparison.conditions(), _ALONG.name, _SIZE.name]
    logs = comparison.by_agent(comparison.log[columns])
    found, uneven = [], []
    for agent, log in logs.items():
        along, size = (intervals.mean(log, measure.name) for measure in (_ALONG, _SIZE))
        along_by_draw = replace(contrasts.level(log, _ALONG.name), interval=along)
        found += [Finding(agent, _ALONG, along_by_draw), Finding(agent, _SIZE, Effect(size))]
    for agent, other in comparison.references().items():
        ours, theirs = (contrasts.sample(logs[name], _SIZE.name) for name in (agent, other))
        met = len(ours.minus(theirs).walk)
        for measure in (_ALONG.difference, _SIZE.difference):
            keys = [] if met else comparison.conditions()
            gap = _gap(logs[agent], logs[other], measure.name, keys)
            struck = gap.interval.trials
            remark = f"from {struck:,} of {met:,} paired trials" if met else "on different prey"
            counts = {"left_out": met - struck if met else 0}
            found.append(Finding(agent, measure, gap, minus=other, remark=remark, columns=counts))
        if _is_uneven(ours, theirs) and not comparison.is_side_issue(agent, other):
            uneven.append(agent)
    warning = (
        "{} did not strike in the same trials as the reference, so each agent's own mean error "
        "rests on different prey. Compare them by paired differences, from runs with one seed."
    )
    arena, strikes = comparison.experiment.arena, comparison.strikes.dropna(subset=_ALONG.name)
    answer = Answer(
        "Where strikes land",
        f"counting strikes ahead of the prey as positive, {stated(found, _ALONG)}",
        found=found,
        plates=[_plate(comparison, strikes)] if len(strikes) else [],
        method=_METHOD + comparison.pooling(),
        warnings=[warning.format(some(uneven))] if uneven else [],
        is_aside=not arena.is_screen and arena.course_deg != 90,
    )
    return [answer]


def _gap(a: pd.DataFrame, b: pd.DataFrame, column: str, keys: list[str]) -> Effect:
    """`a` minus `b`. With `keys`, it is the mean over those conditions in which both struck."""
    if not keys:
        return contrasts.difference(a, b, column)
    ours, theirs = (
        {at: contrasts.sample(own, column) for at, own in log.groupby(keys)} for log in (a, b)
    )
    both = [at for at in ours if at in theirs and min(ours[at].strikes, theirs[at].strikes) > 1]
    weight = 1 / max(len(both), 1)
    return contrasts.gap([(weight, ours[at]) for at in both], [(weight, theirs[at]) for at in both])


def _is_uneven(ours: contrasts.Sample, theirs: contrasts.Sample) -> bool:
    """Whether the two agents' own mean errors rest on different prey."""
    walks = np.intersect1d(ours.walk, theirs.walk)
    if not len(walks):
        return min(ours.known.mean(), theirs.known.mean()) < 1 - _UNEVEN
    first, second = (own.known[np.isin(own.walk, walks)] for own in (ours, theirs))
    return (first ^ second).sum() > _UNEVEN * (first | second).sum()


def _plate(comparison: Comparison, strikes: pd.DataFrame) -> Plate:
    radius_deg = strikes["size_deg"].median() / 2
    limit_deg = 1.15 * max(strikes["error_deg"].quantile(0.98), radius_deg)
    columns = ["error_along_deg", "error_across_deg"]
    labels = {"x_label": "Along the path (°)", "y_label": "Across the path (°)"}
    figure, panels = figures.by_agent(comparison.agents, height_in=3.4, **labels)
    figure.set_layout_engine("compressed")  # which suits panels of a fixed aspect
    for agent, axes in panels.items():
        own = strikes.loc[strikes["agent"] == agent, [*columns, "outcome"]]
        shown = own.sample(min(len(own), _MOST_DOTS), random_state=0)
        alpha = float(np.clip(15 / np.sqrt(len(shown) + 1), 0.2, 0.9))
        for outcome, colour in (("miss", "0.55"), ("hit", comparison.colours[agent])):
            along_deg, across_deg = shown.loc[shown["outcome"] == outcome, columns].to_numpy().T
            axes.scatter(along_deg, across_deg, 8, colour, alpha=alpha, lw=0, rasterized=True)
        axes.add_patch(Circle((0, 0), radius_deg, fill=False))
        axes.plot(*own[columns].mean(), "D", color="white", markeredgecolor="black", markersize=5)
        plots.zero_line(axes)
        plots.upright_line(axes)
        outside = (own[columns].abs().max(axis=1) > limit_deg).sum()
        count = f"{len(own):,} strikes" + (f", {outside:,} off the plot" if outside else "")
        axes.text(0.02, 0.98, count, transform=axes.transAxes, va="top", fontsize=8)
        axes.set(xlim=(-limit_deg, limit_deg), ylim=(-limit_deg, limit_deg), aspect="equal")
        axes.label_outer()
    caption = (
        "The prey moves to the right, and the circle has its median width. Hits are in colour, "
        f"misses are grey, and the diamond is the mean. A panel has at most {_MOST_DOTS:,} dots."
    )
    return Plate("scatter", figure, caption)
