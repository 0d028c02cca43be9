"""Position from firing: the two read-outs of Leonardo & Meister 2013 that use rates."""

import math
from typing import Literal

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load
from preycapture.core.settings import Settings, setting
from preycapture.model.agent.signals import Estimate
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Activity, Sheet


class DecoderSettings(Settings):
    centre_sd_deg: float = setting(
        0.0, "SD, per axis, of the decoder's error about each cell's centre", ge=0, le=30
    )
    centre_seed: int = setting(0, "Which draw of those errors; all trials share it", ge=0)

    def believed_centres(self, mosaic: Mosaic) -> np.ndarray:
        """The centres as the decoder knows them, by tile."""
        random = np.random.default_rng([self.centre_seed, 1])
        centres = mosaic.centres
        error = random.normal(0, math.radians(self.centre_sd_deg), centres.shape)
        believed = centres + error - centres * (error * centres).sum(axis=1, keepdims=True)
        return mosaic.by_tile(believed / np.linalg.norm(believed, axis=1, keepdims=True))


class PvaSettings(DecoderSettings):
    """The population vector average: the cells' centres, weighted by their rates."""

    kind: Literal["pva"] = "pva"

    def build(self, mosaic: Mosaic, batch: Batch) -> "RateReader":
        return RateReader(batch, _average, self.believed_centres(mosaic))


class WinnerSettings(DecoderSettings):
    """Winner-take-all: the centre of the cell that fires most."""

    kind: Literal["wta"] = "wta"

    def build(self, mosaic: Mosaic, batch: Batch) -> "RateReader":
        return RateReader(batch, _winner, self.believed_centres(mosaic))


class RateReader:
    """A decoder that remembers nothing but its last estimate."""

    def __init__(self, batch: Batch, read: object, *fixed: object) -> None:
        self._estimate = Estimate.blank(batch.rows)
        self._read = Bound(read, *fixed, self._estimate)

    def reset(self, rows: np.ndarray) -> None:
        self._estimate.direction[rows] = 0.0

    def step(self, activity: Activity) -> Estimate:
        self._read(activity.rate_hz)
        return self._estimate


@helper
def report(estimate: Estimate, row: int, vector: sphere.Vector, strength_hz: float) -> None:
    """Where cells of negative weight outweigh the rest, there is no estimate."""
    sphere.put(estimate.direction[row], sphere.unit(vector) if strength_hz > 0 else (0.0, 0.0, 0.0))
    estimate.strength_hz[row] = max(strength_hz, 0.0)


@step_kernel
def _average(rates: Sheet, centres: np.ndarray, estimate: Estimate) -> None:
    for row in range(len(rates.filled)):
        x = y = z = strength_hz = simd.full(0.0)
        for entry in range(rates.filled[row]):
            tile, rate_hz = rates.tile[row, entry], load(rates.value, (row, entry))
            x += rate_hz * load(centres, (tile, 0))
            y += rate_hz * load(centres, (tile, 1))
            z += rate_hz * load(centres, (tile, 2))
            strength_hz += rate_hz
        vector = np.float64(simd.total(x)), np.float64(simd.total(y)), np.float64(simd.total(z))
        report(estimate, row, vector, simd.total(strength_hz))


@step_kernel
def _winner(rates: Sheet, centres: np.ndarray, estimate: Estimate) -> None:
    for row in range(len(rates.filled)):
        best_hz = strength_hz = x = y = z = 0.0
        for entry in range(rates.filled[row]):
            tile = rates.tile[row, entry]
            strength_hz += simd.total(load(rates.value, (row, entry)))
            for lane in range(LANES):
                rate_hz = rates.value[row, entry, lane]
                if rate_hz > best_hz:
                    best_hz, x, y, z = rate_hz, 0.0, 0.0, 0.0
                if rate_hz == best_hz and rate_hz > 0:  # ties share the win: no side is favoured
                    x += centres[tile, 0, lane]
                    y += centres[tile, 1, lane]
                    z += centres[tile, 2, lane]
        report(estimate, row, (x, y, z), strength_hz)
