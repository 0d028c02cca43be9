"""What is known of the prey's paths before any candidate sees them.

The items of a replay are every strike's error along the path, and then every error across it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.lab.identification.engine.goodness_of_fit import independent, trends_of
from preycapture.lab.identification.engine.prediction import (
    LEAST_ERROR_DEG,
    covariates_of,
    like_lengths_deg,
)
from preycapture.lab.identification.unknowns import Covariates
from preycapture.lab.observations.geometry import angle_deg, unit
from preycapture.lab.observations.measured import Measured, Strike

_BEFORE_S = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.45])
_RIG_DEG = 0.5  # assumed: how far a rig's calibration may shift every strike one way
_STEADY_DEG, _STEADY_S = 0.1, 0.003  # a steady path keeps to its course within the sum of these


class PathsSeen(NamedTuple):
    frames: np.ndarray  # (strikes, 3, 3) the prey's direction at impact, its way, the way across
    covariates: Covariates  # but for `per_ms`, which depends on the candidate
    trends: np.ndarray  # (items, patterns) to look for in the residuals, the simplest first
    model_error_deg: np.ndarray  # (items, patterns) by which every candidate may be wrong
    like_lengths_deg: np.ndarray  # (items, 3) what else an aim point might follow, such as slant
    watched_s: np.ndarray  # how long before the impact each path starts
    speed_deg_s: np.ndarray  # the mean over its last part
    is_steady: bool  # nearly all prey keep their course, speed and size on the retina

    @classmethod
    def of(cls, measured: Measured) -> "PathsSeen":
        strikes, angles, frames = measured.strikes, measured.angles, frames_of(measured.strikes)
        watched_s = np.array([strike.impact_s - strike.path.time_s[0] for strike in strikes])
        before_s = np.minimum(_BEFORE_S, watched_s[:, None])
        paths = [
            one.path.at(one.impact_s - own) for one, own in zip(strikes, before_s, strict=True)
        ]
        places, radius_rad, distance_mm, on_retina = (
            np.array([getattr(path, name) for path in paths])
            for name in ("direction", "radius_rad", "distance_mm", "on_retina")
        )
        past_deg = errors_deg(places.swapaxes(0, 1), frames)

        def along(values: np.ndarray) -> np.ndarray:
            return np.concatenate([values, 0 * values])

        smooth, past = along(trends_of(angles)), past_deg.reshape(len(_BEFORE_S), -1)[2:]
        trends = independent(np.column_stack([smooth[:, :4], *past, smooth[:, 4:]]))
        left = unit(np.cross((0.0, 0.0, 1.0), frames[:, 0]))
        shifts = [
            _RIG_DEG * np.einsum("sk,sak->as", way, frames[:, 1:]).ravel()
            for way in (left, np.cross(frames[:, 0], left))
        ]
        stride_mm = np.diff(places[:, :2] * distance_mm[:, :2, None], axis=1)[:, 0]
        facing = np.einsum("sk,sk->s", unit(stride_mm), frames[:, 0])
        _, _, length_deg, faintness = covariates_of(angles)

        speed_deg_s = np.hypot(*past_deg[-1]) / before_s[:, -1]
        bends_deg = past_deg - (before_s / before_s[:, -1:]).T[:, None] * past_deg[-1]
        astray_deg = np.abs(bends_deg).max(axis=(0, 1)) + np.degrees(np.ptp(radius_rad, axis=1))
        astray_deg += np.ptp(angle_deg(places, on_retina), axis=1)
        slant_deg = length_deg * (1 - np.sqrt(1 - facing**2))
        is_along = along(np.ones(len(strikes)))
        return cls(
            frames=frames,
            covariates=Covariates(None, is_along, along(length_deg), np.tile(faintness, 2)),
            trends=trends,
            model_error_deg=np.column_stack([LEAST_ERROR_DEG * trends, *shifts]),
            like_lengths_deg=along(np.column_stack([slant_deg, like_lengths_deg(angles)])),
            watched_s=watched_s,
            speed_deg_s=speed_deg_s,
            is_steady=bool(np.mean(astray_deg < _STEADY_DEG + _STEADY_S * speed_deg_s) >= 0.95),
        )


def replayable(measured: Measured) -> Measured:
    """Without the strikes that cannot be replayed."""
    is_still = [np.isnan(strike.ahead).any() for strike in measured.strikes]
    if all(is_still):
        raise InputError(f"{measured.source}: no prey moves before its strike. Check --paths.")
    return measured.without(np.array(is_still), "whose prey never moved")


def both_errors_deg(angles: pd.DataFrame) -> np.ndarray:
    return angles[["error_along_deg", "error_across_deg"]].to_numpy().T


def frames_of(strikes: Sequence[Strike]) -> np.ndarray:
    """For each strike, rows for the prey's direction at impact, its way, and the way across."""
    prey = np.array([strike.path.at(strike.impact_s).direction[0] for strike in strikes])
    ahead = np.array([strike.ahead for strike in strikes])
    return np.stack([prey, ahead, np.cross(ahead, prey)], axis=1)


def errors_deg(direction: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Directions (..., strikes, 3) as errors (..., 2, strikes), split as in the strike log."""
    towards, *aside = np.einsum("...sk,sak->a...s", direction, frames)
    sine = np.hypot(*aside)
    return (
        np.stack(aside, axis=-2)
        * (np.degrees(np.arctan2(sine, towards)) / (sine + 1e-30))[..., None, :]
    )
