"""The figure of a trial. Each agent has a column: a map of the hunt, then the prey, the estimate
and the strikes over rasters of the cells, then the estimate's lead."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Ellipse, Patch
from matplotlib.ticker import MaxNLocator

from preycapture.reports.pages import plots
from preycapture.reports.traces.recorder import Recording

CAPTION = (
    "Top: the hunt, with the prey drawn to scale at each impact. Middle: the prey's centre and "
    "the decoder's estimate in the head's frame, over the firing of the cells, each at the centre "
    "of its receptive field in its own eye. Where cells overlap, the most active is shown. "
    "Bottom: how far the estimate and the tongue were ahead of the prey, along its path. That "
    "line has gaps where the prey rests, no cell fires, or the head has just moved."
)

_MARKS: dict[str, dict[str, Any]] = {
    "hit": {"marker": "*", "markersize": 12, "markeredgewidth": 0.7},
    "miss": {"marker": "X", "markersize": 7.5, "markeredgewidth": 0.7},
}
_PREY: dict[str, Any] = {"color": "black", "linewidth": 1.0}
_WEDGE = np.array([1, -0.8 + 0.65j, -0.4, -0.8 - 0.65j, 1])  # the head, pointing along x
_AIMS = {"azimuth": "launch_azimuth_deg", "elevation": "aim_elevation_deg"}  # after any head turn
_SPIKES = {"single": "0.4", "left": "#7B3294", "right": "#4D9221"}  # colours, by eye
_ACTING = "#E6EEF8"
_GREYS = LinearSegmentedColormap.from_list("firing", ["#00000000", "#000000A8"])
_RASTER_ROWS, _RASTER_COLUMNS = 400, 2000


class Column(NamedTuple):
    name: str
    colour: str
    recording: Recording


def draw(title: str, shown: Sequence[Column]) -> Figure:
    width_in = (4.6, 7.2, 9.6)[len(shown) - 1]
    with matplotlib.rc_context({"font.size": 8.5, "axes.linewidth": 0.7}):
        figure = Figure(figsize=(width_in, 8.4), layout="constrained")
        grid = figure.subplots(4, len(shown), squeeze=False, height_ratios=[1.45, 1.1, 1.1, 0.8])
        limits = {axis: _limits_deg(shown, axis) for axis in ("azimuth", "elevation")}
        for column, (above, azimuth, elevation, lead) in zip(shown, grid.T, strict=True):
            is_logged = column.recording.strikes["as_logged"].all()
            name = column.name if is_logged else f"{column.name} (not as logged)"
            plots.name_panel(above, name)
            above.title.set(text=above.get_title().replace(", ", ",\n"), fontsize=9)
            draw_map = _screen if column.recording.condition.setup.arena.is_screen else _floor
            draw_map(above, column)
            _raster(azimuth, column, "azimuth", limits["azimuth"])
            _raster(elevation, column, "elevation", limits["elevation"])
            _lead(lead, column)
        _align(grid, shown)
        figure.suptitle(plots.literal(textwrap.fill(title, int(12 * width_in))), fontsize=10)
        _legend(figure, shown)
    return figure


def _flies(steps: pd.DataFrame) -> list[str]:
    """The start of each fly's column names."""
    names = [name.removesuffix("_x_mm") for name in steps if name.endswith("_x_mm")]
    return [name for name in names if name.removeprefix("prey").isdigit()] or ["prey"]


