"""The paper's analysis of single trials. Its rates look ahead, and so add no delay.

A read-out turns spike counts, (samples, cells), into the weight of each cell's vote.
"""

from collections.abc import Callable

import numpy as np

from preycapture.model.agent.bursts import BurstSettings
from preycapture.papers.leonardo_meister.moving_discs import STEP_S, DiscTrials
from preycapture.reports.analysis import rates

Readout = Callable[[np.ndarray], np.ndarray]

_BURST = BurstSettings()


def pva(counts: np.ndarray) -> np.ndarray:
    return rates.hanning(rates.inverse_interval(counts, STEP_S), STEP_S)


def winner(counts: np.ndarray) -> np.ndarray:
    rate_hz = pva(counts)
    return np.where(rate_hz == rate_hz.max(axis=1, keepdims=True, initial=0), rate_hz, 0)


def burst(counts: np.ndarray, keep: int = _BURST.first_spikes) -> np.ndarray:
    """A lone spike has no interval, so these spikes are smoothed as they stand."""
    return rates.hanning(rates.first_spikes(counts, STEP_S, keep, _BURST.gap_s) / STEP_S, STEP_S)


def position_deg(weight: np.ndarray, centre_deg: np.ndarray) -> np.ndarray:
    """The weighted mean of the centres. NaN where no cell votes."""
    total = weight.sum(axis=-1, keepdims=True)
    return weight @ centre_deg / np.where(total > 0, total, np.nan)


def decode(recording: DiscTrials, read: Readout = pva) -> np.ndarray:
    """Estimates from the recorded spikes, shaped like the recording's own."""
    return np.stack([position_deg(read(c.activity), c.centre_deg) for c in recording.cells])
