"""The report of `fit_cell`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from preycapture.core.colours import agent_colours
from preycapture.core.words import counted, listed
from preycapture.lab.cells.drift import Drift
from preycapture.lab.cells.model import Polarity, Values, kernel_shape
from preycapture.lab.cells.spike_trains import Repeats
from preycapture.lab.cells.spike_triggered import SpikeTriggered
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

NAMES = {"ln": "LN", "lfn": "LfN"}

_LABELS = NAMES | {"plain": "the plain spike-triggered model"}
_COLOURS = dict(zip(NAMES, agent_colours(["ln-pva", "lfn-pva"]).values(), strict=True))
_MOST_PANELS = 12
_LONGEST_S = 5.0


def summary(recording: list[Repeats]) -> str:
    trials = sum(own.counts.shape[1] for own in recording)
    spikes = int(sum(own.counts.sum() for own in recording))
    return (
        f"The recording has {counted(spikes, 'spike')} in {counted(trials, 'trial')}. A "
        "linear-nonlinear (LN) cell filters the image and fires above a threshold. An LfN cell "
        "adds feedback gain control. Both are fitted to part of it, and tested on the rest."
    )


def findings(correlations: Mapping[str, float], better: str | None) -> list[str]:
    if np.isnan(correlations["ln"]):
        return [
            "No stimulus with spikes was left to test on, so the data cannot choose between LN "
            "and LfN. Add a long run of noise, or more stimuli."
        ]
    each = listed(f"{r:.2f} for {_LABELS[model]}" for model, r in correlations.items())
    choice = (
        f"{NAMES[better]} predicts better." if better else "Neither LN nor LfN is clearly better."
    )
    return [f"On stimulus that was not fitted, the correlation with the cell is {each}.", choice]


def unseen(said: list[str], rates: pd.DataFrame) -> Section:
    if rates.empty:
        return Section("Unseen stimulus", said)
    step_s = rates["time_s"].diff()
    parts = [own for _, own in rates.groupby((~step_s.between(0, 3 * step_s.median())).cumsum())]
    busiest = sorted(parts, key=lambda own: -_start_of(own)["held_out_hz"].sum())[:3]
    caption = (
        "The cell's rate and each model's, in the busiest passages that were kept from the fit."
    )
    method = (
        "A fifth of the stimulus is kept from the fit. A model is called better if its squared "
        "error there is smaller, at 95% confidence over stretches of one second."
    )
    plate = Plate("unseen", _rates(sorted(busiest, key=lambda own: own.index[0])), caption)
    return Section("Unseen stimulus", said, [plate], method=method)


def repeats(errors: Mapping[str, float], floor: float, rates: pd.DataFrame) -> Section:
    finding = (
        f"The fractional RMS error is {errors['ln']:.2f} for LN and {errors['lfn']:.2f} for LfN. "
        f"On so few trials, the cell's true rate would get about {floor:.2f}."
    )
    caption = (
        "The mean rate of the held-out trials, and each model's, smoothed alike. Stimuli are "
        f"numbered as they first appear; up to {_MOST_PANELS} are shown, for {_LONGEST_S:g} s each."
    )
    method = (
        "This is the error of Leonardo & Meister 2013. It is taken on other trials of the fitted "
        "stimuli, which favours the model with more parameters, so do not choose by it."
    )
    figure = _rates([own for _, own in rates.groupby("stimulus")][:_MOST_PANELS])
    return Section("Held-out trials", [finding], [Plate("rates", figure, caption)], method=method)


def average(found: SpikeTriggered, values: Mapping[str, Values], polarity: Polarity) -> Section:
    has_map = min(found.field.shape) > 1
    figure, panels = plots.panels(1 + has_map, share=False)
    figure.set_figwidth(4.6 * len(panels))
    course, lag_s = found.course / np.abs(found.course).max(), np.linspace(0, found.lag_s[-1], 300)
    panels[0].plot(1000 * found.lag_s, course, "o", color="0.4", ms=4, label="average")
    for model, own in values.items():
        shape = kernel_shape(own, lag_s) * (1 if polarity == "on" else -1)
        panels[0].plot(1000 * lag_s, shape, color=_COLOURS[model], label=NAMES[model])
    plots.zero_line(panels[0])
    panels[0].set(xlabel="Time before the spike (ms)", ylabel="Contrast, scaled to its peak")
    panels[0].legend(frameon=False)
    if has_map:
        top = np.abs(found.field).max()
        panels[1].imshow(found.field, cmap="RdBu_r", vmin=-top, vmax=top)
        panels[1].set(xlabel="Column of pixels", ylabel="Row of pixels")
    caption = (
        "The mean stimulus before a spike, beside each model's kernel. Gain control makes the "
        "average briefer than LfN's kernel." + " Right: the receptive field, in red." * has_map
    )
    return Section("The spike-triggered average", plates=[Plate("average", figure, caption)])


def drifting(drift: Drift) -> str:
    """The warning."""
    change_s, cause = drift.trend_s[0], "Look for frames that were shown twice, or dropped."
    how = "unevenly"
    if drift.is_steady_trend:
        how = f"by {1000 * change_s:+.0f} ms from start to end"
    if drift.run is None:
        cause = "Check the time at which each trial starts."
    elif drift.is_steady_trend:
        frames, given_s = drift.run
        cause = (
            f"Frames that came at {frames / (given_s + change_s):.3f} Hz, and not at "
            f"{frames / given_s:.3f} Hz, would do that, and so would doubled or dropped ones."
        )
    return (
        f"The latency drifts through {_through(drift)}, {how}, so the fit cannot be trusted. "
        f"{cause} Give measured frame_times_s. If they are right, the cell itself has changed: "
        "fit a steady part of the recording."
    )


def timing(drifts: list[Drift]) -> Section:
    if not drifts:
        return Section(
            "Timing", ["There are too few spikes or repeats to tell whether the latency drifts."]
        )
    figure, panels = plots.panels(len(drifts), height_in=2.6, share=False)
    said = []
    for axes, drift in zip(panels, drifts, strict=True):
        change_ms, error_ms = 1000 * np.array(drift.trend_s)
        said.append(
            f"Through {_through(drift)}, the latency changes by {change_ms:+.0f} ms (95% interval "
            f"{change_ms - 1.96 * error_ms:+.0f} to {change_ms + 1.96 * error_ms:+.0f})."
        )
        lag_ms, error_ms = 1000 * drift.lag_s, 1960 * drift.error_s
        axes.errorbar(100 * drift.place, lag_ms, error_ms, fmt="o", color="0.3", ms=4, lw=1)
        plots.zero_line(axes)
        axes.set(xlabel=f"Place in {_through(drift)} (%)", ylabel="Later than the model (ms)")
    caption = (
        "The lag at which the spikes of each stretch best match the model, with 95% intervals. An "
        "error of timing that is the same throughout does not show here, and adds to the latency."
    )
    return Section("Timing", said, [Plate("timing", figure, caption)])


def _through(drift: Drift) -> str:
    return "the repeats" if drift.run is None else "the run"


def parameters(found: pd.DataFrame) -> Section:
    cells = [
        f"{_short(row.value)} ({row.status})"
        if pd.isna(row.low)
        else f"{_short(row.value)} ({_short(row.low)} to {_short(row.high)})"
        + f", {row.status}" * (row.status != "fitted")
        for row in found.itertuples()
    ]
    table = found.assign(cell=cells).pivot(index="parameter", columns="model", values="cell")
    order = found.sort_values("model", kind="stable")["parameter"].unique()
    table = table.loc[order, list(NAMES)].rename(columns=NAMES).fillna("").reset_index()
    method = "Brackets are approximate 95% intervals, which hold if the model does."
    return Section("Parameters", tables=[table], method=method)


def _short(value: float) -> str:
    return np.format_float_positional(round(value, 4), 3, fractional=False, trim="-")


def _start_of(rates: pd.DataFrame) -> pd.DataFrame:
    return rates[rates["time_s"] < rates["time_s"].iloc[0] + _LONGEST_S]


def _rates(parts: list[pd.DataFrame]) -> Figure:
    parts = [_start_of(own) for own in parts]
    columns = 1 if len(parts) < 4 else 3
    figure, panels = plots.panels(len(parts), columns, height_in=2.2, share=False)
    figure.set_figwidth(10.5)
    top_hz = 1.05 * max(own.filter(like="_hz").max(axis=None) for own in parts) or 1.0
    for axes, own in zip(panels, parts, strict=True):
        time_s = own["time_s"]
        axes.fill_between(time_s, own["held_out_hz"], step="mid", color="0.8", lw=0, label="cell")
        if "plain_hz" in own:
            axes.plot(time_s, own["plain_hz"], "k:", lw=1.2, label="plain spike-triggered model")
        for model, name in NAMES.items():
            axes.plot(time_s, own[f"{model}_hz"], color=_COLOURS[model], lw=1.2, label=name)
        axes.set_title(f"Stimulus {own['stimulus'].iloc[0]}", fontsize="medium")
        axes.set(xlabel="Time (s)", ylim=(0, top_hz))
    for axes in panels[::columns]:
        axes.set_ylabel("Rate (Hz)")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure
