"""Sixteen variants of one fast-OFF cell over whole trials at once, as a parameter search needs.

It follows retina/fast_off.py, against which it is tested.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.lab.cells.frames import STEP_S, Shown
from preycapture.lab.cells.receptive_field import Field, exposure_edges_s, seen
from preycapture.model.retina.fast_off import FastOffSettings, controlled
from preycapture.model.retina.filters import ORDER, peak_and_lobe

Polarity = Literal["off", "on"]
Values = Mapping[str, float]  # FIELD, numbers of FastOffSettings, and any refractory_s

FIELD = Field._fields
# It only rescales α, threshold and slope, so it is held at the value of the bundled agents.
SENSITIVITY = {"off": 1.0, "on": 10.0}

_FAST, _SLOW, _FEEDBACK, _DECAY, _THRESHOLD, _SLOPE, _CEILING, _RECOVERY = range(8)


def part(values: Values, names: Collection[str]) -> dict[str, float]:
    return {name: value for name, value in values.items() if name in names}


def retina_of(values: Values, polarity: Polarity) -> FastOffSettings:
    """Without α, the cell is LN."""
    numbers = {
        name: round(value) if name == "kernel_order" else float(value)
        for name, value in values.items()
        if name not in FIELD
    }
    choices = {"gain_control": "alpha_per_s" in values, "polarity": polarity}
    return FastOffSettings.model_validate(
        choices | {"sensitivity": SENSITIVITY[polarity]} | numbers
    )


class Cell:
    """Mean rates in the bins of some stimuli, end to end. Each stimulus meets a cell at rest."""

    def __init__(
        self, stimuli: Sequence[Shown], edges_s: Sequence[np.ndarray], polarity: Polarity
    ) -> None:
        scale = SENSITIVITY[polarity] * (1 if polarity == "on" else -1)
        # In steps, so that step k lasts from k to k + 1.
        self._frame_edges = [exposure_edges_s(shown) / STEP_S + 0.5 for shown in stimuli]
        self._bin_edges = [edges / STEP_S + 0.5 for edges in edges_s]
        # Most steps of a search leave the field alone. A cached method would make a cycle, which
        # keeps the movies in memory.
        self._drives = lru_cache(2)(partial(_see, stimuli, scale))

    def rate_hz(self, values: Values) -> np.ndarray:
        return self.rates_hz([values])[:, 0]

    def rates_hz(self, variants: Sequence[Values]) -> np.ndarray:
        """(bins, variants). Sixteen cost no more than one."""
        if len(variants) > LANES:
            return np.hstack([self.rates_hz(variants[:LANES]), self.rates_hz(variants[LANES:])])
        lanes = [*variants, *[variants[0]] * (LANES - len(variants))]
        stages = max(math.ceil(values.get("kernel_order", ORDER)) for values in variants)
        poles, circuit = simd.zeros(2, stages), simd.zeros(_RECOVERY + 1)
        for lane, values in enumerate(lanes):
            poles[..., lane], circuit[:, lane] = _coefficients(values, stages)
        drives = self._drives(tuple(Field(**part(values, FIELD)) for values in lanes))
        rates_hz = [
            _respond(drive, frame_edges, bin_edges, poles, circuit)
            for drive, frame_edges, bin_edges in zip(
                drives, self._frame_edges, self._bin_edges, strict=True
            )
        ]
        return np.concatenate(rates_hz)[:, : len(variants)]


def _see(stimuli: Sequence[Shown], scale: float, fields: tuple[Field, ...]) -> list[np.ndarray]:
    distinct = list(dict.fromkeys(fields))
    lanes = [distinct.index(field) for field in fields]
    return [
        (scale * seen(shown, distinct)).astype(np.float32).take(lanes, axis=1) for shown in stimuli
    ]


def _coefficients(values: Values, stages: int) -> tuple[np.ndarray, list[float]]:
    """The poles of both cascades, and the rest of the circuit.

    So that the order can be searched like any other number, it need not be whole. One more, faster
    stage then gives the cascade the mean and variance of a gamma density of that order.
    """
    order, rebound = values.get("kernel_order", ORDER), values["rebound"]
    whole, slowness = int(order), values["rebound_slowness"]
    below, above = (
        np.array(peak_and_lobe(rebound, slowness, n)) for n in (whole, math.ceil(order))
    )
    peak, lobe = below + (order - whole) * (above - below)
    extra = (whole - math.sqrt(whole * order * (whole + 1 - order))) / (order - 1)
    shares = np.array([1.0] * whole + [extra] + [0.0] * stages)[:stages]  # 0 passes its input on
    tau_s = values["latency_s"] / peak * order / (whole + extra) * np.outer([1, slowness], shares)
    gains = STEP_S / (2 * tau_s + STEP_S)
    return 1 - 2 * gains, [
        gains[0].prod() / lobe,
        gains[1].prod() / lobe * rebound,
        values.get("alpha_per_s", 0.0) * STEP_S,
        math.exp(-STEP_S / values["tau_s"]) if "tau_s" in values else 0.0,
        values["threshold"],
        values["slope_hz"],
        values["ceiling_hz"],
        STEP_S / (STEP_S + values.get("refractory_s", 0.0)),
    ]


@kernel
def _respond(
    drive: np.ndarray,
    frame_edges: np.ndarray,
    bin_edges: np.ndarray,
    poles: np.ndarray,
    circuit: np.ndarray,
) -> np.ndarray:
    frames, bins = len(drive), len(bin_edges) - 1
    rate_hz, state = np.zeros((bins, LANES), np.float32), np.zeros_like(poles)
    feedback, frame, current = simd.full(0.0), 0, 0
    ready, recovery = simd.full(1.0), load(circuit, (_RECOVERY,))
    for step in range(math.ceil(bin_edges[-1] - 1e-6)):
        fast = simd.full(1e-12)  # keeps a decaying state out of the denormal range
        while frame < frames:
            start, end = frame_edges[frame], frame_edges[frame + 1]
            fast = fast + load(drive, (frame,)) * (min(end, step + 1) - max(start, step))
            if end > step + 1:
                break
            frame += 1

        slow = fast
        for stage in range(poles.shape[1]):
            fast_out, slow_out = fast + load(state, (0, stage)), slow + load(state, (1, stage))
            store(state, (0, stage), fast + fast_out * load(poles, (0, stage)))
            store(state, (1, stage), slow + slow_out * load(poles, (1, stage)))
            fast, slow = fast_out, slow_out
        generator, feedback = controlled(
            fast * load(circuit, (_FAST,)) - slow * load(circuit, (_SLOW,)),
            feedback,
            load(circuit, (_FEEDBACK,)),
            load(circuit, (_DECAY,)),
        )
        excess = simd.maximum(generator - load(circuit, (_THRESHOLD,)), 0.0)
        now_hz = simd.minimum(excess * load(circuit, (_SLOPE,)), load(circuit, (_CEILING,)))
        # The chance that the cell has recovered from its last spike, by an implicit Euler step.
        ready = (ready + (1.0 - ready) * recovery) / (1.0 + now_hz * STEP_S * (1.0 - recovery))
        now_hz = now_hz * ready

        while current < bins:
            start, end = bin_edges[current], bin_edges[current + 1]
            share = (min(end, step + 1) - max(start, step)) / (end - start)
            store(rate_hz, (current,), load(rate_hz, (current,)) + now_hz * share)
            if end > step + 1:
                break
            current += 1
    return rate_hz
