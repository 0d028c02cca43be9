"""The fly of Leonardo & Meister 2013: a fixed speed and discrete turns. It bounces off walls."""

import math
from typing import Literal

import numpy as np

from preycapture.core.kernels import draws
from preycapture.core.kernels.jit import kernel
from preycapture.core.settings import published, setting
from preycapture.model.world.enclosure import Enclosure, confine, nearest_wall
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.turns import Turns, first_turn, random_side


class SimpleFly(Turns):
    kind: Literal["simple"] = "simple"
    speed_mm_s: float = setting(
        10.0, "Walking speed", published("Leonardo & Meister 2013"), ge=0, le=500
    )

    def walk(self, stream: np.ndarray, samples: int, wall: Enclosure) -> np.ndarray:
        xy_mm = np.empty((len(stream), samples, 2))
        stride_mm, turn_rad = self.speed_mm_s * SAMPLE_S, math.radians(self.turn_deg)
        _walk(xy_mm, stream, wall, stride_mm, turn_rad, self.samples_per_turn)
        return xy_mm


@kernel
def _walk(
    xy_mm: np.ndarray,
    stream: np.ndarray,
    wall: Enclosure,
    stride_mm: float,
    turn_rad: float,
    samples_per_turn: int,
) -> None:
    for row in range(len(stream)):
        # It starts in the middle third, so that its first turns are its own and not the wall's.
        x = (2 * draws.uniform(stream, row) - 1) * min(wall.half_width_mm / 3, 20.0)
        y = (2 * draws.uniform(stream, row) - 1) * min(wall.half_depth_mm / 3, 20.0)
        heading_rad = 2 * math.pi * draws.uniform(stream, row)
        dx, dy = stride_mm * math.cos(heading_rad), stride_mm * math.sin(heading_rad)
        next_turn = first_turn(stream, row, samples_per_turn)
        for sample in range(xy_mm.shape[1]):
            xy_mm[row, sample, 0], xy_mm[row, sample, 1] = x, y
            if sample == next_turn:
                next_turn += samples_per_turn
                cosine, sine = math.cos(turn_rad), math.sin(turn_rad) * random_side(stream, row)
                dx, dy = cosine * dx - sine * dy, sine * dx + cosine * dy
            for _ in range(2):  # a corner has two walls
                gap_mm, out_x, out_y = nearest_wall(wall, x + dx, y + dy)
                outward_mm = dx * out_x + dy * out_y
                if gap_mm >= 0 or outward_mm <= 0:
                    break
                dx, dy = dx - 2 * outward_mm * out_x, dy - 2 * outward_mm * out_y
            x, y = confine(wall, x + dx, y + dy)