def _strikes(column: Column) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Those within the steps that were kept, each with its mark."""
    times_s = column.recording.steps["time_s"]
    for strike in column.recording.strikes.itertuples():
        if times_s.iloc[0] <= strike.impact_s <= times_s.iloc[-1]:
            look = {"color": column.colour, "markeredgecolor": "black", "linestyle": "none"}
            yield strike, _MARKS[str(strike.outcome)] | look | {"zorder": 5, "clip_on": False}


def _at(steps: pd.DataFrame, time_s: float, *names: str) -> tuple[float, float]:
    first, second = (float(np.interp(time_s, steps["time_s"], steps[name])) for name in names)
    return first, second


def _floor(axes: Axes, column: Column) -> None:
    steps, arena = column.recording.steps, column.recording.condition.setup.arena
    paths = [(f"{fly}_x_mm", f"{fly}_y_mm") for fly in _flies(steps)]
    _paths(axes, column, paths, arena.prey_radius_mm)
    axes.plot(steps["head_x_mm"], steps["head_y_mm"], color="0.5", linewidth=1.5)
    last = steps.iloc[-1]
    wedge = _WEDGE * np.exp(1j * np.radians(last["heading_deg"]))
    marker = np.column_stack([wedge.real, wedge.imag])
    axes.plot(last["head_x_mm"], last["head_y_mm"], marker=marker, markersize=11, color="0.4")
    for strike, mark in _strikes(column):
        x_mm, y_mm = _at(steps, strike.launch_s, "head_x_mm", "head_y_mm")
        ray = [x_mm, strike.tip_x_mm], [y_mm, strike.tip_y_mm]
        axes.plot(*ray, color=column.colour, linewidth=0.8, linestyle="--")
        mark["markersize"] *= 0.7
        axes.plot(strike.tip_x_mm, strike.tip_y_mm, **mark)
    axes.set(xlabel="x on the floor (mm)", ylabel="y on the floor (mm)")


def _screen(axes: Axes, column: Column) -> None:
    steps, arena = column.recording.steps, column.recording.condition.setup.arena
    _paths(axes, column, [("prey_azimuth_deg", "prey_elevation_deg")], dict(arena)["size_deg"] / 2)
    estimate = steps["estimate_azimuth_deg"], steps["estimate_elevation_deg"]
    axes.plot(*estimate, ".", color=column.colour, markersize=2, markeredgewidth=0, zorder=3)
    for strike, mark in _strikes(column):
        axes.plot(strike.launch_azimuth_deg, strike.aim_elevation_deg, **mark)
    axes.set(xlabel="← left      Azimuth (°)      right →", ylabel="Elevation (°)")


def _paths(axes: Axes, column: Column, paths: list[tuple[str, str]], radius: float) -> None:
    steps, width = column.recording.steps, 2 * radius
    length = width * column.recording.condition.setup.arena.elongation
    for across, up in paths:
        axes.plot(steps[across], steps[up], **_PREY)
        axes.plot(steps[across].iloc[0], steps[up].iloc[0], "o", markersize=3.5, mfc="w", **_PREY)
        for strike, _ in _strikes(column):
            place = _at(steps, strike.impact_s, across, up)
            at_impact = steps.loc[(steps["time_s"] - strike.impact_s).abs().idxmin()]
            angle = at_impact.get(f"{across.partition('_')[0]}_heading_deg", 0.0)  # a disc has none
            axes.add_patch(Ellipse(place, length, width, angle=angle, fc="0.8", ec="0.4", lw=0.6))


def _limits_deg(shown: Sequence[Column], axis: str) -> tuple[float, float]:
    """Room for the prey, the cells that it drives, the estimates and the aims."""
    places_deg, margin_deg = [], 0.0
    for _, _, recording in shown:
        steps = recording.steps
        places_deg += [steps[f"{name}_{axis}_deg"] for name in ("prey", "estimate")]
        places_deg.append(recording.strikes[_AIMS[axis]])
        if recording.condition.setup.agent.eyes.apart_mm:  # each sees the prey in another place
            places_deg.append(recording.cells[f"{axis}_deg"].quantile([0.05, 0.95]))
        sigma_deg = recording.condition.setup.agent.mosaic.sigma_deg
        length_deg = steps.get("prey_length_deg", steps["size_deg"]).median()
        margin_deg = max(margin_deg, length_deg / 2 + 2.5 * sigma_deg)
    everywhere_deg = pd.concat(places_deg)
    return everywhere_deg.min() - margin_deg, everywhere_deg.max() + margin_deg


def _raster(axes: Axes, column: Column, axis: str, limits_deg: tuple[float, float]) -> None:
    steps, cells = column.recording.steps, column.recording.cells
    times_s, step_s = steps["time_s"], column.recording.condition.setup.trial.step_s
    seen = cells[cells[f"{axis}_deg"].between(*limits_deg)]
    if "spikes" in cells:
        spikes = seen[seen["spikes"] > 0]
        look: dict[str, Any] = {"ms": 2.2, "mew": 0.45, "rasterized": len(spikes) > 5000}
        for eye, own in spikes.groupby(spikes["cell"].map(column.recording.mosaic["eye"])):
            axes.plot(own["time_s"], own[f"{axis}_deg"], "|", color=_SPIKES[str(eye)], **look)
    else:
        # The burst at the prey's appearance would leave all else pale.
        peaks_hz = cells.groupby("time_s")["rate_hz"].max()
        top_hz = max(peaks_hz.quantile(0.75), 1.0) if len(peaks_hz) else 1.0
        image = axes.imshow(
            _most_active(seen, axis, limits_deg, times_s, step_s),
            _GREYS,
            extent=(times_s.iloc[0] - step_s / 2, times_s.iloc[-1] + step_s / 2, *limits_deg),
            origin="lower",
            aspect="auto",
            vmin=0,
            vmax=top_hz,
            interpolation="antialiased",
            zorder=1,
        )
        if axis == "azimuth":
            bar = axes.inset_axes((0.62, 1.04, 0.38, 0.045))
            axes.figure.colorbar(image, bar, location="top", ticks=MaxNLocator(3), extend="max")
            bar.tick_params(length=2, pad=1, labelsize=7.5)
            bar.text(-0.05, 0, "Firing (Hz)", transform=bar.transAxes, ha="right", fontsize=7.5)
    for fly in _flies(steps):
        axes.plot(times_s, _unjoined(steps[f"{fly}_{axis}_deg"], 180), **_PREY)
    estimate_deg = _unjoined(steps[f"estimate_{axis}_deg"], 0.15 * np.ptp(limits_deg))
    axes.plot(times_s, estimate_deg, color=column.colour, linewidth=1.3)
    axes.plot(times_s, steps[f"estimate_{axis}_deg"], ".", color=column.colour, ms=1.3, mew=0)
    for strike, mark in _strikes(column):
        axes.plot(strike.impact_s, getattr(strike, _AIMS[axis]), **mark)
    ways = "← right   left →" if axis == "azimuth" else "← down   up →"
    axes.set(ylim=limits_deg, ylabel=f"{axis.capitalize()} (°)\n{ways}")
    _shade_movements(axes, steps, step_s)


def _most_active(
    cells: pd.DataFrame,
    axis: str,
    limits_deg: tuple[float, float],
    times_s: pd.Series,
    step_s: float,
) -> np.ndarray:
    """An image in which each cell is a thin line."""
    width = min(len(times_s), _RASTER_COLUMNS)
    step = np.rint((cells["time_s"].to_numpy() - times_s.iloc[0]) / step_s).astype(int)
    height = (cells[f"{axis}_deg"].to_numpy() - limits_deg[0]) / np.ptp(limits_deg)
    row, column = np.rint(height * (_RASTER_ROWS - 1)).astype(int), step * width // len(times_s)
    lines = np.zeros((_RASTER_ROWS + 4, width), np.float32)
    np.maximum.at(lines[2:].ravel(), row * width + column, cells["rate_hz"].to_numpy())
    return np.max([lines[shift : shift + _RASTER_ROWS] for shift in range(5)], axis=0)


def _unjoined(values: pd.Series, jump: float) -> pd.Series:
    """With a gap in the line wherever it leaps."""
    return values.mask(values.diff().abs() > jump)


def _lead(axes: Axes, column: Column) -> None:
    steps = column.recording.steps
    plots.zero_line(axes)
    lead_deg = steps["lead_deg"].where(steps["steady"])
    axes.plot(steps["time_s"], lead_deg, color=column.colour, lw=1.3)
    for strike, mark in _strikes(column):
        axes.plot(strike.impact_s, strike.error_along_deg, **mark)
    axes.set(xlabel="Time (s)", ylabel="Lead (°)\n← behind   ahead →")
    _shade_movements(axes, steps, column.recording.condition.setup.trial.step_s)


def _shade_movements(axes: Axes, steps: pd.DataFrame, step_s: float) -> None:
    edges = np.flatnonzero(np.diff(_is_moving(steps), prepend=False, append=False))
    times_s = steps["time_s"].to_numpy()
    for first, after in edges.reshape(-1, 2):
        axes.axvspan(times_s[first] - step_s, times_s[after - 1], color=_ACTING, lw=0, zorder=-1)


def _is_moving(steps: pd.DataFrame) -> np.ndarray:
    pose = steps[["head_x_mm", "head_y_mm", "heading_deg"]]
    return (pose.diff().abs() > 0).any(axis=1).to_numpy()


def _align(grid: np.ndarray, shown: Sequence[Column]) -> None:
    """Give all columns the same axes, so that they can be compared by eye."""
    start_s = min(column.recording.steps["time_s"].iloc[0] for column in shown)
    end_s = max(column.recording.steps["time_s"].iloc[-1] for column in shown)
    corners = np.concatenate([axes.dataLim.get_points() for axes in grid[0]])
    for axes, column in zip(grid[0], shown, strict=True):
        axes.update_datalim(corners)
        axes.margins(0.1)
        axes.set_aspect("equal", "datalim")
        axes.xaxis.set_inverted(column.recording.condition.setup.arena.is_screen)
    leads_deg = [limit for axes in grid[3] for limit in axes.get_ylim()]
    for axes in grid[3]:
        axes.set_ylim(min(*leads_deg, -0.5) - 0.2, max(*leads_deg, 0.5) + 0.2)
    for axes in grid[1:].flat:
        axes.set_xlim(start_s, end_s + max(0.04 * (end_s - start_s), 1e-3))
    for axes in grid[1:3].flat:
        axes.tick_params(labelbottom=False)
    for axes in grid[:, 1:].flat:
        axes.set_ylabel("")
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
    grid[0, 0].figure.align_ylabels(grid[:, 0])


def _legend(figure: Figure, shown: Sequence[Column]) -> None:
    """In the colour of the agent, or in grey if they differ."""
    colours = dict.fromkeys(column.colour for column in shown)
    colour = shown[0].colour if len(colours) == 1 else "0.55"
    recordings = [column.recording for column in shown]
    marks: dict[str, Any] = {
        "Prey, from ○": Line2D([], [], **_PREY),
        "Estimate": tuple(Line2D([], [], color=one, linewidth=1.5) for one in colours),
    }
    for name, mark in _MARKS.items():
        marks[name.capitalize()] = Line2D([], [], ls="none", color=colour, mec="black", **mark)
    eyes = {eye for one in recordings if "spikes" in one.cells for eye in one.mosaic["eye"]}
    for eye in sorted(eyes):
        name = "Spike" if eye == "single" else f"Spike, {eye} eye"
        marks[name] = Line2D([], [], marker="|", linestyle="none", color=_SPIKES[eye])
    if not all(one.condition.setup.arena.is_screen for one in recordings):
        marks["Head"] = Line2D([], [], marker=">", markevery=[2], color="0.45")
        marks["Tongue"] = Line2D([], [], color=colour, linewidth=0.8, linestyle="--")
    if any(_is_moving(one.steps).any() for one in recordings):
        marks["Head moving"] = Patch(color=_ACTING)
    figure.legend(
        marks.values(),
        marks,
        loc="outside lower center",
        ncols=min(len(marks), 2 + len(shown)),
        frameon=False,
        columnspacing=1.2,
        handler_map={tuple: HandlerTuple(None, pad=0)},
    )
