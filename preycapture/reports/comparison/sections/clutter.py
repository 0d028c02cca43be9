"""Clutter: whether an agent aims between two flies, and what flies and texture cost it."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import effects, intervals
from preycapture.reports.comparison import figures, firing
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Claim, Finding, Measure, if_enough, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_FLIES, _TEXTURE = "arena.flies", "arena.background.contrast"
_APART_DEG = 20, 90  # nearer flies merge in the image; of further ones, one may be out of sight
_CLEAR, _WIDE = 0.2, 0.25  # the zone between two flies, in units of their separation
_MOST_TICKS = 6
_METHOD = (
    "All measures are of first strikes. An aim is between two flies if it is at least "
    f"{_CLEAR:.0%} of their separation along the line from each, and within {_WIDE:.0%} of it from "
    f"that line. The two are the flies nearest the aim, and count if {_APART_DEG[0]}° to "
    f"{_APART_DEG[1]}° apart at impact. Hit rates are of all trials, and any fly counts."
)


def answers(comparison: Comparison) -> list[Answer]:
    if max(comparison.values(_FLIES), default=1) > 1 or any(comparison.values(_TEXTURE)):
        return case_by_case(comparison, [_FLIES, _TEXTURE], _answer)
    return []


def place_between(strikes: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The aim's distance along the great circle from the target to the other fly, and off it,
    as shares of their separation."""
    target, other, apart = (
        np.radians(strikes[name]) for name in ("error_deg", "error_other_deg", "separation_deg")
    )
    forward = (np.cos(other) - np.cos(target) * np.cos(apart)) / np.sin(apart)
    along = np.arctan2(forward, np.cos(target))
    off = np.arccos(np.minimum(np.hypot(forward, np.cos(target)), 1))
    return along / apart, off / apart


def _answer(comparison: Comparison) -> Answer:
    flies, texture = comparison.setting(_FLIES).fillna(1).astype(int), comparison.setting(_TEXTURE)
    trials = comparison.trials.assign(**{_FLIES: flies, _TEXTURE: texture})
    pairs = trials[trials["separation_deg"].between(*_APART_DEG)]
    along, off = place_between(pairs)
    pairs = pairs.assign(between=along.between(_CLEAR, 1 - _CLEAR) & (off <= _WIDE))
    keys = ["agent", _FLIES, _TEXTURE]
    hits = intervals.by_group(trials, keys, "first_hit", is_rate=True)

    def shares(rows: pd.DataFrame, scene: tuple[int, float], measure: Measure) -> list[Finding]:
        rows = rows[(rows[_FLIES] == scene[0]) & (rows[_TEXTURE] == scene[1])]
        words = f"{_flies(scene[0])} on {_ground(scene[1])}"
        return [
            Finding(agent, measure, if_enough(effects.share(own, measure.name)), conditions=words)
            for agent, own in comparison.by_agent(rows).items()
        ]

    groups = []
    if flies.max() > 1:
        claim = Claim("is over a tenth", 0.1)
        between = Measure("between", "share of aims between two flies", "%", ".0f", claim)
        groups.append(shares(pairs, (flies[flies > 1].min(), texture.min()), between))
    if texture.any():
        hit = Measure("first_hit", "hit rate", "%", ".0f", Claim("is over half", 0.5))
        groups.append(shares(trials, (flies.min(), texture[texture > 0].min()), hit))
    said = "; ".join(stated(group, group[0].measure) for group in groups)
    is_swept = len(hits) > len(comparison.agents)
    return Answer(
        "Clutter",
        said + firing.caveat(comparison) if said else "",
        found=[finding for group in groups for finding in group],
        plates=[_plate(hits, comparison)] if is_swept else [],
        points=[hits, intervals.by_group(pairs, keys, "between", is_rate=True)],
        method=_METHOD,
        is_aside=not is_swept,
    )


def _flies(count: int) -> str:
    return "one fly" if count == 1 else f"{count} flies"


def _ground(contrast: float) -> str:
    return f"a texture of contrast {contrast:g}" if contrast else "plain grey"


def _plate(hits: pd.DataFrame, comparison: Comparison) -> Plate:
    if hits[_TEXTURE].nunique() == 1:
        across, x_label = _FLIES, "Flies"
        tables = {f"On {_ground(hits[_TEXTURE].iloc[0])}": hits}
    else:
        across, x_label = _TEXTURE, "RMS contrast of the texture"
        tables = figures.split(hits, _FLIES, lambda count: _flies(count).capitalize())
    labels = {"x_label": x_label, "y_label": "First strike hits"}
    figure = figures.by_condition(comparison, tables, across, **labels)
    figure.axes[0].set_xticks(plots.evenly(np.unique(hits[across]), _MOST_TICKS))
    return Plate("clutter-hits", figure, "The share of trials whose first strike hits a fly.")
