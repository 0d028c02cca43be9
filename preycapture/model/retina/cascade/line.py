"""The cascade model as Chen et al. 2013 ran it: a line of 600 bipolar cells and one ganglion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from preycapture.core.errors import InputError
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.model.retina.blur import Placement
from preycapture.model.retina.cascade.cells import VARIABLES, Bipolar, Ganglion, fire, release
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.movie import Movie, check_number

SPACING_UM = 5.0
POSITIONS_UM = (np.arange(600) - 299.5) * SPACING_UM  # to the right of the ganglion cell
SIGMA_UM = 90.0  # of the ganglion centre, in one of the paper's two retinas
UM_PER_DEG = 45.0

_TILES = math.ceil(len(POSITIONS_UM) / LANES)


class LineResponse(NamedTuple):
    """The ganglion cell's response."""

    time_s: np.ndarray
    rate_hz: np.ndarray
    gain: np.ndarray


def play_line(
    movie: Movie,
    settings: CascadeSettings | None = None,
    *,
    sigma_um: float = SIGMA_UM,
    um_per_deg: float = UM_PER_DEG,
    step_s: float = 0.002,
) -> LineResponse:
    """Show a movie of stripes to the line, whose ganglion cell lies at azimuth 0."""
    if not isinstance(movie, Movie) or movie.contrast.ndim != 2:
        raise InputError("play_line: the line sees only stripes: a Movie shaped (frames, width)")
    check_number("play_line", "sigma_um", sigma_um, 5, 500)
    check_number("play_line", "um_per_deg", um_per_deg, 20, 500)
    check_number("play_line", "step_s", step_s, 0.0002, 0.01)
    settings = settings or CascadeSettings()
    sizes = settings.bipolar_sigma_um, settings.bipolar_surround_ratio
    seen = movie.contrast @ _darkness(movie.placement, um_per_deg, *sizes, settings.surround)
    weights = _by_tile(ganglion_weights(sigma_um, settings)).reshape(_TILES, LANES)

    time_s = np.arange(max(round(movie.duration_s / step_s), 1)) * step_s
    cells = settings.bipolar(step_s), settings.ganglion(step_s), weights
    variables = VARIABLES + 2 * settings.kernel_order
    state = simd.zeros(1, _TILES + 1, variables)  # the last slot is the ganglion cell's
    output = np.empty((len(time_s), 2))
    darkness = seen.reshape(-1, _TILES, LANES)
    frame, share = _exposures(movie, time_s, step_s)
    _run(darkness, frame, share, *cells, state, output)
    return LineResponse(time_s, *output.T)


def _by_tile(values: np.ndarray) -> np.ndarray:
    padded = np.zeros((*values.shape[:-1], _TILES * LANES), np.float32)
    padded[..., : values.shape[-1]] = np.where(np.abs(values) > 1e-12, values, 0)
    return padded


@lru_cache(maxsize=4)
def _darkness(
    place: Placement, um_per_deg: float, sigma_um: float, ratio: float, surround: float
) -> np.ndarray:
    """What each pixel adds to each bipolar cell's input."""
    edges_um = (np.arange(place.width + 1) * place.deg_per_px - place.left_deg) * um_per_deg
    distance = (edges_um[:, None] - POSITIONS_UM) / sigma_um
    left_of = special.ndtr(distance) - surround * ratio * special.ndtr(distance / ratio)
    return _by_tile(-np.diff(left_of, axis=0))


def ganglion_weights(sigma_um: float, settings: CascadeSettings) -> np.ndarray:
    """The weight of each bipolar cell. Those of the centre sum to 1."""
    centre = np.exp(-((POSITIONS_UM / sigma_um) ** 2) / 2)
    surround = np.exp(-((POSITIONS_UM / sigma_um / settings.ganglion_surround_ratio) ** 2) / 2)
    return (centre - settings.surround * surround) * SPACING_UM / math.sqrt(2 * math.pi) / sigma_um


def _exposures(movie: Movie, time_s: np.ndarray, step_s: float) -> tuple[np.ndarray, np.ndarray]:
    """`Movie.exposure` for all steps at once: a row of frames for each, and their shares."""
    frames, length = len(movie.contrast), step_s * movie.frame_rate_hz
    start = time_s[:, None] * movie.frame_rate_hz - length / 2
    frame = np.floor(start).astype(np.int64) + np.arange(math.ceil(length) + 1)
    share = (np.minimum(start + length, frame + 1) - np.maximum(start, frame)) / length
    share *= (share > 0) & (frame >= 0) & (frame < frames)
    return frame.clip(0, frames - 1), share.astype(np.float32)


@step_kernel
def _run(
    darkness: np.ndarray,
    frame: np.ndarray,
    share: np.ndarray,
    bipolar: Bipolar,
    ganglion: Ganglion,
    weights: np.ndarray,
    state: np.ndarray,
    output: np.ndarray,
) -> None:
    last = len(weights)
    for step in range(len(output)):
        pooled = simd.full(0.0)
        for tile in range(last):
            drive = simd.full(0.0)
            for each in range(frame.shape[1]):
                drive += load(darkness, (frame[step, each], tile)) * share[step, each]
            signal = release(state, 0, tile, bipolar, drive)
            pooled += signal * load(weights, (tile,))
        voltage = simd.full(simd.total(pooled))
        rate_hz, gain, keep = fire(ganglion, voltage, load(state, (0, last, 0)))
        store(state, (0, last, 0), keep)
        output[step, 0], output[step, 1] = simd.total(rate_hz) / LANES, simd.total(gain) / LANES
