"""Directions as unit vectors, which neither distort nor wrap.

x is ahead, y to the left and z up. Azimuth grows to the left, and elevation upwards.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from preycapture.core.kernels.jit import helper

Vector = tuple[float, float, float]


def to_vectors(azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> np.ndarray:
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)


def to_angles_deg(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Azimuth and elevation of vectors of any length."""
    x, y, z = (np.asarray(vectors)[..., axis] for axis in range(3))
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


@helper
def take(array: np.ndarray) -> Vector:
    return np.float64(array[0]), np.float64(array[1]), np.float64(array[2])


@helper
def put(array: np.ndarray, a: Vector) -> None:
    array[0], array[1], array[2] = a


@helper
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@helper
def angles_deg(a: Vector) -> tuple[float, float]:
    """The azimuth and the elevation of one direction."""
    azimuth_rad, elevation_rad = math.atan2(a[1], a[0]), math.atan2(a[2], math.hypot(a[0], a[1]))
    return math.degrees(azimuth_rad), math.degrees(elevation_rad)


@helper
def scaled(p: float, a: Vector) -> Vector:
    return p * a[0], p * a[1], p * a[2]


@helper
def blend(p: float, a: Vector, q: float, b: Vector) -> Vector:
    """p·a + q·b"""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@helper
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@helper
def unit(a: Vector) -> Vector:
    """`a` scaled to length one. Zero stays zero."""
    scale = 1.0 / max(length(a), 1e-300)
    return a[0] * scale, a[1] * scale, a[2] * scale


@helper
def angle_rad(a: Vector, b: Vector) -> float:
    return math.atan2(length(cross(a, b)), dot(a, b))


@helper
def from_angles(azimuth_rad: float, elevation_rad: float) -> Vector:
    level = math.cos(elevation_rad)
    return level * math.cos(azimuth_rad), level * math.sin(azimuth_rad), math.sin(elevation_rad)


@helper
def turned(a: Vector, cosine: float, sine: float) -> Vector:
    """`a` rotated to the left about the vertical."""
    return cosine * a[0] - sine * a[1], sine * a[0] + cosine * a[1], a[2]


@helper
def tangents(a: Vector) -> tuple[Vector, Vector]:
    """The unit vectors that point left and up from direction `a`."""
    left = unit((-a[1], a[0], 0.0))
    return left, cross(a, left)
