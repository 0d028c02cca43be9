"""A figure of tracks and of how the animals walk."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from preycapture.core.colours import PALETTE
from preycapture.core.words import shown
from preycapture.model.world.paths import SAMPLE_S, WALKING_MM_S, Segment, is_walking, speeds_mm_s
from preycapture.reports.pages.plots import literal
from preycapture.tracks.outline import Outline, Walls
from preycapture.tracks.statistics import bout_survival

MOST_PANELS = 8
LONGEST_DRAWN_S = 600.0
TRACE_S = 20.0

_STOP_COLOUR, _WALK_COLOUR = PALETTE[:2]


def draw_walks(source: str, table: pd.DataFrame, pieces: Sequence[Segment], walls: Walls) -> Figure:
    """A panel for each of the animals tracked longest, above three on all of them."""
    counts = table["fly"].value_counts(sort=False)
    names = list(counts.index[counts.rank(method="first", ascending=False) <= MOST_PANELS])
    columns = min(len(names), 4)
    rows = math.ceil(len(names) / columns)
    height_in = 3.0 * rows if columns > 2 else 5.0
    figure = Figure(figsize=(12, height_in + 3.2), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[height_in, 3.0], squeeze=False)[:, 0]
    some = f": {len(names)} of {len(counts):,} animals" if len(counts) > len(names) else ""
    figure.suptitle(literal(shown(source)) + some)

    grid = top.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, name in zip(grid, names, strict=False):
        own = [piece for piece in pieces if piece.fly == name]
        _track(axes, table[table["fly"] == name], own, walls.get(name))
    for spare in grid[len(names) :]:
        spare.remove()
    for axes in grid[: len(names)][-columns:]:
        axes.set_xlabel("x (mm)")
        axes.tick_params(labelbottom=True)
    for axes in grid[::columns]:
        axes.set_ylabel("y (mm)")

    if pieces:
        trace, speeds, bouts = bottom.subplots(1, 3, width_ratios=[2, 1, 1])
        walking = [is_walking(piece.xy_mm) for piece in pieces]
        busiest = max(range(len(pieces)), key=lambda at: walking[at].sum())
        _trace(trace, pieces[busiest], walking[busiest])
        _speeds(speeds, pieces)
        _bouts(bouts, walking)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    return figure


def _track(axes: Axes, rows: pd.DataFrame, pieces: list[Segment], wall: Outline | None) -> None:
    title = f"Animal {literal(shown(rows['fly'].iloc[0]))}"
    left = round(LONGEST_DRAWN_S / SAMPLE_S)
    if sum(len(piece.xy_mm) for piece in pieces) > left:
        title += f", first {LONGEST_DRAWN_S:g} s"
    parts = []
    for piece in pieces:
        if left > 0:
            parts += [piece.xy_mm[:left], np.full((1, 2), np.nan)]  # no line across a gap
            left -= len(piece.xy_mm)
    if parts:
        axes.plot(*np.concatenate(parts).T, color=_WALK_COLOUR, linewidth=0.6)
    else:  # too sparse to join up
        axes.plot(rows["x_mm"][:5000], rows["y_mm"][:5000], ".", color=_WALK_COLOUR, markersize=3)
    # At least a few mm each way, so that jitter does not look like a journey.
    axes.update_datalim(rows[["x_mm", "y_mm"]].iloc[0].to_numpy() + np.array([[-3], [3]]))
    if wall:
        axes.plot(*wall.line_mm().T, color="0.75", linewidth=0.8, zorder=0)
    axes.set_title(title, fontsize="medium")
    axes.set_aspect("equal")


def _trace(axes: Axes, piece: Segment, walking: np.ndarray) -> None:
    first = max(int(walking.argmax()) - round(1 / SAMPLE_S), 0)
    shown_samples = slice(first, first + round(TRACE_S / SAMPLE_S))
    speed_mm_s = speeds_mm_s(piece.xy_mm)[shown_samples]
    time_s = piece.start_s + SAMPLE_S * (first + np.arange(len(speed_mm_s)))
    axes.plot(time_s, speed_mm_s, color=_WALK_COLOUR, linewidth=0.8)
    axes.fill_between(
        time_s,
        0,
        1,
        where=(~walking[shown_samples]).tolist(),
        color=_STOP_COLOUR,
        alpha=0.15,
        linewidth=0,
        transform=axes.get_xaxis_transform(),
    )
    axes.set(xlabel="Time (s)", ylabel="Speed (mm/s)")
    axes.set_ylim(0, 1.1 * speed_mm_s.max(initial=1.0))
    axes.set_title(f"Animal {literal(shown(piece.fly))}, with stops shaded", fontsize="medium")


def _speeds(axes: Axes, pieces: Sequence[Segment]) -> None:
    speed_mm_s = np.concatenate([speeds_mm_s(piece.xy_mm) for piece in pieces])
    moving = speed_mm_s[speed_mm_s > WALKING_MM_S]
    if len(moving):
        edges = np.linspace(WALKING_MM_S, 1.1 * np.quantile(moving, 0.995), 31)
        share = 100 * np.histogram(moving, edges)[0] / len(moving)
        axes.stairs(share, edges, fill=True, color=_WALK_COLOUR)
    axes.set(xlabel="Walking speed (mm/s)", ylabel="Share of walking (%)", xlim=(0, None))
    axes.set_title("All animals", fontsize="medium")


def _bouts(axes: Axes, walking: list[np.ndarray]) -> None:
    longest_s, has_bouts = 10.0, False
    for state, label, colour in ((True, "Walks", _WALK_COLOUR), (False, "Stops", _STOP_COLOUR)):
        length_s, surviving = bout_survival(walking, state)
        x, y = np.r_[0.1, length_s], 100 * np.r_[1, surviving]
        axes.step(x, y, where="post", color=colour, label=label)
        longest_s = max(longest_s, x[-1])
        has_bouts |= bool((surviving < 1).any())
    if not has_bouts:
        axes.text(0.5, 0.6, "No walk or stop ends", ha="center", transform=axes.transAxes)
    axes.set(xscale="log", xlim=(0.1, longest_s), ylim=(0, 102))
    axes.set(xlabel="Length (s)", ylabel="Bouts that last longer (%)")
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_title("All animals", fontsize="medium")
    axes.legend(frameon=False)
