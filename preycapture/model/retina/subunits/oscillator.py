"""A damped oscillator with an S-shaped onset, as a temporal kernel that runs recursively.

The kernel has no exact recursion. It is fitted, for the time step in use, by Laguerre functions:
a weighted sum along a chain of one low-pass filter and all-pass filters with the same pole.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper

STAGES = 14

# Added to the input, it stops decaying state short of the denormal range, which is very slow.
_FLOOR = 1e-12
_SAMPLES_PER_STEP = 9


class Oscillator(NamedTuple):
    """Equation 7 of Appleby & Manookin 2020."""

    rise_s: float
    rise_power: float
    decay_s: float
    period_s: float
    phase_deg: float

    def __call__(self, time_s: np.ndarray) -> np.ndarray:
        time_s = np.maximum(time_s, 0)
        onset = (time_s / self.rise_s) ** self.rise_power
        wave = np.cos(2 * np.pi * time_s / self.period_s + np.radians(self.phase_deg))
        return onset / (1 + onset) * np.exp(-time_s / self.decay_s) * wave

    def taps(self, step_s: float) -> np.ndarray:
        """The integral over the step around each lag. The positive taps sum to about 1."""
        steps = int(self.decay_s * (16 + 2 * self.rise_power) / step_s) + 2 * STAGES
        within = (np.arange(_SAMPLES_PER_STEP) + 0.5) / _SAMPLES_PER_STEP - 0.5
        fine = self((np.arange(steps)[:, None] + within) * step_s)
        return fine.sum(axis=1) / max(fine[fine > 0].sum(), 1e-300)


class Chain(NamedTuple):
    """Coefficients for `advance`."""

    pole: np.float32
    weight: np.ndarray  # (STAGES,)


@lru_cache(maxsize=32)
def fit(kernel: Oscillator, step_s: float) -> tuple[Chain, float]:
    """The best chain, and the summed error of its taps, which bounds the error of its output."""
    taps = kernel.taps(step_s)
    # Spectra of twice the length, so that the chain's tails do not wrap around.
    lag = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * len(taps)))[:, None]
    taps = np.pad(taps, (0, len(taps)))
    fits = []
    for tau_s in kernel.decay_s * np.geomspace(0.15, 1.5, 24):
        pole = np.float32(np.exp(-step_s / tau_s))
        low_pass, all_pass = (1 - pole) / (1 - pole * lag), (lag - pole) / (1 - pole * lag)
        basis = np.fft.irfft(low_pass * all_pass ** np.arange(STAGES), axis=0)
        weight = taps @ basis / (basis**2).sum(axis=0)  # the functions are orthogonal
        error = float(np.abs(basis @ weight - taps).sum())
        fits.append((Chain(pole, weight.astype(np.float32)), error))
    return min(fits, key=lambda pair: pair[1])


@helper
def advance(state: np.ndarray, row: int, slot: int, chain: Chain, signal: simd.Lanes) -> simd.Lanes:
    """Step one tile's filter, whose state is the slot's first STAGES variables."""
    signal = signal + _FLOOR
    signal += (simd.load(state, (row, slot, 0)) - signal) * chain.pole
    simd.store(state, (row, slot, 0), signal)
    output = signal * chain.weight[0]
    for stage in range(1, STAGES):
        passed = simd.load(state, (row, slot, stage)) - signal * chain.pole
        simd.store(state, (row, slot, stage), signal + passed * chain.pole)
        signal = passed
        output += signal * chain.weight[stage]
    return output


@helper
def at_rest(state: np.ndarray, row: int, slot: int, level: np.float32) -> bool:
    """Whether every stage is within `level` of rest, in units of the input."""
    largest = simd.full(0.0)
    for stage in range(STAGES):
        largest = simd.maximum(largest, simd.absolute(simd.load(state, (row, slot, stage))))
    return not simd.above(largest, level)
