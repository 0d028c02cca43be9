"""Slips that both tables share, so that they agree with each other but not with the eye."""

import numpy as np
import pandas as pd
from scipy import optimize

from preycapture.core.errors import InputError
from preycapture.lab.observations import geometry
from preycapture.lab.observations.columns import EYE
from preycapture.lab.observations.paths import Paths
from preycapture.lab.observations.rig import Rig

_TRIALS, _SAMPLES = 24, 13
_STRIDE_S = 0.07  # short, so that few strides hold a turn
_STEADY, _UNSTEADY = 0.02, 0.06  # the typical change of a disc's speed at the eye, as a share


def check(strikes: pd.DataFrame, name: str, paths: Paths, rig: Rig) -> list[str]:
    """Refuse paths that were plainly made for another eye, and warn if they may have been."""
    eye_mm = strikes[[*EYE, "eye_height_mm"]].median().to_numpy()
    if (meant_mm := _meant_for(strikes, paths, eye_mm)) is not None:
        if np.linalg.norm(meant_mm[:2] - eye_mm[:2]) > 1.5 * min(meant_mm[2], eye_mm[2]):
            raise InputError(
                f"{name}: these discs move steadily for an eye near ({meant_mm[0]:.0f}, "
                f"{meant_mm[1]:.0f}) and {meant_mm[2]:.0f} away, not at ({eye_mm[0]:g}, "
                f"{eye_mm[1]:g}). If the origin is in a corner, give the eye's place from there "
                "too, all in mm."
            )
        # Places that are too large look the same as an eye that is too near.
        if not 0.5 < meant_mm[2] / eye_mm[2] < 2:
            raise InputError(
                f"{name}: these discs move steadily for an eye about {meant_mm[2]:.0f} away, not "
                f"{eye_mm[2]:g}. Check eye_height_mm, or --eye-height-mm. If that is right, the "
                "places may be pixels: convert both tables to mm."
            )
    place_mm = strikes[["strike_x_mm", "strike_y_mm"]].to_numpy()
    found = []
    is_aside = (np.abs(np.sign(place_mm).mean(axis=0)) == 1).all()
    if is_aside and not eye_mm[:2].any() and rig.surface != "floor" and "surface" not in strikes:
        found.append(
            "The eye is at (0, 0), and every strike is to one side of it in both x and y. If the "
            "origin is in a corner, give the eye's place from there too."
        )
    if (place_mm % 1 == 0).all():
        found.append("Every strike's place is a whole number. If they are pixels, convert to mm.")
    return found


def _meant_for(strikes: pd.DataFrame, paths: Paths, eye_mm: np.ndarray) -> np.ndarray | None:
    """A schedule's discs speed up towards the edges, so that they are steady at one place alone.
    Returns that place, unless they are steady at the given eye, or nowhere."""
    places = []
    for row in strikes.iloc[:: max(len(strikes) // _TRIALS, 1)].to_dict("records"):
        if (path := paths.whole(row)) and np.ptp(time_s := path["time_s"]) > 4 * _STRIDE_S:
            from_s = np.linspace(time_s[0], time_s[-1] - _STRIDE_S, _SAMPLES)
            at_s = np.column_stack([from_s, from_s + _STRIDE_S])
            own = np.stack([np.interp(at_s, time_s, path[key]) for key in ("x_mm", "y_mm")], -1)
            if (own[:, 0] != own[:, 1]).any(axis=1).all():
                places.append(own)
    if len(places) < 4:
        return None
    place_mm = np.array(places)  # (trials, strides, their two ends, x and y)

    def changes(eye: np.ndarray) -> np.ndarray:
        ways = geometry.offsets_mm(place_mm - eye[:2], np.exp(eye[2]))
        speeds = np.log(geometry.angle_deg(ways[:, :, 0], ways[:, :, 1]) + 1e-300)
        return (speeds - np.median(speeds, axis=1, keepdims=True)).ravel()

    def typical(eye: np.ndarray) -> float:
        return float(np.quantile(np.abs(changes(eye)), 0.65))

    given = np.append(eye_mm[:2], np.log(eye_mm[2]))
    if not typical(given) > _UNSTEADY:
        return None
    guess = np.append(np.median(place_mm, axis=(0, 1, 2)), np.log(place_mm.std(axis=1).max()))
    # Prey that is steady in the plane is steady for any eye that is far enough away.
    afar = guess + np.array([0, 0, 8])
    enough = min(_STEADY, typical(afar) / 2 - 1e-3)
    for is_free in ([0, 0, 1], [1, 1, 0], [1, 1, 1]):  # one slip is likelier than two
        fit = optimize.least_squares(
            lambda eye, is_free=is_free: changes(np.where(is_free, eye, given)),
            guess,
            bounds=(-np.inf, [np.inf, np.inf, afar[2]]),
            loss="soft_l1",
            f_scale=_STEADY / 4,
            max_nfev=40,
        )
        if typical(best := np.where(is_free, fit.x, given)) < enough:
            return np.append(best[:2], np.exp(best[2]))
    return None
