"""What a Gaussian receptive field sees of a whole stimulus."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from preycapture.core.kernels.sphere import to_vectors
from preycapture.lab.cells.frames import STEP_S, Frames, Shown, step_edges_s
from preycapture.model.retina.blur import REACH, Placement
from preycapture.model.stimuli.discs import Disc

_SLICES = 3  # of each line of pixels, for a field that leans


class Field(NamedTuple):
    azimuth_deg: float
    elevation_deg: float
    sigma_deg: float  # of the circle with the same area
    # A circle is stretched, and then sheared. Discs always meet the circle.
    stretch: float = 1.0  # width over height
    slant: float = 0.0  # how far it leans to the right, per unit of height


def exposure_edges_s(shown: Shown) -> np.ndarray:
    """The times between which each row of `seen` holds."""
    if isinstance(shown, Disc):
        return np.clip(step_edges_s(shown), 0, shown.duration_s)
    return shown.edges_s


def seen(shown: Shown, fields: Sequence[Field]) -> np.ndarray:
    """The mean contrast in each field, as (frames, fields). A disc has a frame for each step."""
    if isinstance(shown, Disc):
        direction = shown.direction(step_edges_s(shown)[1:] - STEP_S / 2)
        overlaps = [_overlap(direction, shown.size_deg / 2, field) for field in fields]
        return shown.contrast * np.column_stack(overlaps)
    if shown.placement is None:
        return np.repeat(shown.contrast[:, 0], len(fields), axis=1)
    return _weighted(shown, np.stack([_weights(shown.placement, field) for field in fields]))


def _overlap(direction: np.ndarray, radius_deg: float, field: Field) -> np.ndarray:
    cosine = direction @ to_vectors(field.azimuth_deg, field.elevation_deg)
    distance = np.degrees(np.arccos(np.clip(cosine, -1, 1))) / field.sigma_deg
    radius = radius_deg / field.sigma_deg
    near, overlap = distance < radius + REACH, np.zeros(len(distance))
    overlap[near] = special.chndtr(radius**2, 2, distance[near] ** 2)
    return overlap


def _weights(place: Placement, field: Field) -> np.ndarray:
    """The Gaussian's share on each pixel."""
    sigma_px, half_deg = field.sigma_deg / place.deg_per_px, place.width * place.deg_per_px / 2
    rightward_deg = (place.left_deg - half_deg - field.azimuth_deg + 180) % 360 - 180
    column = (half_deg + rightward_deg) / place.deg_per_px
    widening = 1 / math.cos(math.radians(field.elevation_deg))
    if not place.height:
        return _shares(column, sigma_px * widening, np.arange(place.width + 1))[None]
    line, root = (place.top_deg - field.elevation_deg) / place.deg_per_px, math.sqrt(field.stretch)
    edges = np.arange(place.height * _SLICES + 1) / _SLICES
    columns = column + field.slant * widening * (line - edges[1:, None] + 0.5 / _SLICES)
    across = _shares(columns, sigma_px * root * widening, np.arange(place.width + 1))
    slices = _shares(line, sigma_px / root, edges)[:, None] * across
    return np.asarray(slices.reshape(place.height, _SLICES, -1).sum(axis=1))


def _shares(centre: float | np.ndarray, sigma: float, edges: np.ndarray) -> np.ndarray:
    return np.diff(special.ndtr(np.clip((edges - centre) / sigma, -REACH, REACH)))


def _weighted(shown: Frames, weights: np.ndarray) -> np.ndarray:
    # Whole lines lie together in memory, so those in reach are multiplied without a copy.
    reached = np.flatnonzero(weights.any(axis=(0, 2)))
    if not reached.size:
        return np.zeros((len(shown.contrast), len(weights)))
    lines = slice(reached[0], reached[-1] + 1)
    pixels = shown.contrast[:, lines].reshape(len(shown.contrast), -1)
    return pixels @ weights[:, lines].reshape(len(weights), -1).T.astype(np.float32)
