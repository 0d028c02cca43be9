"""Counterparts of Figures 4 to 8: how well the population tracks."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from preycapture.core.colours import PALETTE
from preycapture.papers.leonardo_meister import experiments, moving_discs, readouts
from preycapture.papers.leonardo_meister.cell_figures import MODEL_COLOURS, SIZE_COLOURS
from preycapture.papers.leonardo_meister.experiments import LEG_S, SMALL, USUAL, TrackingResults
from preycapture.papers.leonardo_meister.moving_discs import DiscPath, Models, record
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_READOUT_COLOURS = {"PVA": PALETTE[0], "Winner-take-all": PALETTE[3], "Burst time": PALETTE[5]}


def _steps(speed_deg_s: float) -> DiscPath:
    """Right, up, right and down, with the first turn at time zero."""
    time_s = moving_discs.times(last_s=3 * LEG_S + moving_discs.AFTER_S)
    corners_s = np.array([time_s[0], 0, LEG_S, 2 * LEG_S, time_s[-1]])
    legs = np.diff(corners_s)[:, None] * [(1, 0), (0, 1), (1, 0), (0, -1)]
    corners_deg = speed_deg_s * (np.cumsum([(0, 0), *legs], axis=0) - legs[0] - LEG_S / 2)
    position_deg = np.column_stack([np.interp(time_s, corners_s, c) for c in corners_deg.T])
    return DiscPath(time_s, position_deg)


def trajectory(models: Models) -> Plate:
    size_deg, speed_deg_s = USUAL
    path = _steps(speed_deg_s)
    shown = moving_discs.during(path.time_s, -0.3, 3 * LEG_S - 0.05)
    time_s, target_deg = path.time_s[shown], path.position_deg[shown]
    figure, panels = plots.panels(6, height_in=2.8, share=False)
    trials = record(models.spiking, path, size_deg, 1, 15, keep_cells=True)
    for plan, *series in (panels[:3], panels[3:]):
        plan.plot(*trials.mosaic_deg.T, ".", color="0.75", markersize=2)
        plan.plot(*target_deg.T, color="k", linewidth=1, label="Disc")
        plan.set(xlim=(-13, 9), ylim=(-9, 9), aspect="equal", xlabel="x (°)", ylabel="y (°)")
        for axes, name, values in zip(series, "xy", target_deg.T, strict=True):
            axes.plot(time_s, values, color="k", linewidth=1)
            for turn_s in np.arange(3) * LEG_S:
                axes.axvspan(turn_s, turn_s + models.lfn.retina.latency_s, color="0.9", zorder=0)
            axes.set(xlabel="Time (s)", ylabel=f"{name} (°)")

    for name, agent in (("LN", models.ln), ("LfN", models.lfn)):
        estimate_deg = record(agent, path, size_deg, 1).estimate_deg[0, shown]
        panels[0].plot(*estimate_deg.T, color=MODEL_COLOURS[name], label=name)
        for axes, values in zip(panels[1:3], estimate_deg.T, strict=True):
            axes.plot(time_s, values, color=MODEL_COLOURS[name])
    single_deg, colour = readouts.decode(trials)[:, shown], MODEL_COLOURS["LfN"]
    panels[3].plot(*single_deg[:3].T, color=colour, linewidth=0.7)
    for axes, values in zip(panels[4:], np.moveaxis(single_deg, 2, 0), strict=True):
        mean_deg, sd_deg = np.nanmean(values, axis=0), np.nanstd(values, axis=0, ddof=1)
        axes.fill_between(time_s, mean_deg - sd_deg, mean_deg + sd_deg, color=colour, linewidth=0)
    panels[0].set_title("Mean rates")
    panels[3].set_title("LfN, single trials")
    panels[0].legend(loc="upper left", fontsize="small")
    caption = (
        "The PVA as a 4° disc at 24°/s makes three right-angled turns. Dots are cells, and grey "
        "bars last one latency from each turn. Below: three single trials, and the mean ± SD of 15."
    )
    return Plate("figure-4", figure, caption)


def turns(measured: dict[int, experiments.Turn]) -> Plate:
    figure, (activity, error) = plots.panels(2, height_in=2.7, share=False)
    for (turn_deg, turn), colour in zip(measured.items(), (PALETTE[2], PALETTE[8]), strict=True):
        activity.plot(1000 * turn.time_s, 100 * turn.activity, color=colour, label=f"{turn_deg}°")
        error.plot(1000 * turn.time_s, turn.error_deg, color=colour)
    for axes, label in ((activity, "Summed firing (%)"), (error, "RMS error (°)")):
        axes.set(xlabel="Time since the turn (ms)", ylabel=label, ylim=(0, None))
    activity.legend(title="Turn", frameon=False)
    return Plate("reversal", figure, "LfN after a right-angled turn and after a reversal.")


def decoders(results: TrackingResults) -> Plate:
    figure, panels = plots.panels(4, columns=4, height_in=3.0, share=False, width_in=12.0)
    bars, centres, residual, lead = panels
    errors_deg = results.centres.groupby(["readout", "centre_sd_deg"])["global_deg"].mean()
    for name, colour in _READOUT_COLOURS.items():
        bars.bar(name.replace("-take", "-\ntake"), errors_deg[name, 0.0], color=colour)
        centres.plot(errors_deg[name], "o-", color=colour, markersize=4, label=name)
    bars.set(ylabel="Global error (°)")
    centres.set(xlabel="Uncertainty of centres (°)", ylabel="Global error (°)", ylim=(0, None))
    centres.legend(frameon=False, fontsize="small")
    bursts, colour = results.bursts.set_index("first_spikes"), _READOUT_COLOURS["Burst time"]
    for axes, values, label in (
        (residual, bursts["residual_deg"], "Residual error (°)"),
        (lead, 1000 * bursts["lead_s"], "Lead (ms)"),
    ):
        axes.plot(values.iloc[:-1], "o-", color=colour, markersize=4)
        axes.axhline(values.iloc[-1], color="0.4", linestyle="--", linewidth=1)
        axes.set(xlabel="Spikes admitted per burst", ylabel=label)
    residual.set_ylim(0, None)
    caption = (
        "Three read-outs of the same single trials, for a 4° disc at 24°/s. The dashed lines "
        "admit every spike."
    )
    return Plate("figure-5", figure, caption)


def coverage(results: TrackingResults) -> Plate:
    figure, (residual, grid, lead) = plots.panels(3, height_in=3.0, share=False)
    for size, speed in (SMALL, USUAL):
        own = results.coverage[results.coverage["size_deg"] == size].set_index("coverage")
        for rates, line in (("single", "o-"), ("mean", "o--")):
            rows, colour = own[own["rates"] == rates], SIZE_COLOURS[size]
            label = f"{size}° at {speed}°/s" if rates == "single" else None
            residual.plot(rows["residual_deg"], line, label=label, color=colour, markersize=4)
            lead.plot(1000 * rows["lead_s"], line, color=colour, markersize=4)
    for axes in (residual, lead):
        axes.set_xlabel("Coverage")
        plots.log_axis(axes, experiments.COVERAGES)
    _by_size(grid, results.single_trials, results.single_trials["residual_deg"])
    residual.set(ylabel="Residual error (°)", ylim=(0, None))
    grid.set(ylabel="Residual error at coverage 2.5 (°)", ylim=(0, 1.1))
    lead.set(ylabel="Lead (ms)", ylim=(-80, 10))
    plots.zero_line(lead)
    residual.legend(frameon=False)
    grid.legend(frameon=False, ncols=3, loc="lower center")
    return Plate("figure-6", figure, "Solid lines are single trials, and dashed lines mean rates.")


def positions(models: Models) -> Plate:
    figure, panels = plots.panels(4, columns=4, height_in=3.0, width_in=12.0)
    speeds_deg_s = (6, 12, 24, 36, 54)
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(speeds_deg_s)))
    agents = {"LN": models.ln, "LfN": models.lfn}
    cases = [(name, size) for name in agents for size in (2, 8)]
    for axes, (name, size) in zip(panels, cases, strict=True):
        for speed, colour in zip(speeds_deg_s, colours, strict=True):
            path = moving_discs.straight(speed, -3.0, 1.0)
            x_deg = path.position_deg[:, 0]
            estimate_deg = record(agents[name], path, size, 1).estimate_deg[0, :, 0]
            shown = np.abs(x_deg) <= 6
            axes.plot(x_deg[shown], estimate_deg[shown], color=colour, label=f"{speed}°/s")
        axes.plot([-6, 6], [-6, 6], color="k", linewidth=0.8)
        axes.set(title=f"{name}, {size}° disc", xlabel="True position (°)")
    panels[0].set_ylabel("Estimated position (°)")
    panels[0].legend(frameon=False, fontsize="small")
    caption = (
        "One pass at each speed, on mean rates at coverage 2.5. Above the black line the estimate "
        "is ahead. Slow discs show the ripple of the mosaic, as in the paper."
    )
    return Plate("figure-7", figure, caption)


def size_and_speed(results: TrackingResults) -> Plate:
    figure, panels = plots.panels(3, y_label=plots.ALONG_LABEL)
    tables = dict(iter(results.mean_rates.groupby("model", sort=False)))
    tables["LfN, single trials"] = results.single_trials
    latency_s = results.models.lfn.retina.latency_s
    for axes, (title, rows) in zip(panels, tables.items(), strict=True):
        plots.zero_line(axes)
        axes.plot([0, 60], [0, -60 * latency_s], "--", color="0.5", linewidth=1)
        _by_size(axes, rows, rows["lead_s"] * rows["speed_deg_s"], band="sd_deg" in rows)
        axes.set_title(title)
    panels[0].legend(frameon=False)
    caption = (
        "The lead as a distance. The dashed line is a bare delay of one latency, and bands are "
        "± 1 SD over single trials."
    )
    return Plate("figure-8", figure, caption)


def _by_size(axes: Axes, rows: pd.DataFrame, values: pd.Series, band: bool = False) -> None:
    for size, own in rows.groupby("size_deg"):
        x, y, colour = own["speed_deg_s"], values[own.index], SIZE_COLOURS[size]
        axes.plot(x, y, "o-", color=colour, markersize=3, label=f"{size}°")
        if band:
            sd_deg = own["sd_deg"]
            axes.fill_between(x, y - sd_deg, y + sd_deg, color=colour, alpha=0.2, lw=0)
    axes.set_xlabel("Speed (°/s)")
