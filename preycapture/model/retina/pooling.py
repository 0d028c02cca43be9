"""Weighted sums from one mosaic to another. Only the cells that are not zero cost time."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.simd import LANES, load, store
from preycapture.model.retina.blur import REACH
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet, append
from preycapture.model.retina.subunit_mosaic import SubunitMosaic, subunits_under
from preycapture.model.retina.synapses import PLACES, TOGETHER, Inputs, Synapses, Wiring

_TINY = 1e-20  # smaller values are left out, since their products could be denormal
_DENSE_FROM = 0.25  # share of active cells from which visiting all synapses is quicker
_RUN = 16  # tiles whose weights stay in the cache while each group of rows takes its turn
_RELAY_FROM = 2.0  # in the targets' own σ: a wider Gaussian is cheaper in two steps


class Pooling:
    """Applies synapses to a sheet of their source mosaic."""

    def __init__(self, wiring: Wiring, target: Mosaic, batch: Batch) -> None:
        self._wiring, self._sums = wiring, Sheet.blank(batch.rows, target)
        self._pools: dict[float, Bound] = {}

    def step(self, sheet: Sheet, tolerance: float = 0.0) -> Sheet:
        """`tolerance` is that of `Inputs`, for rows in which many cells are active."""
        if tolerance not in self._pools:
            synapses, (rows, tiles) = self._wiring.synapses, self._sums.tile.shape
            scratch = simd.zeros(-(-rows // TOGETHER), len(synapses.first) - 1, PLACES)
            self._pools[tolerance] = Bound(
                _pool,
                synapses,
                self._wiring.inputs(tolerance),
                scratch,
                scratch.reshape(len(scratch), -1),
                np.zeros(rows, np.int64),
                np.zeros(tiles, np.int64),
                self._sums,
            )
        self._pools[tolerance](sheet)
        return self._sums

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_pools": {}}  # a pickle would part the two views of `scratch`


class GaussianPooling:
    """The mean of the subunits under a Gaussian of unit volume around each target cell.

    A wide Gaussian is two narrower ones in a row, with a coarse mosaic of relays between them.
    That needs far fewer synapses, and is right to 1%.
    """

    def __init__(
        self, source: SubunitMosaic, target: Mosaic, batch: Batch, sigma_deg: float
    ) -> None:
        path: list[Mosaic] = [source, target]
        if sigma_deg >= _RELAY_FROM * target.sigma_deg and sigma_deg <= 20:
            sigma_deg /= math.sqrt(2)
            path.insert(1, subunits_under(target, 1.1 * sigma_deg, REACH * sigma_deg))
        self._stages = [
            Pooling(_gaussian(start, end, sigma_deg), end, batch) for start, end in pairwise(path)
        ]

    def step(self, sheet: Sheet, tolerance: float = 0.0) -> Sheet:
        for stage in self._stages:
            sheet = stage.step(sheet, tolerance)
        return sheet


class Mixing:
    """A weighted sum of two sheets of one mosaic, such as a centre and its surround."""

    def __init__(self, mosaic: Mosaic, batch: Batch, first: float, second: float) -> None:
        self._sums = Sheet.blank(batch.rows, mosaic)
        entry_of_tile = np.zeros(mosaic.tiles, np.int64)
        self._start = Bound(_add, np.float32(first), True, entry_of_tile, self._sums)
        self._add = Bound(_add, np.float32(second), False, entry_of_tile, self._sums)

    def step(self, first: Sheet, second: Sheet) -> Sheet:
        self._start(first)
        self._add(second)
        return self._sums


@lru_cache(maxsize=8)
def _gaussian(source: SubunitMosaic, target: Mosaic, sigma_deg: float) -> Wiring:
    peak = source.cell_area_deg2 / (2 * math.pi * sigma_deg**2)
    peak /= 1 - math.radians(sigma_deg) ** 2 / 3  # a cap has less area than a flat disc

    def weight(distance_deg: np.ndarray) -> np.ndarray:
        return peak * np.exp(-((distance_deg / sigma_deg) ** 2) / 2)

    synapses = Synapses.by_distance(source, target, weight, REACH * sigma_deg)
    return Wiring(synapses, source, target)


@helper
def _accumulate(
    sums: Sheet, row: int, tile: int, value: simd.Lanes, entry_of_tile: np.ndarray
) -> None:
    """`entry_of_tile` may be left over from another row, so it is checked against the sheet."""
    entry = entry_of_tile[tile]
    if entry < sums.filled[row] and sums.tile[row, entry] == tile:
        store(sums.value, (row, entry), load(sums.value, (row, entry)) + value)
    else:
        entry_of_tile[tile] = sums.filled[row]
        append(sums, row, tile, value)


@helper
def _is_dense(sheet: Sheet, row: int) -> bool:
    enough = _DENSE_FROM * sheet.tile.shape[1]
    if sheet.filled[row] < enough:
        return False
    active = simd.full(0.0)
    for entry in range(sheet.filled[row]):
        active += simd.where_above(simd.absolute(load(sheet.value, (row, entry))), _TINY, 1.0, 0.0)
    return simd.total(active) > enough * LANES


@helper
def _spread(sheet: Sheet, row: int, own: np.ndarray, at: int) -> None:
    """Copy a row into its group's scratch space, with zeros where it is silent."""
    if sheet.filled[row] < len(own):
        for tile in range(len(own)):
            store(own, (tile, at), 0.0)
    for entry in range(sheet.filled[row]):
        tile, value = sheet.tile[row, entry], load(sheet.value, (row, entry))
        store(own, (tile, at), simd.where_above(simd.absolute(value), _TINY, value, 0.0))


