"""Tracking delay, residual error and global error, as Leonardo & Meister 2013 define them."""

from typing import NamedTuple

import numpy as np

from preycapture.core.errors import InputError


class Tracking(NamedTuple):
    """The three errors cover the moments that have an estimate, and are NaN if none has."""

    lead_s: float  # the paper's tracking delay: positive when the estimate is ahead
    residual_deg: float  # root mean square error once the target is shifted by that time
    global_deg: float  # root mean square error as it stands
    silent_share: float  # of moments without an estimate


def tracking_errors(
    time_s: np.ndarray, target_deg: np.ndarray, estimate_deg: np.ndarray
) -> Tracking:
    """How well an estimate follows a target that moves at constant velocity.

    Positions are (samples, 2), or (trials, samples, 2) for repeats that share one lead. An
    estimate is NaN where no cell fires. The paper divides the difference between the intercepts of
    two fitted lines by the target's speed. We take the intercepts at the mean time, where a
    difference in slope cannot move them, and where the lead leaves the least residual error.
    """
    time_s, target_deg = np.asarray(time_s, float), np.asarray(target_deg, float)
    error_deg = np.asarray(estimate_deg, float) - target_deg
    velocity_deg_s = np.broadcast_to(_velocity(time_s, target_deg), error_deg.shape)
    known = np.isfinite(error_deg).all(axis=-1)
    if not known.any():
        return Tracking(np.nan, np.nan, np.nan, 1.0)
    error_deg, velocity_deg_s = error_deg[known], velocity_deg_s[known]
    lead_s = float((error_deg * velocity_deg_s).sum() / (velocity_deg_s**2).sum())
    residual_deg = _rms(error_deg - lead_s * velocity_deg_s)
    return Tracking(lead_s, residual_deg, _rms(error_deg), float(1 - known.mean()))


def _velocity(time_s: np.ndarray, target_deg: np.ndarray) -> np.ndarray:
    """The slope of a line through each trial's target, which must fit it."""
    if target_deg.shape[-2:] != (len(time_s), 2) or len(np.unique(time_s)) < 2:
        raise InputError("target_deg must hold an x and a y for each of two or more times.")
    elapsed_s = (time_s - time_s.mean())[:, None]
    centred_deg = target_deg - target_deg.mean(axis=-2, keepdims=True)
    velocity_deg_s = (elapsed_s * centred_deg).sum(axis=-2, keepdims=True) / (elapsed_s**2).sum()
    line_deg = elapsed_s * velocity_deg_s
    if not _rms(centred_deg - line_deg) + 1e-9 < 0.05 * _rms(line_deg):
        raise InputError(
            "target_deg must move at a constant velocity to have a tracking delay. "
            "Cut the path at its turns."
        )
    return velocity_deg_s


def _rms(offset_deg: np.ndarray) -> float:
    return float(np.sqrt((offset_deg**2).sum(axis=-1).mean()))
