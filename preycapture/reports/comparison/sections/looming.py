"""Looming: whether firing tells approach from retreat, and whether looming shifts the strike."""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from preycapture.core.words import some
from preycapture.reports.analysis import contrasts, effects, intervals, ranks
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import NOTHING, Interval
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "Looming"
_COURSE, _LOOMING = "arena.course_deg", "arena.looming"
_IMAGES = {True: "looming", False: "fixed size"}
_COURSES = {0.0: "towards", 90.0: "across", 180.0: "away"}
_MOSTLY_STRUCK = 0.05  # the share of trials without a strike, above which a warning is due
_METHOD = (
    "Firing is summed over the cells that the decoder reads, at settle_s, when the fly is at the "
    "same distances on every course. Trials without a strike count. The ROC area is the chance "
    "that an approach draws more firing than a retreat: 0.5 tells nothing, and 0 or 1 tells them "
    "apart without fail. It depends on how widely distance varies; the index, (approach − retreat)"
    " / (approach + retreat) of the mean firing, hardly does. On a floor, an approaching image "
    "also moves down and speeds up. The control has the same paths but images of fixed size, so "
    "the difference from it is due to looming alone."
)

Key = tuple[str, str, bool | None, float | None]  # agent, measure, looming, course_deg


def section(comparison: Comparison) -> Part | None:
    courses = comparison.experiment.sweep.get(_COURSE, [90])
    if not min(courses) < 90 < max(courses):
        return None
    return case_by_case(comparison, [_COURSE, _LOOMING], _section)


def _section(case: Case) -> Part:
    comparison = case.comparison
    courses = sorted(comparison.experiment.sweep[_COURSE])
    trials = case.trials[[*comparison.identifiers, "settle_hz", "error_along_deg", _COURSE]]
    trials = trials.assign(looming=case.setting(_LOOMING).astype(bool))
    images = sorted(map(bool, trials["looming"].unique()), reverse=True)
    measured: dict[Key, Effect] = {}
    for agent, own in comparison.by_agent(trials).items():
        measured |= _measure(agent, own, images, courses)
    values = {key: effect.interval for key, effect in measured.items()}

    agents, warnings = list(comparison.agents), []
    findings = [_telling(agent, images[0], values) for agent in agents]
    tables = [_table(values, agents, images, courses)]
    if len(images) == 2:
        findings += [_bias(agent, courses, values) for agent in agents]
        tables.append(pd.DataFrame(_shift_row(values, agent, courses) for agent in agents))
    else:
        warnings.append(
            f"Looming is not told apart from the image's other motion here; sweep {_LOOMING}."
        )
    absent = case.trials.groupby("agent")["no_strike"].mean()
    if len(images) == 2 and (absent > _MOSTLY_STRUCK).any():
        warnings.append(
            f"{some(absent.index[absent > _MOSTLY_STRUCK])} often did not strike, so looming may "
            "change which flies are struck at, as well as the aim."
        )
    numbers = pd.DataFrame(
        [(*key, *value) for key, value in values.items()],
        columns=["agent", "measure", _LOOMING, _COURSE, *Interval._fields],
    )
    found = [finding for agent in agents for finding in _found(agent, measured, images[0], courses)]
    return Part(
        _TITLE,
        findings,
        [_plate(values, images, courses, comparison)],
        tables,
        _METHOD,
        numbers,
        found=found,
        brief=in_brief((f for f in found if f.measure == "approach_index"), comparison),
        warnings=warnings,
    )


