"""How the report's figures cope with draws, and with many agents or variants."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from preycapture.reports.analysis import contrasts
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.runs.variants import value_text

SPREAD = ["draws_low", "draws_high"]

_MOST_IN_LEGEND = 8  # variants; more get a colour scale
_MOST_SCALES = 4
_MOST_PANELS, _MOST_VARIANT_PANELS = 24, 9


def key(figure: Figure, comparison: Comparison) -> None:
    """A legend, or for many variants a colour scale for each agent."""
    scales = _scales(comparison)
    panels = list(figure.axes)
    for name, labels in reversed(scales.items()):
        shades = ListedColormap([comparison.colours[label] for label in labels])
        scale = ScalarMappable(Normalize(-0.5, len(labels) - 0.5), shades)
        bar = figure.colorbar(scale, ax=panels, aspect=25, pad=0.015, fraction=0.04)
        ticks = plots.evenly(range(len(labels)), 6)
        values = (comparison.agents[labels[tick]].values.values() for tick in ticks)
        bar.set_ticks(ticks, labels=[plots.literal(", ".join(map(value_text, v))) for v in values])
        keys = ", ".join(comparison.agents[labels[0]].values)
        bar.set_label(plots.literal(f"{name}\n{keys}"), family=plots.NAME_FONT, fontsize=9)
        figure.set_figwidth(figure.get_figwidth() + 0.9)
    scaled = {label for labels in scales.values() for label in labels}
    if rest := {name: colour for name, colour in comparison.colours.items() if name not in scaled}:
        plots.legend(figure, rest)


def curves(axes: Axes, rows: pd.DataFrame, x: str, comparison: Comparison) -> None:
    """A curve for each agent, to match `key`. Dotted lines bound the draws, if rows have them."""
    plots.zero_line(axes)
    scaled = {label for labels in _scales(comparison).values() for label in labels}
    named = [label for label in comparison.agents if label not in scaled]
    for label, own in comparison.by_agent(rows.sort_values(x)).items():
        colour = comparison.colours[label]
        if label in scaled:  # so many bands would hide the curves
            axes.plot(own[x], own["mean"], color=colour, marker="." if len(own) == 1 else "")
            continue
        marker = plots.MARKERS[named.index(label) % len(plots.MARKERS)]
        plots.curve(axes, own[x], own, colour, marker)
        for end in own.columns.intersection(SPREAD):
            axes.plot(own[x], own[end], ":", color=colour, linewidth=1.2)


def by_condition(
    comparison: Comparison, tables: Mapping[str, pd.DataFrame], x: str, **layout: Any
) -> tuple[Figure, list[Axes]]:
    """`curves` for each table, under its title and on shared axes, and their `key`."""
    figure, panels = plots.panels(len(tables), **layout)
    for axes, (title, rows) in zip(panels, tables.items(), strict=True):
        curves(axes, rows, x, comparison)
        axes.set_title(title)
    key(figure, comparison)
    return figure, panels


def by_measure(
    comparison: Comparison, rows: pd.DataFrame, labels: Mapping[str, str], x: str, **layout: Any
) -> tuple[Figure, list[Axes]]:
    """`curves` for each measure that has a label, on axes of its own, and their `key`."""
    figure, panels = plots.panels(len(labels), share=False, **layout)
    for axes, (measure, label) in zip(panels, labels.items(), strict=True):
        curves(axes, rows[rows["measure"] == measure], x, comparison)
        axes.set_ylabel(label)
    key(figure, comparison)
    return figure, panels


def shares(axes: Axes) -> None:
    """Make the y axis run from 0 to 100%."""
    axes.set_ylim(0, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def with_spread(
    levels: pd.DataFrame, strikes: pd.DataFrame, keys: list[str], column: str
) -> pd.DataFrame:
    """`levels`, with the central 95% of the draws at each point, if there are draws."""
    if "draw" not in strikes or levels.empty:
        return levels
    groups = strikes.groupby(keys)
    points = levels[keys].itertuples(index=False, name=None)
    ends = [contrasts.level(groups.get_group(point), column).spread()[:2] for point in points]
    return levels.assign(**dict(zip(SPREAD, np.transpose(ends), strict=True)))


def bands(comparison: Comparison, has_spread: bool = False) -> str:
    """Sentences for a caption, led by a space."""
    if not comparison.draws:
        return " Bands are 95% intervals."
    text = " Bands are 95% intervals of the mean over draws"
    return f"{text}, and dotted lines enclose 95% of the draws." if has_spread else f"{text}."


def panelled(comparison: Comparison, agents: Iterable[str]) -> tuple[list[str], str]:
    """Those that get a panel each, and a sentence for the caption if that is not all."""
    agents = list(agents)
    has_variants = len(comparison.agents) > len(comparison.variants_of)
    few = plots.evenly(agents, _MOST_VARIANT_PANELS if has_variants else _MOST_PANELS)
    return few, f" Only {len(few)} of the {len(agents)} agents are drawn." * (few != agents)


def agent_panels(
    agents: list[str], x_label: str, y_label: str, heights_in: tuple[float, float] = (3.0, 2.3)
) -> tuple[Figure, list[Axes]]:
    """A titled panel for each, on shared axes. Over nine get the second height."""
    columns, height_in = (3, heights_in[0]) if len(agents) <= 9 else (5, heights_in[1])
    figure, panels = plots.panels(len(agents), columns, height_in, x_label=x_label, y_label=y_label)
    for axes, agent in zip(panels, agents, strict=True):
        plots.zero_line(axes)
        plots.name_panel(axes, agent)
    return figure, panels


def _scales(comparison: Comparison) -> dict[str, list[str]]:
    scales = {name: own for name, own in comparison.variants_of.items() if len(own) > 1}
    is_crowded = sum(map(len, scales.values())) > _MOST_IN_LEGEND
    return scales if is_crowded and len(scales) <= _MOST_SCALES else {}
