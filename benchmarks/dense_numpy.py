"""The baseline: the same LfN retina and PVA as a dense NumPy loop, one trial at a time."""

import time

import numpy as np
from scipy import special

from preycapture.core.kernels.sphere import to_vectors
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.filters import ORDER, Biphasic
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings

STEP_S = 0.005
SIZE_DEG, SPEED_DEG_S = 4.0, 24.0
CIRCLE_DEG, ELEVATION_DEG = 10.0, -22.5


def circling(steps: int, phase_rad: np.ndarray | float = 0.0, scale: float = 1.0) -> np.ndarray:
    """Directions of a disc that circles the middle of the field: (steps, [phases,] 3)."""
    angle_rad = np.add.outer(np.arange(steps) * STEP_S * SPEED_DEG_S / CIRCLE_DEG, phase_rad)
    stretch = 1 / np.cos(np.radians(ELEVATION_DEG))
    azimuth_deg = scale * CIRCLE_DEG * stretch * np.cos(angle_rad)
    return to_vectors(azimuth_deg, ELEVATION_DEG + scale * CIRCLE_DEG * np.sin(angle_rad))


def constants(mosaic: Mosaic) -> dict:
    """The model's numbers, and the disc's overlap with a receptive field against distance."""
    cell = FastOffSettings()
    design = Biphasic.design(cell.latency_s, cell.rebound, cell.rebound_slowness, STEP_S)
    distance_deg = np.linspace(0, 20, 8001)
    sigma_deg = mosaic.sigma_deg
    overlap = special.chndtr((SIZE_DEG / 2 / sigma_deg) ** 2, 2, (distance_deg / sigma_deg) ** 2)
    return {name: float(value) for name, value in design._asdict().items()} | {
        "feedback_per_step": cell.alpha_per_s * STEP_S,
        "decay_per_step": float(np.exp(-STEP_S / cell.tau_s)),
        "threshold": cell.threshold,
        "slope_hz": cell.slope_hz,
        "ceiling_hz": cell.ceiling_hz,
        "table_step_rad": float(np.radians(distance_deg[1])),
        "overlap": overlap + 1e-12,  # keeps decaying state out of the slow denormal range
    }


def track(mosaic: Mosaic, directions: np.ndarray) -> tuple[np.ndarray, float]:
    """The PVA at every step, and the CPU time of a step."""
    c = constants(mosaic)
    centres, overlap = mosaic.centres, c["overlap"]
    poles = np.array([[c["fast_pole"]], [c["slow_pole"]]])
    held, feedback = np.zeros((ORDER, 2, mosaic.cells)), np.zeros(mosaic.cells)
    estimates = np.zeros_like(directions)
    start_s = time.process_time()
    for step, direction in enumerate(directions):
        angle_rad = np.arccos(np.minimum(centres @ direction, 1))
        signal = overlap.take((angle_rad / c["table_step_rad"] + 0.5).astype(int), mode="clip")
        for stage in held:
            output = signal + stage
            np.add(signal, output * poles, out=stage)
            signal = output
        filtered = signal[0] * c["fast_weight"] - signal[1] * c["slow_weight"]
        midway = feedback + filtered * (c["feedback_per_step"] / 2) / _divisor(feedback)
        generator = filtered / _divisor(midway)
        feedback = (feedback + generator * c["feedback_per_step"]) * c["decay_per_step"]
        rate_hz = np.clip((generator - c["threshold"]) * c["slope_hz"], 0, c["ceiling_hz"])
        estimates[step] = rate_hz @ centres
    return estimates, (time.process_time() - start_s) / len(directions)


def step_cost_s(steps: int = 4000) -> float:
    """CPU time of one step at the default mosaic."""
    return track(MosaicSettings().build(), circling(steps))[1]


def _divisor(feedback: np.ndarray) -> np.ndarray:
    return 1 + np.square(np.square(np.maximum(feedback, 0)))
