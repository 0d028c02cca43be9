"""Pictures in azimuth and elevation, as seen through a Gaussian receptive field of unit volume.

Pixels are uniform squares, integrated exactly. The result is a grid that is fine enough to
interpolate, so the cost of a cell does not depend on the size of its receptive field.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from preycapture.core.errors import InputError
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper
from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.retina.mosaic import Mosaic

REACH = 4.0  # σ from an edge; further out, the overlap is under 0.04% of its peak
_MAX_GRID = 25_000_000


class Placement(NamedTuple):
    """Where a picture lies. Its columns run from left to right, that is, to lower azimuths."""

    height: int  # 0 for stripes: one row of pixels that has no top or bottom
    width: int
    deg_per_px: float
    left_deg: float
    top_deg: float


class Taps(NamedTuple):
    """Where the cells of some tiles lie on a blurred grid."""

    tile: np.ndarray  # (entries,)
    line: np.ndarray  # (entries, LANES) the grid line above the cell
    down: np.ndarray  # (entries, LANES) share of the way to the next line
    column: np.ndarray  # (entries, LANES), with its fraction
    seen: np.ndarray  # (entries, LANES) 1, or 0 for padding and for cells out of reach


class Blur:
    """Blurs pictures of one placement for the cells of one mosaic."""

    def __init__(self, place: Placement, mosaic: Mosaic, sigma_deg: float, per_sigma: int) -> None:
        """The grid has `per_sigma` points to a σ."""
        azimuth_deg, elevation_deg = to_angles_deg(mosaic.centres)
        gap_deg, width_deg = sigma_deg / per_sigma, place.width * place.deg_per_px
        # Linear interpolation blurs too, with this variance on average.
        own_deg = math.sqrt(sigma_deg**2 - gap_deg**2 / 6)

        margin_deg = REACH * sigma_deg * _stretch(elevation_deg)
        from_middle_deg = (place.left_deg - width_deg / 2 - azimuth_deg + 180) % 360 - 180
        seen = np.abs(from_middle_deg) <= width_deg / 2 + margin_deg
        if place.height:
            half_deg = place.height * place.deg_per_px / 2
            seen &= np.abs(place.top_deg - half_deg - elevation_deg) <= half_deg + REACH * sigma_deg
        reached = seen if seen.any() else ~seen
        top_deg, bottom_deg = elevation_deg[reached].max(), elevation_deg[reached].min()
        lines_deg = top_deg - gap_deg * np.arange(int((top_deg - bottom_deg) / gap_deg) + 2)
        self._vertical = _vertical_weights(place, lines_deg, own_deg)

        # The transform is periodic: grey padding keeps the edges apart, unless they do meet.
        padded = math.ceil((width_deg + 2 * margin_deg[reached].max()) / place.deg_per_px)
        self._padded = min(fft.next_fast_len(padded), round(360 / place.deg_per_px))
        period_deg = self._padded * place.deg_per_px
        self.columns = fft.next_fast_len(math.ceil(period_deg / gap_deg), real=True)
        if len(lines_deg) * max(self.columns, self._padded) > _MAX_GRID:
            raise InputError(
                f"receptive fields of σ = {sigma_deg:.2g}° and pixels of {place.deg_per_px:.2g}° "
                "need too fine a grid for a picture this wide; use larger ones, or a narrower field"
            )
        cycles = np.arange(self.columns // 2 + 1)
        per_px = cycles / self._padded
        spread_px = own_deg * _stretch(lines_deg)[:, None] / place.deg_per_px
        square_pixel = np.sinc(per_px) * np.exp(-1j * np.pi * per_px)
        transfer = np.exp(-2 * (np.pi * per_px * spread_px) ** 2) * square_pixel
        self._transfer = transfer * (self.columns / self._padded)
        self._harmonic = cycles % self._padded

        column = (from_middle_deg + width_deg / 2) / period_deg % 1 * self.columns
        self.taps = _taps(mosaic, seen, (top_deg - elevation_deg) / gap_deg, column)

    def __call__(self, picture: np.ndarray) -> np.ndarray:
        """The grid, with its first two columns repeated at the end."""
        spectrum = fft.fft(self._vertical @ np.atleast_2d(picture), self._padded)
        grid = fft.irfft(spectrum[:, self._harmonic] * self._transfer, self.columns)
        return np.ascontiguousarray(np.hstack([grid, grid[:, :2]]), np.float32)


def _stretch(elevation_deg: np.ndarray) -> np.ndarray:
    """Degrees of azimuth in a degree of arc."""
    return 1 / np.cos(np.radians(np.clip(elevation_deg, -89, 89)))


def _vertical_weights(place: Placement, lines_deg: np.ndarray, sigma_deg: float) -> np.ndarray:
    if not place.height:
        return np.ones((len(lines_deg), 1))
    edges_deg = place.top_deg - place.deg_per_px * np.arange(place.height + 1)
    # A round patch of the sphere has more of its area on the side of the horizon.
    slope = np.tan(np.radians(np.clip(lines_deg, -80, 80)))
    centres_deg = lines_deg - sigma_deg * math.radians(sigma_deg) * slope / 2
    above = special.ndtr((centres_deg[:, None] - edges_deg) / sigma_deg)
    above[:, edges_deg > 89.999], above[:, edges_deg < -89.999] = 0, 1  # nothing lies past a pole
    return np.diff(above)


def _taps(mosaic: Mosaic, seen: np.ndarray, line: np.ndarray, column: np.ndarray) -> Taps:
    tiled = mosaic.by_tile(np.column_stack([seen, line, column]) * seen[:, None])
    tile = np.flatnonzero(tiled[:, 0].any(axis=1))
    seen, line, column = (np.ascontiguousarray(tiled[tile, part]) for part in range(3))
    above = np.maximum(np.ceil(line - 1e-3) - 1, 0)  # the last line has none below it
    return Taps(tile.astype(np.int32), above.astype(np.uint32), line - above, column, seen)


@helper
def sample(grid: np.ndarray, taps: Taps, shift: float, out: np.ndarray) -> None:
    """Interpolate every entry of `taps` into `out`, `shift` columns (under one turn) further on."""
    columns = np.float32(grid.shape[1] - 2)
    one = np.uint32(1)
    for entry in range(len(taps.tile)):
        column = simd.load(taps.column, (entry,)) + shift
        simd.store(out, (entry,), simd.where_above(column, columns, column - columns, column))
    for entry in range(len(taps.tile)):
        for lane in range(LANES):
            line, left = taps.line[entry, lane], np.uint32(out[entry, lane])
            along = out[entry, lane] - np.float32(left)
            upper, lower = grid[line, left], grid[line + one, left]
            upper += (grid[line, left + one] - upper) * along
            lower += (grid[line + one, left + one] - lower) * along
            value = upper + (lower - upper) * taps.down[entry, lane]
            out[entry, lane] = value * taps.seen[entry, lane]
