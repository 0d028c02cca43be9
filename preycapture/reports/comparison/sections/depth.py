"""How well an agent judges the distance of its prey."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import binning, effects, intervals, ranks
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Finding, Measure, if_enough, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_AXES = _DISTANCE, _SPEED = "arena.distance_mm", "fly.speed_mm_s"
_SIZE = Measure("range_error_size_mm", "median size of the error of range", " mm", ".2f")
_BIAS = Measure("range_error_mm", "median error of range", " mm")
_MISPAIRED = Measure("mispaired", "eyes paired on different flies", "%", ".1f")
_LABELS = {_SIZE: "Size of the error (mm)", _BIAS: "Error of range (mm)\n← too near    too far →"}
_EDGES_MM = np.arange(10, 41, 5)
_METHOD = (
    "The error of range is the judged minus the true distance, at the first commitment. It has a "
    "long tail, so all values are medians. Errors of opposite sign, as a slower eye makes for "
    "flies that go left and right, show only in the size. The table pools distances and speeds."
)


def answers(comparison: Comparison) -> list[Answer]:
    """For runs that ask about range, and as an aside wherever a throw depends on it."""
    is_asked = comparison.experiment.scenario == "depth" or any(
        key.startswith(("eyes.", "policy.range_from")) for key in comparison.varied()
    )
    if not (is_asked or comparison.setting("body.throw").eq("judged").any()):
        return []
    return case_by_case(comparison, _AXES, lambda case: _answer(case, is_aside=not is_asked))


def _answer(comparison: Comparison, is_aside: bool) -> Answer | None:
    trials = comparison.trials.dropna(subset=_BIAS.name)
    if trials.empty:
        return None
    trials[_SIZE.name] = trials[_BIAS.name].abs()
    if _DISTANCE not in trials:
        trials[_DISTANCE] = binning.binned(trials["distance_mm"], _EDGES_MM)
    found = []
    for agent, own in comparison.by_agent(trials).items():
        found += [Finding(agent, measure, _median(own, measure)) for measure in _LABELS]
        if trials["mispaired"].any() and own["mispaired"].notna().any():
            found.append(Finding(agent, _MISPAIRED, Effect(intervals.rate(own, "mispaired"))))
    keys = ["agent", *trials.columns.intersection(_AXES)]
    levels = pd.DataFrame(
        dict(zip(keys, place, strict=True), measure=measure.name) | _median(own, measure).fields()
        for place, own in trials.groupby(keys)
        for measure in _LABELS
    ).dropna(subset="mean")
    return Answer(
        "Judging distance",
        stated(found, _SIZE),
        found=found,
        plates=[_plate(comparison, levels, measure) for measure in _LABELS] if len(levels) else [],
        points=[levels],
        method=_METHOD,
        is_aside=is_aside,
        axes=["policy.range_from"],
    )


def _median(trials: pd.DataFrame, measure: Measure) -> Effect:
    return if_enough(effects.measured(trials, lambda own: ranks.median(own[measure.name])))


def _plate(comparison: Comparison, levels: pd.DataFrame, measure: Measure) -> Plate:
    rows = levels[levels["measure"] == measure.name]
    tables = {"Flies of any speed": rows}
    if _SPEED in rows:
        tables = figures.split(rows, _SPEED, "Flies of {:g} mm/s".format)
    labels = {"x_label": "Distance (mm)", "y_label": _LABELS[measure]}
    figure = figures.by_condition(comparison, tables, _DISTANCE, **labels)
    name = measure.name.removesuffix("_mm").replace("_", "-")
    return Plate(name, figure, f"The {measure.title}, from near to far.")
