"""A population vector average over a window of attention, which follows one of several prey."""

import math
from typing import Literal, NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd, sphere
from preycapture.core.kernels.jit import helper, step_kernel
from preycapture.core.kernels.simd import load
from preycapture.core.settings import ASSUMED, setting
from preycapture.model.agent.decoders import DecoderSettings, RateReader, report
from preycapture.model.agent.signals import Estimate
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet

# The window is flat out to the first share of its radius, so that it does not shift a lone
# prey's estimate, and has faded to nothing at the second.
_FLAT, _EDGE = 0.8, 1.2


class AttentionSettings(DecoderSettings):
    """The window is centred on the last estimate. It jumps to the cell that fires most if a window
    there would hold clearly more firing, which is also how it finds prey after a head turn."""

    kind: Literal["attention"] = "attention"
    window_deg: float = setting(8.0, "Radius of the window", ASSUMED, ge=1, le=90)
    switch_ratio: float = setting(
        1.5, "How many times more firing draws the window away", ASSUMED, ge=1, le=100
    )

    def build(self, mosaic: Mosaic, batch: Batch) -> RateReader:
        flat, edge = (math.cos(math.radians(k * self.window_deg)) for k in (_FLAT, _EDGE))
        window = _Window(edge, 1 / (flat - edge), self.switch_ratio)
        return RateReader(batch, _attend, self.believed_centres(mosaic), window)


class _Window(NamedTuple):
    edge_cosine: float
    slope: float  # of the weight, per unit of cosine
    switch_ratio: float


@helper
def _loudest(rates: Sheet, row: int, centres: np.ndarray) -> sphere.Vector:
    best_hz, centre = 0.0, (0.0, 0.0, 0.0)
    for entry in range(rates.filled[row]):
        louder = simd.above(load(rates.value, (row, entry)), best_hz)
        while louder:
            tile, lane = rates.tile[row, entry], simd.first_lane(louder)
            best_hz = rates.value[row, entry, lane]
            centre = centres[tile, 0, lane], centres[tile, 1, lane], centres[tile, 2, lane]
            louder = simd.above(load(rates.value, (row, entry)), best_hz)
    return centre


@helper
def _within(
    rates: Sheet, row: int, centres: np.ndarray, window: _Window, at: sphere.Vector
) -> tuple[sphere.Vector, float]:
    """The population vector and the summed firing in a window centred `at` a direction."""
    sum_x = sum_y = sum_z = sum_hz = simd.full(0.0)
    for entry in range(rates.filled[row]):
        tile = rates.tile[row, entry]
        x, y, z = load(centres, (tile, 0)), load(centres, (tile, 1)), load(centres, (tile, 2))
        weight = (x * at[0] + y * at[1] + z * at[2] - window.edge_cosine) * window.slope
        if simd.above(weight, 0.0):
            rate_hz = load(rates.value, (row, entry)) * simd.minimum(simd.maximum(weight, 0.0), 1.0)
            sum_x, sum_y, sum_z = sum_x + rate_hz * x, sum_y + rate_hz * y, sum_z + rate_hz * z
            sum_hz += rate_hz
    vector = (
        np.float64(simd.total(sum_x)),
        np.float64(simd.total(sum_y)),
        np.float64(simd.total(sum_z)),
    )
    return vector, np.float64(simd.total(sum_hz))


@step_kernel
def _attend(rates: Sheet, centres: np.ndarray, window: _Window, estimate: Estimate) -> None:
    for row in range(len(rates.filled)):
        last = sphere.take(estimate.direction[row])
        vector, strength_hz = _within(rates, row, centres, window, last)
        rival, rival_hz = _within(rates, row, centres, window, _loudest(rates, row, centres))
        if rival_hz > window.switch_ratio * strength_hz or sphere.dot(last, last) == 0:
            vector, strength_hz = rival, rival_hz
        report(estimate, row, vector, strength_hz)
