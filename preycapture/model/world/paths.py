"""A fly's path, generated or tracked: its samples, and when it counts as walking."""

from typing import NamedTuple

import numpy as np

SAMPLE_S = 0.01
WALKING_MM_S = 2.0
SHORTEST_BOUT_S = 0.2


class Segment(NamedTuple):
    """One animal's unbroken path. Sample i is at `start_s + i * SAMPLE_S`."""

    fly: str
    start_s: float
    xy_mm: np.ndarray


def speeds_mm_s(xy_mm: np.ndarray) -> np.ndarray:
    """The speed at each sample of a smoothed path."""
    if len(xy_mm) < 2:
        return np.zeros(len(xy_mm))
    return np.abs(np.gradient(as_complex(xy_mm))) / SAMPLE_S


def is_walking(xy_mm: np.ndarray) -> np.ndarray:
    """For each sample, whether it is in a walk. Brief stops, then brief walks, are merged away."""
    return merge_bouts(speeds_mm_s(xy_mm) > WALKING_MM_S)


def merge_bouts(walking: np.ndarray) -> np.ndarray:
    for brief_state in (False, True):
        states, lengths = runs(walking)
        is_brief = (states == brief_state) & (lengths < round(SHORTEST_BOUT_S / SAMPLE_S))
        if not brief_state and len(states):
            is_brief[[0, -1]] = False  # a stop that the recording cuts short may have been long
        walking = np.repeat(states ^ is_brief, lengths)
    return walking


def as_complex(xy_mm: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(xy_mm, float).view(complex)[:, 0]


def runs(flags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The value and the length of each run of equal values."""
    starts = np.flatnonzero(np.r_[True, flags[1:] != flags[:-1]][: len(flags)])
    return flags[starts], np.diff(np.r_[starts, len(flags)])
