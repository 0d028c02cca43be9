"""One cell's firing and gain over a trial, read from the moments that a hunt remembers."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from preycapture.viewer.hunt import Hunt


class Click(NamedTuple):
    """One click picks a cell in every card: the nearest, in the same channel or else the first."""

    channel: int
    direction: np.ndarray  # in the head's frame

    def cell(self, hunt: Hunt) -> tuple[int, int]:
        """The numbers of its channel and its cell in this hunt."""
        channel = self.channel if self.channel < len(hunt.channels) else 0
        return channel, int(np.argmax(hunt.channels[channel].mosaic.centres @ self.direction))


class CellHistory:
    def __init__(self, hunt: Hunt, click: Click) -> None:
        self._hunt, self._moments, self._click = hunt, hunt.moments, click
        self._channel, self._cell = click.cell(hunt)
        is_cell = hunt.channels[self._channel].mosaic.is_cell
        self._tile, self._lane = np.argwhere(is_cell)[self._cell]
        self._samples: deque[tuple[float, float, float]] = deque(maxlen=hunt.moments.maxlen)
        self._gain: np.ndarray | None = None

    def is_of(self, hunt: Hunt, click: Click) -> bool:
        return hunt.moments is self._moments and click is self._click

    def samples(self) -> np.ndarray:
        """Rows of the time, the rate and the gain. The gain is NaN where it was not read anew."""
        last_s = self._samples[-1][0] if self._samples else -1.0
        for moment in self._hunt.between(last_s, math.inf):
            if moment.time_s > last_s:
                glimpse = moment.glimpses[self._channel]
                tiles, rates_hz = glimpse.rate_hz
                rate_hz = rates_hz[tiles == self._tile, self._lane].sum()
                gain = math.nan
                if glimpse.gain is not None and glimpse.gain is not self._gain:
                    self._gain, gain = glimpse.gain, glimpse.gain[self._cell]
                self._samples.append((moment.time_s, float(rate_hz), float(gain)))
        return np.array(self._samples)
