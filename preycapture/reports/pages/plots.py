"""The look that all figures share."""

import math
import textwrap
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
from matplotlib import colormaps, font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

Item = TypeVar("Item")

MARKERS = "osD^vP<X>h"
_EAST_ASIAN = {"Noto Sans CJK JP", "WenQuanYi Micro Hei", "Microsoft YaHei", "Arial Unicode MS"}
_INSTALLED = sorted(_EAST_ASIAN.intersection(font_manager.get_font_names()))
# For agents: in the default face, ln-pva reads as In-pva.
NAME_FONT = ["DejaVu Sans Mono", *_INSTALLED, "monospace"]
ALONG_LABEL = "Error along the path (°)\n← behind      ahead →"


def panels(
    count: int,
    columns: int = 3,
    height_in: float = 3.3,
    share: bool = True,
    *,
    width_in: float | None = None,
    x_label: str = "",
    y_label: str = "",
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` panels, each `height_in` high. Those that `share` axes have the same
    limits. All get the `x_label`, and the first of each row gets the `y_label`."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size_in = (width_in or min(max(3.5 * columns, 6.4), 11.5), height_in * rows + 0.4)
    figure = Figure(figsize=size_in, layout="constrained")
    grid = figure.subplots(rows, columns, sharex=share, sharey=share, squeeze=False).ravel()
    for spare in grid[count:]:
        spare.remove()
    for place, axes in enumerate(grid[:count]):
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelbottom=True)
        axes.set(xlabel=x_label, ylabel="" if place % columns else y_label)
    return figure, list(grid[:count])


def shades(count: int) -> np.ndarray:
    """Colours for ordered values, such as sizes: the largest is the darkest."""
    return colormaps["viridis"](np.linspace(0.8, 0, count))


def evenly(items: Iterable[Item], most: int) -> list[Item]:
    """Up to `most` items, evenly from the first to the last."""
    items = list(items)
    places = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[place] for place in places]


def literal(text: object) -> str:
    """Users' text, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def axis_label(text: str, unit: str, width: int = 42) -> str:
    """Wrapped, since the text may name conditions."""
    unit = unit.strip().replace("°", "degrees")
    return literal(textwrap.fill(f"{text}, in {unit}" if unit else text, width))


def name_panel(axes: Axes, name: str) -> None:
    """Title a panel with an agent's name."""
    lines = name.replace(", ", ",\n").replace(" (", "\n(") if len(name) > 32 else name
    axes.set_title(literal(lines), family=NAME_FONT, fontsize=10)


def name_rows(axes: Axes, names: Collection[str]) -> None:
    """Label rows 0, 1, ... with agents' names, from the top down."""
    axes.set_yticks(range(len(names)), map(literal, names), family=NAME_FONT, fontsize=9)
    axes.set_ylim(len(names) - 0.5, -0.5)


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)


def upright_line(axes: Axes, x: float = 0) -> None:
    axes.axvline(x, color="0.6", linewidth=0.8, zorder=0)


def log_axis(axes: Axes, ticks: Sequence[float]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()


def curve(axes: Axes, x: pd.Series, rows: pd.DataFrame, colour: str, marker: str = "o") -> None:
    """Means joined by a line, in a band from `low` to `high`."""
    x_values = np.asarray(x, float)
    size = 7 if len(rows) == 1 else 4
    axes.plot(x_values, rows["mean"], color=colour, marker=marker, markersize=size, linewidth=1.5)
    if len(rows) == 1:
        axes.vlines(x_values, rows["low"], rows["high"], color=colour)
    axes.fill_between(x_values, rows["low"], rows["high"], color=colour, alpha=0.2, linewidth=0)


def legend_of(figure: Figure, axes: Axes) -> None:
    """That of one panel, above them all."""
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)


def legend(figure: Figure, colours: Mapping[str, str]) -> None:
    """One legend above the panels. The colours take the MARKERS in turn."""
    handles = [
        Line2D([], [], color=colour, marker=MARKERS[index % len(MARKERS)], markersize=5)
        for index, colour in enumerate(colours.values())
    ]
    labels = [literal(name) for name in colours]
    columns = max(int(figure.get_figwidth() / (0.7 + 0.085 * max(map(len, labels)))), 1)
    further_rows = math.ceil(len(labels) / columns) - 1
    figure.set_figheight(figure.get_figheight() + 0.2 * further_rows)
    font = {"family": NAME_FONT, "size": 9.5}
    figure.legend(
        handles, labels, loc="outside upper center", ncols=columns, frameon=False, prop=font
    )
