"""A flat map of the directions around one, and the background as it looks on that map."""

import math
from typing import Any

import numpy as np

from preycapture.core.kernels.jit import kernel
from preycapture.core.view import Background
from preycapture.viewer.theme import Colour


class SkyMap:
    """Directions around a centre as degrees right + i up. Angles from the centre are true."""

    def __init__(self, centre: np.ndarray) -> None:
        x, y, z = centre.tolist()
        level = max(math.hypot(x, y), 1e-12)
        right, up = (y / level, -x / level, 0.0), (-z * x / level, -z * y / level, level)
        self.centre, self._axes = centre, np.array([(x, y, z), right, up])

    def flat(self, vectors: np.ndarray) -> Any:
        places = _flat((vectors @ self._axes.T).reshape(-1, 3))
        return places.reshape(vectors.shape[:-1])[()]

    def directions(self, places: Any) -> np.ndarray:
        return (_around(np.ravel(places)) @ self._axes).reshape(*np.shape(places), 3)

    def texture(
        self, panorama: np.ndarray, ahead_rad: float, places: np.ndarray, mean: Colour
    ) -> np.ndarray:
        """The background's colours at these places, for a map in the head's frame."""
        directions = self.directions(places).reshape(-1, 3)
        colours = _texture(panorama, float(ahead_rad), directions, mean)
        return colours.reshape(*places.shape, 3)


@kernel
def _flat(parts: np.ndarray) -> np.ndarray:
    places = np.empty(len(parts), np.complex128)
    for at in range(len(parts)):
        aside = complex(parts[at, 1], parts[at, 2])
        length = max(math.sqrt(aside.real**2 + aside.imag**2), 1e-12)
        places[at] = aside * (math.degrees(math.atan2(length, parts[at, 0])) / length)
    return places


@kernel
def _around(places: np.ndarray) -> np.ndarray:
    parts = np.empty((len(places), 3))
    for at, place in enumerate(places):
        length = max(math.sqrt(place.real**2 + place.imag**2), 1e-12)
        aside = place * (math.sin(math.radians(length)) / length)
        parts[at, 0] = math.cos(math.radians(length))
        parts[at, 1], parts[at, 2] = aside.real, aside.imag
    return parts


@kernel
def _texture(
    panorama: np.ndarray, ahead_rad: float, directions: np.ndarray, mean: Colour
) -> np.ndarray:
    colours, height = np.empty((len(directions), 3), np.uint8), len(panorama)
    for at in range(len(directions)):
        across = math.pi - math.atan2(directions[at, 1], directions[at, 0]) - ahead_rad
        down = math.acos(min(max(directions[at, 2], -1.0), 1.0))
        contrast = panorama[
            min(int(down * height / math.pi), height - 1),
            math.floor(across * height / math.pi) % (2 * height),
        ]
        for channel in range(3):
            colours[at, channel] = min(max((1 + contrast) * mean[channel], 0.0), 255.0)
    return colours


def compile_kernels() -> None:
    sky, blank = SkyMap(np.array([1.0, 0.0, 0.0])), Background.of(np.zeros((1, 2)), 1)
    sky.texture(blank.panorama, 0, sky.flat(np.ones((1, 3))), (0, 0, 0))
