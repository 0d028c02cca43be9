"""Walking statistics: bouts, speeds, sharp turns and time at the wall."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from preycapture.model.world.paths import (
    SAMPLE_S,
    WALKING_MM_S,
    Segment,
    as_complex,
    merge_bouts,
    runs,
    speeds_mm_s,
)
from preycapture.tracks.outline import Walls

TURN_WINDOW_S = 0.2
SHARP_TURN_DEG = 45.0
NEAR_WALL_MM = 5.0


class Statistics(NamedTuple):
    """Pooled over animals. NaN where the tracks hold nothing to measure."""

    walking_fraction: float
    speed_q25_mm_s: float
    speed_median_mm_s: float
    speed_q75_mm_s: float
    walk_median_s: float
    walk_q90_s: float
    stop_median_s: float
    stop_q90_s: float
    sharp_turns_per_s: float
    wall_fraction: float


def walking_statistics(pieces: Sequence[Segment], walls: Walls) -> Statistics:
    """The statistics of these segments. Time at the wall counts only animals that have one."""
    if not pieces:
        return Statistics(*[math.nan] * len(Statistics._fields))
    bouts, moving_parts = [], []
    turns = at_wall = walled = 0
    for fly, _, path in pieces:
        speed_mm_s = speeds_mm_s(path)
        is_moving = speed_mm_s > WALKING_MM_S
        moving_parts.append(speed_mm_s[is_moving])
        bouts.append(merge_bouts(is_moving))
        turns += _sharp_turns(path, is_moving)
        if fly in walls:
            at_wall += int(np.sum(walls[fly].gap_mm(path) < NEAR_WALL_MM))
            walled += len(path)
    moving = np.concatenate(moving_parts)
    walked_s = SAMPLE_S * sum(int(walking.sum()) for walking in bouts)
    quartiles = np.quantile(moving, [0.25, 0.5, 0.75]).tolist() if len(moving) else [math.nan] * 3
    return Statistics(
        walking_fraction=len(moving) / sum(len(piece.xy_mm) for piece in pieces),
        speed_q25_mm_s=quartiles[0],
        speed_median_mm_s=quartiles[1],
        speed_q75_mm_s=quartiles[2],
        walk_median_s=_bout_quantile_s(bouts, True, 0.5),
        walk_q90_s=_bout_quantile_s(bouts, True, 0.9),
        stop_median_s=_bout_quantile_s(bouts, False, 0.5),
        stop_q90_s=_bout_quantile_s(bouts, False, 0.9),
        sharp_turns_per_s=turns / walked_s if walked_s else math.nan,
        wall_fraction=at_wall / walled if walled else math.nan,
    )


def _sharp_turns(xy_mm: np.ndarray, is_moving: np.ndarray) -> int:
    """How often the direction of travel changes by more than 45° across 200 ms of walking."""
    lag = round(TURN_WINDOW_S / SAMPLE_S)
    if len(xy_mm) <= lag:
        return 0
    step = np.gradient(as_complex(xy_mm))
    halts = np.r_[0, np.cumsum(~is_moving)]
    is_unbroken = halts[lag + 1 :] == halts[: -lag - 1]
    turn = step[lag:] * step[:-lag].conj()
    is_sharp = np.abs(turn.imag) > math.tan(math.radians(SHARP_TURN_DEG)) * turn.real
    return int(runs(is_unbroken & is_sharp)[0].sum())


def bout_survival(bouts: list[np.ndarray], state: bool) -> tuple[np.ndarray, np.ndarray]:
    """Lengths of walks (True) or stops, and the share that last longer, by Kaplan and Meier.

    A bout that a gap cuts short counts as "at least this long". Dropping it, or taking it as
    whole, would make the bouts of patchy tracks look short.
    """
    lengths, ended = [], []
    for walking in bouts:
        states, samples = (column[1:] for column in runs(walking))  # the first has no start
        lengths.append(samples[states == state])
        ended.append(np.flatnonzero(states == state) < len(states) - 1)
    length, has_ended = np.concatenate(lengths), np.concatenate(ended)
    order = np.lexsort((~has_ended, length))
    still_going = np.arange(len(order), 0, -1)
    return length[order] * SAMPLE_S, np.cumprod(1 - has_ended[order] / still_going)


def _bout_quantile_s(bouts: list[np.ndarray], state: bool, share: float) -> float:
    """The length by which this share of walks or stops has ended. NaN if so many never do."""
    length_s, surviving = bout_survival(bouts, state)
    reached_s = length_s[surviving <= 1 - share + 1e-9]
    return float(reached_s[0]) if len(reached_s) else math.nan
