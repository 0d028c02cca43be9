"""Looming: whether firing tells approach from retreat, and whether looming shifts the strike."""

from functools import partial

import pandas as pd

from preycapture.core.words import some
from preycapture.reports.analysis import contrasts, effects, intervals, ranks
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Claim, Finding, Measure, if_enough, stated
from preycapture.reports.comparison.pooled_runs import Comparison

_AXES = _COURSE, _LOOMING = "arena.course_deg", "arena.looming"
_AREA = Measure("roc_area", "ROC area", form=".2f", claim=Claim("is over half", 0.5))
_CONTROL = Measure("roc_area", "ROC area at fixed size", form=".2f", claim=_AREA.claim)
_GAIN = Measure("roc_area_gain", "gain in ROC area from looming")
_MOSTLY_STRUCK = 0.05  # the share of trials without a strike, above which a warning is due
_METHOD = (
    "Firing is summed over the cells that the decoder reads, at settle_s, when the fly is at the "
    "same distances on every course. The ROC area also depends on how widely distance varies. On a "
    "floor, an approaching image moves down and speeds up too. The control has the same paths but "
    "images of fixed size, so the difference from it is due to looming alone."
)


def answers(comparison: Comparison) -> list[Answer]:
    courses = comparison.experiment.sweep.get(_COURSE, [90])
    return case_by_case(comparison, _AXES, _answer) if min(courses) < 90 < max(courses) else []


def _answer(comparison: Comparison) -> Answer:
    trials = comparison.trials.assign(**{_LOOMING: comparison.setting(_LOOMING).astype(bool)})
    images = sorted(map(bool, trials[_LOOMING].unique()), reverse=True)
    courses = comparison.experiment.sweep[_COURSE]
    ends = {"approach": min(courses), "retreat": max(courses)}
    by_agent = comparison.by_agent(trials)
    found = [one for agent in by_agent for one in _measured(agent, by_agent[agent], images, ends)]

    warnings = []
    absent = [agent for agent, own in by_agent.items() if own["no_strike"].mean() > _MOSTLY_STRUCK]
    if len(images) == 1:
        warnings.append(f"Looming is not told apart from other motion here; sweep {_LOOMING}.")
    elif absent:
        warnings.append(
            f"{some(absent)} often did not strike, so looming may change which flies are struck "
            "at, as well as the aim."
        )
    said = stated(found, found[0].measure)
    areas = [finding for finding in found if finding.measure.name == _AREA.name]
    caption = "How well the firing tells an approach from a retreat. At 0.5 it tells nothing."
    return Answer(
        "Looming",
        f"as the chance that an approach draws more firing than a retreat, {said}",
        found=found,
        plates=[figures.estimates(comparison, areas, "looming", caption)],
        points=[intervals.by_group(trials, ["agent", *_AXES], "settle_hz", "error_along_deg")],
        method=_METHOD,
        warnings=warnings,
    )


def _measured(
    agent: str, trials: pd.DataFrame, images: list[bool], ends: dict[str, float]
) -> list[Finding]:
    """One agent's findings. `images` say whether they loom, and `ends` are two courses."""
    by_image = {looms: trials[trials[_LOOMING] == looms] for looms in images}
    found = []
    for looms, own in by_image.items():
        area = if_enough(effects.measured(own, partial(_roc_area, ends)))
        found.append(Finding(agent, _AREA if looms else _CONTROL, area, columns={_LOOMING: looms}))
    if len(images) == 1:
        return found
    found.append(Finding(agent, _GAIN, found[0].effect.minus(found[1].effect)))
    for name, course in ends.items():
        looming, fixed = (own[own[_COURSE] == course] for own in by_image.values())
        shift = if_enough(contrasts.difference(looming, fixed, "error_along_deg"))
        measure = Measure("aim_shift_deg", f"shift of the aim by looming, on {name}", "°")
        found.append(Finding(agent, measure, shift, columns={_COURSE: course}))
    return found


def _roc_area(ends: dict[str, float], rows: pd.DataFrame) -> Interval:
    firing_hz, course = rows["settle_hz"], rows[_COURSE]
    return ranks.roc_area(*(firing_hz[course == end].dropna() for end in ends.values()))
