"""Where each strike of a clip lands, where its prey then is, and what may be wrong with that."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from preycapture.lab.observations import thrusts
from preycapture.lab.observations.clips import LOST, Clip
from preycapture.lab.observations.paths import BEFORE_S, Columns
from preycapture.lab.observations.pictures import StrikePicture, circled
from preycapture.lab.observations.thrusts import Thrust

_COURSE_S = 0.05  # of the prey's path, from which its course is carried on
_CARRIED_S = 0.1
_STRUGGLE_S = 0.5


class Impact(NamedTuple):
    """A row of the Strikes table and its rows of the Paths table. A clip without a strike has
    only a trial and a doubt."""

    strike: dict[str, Any]
    path: Columns
    picture: StrikePicture


def find_impacts(
    clip: Clip, name: str, tip: str, size_mm: float, thrust_mm: float | None
) -> Iterator[Impact]:
    """One for each strike, or one for a clip that has none."""
    has_eye = not np.isnan(clip.eye_mm).all()
    advance_mm = (
        thrusts.advance_mm(clip, tip == "tongue") if has_eye else np.zeros_like(clip.time_s)
    )
    least_mm = thrust_mm or thrusts.least_thrust_mm(advance_mm, size_mm)
    found = thrusts.find_thrusts(clip, advance_mm, least_mm, tip == "tongue")
    advance = clip.time_s + 1j * advance_mm
    if not found:
        points = {"eye": clip.eye_mm, tip: clip.tip_mm, "prey": clip.prey_mm}
        lost = [role for role, own in points.items() if np.isnan(own).all()]
        doubt = f"the {lost[0]} is never seen" if lost else f"no thrust reaches {least_mm:.2g} mm"
        floor = {"prey": clip.prey_mm, "tip": clip.tip_mm, "eye": clip.filled.eye_mm[:1]}
        picture = StrikePicture.of(name, doubt, floor, {"tip": advance})
        yield Impact({"trial": name, "doubt": doubt}, {}, picture)
    for number, thrust in enumerate(found, 1):
        trial = f"{name} #{number}" if len(found) > 1 else name
        thrust = _until_pushing(clip, thrust, size_mm)
        doubt = _lunge_doubt(clip, thrust, size_mm) if tip == "snout" else ""
        yield _impact(clip, thrust, trial, doubt, size_mm, advance)


def _impact(
    clip: Clip, thrust: Thrust, trial: str, doubt: str, size_mm: float, advance: np.ndarray
) -> Impact:
    start, end = thrust
    frames, prey_mm = _untouched_path(clip, thrust, size_mm)
    time_s, impact_s, strike_mm = clip.time_s[frames], clip.time_s[end], clip.filled.tip_mm[end]
    # The aim is taken before the tip sets out, so the eye is held from then on.
    start_mm, eye_mm = clip.filled.eye_mm[start], clip.filled.eye_mm[np.minimum(frames, start)]
    doubt = _doubt(clip, thrust, prey_mm[-1] if end in frames[-1:] else LOST) or doubt

    margin_s = max(4 * (impact_s - clip.time_s[start]), 0.05)
    around = slice(*np.searchsorted(clip.time_s, clip.time_s[[start, end]] + [-margin_s, margin_s]))
    floor = {
        "prey": circled(prey_mm[time_s >= impact_s - 1], size_mm),
        "strike": clip.filled.tip_mm[start : end + 1],
        "eye": np.array([start_mm]),
        "impact": np.array([strike_mm]),
    }
    curve = {"tip": advance[around], "strike": advance[start : end + 1], "impact": advance[[end]]}
    picture = StrikePicture.of(f"{trial} at {impact_s:.3f} s", doubt, floor, curve)
    strike = {"trial": trial, "doubt": doubt, "impact_s": impact_s}
    strike |= _xy("strike_", strike_mm) | _xy("eye_", start_mm)
    return Impact(strike, {"time_s": time_s} | _xy("", prey_mm) | _xy("eye_", eye_mm), picture)


def _xy(prefix: str, place_mm: np.ndarray) -> Columns:
    return {f"{prefix}x_mm": place_mm.real, f"{prefix}y_mm": place_mm.imag}


def _untouched_path(clip: Clip, thrust: Thrust, size_mm: float) -> tuple[np.ndarray, np.ndarray]:
    """Frames, and the prey's places in them. From a diameter away, its course is carried on."""
    impact_s = clip.time_s[thrust.end]
    frames = np.arange(np.searchsorted(clip.time_s, impact_s - BEFORE_S), thrust.end + 1)
    time_s, prey_mm = clip.time_s[frames], clip.prey_mm[frames]
    touches = (frames > thrust.start) & (abs(clip.tip_mm[frames] - prey_mm) <= size_mm)
    free = np.flatnonzero(~np.maximum.accumulate(touches) & ~np.isnan(prey_mm))
    if len(free) > 1 and impact_s - time_s[free[-1]] <= _CARRIED_S:
        since_s, later = time_s - time_s[free[-1]], np.arange(free[-1] + 1, len(frames))
        recent = free[-max(2, (time_s[free] >= time_s[free[-1]] - _COURSE_S).sum()) :]
        speed_mm_s = np.polyfit(since_s[recent], prey_mm[recent], 1)[0]
        prey_mm[later] = prey_mm[free[-1]] + speed_mm_s * since_s[later]
        free = np.r_[free, later]
    return frames[free], prey_mm[free]


