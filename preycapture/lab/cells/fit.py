"""LN and LfN, fitted to one cell's spikes as in Leonardo & Meister 2013."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError, suggest
from preycapture.lab.cells import drift, parameters, report, scores, spike_triggered
from preycapture.lab.cells.frames import STEP_S, Stimulus, check_contrasts, step_edges_s
from preycapture.lab.cells.model import FIELD, Cell, Polarity
from preycapture.lab.cells.parameters import AXES, GAIN_CONTROL, PARAMETERS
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
    zero_is_grey: bool = False,
) -> CellFit:
    """Fit LN and LfN to most of a cell's recording, and test them on the rest of the stimulus.

    `stimulus` is a Movie, a Disc or a full field's contrast in each frame, or a list with one for
    each trial. It must follow grey. `spike_times_s` holds one run's times, or each trial's, from
    the start of the stimulus or on the clock of `frame_times_s`. In their place, `spike_counts`
    has a count for each frame. `fixed` holds parameters that are known. `zero_is_grey` confirms
    that a stimulus which is never below 0 holds contrasts, and not intensities.
    """
    if polarity not in ("off", "on"):
        raise InputError(f"fit_cell: polarity must be 'off' or 'on', not {polarity!r}.")
    known = _checked(fixed or {})
    recording, warnings = read_recording(
        stimulus, spike_times_s, spike_counts, frame_times_s, frame_rate_hz
    )
    if not zero_is_grey:
        check_contrasts([own.shown for own in recording])
    average = spike_triggered.average(recording)
    search = Search(recording, polarity, known)
    found = search.both(average)
    rivals = {"ln": found["ln"], "refractory": search.refractory(found["ln"].values)}

    models_hz = {model: own.rate_hz for model, own in (found | rivals).items()}
    if average:
        models_hz |= spike_triggered.plain_rates_hz(recording, average)
    unseen = scores.unseen_rates(recording, models_hz)
    # A search always ends at some α, also where the cell has no gain control.
    if scores.has_enough_to_choose(unseen):
        has_gain_control = all(scores.beats(unseen, "lfn", rival) for rival in rivals)
        better = "lfn" if has_gain_control else None
    else:
        lfn, better = found["lfn"].values, None
        has_gain_control = all(search.is_clearly_better(lfn, own.values) for own in rivals.values())
    if scores.beats(unseen, "ln", "lfn"):
        better = "ln"
    elif scores.beats(unseen, "lfn", "ln") and not has_gain_control:
        warnings.append("LfN predicts better than LN, but a refractory period would explain that.")
    unseen = unseen.drop(columns="refractory_hz")

    errors, floor, rates = _on_repeats(recording, found, polarity)
    doubts = _of_the_fit(unseen, rates, min(errors.values()), floor)
    template = found["lfn" if has_gain_control else "ln"]
    drifts = drift.drifts(recording, template.rate_hz, template.values["latency_s"])
    harmful = [report.drifting(each) for each in drifts if each.is_harmful]
    unfounded: set[str] = set() if has_gain_control else set(GAIN_CONTROL)
    if _NO_BETTER in doubts:
        unfounded, better = set(PARAMETERS), None
    elif harmful:
        unfounded, better = set(PARAMETERS) - set(FIELD), None
    tables = {
        model: parameters.table(own.values, own.errors, known, unfounded)
        for model, own in found.items()
    }
    table = pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)
    return CellFit(
        _values={model: own.values for model, own in found.items()},
        _polarity=polarity,
        _parameters=table,
        _unseen=unseen,
        _drifts=drifts,
        _summary=report.summary(recording),
        better_model=better,
        fractional_rms_error=errors,
        noise_floor=floor,
        rates=unseen if rates is None else rates,
        warnings=warnings + harmful + (doubts or _of_the_timing(drifts)),
    )


def _checked(fixed: Mapping[str, float]) -> dict[str, float]:
    for name, value in fixed.items():
        if name not in PARAMETERS:
            hint = suggest(name, PARAMETERS)
            raise InputError(f"fit_cell: fixed has no parameter {name!r}. {hint}")
        check_number("fit_cell", name, value, AXES[name].low, AXES[name].high)
    if fixed.get("kernel_order", 0) % 1:
        raise InputError("fit_cell: kernel_order must be a whole number.")
    return {name: float(value) for name, value in fixed.items()}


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
    """A warning of a poor fit. `best` and `floor` are F for the better model and the true rate."""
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
