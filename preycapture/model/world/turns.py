"""The paper's prey: a fixed bearing, with periodic instant turns."""

import numpy as np

from preycapture.core.kernels import draws
from preycapture.core.kernels.jit import helper
from preycapture.core.settings import Settings, setting
from preycapture.model.world.paths import SAMPLE_S


class Turns(Settings):
    turn_deg: float = setting(0.0, "Size of each turn, to a random side", ge=0, le=180)
    turn_every_s: float = setting(
        1.0, "Time between turns; the first comes at a random moment", ge=0.02, le=3600
    )

    @property
    def samples_per_turn(self) -> int:
        return round(self.turn_every_s / SAMPLE_S)


@helper
def first_turn(stream: np.ndarray, row: int, samples_per_turn: int) -> int:
    return int(draws.uniform(stream, row) * samples_per_turn)


@helper
def random_side(stream: np.ndarray, row: int) -> float:
    return 1.0 if draws.uniform(stream, row) < 0.5 else -1.0
