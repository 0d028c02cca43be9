"""Clutter: whether an agent aims between two flies, and what flies and texture cost it."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import effects, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import MOST_PARAGRAPHS, Finding, Part, percent
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.pages.page import Plate

_TITLE = "Clutter"
_FLIES, _TEXTURE = "arena.flies", "arena.background.contrast"
_APART_DEG = 20, 90  # nearer flies merge in the image; of further ones, one may be out of sight
_CLEAR, _WIDE = 0.2, 0.25  # the zone between two flies, in units of their separation
_MOST_POINTS, _MOST_PANELS = 1500, 6
_METHOD = (
    "All measures are of first strikes. An aim is between two flies if it is at least "
    f"{_CLEAR:.0%} of their separation along the line from each, and within {_WIDE:.0%} of it from "
    f"that line. The two are the flies nearest the aim, and count if {_APART_DEG[0]}° to "
    f"{_APART_DEG[1]}° apart at impact. Hit rates are shares of all trials, those without a "
    "strike included, and a hit on any fly counts."
)


def section(comparison: Comparison) -> Part | None:
    if max(comparison.values(_FLIES), default=1) == 1 and not any(comparison.values(_TEXTURE)):
        return None
    return case_by_case(comparison, [_FLIES, _TEXTURE], _section)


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


def _section(case: Case) -> Part:
    scene = {_FLIES: case.setting(_FLIES).fillna(1).astype(int), _TEXTURE: case.setting(_TEXTURE)}
    trials = case.trials.assign(**scene)
    pairs = trials[trials["separation_deg"].between(0, _APART_DEG[1], inclusive="right")]
    along, off = place_between(pairs)
    between = along.between(_CLEAR, 1 - _CLEAR) & (off <= _WIDE)
    pairs = pairs.assign(along=along, off=off, between=between)
    keys = ["agent", _FLIES, _TEXTURE]
    hits = intervals.by_group(trials, keys, "first_hit", is_rate=True)
    betweens = intervals.by_group(_apart(pairs), keys, "between", is_rate=True)

    comparison = case.comparison
    findings, plates, aims, textured = [], [], [], []
    cells: dict[str, dict[str, str]] = {agent: {"Agent": agent} for agent in comparison.agents}
    several, textures = trials.loc[trials[_FLIES] > 1, _FLIES], trials[_TEXTURE]
    if len(several):
        flies, texture = several.min(), textures.min()
        setting = f"{flies} flies on {_ground(texture)}"
        plainest = pairs[(pairs[_FLIES] == flies) & (pairs[_TEXTURE] == texture)]
        for agent, rows in comparison.by_agent(_apart(plainest)).items():
            text, found = _between(agent, rows, setting, cells[agent])
            findings.append(text)
            aims += found
        if len(plainest):
            plates.append(_aims(plainest, setting, comparison))
    if textures.any():
        fewest = trials[trials[_FLIES] == trials[_FLIES].min()]
        for agent, rows in comparison.by_agent(fewest).items():
            text, found = _texture(agent, rows, cells[agent])
            findings.append(text)
            textured += found
    if len(hits) > len(comparison.agents):
        plates.append(_hits(hits, comparison))
    table = pd.DataFrame(cells.values()).fillna("too few trials")
    return Part(
        _TITLE,
        findings or ["There are too few trials with several flies or a texture."],
        plates,
        [table] if len(findings) > MOST_PARAGRAPHS and table.shape[1] > 1 else [],
        _METHOD,
        pd.concat([hits, betweens]) if len(betweens) else hits,
        found=aims + textured,
        brief=in_brief(aims, comparison) + in_brief(textured, comparison),
    )


def _apart(pairs: pd.DataFrame) -> pd.DataFrame:
    return pairs[pairs["separation_deg"] >= _APART_DEG[0]]


def _ground(contrast: float) -> str:
    return f"a texture of contrast {contrast:g}" if contrast else "plain grey"


def _between(
    agent: str, pairs: pd.DataFrame, setting: str, cells: dict[str, str]
) -> tuple[str, list[Finding]]:
    """A sentence and its finding. The same goes into the `cells` of the agent's row."""
    if len(pairs) < FEWEST_TRIALS:
        text = f"{agent} made too few strikes with two flies well apart to say where it aims."
        return f"{text} It takes {FEWEST_TRIALS}.", []
    between, hit = effects.share(pairs, "between"), percent(intervals.rate(pairs, "first_hit"))
    cells[f"Aims between, with {setting}"] = percent(between.interval)
    cells |= {"Hits one of them": hit, "Strikes behind those": f"{len(pairs):,}"}
    text = (
        f"With {setting}, {agent} aims between two in {percent(between.interval)} of the "
        f"{len(pairs):,} strikes at which they are well apart, and hits one in {hit}."
    )
    title, way = "share of strikes between two flies", "of strikes at two that are well apart"
    claim = "aims between two flies in over a tenth of its strikes", 0.1, np.inf
    verb = "aims between the flies in"
    return text, [Finding(agent, "between", title, between, verb, (way, way), claim=claim)]


