"""Where on a long body the tongue lands."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import binning, contrasts, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part, percent
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import Case, case_by_case
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_LENGTH, _SPEED = "arena.elongation", "arena.speed_deg_s"
_EDGES_DEG_S = np.array([5, 10, 20, 40, 80])
_PARTS = {
    "Behind the tail": (-np.inf, -1),
    "Hind third": (-1, -1 / 3),
    "Middle third": (-1 / 3, 1 / 3),
    "Front third": (1 / 3, 1),
    "Before the head": (1, np.inf),
}
_METHOD = (
    "These are first strikes, misses included. The place is measured along the prey's image at "
    "impact, in half-lengths from its middle: +1 is the tip of the head and −1 that of the tail. "
    "The table's shares are of all trials."
)


def section(comparison: Comparison) -> Part | None:
    if not comparison.is_long:
        return None
    if len(comparison.conditions(but=(_LENGTH, _SPEED))) and _LENGTH not in comparison.varied():
        return None  # the run asks another question
    return case_by_case(comparison, (_LENGTH, _SPEED), _section)


def _section(case: Case) -> Part:
    comparison, is_swept = case.comparison, _SPEED in case.trials
    trials = case.trials.assign(elongation=case.setting(_LENGTH))
    speed = trials[_SPEED] if is_swept else binning.binned(trials["speed_deg_s"], _EDGES_DEG_S)
    trials = trials.assign(speed_deg_s=speed)
    keys = ["agent", "elongation", "speed_deg_s"]
    fewest = 1 if is_swept else binning.FEWEST_TRIALS
    numbers = intervals.by_group(trials, keys, "along_body", fewest=fewest)
    numbers = figures.with_spread(numbers, trials, keys, "along_body")

    longest = trials["elongation"].max()
    judged = trials[trials["elongation"] == longest]
    prey = f"prey {longest:g} times as long as wide"
    if is_swept:
        middle = np.unique(speed)[speed.nunique() // 2]
        judged, prey = judged[judged[_SPEED] == middle], f"{prey}, at {middle:g}°/s"
    ways = f"behind the middle of {prey}", f"ahead of the middle of {prey}"
    found, rows = [], []
    for agent, own in comparison.by_agent(judged).items():
        effect = contrasts.level(own, "along_body")
        found.append(Finding(agent, "along_body", "place on the body", effect, "aims", ways))
        flags = {name: own["along_body"].between(*ends, "left") for name, ends in _PARTS.items()}
        own = own.assign(**flags, **{"No strike": own["no_strike"]})
        shares = {name: percent(intervals.rate(own, name)) for name in (*flags, "No strike")}
        rows.append({"Agent": agent, "Mean place": found[-1].text(), **shares})
    table = pd.DataFrame(rows).replace(r" \(", "\n(", regex=True).assign(Agent=[*comparison.agents])
    return Part(
        "Head or tail",
        [f"The table is for {prey}."],
        [_plate(comparison, numbers)] if len(numbers) else [],
        [table],
        _METHOD,
        numbers,
        found=found,
        brief=in_brief(found, comparison),
    )


def _plate(comparison: Comparison, numbers: pd.DataFrame) -> Plate:
    lengths = plots.evenly(np.unique(numbers["elongation"]), 6)
    tables = {f"{n:g} times as long as wide": numbers[numbers["elongation"] == n] for n in lengths}
    y_label = "Place on the body (half-lengths)\n← tail      head →"
    figure, panels = figures.by_condition(comparison, tables, "speed_deg_s", y_label=y_label)
    for axes in panels:
        axes.set_xlabel("Speed of the image (°/s)")
        axes.axhspan(-1, 1, color="0.92", zorder=-1)
    caption = "Where first strikes land on average. The grey band is the body."
    name = "head-or-tail" if _LENGTH in comparison.varied() else "along-body"
    return Plate(name, figure, caption + figures.bands(comparison, has_spread=True))
