"""Slips that leave both tables well formed, and every angle wrong."""

import numpy as np
import pandas as pd
from scipy import special

from preycapture.core.errors import InputError
from preycapture.core.words import shown, some
from preycapture.lab.observations import eye_place, geometry
from preycapture.lab.observations.columns import EYE, Table, labels
from preycapture.lab.observations.paths import Paths
from preycapture.lab.observations.rig import Rig

_SLOWEST_FRAME_S = 0.2
_FEWEST = 8
_LEAD_S = (-0.5, 0.3)  # no animal aims further behind its prey, or ahead
_WIDE_DEG = 20.0
_COUNTED = {
    1: "their trials counted from 0, and the paths' from 1. Add 1 to them",
    -1: "their trials counted from 1, and the paths' from 0. Take 1 from them",
}


def check_clocks(struck: Table, walked: Table, paths: Paths) -> None:
    """Refuse times that are not in seconds."""
    if (frame_s := paths.frame_s()) > _SLOWEST_FRAME_S:
        raise InputError(
            f"{walked.name}: time_s goes in steps of {frame_s:g}, which is too coarse for seconds. "
            "If it is in milliseconds, call it time_ms. If it counts frames, divide by their rate."
        )
    impact_s = struck.rows["impact_s"].to_numpy()
    first_s, last_s = np.array([paths.span_s(row) for row in struck.rows.to_dict("records")]).T
    inside = [((first_s <= at) & (at <= last_s + 0.1)).sum() for at in (impact_s, impact_s / 1000)]
    # Any time falls in a path that starts at zero, once it is made small enough.
    late = np.nan_to_num((impact_s / 1000 - first_s) / (last_s - first_s + 1e-9)) > 0.1
    if inside[0] < inside[1] / 5 and late.sum() > inside[1] / 2:
        raise InputError(
            f"{struck.name}: impact_s fits the paths only when divided by 1,000. If it is in "
            "milliseconds, call it impact_ms."
        )


def check(struck: Table, walked: Table, paths: Paths, rig: Rig) -> list[str]:
    """Refuse tables that fit far better when read in another way, and warn of lesser signs."""
    rows = struck.rows.dropna(subset=["impact_s", "strike_x_mm", "strike_y_mm"])
    if "contrast" in rows and (rows["contrast"] == 0).mean() > 0.1 and rows["contrast"].min() > -1:
        raise InputError(
            f"{struck.name}: many strikes are at a contrast of 0, which is invisible. Black is -1: "
            "give (prey - background) / background, in luminance."
        )
    warnings = _off_by_one(struck, paths)
    if len(rows) < _FEWEST:
        return warnings
    strike, prey = rows[["strike_x_mm", "strike_y_mm"]].to_numpy(), prey_at_impact(rows, paths)
    has_path = ~np.isnan(prey).any(axis=1)
    cause = _other_trials(rows, paths, strike, prey)
    if not cause and has_path.sum() >= _FEWEST:
        rows, strike, prey = rows[has_path], strike[has_path], prey[has_path]
        cause = _other_axes(strike, prey, _typical_error_deg(rows, walked, strike, prey))
    if cause:
        raise InputError(f"{struck.name}: the strikes miss their paths as if {cause}.")
    if has_path.sum() < _FEWEST:
        return warnings
    eye = [] if EYE[0] in walked.rows else eye_place.check(rows, walked.name, paths, rig)
    return [*warnings, *eye, *_unrelated(rows, strike, prey)]


def prey_at_impact(rows: pd.DataFrame, paths: Paths) -> np.ndarray:
    """For each strike, the prey's place and velocity."""
    return np.array([paths.motion(row, row["impact_s"]) for row in rows.to_dict("records")])


