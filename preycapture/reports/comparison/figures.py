"""The kinds of figure that sections share. They cope with draws, and with many agents."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from preycapture.reports.analysis import contrasts
from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate
from preycapture.runs.variants import value_text

SPREAD = ["draws_low", "draws_high"]
SHARES = ("first_hit", "caught", "no_strike")

_MOST_IN_LEGEND, _MOST_SHADES, _MOST_PANELS, _MOST_MEASURES, _MOST_DOTS = 6, 8, 12, 6, 300
_MOST_TABLES = 6


def key(figure: Figure, comparison: Comparison) -> None:
    """Add the legend of `curves`."""
    plots.legend(figure, {label: comparison.colours[label] for label in _named(comparison)})


def curves(axes: Axes, rows: pd.DataFrame, x: str, comparison: Comparison) -> None:
    """Draw a curve for each agent. Dotted lines bound any draws."""
    plots.zero_line(axes)
    if rows["measure"].isin(SHARES).any():
        shares(axes)
    markers = dict(zip(_named(comparison), itertools.cycle(plots.MARKERS)))
    for label, own in comparison.by_agent(rows.sort_values(x)).items():
        colour = comparison.colours[label]
        if label not in markers:  # so many bands would hide the curves
            axes.plot(own[x], own["mean"], ".-", color=colour, linewidth=0.8, markersize=2)
            continue
        plots.curve(axes, own[x], own, colour, markers[label])
        for end in own.columns.intersection(SPREAD):
            axes.plot(own[x], own[end], ":", color=colour, linewidth=1.2)


def split(rows: pd.DataFrame, column: str, title: Callable[[Any], str]) -> dict[str, pd.DataFrame]:
    """Tables for `by_condition`: one for each value of the column, or for a choice of many."""
    return {title(value): own for value, own in plots.evenly(rows.groupby(column), _MOST_TABLES)}


def by_condition(
    comparison: Comparison, tables: Mapping[str, pd.DataFrame], x: str, **layout: Any
) -> Figure:
    """`curves` for each table, under its title and on shared axes."""
    figure, panels = plots.panels(len(tables), **layout)
    for axes, (title, rows) in zip(panels, tables.items(), strict=True):
        curves(axes, rows, x, comparison)
        axes.set_title(title)
    key(figure, comparison)
    return figure


def by_measure(
    comparison: Comparison, rows: pd.DataFrame, labels: Mapping[str, str], x: str, **layout: Any
) -> Figure:
    """`curves` for each measure that has a label, on axes of its own."""
    figure, panels = plots.panels(len(labels), share=False, **layout)
    for axes, (measure, label) in zip(panels, labels.items(), strict=True):
        curves(axes, rows[rows["measure"] == measure], x, comparison)
        axes.set_ylabel(label)
    key(figure, comparison)
    return figure


def by_agent(agents: Iterable[str], **layout: Any) -> tuple[Figure, dict[str, Axes]]:
    """An empty panel for each agent, or for a choice of many, on shared axes."""
    agents = list(agents)
    few = plots.evenly(agents, _MOST_PANELS)
    figure, panels = plots.panels(len(few), 3 if len(few) <= 9 else 4, **layout)
    for axes, agent in zip(panels, few, strict=True):
        plots.name_panel(axes, agent)
    if few != agents:
        figure.supxlabel(f"Only {len(few)} of the {len(agents)} agents are drawn.", fontsize=10)
    return figure, dict(zip(few, panels, strict=True))


def family_of_curves(rows: pd.DataFrame, x: str, shade: str, name: str, **layout: Any) -> Figure:
    """`by_agent`, with a curve for each value of the column `shade`. `name` formats a value."""
    values = plots.evenly(sorted(rows[shade].unique()), _MOST_SHADES)
    colours = dict(zip(values, plots.shades(len(values)), strict=True))
    figure, panels = by_agent(rows["agent"].unique(), **layout)
    for agent, axes in panels.items():
        plots.zero_line(axes)
        for (value, colour), marker in zip(colours.items(), plots.MARKERS, strict=False):
            own = rows[(rows["agent"] == agent) & (rows[shade] == value)]
            plots.curve(axes, own[x], own, colour, marker)
    plots.legend(figure, {name.format(value): colour for value, colour in colours.items()})
    return figure


def estimates(comparison: Comparison, found: list[Finding], name: str, caption: str) -> Plate:
    """A panel for each of the first measures, with a row for each agent or difference."""
    groups: dict[str, list[Finding]] = {}
    for finding in found:
        title = ", ".join(filter(None, (finding.measure.heading, finding.conditions)))
        groups.setdefault(plots.axis_label(title, finding.measure.unit, 36), []).append(finding)
    shown = {title: plots.evenly(groups[title], 24) for title in list(groups)[:_MOST_MEASURES]}
    height_in = 1.1 + 0.35 * max(map(len, shown.values()))
    figure, panels = plots.panels(len(shown), 2, height_in, share=False, width_in=10.5)
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, _MOST_DOTS)
    for axes, (title, own) in zip(panels, shown.items(), strict=True):
        for row, finding in enumerate(own):
            effect = finding.effect.times(finding.measure.scale)
            colour = comparison.colours.get(finding.agent, "0.4")
            if effect.draws is not None:
                values = effect.draws["mean"].head(_MOST_DOTS)
                axes.scatter(values, row + jitter[: len(values)], 8, colour, alpha=0.4, lw=0)
                axes.hlines(row, *effect.spread()[:2], "black", linewidth=1)
            axes.hlines(row, effect.interval.low, effect.interval.high, colour, linewidth=3)
            axes.plot(effect.interval.mean, row, "o", color=colour, markeredgecolor="black")
        for end in filter(np.isfinite, finding.claim[1:] if finding.claim else ()):
            plots.upright_line(axes, finding.measure.scale * end)
        plots.name_rows(axes, [finding.subject for finding in own])
        axes.set_xlabel(title, fontsize=9)
    return Plate(name, figure, caption)


def heat_map(series: Comparison, rows: pd.DataFrame, up: str, across: str, label: str) -> Figure:
    """A map of one measure for each agent. Each cell reaches halfway to its neighbours."""
    is_share = rows["measure"].isin(SHARES).any()
    norm = Normalize(0, 1) if is_share else CenteredNorm(0, rows["mean"].abs().max() or 1)
    x, y = places(series, across), places(series, up)
    present = set(rows["agent"])
    figure, panels = by_agent([agent for agent in series.agents if agent in present], height_in=2.9)
    figure.set_figwidth(figure.get_figwidth() + 2.5)
    for agent, axes in panels.items():
        grid = rows[rows["agent"] == agent].pivot(index=up, columns=across, values="mean")
        cells = grid.reindex(index=list(y), columns=list(x)).to_numpy(float)
        mesh = axes.pcolormesh([*x.values()], [*y.values()], cells, norm=norm, shading="nearest")
        mesh.set_cmap("viridis" if is_share else "PuOr_r")
        axes.set_facecolor("0.6")
        name_axis(axes.xaxis, series, across)
        name_axis(axes.yaxis, series, up)
    form = PercentFormatter(1) if is_share else None
    figure.colorbar(mesh, ax=list(panels.values()), label=label, format=form)
    return figure


def places(comparison: Comparison, key: str) -> dict[Any, float]:
    """Where each swept value lies on an axis: a number at its value, and words in turn."""
    values = comparison.experiment.sweep[key]
    if any(isinstance(value, bool | str) for value in values):
        return {value: place for place, value in enumerate(values)}
    return {value: value for value in sorted(values)}


def name_axis(axis: Axis, comparison: Comparison, key: str) -> None:
    """Label an axis of `places` with its key, and with the swept values if they are words."""
    axis.set_label_text(plots.literal(key))
    own = places(comparison, key)
    if any(isinstance(value, bool | str) for value in own):
        axis.set_ticks([*own.values()], [plots.literal(value_text(value)) for value in own])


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


def _named(comparison: Comparison) -> list[str]:
    """The agents in a legend. Of many variants it has a few, between whose shades the rest lie."""
    each = max(_MOST_IN_LEGEND // len(comparison.variants_of), 3)
    return [label for own in comparison.variants_of.values() for label in plots.evenly(own, each)]
