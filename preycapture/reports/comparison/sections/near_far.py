"""The first prediction of Leonardo & Meister 2013, for one fly at many distances.

A nearer fly looks both larger, which adds lead, and faster, which takes it away.
"""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import binning, contrasts, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import (
    FEWEST_TRIALS,
    Claim,
    Finding,
    Measure,
    if_enough,
    stated,
)
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "The paper's first prediction: one fly, near and far"
_EDGES_MM = np.array([6, 8, 11, 15, 20, 26, 33, 42, 60, 100])
_WALKING_MM_S = 4.0
_CROSSING_SHARE = 0.5  # of its speed, at most, is towards the eye or away
_STRAIGHT_S = 0.5  # since its last abrupt turn
_ERROR = "error_along_mm"
_LABELS = {
    _ERROR: "Error at the fly (mm)",
    "error_along_deg": plots.ALONG_LABEL,
    "lead_ms": "Lead (ms)",
}
_METHOD = (
    f"First strikes at flies that walk at {_WALKING_MM_S:g} mm/s or more, within 30° of straight "
    f"across the line of sight, and {_STRAIGHT_S:g} s or more after any abrupt turn. Distances "
    f"with fewer than {FEWEST_TRIALS} such strikes are left out. The paper expects LfN with the "
    "PVA to aim within the fly wherever it is, if nothing else delays the strike."
)


def answers(comparison: Comparison) -> list[Answer]:
    """Only for runs that set the fly across the agent's view, over a wide range of distances."""
    arena = comparison.experiment.arena
    if arena.is_screen or arena.course_deg != 90 or arena.start_mm[1] < 2 * arena.start_mm[0]:
        return []
    return case_by_case(comparison, (), _answer)


def _answer(comparison: Comparison) -> Answer:
    trials = comparison.trials
    strikes = trials[
        trials["error_along_deg"].notna()
        & (trials["speed_mm_s"] >= _WALKING_MM_S)
        & (trials["approach_mm_s"].abs() <= _CROSSING_SHARE * trials["speed_mm_s"])
        & ~(trials["since_turn_s"] < _STRAIGHT_S)
    ]
    strikes = strikes.assign(
        error_along_mm=strikes["distance_mm"] * np.sin(np.radians(strikes["error_along_deg"])),
        lead_ms=1000 * strikes["error_along_deg"] / strikes["speed_deg_s"],
        distance_mm=binning.binned(strikes["distance_mm"], _EDGES_MM),
    )
    measures = "size_deg", "speed_deg_s", *_LABELS
    levels = intervals.by_group(strikes, ["agent", "distance_mm"], *measures, fewest=FEWEST_TRIALS)
    if levels["distance_mm"].nunique() < 2:
        return Answer(_TITLE, "there are too few strikes at crossing flies to compare distances")
    radius_mm = float(comparison.setting("arena.fly_size_mm").iloc[0]) / 2
    near = _errors(comparison, strikes, levels["distance_mm"].min(), radius_mm)
    far = _errors(comparison, strikes, levels["distance_mm"].max(), radius_mm)
    said = "; ".join(stated(own, own[0].measure) for own in (near, far))
    figure = figures.by_measure(comparison, levels, _LABELS, "distance_mm", x_label="Distance (mm)")
    figure.axes[0].axhspan(-radius_mm, radius_mm, color="0.92", zorder=-1)
    caption = "Strikes at a crossing fly, from near to far. The grey band is the fly itself."
    return Answer(
        _TITLE,
        f"at a fly of radius {radius_mm:g} mm, {said}",
        found=near + far,
        plates=[Plate("near-far", figure, caption)],
        points=[levels],
        method=_METHOD,
    )


def _errors(
    comparison: Comparison, strikes: pd.DataFrame, distance_mm: float, radius_mm: float
) -> list[Finding]:
    """Each agent's error at one distance, and whether that is on the fly."""
    claim = Claim("is on the fly", -radius_mm, radius_mm)
    measure = Measure(_ERROR, f"error at {distance_mm:.0f} mm", " mm", claim=claim)
    found = []
    for agent, own in comparison.by_agent(strikes[strikes["distance_mm"] == distance_mm]).items():
        effect = if_enough(contrasts.level(own, _ERROR))
        _, low, high, _ = effect.interval
        remark = "on the fly" if -radius_mm <= low and high <= radius_mm else ""
        if low > radius_mm or high < -radius_mm:
            remark = "off the fly"
        found.append(Finding(agent, measure, effect, remark=remark))
    return found
