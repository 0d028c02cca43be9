"""Figures for the claims. LfN is red and LN blue, as everywhere, and grey is no prediction."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from preycapture.core.colours import PALETTE
from preycapture.papers.borghuis_leonardo.results import (
    FirstStrikes,
    StrikeResults,
    misses_after_turns,
)
from preycapture.reports.analysis import intervals
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_COLOURS = {"LfN": PALETTE[0], "LN": PALETTE[1]}
_HITS = "First strikes that hit (%)"


def _both(retina: str, hunter: FirstStrikes) -> list[tuple]:
    return [
        (hunter.lagging, "0.5", "Without prediction"),
        (hunter.predicting, _COLOURS[retina], "With prediction"),
    ]


def _name(axes: Axes, retina: str, corner: str) -> None:
    axes.set_title(f"{retina} retina")
    axes.legend(loc=corner, fontsize=9)  # type: ignore[call-overload]


def _by_speed(results: StrikeResults, column: str, scale: float, y_label: str) -> Figure:
    figure, panels = plots.panels(len(results), x_label="Speed of the fly (mm/s)", y_label=y_label)
    for axes, (retina, hunter) in zip(panels, results.items(), strict=True):
        for strikes, colour, label in _both(retina, hunter):
            table = strikes.assign(quartile=hunter.quartile, walk=strikes["trial"])
            rows = intervals.by_group(table, ["quartile"], column, is_rate=column == "hit")
            speeds_mm_s = table.groupby("quartile")["speed_mm_s"].median()
            plots.curve(axes, speeds_mm_s, scale * rows[["mean", "low", "high"]], colour)
            axes.lines[-1].set_label(label)
        _name(axes, retina, "lower left")
    return figure


def lag(results: StrikeResults) -> Plate:
    figure = _by_speed(results, "error_along_deg", 1, plots.ALONG_LABEL)
    for axes in figure.axes:
        plots.zero_line(axes)
    caption = (
        "Mean error of first strikes in each quartile of the fly's speed at commitment, with 95% "
        "intervals. Without prediction, the tongue falls further behind as the fly walks faster. "
        "With it, the error is near zero only on average: the tongue lands ahead of slow flies and "
        "behind the fastest."
    )
    return Plate("lag", figure, caption)


def hits(results: StrikeResults) -> Plate:
    figure = _by_speed(results, "hit", 100, _HITS)
    for axes in figure.axes:
        axes.set_ylim(0, 100)
        axes.axhline(90, color="0.3", linewidth=0.8, linestyle=":")
    caption = (
        "Hit rate in each quartile of the fly's speed, with 95% intervals. The dotted line is the "
        "90% that the salamanders exceeded."
    )
    return Plate("hits", figure, caption)


def phantoms(results: StrikeResults) -> Plate:
    x_label, y_label = "From the fly (°)", "From where it would have been (°)"
    figure, panels = plots.panels(len(results), x_label=x_label, y_label=y_label)
    for axes, (retina, hunter) in zip(panels, results.items(), strict=True):
        for strikes, colour, label in _both(retina, hunter):
            misses = misses_after_turns(strikes)
            places = misses["from_fly_deg"], misses["from_phantom_deg"]
            axes.scatter(*places, s=14, color=colour, label=label, linewidths=0)
        axes.axline((0, 0), slope=1, color="0.3", linewidth=0.8)
        _name(axes, retina, "upper left")
    top_deg = max(*panels[0].get_xlim(), *panels[0].get_ylim())
    panels[0].set(xlim=(0, top_deg), ylim=(0, top_deg))
    caption = (
        "Each miss after a sharp turn. Below the line, the tongue passed nearer to where the fly "
        "would have been, had it not turned, than to the fly."
    )
    return Plate("phantoms", figure, caption)
