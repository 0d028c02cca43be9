"""The figures of a search."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from preycapture.core.colours import agent_colours
from preycapture.reports.pages import plots
from preycapture.runs.tuning.search import Found


def before_and_after(scores: pd.DataFrame, scale: float, label: str) -> Figure:
    """`scores` is that of a `Tuning`, and `scale` takes them to the unit of the `label`."""
    figure, (axes,) = plots.panels(1, height_in=0.9 + 0.6 * len(scores), x_label=label)
    colours = agent_colours(scores["agent"])
    for place, row in enumerate(scores.to_dict("records")):
        colour = colours[row["agent"]]
        for stage, shift, face in (("before", -0.14, "white"), ("after", 0.14, colour)):
            ends = scale * row[f"{stage}_low"], scale * row[f"{stage}_high"]
            axes.plot(ends, [place + shift] * 2, color=colour)
            axes.plot(scale * row[stage], place + shift, "o", color=colour, markerfacecolor=face)
    plots.name_rows(axes, list(scores["agent"]))
    return figure


def progress(found: dict[str, Found], scale: float, label: str) -> Figure:
    figure, panels = plots.panels(len(found), x_label="Round", y_label=label)
    for axes, (name, colour) in zip(panels, agent_colours(found).items(), strict=True):
        table = found[name].candidates
        axes.plot(table["round"], scale * table["score"], ".", color=colour, alpha=0.35)
        axes.plot(scale * table.groupby("round")["score"].median(), color=colour)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        plots.name_panel(axes, name)
    return figure


def values(found: Found, colour: str, scale: float, label: str) -> Figure:
    """A panel for each varied number, over its whole range."""
    figure, panels = plots.panels(len(found.ranges), columns=4, height_in=2.0, share=False)
    table = found.candidates
    for axes, one in zip(panels, found.ranges, strict=True):
        axes.plot(table[one.key], scale * table["score"], ".", color=colour, alpha=0.35)
        if one.own is not None:
            axes.axvline(one.own, color="0.4", linestyle=":", clip_on=True)
        axes.axvline(found.values[one.key], color="0.1", linewidth=1)
        if one.is_logarithmic:
            middle = float(f"{one.value(0.5):.1g}")
            plots.log_axis(axes, [one.low, middle, one.high])
        axes.set_xlim(one.low, one.high)
        axes.set_xlabel(plots.literal(one.key), family=plots.NAME_FONT, fontsize=9)
    figure.supylabel(label, fontsize=10)
    return figure
