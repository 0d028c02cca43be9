"""Where on a long body the tongue lands."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import binning, contrasts, intervals
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import FEWEST_TRIALS, Finding, Measure, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_AXES = _LENGTH, _SPEED = "arena.elongation", "arena.speed_deg_s"
_EDGES_DEG_S = np.array([5, 10, 20, 40, 80])
_PLACE = Measure("along_body", "mean place on the body")
_PARTS = {
    "behind the tail": (-np.inf, -1),
    "hind third": (-1, -1 / 3),
    "middle third": (-1 / 3, 1 / 3),
    "front third": (1 / 3, 1),
    "before the head": (1, np.inf),
}
_METHOD = (
    "These are first strikes, misses included. The place is measured along the prey's image at "
    "impact: +1 is the tip of the head and −1 that of the tail. Shares are of all trials with "
    "the prey that the table names, and the figure shows how far others differ."
)


def answers(comparison: Comparison) -> list[Answer]:
    """Where length is swept, or is all that sets the prey on a screen apart from a disc."""
    is_plain = comparison.experiment.arena.is_screen and not comparison.conditions(but=_AXES)
    if _LENGTH in comparison.varied() or (is_plain and max(comparison.values(_LENGTH)) > 1):
        return case_by_case(comparison, _AXES, _answer)
    return []


def _answer(comparison: Comparison) -> Answer:
    trials, is_swept = comparison.trials, _SPEED in comparison.trials
    speed = trials[_SPEED] if is_swept else binning.binned(trials["speed_deg_s"], _EDGES_DEG_S)
    trials = trials.assign(elongation=comparison.setting(_LENGTH), speed_deg_s=speed)
    keys = ["agent", "elongation", "speed_deg_s"]
    fewest = 1 if is_swept else FEWEST_TRIALS
    levels = intervals.by_group(trials, keys, _PLACE.name, fewest=fewest)
    levels = figures.with_spread(levels, trials, keys, _PLACE.name)

    longest = trials["elongation"].max()
    judged = trials[trials["elongation"] == longest]
    prey = f"prey {longest:g} times as long as wide"
    if is_swept:
        middle = np.unique(speed)[speed.nunique() // 2]
        judged, prey = judged[judged[_SPEED] == middle], f"{prey}, at {middle:g}°/s"
    places, shares = [], []
    for agent, own in comparison.by_agent(judged).items():
        places.append(Finding(agent, _PLACE, contrasts.level(own, _PLACE.name), conditions=prey))
        for part, ends in _PARTS.items():
            measure = Measure(part.replace(" ", "_"), part, "%", ".0f")
            landed = own.assign(there=own[_PLACE.name].between(*ends, "left"))
            shares.append(Finding(agent, measure, Effect(intervals.rate(landed, "there"))))
    return Answer(
        "Head or tail",
        f"with the tail at −1 and the head at +1, {stated(places, _PLACE)}",
        found=places + shares,
        plates=[_plate(comparison, levels)] if len(levels) else [],
        points=[levels],
        method=_METHOD,
    )


def _plate(comparison: Comparison, levels: pd.DataFrame) -> Plate:
    figure = figures.by_condition(
        comparison,
        figures.split(levels, "elongation", "{:g} times as long as wide".format),
        "speed_deg_s",
        x_label="Speed of the image (°/s)",
        y_label="Place on the body\n← tail      head →",
    )
    for axes in figure.axes:
        axes.axhspan(-1, 1, color="0.92", zorder=-1)
    caption = "Where first strikes land on average. The grey band is the body."
    return Plate("head-or-tail", figure, caption)
