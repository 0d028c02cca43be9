"""Signed error against angular speed, for each size and agent."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from preycapture.reports.analysis import binning, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "Error against speed"
_AXES = ("arena.size_deg", "arena.speed_deg_s")
_ERROR, _PREY = "error_along_deg", ["size_deg", "speed_deg_s"]
_KEYS = ["agent", *_PREY]
_SPEED_EDGES_DEG_S = np.array([2, 6, 10, 15, 20, 28, 38, 50, 70, 100])
_CLASS_TITLES = {2.0: "Prey under 2.8°", 4.0: "Prey 2.8° to 5.7°", 8.0: "Prey over 5.7°"}
_MOST_PANELS = 9


def section(comparison: Comparison) -> Part:
    strikes = comparison.strikes.dropna(subset=_ERROR)
    strikes = strikes[[*comparison.identifiers, "strike", *_PREY, _ERROR]]
    experiment = comparison.experiment
    is_set = experiment.arena.is_screen
    steady = is_set and not experiment.arena.acceleration_deg_s2
    steady = steady and "arena.acceleration_deg_s2" not in experiment.sweep
    exact_sizes = is_set and strikes["size_deg"].round(2).nunique() <= _MOST_PANELS
    fewest = 1 if steady else binning.FEWEST_TRIALS

    def grouped(rows: pd.DataFrame) -> pd.DataFrame:
        size_deg, speed_deg_s = rows["size_deg"].round(2), rows["speed_deg_s"].round(2)
        return rows.assign(
            size_deg=size_deg if exact_sizes else _size_classes(size_deg),
            speed_deg_s=speed_deg_s if steady else binning.binned(speed_deg_s, _SPEED_EDGES_DEG_S),
        )

    def means(rows: pd.DataFrame) -> pd.DataFrame:
        return intervals.by_group(grouped(rows), _KEYS, _ERROR, fewest=fewest)

    levels = means(strikes)
    if levels.empty:
        needed = f"It takes {fewest} at one size and speed."
        return Part(_TITLE, [f"There are too few strikes at moving prey to draw curves. {needed}"])
    if steady:
        levels = figures.with_spread(levels, grouped(strikes), _KEYS, _ERROR)
    references = comparison.references()
    gaps = pd.concat([means(_pairs(strikes, references)), _unpaired(comparison, levels)])
    gaps["minus_agent"] = gaps["agent"].map(references)
    numbers = pd.concat([levels, gaps]) if len(gaps) else levels
    if levels["speed_deg_s"].nunique() == 1:
        return Part(_TITLE, numbers=numbers)  # one speed makes no curve

    sizes_deg = sorted(levels["size_deg"].unique())
    if exact_sizes:
        shape = "wide prey" if comparison.is_long else "disc"
        titles = {size: f"{size:g}° {shape}" for size in sizes_deg}
    else:
        titles = {size: _CLASS_TITLES[size] for size in sizes_deg}
    pooling = comparison.pooling(but=_AXES)
    caption = (
        "Where strikes land, by the size and speed of the prey. Above zero they are ahead of it, "
        f"and below zero behind it.{pooling}{figures.bands(comparison, steady)}"
    )
    plates = [Plate("error-speed", _figure(comparison, levels, titles, plots.ALONG_LABEL), caption)]
    if len(gaps):
        reference = next(iter(comparison.agents))
        if len(set(references.values())) > 1:
            reference = "its reference, which the table of Outcomes names"
        caption = (
            f"Each agent's error along the path, minus that of {reference}. Where two agents met "
            f"the same flies, only trials in which both struck count, by their first strikes."
        ) + pooling
        figure = _figure(comparison, gaps, titles, "Difference along the path (°)")
        plates.append(Plate("error-speed-paired", figure, caption))
    method = (
        "Strikes are grouped by the prey's size and speed at commitment, and pairs of strikes by "
        f"the mean of the two. Groups of fewer than {binning.FEWEST_TRIALS} trials are not drawn."
    )
    shown = _AXES if exact_sizes and steady else ()
    method = "" if steady else method
    return Part(_TITLE, plates=plates, method=method, numbers=numbers, shown=shown)


def _size_classes(size_deg: pd.Series) -> pd.Series:
    """The nearest of the paper's 2°, 4° and 8°, by ratio."""
    return 2.0 ** np.log2(size_deg).round().clip(1, 3)


def _pairs(strikes: pd.DataFrame, references: dict[str, str]) -> pd.DataFrame:
    """Each first strike, minus that of the agent's reference at the same fly."""
    first = strikes[strikes["strike"] == 1]
    theirs = first.set_index(["agent", "walk"])[[*_PREY, _ERROR]]
    ours = first[first["agent"].isin(list(references))]
    wanted = pd.MultiIndex.from_arrays([ours["agent"].map(references), ours["walk"]])
    theirs = theirs.reindex(wanted).set_axis(ours.index)
    both = ours.assign(**(ours[_PREY] + theirs[_PREY]) / 2)
    return both.assign(**{_ERROR: ours[_ERROR] - theirs[_ERROR]}).dropna(subset=_ERROR)


def _unpaired(comparison: Comparison, levels: pd.DataFrame) -> pd.DataFrame | None:
    """For agents that met other flies than their reference: the gap between the two curves."""
    trials, curves = comparison.by_agent(comparison.outcomes), comparison.by_agent(levels)
    tables = []
    for agent, reference in comparison.references().items():
        if not trials[agent]["walk"].isin(trials[reference]["walk"]).any():
            a, b = (curves[name].set_index(_PREY) for name in (agent, reference))
            a, b = a.align(b, join="inner", axis=0)
            table = a.assign(**intervals.unpaired(a, b))
            tables.append(table.drop(columns=figures.SPREAD, errors="ignore").reset_index())
    return pd.concat(tables) if tables else None


def _figure(
    comparison: Comparison, rows: pd.DataFrame, titles: dict[float, str], y_label: str
) -> Figure:
    tables = {title: rows[rows["size_deg"] == size_deg] for size_deg, title in titles.items()}
    labels = {"x_label": "Angular speed (°/s)", "y_label": y_label}
    figure, panels = figures.by_condition(comparison, tables, "speed_deg_s", **labels)
    for axes, own in zip(panels, tables.values(), strict=True):
        if own.empty:
            too_few = f"Under {binning.FEWEST_TRIALS} strikes at each speed"
            axes.text(0.5, 0.3, too_few, ha="center", transform=axes.transAxes)
    return figure
