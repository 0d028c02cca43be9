"""The burst-time read-out of Leonardo & Meister 2013."""

import math
from typing import Literal, NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES
from preycapture.core.settings import ASSUMED, setting
from preycapture.model.agent.decoders import DecoderSettings, report
from preycapture.model.agent.signals import Estimate
from preycapture.model.retina.mosaic import LEONARDO_MEISTER, Mosaic
from preycapture.model.retina.sheet import Activity, Sheet
from preycapture.model.retina.smoothing import Smoothing
from preycapture.model.retina.spikes import BINNED

_SILENT_HZ = 1e-3
# Multiples of these two irrational numbers, added, fall evenly between whole numbers.
_PER_CELL, _PER_TICK = 0.7548776662, 0.5698402910

_Cell = tuple[int, np.int64, np.int64]  # row, tile and lane


class BurstSettings(DecoderSettings):
    """Burst time: the population vector average of the first spikes of each burst."""

    kind: Literal["burst"] = "burst"
    first_spikes: int = setting(1, "Spikes that count in each burst", ASSUMED, ge=1, le=1000)
    gap_s: float = setting(0.1, "Silence that ends a burst", LEONARDO_MEISTER, gt=0, le=10)
    smoothing_s: float = setting(0.015, "Time constant of the average", ASSUMED, ge=0, le=0.5)
    binned: bool = setting(False, BINNED)

    def build(self, mosaic: Mosaic, batch: Batch) -> "BurstTime":
        return BurstTime(self, mosaic, batch)


class _BurstRules(NamedTuple):
    centres: np.ndarray
    weights: np.ndarray
    first_spikes: int
    gap_steps: float
    smoothing: Smoothing


class _Bursts(NamedTuple):
    last_spike_tick: np.ndarray  # (rows, tiles, LANES)
    in_burst: np.ndarray  # the spikes of each cell's present burst
    sums: np.ndarray  # (rows, 4): the population vector, and the summed rate
    due: np.ndarray  # what the spikes in the second half of a step will add to the next one's


class BurstTime:
    def __init__(self, settings: BurstSettings, mosaic: Mosaic, batch: Batch) -> None:
        weights = simd.zeros(mosaic.tiles)
        weights[mosaic.is_cell] = mosaic.weight
        rules = _BurstRules(
            centres=settings.believed_centres(mosaic),
            weights=weights,
            first_spikes=settings.first_spikes,
            gap_steps=round(settings.gap_s / batch.step_s, 6),
            smoothing=Smoothing.of(settings.smoothing_s, settings.binned, batch.step_s),
        )
        self._bursts = _Bursts(
            last_spike_tick=simd.zeros(batch.rows, mosaic.tiles),
            in_burst=simd.zeros(batch.rows, mosaic.tiles),
            sums=np.zeros((batch.rows, 4)),
            due=np.zeros((batch.rows, 4)),
        )
        self._estimate = Estimate.blank(batch.rows)
        self._step = Bound(_step, batch.tick, rules, self._bursts, self._estimate)

    def reset(self, rows: np.ndarray) -> None:
        self._bursts.last_spike_tick[rows] = -np.inf
        self._bursts.sums[rows] = self._bursts.due[rows] = 0.0

    def step(self, activity: Activity) -> Estimate:
        self._step(activity.spikes)
        return self._estimate


@helper
def _admitted(bursts: _Bursts, cell: _Cell, count: float, tick: int, rules: _BurstRules) -> float:
    """How many of a cell's new spikes are among the first of their burst."""
    goes_on = tick - bursts.last_spike_tick[cell] < rules.gap_steps
    earlier = bursts.in_burst[cell] if goes_on else 0.0
    bursts.in_burst[cell], bursts.last_spike_tick[cell] = earlier + count, tick
    return min(count, max(rules.first_spikes - earlier, 0.0))


@helper
def _vote(bursts: _Bursts, cell: _Cell, count: float, tick: int, rules: _BurstRules) -> None:
    """The decoder is given counts. It spreads their spikes evenly over the step, since putting
    all at its middle would average away more noise in a longer step."""
    row, tile, lane = cell
    share = ((tile * LANES + lane) * _PER_CELL + tick * _PER_TICK) % 1.0
    is_due = share > 0.5 and not rules.smoothing.is_binned
    age_steps = 1.5 - share if is_due else 0.5 - share
    spike_hz = rules.smoothing.spike_hz * math.exp(-age_steps * rules.smoothing.decay)
    rate_hz = count * spike_hz * rules.weights[tile, lane]
    sums = bursts.due if is_due else bursts.sums
    for axis in range(3):
        sums[row, axis] += rate_hz * rules.centres[tile, axis, lane]
    sums[row, 3] += rate_hz


@step_kernel
def _step(
    spikes: Sheet, tick: np.ndarray, rules: _BurstRules, bursts: _Bursts, estimate: Estimate
) -> None:
    sums, due = bursts.sums, bursts.due
    for row in range(len(tick)):
        keep = rules.smoothing.keep if abs(sums[row, 3]) > _SILENT_HZ else 0.0
        for axis in range(4):
            sums[row, axis] = sums[row, axis] * keep + due[row, axis]
            due[row, axis] = 0.0
        for entry in range(spikes.filled[row]):
            firing = simd.above(simd.load(spikes.value, (row, entry)), 0.0)
            while firing:
                lane = simd.first_lane(firing)
                firing &= firing - 1
                cell = row, np.int64(spikes.tile[row, entry]), np.int64(lane)
                count = _admitted(bursts, cell, spikes.value[row, entry, lane], tick[row], rules)
                if count > 0:
                    _vote(bursts, cell, count, tick[row], rules)
        report(estimate, row, (sums[row, 0], sums[row, 1], sums[row, 2]), sums[row, 3])
