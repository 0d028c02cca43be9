"""Counterparts of Figures 1 to 3: single cells, and the image that the population makes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.patches import Circle

from preycapture.core.colours import PALETTE
from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.leonardo_meister import experiments, moving_discs, readouts
from preycapture.papers.leonardo_meister.experiments import CROSSING, USUAL
from preycapture.papers.leonardo_meister.moving_discs import DiscPath, DiscTrials, Models, record
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

MODEL_COLOURS = {"LfN": PALETTE[0], "LN": PALETTE[1]}
SIZE_COLOURS = {2: PALETTE[4], 4: PALETTE[2], 8: PALETTE[6]}

_RASTER_TRIALS = 15
_MAP_DEG = 11.0


def _to_and_fro() -> DiscPath:
    """Left and right through the origin, ever faster."""
    duration_s, top_deg_s, reach_deg = 10.0, 50.0, 12.0
    time_s = moving_discs.times(0.0, duration_s)
    travelled_deg = top_deg_s * time_s**2 / (2 * duration_s)
    x_deg = reach_deg - np.abs(travelled_deg % (4 * reach_deg) - 2 * reach_deg)
    return DiscPath(time_s, np.column_stack([x_deg, 0 * x_deg]))


def on_and_off(models: Models) -> Plate:
    figure, panels = plots.panels(4, columns=2, height_in=2.6, share=False, width_in=10.5)
    path, sizes_deg = _to_and_fro(), (4, 8)
    crossings_s = path.time_s[1:][np.diff(path.position_deg[:, 0] > 0)]
    agents = {"OFF": models.lfn, "ON": models.on}
    for raster, zoom, (name, agent) in zip(panels[:2], panels[2:], agents.items(), strict=True):
        spiking = agent.model_copy(update={"spikes": models.spiking.spikes})
        for block, size in enumerate(sizes_deg):
            colour = SIZE_COLOURS[size]
            trials = record(spiking, path, size, 1, _RASTER_TRIALS, keep_cells=True, on_cell=True)
            spikes_s = [path.time_s[cells.at_origin() > 0] for cells in trials.cells]
            rows = [trial + block * (_RASTER_TRIALS + 2) for trial in range(_RASTER_TRIALS)]
            raster.eventplot(spikes_s, lineoffsets=rows, colors=colour, linewidths=0.4)
            rate_hz = experiments.crossing(agent, (size, CROSSING[1])).loc[-1.0:]
            zoom.plot(1000 * rate_hz.index, rate_hz, color=colour, label=f"{size}° disc")
        raster.vlines(crossings_s, -3, -1.5, color="0.2", linewidth=1)
        raster.set(title=f"{name} cell", xlabel="Time (s), as speed rises from 0 to 50°/s")
        raster.set_xlim(0, path.time_s[-1])
        raster.set_yticks([7, 24], [f"{size}° disc" for size in sizes_deg])
        plots.upright_line(zoom)
        zoom.set(xlabel=f"Time since crossing, at {CROSSING[1]}°/s (ms)", ylabel="Rate (Hz)")
    panels[2].legend(frameon=False)
    caption = (
        f"Above: {_RASTER_TRIALS} trials of one cell as a black disc passes to and fro. Black "
        "ticks mark when it crosses the cell's centre. Below: the mean rate at one crossing."
    )
    return Plate("figure-1", figure, caption)


def _filtered(ln: AgentSettings, path: DiscPath, size_deg: float, on_cell: bool) -> np.ndarray:
    """The signed output of every cell's linear filter, (samples, cells). Cells only report its
    positive part, so this is an OFF cell's output minus an ON cell's."""
    off = moving_discs.changed(ln, retina={"threshold": 0.0, "slope_hz": 1.0})
    on = moving_discs.changed(off, retina={"polarity": "on"})
    dark, bright = (_all_cells(_once(agent, path, size_deg, on_cell)) for agent in (off, on))
    return dark - bright


def _once(
    agent: AgentSettings, path: DiscPath, size_deg: float, on_cell: bool = False
) -> DiscTrials:
    return record(moving_discs.covering(agent), path, size_deg, 1, keep_cells=True, on_cell=on_cell)


def _all_cells(recording: DiscTrials) -> np.ndarray:
    cells = recording.cells[0]
    activity = np.zeros((len(cells.activity), len(recording.mosaic_deg)), np.float32)
    activity[:, cells.number] = cells.activity
    return activity


def cascade(models: Models) -> Plate:
    figure, (kernel, gain, rates) = plots.panels(3, height_in=2.8, share=False)
    time_s = moving_discs.times(0.0, 0.45)
    flash = DiscPath(time_s, np.outer(time_s > 0, [180.0, 0.0]))  # behind the eye after one step
    response = _filtered(models.ln, flash, 20, on_cell=True)
    plots.zero_line(kernel)
    strongest = response[:, response.max(axis=0).argmax()]
    kernel.plot(1000 * time_s, strongest / moving_discs.STEP_S, color="0.2")
    kernel.set(title="Temporal kernel", xlabel="Time since a dark flash (ms)", ylabel="K (1/s)")
    feedback = np.linspace(-1, 3, 200)
    gain.plot(feedback, 1 / (1 + np.maximum(feedback, 0) ** 4), color="0.2")
    gain.set(title="Gain control", xlabel="Feedback v", ylabel="Gain G")
    for name, agent in (("LN", models.ln), ("LfN", models.lfn)):
        rate_hz = experiments.crossing(agent, USUAL).loc[-0.3:0.35]
        rates.plot(1000 * rate_hz.index, rate_hz, color=MODEL_COLOURS[name], label=name)
    plots.upright_line(rates)
    rates.set(title="4° disc at 24°/s", xlabel="Time since crossing (ms)", ylabel="Rate (Hz)")
    rates.legend(frameon=False)
    caption = (
        "The kernel as measured from the retina, the gain function, and one cell with and without "
        "it. Gain control leaves the start of the response alone and cuts off the rest. The "
        "paper's fits to recorded cells (its panel B) have no counterpart here."
    )
    return Plate("figure-2", figure, caption)


def population(models: Models) -> Plate:
    size_deg, speed_deg_s = USUAL
    so_far = moving_discs.straight(speed_deg_s, last_s=0.0)
    ln, lfn = _once(models.ln, so_far, size_deg), _once(models.lfn, so_far, size_deg)
    filtered = _filtered(models.ln, so_far, size_deg, on_cell=False)[-1]
    trial = _once(models.spiking, moving_discs.straight(speed_deg_s), size_deg)
    maps = {
        "Filter (L)": filtered,
        "With gain control (Lf)": filtered * lfn.last_gain,
        "LN rate": _all_cells(ln)[-1],
        "LfN rate": _all_cells(lfn)[-1],
        "LfN, one trial": readouts.pva(_all_cells(trial))[len(so_far.time_s) - 1],
    }
    figure, panels = plots.panels(len(maps), 5, height_in=2.7, width_in=12.0, y_label="Across (°)")
    for index, (axes, (title, values)) in enumerate(zip(panels, maps.items(), strict=True)):
        _map(axes, lfn.mosaic_deg, values, signed=index < 2)
        axes.add_patch(Circle((0, 0), size_deg / 2, fill=False, color="k", linewidth=1.2))
        axes.plot(-speed_deg_s * models.lfn.retina.latency_s, 0, "k.")
        axes.set(title=title, xlabel="Along the path (°)")
    caption = (
        "The population at one moment, as a 4° disc (the circle) moves right at 24°/s. The black "
        "dot is where the disc was one latency ago, and the cross is the PVA. Values are "
        "interpolated between cells, at a coverage of 5."
    )
    return Plate("figure-3", figure, caption)


def _map(axes: Axes, centre_deg: np.ndarray, values: np.ndarray, signed: bool) -> None:
    near = np.abs(centre_deg).max(axis=1) < 2 * _MAP_DEG
    x_deg, y_deg = centre_deg[near].T
    colours, norm = ("RdBu_r", CenteredNorm()) if signed else ("Oranges", Normalize(0))
    label = "Generator signal" if signed else "Rate (Hz)"
    image = axes.tripcolor(x_deg, y_deg, values[near], shading="gouraud", cmap=colours, norm=norm)
    image.set_rasterized(True)
    axes.figure.colorbar(image, ax=axes, location="bottom", label=label, shrink=0.8)
    if not signed:
        axes.plot(*readouts.position_deg(values, centre_deg), "x", color=PALETTE[1], mew=2)
    axes.set(xlim=(-_MAP_DEG - 2, _MAP_DEG - 2), ylim=(-7, 7), aspect="equal")
