"""A standing animal whose position flickers between whole pixels is held still."""

import numpy as np
from scipy import ndimage

FINEST_PIXEL_MM = 0.07  # smoothing alone keeps the flicker of finer pixels below a walk
DRIFT_MM_S = 1.5


def without_flicker(xy_mm: np.ndarray, pixel_mm: float, frame_s: float) -> np.ndarray:
    """Average the frames that stay within a pixel of one place for longer than a walk could."""
    if not pixel_mm:
        return xy_mm
    frames = round(max(0.5, 3 * pixel_mm / DRIFT_MM_S) / frame_s) | 1  # an odd number
    highest = ndimage.maximum_filter1d(xy_mm, frames, axis=0)
    lowest = ndimage.minimum_filter1d(xy_mm, frames, axis=0)
    in_middle = np.all(highest - lowest < 2.5 * pixel_mm, axis=1)
    if frames < 3 or not in_middle.any():
        return xy_mm
    # Each frame of a still window takes the mean place of the still windows that hold it.
    mean_mm = ndimage.uniform_filter1d(xy_mm, frames, axis=0) * in_middle[:, None]
    total_mm = ndimage.uniform_filter1d(mean_mm, frames, axis=0, mode="constant")
    share = ndimage.uniform_filter1d(in_middle.astype(float), frames, mode="constant")[:, None]
    return np.divide(total_mm, share, out=xy_mm.copy(), where=share > 0.5 / frames)


def flickering_pixel_mm(xy_mm: np.ndarray) -> float:
    """The size of a pixel, if steps are whole pixels and often go straight back. Else 0."""
    steps = np.diff(xy_mm[:100_000], axis=0).T.ravel()
    steps = steps[np.abs(steps) > 1e-9]
    least_mm = np.abs(steps).min(initial=np.inf)
    if len(steps) < 10 or least_mm < FINEST_PIXEL_MM:
        return 0.0
    pixel_mm = float(np.abs(steps[np.abs(steps) < 1.5 * least_mm]).mean())  # despite rounding
    pixels = steps[np.abs(steps) < 4.5 * pixel_mm] / pixel_mm
    is_whole = np.mean(np.abs(pixels - np.round(pixels)) < 0.15) > 0.95
    return pixel_mm if is_whole and np.mean(steps[1:] * steps[:-1] < 0) > 0.1 else 0.0