def _measure(
    agent: str, trials: pd.DataFrame, images: list[bool], courses: list[float]
) -> dict[Key, Effect]:
    """A key without `looming` holds the effect of looming: with it, minus the control."""
    values: dict[Key, Effect] = {}
    cell = {}
    for image in images:
        own = trials[trials["looming"] == image]
        for course in courses:
            rows = cell[image, course] = own[own[_COURSE] == course]
            for measure in ("settle_hz", "error_along_deg"):
                values[agent, measure, image, course] = Effect(intervals.mean(rows, measure))
        for measure, estimate in (("roc_area", ranks.roc_area), ("approach_index", _index)):
            of_ends = partial(_of_ends, estimate, courses)
            values[agent, measure, image, None] = effects.measured(own, of_ends)
    if len(images) == 2:
        a, b = (values[agent, "approach_index", image, None] for image in images)
        values[agent, "approach_index_shift", None, None] = a.minus(b)
        for course in courses:
            shift = contrasts.difference(cell[True, course], cell[False, course], "error_along_deg")
            values[agent, "aim_shift_deg", None, course] = shift
    return values


def _of_ends(
    estimate: Callable[[pd.Series, pd.Series], Interval], courses: list[float], trials: pd.DataFrame
) -> Interval:
    firing, course = trials["settle_hz"], trials[_COURSE]
    return estimate(*(firing[course == end].dropna() for end in (courses[0], courses[-1])))


def _index(approach_hz: pd.Series, retreat_hz: pd.Series) -> Interval:
    """The errors of the two means are carried through to first order."""
    a, b = approach_hz.mean(), retreat_hz.mean()
    if not a + b > 0:
        return NOTHING
    index, trials = (a - b) / (a + b), min(len(approach_hz), len(retreat_hz))
    error = 2 * math.hypot(b * approach_hz.sem(), a * retreat_hz.sem()) / (a + b) ** 2
    half = float(intervals.student(trials - 1) * error)
    return Interval(index, index - half, index + half, trials)


def _found(
    agent: str, measured: dict[Key, Effect], image: bool, courses: list[float]
) -> list[Finding]:
    more = "less for approach than for retreat", "more for approach than for retreat"
    lower = "a lower index with looming", "a higher index with looming"
    back = "further back if the image grows", "further forward if the image grows"
    looming = "effect of looming itself on the index"
    aim = "shift of the aim by looming, on approach"
    texts: dict[Key, tuple[str, str, tuple[str, str]]] = {
        (agent, "approach_index", image, None): ("approach index", "fires", more),
        (agent, "approach_index_shift", None, None): (looming, "has", lower),
        (agent, "aim_shift_deg", None, courses[0]): (aim, "aims", back),
    }
    return [
        Finding(agent, key[1], title, measured[key], verb, ways)
        for key, (title, verb, ways) in texts.items()
        if key in measured and measured[key].interval.trials >= FEWEST_TRIALS
    ]


def _telling(agent: str, image: bool, values: dict[Key, Interval]) -> str:
    area, index = (values[agent, name, image, None] for name in ("roc_area", "approach_index"))
    if area.trials >= 2 * FEWEST_TRIALS and area.mean == 0.5 and not index.trials:
        return f"{agent} is silent on both courses, so it cannot tell approach from retreat."
    if index.trials < FEWEST_TRIALS:
        return f"{agent} has too few trials to say whether it tells approach from retreat."
    verdict = (
        "is not shown to tell approach from retreat",
        "fires more for approach than for retreat",
        "fires less for approach than for retreat",
    )[int(area.low > 0.5) - int(area.high < 0.5)]
    text = f"{agent} {verdict}: ROC area {area.text('.2f')}, index {index.text('+.3f')}."
    shift = values.get((agent, "approach_index_shift", None, None), NOTHING)
    if shift.trials < FEWEST_TRIALS:
        return text
    effect = ("is not shown to change", "raises", "lowers")[shift.sign]
    return f"{text} Looming itself {effect} the index: {shift.text('+.3f')}."


