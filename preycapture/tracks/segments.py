"""A tidy table to gap-free stretches of smooth movement at 100 Hz."""

import math

import numpy as np
import pandas as pd
from scipy import ndimage

from preycapture.core.errors import InputError
from preycapture.model.world.paths import SAMPLE_S, Segment
from preycapture.tracks.jitter import flickering_pixel_mm, without_flicker

SMOOTHING_S = 0.1
LONGEST_BRIDGE_S = 0.2
LONGEST_FRAME_S = 0.5
JUMP_MM = 1.5
JUMP_MM_S = 60.0
MOST_HOURS = 150


def segments(table: pd.DataFrame) -> list[Segment]:
    """Cut each track at long gaps and jumps, then resample and smooth the pieces."""
    found, tracked_s = [], 0.0
    times_s, xys_mm = table["time_s"].to_numpy(float), table[["x_mm", "y_mm"]].to_numpy(float)
    for fly, rows in table.groupby("fly", sort=False).indices.items():
        if len(rows) < 2:
            continue
        time_s, xy_mm = times_s[rows], xys_mm[rows]
        frame_s, pixel_mm = float(np.median(np.diff(time_s))), flickering_pixel_mm(xy_mm)
        cuts = np.flatnonzero(is_gap(time_s) | is_jump(time_s, xy_mm)) + 1
        starts, ends = np.r_[0, cuts], np.r_[cuts, len(time_s)]
        is_long = time_s[ends - 1] - time_s[starts] > SMOOTHING_S + SAMPLE_S
        tracked_s += float(np.sum(time_s[ends - 1] - time_s[starts]))
        if tracked_s > 3600 * MOST_HOURS:
            raise InputError(
                f"the tracks add up to over the limit of {MOST_HOURS} hours. "
                "Check the frame rate, or split the file."
            )
        for start, end in zip(starts[is_long], ends[is_long], strict=True):
            steady_mm = without_flicker(xy_mm[start:end], pixel_mm, frame_s)
            found.append(Segment(str(fly), *smooth(time_s[start:end], steady_mm, frame_s)))
    return found


def is_gap(time_s: np.ndarray) -> np.ndarray:
    """For each step, whether it lasts too long to say what the animal did meanwhile."""
    step_s = np.diff(time_s)
    frame_s = min(float(np.median(step_s)), LONGEST_FRAME_S) if len(step_s) else 0.0
    return step_s > max(LONGEST_BRIDGE_S, 1.5 * frame_s) + 1e-6


def is_jump(time_s: np.ndarray, xy_mm: np.ndarray) -> np.ndarray:
    """For each step, whether it is too far and too sudden for this animal to have walked it."""
    if len(time_s) < 2:
        return np.zeros(0, bool)
    step_mm = np.hypot(*np.diff(xy_mm, axis=0).T)
    speed_mm_s = step_mm / np.diff(time_s)
    is_fast = (step_mm > JUMP_MM) & (speed_mm_s > JUMP_MM_S)
    if not is_fast.any():
        return is_fast
    # A running median forgets glitches, so it shows how fast the animal itself goes.
    sustained_mm_s = ndimage.median_filter(speed_mm_s, 9, mode="mirror")
    usual_mm_s = np.maximum(sustained_mm_s, np.percentile(sustained_mm_s, 95))
    return is_fast & (speed_mm_s > 3 * usual_mm_s)


def smooth(time_s: np.ndarray, xy_mm: np.ndarray, frame_s: float) -> tuple[float, np.ndarray]:
    """An unbroken path at 100 Hz under a 100 ms boxcar, and the time of its first sample."""
    # Fast cameras are averaged on a finer grid, so that every frame counts.
    finer = min(max(1, round(SAMPLE_S / frame_s)), 100)
    step_s, width = SAMPLE_S / finer, round(SMOOTHING_S / SAMPLE_S) * finer
    steps = math.floor((time_s[-1] - time_s[0]) / step_s + 1e-6)
    grid_s = time_s[0] + step_s * np.arange(steps + 1)
    # Only whole windows are kept: padding the ends would invent a change of speed.
    boxcar = np.full(width, 1 / width)
    axes = [np.convolve(np.interp(grid_s, time_s, axis), boxcar, "valid") for axis in xy_mm.T]
    return float(time_s[0] + step_s * (width - 1) / 2), np.column_stack(axes)[::finer].copy()
