"""Fast-OFF ganglion cells, with (LfN) or without (LN) contrast gain control.

Leonardo & Meister 2013, J Neurosci 33:16971. doi:10.1523/JNEUROSCI.2257-13.2013

    y = stimulus filtered by K(x, y, t)     u = y / (1 + max(v, 0)⁴)
    dv/dt = α u − v / τ                     rate = min(slope · max(u − threshold, 0), ceiling)

With `adaptation_s`, a positive y first loses its own running mean, so that still prey fades. That
is ours. It comes before the gain control, whose burst would otherwise blind LfN alone.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import load, store
from preycapture.core.settings import ASSUMED, Settings, calibrated, setting
from preycapture.core.view import View
from preycapture.model.retina.awake import Awake, retire, wake
from preycapture.model.retina.blur import REACH
from preycapture.model.retina.filters import (
    HIGHEST_ORDER,
    LOWEST_ORDER,
    ORDER,
    Biphasic,
    biphasic,
    has_decayed,
)
from preycapture.model.retina.mosaic import LEONARDO_MEISTER, Mosaic
from preycapture.model.retina.optics import Optics
from preycapture.model.retina.sheet import Activity, Sheet, append_rates

_DELAYS = calibrated("two tracking delays of Leonardo & Meister 2013, given τ")
_SCATTER = calibrated("the single-trial SD of Leonardo & Meister 2013, given the regularity")
_DRIVE, _FEEDBACK, _ADAPTED = range(3)  # the last only if cells adapt. Then come the filter's
# What can differ between cells: the filter's four coefficients, and then these.
_SCALE, _ALPHA, _COEFFICIENTS = 4, 5, 6
WIDEST_SD = 2.5  # draws are cut off here
_NEVER = -(10**9)


class FastOffSettings(Settings):
    kind: Literal["fast-off"] = "fast-off"
    gain_control: bool = setting(True, "True for the LfN model, false for LN")
    polarity: Literal["off", "on"] = setting("off", "'on' inverts the kernel, for ON cells")
    sensitivity: float = setting(1.0, "Scale of the filtered stimulus", ASSUMED, gt=0, le=100)
    latency_s: float = setting(0.08, "Time to the kernel's peak", LEONARDO_MEISTER, ge=0.02, le=0.5)
    kernel_order: int = setting(
        ORDER,
        "Order of the kernel's gamma densities; a higher one makes it briefer",
        ASSUMED,
        ge=LOWEST_ORDER,
        le=HIGHEST_ORDER,
    )
    rebound: float = setting(0.6, "Weight of the kernel's slow, negative part", ASSUMED, ge=0, le=1)
    rebound_slowness: float = setting(2.0, "How much slower that part is", ASSUMED, ge=1.1, le=5)
    alpha_per_s: float = setting(85.0, "Strength α of the gain control", _DELAYS, ge=0, le=1000)
    tau_s: float = setting(0.3, "Memory τ of the gain control", ASSUMED, ge=0.01, le=10)
    threshold: float = setting(0.03, "Generator signal at which firing starts", ASSUMED, ge=0, le=1)
    slope_hz: float = setting(1000.0, "Rate per unit generator signal", _SCATTER, gt=0, le=1e5)
    ceiling_hz: float = setting(400.0, "Highest rate", ASSUMED, gt=0, le=1e5)
    adaptation_s: float = setting(
        0.0, "Time constant with which a steady response fades; 0 for never", ASSUMED, ge=0, le=100
    )
    sensitivity_spread: float = setting(
        0.0, "SD among the cells of the logarithm of sensitivity", ASSUMED, ge=0, le=1
    )
    latency_spread: float = setting(0.0, "The same for latency", ASSUMED, ge=0, le=0.3)
    alpha_spread: float = setting(0.0, "The same for α", ASSUMED, ge=0, le=1)
    spread_seed: int = setting(0, "Which draw of differing cells; all trials share it", ge=0)
    sleep: bool = setting(True, "Skip cells at rest; false steps every cell, as a check")

    @property
    def spreads(self) -> tuple[float, float, float]:
        return self.sensitivity_spread, self.latency_spread, self.alpha_spread

    def factors(self, cells: int) -> np.ndarray:
        """Each cell's sensitivity, latency and α, over those of the median cell: (3, cells)."""
        normal = np.random.default_rng([self.spread_seed, 3]).standard_normal((cells, 3))
        return np.exp(normal.clip(-WIDEST_SD, WIDEST_SD) * self.spreads).T

    def kernel(self, step_s: float, stretch: Any = 1.0) -> Biphasic:
        return Biphasic.design(
            self.latency_s * stretch, self.rebound, self.rebound_slowness, step_s, self.kernel_order
        )

    def build(self, mosaic: Mosaic, batch: Batch) -> "FastOff":
        return FastOff(self, mosaic, batch)


