"""Signs that a frame rate or scale is wrong, or that tracks are too coarse to trust."""

import numpy as np

from preycapture.core.words import counted
from preycapture.model.world.paths import WALKING_MM_S
from preycapture.tracks.segments import LONGEST_FRAME_S, is_gap, is_jump

FASTEST_WALK_MM_S = 40.0  # for the upper quartile, which is 12.5 mm/s in Drosophila
SLOWEST_SPRINT_MM_S = 4.0  # for the fastest 0.5% of the time
LOW_FPS = 10.0

_CHECK = "Check the frame rate (--fps) and the scale (--mm-per-px)."


def doubts(times_s: list[np.ndarray], xys_mm: list[np.ndarray]) -> tuple[list[str], list[str]]:
    """Notes and warnings on these animals' cleaned tracks."""
    steps_s = np.concatenate([np.diff(time_s) for time_s in times_s])
    if not len(steps_s):
        return [], ["No animal has two positions, so there is no movement to measure."]
    frame_s = float(np.median(steps_s))
    lag = max(1, round(0.1 / frame_s))  # so that jitter is not taken for speed
    gaps = jumps = 0
    speeds = [np.zeros(0)]
    for time_s, xy_mm in zip(times_s, xys_mm, strict=True):
        gap, jump = is_gap(time_s), is_jump(time_s, xy_mm)
        gaps += int(gap.sum())
        jumps += int((jump & ~gap).sum())
        stride = max(1, min(lag, len(time_s) - 1))
        piece = np.r_[0, np.cumsum(gap | jump)][::stride]
        speed = np.hypot(*np.diff(xy_mm[::stride], axis=0).T) / np.diff(time_s[::stride])
        speeds.append(speed[np.diff(piece) == 0])
    speed_mm_s = np.concatenate(speeds)
    moving_mm_s = speed_mm_s[speed_mm_s > WALKING_MM_S]

    notes, warnings = [], []
    if gaps or jumps:
        cuts = {"long gap": gaps, "jump": jumps}
        counts = [counted(count, name) for name, count in cuts.items() if count]
        notes.append(f"Tracks are cut at {' and '.join(counts)}.")
    if frame_s > LONGEST_FRAME_S:
        warnings.append(
            f"Frames are {frame_s:.3g} s apart, and following a walk needs at most "
            f"{LONGEST_FRAME_S:g} s. Check the frame rate (--fps)."
        )
    elif frame_s > 1.01 / LOW_FPS:
        warnings.append(f"At {1 / frame_s:.3g} frames/s, brief stops and sharp turns go unseen.")
    fast = np.quantile(moving_mm_s, 0.75) if len(moving_mm_s) else np.nan
    top = np.quantile(speed_mm_s, 0.995) if len(speed_mm_s) else np.nan
    if fast > FASTEST_WALK_MM_S:
        warnings.append(
            f"Speeds are too high for a walking fly: a quarter are over {fast:,.0f} mm/s. {_CHECK}"
        )
    elif top < SLOWEST_SPRINT_MM_S:
        warnings.append(
            f"Speeds are too low for a walking fly: they hardly pass {top:.2g} mm/s. {_CHECK}"
        )
    if jumps > 0.02 * len(steps_s):
        warnings.append(
            f"{jumps / len(steps_s):.0%} of the steps are jumps. Animals may be mixed up "
            "(--column fly=NAME), or the scale may be wrong (--mm-per-px)."
        )
    return notes, warnings
