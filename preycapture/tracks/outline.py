"""The wall of an arena, as far as the tracks inside it show one."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage, optimize, spatial

from preycapture.model.world.paths import Segment

LEAST_FILL = 0.88  # a dish fills 0.79 of its square, and a square 0.64 of its circle
SMALLEST_MM = 12.0

_GRID = 1024  # cells across, to see which animals share ground
_MOSTLY = 0.6  # of all the ground, for one group of animals to show that it is one arena


class Outline(NamedTuple):
    """A circle `width_mm` across, or a rectangle turned by `angle_rad`."""

    is_round: bool
    width_mm: float
    depth_mm: float
    centre_mm: tuple[float, float] = (0.0, 0.0)
    angle_rad: float = 0.0

    def __str__(self) -> str:
        if self.is_round:
            return f"round, {self.width_mm:.0f} mm across"
        return f"rectangular, {self.width_mm:.0f} × {self.depth_mm:.0f} mm"

    @property
    def area_mm2(self) -> float:
        return self.width_mm * self.depth_mm * (math.pi / 4 if self.is_round else 1.0)

    def line_mm(self) -> np.ndarray:
        """Points along the wall, to draw it."""
        around = np.linspace(0, 2 * math.pi, 181)
        unit = np.column_stack([np.cos(around), np.sin(around)])
        if not self.is_round:
            unit = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1], [1, 1]])
        half_mm = np.array([self.width_mm, self.depth_mm]) / 2
        return (unit * half_mm) @ _axes(self.angle_rad).T + self.centre_mm

    def gap_mm(self, xy_mm: np.ndarray) -> np.ndarray:
        """Each point's distance from the wall."""
        x, y = ((xy_mm - self.centre_mm) @ _axes(self.angle_rad)).T
        if self.is_round:
            return self.width_mm / 2 - np.hypot(x, y)
        return np.minimum(self.width_mm / 2 - np.abs(x), self.depth_mm / 2 - np.abs(y))


Walls = Mapping[str, Outline]  # by animal, for those whose wall is known


def find_walls(pieces: Sequence[Segment]) -> Walls:
    """One wall around all the animals, or one for each group that keeps to ground of its own."""
    paths_mm: dict[str, list[np.ndarray]] = {}
    for piece in pieces:
        paths_mm.setdefault(piece.fly, []).append(piece.xy_mm)
    corners = {fly: _corners(np.concatenate(own)) for fly, own in paths_mm.items()}
    groups = _sharing_ground(corners) if len(corners) > 1 else [list(corners)]
    areas = [_area([corners[fly] for fly in group]) for group in groups]
    if max(areas, default=0) >= _MOSTLY * _area(list(corners.values())):
        groups = [list(corners)]
    walls = [find_outline([path for fly in group for path in paths_mm[fly]]) for group in groups]
    if 2 * walls.count(None) > len(walls):
        return {}
    return {fly: wall for group, wall in zip(groups, walls, strict=True) if wall for fly in group}


def usual_wall(walls: Walls) -> Outline | None:
    """The middle one by area."""
    distinct = sorted(set(walls.values()), key=lambda wall: wall.area_mm2)
    return distinct[len(distinct) // 2] if distinct else None


def _corners(xy_mm: np.ndarray) -> np.ndarray:
    xy_mm = xy_mm[:: 1 + len(xy_mm) // 100_000]
    try:
        return xy_mm[spatial.ConvexHull(xy_mm).vertices]
    except (spatial.QhullError, ValueError):
        return xy_mm[[0, -1]]


def _area(corners: Sequence[np.ndarray]) -> float:
    try:
        return float(spatial.ConvexHull(np.concatenate(corners)).volume)
    except (spatial.QhullError, ValueError):
        return 0.0


def _sharing_ground(corners: Mapping[str, np.ndarray]) -> list[list[str]]:
    """Groups of animals whose convex hulls touch."""
    every = np.concatenate(list(corners.values()))
    cell_mm = max(np.ptp(every, axis=0).max(), 1.0) / (_GRID - 1)
    cells = {fly: ((own - every.min(axis=0)) / cell_mm).astype(int) for fly, own in corners.items()}
    ground = Image.new("1", (_GRID, _GRID))
    for own in cells.values():
        ImageDraw.Draw(ground).polygon(own.ravel().tolist(), fill=1, outline=1)
    patch, _ = ndimage.label(np.array(ground).T, np.ones((3, 3)))
    groups: dict[int, list[str]] = {}
    for fly, own in cells.items():
        groups.setdefault(patch[tuple(own[0])], []).append(fly)
    return list(groups.values())


def find_outline(paths_mm: Sequence[np.ndarray]) -> Outline | None:
    """The tightest circle or rectangle around the paths, or None if they trace out neither."""
    every = 1 + sum(map(len, paths_mm)) // 500_000
    try:
        hull = spatial.ConvexHull(np.concatenate([path[::every] for path in paths_mm]))
    except (spatial.QhullError, ValueError):  # too few points, or all on one line
        return None
    corners = hull.points[hull.vertices]
    shapes = [_rectangle(corners, angle) for angle in np.radians(np.arange(-45, 45, 0.25))]
    best = min([*shapes, _circle(corners)], key=lambda shape: shape.area_mm2)
    is_filled = hull.volume >= LEAST_FILL * best.area_mm2
    return best if is_filled and max(best.width_mm, best.depth_mm) >= SMALLEST_MM else None


def _axes(angle_rad: float) -> np.ndarray:
    cos, sin = math.cos(angle_rad), math.sin(angle_rad)
    return np.array([[cos, -sin], [sin, cos]])


def _rectangle(corners: np.ndarray, angle_rad: float) -> Outline:
    turned = corners @ _axes(angle_rad)
    low, high = turned.min(axis=0), turned.max(axis=0)
    x, y = (_axes(angle_rad) @ (low + high) / 2).tolist()
    width, depth = (high - low).tolist()
    return Outline(False, width, depth, centre_mm=(x, y), angle_rad=float(angle_rad))


def _circle(corners: np.ndarray) -> Outline:
    middle = (corners.min(axis=0) + corners.max(axis=0)) / 2
    fit = optimize.minimize(
        lambda shift: np.hypot(*(corners - middle - shift).T).max(), [0, 0], method="Powell"
    )
    x, y = (middle + fit.x).tolist()
    return Outline(True, 2 * float(fit.fun), 2 * float(fit.fun), centre_mm=(x, y))
