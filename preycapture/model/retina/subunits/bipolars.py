"""The stages of a layer of bipolar subunits: filter and noise, coupling, and the synapse."""

import math
from functools import cache, lru_cache

import numpy as np
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.model.retina.awake import Awake, retire, wake
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet, append
from preycapture.model.retina.subunits.oscillator import (
    STAGES,
    Chain,
    Oscillator,
    advance,
    at_rest,
    fit,
)
from preycapture.model.retina.synapses import Synapses, Wiring

COUPLING_REACH = 7.0  # length constants; the neighbours beyond hold under 1% of the coupling
NOISE_HOLD_S = 0.01

_NOISE_ROWS = 1024
_REST_CONTRAST = 1e-4  # a tile whose filter holds less than this sleeps
_LEAST_RELEASE = 2e-5  # and one that releases less than this is left out of the pooling


class NoisyFilter:
    """Each subunit's linear response, plus noise whose variance is proportional to it.

    A draw is a function of the trial, the subunit and the time, and lasts NOISE_HOLD_S. So it
    depends neither on the time step nor on which cells sleep.
    """

    def __init__(
        self,
        subunits: Mosaic,
        batch: Batch,
        kernel: Oscillator,
        scale: float,
        noise: float,
        sleep: bool,
    ) -> None:
        self._batch = batch
        self._awake = Awake.none(batch.rows, subunits, STAGES)
        self._stream = np.zeros(batch.rows, np.uint64)
        self._responses = Sheet.blank(batch.rows, subunits)
        self._step = Bound(
            _filter,
            batch.live,
            batch.tick,
            batch.step_s,
            fit(kernel, batch.step_s)[0],
            np.float32(scale),
            np.float32(noise),
            np.float32(_REST_CONTRAST if sleep else -1),
            _half_normals(),
            self._stream,
            self._awake,
            simd.zeros(subunits.tiles),
            self._responses,
        )

    def reset(self, rows: np.ndarray) -> None:
        batch = self._batch
        self._awake.reset(rows)
        self._stream[rows] = draws.streams(batch.seed, batch.trial[rows], "subunit noise")

    def step(self, drive: Sheet) -> Sheet:
        self._step(drive)
        return self._responses


@lru_cache(maxsize=4)
def gap_junctions(subunits: Mosaic, gain: float, length_deg: float) -> Wiring:
    """The weights that turn Rᵢ into Rᵢ + gain · Σⱼ (Rⱼ − Rᵢ) · exp(−dᵢⱼ / length)."""
    synapses = Synapses.by_distance(
        subunits,
        subunits,
        lambda distance_deg: gain * np.exp(-distance_deg / length_deg),
        COUPLING_REACH * length_deg,
    )
    source = np.repeat(np.arange(subunits.tiles), np.diff(synapses.first))
    given = np.add.reduceat(synapses.weight.sum(axis=2, dtype=float), synapses.first[:-1])
    own, lane = np.flatnonzero(synapses.target == source)[:, None], np.arange(LANES)
    synapses.weight[own, lane, lane] += (1 - given) * subunits.is_cell
    return Wiring(synapses, subunits, subunits)


class Synapse:
    """Release above rest: Φ(slope · R + offset) − Φ(offset), or its tangent at rest."""

    def __init__(
        self, subunits: Mosaic, batch: Batch, shape: str, slope: float, offset: float, sleep: bool
    ) -> None:
        tangent = slope * math.exp(-(offset**2) / 2) / math.sqrt(2 * math.pi)
        self._release = Sheet.blank(batch.rows, subunits)
        self._step = Bound(
            _release,
            shape == "linear",
            np.float32(tangent if shape == "linear" else slope),
            np.float32(offset),
            np.float32(0 if shape == "rectified" else -np.inf),
            np.float32(_LEAST_RELEASE * sleep),
            self._release,
        )

    def step(self, responses: Sheet) -> Sheet:
        self._step(responses)
        return self._release


