"""A biphasic temporal kernel, run recursively: the difference of two gamma densities.

A gamma density of order n is n first-order filters in a row. Each is stepped by the trapezoid
rule, which keeps the kernel's delay and width exact at any time step.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper

ORDER, LOWEST_ORDER, HIGHEST_ORDER = 6, 2, 16

# Added to the input, it stops decaying state short of the denormal range, which is very slow.
_FLOOR = 1e-12
_MOST_AMPLIFICATION = 1e34  # leaves float32 room for the strongest input


class Biphasic(NamedTuple):
    """Coefficients for `biphasic`: numbers, or in a kernel also one for each cell of a tile."""

    fast_pole: np.float32
    slow_pole: np.float32
    fast_weight: np.float32
    slow_weight: np.float32
    order: int

    @classmethod
    def design(
        cls, peak_s: Any, rebound: float, slowness: float, step_s: float, order: int = ORDER
    ) -> "Biphasic":
        """One gamma density minus `rebound` of one that is `slowness` times as slow, stretched
        to peak at `peak_s` and scaled so that the positive lobe integrates to 1. An array of
        peaks gives arrays of coefficients."""
        peak, lobe = peak_and_lobe(rebound, slowness, order)
        tau_s = peak_s / peak
        fast, slow = (step_s / (2 * tau + step_s) for tau in (tau_s, tau_s * slowness))
        if np.min(slow) ** order < 1 / _MOST_AMPLIFICATION:
            raise InputError(
                f"retina.kernel_order: {order} is too high for so slow a kernel at a step of "
                f"{step_s:g} s. Lower it, or raise step_s."
            )
        weights = fast**order / lobe, rebound * slow**order / lobe
        a, b, c, d = np.array([1 - 2 * fast, 1 - 2 * slow, *weights], np.float32)
        return cls(a, b, c, d, order)

    @property
    def variables(self) -> int:
        """How many state variables the filter needs. They are the last of a slot."""
        return 2 * self.order


@lru_cache(4096)
def peak_and_lobe(rebound: float, slowness: float, order: int = ORDER) -> tuple[float, float]:
    """Peak time and positive area of the kernel whose fast time constant is 1."""

    def highest(time: np.ndarray) -> float:
        shape = np.exp(-time) - rebound * np.exp(-time / slowness) / slowness**order
        return float(time[(time ** (order - 1) * shape).argmax()])

    def area(end: float) -> float:
        return 1 - math.exp(-end) * sum(end**k / math.factorial(k) for k in range(order))

    peak = highest(highest(np.arange(1, 20 * order) / 20) + np.arange(-100, 101) / 2000)
    if rebound == 0:
        return peak, 1.0
    crossing = (order * math.log(slowness) - math.log(rebound)) / (1 - 1 / slowness)
    return peak, area(crossing) - rebound * area(crossing / slowness)


@helper
def _stage(state: np.ndarray, place: tuple, pole: np.float32, signal: simd.Lanes) -> simd.Lanes:
    """It amplifies by 2 / (1 - pole). The weights undo that once, at the end."""
    output = signal + simd.load(state, place)
    simd.store(state, place, signal + output * pole)
    return output


@helper
def biphasic(
    state: np.ndarray, row: int, slot: int, design: Biphasic, signal: simd.Lanes
) -> simd.Lanes:
    """Advance one tile's filter, whose state is the slot's last `design.variables`: the stages of
    the fast density and of the slow one, in turns."""
    fast = slow = signal + _FLOOR
    for variable in range(state.shape[2] - 2 * design.order, state.shape[2], 2):
        fast = _stage(state, (row, slot, variable), design.fast_pole, fast)
        slow = _stage(state, (row, slot, variable + 1), design.slow_pole, slow)
    return fast * design.fast_weight - slow * design.slow_weight


@helper
def has_decayed(
    state: np.ndarray, row: int, slot: int, design: Biphasic, level: np.float32
) -> bool:
    """Whether every stage of a tile's filter is within `level` of rest, in units of the input."""
    first, end = state.shape[2] - 2 * design.order, state.shape[2]
    for start, pole in ((first + 1, design.slow_pole), (first, design.fast_pole)):
        limit, amplification = simd.full(level), simd.full(2.0 / (1.0 - pole))
        for variable in range(start, end, 2):
            limit *= amplification
            if simd.above(simd.absolute(simd.load(state, (row, slot, variable))), limit):
                return False
    return True
