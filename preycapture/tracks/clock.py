"""A recording's times in seconds: from its clock, its frame counter or a flag."""

import math

import numpy as np

from preycapture.core.tables.cell_values import S_PER_UNIT
from preycapture.tracks.raw import Animal, RawTracks
from preycapture.tracks.segments import LONGEST_FRAME_S

_AGREE = 0.02  # two clocks that differ by a smaller share agree
_ODD_STEP_S = 2.0
_UNIT_NAMES = {"us": "microseconds", "ms": "milliseconds", "s": "seconds", "min": "minutes"}

Times = list[np.ndarray]


def times_in_s(
    animals: list[Animal], raw: RawTracks, fps: float | None, time_unit: str | None = None
) -> Times | None:
    """Each animal's times, or None if they cannot be known. Adds notes and warnings."""
    frames = [animal.frame for animal in animals if animal.frame is not None]
    frames = frames if len(frames) == len(animals) else []
    times = [animal.time for animal in animals if animal.time is not None]
    times = _unrounded(animals, times, frames, raw) if len(times) == len(animals) else []
    step = _usual_step(times) if times else math.nan
    unit_s, how = _unit_s(raw, step, fps, time_unit)
    clock = [time * unit_s for time in times] if unit_s and times else []
    own_fps = raw.fps or (1 / (step * unit_s) if clock and step > 0 else None)
    slip = _slip(frames, clock, step * unit_s) if frames and clock else ""

    is_as_stated = bool(fps and own_fps and math.isclose(fps, own_fps, rel_tol=_AGREE))
    if clock and (fps is None or (is_as_stated and (slip or raw.has_stamps))):
        rate = f": {1 / (step * unit_s):.4g} frames/s" if step > 0 else ""
        raw.notes.append(f"Times are the file's{how}{rate}.")
        if slip:
            raw.warnings.append(
                f"The frame counter disagrees with the file's clock: {slip}. The clock was used. "
                "To use the counter, give --column frame=NAME and --fps."
            )
        return clock
    if (rate_hz := fps or raw.fps) is None or not (frames or times):
        return None

    source = "the file" if fps is None else "--fps"
    if fps and own_fps and not math.isclose(fps, own_fps, rel_tol=1e-3):
        source += f", in place of the file's {own_fps:.4g}"
    raw.notes.append(f"Frame rate: {rate_hz:g} frames/s, from {source}.")
    if frames:
        found = [frame / rate_hz for frame in frames]
    else:
        stretch = (own_fps or (1 / step if step > 0 else rate_hz)) / rate_hz
        stretch = 1.0 if math.isclose(stretch, 1, rel_tol=1e-4) else stretch
        found = [time * stretch for time in clock or times]
    own_s = _span(clock) if clock else _span(found) * rate_hz / (own_fps or rate_hz)
    if fps and not math.isclose(_span(found), own_s, rel_tol=_AGREE):
        unit = f" and give --time-unit {_name_of(unit_s)}" if "judged" in how else ""
        raw.warnings.append(
            f"With --fps {fps:g} the recording lasts {_span(found):,.4g} s, but the file says "
            f"{own_s:,.4g} s. Speeds are wrong by as much if the file is right. If it is, drop "
            f"--fps{unit}."
        )
    return found


def _unit_s(
    raw: RawTracks, step: float, fps: float | None, time_unit: str | None
) -> tuple[float, str]:
    """Seconds per unit of the file's times, or 0 if that is not known, and how it is known."""
    if time_unit and not raw.has_stamps:
        return S_PER_UNIT[time_unit], f", in {_UNIT_NAMES[time_unit]} by --time-unit"
    # A column that says seconds often has milliseconds.
    if raw.s_per_time_unit and (
        raw.has_stamps or raw.s_per_time_unit != 1 or not step >= _ODD_STEP_S
    ):
        return raw.s_per_time_unit, ""
    if fps and step != 1:  # steps of 1 are frames
        for unit in ("s", "ms", "us"):
            if 1 / 3 < step * S_PER_UNIT[unit] * fps < 3:
                return S_PER_UNIT[unit], f", judged from --fps to be in {_UNIT_NAMES[unit]}"
    # Longer steps may as well be frames or milliseconds.
    return (0.0 if step > LONGEST_FRAME_S else 1.0), ", assumed to be in seconds"


