"""Detours in a fly's path. After one, the fly takes the steps that it would have taken, from its
new place, and slides along any wall in its way."""

import math

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import helper
from preycapture.core.kernels.sphere import Vector
from preycapture.model.world.enclosure import Enclosure, confine


@helper
def stride_in(dish: np.void, place_mm: Vector, stride_mm: Vector) -> Vector:
    """Where a stride from this place ends, given the wall."""
    wall = Enclosure(dish["is_round"], dish["half_width_mm"], dish["half_depth_mm"])
    centre_mm, angle_rad = (dish["x_mm"], dish["y_mm"], 0.0), dish["angle_rad"]
    cosine, sine = (math.cos(angle_rad), math.sin(angle_rad)) if angle_rad else (1.0, 0.0)
    goal_mm = sphere.blend(1.0, place_mm, 1.0, stride_mm)
    x_mm, y_mm, z_mm = sphere.turned(sphere.blend(1.0, goal_mm, -1.0, centre_mm), cosine, -sine)
    x_mm, y_mm = confine(wall, x_mm, y_mm)
    return sphere.blend(1.0, sphere.turned((x_mm, y_mm, z_mm), cosine, sine), 1.0, centre_mm)


@helper
def splice(path_mm: np.ndarray, first: int, samples: int, stride_mm: Vector, dish: np.void) -> None:
    """Take so many strides from sample `first`, and then those that the path had from there."""
    for sample in range(len(path_mm) - 1, first + samples, -1):
        sphere.put(path_mm[sample], sphere.take(path_mm[sample - samples]))
    place_mm = old_mm = sphere.take(path_mm[first])
    for sample in range(first + 1, len(path_mm)):
        if sample > first + samples:
            stride_mm = sphere.blend(1.0, sphere.take(path_mm[sample]), -1.0, old_mm)
            old_mm = sphere.take(path_mm[sample])
        place_mm = stride_in(dish, place_mm, stride_mm)
        sphere.put(path_mm[sample], place_mm)


@helper
def walk_on(
    path_mm: np.ndarray, first: int, stop: int, walk_mm: np.ndarray, late: int, dish: np.void
) -> None:
    """Lay the path from sample `first` until `stop` with the walk's strides, so many late."""
    place_mm = sphere.take(path_mm[first])
    for sample in range(first + 1, min(stop, len(path_mm))):
        before, after = sphere.take(walk_mm[sample - late - 1]), sphere.take(walk_mm[sample - late])
        place_mm = stride_in(dish, place_mm, sphere.blend(1.0, after, -1.0, before))
        sphere.put(path_mm[sample], place_mm)
