"""Flat maps of the world, and a camera that keeps the action large."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from preycapture.core.view import Background
from preycapture.viewer.box import Box
from preycapture.viewer.theme import Colour

_EASE_S = 0.35


class SkyMap:
    """Directions around a centre as degrees right + i up. Angles from the centre are true."""

    def __init__(self, centre: np.ndarray) -> None:
        x, y, z = centre
        level = max(math.hypot(x, y), 1e-12)
        right, up = (y / level, -x / level, 0.0), (-z * x / level, -z * y / level, level)
        self._axes = np.array([centre, right, up])

    def flat(self, vectors: np.ndarray) -> Any:
        parts = vectors @ self._axes.T
        aside = parts[..., 1] + 1j * parts[..., 2]
        length = np.maximum(np.abs(aside), 1e-12)
        return aside * (np.degrees(np.arctan2(length, parts[..., 0])) / length)

    def directions(self, places: Any) -> np.ndarray:
        angle_rad = np.radians(np.abs(places))
        aside = places * np.sinc(angle_rad / np.pi) * (np.pi / 180)
        return np.stack([np.cos(angle_rad), aside.real, aside.imag], -1) @ self._axes


def texture(background: Background, row: int, directions: np.ndarray, mean: Colour) -> np.ndarray:
    """The background's colours in these directions of the head's frame."""
    x, y, z = np.moveaxis(directions, -1, 0)
    height = len(background.panorama)
    across = (np.pi - np.arctan2(y, x) - background.ahead_rad[row]) % (2 * np.pi)
    down = np.arccos(np.clip(z, -1, 1))
    contrast = background.panorama[
        np.minimum((down * (height / np.pi)).astype(int), height - 1),
        (across * (height / np.pi)).astype(int) % (2 * height),
    ]
    return np.clip((1 + contrast[..., None]) * mean, 0, 255).astype(np.uint8)


@dataclass(frozen=True)
class Shot:
    """Which part of a map a box shows."""

    centre: complex
    scale: float  # points to a unit of the map
    spin: complex = 1

    def to_box(self, box: Box, places: Any) -> Any:
        return box.centre + self.direction(places - self.centre) * self.scale

    def to_map(self, box: Box, places: Any) -> Any:
        return self.centre + np.conj(places - box.centre) / (self.spin * self.scale)

    def direction(self, vectors: Any) -> Any:
        return np.conj(vectors * self.spin)

    def grid(self, box: Box, spacing: float = 5.0) -> np.ndarray:
        """Places on the map for a coarse image of the box."""
        across = np.linspace(box.left, box.right, int(box.width / spacing) + 2)
        down = np.linspace(box.top, box.bottom, int(box.height / spacing) + 2)
        return self.to_map(box, across + 1j * down[:, None])

    def towards(self, centre: complex, scale: float, share: float) -> "Shot":
        """Width and centre change in step, so what both shots hold stays in view between them."""
        width = 1 / self.scale + (1 / scale - 1 / self.scale) * share
        return replace(self, centre=self.centre + (centre - self.centre) * share, scale=1 / width)


class Camera:
    """It holds still for as long as it can, since motion of its own would hide the fly's."""

    def __init__(self) -> None:
        self.shot = self._goal = Shot(0j, 1.0)

    def cut(self, box: Box, places: np.ndarray, margin: float, spin: complex) -> None:
        self.shot = self._goal = _framing(box, places, 1.3 * margin, spin)

    def follow(self, box: Box, places: np.ndarray, margin: float, passed_s: float) -> None:
        goal, room = self._goal, 0.6 * margin * self._goal.scale
        offsets = goal.to_box(box, places) - box.centre
        is_held = np.abs(offsets.real).max() < box.width / 2 - room
        is_held = is_held and np.abs(offsets.imag).max() < box.height / 2 - room
        best = _framing(box, places, 1.3 * margin, goal.spin)
        if not is_held or best.scale > 1.4 * goal.scale:
            goal = self._goal = best
        gap = abs(goal.centre - self.shot.centre) * goal.scale
        gap += abs(goal.scale / self.shot.scale - 1) * box.width
        share = 1.0 if gap < 0.5 else 1 - math.exp(-passed_s / _EASE_S)
        self.shot = self.shot.towards(goal.centre, goal.scale, share)


def _framing(box: Box, places: np.ndarray, margin: float, spin: complex) -> Shot:
    turned = places * spin
    low = complex(turned.real.min(), turned.imag.min())
    high = complex(turned.real.max(), turned.imag.max())
    span = high - low + 2 * margin * (1 + 1j)
    return Shot((low + high) / 2 / spin, min(box.width / span.real, box.height / span.imag), spin)
