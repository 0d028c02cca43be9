"""The weights from one mosaic to another, laid out for few active cells and for many."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from preycapture.core.kernels import simd
from preycapture.core.kernels.simd import LANES
from preycapture.model.retina.mosaic import Mosaic

TOGETHER = 6  # rows that share each weight while it is in a register
PLACES = 2 * TOGETHER  # in scratch space, for each tile: the rows' values, then their moments

_POWERS = [(degree - up, up) for degree in range(5) for up in range(degree + 1)]


class Synapses(NamedTuple):
    """A sparse matrix in blocks, each from one source tile to one target tile."""

    first: np.ndarray  # (source tiles + 1,) where each source tile's blocks start
    target: np.ndarray  # (blocks,)
    lanes: np.ndarray  # (blocks,) a bit for each source lane that reaches the target tile
    weight: np.ndarray  # (blocks, source lanes, target lanes)

    @classmethod
    def by_distance(
        cls,
        source: Mosaic,
        target: Mosaic,
        weight: Callable[[np.ndarray], np.ndarray],
        reach_deg: float,
    ) -> "Synapses":
        """Join all pairs within reach. `weight` takes their distances in degrees."""
        chord = 2 * math.sin(math.radians(min(reach_deg, 180)) / 2)
        pairs = KDTree(source.centres).sparse_distance_matrix(
            KDTree(target.centres), chord, output_type="ndarray"
        )
        from_tile, from_lane = (part[pairs["i"]] for part in np.nonzero(source.is_cell))
        to_tile, to_lane = (part[pairs["j"]] for part in np.nonzero(target.is_cell))
        keys, block = np.unique(from_tile * target.tiles + to_tile, return_inverse=True)
        weights = simd.zeros(len(keys), LANES)
        distance_deg = np.degrees(2 * np.arcsin(np.minimum(pairs["v"] / 2, 1)))
        weights[block, from_lane, to_lane] = weight(distance_deg)
        first = np.searchsorted(keys, np.arange(source.tiles + 1) * target.tiles)
        lanes = weights.any(axis=2) @ (1 << np.arange(LANES))
        return cls(first, (keys % target.tiles).astype(np.int32), lanes, weights)


class Inputs(NamedTuple):
    """The same matrix by target tile and without gaps, for rows with many cells active.

    Where the weights from a tile are weak or smooth, a few of its moments (its sum, its slopes
    and so on) stand for its sixteen cells. That more than halves the work, and an even input stays
    exact. The weights are then also rounded to 16 bits, since much of the time goes on
    fetching them from memory. At a tolerance of 0 neither is done.
    """

    first: np.ndarray  # where the inputs start: of each source tile's moments, then each target
    source: np.ndarray  # (inputs,) where each lies in scratch space, for a group's first row
    weight: np.ndarray  # (inputs, target lanes); empty if they are rounded
    whole: np.ndarray  # the same as int16; empty if they are not
    unit: np.ndarray  # (tiles,) by which each tile's weights are to be multiplied

    @classmethod
    def of(cls, synapses: Synapses, source: Mosaic, target: Mosaic, tolerance: float) -> "Inputs":
        """A block may lose `tolerance` times the norm of all the weights onto its target."""
        order = np.argsort(synapses.target, kind="stable")
        tile = np.searchsorted(synapses.first, order, side="right") - 1
        goal, by_cell = synapses.target[order], synapses.weight[order]
        is_needed, is_smooth = np.asarray(by_cell.any(axis=2)), np.zeros(len(order), bool)
        to_moments = _polynomials(source) if tolerance else simd.zeros(0, LANES)
        if tolerance:
            by_moment = to_moments[tile].transpose(0, 2, 1) @ by_cell
            energy = np.einsum("bmt,bmt->bm", by_moment, by_moment)
            allowed = tolerance**2 * np.bincount(goal, energy.sum(axis=1))[goal]
            needs_moment = energy[:, ::-1].cumsum(axis=1)[:, ::-1] > allowed[:, None]
            needs_moment[:, 0] = True
            is_smooth = needs_moment.sum(axis=1) < is_needed.sum(axis=1)
            by_cell[is_smooth], is_needed[is_smooth] = by_moment[is_smooth], needs_moment[is_smooth]
        block, lane = np.nonzero(is_needed)

        cells = np.arange(len(to_moments) * LANES)
        weight = simd.zeros(len(cells) + len(block))
        weight[: len(cells)] = to_moments.reshape(-1, LANES)
        weight[len(cells) :] = by_cell[block, lane]
        place = np.append(
            cells // LANES * PLACES * LANES + cells % LANES,
            (tile[block] * PLACES + is_smooth[block] * TOGETHER) * LANES + lane,
        )
        owner = np.append(cells // LANES, len(to_moments) + goal[block])
        first = np.searchsorted(owner, np.arange(len(to_moments) + target.tiles + 1))
        whole, unit = np.zeros((0, LANES), np.int16), np.ones(len(first) - 1, np.float32)
        if tolerance:
            unit[:] = 1e-20
            np.maximum.at(unit, owner, np.abs(weight).max(axis=1) / 32767)
            whole, weight = np.rint(weight / unit[owner, None]).astype(np.int16), simd.zeros(0)
        return cls(first.astype(np.uint64), place.astype(np.uint32), weight, whole, unit)


class Wiring:
    """Synapses, and their `Inputs` at each tolerance that has been asked for."""

    def __init__(self, synapses: Synapses, source: Mosaic, target: Mosaic) -> None:
        self.synapses, self._ends = synapses, (source, target)
        self._inputs: dict[float, Inputs] = {}

    def inputs(self, tolerance: float) -> Inputs:
        if tolerance not in self._inputs:
            self._inputs[tolerance] = Inputs.of(self.synapses, *self._ends, tolerance)
        return self._inputs[tolerance]


def _polynomials(mosaic: Mosaic) -> np.ndarray:
    """For each tile, an orthonormal basis of its cells, from the smoothest pattern up."""
    is_cell = mosaic.is_cell[..., None]
    centres = mosaic.by_tile(mosaic.centres).transpose(0, 2, 1).astype(float)
    about = (centres - centres.sum(axis=1, keepdims=True) / is_cell.sum(axis=1)[:, None]) * is_cell
    x, y, _ = np.linalg.svd(about, full_matrices=False)[0].transpose(2, 0, 1)
    patterns = np.stack([x**across * y**up for across, up in _POWERS], axis=2) * is_cell
    basis = simd.zeros(mosaic.tiles, LANES)
    basis[:] = np.linalg.qr(patterns, mode="complete")[0]
    return basis
