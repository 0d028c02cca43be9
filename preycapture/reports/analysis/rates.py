"""Firing rates from spike counts, as Leonardo & Meister 2013 estimate them.

Both estimates look into the future, so they serve analysis and never an agent. Time runs along the
first axis, in bins of `step_s`.
"""

import math

import numpy as np
from scipy import ndimage

HANNING_WIDTH_S = 0.0225  # full width at half height


def hanning(rate_hz: np.ndarray, step_s: float, width_s: float = HANNING_WIDTH_S) -> np.ndarray:
    """Smooth with a symmetric Hanning window, which adds no delay."""
    reach = math.floor(width_s / step_s)
    window = 1 + np.cos(np.pi * np.arange(-reach, reach + 1) * step_s / width_s)
    return ndimage.convolve1d(np.asarray(rate_hz, float), window / window.sum(), axis=0)


def inverse_interval(counts: np.ndarray, step_s: float) -> np.ndarray:
    """One over the interspike interval that encloses each moment, averaged over each bin. It is
    zero before a cell's first spike and after its last. Spikes that share a bin divide it evenly.
    """
    trains = np.asarray(counts).astype(np.int64).reshape(len(counts), -1)
    edges = np.arange(len(trains) + 1)
    rate_hz = np.zeros(trains.shape)
    for cell in np.flatnonzero(trains.sum(axis=0) > 1):
        train = trains[:, cell]
        bins = np.repeat(edges[:-1], train)
        number = np.arange(len(bins))
        times = bins + (number - np.searchsorted(bins, bins) + 0.5) / train[bins]
        rate_hz[:, cell] = np.diff(np.interp(edges, times, number)) / step_s
    return rate_hz.reshape(np.shape(counts))


def first_spikes(counts: np.ndarray, step_s: float, keep: int, gap_s: float) -> np.ndarray:
    """Only the first `keep` spikes of each burst. An interval of `gap_s` or more ends a burst."""
    counts = np.asarray(counts).astype(np.int64)
    bins = np.arange(len(counts)).reshape(-1, *[1] * (counts.ndim - 1))
    latest = np.maximum.accumulate(np.where(counts > 0, bins, -np.inf), axis=0)
    previous = np.concatenate([np.full_like(latest[:1], -np.inf), latest[:-1]])
    begins = (counts > 0) & ((bins - previous) * step_s >= gap_s - 1e-9)
    earlier = np.cumsum(counts, axis=0) - counts
    in_burst = earlier - np.maximum.accumulate(np.where(begins, earlier, 0), axis=0)
    return np.clip(keep - in_burst, 0, counts)
