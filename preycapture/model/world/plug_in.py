"""A user's fly, in plain NumPy."""

from typing import Protocol

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.plug_in import PlugIn
from preycapture.model.world.enclosure import Enclosure
from preycapture.model.world.escape import React, Sight
from preycapture.model.world.paths import SAMPLE_S


class Fly(Protocol):
    """Made as `Class(**keys)`, with the other keys of its table."""

    def walk(self, time_s: np.ndarray, random: np.random.Generator, wall: Enclosure) -> np.ndarray:
        """One trial's path in mm, (times, 2), with the arena's centre at zero. It must stay
        inside `wall`, which has `is_round`, `half_width_mm` and `half_depth_mm`."""

    def react(self, sight: Sight) -> np.ndarray | None:
        """Optional. A velocity in mm/s, (2,), for the next 10 ms, or None to go on with the walk.
        Each fly of each trial reacts through an instance of its own."""


class FlyPlugIn(PlugIn):
    def reacts(self) -> bool:
        return hasattr(self.create().instance, "react")

    def reaction(self) -> React:
        guest = self.create()

        def react(sight: Sight) -> np.ndarray | None:
            velocity = guest.call("react", sight)
            return None if velocity is None else guest.checked("the velocity", velocity, (2,))

        return react

    def walk(self, stream: np.ndarray, samples: int, wall: Enclosure) -> np.ndarray:
        guest = self.create()
        paths = [
            guest.call("walk", np.arange(samples) * SAMPLE_S, np.random.default_rng(key), wall)
            for key in stream
        ]
        xy_mm = np.stack([guest.checked("the path", path, (samples, 2)) for path in paths])
        if wall.is_round:
            reach = np.linalg.norm(xy_mm, axis=-1) / wall.half_width_mm
        else:
            reach = np.abs(xy_mm) / (wall.half_width_mm, wall.half_depth_mm)
        if reach.max() > 1 + 1e-6:
            raise InputError(
                f"{guest.name}: the path goes through the wall. Keep it inside, or use the "
                "arena 'open-floor'."
            )
        return xy_mm
