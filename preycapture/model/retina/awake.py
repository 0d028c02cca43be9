"""Sleeping cells. A fly touches a few tiles, so only those have state and cost time."""

from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper
from preycapture.model.retina.mosaic import Mosaic


class Awake(NamedTuple):
    """The state of each row's awake tiles, packed into its first `filled[row]` slots."""

    filled: np.ndarray  # (rows,)
    tile: np.ndarray  # (rows, slots)
    slot: np.ndarray  # (rows, tiles); -1 while the tile sleeps
    state: np.ndarray  # (rows, slots, variables, LANES)

    @classmethod
    def none(cls, rows: int, mosaic: Mosaic, variables: int) -> "Awake":
        tile = np.zeros((rows, mosaic.tiles), np.int32)
        state = simd.zeros(rows, mosaic.tiles, variables)
        return cls(np.zeros(rows, np.int64), tile, np.full_like(tile, -1), state)

    def reset(self, rows: np.ndarray) -> None:
        self.filled[rows] = 0
        self.slot[rows] = -1


@helper
def wake(awake: Awake, row: int, tile: int) -> int:
    """Give a sleeping tile a slot, with all its state at zero."""
    slot = awake.filled[row]
    awake.filled[row] = slot + 1
    awake.tile[row, slot] = tile
    awake.slot[row, tile] = slot
    for variable in range(awake.state.shape[2]):
        simd.store(awake.state, (row, slot, variable), 0.0)
    return slot


@helper
def retire(awake: Awake, row: int, slot: int) -> None:
    """Put a tile to sleep. The last slot moves into its place, so visit slots last to first."""
    last = awake.filled[row] - 1
    awake.filled[row] = last
    leaving, moving = awake.tile[row, slot], awake.tile[row, last]
    awake.tile[row, slot] = moving
    awake.slot[row, moving] = slot
    awake.slot[row, leaving] = -1
    for variable in range(awake.state.shape[2]):
        value = simd.load(awake.state, (row, last, variable))
        simd.store(awake.state, (row, slot, variable), value)
