"""How well a model predicts spikes that it was not fitted to."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from preycapture.lab.cells.frames import STEP_S
from preycapture.lab.cells.spike_trains import Repeats
from preycapture.reports.analysis.intervals import student
from preycapture.reports.analysis.rates import hanning, inverse_interval

_FEWEST_BLOCKS = 8


def unseen_rates(recording: list[Repeats], models_hz: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The cell's rate and each model's in the bins of stimulus that the fit never met."""
    tables = [
        pd.DataFrame(
            {
                "stimulus": number,
                "time_s": own.middles_s,
                "held_out_hz": own.counts.mean(axis=1) / np.diff(own.edges_s),
            }
        )
        for number, own in enumerate(recording)
    ]
    table = pd.concat(tables, ignore_index=True)
    table = table.assign(**{f"{model}_hz": rate_hz for model, rate_hz in models_hz.items()})
    return table[np.concatenate([own.is_unseen for own in recording])].reset_index(drop=True)


def correlation(unseen: pd.DataFrame, model: str) -> float:
    """Pearson's r, or NaN if there is nothing to test on. A steady rate gets 0."""
    cell_hz, model_hz = unseen["held_out_hz"], unseen[f"{model}_hz"]
    if not cell_hz.std() > 0:
        return np.nan
    return float(cell_hz.corr(model_hz)) if model_hz.std() > 0 else 0.0


def beats(unseen: pd.DataFrame, model: str, rival: str) -> bool:
    """Whether the model has the smaller squared error, at 95% over seconds of stimulus."""
    if not has_enough_to_choose(unseen):
        return False
    own, other = ((unseen[f"{name}_hz"] - unseen["held_out_hz"]) ** 2 for name in (model, rival))
    gain = (other - own).groupby(_blocks(unseen)).sum()
    return bool(gain.mean() > student(len(gain) - 1) * gain.sem())


def has_enough_to_choose(unseen: pd.DataFrame) -> bool:
    return bool(unseen.groupby(_blocks(unseen)).ngroups >= _FEWEST_BLOCKS)


def _blocks(unseen: pd.DataFrame) -> list[pd.Series]:
    return [unseen["stimulus"], unseen["time_s"] // 1]


def mean_rate_hz(counts: np.ndarray) -> np.ndarray:
    """The paper's R(t)."""
    return hanning(counts.mean(axis=1) / STEP_S, STEP_S)


def fractional_rms_error(counts: Sequence[np.ndarray], model_hz: Sequence[np.ndarray]) -> float:
    """The paper's F: the RMS of R(t) minus the model, over that of R(t) minus single trials.
    The model is smoothed as the spikes are. Stimuli count by their duration."""
    misses = [
        mean_rate_hz(own) - hanning(rate_hz, STEP_S)
        for own, rate_hz in zip(counts, model_hz, strict=True)
    ]
    return float(np.sqrt(np.sum(np.concatenate(misses) ** 2) / _variability(counts)))


def noise_floor(counts: Sequence[np.ndarray]) -> float:
    """The F to expect of the true rate, since R(t) is the mean of only so many trials."""
    errors = [hanning(own / STEP_S, STEP_S).var(axis=1, ddof=1) / own.shape[1] for own in counts]
    return float(np.sqrt(np.concatenate(errors).sum() / _variability(counts)))


def _variability(counts: Sequence[np.ndarray]) -> float:
    total = 0.0
    for own in counts:
        single_hz = hanning(inverse_interval(own, STEP_S), STEP_S)
        total += ((mean_rate_hz(own)[:, None] - single_hz) ** 2).mean(axis=1).sum()
    return total
