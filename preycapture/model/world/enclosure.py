"""The wall of a floor arena, centred on the origin, and a fly's dish, which may stand anywhere."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels.jit import helper


class Enclosure(NamedTuple):
    """A circle of radius `half_width_mm`, or a rectangle. Infinite sizes mean no wall."""

    is_round: bool
    half_width_mm: float
    half_depth_mm: float


NO_WALL = Enclosure(False, math.inf, math.inf)

# An enclosure with its centre and the angle of its width. Real flies stay in the dish that they
# were filmed in, in the coordinates of their tracks.
DISH = np.dtype(
    [("is_round", bool)]
    + [(name, float) for name in ("half_width_mm", "half_depth_mm", "x_mm", "y_mm", "angle_rad")]
)


def dishes(wall: Enclosure, shape: int | tuple[int, ...]) -> np.ndarray:
    """An array of DISH, each of which is this wall around the origin."""
    return np.full(shape, np.array((*wall, 0.0, 0.0, 0.0), DISH))


@helper
def nearest_wall(wall: Enclosure, x_mm: float, y_mm: float) -> tuple[float, float, float]:
    """The distance to the nearest wall (negative outside), and that wall's outward normal."""
    if wall.is_round:
        radius_mm = math.sqrt(x_mm * x_mm + y_mm * y_mm)
        if radius_mm == 0.0:
            return wall.half_width_mm, 1.0, 0.0
        return wall.half_width_mm - radius_mm, x_mm / radius_mm, y_mm / radius_mm
    to_side_mm, to_end_mm = wall.half_width_mm - abs(x_mm), wall.half_depth_mm - abs(y_mm)
    if to_side_mm < to_end_mm:
        return to_side_mm, math.copysign(1.0, x_mm), 0.0
    return to_end_mm, 0.0, math.copysign(1.0, y_mm)


@helper
def room_mm(wall: Enclosure, x_mm: float, y_mm: float, way: tuple[float, float, float]) -> float:
    """How far one can go from a point inside the wall, along a unit vector that may slope."""
    along_x, along_y, _ = way
    if wall.is_round:
        level = max(along_x**2 + along_y**2, 1e-18)
        outwards_mm = x_mm * along_x + y_mm * along_y
        inside_mm2 = max(wall.half_width_mm**2 - x_mm**2 - y_mm**2, 0.0)
        return (math.sqrt(outwards_mm**2 + level * inside_mm2) - outwards_mm) / level
    to_side_mm = wall.half_width_mm - x_mm * math.copysign(1.0, along_x)
    to_end_mm = wall.half_depth_mm - y_mm * math.copysign(1.0, along_y)
    return min(to_side_mm / max(abs(along_x), 1e-9), to_end_mm / max(abs(along_y), 1e-9))


@helper
def confine(wall: Enclosure, x_mm: float, y_mm: float) -> tuple[float, float]:
    """The nearest point that is inside the wall."""
    if wall.is_round:
        radius_mm = math.sqrt(x_mm * x_mm + y_mm * y_mm)
        scale = wall.half_width_mm / max(radius_mm, wall.half_width_mm)
        return x_mm * scale, y_mm * scale
    return (
        min(max(x_mm, -wall.half_width_mm), wall.half_width_mm),
        min(max(y_mm, -wall.half_depth_mm), wall.half_depth_mm),
    )
