"""The contrast that each cell sees through a Gaussian receptive field of unit volume."""

import math
from functools import cache

import numpy as np
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load
from preycapture.core.view import Background, View
from preycapture.model.retina import ellipses
from preycapture.model.retina.backdrop import Backdrop
from preycapture.model.retina.blur import REACH
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.movie import Movie, Projector
from preycapture.model.retina.sheet import Sheet, append

_TERMS = 16
RADII = 512


class Optics:
    """Turns a view or a movie into each cell's drive, for receptive fields of one size."""

    def __init__(
        self, mosaic: Mosaic, batch: Batch, sigma_deg: float, reach: float = REACH
    ) -> None:
        """A tile sees nothing of prey that is over `reach` σ from all of its cells."""
        self._eye, self._reach = (mosaic, batch, sigma_deg), reach
        self._drive = Sheet.blank(batch.rows, mosaic)
        self._project = self._discs_onto(self._drive)
        self._projector: Projector | None = None
        self._backdrop: Backdrop | None = None

    def step(self, view: View | Movie) -> Sheet:
        if isinstance(view, Movie):
            if self._projector is None or self._projector.movie is not view:
                self._projector = Projector(view, *self._eye)
            self._projector.step(self._drive)
        elif view.background is None:
            self._project(view)
        else:
            self._on_background(view, view.background)
        return self._drive

    def _on_background(self, view: View, background: Background) -> None:
        if self._backdrop is None or self._backdrop.view is not view:
            self._backdrop = Backdrop(view, background, *self._eye)
            self._hide = self._discs_onto(self._backdrop.hidden)
            self._show = self._discs_onto(self._backdrop.shown)
        self._backdrop.split(view)
        self._hide(self._backdrop.hiding)
        self._show(self._backdrop.showing)
        self._backdrop.join(self._drive)

    def _discs_onto(self, drive: Sheet) -> Bound:
        mosaic, batch, sigma_deg = self._eye
        return Bound(
            _project,
            drive,
            batch.live,
            mosaic.tile_centres,
            mosaic.tile_bounds,
            mosaic.group_bounds,
            overlap_polynomials(),
            math.radians(sigma_deg),
            math.radians(sigma_deg) * (REACH - self._reach),
            simd.zeros(1),
            simd.zeros(mosaic.tiles, 2),
            *np.zeros((2, mosaic.tiles), np.int64),
        )


@cache
def overlap_polynomials() -> np.ndarray:
    """A disc's overlap with the Gaussian is a non-central χ² distribution function of their
    distance. Table look-ups do not vectorise well, so fit it, to 1e-4, with a polynomial for
    each radius. Row i is for the radius R (in σ) at which R / (R + REACH) = i / RADII."""
    share = np.minimum(np.arange(RADII + 1) / RADII, 1 - 1e-9)[:, None]
    radius = REACH * share / (1 - share)
    inner = np.maximum(radius - REACH, 0)
    nodes = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    distance = inner + (nodes + 1) / 2 * (radius + REACH - inner)
    # The edge of a huge disc is nearly straight, and the exact series is slow there.
    overlap = special.ndtr(radius - distance - 0.5 / np.maximum(radius, 1))
    curved = radius[:, 0] < 60
    overlap[curved] = special.chndtr(radius[curved] ** 2, 2, distance[curved] ** 2)
    table = simd.zeros(RADII + 1)
    table[:] = np.linalg.solve(np.vander(nodes, increasing=True), overlap.T).T
    return table


@helper
def _chord_squared(points: np.ndarray, index: int, x: float, y: float, z: float) -> simd.Lanes:
    dx, dy, dz = (
        load(points, (index, 0)) - x,
        load(points, (index, 1)) - y,
        load(points, (index, 2)) - z,
    )
    return dx * dx + dy * dy + dz * dz


@helper
def _height(points: np.ndarray, index: int, axis: sphere.Vector) -> simd.Lanes:
    x, y, z = load(points, (index, 0)), load(points, (index, 1)), load(points, (index, 2))
    return simd.absolute(x * axis[0] + y * axis[1] + z * axis[2])


@helper
def _touched(spheres: np.ndarray, index: int, x: float, y: float, z: float, radius: float) -> int:
    """A bit for each of 16 bounding spheres that a disc may reach."""
    reach = load(spheres, (index, 3)) + radius
    return simd.above(reach * reach, _chord_squared(spheres, index, x, y, z))


