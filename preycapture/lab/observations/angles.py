"""One strike and the path of its prey, as the eye saw them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from preycapture.lab.observations import geometry
from preycapture.lab.observations.columns import EYE, PLACE
from preycapture.lab.observations.paths import (
    Paths,
    PreyPath,
    Unusable,
    eye_at_strike_mm,
    seen_from,
    stride,
)
from preycapture.lab.observations.rig import Surface

NO_STRIKE = "without a strike"
NO_PATH = "with no path"
MISSING = "with a value missing"
TURN_CLOCK = "whose head_turn_s is not within 2 s before impact_s, so the clocks disagree"
TOO_NEAR = "whose prey is over 60° wide"


@dataclass(frozen=True)
class Strike:
    trial: str
    animal: str  # '' if the table names none
    contrast: float
    impact_s: float
    head_turn_s: float  # NaN if it is not known
    aim: np.ndarray  # the unit vector from the eye to the strike, in the frame of `path`
    ahead: np.ndarray  # the unit tangent along the prey's motion at impact, NaN if it never moved
    path: PreyPath
    elongation: float = 1.0  # length over width. The path's radius is half the width
    session: str = ""


def measure_strike(
    row: Mapping[str, Any], paths: Paths, surface: Surface
) -> tuple[Strike, dict[str, Any]]:
    """A strike and its row of angles."""
    impact_s, turn_s = row["impact_s"], row.get("head_turn_s", math.nan)
    strike_mm = np.array([row["strike_x_mm"], row["strike_y_mm"]])
    if np.isnan([impact_s, *strike_mm]).all():
        raise Unusable(NO_STRIKE)
    if row not in paths:
        raise Unusable(NO_PATH)
    needed = ("impact_s", *PLACE, *EYE, "eye_height_mm", "contrast")
    if np.isnan([row.get(key, 0.0) for key in (*needed, "elongation")]).any():
        raise Unusable(MISSING)
    if not 0 <= impact_s - turn_s <= 2 and not math.isnan(turn_s):
        raise Unusable(TURN_CLOCK)
    begin_s = impact_s if math.isnan(turn_s) else turn_s
    path = paths.before(row, begin_s)
    if not ("size_mm" in path or "long_mm" in path or row["size_mm"] > 0):
        raise Unusable(MISSING)

    time_s, eye_mm = path["time_s"], eye_at_strike_mm(path, row)
    direction, radius_rad, distance_mm = seen_from(eye_mm, path, row, surface)
    still = PreyPath(time_s, direction, radius_rad, distance_mm, direction)
    above_mm = row["eye_height_mm"] - np.nan_to_num(row.get("strike_height_mm", 0.0))
    aim = geometry.unit(geometry.offsets_mm(strike_mm - eye_mm, above_mm))
    angles, ahead = _angles(still, aim, begin_s, impact_s, surface)
    if angles["size_deg"] > 60:
        raise Unusable(TOO_NEAR)

    if EYE[0] in path:
        moving_mm = np.column_stack([path[key] for key in EYE])
        direction, radius_rad, distance_mm = seen_from(moving_mm, path, row, surface)
    if "heading_deg" in path and surface == "floor":
        heading_rad = np.unwrap(np.radians(path["heading_deg"]))
        # The strike's own turn comes after the aim is taken, so it is left out.
        heading_rad = np.interp(np.minimum(time_s, begin_s), time_s, heading_rad)
        axes = geometry.turned(np.eye(3), heading_rad[-1])
        on_retina = geometry.turned(direction, -heading_rad)
    else:
        axes = geometry.head_axes(still.at(begin_s).direction[0], surface)
        on_retina = direction @ axes.T
    seen = PreyPath(time_s, direction @ axes.T, radius_rad, distance_mm, on_retina)

    names = {key: row[key] for key in ("trial", "animal", "session", "contrast", "elongation")}
    times = {"impact_s": impact_s, "head_turn_s": turn_s}
    return Strike(**names, **times, aim=axes @ aim, ahead=axes @ ahead, path=seen), names | angles


def _angles(
    path: PreyPath, aim: np.ndarray, begin_s: float, impact_s: float, surface: Surface
) -> tuple[dict[str, float], np.ndarray]:
    """The strike log's measures and the prey's way, for an eye that stays where it struck from."""
    time_s, points = path.time_s, path.direction
    if surface == "floor":
        points = points * path.distance_mm[:, None]
    first, last = stride(time_s, points, begin_s)
    speed_deg_s = geometry.angle_deg(points[first], points[last]) / (time_s[last] - time_s[first])

    first, last = stride(time_s, points, impact_s)
    course = points[last] - points[first]
    if np.linalg.norm(course) < 1e-9:  # resting prey faces the way it last went
        strides = np.diff(points[: last + 1], axis=0)
        moves = strides[np.linalg.norm(strides, axis=1) >= 1e-9]
        course = moves[-1] if len(moves) else np.full(3, np.nan)
    then = path.at(np.array([begin_s, impact_s]))
    prey = then.direction[1]
    ahead, towards = geometry.tangent(prey, course), geometry.tangent(prey, aim)
    error_deg = float(geometry.angle_deg(prey, aim))
    return {
        "size_deg": 2 * math.degrees(then.radius_rad[0]),
        "speed_deg_s": float(speed_deg_s),
        "distance_mm": then.distance_mm[0],
        "error_along_deg": error_deg * (towards @ ahead),
        "error_across_deg": error_deg * (towards @ np.cross(ahead, prey)),
        "error_deg": error_deg,
    }, ahead
