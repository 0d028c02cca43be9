"""One value per cell, stored only for the tiles where it is not zero."""

from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper
from preycapture.model.retina.mosaic import Mosaic


class Sheet(NamedTuple):
    """Row r holds `value[r, k]` for tile `tile[r, k]`, for k below `filled[r]`."""

    filled: np.ndarray  # (rows,)
    tile: np.ndarray  # (rows, tiles)
    value: np.ndarray  # (rows, tiles, LANES)

    @classmethod
    def blank(cls, rows: int, mosaic: Mosaic) -> "Sheet":
        tile = np.zeros((rows, mosaic.tiles), np.int32)
        return cls(np.zeros(rows, np.int64), tile, simd.zeros(rows, mosaic.tiles))

    def dense(self, mosaic: Mosaic) -> np.ndarray:
        """A plain (rows, cells) array."""
        tiled = np.zeros(self.value.shape, np.float32)
        row, entry = np.nonzero(np.arange(mosaic.tiles) < self.filled[:, None])
        tiled[row, self.tile[row, entry]] = self.value[row, entry]
        return tiled.reshape(len(tiled), -1).take(np.flatnonzero(mosaic.is_cell), axis=1)

    def fill(self, mosaic: Mosaic, values: np.ndarray) -> None:
        """Take the values of a plain (rows, cells) array."""
        self.filled[:] = mosaic.tiles
        self.tile[:] = np.arange(mosaic.tiles)
        self.value[:, ~mosaic.is_cell] = 0.0
        self.value[:, mosaic.is_cell] = values


class Activity(NamedTuple):
    """The signal from the retina to the decoder. It depends on the past only."""

    rate_hz: Sheet
    spikes: Sheet | None = None  # spike counts in this step, if the cells spike


@helper
def append(sheet: Sheet, row: int, tile: int, value: simd.Lanes) -> None:
    entry = sheet.filled[row]
    sheet.tile[row, entry] = tile
    simd.store(sheet.value, (row, entry), value)
    sheet.filled[row] = entry + 1


@helper
def append_rates(
    rates: Sheet,
    row: int,
    tile: int,
    signal: simd.Lanes,
    threshold: np.float32,
    slope_hz: np.float32,
    ceiling_hz: np.float32,
) -> None:
    """A line from the threshold up to the ceiling. A tile in which no cell fires is left out."""
    if simd.above(signal, threshold):
        rate_hz = simd.maximum(signal - threshold, 0.0) * slope_hz
        append(rates, row, tile, simd.minimum(rate_hz, ceiling_hz))
