"""One step of the cascade model's cells, sixteen at a time. The mosaic and the line share these."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper
from preycapture.core.kernels.simd import Lanes, load, store
from preycapture.model.retina.filters import Biphasic, biphasic, has_decayed

DRIVE, _ACTIVATION, VARIABLES = range(3)  # before those of the filter

_FLOOR = 1e-12  # keeps an activation out of the denormal range, which is very slow
_NO_RELEASE = 1e-6  # less than this is dropped, so that rounding cannot make a cell fire
REST_CONTRAST = 1e-4  # less than this neither wakes a tile nor keeps it awake
_REST_ACTIVATION = 1e-3


class GainControl(NamedTuple):
    """A leaky integral, by the trapezoid rule."""

    half_step: np.float32
    decay: np.float32

    @classmethod
    def design(cls, on: bool, strength_per_s: float, tau_s: float, step_s: float) -> "GainControl":
        values = strength_per_s * step_s / 2, math.exp(-step_s / tau_s)
        return cls(*np.array(values, np.float32) * on)


class Bipolar(NamedTuple):
    kernel: Biphasic
    control: GainControl
    sensitivity: np.float32
    threshold: np.float32
    lowest: np.float32  # 0 to rectify


class Ganglion(NamedTuple):
    control: GainControl
    threshold: np.float32
    slope_hz: np.float32
    ceiling_hz: np.float32


@helper
def _integrate(control: GainControl, before: Lanes, signal: Lanes) -> tuple[Lanes, Lanes]:
    """The activation now, and what to keep for the next step."""
    half = signal * control.half_step
    now = before + half
    return now, (now + half) * control.decay + _FLOOR


@helper
def release(state: np.ndarray, row: int, slot: int, cell: Bipolar, darkness: Lanes) -> Lanes:
    """Advance a tile of bipolar cells, whose state is the slot's VARIABLES."""
    voltage = biphasic(state, row, slot, cell.kernel, darkness) * cell.sensitivity
    signal = simd.maximum(voltage - cell.threshold, cell.lowest)
    activation, keep = _integrate(cell.control, load(state, (row, slot, _ACTIVATION)), signal)
    store(state, (row, slot, _ACTIVATION), keep)
    # Outside these bounds the gain is 1 or 0 anyway, and the power would leave float32's range.
    bounded = simd.minimum(simd.maximum(activation, 0.01), 1e4)
    square = bounded * bounded
    output = signal / (1.0 + square * square * square)
    return simd.where_above(simd.absolute(output), _NO_RELEASE, output, 0.0)


@helper
def is_at_rest(state: np.ndarray, row: int, slot: int, cell: Bipolar) -> bool:
    if simd.above(simd.absolute(load(state, (row, slot, _ACTIVATION))), _REST_ACTIVATION):
        return False
    return has_decayed(state, row, slot, cell.kernel, np.float32(REST_CONTRAST))


@helper
def fire(cell: Ganglion, pooled: Lanes, before: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A tile of ganglion cells' rates and gains, and the activation to keep."""
    linear_hz = simd.maximum(pooled - cell.threshold, 0.0) * cell.slope_hz
    signal_hz = simd.minimum(linear_hz, cell.ceiling_hz)
    activation, keep = _integrate(cell.control, before, signal_hz)
    gain = 1.0 / (1.0 + activation)
    return signal_hz * gain, gain, keep
