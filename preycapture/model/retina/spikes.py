"""From mean rates to spikes, and from spikes back to a causal estimate of the rate.

Each cell is a gamma renewal process in rescaled time: it fires whenever the integral of its rate
has used up an interval drawn from a gamma density of mean 1. That also gives the moment of
a spike within its step, so the estimate is as noisy at one time step as at another.
"""

import math
from functools import cache
from typing import Literal

import numpy as np
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.core.settings import ASSUMED, Settings, setting
from preycapture.model.retina.awake import Awake, retire, wake
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Activity, Sheet, append
from preycapture.model.retina.smoothing import SILENT_HZ, Smoothing
from preycapture.model.retina.spontaneous import Spontaneous

# _DUE holds what the spikes in the second half of a step will add to the next one's estimate.
_REMAINING, _SMOOTHED, _RATE, _COUNT, _DUE = range(5)
_QUANTILES = 4096
BINNED = "As in run formats 1 to 3, whose results vary with step_s"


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
    spontaneous_hz: float = setting(
        0.0, "Each cell's further, Poisson firing, whatever it sees", ASSUMED, ge=0, le=100
    )
    binned: bool = setting(False, BINNED)

    def build(self, mosaic: Mosaic, batch: Batch) -> "GammaSpikes":
        return GammaSpikes(self, mosaic, batch)


class GammaSpikes:
    def __init__(self, settings: GammaSpikeSettings, mosaic: Mosaic, batch: Batch) -> None:
        self._batch = batch
        self._awake = Awake.none(batch.rows, mosaic, _DUE + 1)
        self._stream = np.zeros(batch.rows, np.uint64)
        self._activity = Activity(Sheet.blank(batch.rows, mosaic), Sheet.blank(batch.rows, mosaic))
        smoothing = Smoothing.of(settings.smoothing_s, settings.binned, batch.step_s)
        self._spontaneous = None
        if settings.spontaneous_hz:
            self._spontaneous = Spontaneous(settings.spontaneous_hz, smoothing, mosaic, batch)
        self._step = Bound(
            _step,
            batch.live,
            batch.step_s,
            smoothing,
            *_interval_quantiles(settings.regularity),
            self._stream,
            self._awake,
            *self._activity,
        )

    def reset(self, rows: np.ndarray) -> None:
        seed, trials = self._batch.seed, self._batch.trial[rows]
        self._awake.reset(rows)
        self._stream[rows] = draws.streams(seed, trials, "spikes")
        if self._spontaneous is not None:
            self._spontaneous.reset(rows)

    def step(self, activity: Activity) -> Activity:
        self._step(activity.rate_hz)
        if self._spontaneous is not None:
            self._spontaneous.step(self._activity)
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


@helper
def _fire(
    state: np.ndarray, row: int, slot: int, lane: int, share: float, smoothing: Smoothing
) -> None:
    """Record a spike that comes at this share of the step, whose middle is the present."""
    state[row, slot, _COUNT, lane] += 1
    if smoothing.is_binned:
        return
    age_steps = 0.5 - share
    if age_steps >= 0:
        variable = _SMOOTHED
    else:
        variable, age_steps = _DUE, age_steps + 1
    state[row, slot, variable, lane] += smoothing.spike_hz * math.exp(-age_steps * smoothing.decay)


@helper
def _woken(awake: Awake, row: int, tile: int, waits: np.ndarray, stream: np.ndarray) -> int:
    """The tile's slot. Cells that were asleep wake at a random moment between two spikes."""
    slot = awake.slot[row, tile]
    if slot < 0:
        slot = wake(awake, row, tile)
        for lane in range(LANES):
            awake.state[row, slot, _REMAINING, lane] = _draw(waits, stream, row)
    return slot


@helper
def _draw(quantiles: np.ndarray, stream: np.ndarray, row: int) -> np.float32:
    return quantiles[int(draws.uniform(stream, row) * _QUANTILES) % _QUANTILES]


@step_kernel
def _step(
    rates: Sheet,
    live: np.ndarray,
    step_s: float,
    smoothing: Smoothing,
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
            slot = _woken(awake, row, rates.tile[row, entry], waits, stream)
            store(state, (row, slot, _RATE), load(rates.value, (row, entry)))

        for slot in range(awake.filled[row] - 1, -1, -1):
            tile, rate_hz = awake.tile[row, slot], load(state, (row, slot, _RATE))
            remaining = load(state, (row, slot, _REMAINING)) - rate_hz * step_s
            store(state, (row, slot, _REMAINING), remaining)
            firing = simd.above(0.0, remaining)
            while firing:
                lane = simd.first_lane(firing)
                overshoot = -state[row, slot, _REMAINING, lane]
                share = 1 - overshoot / (state[row, slot, _RATE, lane] * step_s)
                _fire(state, row, slot, lane, share, smoothing)
                state[row, slot, _REMAINING, lane] += _draw(intervals, stream, row)
                if state[row, slot, _REMAINING, lane] >= 0:
                    firing &= firing - 1
            store(state, (row, slot, _RATE), 0.0)

            estimate_hz, due_hz = load(state, (row, slot, _SMOOTHED)), simd.full(0.0)
            count = load(state, (row, slot, _COUNT))
            if simd.above(count, 0.0):
                append(spikes, row, tile, count)
                due_hz = load(state, (row, slot, _DUE))
                store(state, (row, slot, _COUNT), 0.0)
                store(state, (row, slot, _DUE), 0.0)
                if smoothing.is_binned:
                    estimate_hz += count * smoothing.spike_hz
            estimate_hz = simd.where_above(estimate_hz, SILENT_HZ, estimate_hz, 0.0)
            store(state, (row, slot, _SMOOTHED), estimate_hz * smoothing.keep + due_hz)
            if simd.above(estimate_hz, 0.0):
                append(smoothed, row, tile, estimate_hz)
            elif not simd.above(rate_hz + due_hz, 0.0):
                retire(awake, row, slot)