@cache
def _half_normals() -> np.ndarray:
    """Normal quantiles of variance ½, shuffled in each lane. A draw is the sum of two rows."""
    quantiles = special.ndtri((np.arange(_NOISE_ROWS) + 0.5) / _NOISE_ROWS)
    quantiles /= quantiles.std() * math.sqrt(2)
    order = draws.uniforms(draws.streams(0, np.arange(LANES), "noise table"), _NOISE_ROWS)
    table = simd.zeros(_NOISE_ROWS)
    table[:] = quantiles[order.argsort(axis=0)]
    return table


@step_kernel
def _filter(
    drive: Sheet,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    chain: Chain,
    scale: np.float32,
    noise: np.float32,
    rest_level: np.float32,
    half_normals: np.ndarray,
    stream: np.ndarray,
    awake: Awake,
    seen: np.ndarray,
    responses: Sheet,
) -> None:
    """`seen` holds one row's drive by slot, and zeros between rows."""
    state, rows = awake.state, np.uint64(_NOISE_ROWS)
    for row in range(len(live)):
        responses.filled[row] = 0
        if not live[row]:
            continue
        if rest_level < 0 and awake.filled[row] == 0:
            for tile in range(awake.slot.shape[1]):
                wake(awake, row, tile)
        for entry in range(drive.filled[row]):
            tile, contrast = drive.tile[row, entry], load(drive.value, (row, entry))
            slot = awake.slot[row, tile]
            if slot < 0:
                if not simd.above(simd.absolute(contrast), rest_level):
                    continue
                slot = wake(awake, row, tile)
            store(seen, (slot,), contrast)

        moment = draws.mix(stream[row] + np.uint64(tick[row] * step_s / NOISE_HOLD_S + 1e-6))
        # Three short loops let the processor overlap one tile's long chain with the next one's.
        responses.filled[row] = filled = awake.filled[row]
        for slot in range(filled):
            response = advance(state, row, slot, chain, load(seen, (slot,))) * scale
            store(responses.value, (row, slot), response)
        for slot in range(filled):
            responses.tile[row, slot] = awake.tile[row, slot]
            store(seen, (slot,), 0.0)
        for slot in range(filled if noise > 0 else 0):
            bits = draws.mix(moment + np.uint64(awake.tile[row, slot]))
            draw = load(half_normals, (bits % rows,)) + load(half_normals, (bits // rows % rows,))
            response = load(responses.value, (row, slot))
            response += draw * simd.sqrt(simd.absolute(response)) * noise
            store(responses.value, (row, slot), response)

        if tick[row] % 8 == 7:  # looking for idle tiles at every step costs more than it saves
            for slot in range(awake.filled[row] - 1, -1, -1):
                if at_rest(state, row, slot, rest_level):
                    retire(awake, row, slot)


@helper
def _normal_cdf(z: simd.Lanes) -> simd.Lanes:
    """Abramowitz & Stegun 7.1.28, which needs no exponential. Right to 2e-6 in float32."""
    x = simd.minimum(simd.absolute(z), 6.0) * math.sqrt(0.5)
    power = ((x * 0.0000430638 + 0.0002765672) * x + 0.0001520143) * x + 0.0092705272
    power = ((power * x + 0.0422820123) * x + 0.0705230784) * x + 1.0
    for _ in range(4):
        power = power * power
    tail = 0.5 / power
    return simd.where_above(z, 0.0, 1.0 - tail, tail)


@step_kernel
def _release(
    responses: Sheet,
    linear: bool,
    slope: np.float32,
    offset: np.float32,
    lowest: np.float32,
    least: np.float32,
    release: Sheet,
) -> None:
    rest = _normal_cdf(simd.full(offset))
    for row in range(len(responses.filled)):
        release.filled[row] = 0
        for entry in range(responses.filled[row]):
            value = load(responses.value, (row, entry)) * slope
            if not linear:
                value = simd.maximum(_normal_cdf(value + offset) - rest, lowest)
            if simd.above(simd.absolute(value), least):
                append(release, row, responses.tile[row, entry], value)
