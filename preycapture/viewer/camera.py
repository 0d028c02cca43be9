"""A camera over a flat map, which keeps the action large."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from preycapture.viewer.box import Box

_EASE_S = 0.35


@dataclass(frozen=True)
class Shot:
    """Which part of a map a box shows."""

    centre: complex
    scale: float  # points to a unit of the map
    spin: complex = 1

    def to_box(self, box: Box, places: Any) -> Any:
        stretch = self.spin * self.scale
        return (places * stretch + (box.centre.conjugate() - self.centre * stretch)).conjugate()

    def to_map(self, box: Box, places: Any) -> Any:
        return self.centre + np.conj(places - box.centre) / (self.spin * self.scale)

    def direction(self, vectors: Any) -> Any:
        return (vectors * self.spin).conjugate()

    def grid(self, box: Box, spacing: float) -> np.ndarray:
        """Places on the map for a coarse image of the box."""
        return self.to_map(box, _grid(box, spacing))

    def towards(self, centre: complex, scale: float, share: float) -> "Shot":
        """Width and centre change in step, so what both shots hold stays in view between them."""
        width = 1 / self.scale + (1 / scale - 1 / self.scale) * share
        return replace(self, centre=self.centre + (centre - self.centre) * share, scale=1 / width)


class Camera:
    """It holds still for as long as it can, since motion of its own would hide the fly's."""

    def __init__(self) -> None:
        self.shot = self._goal = Shot(0j, 1.0)

    def cut(self, box: Box, places: np.ndarray, margin: float, spin: complex, zooms: bool) -> None:
        shot = _framing(box, places, 1.3 * margin, spin)
        self.shot = self._goal = shot if zooms else replace(shot, scale=self.shot.scale)

    def follow(self, box: Box, places: np.ndarray, margin: float, passed_s: float) -> None:
        goal, room = self._goal, 0.6 * margin * self._goal.scale
        offsets = goal.to_box(box, places) - box.centre
        is_held = np.abs(offsets.real).max() < box.width / 2 - room
        is_held = is_held and np.abs(offsets.imag).max() < box.height / 2 - room
        best = _framing(box, places, 1.3 * margin, goal.spin)
        if not is_held or best.scale > 1.25 * goal.scale:
            goal = self._goal = best
        gap = abs(goal.centre - self.shot.centre) * goal.scale
        gap += abs(goal.scale / self.shot.scale - 1) * box.width
        share = 1.0 if gap < 0.5 else 1 - math.exp(-passed_s / _EASE_S)
        self.shot = self.shot.towards(goal.centre, goal.scale, share)


@lru_cache(maxsize=16)
def _grid(box: Box, spacing: float) -> np.ndarray:
    across = np.linspace(box.left, box.right, int(box.width / spacing) + 2)
    down = np.linspace(box.top, box.bottom, int(box.height / spacing) + 2)
    return across + 1j * down[:, None]


def _framing(box: Box, places: np.ndarray, margin: float, spin: complex) -> Shot:
    turned = places * spin
    across, up = turned.real.tolist(), turned.imag.tolist()
    low, high = complex(min(across), min(up)), complex(max(across), max(up))
    span = high - low + 2 * margin * (1 + 1j)
    return Shot((low + high) / 2 / spin, min(box.width / span.real, box.height / span.imag), spin)
