"""One cell's firing and gain over a trial, read from the moments that a hunt remembers."""

import math
from collections import deque

import numpy as np

from preycapture.viewer.hunt import Hunt


class CellHistory:
    """Of the cell nearest to a direction, so that one click picks a cell in every panel."""

    def __init__(self, hunt: Hunt, direction: np.ndarray) -> None:
        self._hunt, self._moments, self._direction = hunt, hunt.moments, direction
        mosaic = hunt.simulation.mosaic
        self._cell = int(np.argmax(mosaic.centres @ direction))
        self._tile, self._lane = np.argwhere(mosaic.is_cell)[self._cell]
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=hunt.moments.maxlen)
        self._gain: np.ndarray | None = None

    def is_of(self, hunt: Hunt, direction: np.ndarray) -> bool:
        return hunt.moments is self._moments and direction is self._direction

    def samples(self) -> np.ndarray:
        """Rows of the time, the rate and the gain. The gain is NaN where it was not read anew."""
        last_s = self._samples[-1][0] if self._samples else -1.0
        for moment in self._hunt.between(last_s, math.inf):
            if moment.time_s > last_s:
                tiles, rates_hz = moment.rate_hz
                rate_hz = rates_hz[tiles == self._tile, self._lane].sum()
                gain = math.nan
                if moment.gain is not None and moment.gain is not self._gain:
                    self._gain, gain = moment.gain, moment.gain[self._cell]
                self._samples.append((moment.time_s, float(rate_hz), float(gain)))
        return np.array(self._samples)