class _Circuit(NamedTuple):
    input_scale: np.float32
    feedback_per_step: np.float32
    decay_per_step: np.float32
    threshold: np.float32
    slope_hz: np.float32
    ceiling_hz: np.float32
    rest_level: np.float32
    adaptation_per_step: np.float32

    @classmethod
    def of(cls, settings: FastOffSettings, step_s: float) -> "_Circuit":
        sign = 1 if settings.polarity == "on" else -1
        is_controlled, adaptation_s = settings.gain_control, settings.adaptation_s
        rest_level = min(max(settings.threshold / 100, 1e-6), 3e-4)
        values = {
            "input_scale": sign * settings.sensitivity,
            "feedback_per_step": settings.alpha_per_s * step_s if is_controlled else 0,
            "decay_per_step": math.exp(-step_s / settings.tau_s) if is_controlled else 0,
            "threshold": max(settings.threshold, 1e-9),  # above the filters' floor
            "slope_hz": settings.slope_hz,
            "ceiling_hz": settings.ceiling_hz,
            "rest_level": rest_level if settings.sleep else -1,
            "adaptation_per_step": -math.expm1(-step_s / adaptation_s) if adaptation_s else 0,
        }
        return cls(**{name: np.float32(value) for name, value in values.items()})


class FastOff:
    def __init__(
        self,
        settings: FastOffSettings,
        mosaic: Mosaic,
        batch: Batch,
        reach: float = REACH,
        uncontrolled: Sheet | None = None,
    ) -> None:
        """`uncontrolled` gets the rates that the cells would have without gain control."""
        self._settings, self._mosaic, self._batch = settings, mosaic, batch
        self._optics = Optics(mosaic, batch, mosaic.sigma_deg, reach)
        self._filter = settings.kernel(batch.step_s)
        own_variables = _ADAPTED + 1 if settings.adaptation_s else _ADAPTED
        self._awake = Awake.none(batch.rows, mosaic, own_variables + self._filter.variables)
        # v outlasts the filters, but only decays, so a sleeping tile can catch up on waking.
        self._parked_feedback = simd.zeros(batch.rows, mosaic.tiles)
        self._parked_adapted = simd.zeros(batch.rows, mosaic.tiles)
        self._parked_tick = np.full((batch.rows, mosaic.tiles), _NEVER, np.int32)
        self._activity = Activity(Sheet.blank(batch.rows, mosaic))
        self.uncontrolled = uncontrolled

        self._circuit = _Circuit.of(settings, batch.step_s)
        self._step = Bound(
            _step,
            self._batch.live,
            self._batch.tick,
            self._filter,
            self._circuit,
            self._own_coefficients() if any(settings.spreads) else None,
            self._awake,
            self._parked_feedback,
            self._parked_adapted,
            self._parked_tick,
            self._activity.rate_hz,
            uncontrolled,
        )

    def _own_coefficients(self) -> np.ndarray:
        mosaic, circuit = self._mosaic, self._circuit
        factors = np.ones((3, *mosaic.is_cell.shape))
        factors[:, mosaic.is_cell] = self._settings.factors(mosaic.cells)
        sensitivity, latency, alpha = factors
        design = self._settings.kernel(self._batch.step_s, latency)
        gains = circuit.input_scale * sensitivity, circuit.feedback_per_step * alpha
        own = simd.zeros(mosaic.tiles, _COEFFICIENTS)
        own[:] = np.stack([*design[:_SCALE], *gains], axis=1)
        return own

    def reset(self, rows: np.ndarray) -> None:
        self._awake.reset(rows)
        self._parked_tick[rows] = _NEVER

    def step(self, view: View) -> Activity:
        self._step(self._optics.step(view))
        return self._activity

    def gain(self, row: int) -> np.ndarray:
        """Each cell's gain, from 0 to 1, for display."""
        awake, filled = self._awake, self._awake.filled[row]
        steps = np.maximum(self._batch.tick[row] - self._parked_tick[row], 0)
        feedback = (
            self._parked_feedback[row] * float(self._circuit.decay_per_step) ** steps[:, None]
        )
        feedback[awake.tile[row, :filled]] = awake.state[row, :filled, _FEEDBACK]
        return 1 / (1 + np.maximum(feedback[self._mosaic.is_cell], 0) ** 4)


@helper
def _divisor(feedback: simd.Lanes) -> simd.Lanes:
    # Below 0.001 the result is 1 in float32 anyway, and the fourth power could be denormal.
    positive = simd.maximum(feedback, 0.001)
    square = positive * positive
    return 1.0 + square * square