def miss_mm(strike: np.ndarray, prey: np.ndarray, any_origin: bool = False) -> np.ndarray:
    """From the prey's line of travel, so that an honest lag is never taken for a slip."""
    off, velocity = strike - prey[:, :2], prey[:, 2:]
    off = off - np.median(off, axis=0) if any_origin else off
    return np.linalg.norm(off - _lead_s(off, velocity).clip(*_LEAD_S)[:, None] * velocity, axis=1)


def _lead_s(off_mm: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    return (off_mm * velocity).sum(axis=1) / np.maximum((velocity**2).sum(axis=1), 1e-12)


def _other_trials(rows: pd.DataFrame, paths: Paths, strike: np.ndarray, prey: np.ndarray) -> str:
    """The cause, if the strikes belong to other trials or to another clock."""
    readings = {}
    lead_s = _lead_s(strike - prey[:, :2], prey[:, 2:])
    if (lead_s >= _LEAD_S[1]).mean() > 0.5 or (lead_s <= _LEAD_S[0]).mean() > 0.5:
        for rate, words in ((0.5, "shown each frame twice"), (2, "run at twice the frame rate")):
            cause = f"the display had {words}. Give the times at which it showed the frames"
            readings[cause] = rows.assign(impact_s=rows["impact_s"] * rate)
    if (numbers := pd.to_numeric(rows["trial"], errors="coerce")).notna().all():
        readings |= {
            cause: rows.assign(trial=labels(numbers + shift)) for shift, cause in _COUNTED.items()
        }
    as_given = np.nan_to_num(miss_mm(strike, prey), nan=np.inf)
    for cause, other in readings.items():
        other_prey = prey_at_impact(other, paths)
        misses = np.nan_to_num(miss_mm(strike, other_prey), nan=np.inf)
        # Any reading beats a strike that has no path at all, so it must also beat chance.
        chance = miss_mm(np.roll(strike, len(strike) // 2, axis=0), other_prey)
        if is_better(misses, as_given, 0.7) and is_better(misses, chance, 0.7):
            return cause
    return ""


def _off_by_one(struck: Table, paths: Paths) -> list[str]:
    """A warning from the numbers alone, for strikes that are too few or too wide to tell."""
    theirs = {key[paths.labels.index("trial")] for key in paths.names()}
    ours = set(struck.rows["trial"])
    if not (ours - theirs and all(name.isdecimal() for name in ours)):
        return []
    return [
        f"Some strikes have no path, as if {cause}."
        for shift, cause in _COUNTED.items()
        if "0" in ours ^ theirs and {str(int(name) + shift) for name in ours} <= theirs
    ]


def _other_axes(strike: np.ndarray, prey: np.ndarray, error_deg: float) -> str:
    """The cause, if the strikes land far nearer their prey in other axes."""
    as_given, shifted = miss_mm(strike, prey), miss_mm(strike, prey, True)
    readings = {
        "y points up in one table and down in the other. Say where it points down, with --y-down "
        "strikes or --y-down paths, and give both one origin": strike * (1, -1),
        "x points left in one table and right in the other. Mirror one": strike * (-1, 1),
        "x and y are swapped in one table. Swap them back": strike[:, ::-1],
    }
    if not 0.7 < (scale := _scale(strike, prey[:, :2], prey[:, 2:])) < 1.4:
        units = f"they were {scale:.2g} times as large as those. Give both in the unit they name"
        readings[units] = strike / scale
    misses = {cause: miss_mm(other, prey, True) for cause, other in readings.items()}
    cause = min(misses, key=lambda cause: np.median(misses[cause]))
    if is_better(misses[cause], as_given) and is_better(misses[cause], shifted):
        return cause
    if error_deg > _WIDE_DEG and is_better(2 * shifted, as_given):
        x_mm, y_mm = np.median(strike - prey[:, :2], axis=0)
        return f"their origins are ({x_mm:.3g}, {y_mm:.3g}) mm apart. Give both one origin"
    return ""


def _typical_error_deg(
    rows: pd.DataFrame, walked: Table, strike: np.ndarray, prey: np.ndarray
) -> float:
    eye_mm = np.array([(rows if key in rows else walked.rows)[key].median() for key in EYE])
    height_mm = rows["eye_height_mm"].median()
    ways = (geometry.offsets_mm(xy - eye_mm, height_mm) for xy in (strike, prey[:, :2]))
    return float(np.median(geometry.angle_deg(*ways)))


def _unrelated(rows: pd.DataFrame, strike: np.ndarray, prey: np.ndarray) -> list[str]:
    """A warning for sessions whose strikes are as near the prey of other trials as their own."""
    doubted = []
    sessions = rows[[key for key in ("file", "animal", "session") if key in rows]]
    for names, at in sessions.groupby(list(sessions)).indices.items():
        own = np.median(miss_mm(strike[at], prey[at]))
        others = [miss_mm(strike[np.roll(at, shift)], prey[at]) for shift in (1, 2, 3)]
        if (
            len(at) >= 2 * _FEWEST
            and own > 0.8 * np.median(others) > 0
            and np.ptp(prey[at, :2], axis=0).max() > 2 * own
        ):
            doubted.append(" ".join(filter(None, np.ravel(names))))
    where = f" in {some(map(shown, doubted))}" if any(doubted) else ""
    return [
        f"The strikes{where} land hardly nearer their own prey than that of other trials. Check "
        "that these are the paths that were shown, under the same trial numbers."
    ] * bool(doubted)


def _scale(strike: np.ndarray, prey: np.ndarray, velocity: np.ndarray) -> float:
    """How far strikes go to the side as their prey does, or 1 if they hardly follow it."""
    sideways = geometry.unit(velocity[:, ::-1] * (1, -1))
    ours, theirs = (((xy - xy.mean(axis=0)) * sideways).sum(axis=1) for xy in (strike, prey))
    follows = ours @ theirs > 0.85 * np.linalg.norm(ours) * np.linalg.norm(theirs) + 1e-9
    return float(ours @ theirs / (theirs @ theirs)) if follows else 1.0


def is_better(after_mm: np.ndarray, before_mm: np.ndarray, share: float = 0.5) -> bool:
    """Misses shrink to this share, and by a sign test that is no accident. NaN is not known."""
    known = ~np.isnan(after_mm) & ~np.isnan(before_mm)
    after_mm, before_mm = after_mm[known], before_mm[known]
    if not known.any() or not np.median(after_mm) < share * np.median(before_mm):
        return False
    return bool(special.bdtr(int((after_mm >= before_mm).sum()), known.sum(), 0.5) < 0.005)


def doubts(angles: pd.DataFrame, latency_ms: float) -> list[str]:
    """Warnings about numbers that are possible, but more likely to be slips."""
    found = []
    moving = angles[angles["speed_deg_s"] > 3]
    lead_s = (moving["error_along_deg"] / moving["speed_deg_s"]).median()
    if not moving.empty and not _LEAD_S[0] <= lead_s <= _LEAD_S[1]:
        found.append(
            f"The typical strike is {abs(lead_s):.2f} s {'ahead of' if lead_s > 0 else 'behind'} "
            "its prey. Check that both tables are on one clock."
        )
    if (error_deg := angles["error_deg"].median()) > _WIDE_DEG:
        found.append(
            f"The typical strike is {error_deg:.0f}° from its prey. Check that both tables have "
            "the same axes and units, and check the eye's height."
        )
    if not 0.3 <= (size_deg := angles["size_deg"].median()) <= 45:
        found.append(f"The typical prey is {size_deg:.2g}° wide. Are all lengths in millimetres?")
    if (angles["contrast"] > 0).all():
        found.append("Contrasts are positive, which means bright prey. Black is -1.")
    if 0 < latency_ms < 1:
        found.append(f"The latency is {latency_ms:g} ms. Did you give it in seconds?")
    return found
