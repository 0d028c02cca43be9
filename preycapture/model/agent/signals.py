"""What passes between decoder, policy and body. Arrays have a row per trial."""

from typing import NamedTuple

import numpy as np

WAIT, MOVE, STRIKE, TURN_AND_STRIKE = range(4)


class Estimate(NamedTuple):
    """Where the decoder puts the prey, in the head's frame: x ahead, y left, z up."""

    direction: np.ndarray  # (rows, 3) unit vectors; zero when no cell fires
    strength_hz: np.ndarray  # (rows,) the summed firing behind it

    @classmethod
    def blank(cls, rows: int) -> "Estimate":
        return cls(np.zeros((rows, 3)), np.zeros(rows))


class Senses(NamedTuple):
    """What the agent knows of its own movements."""

    ready: np.ndarray  # (rows,) whether the body would obey a command now
    still_s: np.ndarray  # (rows,) time since the head last moved; 0 while it moves


class Command(NamedTuple):
    """MOVE turns the head by `azimuth_deg`, then creeps. STRIKE launches the tongue in the given
    direction. TURN_AND_STRIKE turns the head to that direction first."""

    action: np.ndarray  # (rows,)
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    advance_mm: np.ndarray

    @classmethod
    def blank(cls, rows: int) -> "Command":
        return cls(np.zeros(rows, np.int64), np.zeros(rows), np.zeros(rows), np.zeros(rows))


class Stance(NamedTuple):
    """How the agent stands in the experiment."""

    head_fixed: bool
    eye_height_mm: float
    settle_s: float  # it may not act before this
