"""Which flies are caught. Leonardo & Meister 2013 expect gain control to widen their range."""

import numpy as np
import pandas as pd

from preycapture.core.words import some
from preycapture.reports.analysis import effects, intervals
from preycapture.reports.analysis.intervals import NOTHING, Interval
from preycapture.reports.comparison import figures, firing
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Finding, Measure, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_AXES = _DISTANCE, _SPEED = "arena.distance_mm", "fly.speed_mm_s"
_METHOD = (
    "A trial without a strike counts as a miss. The fastest fly caught is the speed at which the "
    "rate of first-strike hits last falls through one half. Its interval runs between the nearest "
    "swept speeds that are clearly on either side, so a finer sweep narrows it. Slower flies may "
    "still be overlooked or overshot. All of this depends on the assumed size of the tongue's pad."
)


def answers(comparison: Comparison) -> list[Answer]:
    if _SPEED in comparison.varied() and any(comparison.values(_DISTANCE)):
        return case_by_case(comparison, _AXES, _answer)
    return []


def fastest_mm_s(trials: pd.DataFrame) -> Interval:
    """The highest speed that is hit half of the time, from 0 to the highest that was swept."""
    rates = intervals.by_group(trials, [_SPEED], "first_hit", is_rate=True)
    if len(rates) < 2:
        return NOTHING
    speeds = rates[_SPEED].to_numpy(float)
    mean, low, high = (rates[end].to_numpy() for end in ("mean", "low", "high"))
    # How many of the speeds it takes to include the last that is hit half of the time.
    last, sure, maybe = (np.flatnonzero(np.r_[1, rate] >= 0.5)[-1] for rate in (mean, low, high))
    around = slice(last - 1, last + 1)
    crossing = float(np.interp(-0.5, -mean[around], speeds[around])) if last else 0.0
    ends = np.r_[0, speeds, speeds[-1]]
    return Interval(crossing, ends[sure], ends[maybe + 1], int(rates["trials"].sum()))


def _answer(comparison: Comparison) -> Answer:
    trials = comparison.trials[[*comparison.identifiers, _SPEED, "first_hit"]]
    trials = trials.assign(**{_DISTANCE: comparison.setting(_DISTANCE)})
    top_mm_s = trials[_SPEED].max()
    by_distance = {
        distance_mm: _fastest(comparison, rows, distance_mm, top_mm_s)
        for distance_mm, rows in trials.groupby(_DISTANCE)
    }
    reach_mm = comparison.setting("body.reach_mm").min()
    reached_mm = [mm for mm in by_distance if mm < reach_mm] or list(by_distance)
    quoted = by_distance[reached_mm[len(reached_mm) // 2]]
    capped = [one.agent for one in quoted if not one.minus and _highest(one.effect) >= top_mm_s]
    warning = "{} may catch flies faster than any that were swept. Sweep higher speeds."
    rates = intervals.by_group(trials, ["agent", *_AXES], "first_hit", is_rate=True)
    return Answer(
        "Which flies are caught",
        stated(quoted, quoted[0].measure) + firing.caveat(comparison),
        found=[finding for own in by_distance.values() for finding in own],
        plates=[_plate(comparison, rates)],
        points=[rates],
        method=_METHOD,
        warnings=[warning.format(some(capped))] if capped else [],
    )


def _fastest(
    comparison: Comparison, trials: pd.DataFrame, distance_mm: float, top_mm_s: float
) -> list[Finding]:
    """Each agent's at one distance, and their differences. A bound is never subtracted."""
    measure = Measure("fastest_mm_s", f"fastest fly caught at {distance_mm:g} mm", " mm/s", ".1f")
    bounds, place = {0: "none", top_mm_s: f"{top_mm_s:g} mm/s or more"}, {_DISTANCE: distance_mm}
    own, gaps = {}, []
    for agent, rows in comparison.by_agent(trials).items():
        effect = effects.measured(rows, fastest_mm_s)
        bound = bounds.get(effect.interval.mean, "")
        own[agent] = Finding(agent, measure, effect, bound=bound, columns=place)
    for agent, other in comparison.references().items():
        if not (own[agent].bound or own[other].bound):
            gap = own[agent].effect.minus(own[other].effect)
            gaps.append(Finding(agent, measure.difference, gap, minus=other, columns=place))
    return [*own.values(), *gaps]


def _highest(effect: effects.Effect) -> float:
    return effect.interval.mean if effect.draws is None else effect.draws["mean"].max()


def _plate(comparison: Comparison, rates: pd.DataFrame) -> Plate:
    labels, x_label = {"first_hit": "First strike hits"}, "Fly's speed (mm/s)"
    caption = "How often the first strike hits a fly that crosses the view."
    if rates[_DISTANCE].nunique() == 1:
        figure = figures.by_measure(comparison, rates, labels, _SPEED, x_label=x_label)
        return Plate("catch", figure, caption)
    figure = figures.heat_map(comparison, rates, *_AXES, label=labels["first_hit"])
    for axes in figure.axes[:-1]:
        axes.set(xlabel=x_label, ylabel="Distance (mm)")
    return Plate("catch", figure, caption)