@helper
def _weight(inputs: Inputs, place: int) -> simd.Lanes:
    if len(inputs.whole):
        return simd.load_whole(inputs.whole, (place,))
    return load(inputs.weight, (place,))


@helper
def _weighted(inputs: Inputs, tile: int, own: np.ndarray, rows: int) -> tuple[simd.Lanes, ...]:
    """A tile's sums for a group of rows. Each row's terms are added in the same order, whatever
    its company."""
    a = b = c = d = e = f = simd.full(0.0)
    if rows == 1:
        for place in range(inputs.first[tile], inputs.first[tile + 1]):
            a += _weight(inputs, place) * own[inputs.source[place]]
        return a, b, c, d, e, f
    for place in range(inputs.first[tile], inputs.first[tile + 1]):
        weight, source = _weight(inputs, place), np.uint64(inputs.source[place])
        a += weight * own[source]
        b += weight * own[source + np.uint64(LANES)]
        c += weight * own[source + np.uint64(2 * LANES)]
        d += weight * own[source + np.uint64(3 * LANES)]
        e += weight * own[source + np.uint64(4 * LANES)]
        f += weight * own[source + np.uint64(5 * LANES)]
    return a, b, c, d, e, f


@step_kernel  # by itself, so that its inner loop keeps all that it needs in registers
def _gather(
    rows: np.ndarray, inputs: Inputs, scratch: np.ndarray, values: np.ndarray, sums: Sheet
) -> None:
    """Every synapse, for all these rows in one pass through memory, which is what takes the time.
    `values` is `scratch`, with one axis for each group."""
    tiles = len(inputs.unit)
    sources = tiles - sums.tile.shape[1]  # whose moments come first
    for start in range(0, tiles, _RUN):
        for first in range(0, len(rows), TOGETHER):
            group, count = first // TOGETHER, min(len(rows) - first, TOGETHER)
            for tile in range(start, min(start + _RUN, tiles)):
                totals = _weighted(inputs, tile, values[group], count)
                for at in range(count):
                    total = totals[at] * inputs.unit[tile]
                    if tile < sources:
                        store(scratch, (group, tile, TOGETHER + at), total)
                    elif simd.above(simd.absolute(total), 0.0):
                        append(sums, rows[first + at], tile - sources, total)


@step_kernel
def _pool(
    sheet: Sheet,
    synapses: Synapses,
    inputs: Inputs,
    scratch: np.ndarray,
    values: np.ndarray,
    dense_rows: np.ndarray,
    entry_of_tile: np.ndarray,
    sums: Sheet,
) -> None:
    dense = 0
    for row in range(len(sheet.filled)):
        sums.filled[row] = 0
        if _is_dense(sheet, row):
            group, at = divmod(dense, TOGETHER)
            _spread(sheet, row, scratch[group], at)
            dense_rows[dense] = row
            dense += 1
            continue
        for entry in range(sheet.filled[row]):
            tile = sheet.tile[row, entry]
            active = simd.above(simd.absolute(load(sheet.value, (row, entry))), _TINY)
            for block in range(synapses.first[tile], synapses.first[tile + 1]):
                lanes = active & synapses.lanes[block]
                if not lanes:
                    continue
                total = simd.full(0.0)
                while lanes:
                    lane = simd.first_lane(lanes)
                    lanes &= lanes - 1
                    total += load(synapses.weight, (block, lane)) * sheet.value[row, entry, lane]
                _accumulate(sums, row, synapses.target[block], total, entry_of_tile)
    if dense:
        _gather(dense_rows[:dense], inputs, scratch, values, sums)


@step_kernel
def _add(
    sheet: Sheet, weight: np.float32, afresh: bool, entry_of_tile: np.ndarray, sums: Sheet
) -> None:
    for row in range(len(sheet.filled)):
        if afresh:
            sums.filled[row] = 0
        for entry in range(sums.filled[row]):
            entry_of_tile[sums.tile[row, entry]] = entry
        for entry in range(sheet.filled[row]):
            value = load(sheet.value, (row, entry)) * weight
            _accumulate(sums, row, sheet.tile[row, entry], value, entry_of_tile)
