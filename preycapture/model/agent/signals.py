"""What passes between decoder, policy and body. Arrays have a row per trial."""

from typing import NamedTuple

import numpy as np

WAIT, MOVE, STRIKE, TURN_AND_STRIKE = range(4)
FAR_MM = 1000.0  # the furthest that prey is ever judged to be


class Estimate(NamedTuple):
    """Where the decoder puts the prey, in the head's frame: x ahead, y left, z up."""

    direction: np.ndarray  # (rows, 3) unit vectors; zero when no cell fires
    strength_hz: np.ndarray  # (rows,) the summed firing behind it
    distance_mm: np.ndarray  # (rows,) where two eyes' lines of sight cross; else 0

    @classmethod
    def blank(cls, rows: int) -> "Estimate":
        return cls(np.zeros((rows, 3)), np.zeros(rows), np.zeros(rows))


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
    distance_mm: np.ndarray  # of the prey now, as the brain judges it; 0 if it does not
    length_mm: np.ndarray  # how far the tongue must go to meet it; 0 for as far as it can

    @classmethod
    def blank(cls, rows: int) -> "Command":
        return cls(np.zeros(rows, np.int64), *np.zeros((5, rows)))


class Ranging(NamedTuple):
    """How a policy judges the prey's distance."""

    by_disparity: bool
    height_mm: float  # of the eyes, as it believes; 0 if it makes no use of elevation
    guess_mm: float  # for prey that gives it no cue


class Stance(NamedTuple):
    """How the agent stands in the experiment."""

    head_fixed: bool
    eye_height_mm: float
    settle_s: float  # it may not act before this
