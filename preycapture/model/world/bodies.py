"""The prey's body: a spheroid that is drawn out along its heading, and its image."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.core.kernels.jit import helper
from preycapture.core.kernels.sphere import Vector
from preycapture.model.world.scene import Scene

# A fly faces away from a point that it drags on a string of this length. The string goes slack at
# rest, so the jitter of a real track does not spin the fly round.
STRING_MM = 0.3
_SCREEN_STRING_RAD = 1e-7


class Headings(NamedTuple):
    """Found as a trial goes on, since a fly that reacts leaves the path that was laid."""

    on_screen: bool
    axis: np.ndarray  # (rows, flies, samples, 3) unit vectors, from each sample to the next
    dragged: np.ndarray  # (rows, flies, 3)

    @classmethod
    def blank(cls, scene: Scene, on_screen: bool) -> "Headings":
        shape = scene.path_mm.shape
        return cls(on_screen, np.empty(shape, np.float32), np.zeros((*shape[:2], 3)))


@helper
def _place(scene: Scene, row: int, fly: int, sample: int, on_screen: bool) -> Vector:
    place = sphere.take(scene.path_mm[row, fly, sample])
    return sphere.unit(place) if on_screen else place


@helper
def turn_body(headings: Headings, scene: Scene, row: int, fly: int, sample: int) -> None:
    """Call once for each sample, in order. At first the prey faces the way that it will go."""
    on_screen, dragged = headings.on_screen, headings.dragged[row, fly]
    string = _SCREEN_STRING_RAD if on_screen else STRING_MM
    if sample == 0:
        sphere.put(dragged, _place(scene, row, fly, 0, on_screen))
        axis, last = sphere.take(scene.facing[row]), scene.path_mm.shape[2] - 1
    else:
        axis, last = sphere.take(headings.axis[row, fly, sample - 1]), sample + 1
    for ahead in range(sample + 1, last + 1):
        place = _place(scene, row, fly, ahead, on_screen)
        pull = sphere.blend(1.0, place, -1.0, sphere.take(dragged))
        if sphere.dot(pull, pull) > (1.001 * string) ** 2:
            axis = sphere.unit(pull)
            if ahead == sample + 1:
                sphere.put(dragged, sphere.blend(1.0, place, -string, axis))
            break
    sphere.put(headings.axis[row, fly, sample], axis)


@helper
def axis_at(headings: Headings, row: int, fly: int, sample: int, offset_mm: Vector) -> Vector:
    """From tail to head. On the screen it lies square to the line of sight."""
    axis, sight = sphere.take(headings.axis[row, fly, sample]), sphere.unit(offset_mm)
    deep = sphere.dot(axis, sight) if headings.on_screen else 0.0
    return sphere.unit(sphere.blend(1.0, axis, -deep, sight))


@helper
def image(
    offset_mm: Vector, axis: Vector, radius_mm: float, half_length_mm: float
) -> tuple[Vector, Vector, float, float]:
    """The ellipse that the eye sees: its centre, the way to its head, its half-width and its
    half-length in radians. The nearer end looks larger, so the centre is not quite the body's.

    Planes through the eye with normal n touch the body where n·Q·n = 0, with
    Q = r² I + (a² − r²) axis axisᵀ − offset offsetᵀ. The ellipse has the eigenvectors of Q.
    """
    sight = sphere.unit(offset_mm)
    cosine = sphere.dot(axis, sight)
    sideways = sphere.blend(1.0, axis, -cosine, sight)
    sine, side = sphere.length(sideways), sphere.unit(sideways)
    excess = half_length_mm**2 - radius_mm**2
    on_sight = radius_mm**2 + excess * cosine**2 - sphere.dot(offset_mm, offset_mm)
    on_side, mixed = radius_mm**2 + excess * sine**2, excess * sine * cosine
    depth = math.sqrt(((on_side - on_sight) / 2) ** 2 + mixed**2) - (on_side + on_sight) / 2
    return (
        sphere.unit(sphere.blend(on_side + depth, sight, -mixed, side)),
        sphere.unit(sphere.blend(mixed, sight, on_side + depth, side)),
        math.atan(radius_mm / math.sqrt(depth)),
        math.atan(math.sqrt((on_side + mixed**2 / (on_side + depth)) / depth)),
    )