@helper
def controlled(
    filtered: simd.Lanes, feedback: simd.Lanes, feedback_per_step: Any, decay_per_step: Any
) -> tuple[simd.Lanes, simd.Lanes]:
    """One step of gain control: the generator signal u, and the next v."""
    # The midpoint rule: the stored v is half a step behind.
    half_step = filtered * (feedback_per_step * np.float32(0.5))
    generator = filtered / _divisor(feedback + half_step / _divisor(feedback))
    return generator, (feedback + generator * feedback_per_step) * decay_per_step


@helper
def _coefficient(own: np.ndarray | None, tile: int, which: int, shared: np.float32) -> simd.Lanes:
    """Without `own` the cells are alike, and the kernel is compiled without this choice."""
    if own is None:
        return simd.full(shared)
    return load(own, (tile, which))


@helper
def _filter_of(own: np.ndarray | None, tile: int, shared: Biphasic) -> Biphasic:
    return Biphasic(
        _coefficient(own, tile, 0, shared.fast_pole),
        _coefficient(own, tile, 1, shared.slow_pole),
        _coefficient(own, tile, 2, shared.fast_weight),
        _coefficient(own, tile, 3, shared.slow_weight),
        shared.order,
    )


@step_kernel
def _step(
    drive: Sheet,
    live: np.ndarray,
    tick: np.ndarray,
    design: Biphasic,
    circuit: _Circuit,
    own: np.ndarray | None,
    awake: Awake,
    parked_feedback: np.ndarray,
    parked_adapted: np.ndarray,
    parked_tick: np.ndarray,
    rates: Sheet,
    uncontrolled: Sheet | None,
) -> None:
    state, adapts = awake.state, circuit.adaptation_per_step
    threshold, slope_hz, ceiling_hz = circuit.threshold, circuit.slope_hz, circuit.ceiling_hz
    for row in range(len(live)):
        rates.filled[row] = 0
        if uncontrolled is not None:
            uncontrolled.filled[row] = 0
        if not live[row]:
            continue
        if circuit.rest_level < 0 and awake.filled[row] == 0:
            for tile in range(awake.slot.shape[1]):
                wake(awake, row, tile)

        for entry in range(drive.filled[row]):
            tile = drive.tile[row, entry]
            slot = awake.slot[row, tile]
            if slot < 0:
                slot = wake(awake, row, tile)
                if parked_tick[row, tile] != _NEVER:
                    left = float(circuit.decay_per_step) ** (tick[row] - parked_tick[row, tile])
                    left = left if left > 1e-6 else 0.0
                    store(state, (row, slot, _FEEDBACK), load(parked_feedback, (row, tile)) * left)
                    if adapts:
                        left = (1.0 - adapts) ** (tick[row] - parked_tick[row, tile])
                        adapted = load(parked_adapted, (row, tile)) * (left if left > 1e-6 else 0.0)
                        store(state, (row, slot, _ADAPTED), adapted)
            scale = _coefficient(own, tile, _SCALE, circuit.input_scale)
            store(state, (row, slot, _DRIVE), load(drive.value, (row, entry)) * scale)

        for slot in range(awake.filled[row]):
            cells = _filter_of(own, awake.tile[row, slot], design)
            filtered = biphasic(state, row, slot, cells, load(state, (row, slot, _DRIVE)))
            store(state, (row, slot, _DRIVE), filtered)

        # A loop of its own: in a short one, the processor overlaps several tiles' divisions.
        for slot in range(awake.filled[row]):
            tile, filtered = awake.tile[row, slot], load(state, (row, slot, _DRIVE))
            store(state, (row, slot, _DRIVE), 0.0)
            if adapts:
                adapted = load(state, (row, slot, _ADAPTED))
                excited = simd.maximum(filtered, 1e-12)
                store(state, (row, slot, _ADAPTED), adapted + (excited - adapted) * adapts)
                filtered -= simd.minimum(adapted, excited)
            generator = filtered
            if circuit.feedback_per_step:
                feedback = load(state, (row, slot, _FEEDBACK))
                alpha = _coefficient(own, tile, _ALPHA, circuit.feedback_per_step)
                generator, feedback = controlled(filtered, feedback, alpha, circuit.decay_per_step)
                store(state, (row, slot, _FEEDBACK), feedback)
            append_rates(rates, row, tile, generator, threshold, slope_hz, ceiling_hz)
            if uncontrolled is not None:
                append_rates(uncontrolled, row, tile, filtered, threshold, slope_hz, ceiling_hz)

        if tick[row] % 8 == 7:  # looking for idle tiles at every step costs more than it saves
            for slot in range(awake.filled[row] - 1, -1, -1):
                tile = awake.tile[row, slot]
                if has_decayed(state, row, slot, _filter_of(own, tile, design), circuit.rest_level):
                    store(parked_feedback, (row, tile), load(state, (row, slot, _FEEDBACK)))
                    if adapts:
                        store(parked_adapted, (row, tile), load(state, (row, slot, _ADAPTED)))
                    parked_tick[row, tile] = tick[row] + 1
                    retire(awake, row, slot)
