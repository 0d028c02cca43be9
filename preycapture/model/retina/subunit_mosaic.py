"""Mosaics of subunits, which lie under a mosaic of ganglion cells and a margin around it."""

import math
from functools import lru_cache

import numpy as np

from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings

MAX_SUBUNITS = 400_000
MAX_SYNAPSES = 20_000_000  # between subunits and ganglion cells, within 4 σ

_ROW_GAP = math.sqrt(3) / 2  # in spacings
_ROWS_PER_TILE = 4


class SubunitMosaic(Mosaic):
    """A mosaic of even density, so that a sum over its cells stands for an integral."""

    def __init__(self, tiles: list[np.ndarray], spacing_deg: float, um_per_deg: float) -> None:
        super().__init__(tiles, spacing_deg / 2, um_per_deg)
        self.spacing_deg = spacing_deg
        self.cell_area_deg2 = spacing_deg**2 * _ROW_GAP


@lru_cache(maxsize=8)
def subunits_under(
    ganglia: Mosaic, spacing_deg: float, margin_deg: float, jitter: float = 0.0, seed: int = 0
) -> SubunitMosaic:
    """A hexagonal mosaic. `jitter` is the SD of each centre's displacement, in spacings."""
    azimuth_deg, elevation_deg = to_angles_deg(ganglia.centres)
    gap_deg, side_deg = spacing_deg * _ROW_GAP, np.abs(azimuth_deg).max()
    lowest = math.ceil(max(elevation_deg.min() - margin_deg - gap_deg, -89.9) / gap_deg)
    highest = math.floor(min(elevation_deg.max() + margin_deg + gap_deg, 89.9) / gap_deg)
    random = np.random.default_rng([seed, 2])

    rows = []
    for row in range(lowest, highest + 1):
        stretch = 1 / math.cos(math.radians(row * gap_deg))
        step_deg = spacing_deg * stretch
        half = math.ceil((side_deg + margin_deg * stretch) / step_deg)
        places: np.ndarray = np.arange(-half - row % 2, half + 1) + row % 2 / 2
        if len(places) * step_deg > 360:  # the row closes into a ring, which must have no seam
            count = max(round(360 / step_deg), 1)
            step_deg, places = 360 / count, np.arange(count) - count // 2 + row % 2 / 2
        sideways, upward = random.normal(0, jitter, (2, len(places)))
        rows.append([(places + sideways) * step_deg, row * gap_deg + upward * spacing_deg])

    tiles = []
    for first in range(0, len(rows), _ROWS_PER_TILE):
        band = np.hstack(rows[first : first + _ROWS_PER_TILE])
        centres = to_vectors(*band[:, np.argsort(band[0], kind="stable")])
        tiles += np.split(centres, range(LANES, len(centres), LANES))
    return SubunitMosaic(tiles, spacing_deg, ganglia.um_per_deg)


def check_subunits(
    ganglia: MosaicSettings, spacing_deg: float, margin_deg: float, key: str
) -> None:
    """Refuse a mosaic past the limits without building it. `key` sets the spacing."""
    low, high = max(ganglia.lowest_deg - margin_deg, -90), min(ganglia.highest_deg + margin_deg, 90)
    level_deg = math.degrees(math.sin(math.radians(high)) - math.sin(math.radians(low)))
    area_deg2 = min(ganglia.width_deg * level_deg + 2 * margin_deg * (high - low), 360 * level_deg)
    subunits = area_deg2 / (spacing_deg**2 * _ROW_GAP)
    synapses = subunits * 16 * ganglia.coverage
    if subunits > MAX_SUBUNITS:
        raise ValueError(
            f"this makes {subunits:,.0f} subunits, and the limit is {MAX_SUBUNITS:,}; "
            f"raise {key} or narrow the mosaic's field"
        )
    if synapses > MAX_SYNAPSES:
        raise ValueError(
            f"this makes {synapses:,.0f} synapses, and the limit is {MAX_SYNAPSES:,}; "
            f"raise {key}, or lower mosaic.coverage"
        )
    if spacing_deg > 1.5 * ganglia.sigma_deg:
        raise ValueError(
            f"the subunits are too far apart for receptive fields this small; lower {key} "
            "or raise mosaic.sigma_um"
        )
