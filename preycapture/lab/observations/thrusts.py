"""Where in a clip the tongue or the snout strikes."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, signal

from preycapture.lab.observations.clips import Clip

_LUNGE_S = 0.25  # a slower approach is a walk
_BLUR_S = 0.05  # a tongue that is lost for less time is still out
_STALL_S = 0.03
_APART_S = 0.1
_JITTERS = 8.0


class Thrust(NamedTuple):
    """Frames of the clip."""

    start: int  # the last before the tip sets out
    end: int  # the impact


def advance_mm(clip: Clip, by_tongue: bool) -> np.ndarray:
    """How far the tongue is from the eye, or how much the snout has just gained on the prey."""
    filled, is_watched = clip.filled, _is_out(clip.time_s, ~np.isnan(clip.tip_mm))
    if by_tongue:
        return np.where(is_watched, np.nan_to_num(abs(filled.tip_mm - filled.eye_mm)), 0.0)
    before = np.searchsorted(clip.time_s, clip.time_s - _LUNGE_S)
    closed_mm = _closed_mm(filled.tip_mm, filled.prey_mm)
    gained_mm = np.nan_to_num(closed_mm - closed_mm[before])
    return np.where(is_watched & is_watched[before], gained_mm, 0.0)


def least_thrust_mm(advance_mm: np.ndarray, size_mm: float) -> float:
    """The prey's radius, or more where the tracker jitters."""
    known_mm = advance_mm[advance_mm != 0]
    if len(known_mm) < 30:
        return size_mm / 2
    # The second difference of white noise has √6 times its SD.
    jitter_mm = 1.48 * np.median(np.abs(np.diff(known_mm, 2))) / 6**0.5
    return float(np.clip(_JITTERS * jitter_mm, size_mm / 2, max(known_mm.max() / 3, size_mm / 2)))


def find_thrusts(
    clip: Clip, advance_mm: np.ndarray, least_mm: float, by_tongue: bool
) -> list[Thrust]:
    if len(advance_mm) < 3:
        return []
    # The padding lets a clip end while the tip is still going out.
    padded_mm = np.append(advance_mm, advance_mm.min())
    apart = max(_APART_S / np.median(np.diff(clip.time_s)), 1)
    peaks, shape = signal.find_peaks(
        padded_mm, height=least_mm, distance=apart, prominence=least_mm
    )
    thrusts: list[Thrust] = []
    for peak, first in zip(peaks, shape["left_bases"], strict=True):
        first = max(first, thrusts[-1].end if thrusts else 0)
        thrust = _tongue(advance_mm, first, peak) if by_tongue else _lunge(clip, peak, least_mm)
        if thrust and (not thrusts or thrust.start >= thrusts[-1].end):
            thrusts.append(thrust)
    return thrusts


def _tongue(reach_mm: np.ndarray, first: int, peak: int) -> Thrust:
    rise = reach_mm[first : peak + 1] - reach_mm[first : peak + 1].min()
    start = int(np.flatnonzero(rise <= 0.1 * rise[-1])[-1])
    return Thrust(first + start, first + start + _arrival(rise[start:]))


def _lunge(clip: Clip, peak: int, least_mm: float) -> Thrust | None:
    """It ends at its first closest approach to the prey, though the animal may run on. An animal
    also walks and runs, so it must go most of the way, and start or stop suddenly."""
    time_s, tip_mm, prey_mm = clip.time_s, clip.filled.tip_mm, clip.filled.prey_mm
    first, last = np.searchsorted(time_s, time_s[peak] + np.array([-_LUNGE_S, _LUNGE_S]))
    near = slice(first, last + 1)
    rise, gap_mm = _closed_mm(tip_mm[near], prey_mm[near]), abs(tip_mm[near] - prey_mm[near])
    rise -= np.minimum.accumulate(rise)
    # It has arrived when it has closed a third of the gap, and gains no more for a while.
    frames = max(round(_STALL_S / np.median(np.diff(time_s[near]))), 1)
    gain_mm = np.minimum(_gain_mm(rise, frames), _gain_mm(-gap_mm, frames))
    stalls = np.flatnonzero((gain_mm <= 0.05 * rise) & (rise > np.maximum(gap_mm / 2, least_mm)))
    if len(stalls):
        still = slice(stalls[0], stalls[0] + frames + 1)
        top = still.start + min(rise[still].argmax(), gap_mm[still].argmin())
    else:
        top = rise.argmax()
        if top == last - first:
            return None
    start = first + int(np.flatnonzero(rise[: top + 1] <= 0.1 * rise[top])[-1])
    way_mm = abs(tip_mm[start : last + 1] - tip_mm[start])
    out_mm = way_mm[: first + top + 1 - start]
    end = start + _arrival(out_mm) if out_mm[-1] else start
    if end == start or way_mm.max() < 0.6 * gap_mm[start - first]:
        return None
    moments_s = np.array([time_s[start] - _LUNGE_S, *time_s[[start, end]], time_s[end] + _LUNGE_S])
    before, during, after = abs(np.diff(np.interp(moments_s, time_s, tip_mm))) / np.diff(moments_s)
    return Thrust(start, end) if min(before, after) < during / 2 else None


def _gain_mm(rise: np.ndarray, frames: int) -> np.ndarray:
    """How much higher it gets in the next frames. At the end that is not known."""
    padded = np.pad(rise, (0, frames), constant_values=np.inf)
    return sliding_window_view(padded, frames + 1).max(axis=1) - rise


def _closed_mm(tip_mm: np.ndarray, prey_mm: np.ndarray) -> np.ndarray:
    """How much of the gap the tip's own steps have closed so far."""
    steps_mm = abs(tip_mm[:-1] - prey_mm[1:]) - abs(tip_mm[1:] - prey_mm[1:])
    return np.r_[0, np.cumsum(steps_mm)]


def _arrival(rise: np.ndarray) -> int:
    """Where the outward run ends. A tip that lingers has its very furthest point by chance."""
    near = int(np.argmax(rise >= 0.95 * rise[-1]))
    slows = np.diff(rise[near:], append=-np.inf) <= 0.25 * np.diff(rise[: near + 1]).mean()
    return near + int(slows.argmax())


def _is_out(time_s: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Seen, or lost only for a moment."""
    frames = round(_BLUR_S / np.median(np.diff(time_s))) if len(time_s) > 1 else 0
    width = min(frames + 1, len(seen))
    padded = np.pad(seen, width).astype(np.uint8)
    return ndimage.grey_closing(padded, width)[width:-width].astype(bool) | seen
