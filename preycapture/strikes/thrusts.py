"""Where in a clip the tongue or the snout strikes."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from preycapture.strikes.clips import Clip

_LUNGE_S = 0.25  # a slower approach is a walk
_BLUR_S = 0.05  # a tongue that is lost for less time is still out
_APART_S = 0.1
_JITTERS = 8.0


class Thrust(NamedTuple):
    """Frames of the clip."""

    start: int  # the last before the tip sets out
    end: int  # its furthest, or where it meets prey that it goes on to push


def advance_mm(clip: Clip, by_tongue: bool) -> np.ndarray:
    """How far the tongue is from the eye, or how far the snout has just gone forward."""
    eye_mm = clip.filled.eye_mm
    seen = ~np.isnan(clip.tip_mm)
    if not seen.any():
        return np.zeros(len(seen))
    tip_mm = clip.filled.tip_mm
    if by_tongue:
        return np.where(_is_out(clip.time_s, seen), abs(tip_mm - eye_mm), 0.0)
    before = _frames_before(clip.time_s)
    ahead = np.exp(1j * np.angle((tip_mm - eye_mm)[before] + tip_mm - eye_mm))
    is_watched = _is_out(clip.time_s, seen)
    return np.where(is_watched & is_watched[before], ((tip_mm - tip_mm[before]) / ahead).real, 0)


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
        thrust = _tongue(advance_mm, first, peak) if by_tongue else _lunge(clip, peak)
        if thrust and (not thrusts or thrust.start >= thrusts[-1].end):
            thrusts.append(thrust)
    return thrusts


def _tongue(reach_mm: np.ndarray, first: int, peak: int) -> Thrust:
    rise = reach_mm[first : peak + 1] - reach_mm[first : peak + 1].min()
    start = int(np.flatnonzero(rise <= 0.1 * rise[-1])[-1])
    return Thrust(first + start, first + start + _arrival(rise[start:]))


def _lunge(clip: Clip, peak: int) -> Thrust | None:
    """An animal also runs, so only a thrust that goes most of the way to the prey and stops
    counts."""
    time_s, tip_mm = clip.time_s, clip.filled.tip_mm
    first, last = np.searchsorted(time_s, time_s[peak] + np.array([-_LUNGE_S, _LUNGE_S]))
    way = np.exp(1j * np.angle(tip_mm[peak] - tip_mm[first]))
    rise = ((tip_mm[first : last + 1] - tip_mm[first]) / way).real
    if rise.argmax() == last - first:
        return None
    rise = rise[: rise.argmax() + 1]
    start = first + int(np.flatnonzero(rise <= 0.1 * rise[-1])[-1])
    furthest = first + _arrival(rise)
    prey_mm = clip.filled.prey_mm[start]
    if abs(tip_mm[furthest] - tip_mm[start]) < 0.6 * abs(prey_mm - tip_mm[start]):
        return None
    return Thrust(start, furthest)


def _arrival(rise: np.ndarray) -> int:
    """Where the outward run ends. A tip that lingers has its very furthest point by chance."""
    near = int(np.argmax(rise >= 0.95 * rise[-1]))
    slows = np.diff(rise[near:], append=-np.inf) <= 0.25 * np.diff(rise[: near + 1]).mean()
    return near + int(slows.argmax())


def _frames_before(time_s: np.ndarray) -> np.ndarray:
    return np.searchsorted(time_s, time_s - _LUNGE_S)


def _is_out(time_s: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Seen, or lost only for a moment."""
    frames = round(_BLUR_S / np.median(np.diff(time_s))) if len(time_s) > 1 else 0
    width = min(frames + 1, len(seen))
    padded = np.pad(seen, width).astype(np.uint8)
    return ndimage.grey_closing(padded, width)[width:-width].astype(bool) | seen