def _name_of(unit_s: float) -> str:
    return next(name for name, size in S_PER_UNIT.items() if size == unit_s)


def _span(times: Times) -> float:
    return max(float(np.ptp(known)) if len(known := t[np.isfinite(t)]) else 0.0 for t in times)


def _usual_step(times: Times) -> float:
    """The time from frame to frame: a mean, since times are rounded, that leaves out gaps."""
    steps = np.concatenate([np.diff(np.sort(time[np.isfinite(time)])) for time in times])
    steps = steps[steps > 0]
    # Rounding can double a step, which a lost frame does too, but seldom.
    longest = 2.5 if len(steps) and np.mean(steps > 1.5 * np.median(steps)) > 0.2 else 1.5
    return float(steps[steps < longest * np.median(steps)].mean()) if len(steps) else math.nan


def _slip(frames: Times, clock: Times, step_s: float) -> str:
    """How the counter departs from the clock, if frames at a steady rate do not give its times."""
    frame, time_s = max(zip(frames, clock, strict=True), key=lambda pair: len(pair[0]))
    known = np.isfinite(frame + time_s)
    frame, time_s = frame[known], time_s[known]
    if len(frame) < 10 or not np.ptp(frame):
        return ""
    steady_s = np.interp(frame, [frame.min(), frame.max()], [time_s.min(), time_s.max()])
    off_s = np.abs(steady_s - time_s).max()
    is_off = off_s > max(_AGREE * np.ptp(time_s), 3 * step_s)
    return f"at a steady rate, its frames would be up to {off_s:.3g} s off" if is_off else ""


def _unrounded(animals: list[Animal], times: Times, frames: Times, raw: RawTracks) -> Times:
    """Times that were rounded until they repeat, spread out again."""
    found = []
    for at, (animal, time) in enumerate(zip(animals, times, strict=True)):
        count = frames[at] if frames else np.arange(len(time))
        if _is_rounded(time, count, animal):
            known = np.isfinite(time + count)
            ticks, tick = np.unique(time[known], return_inverse=True)
            line = np.polynomial.Polynomial.fit(count[known], time[known], 1)
            if np.abs(line(count[known]) - time[known]).max() <= np.median(np.diff(ticks)):
                time = line(count) - line(count[known][0]) + ticks[0]
            else:  # the rate is not steady, so each tick's rows share it
                turn = np.arange(len(tick)) - np.searchsorted(tick, tick)
                time = time.copy()
                time[known] += turn / np.bincount(tick)[tick] * np.median(np.diff(ticks))
            raw.notes.append("Times repeat because they are rounded, so they were spread out.")
        found.append(time)
    return found


def _is_rounded(time: np.ndarray, count: np.ndarray, animal: Animal) -> bool:
    """Whether rows that share a time follow one another along one path. Rows of two animals
    would zigzag, and a row that is merely there twice would not move."""
    step = np.diff(time[np.isfinite(time)])
    if len(step) < 10 or np.mean(step == 0) < 0.05 or (step < 0).any() or not step.any():
        return False
    if animal.frame is not None:
        return bool(np.all(np.diff(count[np.isfinite(count)]) > 0))
    point = next(iter(animal.points.values()))
    return is_one_path((point.x + 1j * point.y)[np.isfinite(time)], step == 0)


def is_one_path(place: np.ndarray, shares_time: np.ndarray) -> bool:
    """`shares_time` says for each step whether the clock stands still."""
    step = np.abs(np.diff(place))
    rows = int(np.ceil(1 / max(np.mean(~shares_time), 1e-3)))  # to a tick of the clock
    if not np.nansum(step[shares_time]) > 0 or len(place) < 3 * rows:
        return False
    # Along a path the next row is the nearest. Among animals, the row one tick later is.
    later = [np.nanmean(np.abs(place[lag:] - place[:-lag])) for lag in (2, max(rows - 1, 2), rows)]
    return bool(np.nanmean(step) < min(later))