@helper
def polynomial(terms: np.ndarray, x: simd.Lanes) -> simd.Lanes:
    """Horner's rule on the even and the odd terms, which the processor runs side by side."""
    square = x * x
    even, odd = simd.full(terms[0, _TERMS - 2]), simd.full(terms[0, _TERMS - 1])
    for power in range(_TERMS - 4, -1, -2):
        even = even * square + terms[0, power]
        odd = odd * square + terms[0, power + 1]
    return even + odd * x


@step_kernel
def _project(
    view: View,
    drive: Sheet,
    live: np.ndarray,
    centres: np.ndarray,
    tile_bounds: np.ndarray,
    group_bounds: np.ndarray,
    polynomials: np.ndarray,
    sigma_rad: float,
    skipped_rad: float,
    terms: np.ndarray,
    apart: np.ndarray,
    reached: np.ndarray,
    entry_of_tile: np.ndarray,
) -> None:
    direction, radius_rad, contrast, long_axis_rad, _ = view
    filled, tiles, values = drive
    margin_rad = REACH * sigma_rad
    for row in range(len(live)):
        filled[row] = 0
        for disc in range(contrast.shape[1]):
            if not live[row] or contrast[row, disc] == 0.0:
                continue
            x, y, z = direction[row, disc, 0], direction[row, disc, 1], direction[row, disc, 2]
            outer_rad = radius_rad[row, disc] + margin_rad
            inner_rad = max(radius_rad[row, disc] - margin_rad, 0.0)
            scale = 2.0 / (outer_rad - inner_rad)
            place = radius_rad[row, disc] / outer_rad * RADII
            below = int(place)
            low, high = load(polynomials, (below,)), load(polynomials, (below + 1,))
            simd.store(terms, (0,), (low + (high - low) * (place - below)) * contrast[row, disc])
            long_axis = sphere.take(long_axis_rad[row, disc])
            long_rad, cut = sphere.length(long_axis), ellipses.Slices(0.0, 0.0, 0.0, 0, 0j)
            if long_rad:
                cut = ellipses.slices(long_rad, radius_rad[row, disc], sigma_rad)
                outer_rad, long_axis = long_rad + margin_rad, sphere.unit(long_axis)
            short_axis = sphere.cross(long_axis, (x, y, z))

            # The search is a loop of its own, so that its branches do not stall the polynomials.
            count, near_rad = 0, outer_rad - skipped_rad
            for block in range(len(group_bounds)):
                groups = _touched(group_bounds, block, x, y, z, near_rad)
                while groups:
                    group = block * LANES + simd.first_lane(groups)
                    groups &= groups - 1
                    near = _touched(tile_bounds, group, x, y, z, near_rad)
                    while near:
                        reached[count] = group * LANES + simd.first_lane(near)
                        near &= near - 1
                        square = _chord_squared(centres, reached[count], x, y, z)
                        # 2·asin(chord / 2), within 0.01° up to 45° and 1.5° at 90°
                        angle = simd.sqrt(square) * (1.0 + square * (1 / 24 + square * (3 / 640)))
                        simd.store(apart, (count, 0), square)
                        simd.store(apart, (count, 1), angle)
                        count += simd.above(near_rad, angle) != 0

            for at in range(count):
                tile, square, angle = reached[at], load(apart, (at, 0)), load(apart, (at, 1))
                if long_rad:
                    aside = _height(centres, tile, short_axis)
                    aside *= (1.0 + aside * aside * (1 / 6)) * (1 / sigma_rad)
                    if not simd.above(cut.half_width + REACH, aside):
                        continue
                    arc = 1.0 + square * (1 / 6 + square * (1 / 30 + square * (1 / 140)))
                    along = _height(centres, tile, long_axis) * arc * (1 / sigma_rad)
                    overlap = ellipses.overlap(along, aside, cut) * contrast[row, disc]
                else:
                    across = simd.minimum(simd.maximum(angle, inner_rad), outer_rad) - inner_rad
                    overlap = polynomial(terms, across * scale - 1.0)
                seen = simd.where_above(outer_rad, angle, overlap, 0.0)
                entry = entry_of_tile[tile]
                if disc > 0 and entry < filled[row] and tiles[row, entry] == tile:
                    both = load(values, (row, entry)) + seen
                    simd.store(values, (row, entry), simd.maximum(both, -1.0))
                else:
                    entry_of_tile[tile] = filled[row]
                    append(drive, row, tile, seen)