def _bias(agent: str, courses: list[float], values: dict[Key, Interval]) -> str:
    towards, away = (values[agent, "aim_shift_deg", None, c] for c in (courses[0], courses[-1]))
    if min(towards.trials, away.trials) < 2 * FEWEST_TRIALS:
        needed = f"It takes {2 * FEWEST_TRIALS} on each course."
        return f"{agent} made too few strikes to say whether looming biases them. {needed}"
    verdict = "biases" if towards.sign or away.sign else "is not shown to bias"
    return (
        f"The change of size {verdict} the strikes of {agent}: {towards.text(unit='°')} along the "
        f"path on approach, and {away.text(unit='°')} on retreat."
    )


def _name(course_deg: float) -> str:
    return _COURSES.get(course_deg, f"at {course_deg:g}°")


def _table(
    values: dict[Key, Interval], agents: list[str], images: list[bool], courses: list[float]
) -> pd.DataFrame:
    shown = dict.fromkeys([courses[0], courses[len(courses) // 2], courses[-1]])
    rows = []
    for agent, image in product(agents, images):
        row = {"Agent": agent, "Image": _IMAGES[image]}
        row["ROC area"] = values[agent, "roc_area", image, None].text(".2f")
        row["Index"] = values[agent, "approach_index", image, None].text("+.3f")
        for course in shown:
            error = values[agent, "error_along_deg", image, course]
            row[f"Error, {_name(course)}"] = error.text(unit="°")
        rows.append(row)
    return pd.DataFrame(rows).map(lambda text: text.replace(" (", "\n("))


def _shift_row(values: dict[Key, Interval], agent: str, courses: list[float]) -> dict[str, str]:
    index = values[agent, "approach_index_shift", None, None]
    row = {"Agent": agent, "Looming adds to the index": index.text("+.3f")}
    for course in (courses[0], courses[-1]):
        error = values[agent, "aim_shift_deg", None, course]
        row[f"And to the error, {_name(course)}"] = error.text(unit="°")
    return row


def _plate(
    values: dict[Key, Interval], images: list[bool], courses: list[float], comparison: Comparison
) -> Plate:
    agents, fewer = figures.panelled(comparison, comparison.agents)
    colours = {agent: comparison.colours[agent] for agent in agents}
    has_control = len(images) == 2
    figure, panels = plots.panels(2 + has_control, height_in=1.5 + 0.4 * len(colours), share=False)
    labels = {
        "roc_area": "ROC area\n← retreat fires more      approach →",
        "approach_index": "Approach index",
    }
    for axes, (measure, label) in zip(panels, labels.items(), strict=False):
        series = {_IMAGES[i]: [values[a, measure, i, None] for a in colours] for i in images}
        _dots(axes, series, colours, 0.5 if measure == "roc_area" else 0)
        axes.set_xlabel(label)
    panels[0].set_xlim(-0.03, 1.03)
    caption = "How firing differs between approach and retreat."
    if has_control:
        ends = courses[0], courses[-1]
        series = {_name(c): [values[a, "aim_shift_deg", None, c] for a in colours] for c in ends}
        _dots(panels[2], series, colours, 0)
        panels[2].set_xlabel("Shift of the aim by looming (°)\n← behind      ahead →")
        caption += " Right: signed error with looming, minus that with images of fixed size."
    for axes in panels[1:]:
        axes.tick_params(labelleft=False)
    return Plate("looming", figure, caption + fewer)


def _dots(
    axes: Axes, series: dict[str, list[Interval]], colours: dict[str, str], no_effect: float
) -> None:
    """A row per agent, with a filled dot for the first series and an open one for the second."""
    for number, (name, own) in enumerate(series.items()):
        mean, low, high, _ = np.array(own).T
        place = np.arange(len(own)) + 0.3 * (number - (len(series) - 1) / 2)
        edges = list(colours.values())
        axes.hlines(place, low, high, edges)
        axes.scatter(mean, place, 30, "white" if number else edges, edgecolors=edges, zorder=3)
        axes.scatter([], [], 30, "white" if number else "0.3", edgecolors="0.3", label=name)
    plots.upright_line(axes, no_effect)
    plots.name_rows(axes, colours)
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
