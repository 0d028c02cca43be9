"""LN and LfN, fitted to one cell's spikes as in Leonardo & Meister 2013."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError, suggest
from preycapture.core.words import listed
from preycapture.lab.cells import drift, parameters, report, scores, spike_triggered
from preycapture.lab.cells.frames import STEP_S, Stimulus, step_edges_s
from preycapture.lab.cells.model import FIELD, Cell, Polarity
from preycapture.lab.cells.parameters import AXES, GAIN_CONTROL
from preycapture.lab.cells.report import NAMES
from preycapture.lab.cells.result import CellFit
from preycapture.lab.cells.search import Found, Search
from preycapture.lab.cells.spike_trains import Repeats, read_recording
from preycapture.model.retina.movie import check_number
from preycapture.reports.analysis.rates import hanning

_NO_BETTER = (
    "Neither model predicts the held-out spikes better than a steady rate does. "
    "Check the polarity, the stimulus's timing, and that the cell responds to it."
)


def fit_cell(
    stimulus: Stimulus | Sequence[Stimulus],
    spike_times_s: Sequence[ArrayLike] | ArrayLike | None = None,
    *,
    spike_counts: ArrayLike | None = None,
    frame_times_s: ArrayLike | None = None,
    frame_rate_hz: float | None = None,
    polarity: Polarity = "off",
    fixed: Mapping[str, float] | None = None,
) -> CellFit:
    """Fit LN and LfN to most of a cell's recording, and test them on the rest of the stimulus.

    `stimulus` is a Movie, a Disc or a full field's contrast in each frame, or a list with one for
    each trial. It must follow grey. `spike_times_s` holds one run's times, or each trial's, from
    the start of the stimulus or on the clock of `frame_times_s`. In their place, `spike_counts`
    has a count for each frame. `fixed` holds parameters that are known.
    """
    if polarity not in ("off", "on"):
        raise InputError(f"fit_cell: polarity must be 'off' or 'on', not {polarity!r}.")
    for name, value in (fixed or {}).items():
        if name not in AXES:
            raise InputError(f"fit_cell: fixed has no parameter {name!r}. {suggest(name, AXES)}")
        check_number("fit_cell", name, value, AXES[name].low, AXES[name].high)
    known = {name: float(value) for name, value in (fixed or {}).items()}
    if known.get("kernel_order", 0) % 1:
        raise InputError("fit_cell: kernel_order must be a whole number.")
    recording, warnings = read_recording(
        stimulus, spike_times_s, spike_counts, frame_times_s, frame_rate_hz
    )
    average = spike_triggered.average(recording)
    search = Search(recording, polarity, known)
    found = search.both(average)

    models_hz = {model: own.rate_hz for model, own in found.items()}
    if average and (plain_hz := spike_triggered.plain_rates_hz(recording, average)) is not None:
        models_hz["plain"] = plain_hz
    unseen = scores.unseen_rates(recording, models_hz)
    errors, floor, rates = _on_repeats(recording, found, polarity)

    # A search always ends at some α, also where the stimulus never calls on the gain control.
    is_founded = search.is_clearly_better(found["lfn"].values, found["ln"].values)
    better = scores.better_model(unseen)
    if scores.has_enough_to_choose(unseen):
        is_founded = better == "lfn"
    unfounded: set[str] = set() if is_founded else set(GAIN_CONTROL)
    doubt = _of_the_fit(unseen, rates, min(errors.values()), floor)
    template = found["lfn" if is_founded else "ln"]
    drifts = drift.drifts(recording, template.rate_hz, template.values["latency_s"])
    harmful = [report.drifting(each) for each in drifts if each.is_harmful]
    is_useless = doubt == [_NO_BETTER]
    if harmful or is_useless:
        unfounded, better = AXES.keys() - (() if is_useless else FIELD), None
    tables = {
        model: parameters.table(own.values, own.errors, known, unfounded)
        for model, own in found.items()
    }
    table = pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)
    warnings += harmful + (doubt or _of_the_timing(drifts)) + _of_the_statuses(table)
    values = {model: own.values for model, own in found.items()}
    rates = unseen if rates is None else rates
    return CellFit(
        values,
        polarity,
        table,
        unseen,
        average,
        drifts,
        report.summary(recording),
        better,
        errors,
        floor,
        rates,
        warnings,
    )


def _on_repeats(
    recording: list[Repeats], found: dict[str, Found], polarity: Polarity
) -> tuple[dict[str, float], float, pd.DataFrame | None]:
    """The paper's error of each model, its floor, and the rates behind them."""
    tested = {number: own for number, own in enumerate(recording) if own.held_out.any()}
    if not tested:
        return dict.fromkeys(found, np.nan), np.nan, None
    counts = [own.held_out for own in tested.values()]
    rates = pd.DataFrame(
        {
            "stimulus": np.repeat(list(tested), [len(own) for own in counts]),
            "time_s": np.concatenate([np.arange(len(own)) * STEP_S for own in counts]),
            "held_out_hz": np.concatenate([scores.mean_rate_hz(own) for own in counts]),
        }
    )
    cells = [Cell([own.shown], [step_edges_s(own.shown)], polarity) for own in tested.values()]
    errors = {}
    for model, own in found.items():
        model_hz = [cell.rate_hz(own.values) for cell in cells]
        errors[model] = scores.fractional_rms_error(counts, model_hz)
        rates[f"{model}_hz"] = np.concatenate([hanning(rate_hz, STEP_S) for rate_hz in model_hz])
    return errors, scores.noise_floor(counts), rates


def _of_the_fit(
    unseen: pd.DataFrame, repeats: pd.DataFrame | None, best: float, floor: float
) -> list[str]:
    """`best` and `floor` are F for the better model and for the true rate."""
    rates = unseen if repeats is None else repeats
    cell_hz, fewest = rates["held_out_hz"], 3 / np.sqrt(len(rates))
    misses = min(((rates[f"{model}_hz"] - cell_hz) ** 2).mean() for model in NAMES)
    best_r = max(scores.correlation(rates, model) for model in NAMES)
    if not best_r > fewest or (repeats is not None and misses > 0.96 * cell_hz.var()):
        return [_NO_BETTER]
    if best > 1.5 * floor:
        return [
            "Both models miss the held-out rate by far more than its noise, so the intervals are "
            "too narrow. Check the polarity, the stimulus's geometry and its timing."
        ]
    if "plain_hz" in rates and scores.correlation(rates, "plain") > 1.2 * best_r:
        return [
            "A plain spike-triggered model predicts clearly better than LN and LfN, so their "
            "parameters describe this cell poorly. Check the polarity."
        ]
    return []


def _of_the_timing(drifts: list[drift.Drift]) -> list[str]:
    return [
        f"There are too few spikes to rule out a drift of {1000 * each.most_s:.0f} ms through the "
        "run, so the latency is only as good as the frame times."
        for each in drifts
        if each.run and not each.is_harmful and each.most_s > each.latency_s / 2
    ]


def _of_the_statuses(table: pd.DataFrame) -> list[str]:
    words = {
        "not identified": "these data do not identify",
        "at its limit": "the search ended at the limit of",
    }
    return [
        f"For {NAMES[model]}, {words[status]} {listed(rows['parameter'])}."
        for (model, status), rows in table.groupby(["model", "status"], sort=False)
        if status in words
    ]
