"""One parasol cell's responses to spots, as in Figure 2 of Appleby & Manookin 2020."""

from dataclasses import replace
from functools import partial
from itertools import repeat

import numpy as np

from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.stimuli.open_loop import OpenLoop
from preycapture.model.stimuli.rings import spot
from preycapture.papers.appleby_manookin import parasols
from preycapture.papers.appleby_manookin.annuli import MODELS


def area_summation(base: SubunitSettings, radii_um: np.ndarray) -> np.ndarray:
    """The linear model's amplitude at 2 Hz, for spots of 50% contrast."""
    cycle, settle = round(0.5 / parasols.STEP_S), round(0.25 / parasols.STEP_S)
    wave = np.exp(2j * np.pi * np.arange(cycle) / cycle)
    amplitudes = []
    for radius_um in radii_um:
        size_deg = 2 * float(radius_um) / parasols.UM_PER_DEG
        movie = spot(size_deg, "sine", duration_s=0.8, deg_per_px=0.025, frame_rate_hz=30)
        steady = _linear_trace(base, movie, settle + cycle)[settle:]
        amplitudes.append(2 * abs(steady @ wave) / cycle)
    return np.array(amplitudes)


def flash_responses(base: SubunitSettings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, and the linear model's responses to a brief spot and to a ring in the surround."""
    steps, brief = round(0.2 / parasols.STEP_S), partial(spot, duration_s=0.004, frame_rate_hz=250)
    centre = _linear_trace(base, brief(0.5), steps)
    surround = _linear_trace(base, brief(5, hole_deg=2.5), steps)
    return np.arange(steps) * parasols.STEP_S - 0.002, centre, surround


def _linear_trace(base: SubunitSettings, movie: Movie, steps: int) -> np.ndarray:
    cell = base.model_copy(update=MODELS["linear"] | {"polarity": "on", "noise": 0.0})
    mosaic, place_deg = parasols.lone_cell(cell, 0)
    return pooled(replace(movie, **place_deg), cell, mosaic, steps)[:, 0]


def pooled(movie: Movie, cell: SubunitSettings, mosaic: Mosaic, steps: int) -> np.ndarray:
    """The ganglion cells' input while a movie plays: (steps, cells)."""
    loop = OpenLoop(mosaic, cell, rows=1, step_s=parasols.STEP_S, seed=cell.jitter_seed)
    circuit = loop.stages[0]
    played = loop.run(repeat(movie, steps), circuit.see, circuit.pool)
    return np.array([inputs.dense(mosaic)[0] for _, inputs in played])
