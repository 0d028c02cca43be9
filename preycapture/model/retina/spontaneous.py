"""Spikes that cells fire whatever they see.

One Poisson process serves the whole mosaic, and each of its events falls to a random cell. They are
added to what the driven cells did, so they wake nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet, append
from preycapture.model.retina.smoothing import SILENT_HZ, Smoothing


class _Events(NamedTuple):
    places: np.ndarray  # (cells,) tile × LANES + lane
    mean_wait_steps: float
    wait_steps: np.ndarray  # (rows,) until the next event
    stream: np.ndarray


class Spontaneous:
    """`step(activity)` adds its spikes to that activity, in place."""

    def __init__(self, rate_hz: float, smoothing: Smoothing, mosaic: Mosaic, batch: Batch) -> None:
        self._batch = batch
        self._events = _Events(
            places=np.flatnonzero(mosaic.is_cell),
            mean_wait_steps=1 / (rate_hz * mosaic.cells * batch.step_s),
            wait_steps=np.zeros(batch.rows),
            stream=np.zeros(batch.rows, np.uint64),
        )
        self._own_hz = simd.zeros(batch.rows, mosaic.tiles)
        driven_hz = simd.zeros(mosaic.tiles)  # of the row in hand
        self.step = Bound(_step, batch.live, smoothing, self._events, self._own_hz, driven_hz)

    def reset(self, rows: np.ndarray) -> None:
        stream = draws.streams(self._batch.seed, self._batch.trial[rows], "spontaneous spikes")
        interval = -np.log(draws.uniforms(stream, 1)[0])
        self._events.wait_steps[rows] = interval * self._events.mean_wait_steps
        self._events.stream[rows] = stream
        self._own_hz[rows] = 0.0


@helper
def _count(spikes: Sheet, row: int, tile: int, lane: int) -> None:
    entry = 0
    while entry < spikes.filled[row] and spikes.tile[row, entry] != tile:
        entry += 1
    if entry == spikes.filled[row]:
        append(spikes, row, tile, simd.full(0.0))
    spikes.value[row, entry, lane] += 1


@step_kernel
def _step(
    activity: tuple[Sheet, Sheet],
    live: np.ndarray,
    smoothing: Smoothing,
    events: _Events,
    own_hz: np.ndarray,
    driven_hz: np.ndarray,
) -> None:
    smoothed, spikes = activity
    places, wait_steps = events.places, events.wait_steps
    for row in range(len(live)):
        if not live[row]:
            continue
        while wait_steps[row] < 1:
            place = places[int(draws.uniform(events.stream, row) * len(places))]
            tile, lane = place // LANES, place % LANES
            age_steps = 1 - wait_steps[row]
            own_hz[row, tile, lane] += smoothing.spike_hz * math.exp(-age_steps * smoothing.decay)
            _count(spikes, row, tile, lane)
            wait_steps[row] -= math.log(draws.uniform(events.stream, row)) * events.mean_wait_steps
        wait_steps[row] -= 1

        tiles, rate_hz = smoothed.tile[row], smoothed.value[row]
        for entry in range(smoothed.filled[row]):
            store(driven_hz, (tiles[entry],), load(rate_hz, (entry,)))
        filled = 0
        for tile in range(len(driven_hz)):
            estimate_hz = load(own_hz, (row, tile))
            estimate_hz = simd.where_above(estimate_hz, SILENT_HZ, estimate_hz, 0.0)
            store(own_hz, (row, tile), estimate_hz * smoothing.keep)
            estimate_hz += load(driven_hz, (tile,))
            store(driven_hz, (tile,), 0.0)
            # Written first and counted after, since a branch on random spikes is mispredicted.
            tiles[filled] = tile
            store(rate_hz, (filled,), estimate_hz)
            filled += simd.above(estimate_hz, 0.0) != 0
        smoothed.filled[row] = filled
