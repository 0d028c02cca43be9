"""The report of `fit_cell`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from preycapture.core.colours import agent_colours
from preycapture.core.words import counted, listed
from preycapture.lab.cells.drift import Drift
from preycapture.lab.cells.spike_trains import Repeats
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

NAMES = {"ln": "LN", "lfn": "LfN"}

_LABELS = NAMES | {"plain": "the plain spike-triggered model"}
_COLOURS = dict(zip(NAMES, agent_colours(["ln-pva", "lfn-pva"]).values(), strict=True))
_LONGEST_S = 5.0


def summary(recording: list[Repeats]) -> str:
    trials = sum(own.counts.shape[1] for own in recording)
    spikes = int(sum(own.counts.sum() for own in recording))
    return (
        f"The recording has {counted(spikes, 'spike')} in {counted(trials, 'trial')}. A "
        "linear-nonlinear (LN) cell filters the image and fires above a threshold. An LfN cell "
        "adds feedback gain control. Both are fitted to part of it, and tested on the rest."
    )


def findings(
    correlations: Mapping[str, float], better: str | None, errors: Mapping[str, float], floor: float
) -> list[str]:
    if np.isnan(correlations["ln"]):
        said = [
            "No stimulus with spikes was left to test on, so the data cannot choose between LN "
            "and LfN. Add a long run of noise, or more stimuli."
        ]
    else:
        each = listed(f"{r:.2f} for {_LABELS[model]}" for model, r in correlations.items())
        said = [
            f"On stimulus that was not fitted, the correlation with the cell is {each}.",
            f"{NAMES[better]} predicts better." if better else "The data favour neither model.",
        ]
    if not np.isnan(floor):
        said.append(
            f"On held-out trials, the fractional RMS error is {errors['ln']:.2f} for LN and "
            f"{errors['lfn']:.2f} for LfN. The cell's true rate would get about {floor:.2f}."
        )
    return said


def rates(said: list[str], held_out: pd.DataFrame) -> Section:
    step_s = held_out["time_s"].diff()
    passage = (~step_s.between(0, 3 * step_s.median())).cumsum()
    start_s = held_out["time_s"].groupby(passage).transform("first")
    parts = [own for _, own in held_out[held_out["time_s"] < start_s + _LONGEST_S].groupby(passage)]
    busiest = sorted(parts, key=lambda own: -own["held_out_hz"].sum())[:3]
    busiest.sort(key=lambda own: own.index[0])
    caption = "The cell's rate and each model's, in the busiest passages kept from the fit."
    method = (
        "A fifth of the stimulus is kept from the fit. A model is called better if its squared "
        "error there is smaller, at 95% confidence over stretches of one second. LfN must also "
        "beat LN with a refractory period. The fractional error of Leonardo & Meister 2013 is "
        "taken on other trials of fitted stimuli, which favours LfN, so do not choose by it."
    )
    return Section("Prediction", said, [Plate("rates", _figure(busiest), caption)], method=method)


def drifting(drift: Drift) -> str:
    """The warning."""
    change_s, cause = drift.trend_s[0], "Look for frames that were shown twice, or dropped."
    how = "unevenly"
    if drift.is_steady_trend:
        how = f"by {1000 * change_s:+.0f} ms from start to end"
    through = "the run"
    if drift.run is None:
        through, cause = "the repeats", "Check the time at which each trial starts."
    elif drift.is_steady_trend:
        frames, given_s = drift.run
        cause = (
            f"Frames that came at {frames / (given_s + change_s):.3f} Hz, and not at "
            f"{frames / given_s:.3f} Hz, would do that, and so would doubled or dropped ones."
        )
    return (
        f"The latency drifts through {through}, {how}, so the fit cannot be trusted. "
        f"{cause} Give measured frame_times_s. If they are right, the cell itself has changed: "
        "fit a steady part of the recording."
    )


def parameters(found: pd.DataFrame) -> Section:
    cells = []
    for row in found.itertuples():
        text = _short(row.value)
        if not pd.isna(row.low):
            text += f" ({_short(row.low)} to {_short(row.high)})"
        cells.append(text if row.status == "fitted" else f"{text}, {row.status}")
    table = found.assign(cell=cells).pivot(index="parameter", columns="model", values="cell")
    order = found.sort_values("model", kind="stable")["parameter"].unique()
    table = table.loc[order, list(NAMES)].rename(columns=NAMES).fillna("").reset_index()
    method = "Brackets are approximate 95% intervals, which hold if the model does."
    return Section("Parameters", tables=[table], method=method)


def _short(value: float) -> str:
    return np.format_float_positional(round(value, 4), 3, fractional=False, trim="-")


def _figure(parts: list[pd.DataFrame]) -> Figure:
    figure, panels = plots.panels(len(parts), 1, height_in=2.2, share=False)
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
        axes.set(xlabel="Time (s)", ylabel="Rate (Hz)", ylim=(0, top_hz))
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
    return figure
