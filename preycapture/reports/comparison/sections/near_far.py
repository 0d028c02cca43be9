"""The first prediction of Leonardo & Meister 2013, for one fly at many distances.

A nearer fly looks both larger, which adds lead, and faster, which takes it away.
"""

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from preycapture.reports.analysis import binning, contrasts, intervals
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import figures, grid
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import MOST_PARAGRAPHS, Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "The paper's first prediction: one fly, near and far"
_EDGES_MM = np.array([6, 8, 11, 15, 20, 26, 33, 42, 60, 100])
_WALKING_MM_S = 4.0
_CROSSING_SHARE = 0.5  # of its speed, at most, is towards the eye or away
_STRAIGHT_S = 0.5  # since its last abrupt turn
_MEASURES = {
    "error_along_deg": plots.ALONG_LABEL,
    "error_along_mm": "The same, at the fly (mm)",
    "lead_ms": "Lead (ms)",
}
_METHOD = (
    f"First strikes at flies that walk at {_WALKING_MM_S:g} mm/s or more, within 30° of straight "
    f"across the line of sight, and {_STRAIGHT_S:g} s or more after any abrupt turn. Distances "
    f"with fewer than {FEWEST_TRIALS} such strikes are left out. The paper expects LfN with the "
    "PVA to aim within the fly wherever it is, if nothing else delays the strike."
)


def section(comparison: Comparison) -> Part | None:
    """Only for runs that set the fly across the agent's view, over a wide range of distances."""
    arena = comparison.experiment.arena
    if arena.is_screen or arena.course_deg != 90 or arena.start_mm[1] < 2 * arena.start_mm[0]:
        return None
    return case_by_case(comparison, (), _section)


def _section(case: Case) -> Part:
    trials = case.trials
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
    measures = "size_deg", "speed_deg_s", *_MEASURES
    numbers = intervals.by_group(strikes, ["agent", "distance_mm"], *measures, fewest=FEWEST_TRIALS)
    radius_mm = float(case.setting("arena.fly_size_mm").iloc[0]) / 2
    prompt = (case.setting("body.motor_delay_s") == 0) & case.setting("policy.head_turn").eq(False)
    expected = set(grid.agents_like_lfn_pva(case)) & set(trials["agent"][prompt])
    by_agent = case.comparison.by_agent
    own_trials, own_strikes = by_agent(trials), by_agent(strikes)
    findings, rows, nearest, furthest = [], [], [], []
    for agent, own in by_agent(numbers[numbers["measure"] == "error_along_mm"]).items():
        row = {"Agent": agent, "Nearest": "no data", "Furthest": "no data", "Its mean aim": ""}
        if len(own) < 2:
            text = f"{agent} has too few strikes at crossing flies to compare distances. "
            text += f"It takes {FEWEST_TRIALS} at each of two."
        else:
            near_mm, far_mm = own["distance_mm"].iloc[[0, -1]]
            nearest.append(_at(agent, own_strikes[agent], near_mm, radius_mm))
            furthest.append(_at(agent, own_strikes[agent], far_mm, radius_mm))
            far, near = _text(own, -1), _text(own, 0)
            verdict, ending = _verdict(own, radius_mm)
            verdict += ending * (agent in expected)
            text = f"{agent} errs along the path by {near} and by {far}. Its mean aim {verdict}."
            row |= {"Furthest": far, "Nearest": near, "Its mean aim": verdict}
        findings.append(text + grid.absences(own_trials[agent]))
        rows.append(row | {"No strike": grid.no_strikes(own_trials[agent])})
    if numbers.empty:
        return Part(_TITLE, findings, method=_METHOD)
    return Part(
        _TITLE,
        findings,
        [_plate(case, numbers, radius_mm)],
        [pd.DataFrame(rows)] if len(rows) > MOST_PARAGRAPHS else [],
        _METHOD,
        numbers,
        found=nearest + furthest,
        brief=in_brief(nearest, case.comparison),
    )


def _at(agent: str, strikes: pd.DataFrame, distance_mm: float, radius_mm: float) -> Finding:
    effect = contrasts.level(strikes[strikes["distance_mm"] == distance_mm], "error_along_mm")
    fly = f"a fly {distance_mm:.0f} mm away"
    ways = f"behind the centre of {fly}", f"ahead of the centre of {fly}"
    claim = f"aims within {fly}", -radius_mm, radius_mm
    return Finding(agent, "error_along_mm", f"error at {fly}", effect, "aims", ways, claim=claim)


def _text(rows: pd.DataFrame, place: int) -> str:
    row = rows.iloc[place]
    error = Interval(*row[list(Interval._fields)])
    return f"{error.text('+.2f', ' mm')} at {row['distance_mm']:.0f} mm"


def _verdict(rows: pd.DataFrame, radius_mm: float) -> tuple[str, str]:
    """The words, and their ending for an agent that the prediction is about."""
    off = (rows["low"] > radius_mm) | (rows["high"] < -radius_mm)
    on = (rows["low"] >= -radius_mm) & (rows["high"] <= radius_mm)
    if off.any():
        return f"is off the fly at {off.sum()} of {len(rows)} distances", ", against the prediction"
    if on.all():
        return f"is on the fly at all {len(rows)} distances that it struck at", ", as predicted"
    return f"is too near the fly's edge to tell at {(~on).sum()} of {len(rows)} distances", ""


def _plate(case: Case, numbers: pd.DataFrame, radius_mm: float) -> Plate:
    figure, panels = plots.panels(4, 4, 3.0, share=False, width_in=12.0, x_label="Distance (mm)")
    image, *errors = panels
    looks = numbers.groupby(["measure", "distance_mm"])["mean"].mean()
    image.plot(looks["speed_deg_s"], "-", color="0.2", label="Speed (°/s)")
    image.plot(looks["size_deg"], ":", color="0.2", label="Size (°)")
    image.legend(frameon=False)
    image.set(ylabel="The fly's image", yscale="log")
    image.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    image.yaxis.set_major_formatter("{x:g}")
    image.minorticks_off()
    for axes, (measure, label) in zip(errors, _MEASURES.items(), strict=True):
        figures.curves(axes, numbers[numbers["measure"] == measure], "distance_mm", case.comparison)
        axes.set_ylabel(label)
    errors[1].axhspan(-radius_mm, radius_mm, color="0.92", zorder=-1)
    figures.key(figure, case.comparison)
    caption = "Strikes at a crossing fly, from near to far. The grey band is the fly itself."
    return Plate("near-far", figure, caption + figures.bands(case.comparison))
