"""A pure delay of a sheet."""

import math

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.pooling import Mixing
from preycapture.model.retina.sheet import Sheet, append


class Delay:
    """Between whole steps it interpolates. It needs no reset: nothing precedes a row's tick 0."""

    def __init__(self, mosaic: Mosaic, batch: Batch, delay_s: float) -> None:
        steps = round(delay_s / batch.step_s, 6)
        lags = sorted({math.floor(steps), math.ceil(steps)})
        ring = Sheet.blank(batch.rows * (lags[-1] + 1), mosaic)
        self._past = [Sheet.blank(batch.rows, mosaic) for _ in lags]
        self._keep = Bound(_keep, batch.live, batch.tick, ring)
        self._recall = [
            (Bound(_recall, batch.live, batch.tick, lag, ring), past)
            for lag, past in zip(lags, self._past, strict=True)
        ]
        self._between = Mixing(mosaic, batch, 1 - steps % 1, steps % 1) if steps % 1 else None

    def step(self, sheet: Sheet) -> Sheet:
        self._keep(sheet)
        for recall, past in self._recall:
            recall(past)
        return self._between.step(*self._past) if self._between else self._past[0]


@step_kernel
def _keep(sheet: Sheet, live: np.ndarray, tick: np.ndarray, ring: Sheet) -> None:
    length = len(ring.filled) // len(live)
    for row in range(len(live)):
        if not live[row]:
            continue
        place = row * length + tick[row] % length
        ring.filled[place] = 0
        for entry in range(sheet.filled[row]):
            append(ring, place, sheet.tile[row, entry], simd.load(sheet.value, (row, entry)))


@step_kernel
def _recall(past: Sheet, live: np.ndarray, tick: np.ndarray, lag: int, ring: Sheet) -> None:
    length = len(ring.filled) // len(live)
    for row in range(len(live)):
        past.filled[row] = 0
        if live[row] and tick[row] >= lag:
            place = row * length + (tick[row] - lag) % length
            for entry in range(ring.filled[place]):
                append(past, row, ring.tile[place, entry], simd.load(ring.value, (place, entry)))