def _texture(agent: str, trials: pd.DataFrame, cells: dict[str, str]) -> tuple[str, list[Finding]]:
    """As `_between`, with a finding for the faintest texture."""
    rates = {level: effects.share(own, "first_hit") for level, own in trials.groupby(_TEXTURE)}
    if min((rate.interval.trials for rate in rates.values()), default=0) < FEWEST_TRIALS:
        return f"{agent} has too few trials to say what the texture does to it.", []
    flies, levels = trials[_FLIES].iloc[0], list(rates)
    prey = "one fly" if flies == 1 else f"{flies} flies"
    shown = {_ground(level): percent(rates[level].interval) for level in (*levels[:2], levels[-1])}
    cells |= {f"Hits, with {prey} on {ground}": rate for ground, rate in shown.items()}
    parts = "; ".join(f"{rate} on {ground}" for ground, rate in shown.items())
    found = []
    for level in [level for level in levels if level][:1]:
        scene = f"with {prey} on {_ground(level)}"
        claim, ways = (f"mostly hits {scene}", 0.5, np.inf), (f"of trials {scene}",) * 2
        title, rate = f"hit rate {scene}", rates[level]
        found.append(Finding(agent, "first_hit", title, rate, "hits in", ways, claim=claim))
    return f"With {prey}, the first strike of {agent} hits in {parts}.", found


def _aims(strikes: pd.DataFrame, setting: str, comparison: Comparison) -> Plate:
    pairs, colours = comparison.by_agent(strikes), comparison.colours
    agents, fewer = figures.panelled(comparison, pairs)
    labels = "Separation of the two flies (°)", "Aim, from the target\ntowards the other fly (°)"
    figure, panels = figures.agent_panels(agents, *labels)
    figure.set_figwidth(max(figure.get_figwidth(), min(4.5 * len(agents), 9)))
    apart_deg = np.array(_APART_DEG)
    for axes, agent in zip(panels, agents, strict=True):
        rows = pairs[agent].sample(min(len(pairs[agent]), _MOST_POINTS), random_state=0)
        axes.fill_between(apart_deg, _CLEAR * apart_deg, (1 - _CLEAR) * apart_deg, color="0.93")
        axes.axline((0, 0), slope=0.5, color="0.5", linestyle="--", linewidth=1)
        separation_deg = rows["separation_deg"]
        towards_deg = separation_deg * rows["along"]
        axes.scatter(separation_deg, towards_deg, 14, colours[agent], alpha=0.7, linewidths=0)
        axes.set(xlim=(0, _APART_DEG[1]), ylim=(-10, 50))
    caption = (
        f"Where first strikes point, with {setting}. The dashed line is midway, and the grey zone "
        "counts as between. The target is the fly that the tongue passes closest to, so few "
        "points lie beyond midway."
    )
    return Plate("between", figure, caption + fewer)


def _hits(hits: pd.DataFrame, comparison: Comparison) -> Plate:
    if hits[_TEXTURE].nunique() == 1:
        across, x_label = _FLIES, "Flies"
        tables = {f"On {_ground(hits[_TEXTURE].iloc[0])}": hits}
    else:
        across, x_label = _TEXTURE, "RMS contrast of the texture"
        by_flies = list(hits.groupby(_FLIES))[:_MOST_PANELS]
        tables = {"One fly" if flies == 1 else f"{flies} flies": own for flies, own in by_flies}
    layout = {"height_in": 2.8, "x_label": x_label, "y_label": "First strike hits"}
    figure, panels = figures.by_condition(comparison, tables, across, **layout)
    for axes in panels:
        figures.shares(axes)
        if hits[across].nunique() <= _MOST_PANELS:
            axes.set_xticks(hits[across].unique())
    caption = f"The share of trials whose first strike hits a fly.{figures.bands(comparison)}"
    return Plate("clutter-hits", figure, caption)
