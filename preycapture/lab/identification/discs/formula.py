"""How far the population vector of fast-OFF cells leads a steady disc, without a mosaic.

Every cell at one distance from the path has the same response, only sooner or later. So one tile
of cells across the path stands for the whole retina, at a hundredth of a trial's cost.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.blur import REACH
from preycapture.model.retina.fast_off import FastOffSettings, controlled
from preycapture.model.retina.filters import Biphasic, biphasic

_STEP_S = 0.005
_TAIL = 8  # in latencies: how long after the disc has gone a cell may still fire
_PLACES, _STRIPS = 48, 12  # at which the overlap is tabulated, and over which it is summed


def leads_deg(agents: Sequence[AgentSettings], discs: np.ndarray) -> np.ndarray:
    """As (agents, discs), for rows of size, speed, contrast and elongation. It is NaN where too few
    cells fire for a strike."""
    shapes, shape = np.unique(discs[:, [0, 3]], axis=0, return_inverse=True)
    order = np.lexsort((discs[:, 1], shape.ravel()))
    rows = np.column_stack([shape.ravel(), discs[:, 1] * _STEP_S, discs[:, 2]])[order]
    sigma_deg = np.array([agent.mosaic.sigma_deg for agent in agents])
    half_deg = np.column_stack([shapes.prod(axis=1), shapes[:, 0]]) / 2  # along and across
    outer_deg = half_deg + REACH * sigma_deg[:, None, None]
    overlaps = np.stack([_overlaps(own / sigma_deg[:, None]) for own in half_deg], axis=1)
    found = np.empty((len(agents), len(discs)))
    for at, agent in enumerate(agents):
        cell = agent.retina
        assert isinstance(cell, FastOffSettings)
        design, lead = cell.kernel(_STEP_S), np.empty(len(discs))
        tail = round(_TAIL * cell.latency_s / _STEP_S)
        _leads(
            rows,
            outer_deg[at],
            overlaps[at],
            design,
            cell.sensitivity * (1.0 if cell.polarity == "on" else -1.0),
            cell.alpha_per_s * _STEP_S * cell.gain_control,
            math.exp(-_STEP_S / cell.tau_s),
            max(cell.threshold, 1e-9),
            cell.ceiling_hz / cell.slope_hz,
            getattr(agent.policy, "detect_hz", 0.0) / cell.slope_hz * agent.mosaic.cell_area_deg2,
            tail,
            simd.zeros(1, 1, design.variables),
            np.empty((int(2 * outer_deg[at].max() / rows[:, 1].min()) + tail, LANES), np.float32),
            lead,
        )
        found[at, order] = lead
    return found


def _overlaps(half: np.ndarray) -> np.ndarray:
    """The overlap of ellipses with a Gaussian, by place along the path and lane across it. `half`
    has their half length and half width in σ, and places and lanes reach REACH further."""
    strips = max(_STRIPS, math.ceil(1.5 * half[:, 1].max()))
    angle = (np.arange(strips) + 0.5) / strips * np.pi / 2
    length, width = half.T[:, :, None, None]
    along = (length + REACH) * np.linspace(0, 1, _PLACES + 1)[:, None]
    across = (width + REACH) * (np.arange(LANES) + 0.5) / LANES
    chord, aside = length * np.cos(angle), width * np.sin(angle)[:, None]
    covered = special.ndtr(chord - along) - special.ndtr(-chord - along)
    density = np.exp(-((across - aside) ** 2) / 2) + np.exp(-((across + aside) ** 2) / 2)
    density *= width * np.cos(angle)[:, None] * (np.pi / 2 / strips / math.sqrt(2 * np.pi))
    return (covered @ density).astype(np.float32)


@kernel
def _leads(
    rows: np.ndarray,
    outer_deg: np.ndarray,
    overlaps: np.ndarray,
    design: Biphasic,
    input_scale: float,
    feedback_per_step: float,
    decay_per_step: float,
    threshold: float,
    ceiling: float,
    least_firing: float,
    tail_steps: int,
    state: np.ndarray,
    filtered: np.ndarray,
    lead_deg: np.ndarray,
) -> None:
    for disc in range(len(rows)):
        shape, stride_deg, scale = int(rows[disc, 0]), rows[disc, 1], rows[disc, 2] * input_scale
        outer = outer_deg[shape, 0]
        steps = int(2 * outer / stride_deg) + tail_steps
        # The filter is linear, so discs that differ only in contrast share its output.
        if disc == 0 or shape != rows[disc - 1, 0] or stride_deg != rows[disc - 1, 1]:
            for variable in range(state.shape[2]):
                store(state, (0, 0, variable), 0.0)
            for step in range(steps):
                place, overlap = abs(1 - step * stride_deg / outer) * _PLACES, simd.full(0.0)
                if place < _PLACES:
                    low = load(overlaps, (shape, int(place)))
                    high = load(overlaps, (shape, int(place) + 1))
                    overlap = low + (high - low) * (place - int(place))
                store(filtered, (step,), biphasic(state, 0, 0, design, overlap))

        while steps and not simd.above(load(filtered, (steps - 1,)) * scale, threshold):
            steps -= 1  # gain control cannot make a cell fire
        feedback = firing = moment = simd.full(0.0)
        for step in range(steps):
            generator = load(filtered, (step,)) * scale
            if feedback_per_step:
                generator, feedback = controlled(
                    generator, feedback, feedback_per_step, decay_per_step
                )
            rate = simd.minimum(simd.maximum(generator - threshold, 0.0), ceiling)
            firing += rate
            moment += rate * (outer - step * stride_deg)  # how far ahead of the disc the cells are
        total = simd.total(firing)
        is_seen = total * (2 * outer_deg[shape, 1] / LANES * stride_deg) > least_firing
        lead_deg[disc] = simd.total(moment) / total if is_seen else np.nan
