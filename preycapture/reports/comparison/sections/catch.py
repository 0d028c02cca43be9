"""Which flies are caught. Leonardo & Meister 2013 expect gain control to widen their range."""

from dataclasses import replace

import numpy as np
import pandas as pd

from preycapture.reports.analysis import effects, intervals
from preycapture.reports.analysis.intervals import NOTHING, Interval
from preycapture.reports.comparison import figures, sweep
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import Case, case_by_case
from preycapture.reports.pages.page import Plate

_AXES = _DISTANCE, _SPEED = "arena.distance_mm", "fly.speed_mm_s"
_MEASURE = "fastest_mm_s"
_METHOD = (
    "A trial without a strike counts as a miss. The fastest fly that is caught half of the time is "
    "where the rate of first-strike hits last falls through one half, on a straight line between "
    "two swept speeds. Its interval runs between the nearest swept speeds that are clearly on "
    "either side, so a finer sweep narrows it. It is 0 if no speed is caught that often, and "
    "cannot exceed the highest swept speed. Slower flies may still be overlooked or overshot, as "
    "the map shows. All of this depends on the assumed pad."
)


def section(comparison: Comparison) -> Part | None:
    if _SPEED not in comparison.varied() or not any(comparison.values(_DISTANCE)):
        return None
    return case_by_case(comparison, _AXES, _section)


def fastest_mm_s(trials: pd.DataFrame) -> Interval:
    rates = intervals.by_group(trials, [_SPEED], "first_hit", is_rate=True)
    if len(rates) < 2:
        return NOTHING
    speeds = rates[_SPEED].to_numpy(float)

    mean, low, high = (rates[end].to_numpy() for end in ("mean", "low", "high"))
    last, sure, maybe = (np.flatnonzero(np.r_[1, rate] >= 0.5)[-1] for rate in (mean, low, high))
    around = slice(last - 1, last + 1)
    crossing = float(np.interp(-0.5, -mean[around], speeds[around])) if last else 0.0
    ends = np.r_[0, speeds, speeds[-1]]
    return Interval(crossing, ends[sure], ends[maybe + 1], int(rates["trials"].sum()))


def _section(case: Case) -> Part:
    comparison = case.comparison
    trials = case.trials[[*comparison.identifiers, _SPEED, "first_hit"]]
    trials = trials.assign(**{_DISTANCE: case.setting(_DISTANCE)})
    fastest = {
        place: effects.measured(own, fastest_mm_s)
        for place, own in trials.groupby(["agent", _DISTANCE])
    }
    numbers = pd.DataFrame(
        {"agent": agent, _DISTANCE: distance_mm, "measure": _MEASURE, **own.fields()}
        for (agent, distance_mm), own in fastest.items()
    )
    distances_mm = sorted(trials[_DISTANCE].unique())
    reach_mm = case.setting("body.reach_mm").min()
    reached_mm = [mm for mm in distances_mm if mm < reach_mm] or distances_mm
    middle_mm, top_mm_s = reached_mm[len(reached_mm) // 2], trials[_SPEED].max()
    at = {agent: fastest.get((agent, middle_mm), effects.Effect()) for agent in comparison.agents}
    title = f"fastest fly caught at {middle_mm:g} mm"
    half = f"half of the flies that are {middle_mm:g} mm away"
    ends = {
        0: f"does not hit {half} at any swept speed",
        top_mm_s: f"still hits {half} at {top_mm_s:g} mm/s, the highest swept speed",
    }
    # The sweep gives these agents a bound, which must not be quoted or subtracted as a value.
    bounded = {
        agent: f"{agent} {ends[effect.interval.mean]}."
        for agent, effect in at.items()
        if effect.interval.mean in ends
    }
    verb = f"hits {half} at speeds up to"
    own = [
        replace(Finding.of_time(agent, _MEASURE, title, effect), verb=verb)
        for agent, effect in at.items()
        if agent not in bounded
    ]
    gaps = [
        _gap(agent, other, title, at[agent].minus(at[other]))
        for agent, other in comparison.references().items()
        if agent not in bounded and other not in bounded
    ]
    rows = {agent: {"Agent": agent} for agent in at}
    for (agent, distance_mm), effect in fastest.items():
        cell = effect.interval.text(".1f", " mm/s").replace(" (", "\n(")
        cell = {0: "none", top_mm_s: f"{top_mm_s:g} mm/s or more"}.get(effect.interval.mean, cell)
        rows[agent][f"At {distance_mm:g} mm"] = cell
    capped = [
        agent
        for agent, effect in at.items()
        if (effect.interval.mean if effect.draws is None else effect.draws["mean"].max())
        >= top_mm_s
    ]
    said = [f"{one.agent} {verb} {one.text()}." for one in own]
    # A coarse sweep pins the speed down poorly, so even the opening gives its interval.
    brief = in_brief(own, comparison) if comparison.draws or len(own) > 4 else said
    return Part(
        "Which flies are caught",
        [*said, *bounded.values()],
        _plates(comparison, trials, numbers) if len(distances_mm) > 1 else [],
        [pd.DataFrame(rows.values())],
        _METHOD,
        numbers,
        found=own + gaps,
        brief=brief + [*bounded.values()][:3] + in_brief(gaps, comparison),
        warnings=[
            f"{agent}{', in some draws,' * bool(comparison.draws)} may catch flies faster than any "
            "that were swept. Sweep higher speeds."
            for agent in capped
        ],
    )


def _gap(agent: str, other: str, title: str, gap: effects.Effect) -> Finding:
    ways = f"lower than that of {other}", f"higher than that of {other}"
    title, verb = f"{title}, relative to {other}", "has a top speed that is"
    return Finding(agent, _MEASURE, title, gap, verb, ways, other)


def _plates(comparison: Comparison, trials: pd.DataFrame, numbers: pd.DataFrame) -> list[Plate]:
    rates = intervals.by_group(trials, ["agent", *_AXES], "first_hit", is_rate=True)
    hits = sweep.heat_map(comparison, rates, _AXES, "first_hit")
    for axes in hits.figure.axes[:-1]:
        axes.set(xlabel="Fly's speed (mm/s)", ylabel=axes.get_ylabel() and "Distance (mm)")
    label = {_MEASURE: "Fastest fly caught (mm/s)"}
    figure, (axes,) = figures.by_measure(comparison, numbers, label, _DISTANCE)
    axes.set(xlabel="Distance (mm)", ylim=0)
    caption = "The fastest fly that the first strike hits half of the time."
    return [
        Plate("catch", hits.figure, "How often the first strike hits a fly that crosses the view."),
        Plate("catch-fastest", figure, caption + figures.bands(comparison, has_spread=True)),
    ]
