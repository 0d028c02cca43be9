"""A recording's times in seconds: from its clock, its frame counter or a flag."""

import math

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import S_PER_UNIT
from preycapture.tracks.questions import ask
from preycapture.tracks.raw import Animal, RawTracks
from preycapture.tracks.segments import LONGEST_FRAME_S

_AGREE = 0.02  # two clocks that differ by a smaller share agree
_ODD_STEP_S = 2.0  # a column that says seconds often has milliseconds

Times = list[np.ndarray]


def times_in_s(
    animals: list[Animal], raw: RawTracks, fps: float | None, time_unit: str | None
) -> Times | None:
    """Each animal's times, or None if only a frame rate is lacking. Adds notes and warnings."""
    frames = [animal.frame for animal in animals if animal.frame is not None]
    frames = frames if len(frames) == len(animals) else []
    times = [animal.time for animal in animals if animal.time is not None]
    if len(times) < len(animals):
        if time_unit:
            raise InputError(f"{raw.path}: it has no times for --time-unit. Give --fps.")
        rate_hz = _rate_hz(raw, fps, raw.fps)
        return [frame / rate_hz for frame in frames] if rate_hz else None

    if frames:
        times = [_unrounded(time, frame, raw) for time, frame in zip(times, frames, strict=True)]
    step = _usual_step(times)
    is_steady = not frames or _is_steady(frames, times, step)
    unit_s = _unit_s(raw, step, time_unit)
    if unit_s is None and not (is_steady and _fits_a_unit(step, fps or raw.fps)):
        answers = {f"--time-unit {unit}": "" for unit in S_PER_UNIT}
        answers["--column frame=NAME --fps F"] = "if they count frames"
        answers["--column time=none --fps F"] = "to do without them"
        raise ask(raw.path, f"its times rise in steps of {step:.3g}, of an unclear unit", answers)

    own_fps = raw.fps or (1 / (step * unit_s) if unit_s and step > 0 else None)
    is_as_stated = bool(fps and own_fps and math.isclose(fps, own_fps, rel_tol=_AGREE))
    # Frames at a given rate are more exact than rounded times, unless the camera was unsteady.
    is_clock_better = is_as_stated and (raw.has_stamps or not is_steady)
    if unit_s and (fps is None or is_clock_better):
        assumed = "" if time_unit or raw.s_per_time_unit else ", assumed to be in seconds"
        rate = f": {1 / (step * unit_s):.4g} frames/s" if step > 0 else ""
        raw.notes.append(f"Times are the file's{assumed}{rate}.")
        if not is_steady:
            raw.warnings.append(
                "The frame counter disagrees with the file's clock, which was used. To use the "
                "counter, give --column time=none and --fps."
            )
        return [time * unit_s for time in times]

    rate_hz = _rate_hz(raw, fps, own_fps)
    if frames:
        return [frame / rate_hz for frame in frames]
    if unit_s:
        stretch = (own_fps or rate_hz) / rate_hz
        stretch = 1.0 if math.isclose(stretch, 1, rel_tol=1e-4) else stretch
        return [time * unit_s * stretch for time in times]
    return [time / (step * rate_hz) for time in times]


def _rate_hz(raw: RawTracks, fps: float | None, own_fps: float | None) -> float:
    """The frame rate from the flag or else from the file, or 0. Says which."""
    rate_hz = fps or own_fps or 0.0
    raw.notes.append(f"Frame rate: {rate_hz:g} frames/s, from {'--fps' if fps else 'the file'}.")
    if fps and own_fps and not math.isclose(fps, own_fps, rel_tol=_AGREE):
        raw.warnings.append(
            f"--fps {fps:g} was used in place of the file's {own_fps:.4g}. If the file is right, "
            "speeds are wrong by as much, so drop --fps."
        )
    return rate_hz


def _unit_s(raw: RawTracks, step: float, time_unit: str | None) -> float | None:
    """Seconds per unit of the file's times, or None if several units would fit."""
    if raw.has_stamps:
        return 1.0
    if time_unit:
        return S_PER_UNIT[time_unit]
    if raw.s_per_time_unit:
        return None if raw.s_per_time_unit == 1 and step >= _ODD_STEP_S else raw.s_per_time_unit
    return None if step > LONGEST_FRAME_S else 1.0


def _fits_a_unit(step: float, fps: float | None) -> bool:
    """Whether this step is one frame, or lasts as long as one in some unit."""
    steps = [1.0, *(1 / (fps * size) for size in S_PER_UNIT.values())] if fps else []
    return any(math.isclose(step, own, rel_tol=_AGREE) for own in steps)


def _usual_step(times: Times) -> float:
    """The time from frame to frame: a mean, since times are rounded, that leaves out gaps."""
    steps = np.concatenate([np.diff(np.sort(time[np.isfinite(time)])) for time in times])
    steps = steps[steps > 0]
    if not len(steps):
        return math.nan
    # Rounding can double a step, which a lost frame does too, but seldom.
    median = np.median(steps)
    longest = 2.5 if np.mean(steps > 1.5 * median) > 0.2 else 1.5
    return float(steps[steps < longest * median].mean())


def _is_steady(frames: Times, times: Times, step: float) -> bool:
    """Whether frames at a steady rate give the times, for the animal that is tracked longest."""
    frame, time = max(zip(frames, times, strict=True), key=lambda pair: len(pair[0]))
    known = np.isfinite(frame + time)
    frame, time = frame[known], time[known]
    if len(frame) < 10 or not np.ptp(frame):
        return True
    steady = np.interp(frame, [frame.min(), frame.max()], [time.min(), time.max()])
    return bool(np.abs(steady - time).max() <= max(_AGREE * np.ptp(time), 3 * step))


def _unrounded(time: np.ndarray, frame: np.ndarray, raw: RawTracks) -> np.ndarray:
    """The times, spread out along the frames if they were rounded until they repeat."""
    known = np.isfinite(time + frame)
    steps = np.diff(time[known])
    repeats = len(steps) >= 10 and 0.05 <= np.mean(steps == 0) < 1
    if not repeats or (steps < 0).any() or (np.diff(frame[known]) <= 0).any():
        return time
    line = np.polynomial.Polynomial.fit(frame[known], time[known], 1)
    if np.abs(line(frame[known]) - time[known]).max() > np.median(steps[steps > 0]):
        return time
    raw.notes.append("Times repeat because they are rounded, so they were spread out.")
    return line(frame) - line(frame[known][0]) + time[known][0]
