"""A fly that follows the mouse: one way in which a fly can react."""

import numpy as np

from preycapture.model.world.escape import Sight

TOP_MM_S = 30.0  # a running fly
_FOLLOWS_S = 0.05


class Steering:
    def __init__(self) -> None:
        self.is_on = False
        self.goal_mm: np.ndarray | None = None

    def __call__(self, sight: Sight) -> np.ndarray | None:
        if not self.is_on or sight.fly:
            return None
        goal_mm = sight.place_mm if self.goal_mm is None else self.goal_mm[: len(sight.place_mm)]
        velocity_mm_s = (goal_mm - sight.place_mm) / _FOLLOWS_S
        return velocity_mm_s * (TOP_MM_S / max(float(np.linalg.norm(velocity_mm_s)), TOP_MM_S))
