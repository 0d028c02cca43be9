"""A grid of pixels over a mosaic's field, for plug-in retinas that read a picture.

A pixel is a small receptive field, so the optics that serve the cells also serve the pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.retina.mosaic import Mosaic

MAX_PIXELS = 250_000
_MARGIN_SIGMAS = 3  # the picture goes this far beyond the outermost cells
_SIGMA_PX = 0.5  # the least blur at which a small fly is as dark in sum wherever it lies


class PixelGrid(NamedTuple):
    """Where the pixels of `Image.pixels` lie."""

    elevation_deg: np.ndarray
    """Of each line, from the top down."""
    azimuth_deg: np.ndarray
    """Of each column, from left to right, so falling."""
    cell_line: np.ndarray
    """The line of the pixel in which each cell's centre lies, (cells,)."""
    cell_column: np.ndarray
    """Its column."""


def pixel_grid(mosaic: Mosaic, deg_per_px: float) -> PixelGrid:
    if not 0.01 <= deg_per_px <= 10:
        raise ValueError(f"deg_per_px must be from 0.01 to 10, not {deg_per_px}")
    azimuth_deg, elevation_deg = to_angles_deg(mosaic.centres)
    margin_deg = _MARGIN_SIGMAS * mosaic.sigma_deg
    sideways_deg = margin_deg / np.cos(np.radians(elevation_deg))
    lines_deg, line = _axis(elevation_deg, margin_deg, 90, deg_per_px)
    columns_deg, column = _axis(azimuth_deg, sideways_deg, 180, deg_per_px)
    pixels = len(lines_deg) * len(columns_deg)
    if pixels > MAX_PIXELS:
        raise ValueError(
            f"deg_per_px = {deg_per_px:g} makes {pixels:,} pixels, and the limit is "
            f"{MAX_PIXELS:,}. Use larger pixels, or narrow the mosaic's field"
        )
    return PixelGrid(lines_deg, columns_deg, line, column)


def _axis(
    cells_deg: np.ndarray, margin_deg: float | np.ndarray, end_deg: float, deg_per_px: float
) -> tuple[np.ndarray, np.ndarray]:
    """The pixels' centres along one axis, falling, and the pixel of each cell."""
    first = math.ceil(min(np.max(cells_deg + margin_deg), end_deg) / deg_per_px)
    last = math.floor(max(np.min(cells_deg - margin_deg), -end_deg) / deg_per_px)
    places = np.clip((first - cells_deg / deg_per_px).astype(int), 0, first - last - 1)
    return (np.arange(first, last, -1) - 0.5) * deg_per_px, places


def pixel_mosaic(grid: PixelGrid, deg_per_px: float, um_per_deg: float) -> Mosaic:
    """The pixels as cells, line by line."""
    lines = to_vectors(*np.meshgrid(grid.azimuth_deg, grid.elevation_deg))
    starts = range(0, len(grid.azimuth_deg), LANES)
    tiles = [line[start : start + LANES] for line in lines for start in starts]
    return Mosaic(tiles, _SIGMA_PX * deg_per_px, um_per_deg)
