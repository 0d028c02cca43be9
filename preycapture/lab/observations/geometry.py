"""An eye over a plane.

Seen from the eye's side, x points right and y up, and z points from the plane towards the eye.
Offsets run from the eye to a point, so a point of the plane has z = -height.
"""

import numpy as np

from preycapture.lab.observations.rig import Surface

SCREEN_ELEVATION_DEG = -22.5  # the middle of the model's visual field
_STEEPEST_DEG = -45.0  # an animal is taken to look down at prey that is steeper below it


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def tangent(direction: np.ndarray, course: np.ndarray) -> np.ndarray:
    """The unit vector along the part of `course` that is at right angles to a unit `direction`."""
    return unit(course - (course * direction).sum(axis=-1, keepdims=True) * direction)


def angle_deg(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), (a * b).sum(axis=-1)))


def offsets_mm(xy_mm: np.ndarray, height_mm: np.ndarray | float) -> np.ndarray:
    """From the eye to points of the plane, which are given from the point below the eye."""
    below = np.broadcast_to(-np.asarray(height_mm, float), xy_mm.shape[:-1])
    return np.concatenate([xy_mm, below[..., None]], axis=-1)


def sphere_seen(offset_mm: np.ndarray, size_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The direction and angular radius of round prey."""
    sine = size_mm / 2 / np.linalg.norm(offset_mm, axis=-1)
    return unit(offset_mm), np.arcsin(np.minimum(sine, 1.0))


def ellipse_seen(
    offset_mm: np.ndarray,
    long_mm: np.ndarray,
    short_mm: np.ndarray,
    tilt_deg: np.ndarray,
    is_long: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """The direction of a flat ellipse's image, and the radius of a round image of equal area, or
    half the image's width if the prey is meant to be long.

    The rays that graze it form a cone, whose axes are the eigenvectors of aaᵀ + bbᵀ - ccᵀ, for
    semi-axes a and b and centre c.
    """
    cosine, sine = np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))
    a = np.column_stack([cosine, sine, 0 * sine]) * long_mm[:, None] / 2
    b = np.column_stack([-sine, cosine, 0 * sine]) * short_mm[:, None] / 2
    values, axes = np.linalg.eigh(_outer(a) + _outer(b) - _outer(offset_mm))
    direction = axes[:, :, 0] * -np.sign(axes[:, 2:, 0])
    slope = (np.abs(values[:, 1] * values[:, 1 if is_long else 2]) / values[:, 0] ** 2) ** 0.25
    return direction, np.arctan(slope)


def ellipse_drawn(
    direction: np.ndarray, radius_rad: np.ndarray | float, height_mm: float
) -> dict[str, np.ndarray]:
    """The ellipse that looks like a round disc in this direction, as columns of a Paths table.
    The whole disc must lie on the plane's side of the eye."""
    cosine, sine = -direction[:, 2], np.sin(radius_rad)
    spread = cosine**2 - sine**2
    long_mm = 2 * height_mm * sine * np.cos(radius_rad) / spread
    short_mm = 2 * height_mm * sine / np.sqrt(spread)
    return {
        "x_mm": height_mm * direction[:, 0] * cosine / spread,
        "y_mm": height_mm * direction[:, 1] * cosine / spread,
        "size_mm": np.sqrt(long_mm * short_mm),
        "long_mm": long_mm,
        "short_mm": short_mm,
        "tilt_deg": np.degrees(np.arctan2(direction[:, 1], direction[:, 0])) % 180,
    }


def prey_drawn(
    direction: np.ndarray,
    course: np.ndarray,
    radius_rad: float,
    elongation: float,
    height_mm: float,
) -> dict[str, np.ndarray]:
    """Like `ellipse_drawn`, for prey that may be longer along its course, a unit tangent. It
    inverts `ellipse_seen`, but `size_mm` stays that of a disc as wide as the prey. Prey that
    reaches the plane's horizon gets NaN."""
    along = np.tan(min(elongation * radius_rad, np.pi / 2)) * course
    across = np.tan(radius_rad) * np.cross(direction, course)
    fits = -direction[:, 2] > np.hypot(along[:, 2], across[:, 2]) + 1e-6
    drawn = ellipse_drawn(np.where(fits[:, None], direction, np.nan), radius_rad, height_mm)
    if elongation == 1:
        return drawn
    cone = (_outer(along) + _outer(across) - _outer(direction))[fits]
    cone *= -(height_mm**2) / cone[:, 2:, 2:]
    centre_mm = cone[:, :2, 2] / height_mm
    squares, axes = np.linalg.eigh(cone[:, :2, :2] + _outer(centre_mm))
    drawn["x_mm"][fits], drawn["y_mm"][fits] = centre_mm.T
    drawn["short_mm"][fits], drawn["long_mm"][fits] = 2 * np.sqrt(squares.T)
    drawn["tilt_deg"][fits] = np.degrees(np.arctan2(axes[:, 1, 1], axes[:, 0, 1])) % 180
    return drawn


def _outer(vectors: np.ndarray) -> np.ndarray:
    return vectors[:, :, None] * vectors[:, None, :]


def screen_axes(nearest: np.ndarray) -> np.ndarray:
    """The x, y and z of an upright screen whose nearest point lies in this direction of the
    head's frame, as rows. It turns the head's directions into the plane's."""
    right = unit(np.array([nearest[1], -nearest[0], 0.0]))
    return np.array([right, np.cross(right, nearest), -nearest])


def head_axes(prey: np.ndarray, surface: Surface) -> np.ndarray:
    """Ahead, left and up for a head that faces this direction, as rows. It turns the plane's
    directions into the head's. Over a floor the head stays level if it can."""
    if surface == "screen":
        vertical, elevation = (0.0, 1.0, 0.0), np.radians(SCREEN_ELEVATION_DEG)
    else:
        vertical, elevation = (0.0, 0.0, 1.0), max(np.arcsin(prey[2]), np.radians(_STEEPEST_DEG))
    left = np.cross(vertical, prey)
    left = unit(left) if left.any() else np.array([0.0, 1.0, 0.0])
    above = np.cross(prey, left)
    cosine, sine = np.cos(elevation), np.sin(elevation)
    return np.array([cosine * prey - sine * above, left, sine * prey + cosine * above])


def turned(directions: np.ndarray, left_rad: np.ndarray | float) -> np.ndarray:
    """Rotated to the left about z."""
    x, y, z = np.moveaxis(directions, -1, 0)
    cosine, sine = np.cos(left_rad), np.sin(left_rad)
    return np.stack([cosine * x - sine * y, sine * x + cosine * y, z], axis=-1)
