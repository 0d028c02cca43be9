"""Where the cells are: a jittered hexagonal mosaic on the sphere, grouped into tiles of 16."""

import math
from functools import lru_cache
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from preycapture.core.kernels import simd
from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_vectors
from preycapture.core.settings import ASSUMED, Settings, published, setting

LEONARDO_MEISTER = published("Leonardo & Meister 2013")
MAX_CELLS = 200_000

_ROWS_PER_TILE = 4
_NOWHERE = 9.0  # a coordinate far off the unit sphere, for padding that no image can reach


class Mosaic:
    """Receptive-field centres. Cell numbers run along the tiles, skipping their padding."""

    # What a decoder knows of the cells. Those of several channels have an array for each.
    eye: Any = "single"
    population: Any = "main"
    weight: Any = 1.0
    apart_mm = 0.0

    def __init__(self, tiles: list[np.ndarray], sigma_deg: float, um_per_deg: float) -> None:
        """`tiles` holds the centres of up to 16 neighbouring cells each, as unit vectors."""
        self.sigma_deg = sigma_deg
        self.um_per_deg = um_per_deg
        self.tile_list = tiles
        self.centres = np.concatenate(tiles)
        self.cells = len(self.centres)
        self.tiles = len(tiles)
        sizes = np.array([len(tile) for tile in tiles])
        self.is_cell = np.arange(LANES) < sizes[:, None]
        self.tile_centres = self.by_tile(self.centres, padding=_NOWHERE)
        starts = np.cumsum(sizes) - sizes
        self.tile_bounds = _bounding_spheres(self.centres, starts)
        self.group_bounds = _bounding_spheres(self.centres, starts[::LANES])

    def by_tile(self, vectors: np.ndarray, padding: float = 0.0) -> np.ndarray:
        """Rearrange (cells, 3) as (tiles, 3, LANES), for kernels."""
        tiled = simd.zeros(self.tiles, 3)
        tiled[:] = padding
        tiled.transpose(0, 2, 1)[self.is_cell] = vectors
        return tiled


class MosaicSettings(Settings):
    coverage: float = setting(
        2.5, "Receptive-field area (1 σ) times cell density", LEONARDO_MEISTER, ge=0.2, le=50
    )
    sigma_um: float = setting(100.0, "Receptive-field σ", LEONARDO_MEISTER, ge=5, le=500)
    um_per_deg: float = setting(45.0, "Retinal magnification", LEONARDO_MEISTER, ge=20, le=500)
    jitter: float = setting(
        0.1, "SD of each centre's displacement, in cell spacings", ASSUMED, ge=0, le=1
    )
    jitter_seed: int = setting(0, "Which jittered mosaic; all trials share it", ge=0)
    width_deg: float = setting(240.0, "Visual field in azimuth", ASSUMED, ge=10, le=360)
    lowest_deg: float = setting(-60.0, "Lower edge of the field", ASSUMED, ge=-85, le=80)
    highest_deg: float = setting(15.0, "Upper edge of the field", ASSUMED, ge=-80, le=85)

    @property
    def sigma_deg(self) -> float:
        return self.sigma_um / self.um_per_deg

    @property
    def cell_area_deg2(self) -> float:
        return math.pi * self.sigma_deg**2 / self.coverage

    @property
    def spacing_deg(self) -> float:
        return math.sqrt(self.cell_area_deg2 * 2 / math.sqrt(3))

    @property
    def rough_cells(self) -> float:
        """The number of cells, from the field's area, without building them."""
        top, bottom = (math.sin(math.radians(edge)) for edge in (self.highest_deg, self.lowest_deg))
        return self.width_deg * math.degrees(top - bottom) / self.cell_area_deg2

    @model_validator(mode="after")
    def _check_extent(self) -> Self:
        if self.highest_deg - self.lowest_deg < 5:
            raise ValueError("highest_deg must be at least 5° above lowest_deg")
        cells = self.rough_cells
        if not 4 <= cells <= MAX_CELLS:
            raise ValueError(
                f"this makes {cells:,.0f} cells, and the limits are 4 and {MAX_CELLS:,}; "
                "change coverage, sigma_um or the field"
            )
        return self

    def build(self) -> Mosaic:
        return _hexagonal(self, 0.0, (self.jitter_seed,))

    def build_side(self, is_left: bool, overlap_deg: float) -> Mosaic:
        """One of two eyes' mosaics: its own half of the field, and half of the overlap more."""
        width_deg = (self.width_deg + min(overlap_deg, self.width_deg)) / 2
        outwards_deg = (self.width_deg - width_deg) / 2
        narrowed = self.model_copy(update={"width_deg": width_deg})
        if is_left:
            return _hexagonal(narrowed, outwards_deg, (self.jitter_seed, 4))
        return _hexagonal(narrowed, -outwards_deg, (self.jitter_seed, 5))


@lru_cache(maxsize=32)
def _hexagonal(settings: MosaicSettings, centre_deg: float, seed: tuple[int, ...]) -> Mosaic:
    """Rows of constant elevation, spaced so that density is the same all over the sphere."""
    spacing_deg = settings.spacing_deg
    row_gap_deg = spacing_deg * math.sqrt(3) / 2
    height_deg = settings.highest_deg - settings.lowest_deg
    row_count = max(1, round(height_deg / row_gap_deg))
    middle_deg = settings.lowest_deg + height_deg / 2
    random = np.random.default_rng(seed)

    rows = []
    for row in range(row_count):
        elevation_deg = middle_deg + (row - (row_count - 1) / 2) * row_gap_deg
        stretch = 1 / math.cos(math.radians(elevation_deg))
        half = settings.width_deg / 2 / (spacing_deg * stretch)
        places = np.arange(-math.ceil(half), math.ceil(half)) + row % 2 / 2
        places = places[(places >= -half) & (places < half)]
        sideways, upward = random.normal(0, settings.jitter, (2, len(places)))
        azimuth_deg = centre_deg + (places + sideways) * spacing_deg * stretch
        rows.append(np.column_stack([azimuth_deg, elevation_deg + upward * spacing_deg]))

    tiles = []
    for first in range(0, row_count, _ROWS_PER_TILE):
        band = np.concatenate(rows[first : first + _ROWS_PER_TILE])
        centres = to_vectors(*band[np.argsort(band[:, 0])].T)
        tiles += [centres[start : start + LANES] for start in range(0, len(band), LANES)]
    return Mosaic(tiles, settings.sigma_deg, settings.um_per_deg)


def _bounding_spheres(centres: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Centre and radius of each run of cells, as (groups of 16, x y z radius, LANES)."""
    sizes, groups = np.diff(starts, append=len(centres)), -(-len(starts) // LANES)
    middles = np.add.reduceat(centres, starts) / sizes[:, None]
    distances = np.linalg.norm(centres - middles.repeat(sizes, axis=0), axis=1)
    spheres = np.tile([_NOWHERE, _NOWHERE, _NOWHERE, 0.0], (groups * LANES, 1))
    spheres[: len(starts)] = np.column_stack([middles, np.maximum.reduceat(distances, starts)])
    bounds = simd.zeros(groups, 4)
    bounds[:] = spheres.reshape(groups, LANES, 4).transpose(0, 2, 1)
    return bounds
