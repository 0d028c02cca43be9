"""Counterparts of the paper's figures. Onset is blue and smooth motion red, as they are there."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from preycapture.core.colours import PALETTE
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.cascade.line import UM_PER_DEG
from preycapture.model.stimuli.bars import Motion
from preycapture.papers.chen import reduced
from preycapture.papers.chen.experiments import (
    CONTRASTS,
    EDGES_UM,
    SPEEDS_MM_S,
    STANDARD,
    Bar,
    between,
    respond,
    stimulus,
)
from preycapture.papers.chen.receptive_field import FLICKER_S
from preycapture.papers.chen.results import AlertResults
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_APPEARANCE = PALETTE[2]
_MOTIONS: dict[Motion, tuple[str, str]] = {
    "onset": ("Motion onset", PALETTE[1]),
    "smooth": ("Smooth motion", PALETTE[0]),
}
_TIME, _RATE, _PEAK = "Time from motion onset (ms)", "Rate (Hz)", "Peak rate (Hz)"


def _responses(
    axes: Axes, model: CascadeSettings, at: Bar, start_s: float, end_s: float = math.inf
) -> None:
    for motion, (label, colour) in _MOTIONS.items():
        trace = between(respond(motion, model, at), start_s, end_s)
        axes.plot(1000 * trace.time_s, trace.rate_hz, color=colour, label=label)
    plots.upright_line(axes)


def alert(model: CascadeSettings) -> Plate:
    figure, panels = plots.panels(4, 2, height_in=2.8, share=False, width_in=10.5, x_label=_TIME)
    onset, smooth, rate, gain = panels
    for axes, (motion, (label, colour)) in zip((onset, smooth), _MOTIONS.items(), strict=True):
        movie, before_s = stimulus(motion, STANDARD)
        half_um = movie.placement.left_deg * UM_PER_DEG
        extent = -1000 * before_s, 1000 * (movie.duration_s - before_s), -half_um, half_um
        axes.imshow(movie.contrast.T, "gray", vmin=-1, vmax=1 / 3, extent=extent, origin="lower")
        axes.set(title=label, ylabel="Position (µm)", ylim=(-1000, 600))
        axes.set(aspect="auto", facecolor="0.75")
        axes.axhline(0, color="white", linewidth=0.8, linestyle="--")
        trace = respond(motion, model)
        gain.plot(1000 * trace.time_s, trace.gain, color=colour)
    _responses(rate, model, STANDARD, -1.1)
    rate.annotate("the bar appears", (-900, rate.get_ylim()[1] * 0.85), color="0.3")
    rate.set_ylabel(_RATE)
    rate.legend(frameon=False, loc=(0.15, 0.5))
    plots.upright_line(gain)
    gain.set(ylabel="Ganglion gain", ylim=(0, 1.05))
    for axes in panels:
        axes.set_xlim(-1100, 700)
    caption = (
        "Above: a black bar, 162 µm wide, at 0.81 mm/s. The dashed line is the cell's centre, and "
        "the two stimuli are the same after time 0. Below: the cell's rate and its gain."
    )
    return Plate("figure-1-and-7", figure, caption)


def places(results: AlertResults) -> Plate:
    figure, (place, scatter) = plots.panels(2, share=False, width_in=10.5)
    peaks_hz = results.starts
    place.plot(peaks_hz["onset"], "o-", color=_MOTIONS["onset"][1], label="Whole bar moves")
    for motion, colour, marker in (("grow", PALETTE[4], "s"), ("shrink", PALETTE[3], "^")):
        place.plot(peaks_hz[motion], marker + "--", color=colour, label=f"Bar {motion}s", ms=4)
        scatter.plot(peaks_hz["onset"], peaks_hz[motion], marker, color=colour)
    scatter.axline((0, 0), slope=1, color="0.6", linewidth=0.8, zorder=0)
    place.set(xlabel="Leading edge at the start, past the centre (µm)", ylabel=_PEAK)
    scatter.set(xlabel="Peak rate, whole bar (Hz)", ylabel="Peak rate, one edge (Hz)")
    plots.legend_of(figure, place)
    caption = "The darkening edge makes the burst: a growing bar does as much as a moving one."
    return Plate("figure-3-and-4", figure, caption)


def stages(model: CascadeSettings) -> Plate:
    models = reduced.models() | {"Full model": model}
    figure, panels = plots.panels(len(models), height_in=2.6, share=False)
    for axes, (name, each) in zip(panels, models.items(), strict=True):
        _responses(axes, each, STANDARD, -0.3, 0.5)
        axes.set(title=name, xlabel=_TIME, ylabel=_RATE)
    plots.legend_of(figure, panels[0])
    caption = "Each reduced model at the values that come nearest to C1, C2 and C3."
    return Plate("figure-6", figure, caption)


def contrasts(results: AlertResults) -> Plate:
    conditions = {f"{each:.0%}": Bar(SPEEDS_MM_S[0], each) for each in CONTRASTS}
    figure = _series(results, conditions, "Contrast", "{} contrast", (-0.6, 0.8))
    return Plate("figure-8", figure, f"Contrast, at {SPEEDS_MM_S[0]} mm/s.")


def speeds(results: AlertResults) -> Plate:
    conditions = {f"{each:g}": Bar(each) for each in SPEEDS_MM_S}
    figure = _series(results, conditions, "Speed (mm/s)", "{} mm/s", (-0.3, 0.4))
    return Plate("figure-9", figure, "Speed, at full contrast.")


def _series(
    results: AlertResults,
    conditions: dict[str, Bar],
    varied: str,
    title: str,
    window_s: tuple[float, float],
) -> Figure:
    """A row for each starting place: the responses, and then their peaks."""
    columns = len(conditions) + 1
    figure, panels = plots.panels(2 * columns, columns, height_in=2.4, share=False)
    top_hz = 1.08 * max(each.appearance_hz for each in results.series.values())
    for row, (edge_um, start) in enumerate(zip(EDGES_UM, ("Edge", "Middle"), strict=True)):
        *traces, peaks = panels[row * columns : (row + 1) * columns]
        placed = {name: at._replace(edge_um=edge_um) for name, at in conditions.items()}
        for axes, (name, at) in zip(traces, placed.items(), strict=True):
            _responses(axes, results.model, at, *window_s)
            axes.set(title=title.format(name), xlabel="Time (ms)")
            if axes is not traces[0]:
                axes.sharey(traces[0])
        traces[0].autoscale(axis="y")
        traces[0].set_ylabel(f"{start} starts on the centre\n{_RATE}")
        lines = ("Appearance", _APPEARANCE), *_MOTIONS.values()
        for index, (label, colour) in enumerate(lines):
            peaks_hz = [results.series[at][index] for at in placed.values()]
            peaks.plot(list(placed), peaks_hz, "o-", color=colour, label=label, markersize=4)
        peaks.set(title=_PEAK, xlabel=varied, ylim=(-5, top_hz))
    plots.legend_of(figure, panels[-1])
    return figure


def receptive_field(results: AlertResults) -> Plate:
    figure, (field, space, time) = plots.panels(3, share=False, width_in=11.5)
    full = results.kernels[1.0]
    place_um, lag_ms = full.space.axis, 1000 * full.time.axis
    image = field.pcolormesh(place_um, lag_ms, full.field, cmap="RdBu_r", vmin=-1, vmax=1)
    image.set_rasterized(True)
    field.set(xlim=(-800, 800), ylim=(0, 250), xlabel="Position (µm)", ylabel="Lag (ms)")
    field.set_title("Response to darkness")
    figure.colorbar(image, ticks=[-1, 0, 1])
    space.plot(place_um, full.space.given, "k--", label="The model's kernel")
    time.plot(lag_ms, full.time.given, "k--")
    colours = PALETTE[6], PALETTE[3], PALETTE[4]
    for colour, (contrast, found) in zip(colours, results.kernels.items(), strict=True):
        space.plot(place_um, found.space.measured, color=colour, label=f"{contrast:.0%} flicker")
        time.plot(lag_ms, found.time.measured, color=colour)
    space.set(xlim=(-800, 800), xlabel="Position (µm)", ylabel="Share of the peak")
    time.set(xlim=(0, 250), xlabel="Lag (ms)", ylabel="Share of the peak")
    plots.legend_of(figure, space)
    caption = (
        f"Reverse correlation to {FLICKER_S / 60:g} minutes of 60 flickering strips. Left: "
        "the receptive field at full contrast. Middle and right: its profiles in space and time."
    )
    return Plate("figure-13", figure, caption)
