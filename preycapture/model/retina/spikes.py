"""From mean rates to spikes, and from spikes back to a causal estimate of the rate.

Each cell is a gamma renewal process in rescaled time: it fires whenever the integral of its rate
has used up an interval drawn from a gamma density of mean 1.
"""

from functools import cache
from typing import Literal

import numpy as np
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, simd
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.core.settings import ASSUMED, Settings, setting
from preycapture.model.retina.awake import Awake, retire, wake
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Activity, Sheet, append

_REMAINING, _SMOOTHED, _RATE, _COUNT = range(4)
_QUANTILES = 4096
_SILENT_HZ = 0.05


class MeanRateSettings(Settings):
    kind: Literal["none"] = "none"

    def build(self, mosaic: Mosaic, batch: Batch) -> "MeanRates":
        return MeanRates()


class MeanRates:
    """No spikes: the decoder reads the trial-averaged rates."""

    def reset(self, rows: np.ndarray) -> None:
        pass

    def step(self, activity: Activity) -> Activity:
        return activity


class GammaSpikeSettings(Settings):
    kind: Literal["gamma"] = "gamma"
    regularity: float = setting(
        8.0, "Shape of the interval density, 1 / CV²; 1 is Poisson", ASSUMED, ge=1, le=100
    )
    smoothing_s: float = setting(
        0.015, "Time constant, and so delay, of the rate estimate", ASSUMED, ge=0, le=0.5
    )

    def build(self, mosaic: Mosaic, batch: Batch) -> "GammaSpikes":
        return GammaSpikes(self, mosaic, batch)


class GammaSpikes:
    def __init__(self, settings: GammaSpikeSettings, mosaic: Mosaic, batch: Batch) -> None:
        self._batch = batch
        self._awake = Awake.none(batch.rows, mosaic, _COUNT + 1)
        self._stream = np.zeros(batch.rows, np.uint64)
        self._activity = Activity(Sheet.blank(batch.rows, mosaic), Sheet.blank(batch.rows, mosaic))
        self._step = Bound(
            _step,
            batch.live,
            batch.step_s,
            settings.smoothing_s / (settings.smoothing_s + batch.step_s),
            *_interval_quantiles(settings.regularity),
            self._stream,
            self._awake,
            *self._activity,
        )

    def reset(self, rows: np.ndarray) -> None:
        self._awake.reset(rows)
        self._stream[rows] = draws.streams(self._batch.seed, self._batch.trial[rows], "spikes")

    def step(self, activity: Activity) -> Activity:
        self._step(activity.rate_hz)
        return self._activity


@cache
def _interval_quantiles(shape: float) -> tuple[np.ndarray, np.ndarray]:
    """Equally likely intervals, and equally likely waits from a random moment to the next spike.
    Starting from the second kind keeps the mean rate exact from a cell's first step."""
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    intervals = special.gammaincinv(shape, levels)
    wait = np.linspace(0, 12, 24_001)
    share = wait * special.gammaincc(shape, shape * wait) + special.gammainc(
        shape + 1, shape * wait
    )
    waits = np.interp(levels, share, wait)
    return (intervals / intervals.mean()).astype(np.float32), waits.astype(np.float32)


@step_kernel
def _step(
    rates: Sheet,
    live: np.ndarray,
    step_s: float,
    keep: float,
    intervals: np.ndarray,
    waits: np.ndarray,
    stream: np.ndarray,
    awake: Awake,
    smoothed: Sheet,
    spikes: Sheet,
) -> None:
    state = awake.state
    for row in range(len(live)):
        smoothed.filled[row] = spikes.filled[row] = 0
        if not live[row]:
            continue
        for entry in range(rates.filled[row]):
            tile = rates.tile[row, entry]
            slot = awake.slot[row, tile]
            if slot < 0:
                slot = wake(awake, row, tile)
                for lane in range(LANES):
                    pick = int(draws.uniform(stream, row) * _QUANTILES) % _QUANTILES
                    state[row, slot, _REMAINING, lane] = waits[pick]
            store(state, (row, slot, _RATE), load(rates.value, (row, entry)))

        for slot in range(awake.filled[row] - 1, -1, -1):
            rate_hz = load(state, (row, slot, _RATE))
            remaining = load(state, (row, slot, _REMAINING)) - rate_hz * step_s
            store(state, (row, slot, _RATE), 0.0)
            store(state, (row, slot, _REMAINING), remaining)
            estimate_hz = load(state, (row, slot, _SMOOTHED)) * keep
            firing = simd.above(0.0, remaining)
            if firing:
                store(state, (row, slot, _COUNT), 0.0)
                while firing:
                    lane = simd.first_lane(firing)
                    pick = int(draws.uniform(stream, row) * _QUANTILES) % _QUANTILES
                    state[row, slot, _REMAINING, lane] += intervals[pick]
                    state[row, slot, _COUNT, lane] += 1
                    if state[row, slot, _REMAINING, lane] >= 0:
                        firing &= firing - 1
                count = load(state, (row, slot, _COUNT))
                append(spikes, row, awake.tile[row, slot], count)
                estimate_hz += count * ((1 - keep) / step_s)
            estimate_hz = simd.where_above(estimate_hz, _SILENT_HZ, estimate_hz, 0.0)
            store(state, (row, slot, _SMOOTHED), estimate_hz)
            if simd.above(estimate_hz, 0.0):
                append(smoothed, row, awake.tile[row, slot], estimate_hz)
            elif not simd.above(rate_hz, 0.0):
                retire(awake, row, slot)
