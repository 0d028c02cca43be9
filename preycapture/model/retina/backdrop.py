"""A textured background, and how discs hide it.

A cell that overlaps a disc by `o` loses `o` times the texture that the disc hides from it. For a
disc much smaller than the receptive field, that is the mean under the disc; for a much larger
one, it is what the cell would have seen. In between, the two are mixed with the weight that is
exact for a gradient of contrast and a cell near the disc's centre.
"""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import load, store
from preycapture.core.view import Background, View
from preycapture.model.retina.blur import Blur, Placement, Taps, sample
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet

_GRID_PER_SIGMA = 3
_PROBES = 32  # points at which the texture under a disc is read
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class _TextureState(NamedTuple):
    grid: np.ndarray
    taps: Taps
    seen: np.ndarray  # (rows, tiles, LANES), kept while the head and the background are still
    seen_at_rad: np.ndarray  # (rows,)


class Backdrop:
    """Joins the discs of one view with its background, for receptive fields of one size."""

    def __init__(
        self, view: View, background: Background, mosaic: Mosaic, batch: Batch, sigma_deg: float
    ) -> None:
        self.view = view
        height, width = background.panorama.shape
        blur = Blur(
            Placement(height, width, 360 / width, 180, 90), mosaic, sigma_deg, _GRID_PER_SIGMA
        )
        seen = simd.zeros(batch.rows, mosaic.tiles)
        texture = _TextureState(
            blur(background.panorama), blur.taps, seen, np.full(batch.rows, np.nan)
        )
        # The optics project these two, and `join` takes what comes of them.
        self.hiding = view._replace(contrast=np.zeros_like(view.contrast), background=None)
        self.showing = view._replace(contrast=np.zeros_like(view.contrast), background=None)
        self.hidden, self.shown = Sheet.blank(batch.rows, mosaic), Sheet.blank(batch.rows, mosaic)
        spiral = np.arange(_PROBES)
        probes = np.sqrt((spiral + 0.5) / _PROBES) * np.exp(1j * _GOLDEN_ANGLE * spiral)
        contrasts = self.hiding.contrast, self.showing.contrast
        self.split = Bound(_split, batch.live, math.radians(sigma_deg), probes, *contrasts)
        self.join = Bound(_join, batch.live, background.ahead_rad, texture, self.hidden, self.shown)


@helper
def _mean_under(
    panorama: np.ndarray,
    ahead_rad: float,
    at: sphere.Vector,
    radius_rad: float,
    long_axis_rad: sphere.Vector,
    probes: np.ndarray,
) -> float:
    height, width = panorama.shape
    px_per_rad = height / math.pi
    level = max(math.hypot(at[0], at[1]), 1e-3)
    column = (math.pi - math.atan2(at[1], at[0]) - ahead_rad) * px_per_rad
    line = (math.pi / 2 - math.atan2(at[2], level)) * px_per_rad
    radius_px, total = radius_rad * px_per_rad, 0.0
    left, up = sphere.tangents(at)
    way = -complex(sphere.dot(long_axis_rad, left), sphere.dot(long_axis_rad, up))
    stretch = way / abs(way) * (abs(way) / radius_rad - 1) if way else 0j
    for index in range(len(probes)):
        probe = probes[index] * radius_px
        if way:
            probe += stretch * (probe / way).real * abs(way)
        down = min(max(int(line + probe.imag), 0), height - 1)
        total += panorama[down, math.floor(column + probe.real / level) % width]
    return total / len(probes)


@step_kernel
def _split(
    view: View,
    live: np.ndarray,
    sigma_rad: float,
    probes: np.ndarray,
    hiding: np.ndarray,
    showing: np.ndarray,
) -> None:
    panorama, ahead_rad = view.background  # type: ignore[misc]
    for row in range(len(live)):
        for disc in range(hiding.shape[1]):
            hiding[row, disc] = showing[row, disc] = 0.0
            radius_rad, at = view.radius_rad[row, disc], sphere.take(view.direction[row, disc])
            if live[row] and view.contrast[row, disc] != 0.0 and radius_rad > 0.0:
                long_axis = sphere.take(view.long_axis_rad[row, disc])
                size = (radius_rad / sigma_rad) ** 2 / 2
                if sphere.dot(long_axis, long_axis) > 0:
                    size *= (sphere.length(long_axis) / radius_rad) ** 2
                small = size / math.expm1(size)
                under = _mean_under(panorama, ahead_rad[row], at, radius_rad, long_axis, probes)
                hiding[row, disc] = small - 1.0
                showing[row, disc] = view.contrast[row, disc] - small * under


@step_kernel
def _join(
    drive: Sheet,
    live: np.ndarray,
    ahead_rad: np.ndarray,
    texture: _TextureState,
    hidden: Sheet,
    shown: Sheet,
) -> None:
    tiles, columns = drive.tile.shape[1], texture.grid.shape[1] - 2
    for row in range(len(live)):
        drive.filled[row] = tiles if live[row] else 0
        if not live[row]:
            continue
        if ahead_rad[row] != texture.seen_at_rad[row]:
            texture.seen_at_rad[row] = ahead_rad[row]
            turns = -ahead_rad[row] / (2 * math.pi) % 1.0
            shift = turns * columns if turns >= 0.0 else 0.0  # NaN must not index the grid
            sample(texture.grid, texture.taps, shift, texture.seen[row])
        for tile in range(tiles):
            drive.tile[row, tile] = tile
            store(drive.value, (row, tile), load(texture.seen, (row, tile)))
        for entry in range(hidden.filled[row]):
            at = row, hidden.tile[row, entry]
            store(drive.value, at, load(drive.value, at) * (1.0 + load(hidden.value, (row, entry))))
        for entry in range(shown.filled[row]):
            at = row, shown.tile[row, entry]
            both = load(drive.value, at) + load(shown.value, (row, entry))
            store(drive.value, at, simd.maximum(both, -1.0))
