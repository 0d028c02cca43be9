"""From two lines of sight to one estimate, whose distance is where the lines cross.

Two lines to one point lie in one plane with the eyes. In it, each has a slope: how far it goes to
the left for each mm forwards. With eyes b apart, the lines cross b / (right slope − left slope)
ahead, and the line from midway between the eyes to that point has the mean of their slopes.
"""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.kernels.sphere import Vector
from preycapture.model.agent.signals import FAR_MM, Estimate, Ranging

# These are assumed. Lines that pass each other, or diverge, by more than this are of two things.
_TOLERANCE_RAD = math.radians(5)
_FAINT = 0.1  # an eye with under this share of the other's firing sees nothing


class _Geometry(NamedTuple):
    apart_mm: float
    inner_edge_rad: float
    ranging: Ranging


class Stereo:
    def __init__(
        self, apart_mm: float, inner_edge_deg: float, ranging: Ranging, batch: Batch
    ) -> None:
        """Further than `inner_edge_deg` towards the other eye's side, an eye's estimate is pulled
        in by the end of its mosaic, and gives no distance."""
        self.is_paired = np.zeros(batch.rows, np.bool_)  # whether the estimate is of both eyes
        self._estimate = Estimate.blank(batch.rows)
        geometry = _Geometry(apart_mm, math.radians(inner_edge_deg), ranging)
        self._step = Bound(_step, batch.live, geometry, self.is_paired, self._estimate)

    def step(self, eyes: tuple[Estimate, ...]) -> Estimate:
        self._step(eyes)
        return self._estimate


@helper
def _plane_and_slope(sight: Vector) -> tuple[Vector, float]:
    """The way forwards in the plane of a line of sight and both eyes, and the line's slope."""
    forwards = max(math.hypot(sight[0], sight[2]), 1e-9)
    return (sight[0] / forwards, 0.0, sight[2] / forwards), sight[1] / forwards


@helper
def _crossing(left: Vector, right: Vector, geometry: _Geometry) -> tuple[bool, Vector, float]:
    """Whether two lines of sight meet, and the direction and distance of that place."""
    left_plane, left_slope = _plane_and_slope(left)
    right_plane, right_slope = _plane_and_slope(right)
    disparity = right_slope - left_slope
    is_level = sphere.dot(left_plane, right_plane) > math.cos(_TOLERANCE_RAD)
    forwards = sphere.unit(sphere.blend(1.0, left_plane, 1.0, right_plane))
    midline = forwards[0], (left_slope + right_slope) / 2, forwards[2]
    distance_mm = min(sphere.length(midline) * geometry.apart_mm / max(disparity, 1e-9), FAR_MM)
    inwards_rad = max(math.atan2(-left[1], left[0]), math.atan2(right[1], right[0]))
    if inwards_rad > geometry.inner_edge_rad:
        distance_mm = 0.0
    return is_level and disparity > -_TOLERANCE_RAD, sphere.unit(midline), distance_mm


@helper
def _from_one_eye(sight: Vector, left_mm: float, ranging: Ranging) -> Vector:
    """The direction from midway between the eyes, which depends on how far the prey is taken to
    be: where the line meets the floor, or else at the brain's guess."""
    along_mm = ranging.guess_mm
    if ranging.height_mm > 0:
        along_mm = ranging.height_mm / max(-sight[2], 1e-6)
    return sphere.unit(sphere.blend(along_mm, sight, left_mm, (0.0, 1.0, 0.0)))


@step_kernel
def _step(
    eyes: tuple[Estimate, Estimate],
    live: np.ndarray,
    geometry: _Geometry,
    is_paired: np.ndarray,
    estimate: Estimate,
) -> None:
    for row in range(len(live)):
        if not live[row]:
            continue
        left, left_hz = sphere.take(eyes[0].direction[row]), eyes[0].strength_hz[row]
        right, right_hz = sphere.take(eyes[1].direction[row]), eyes[1].strength_hz[row]
        is_paired[row], direction, distance_mm = False, (0.0, 0.0, 0.0), 0.0
        if min(left_hz, right_hz) > _FAINT * max(left_hz, right_hz):
            is_paired[row], direction, distance_mm = _crossing(left, right, geometry)
        if not is_paired[row] and max(left_hz, right_hz) > 0:
            sight, side = (left, 1) if left_hz > right_hz else (right, -1)
            direction = _from_one_eye(sight, side * geometry.apart_mm / 2, geometry.ranging)
            distance_mm = 0.0
        sphere.put(estimate.direction[row], direction)
        estimate.strength_hz[row] = left_hz + right_hz
        estimate.distance_mm[row] = distance_mm