def _until_pushing(clip: Clip, thrust: Thrust, size_mm: float) -> Thrust:
    """A tip that drives its prey onwards was aimed where it met it, not where it stops."""
    _, path_mm = _untouched_path(clip, thrust, size_mm)
    if not len(path_mm):
        return thrust
    prey_mm, eye_mm = path_mm[-1], clip.filled.eye_mm[thrust.start]
    frames = slice(thrust.start + 1, thrust.end + 1)
    tip_mm = clip.filled.tip_mm[frames]
    beyond_mm = abs(tip_mm - eye_mm) - abs(prey_mm - eye_mm)
    is_carried = abs(clip.prey_mm[thrust.end] - tip_mm[-1]) < abs(prey_mm - tip_mm[-1]) / 2
    if is_carried and beyond_mm[-1] > size_mm / 2:
        return thrust._replace(end=frames.start + int(abs(beyond_mm).argmin()))
    return thrust


def _lunge_doubt(clip: Clip, thrust: Thrust, size_mm: float) -> str:
    """A struggle, or a contact by another part of the body, shows as a second approach."""
    moments_s = clip.time_s[thrust.end] + np.array([-_STRUGGLE_S, _CARRIED_S])
    first, last = np.searchsorted(clip.time_s, moments_s)
    gap_mm = abs(clip.filled.tip_mm[first:last] - clip.filled.prey_mm[first:last])
    before_mm, after_mm = np.split(gap_mm, [thrust.end - first])
    fallen_mm = np.maximum.accumulate(before_mm) - before_mm
    to_rise_mm = np.maximum.accumulate(before_mm[::-1])[::-1] - before_mm
    is_near = before_mm < after_mm[0] + 2 * size_mm
    if (is_near & (np.minimum(fallen_mm, to_rise_mm) > size_mm / 2)).any():
        return "the snout has just been near the prey, so this may be a struggle"
    if after_mm.min() < after_mm[0] - size_mm:
        return "the snout comes nearer the prey after this impact"
    return ""


def _doubt(clip: Clip, thrust: Thrust, prey_mm: complex) -> str:
    start, end = thrust
    eye_mm, strike_mm = clip.filled.eye_mm[start], clip.filled.tip_mm[end]
    if end == len(clip.time_s) - 1:
        return "the clip ends before the tip turns back"
    if (~np.isnan(clip.tip_mm[start + 1 : end + 1])).sum() < 2:
        return "the tip goes out in one frame, so this may be a tracking error"
    if np.isnan(clip.eye_mm[abs(clip.time_s - clip.time_s[start]) <= _CARRIED_S]).all():
        return "the eye is lost as the strike starts"
    if np.isnan(prey_mm):
        return "the prey is lost before the impact"
    if abs(np.angle((strike_mm - eye_mm) * np.conj(prey_mm - eye_mm), deg=True)) > 45:
        return "the tip goes over 45° wide of the prey"
    return ""
