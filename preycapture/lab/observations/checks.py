"""Checks of range, for tables that are well formed but would make every angle wrong.

Each asks only whether the tables can be right as they are. None tries another reading, since a
measurement must not pick its own axes or clock.
"""

import numpy as np
import pandas as pd
from scipy import special

from preycapture.core.errors import InputError
from preycapture.core.words import shown, some
from preycapture.lab.observations.columns import EYE, PLACE, Table
from preycapture.lab.observations.paths import Paths

_SLOWEST_FRAME_S = 0.2
_BEHIND_S, _AHEAD_S = 0.5, 0.12  # assumed: no animal aims further from its prey's tail or head
_ASIDE_DEG = 10.0  # nor further from its edge
_FEWEST = 16  # strikes in a session, to tell whether they follow their prey


def check_tables(struck: Table, walked: Table, paths: Paths) -> None:
    """Refuse times that are not seconds, black written as 0, and trials that count from 0."""
    frame_s = paths.frame_s()
    if frame_s > _SLOWEST_FRAME_S:
        raise InputError(
            f"{walked.name}: time_s goes in steps of {frame_s:g}, which is too coarse for seconds. "
            "If it is in milliseconds, call it time_ms. If it counts frames, divide by their rate."
        )
    rows = struck.rows.dropna(subset="impact_s")
    if "contrast" in rows and (rows["contrast"] == 0).mean() > 0.1 and rows["contrast"].min() > -1:
        raise InputError(
            f"{struck.name}: many strikes are at a contrast of 0, which is invisible. Black is -1: "
            "give (prey - background) / background, in luminance."
        )
    ours, theirs = set(struck.rows["trial"]), set(walked.rows["trial"])
    if "0" in ours ^ theirs and ours - theirs and all(map(str.isdecimal, ours)):
        ours_from, theirs_from = (0, 1) if "0" in ours else (1, 0)
        if {str(int(trial) + theirs_from - ours_from) for trial in ours} <= theirs:
            raise InputError(
                f"{struck.name}: its trials count from {ours_from}, and those of {walked.name} "
                f"from {theirs_from}. Number them alike, or delete the rows that have no path."
            )


def check_misses(angles: pd.DataFrame, name: str, may_refuse: bool) -> list[str]:
    """Refuse strikes of which most lie far from their prey, or warn if they are too few to tell."""
    speed_deg_s, along_deg = angles["speed_deg_s"], angles["error_along_deg"]
    radius_deg = angles["size_deg"] * angles["elongation"] / 2
    beyond_deg = along_deg - along_deg.clip(
        -radius_deg - _BEHIND_S * speed_deg_s, radius_deg + _AHEAD_S * speed_deg_s
    )
    is_wide = np.hypot(beyond_deg, angles["error_across_deg"]) > radius_deg + _ASIDE_DEG
    # A fault of the clock shows best at the faster prey.
    is_fast = speed_deg_s >= max(speed_deg_s.median(), 3)
    lead_s = (along_deg / speed_deg_s)[is_fast].median()
    signs = {
        f"{lead_s:.2f} s ahead of it": beyond_deg[is_fast] > 0,
        f"{-lead_s:.2f} s behind it": beyond_deg[is_fast] < 0,
        f"{angles['error_deg'].median():.0f}° from it": is_wide,
    }
    chances = {typical: special.bdtr((~own).sum(), len(own), 0.5) for typical, own in signs.items()}
    most = [typical for typical, is_far in signs.items() if is_far.mean() > 0.5]
    if not most:
        return []
    typical = min(most, key=chances.__getitem__)
    fault = (
        f"{name}: the strikes lie far from the prey, typically {typical}. If their clock started "
        "late, add the lost time to their times. Or else their origin, axes, unit or trial numbers "
        "are not the paths': see --origin and --y-down."
    )
    if may_refuse and chances[typical] < 0.01:
        raise InputError(fault)
    return [fault]


def unrelated(rows: pd.DataFrame, paths: Paths) -> list[str]:
    """A warning for sessions whose strikes are as near the prey of other trials as their own."""
    doubted = []
    for names, own in rows.groupby([key for key in ("file", "animal", "session") if key in rows]):
        strike_mm, (prey_mm, velocity) = own[list(PLACE)].to_numpy(), paths.at_impact(own)
        is_known = ~np.isnan(strike_mm + prey_mm).any(axis=1)
        if is_known.sum() < _FEWEST:
            continue
        strike_mm, prey_mm, velocity = strike_mm[is_known], prey_mm[is_known], velocity[is_known]
        own_mm, *others_mm = (
            _typical_miss_mm(np.roll(strike_mm, shift, axis=0) - prey_mm, velocity)
            for shift in range(4)
        )
        if 0 < 0.8 * np.median(others_mm) < own_mm < np.ptp(prey_mm, axis=0).max() / 2:
            doubted.append(" ".join(filter(None, names)))
    if not doubted:
        return []
    where = f" in {some(map(shown, doubted))}" if any(doubted) else ""
    return [
        f"The strikes{where} land hardly nearer their own prey than that of other trials. Check "
        "that these are the paths that were shown, under the same trial numbers and in one frame."
    ]


def _typical_miss_mm(off_mm: np.ndarray, velocity: np.ndarray) -> float:
    """The median distance from the prey's line of travel, so that an honest lag is no miss."""
    lead_s = (off_mm * velocity).sum(axis=1) / np.maximum((velocity**2).sum(axis=1), 1e-12)
    allowed_mm = lead_s.clip(-_BEHIND_S, _AHEAD_S)[:, None] * velocity
    return float(np.median(np.linalg.norm(off_mm - allowed_mm, axis=1)))


def left_out_notes(causes: pd.Series, rows: int) -> list[str]:
    """A sentence that counts these causes of leaving out a row, if there are any."""
    counts = [f"{count:,} {cause}" for cause, count in causes.value_counts(sort=False).items()]
    return [f"Of {rows:,} rows, these are left out: {'; '.join(counts)}."] if counts else []


def doubts(angles: pd.DataFrame, latency_ms: float = 0.0) -> list[str]:
    """Warnings about numbers that are possible, but more likely to be slips."""
    found = []
    size_deg = angles["size_deg"].median()
    if not 0.3 <= size_deg <= 45:
        found.append(f"The typical prey is {size_deg:.2g}° wide. Are the units right?")
    if (angles["contrast"] > 0).all():
        found.append("Every contrast is positive, which means bright prey. Black is -1.")
    if 0 < latency_ms < 1:
        found.append(f"The latency is {latency_ms:g} ms. Did you give it in seconds?")
    return found


def place_doubts(rows: pd.DataFrame, is_on_screen: bool) -> list[str]:
    """Warnings about an origin or a unit that both tables may have got wrong in the same way."""
    place_mm = rows[list(PLACE)].dropna().to_numpy()
    if len(place_mm) < _FEWEST / 2:
        return []
    found = []
    is_aside = (np.abs(np.sign(place_mm).mean(axis=0)) == 1).all()
    if is_on_screen and is_aside and (rows.reindex(columns=list(EYE)) == 0).all(axis=None):
        found.append(
            "The eye is at (0, 0), and every strike is to one side of it in both x and y. If the "
            "origin is in a corner, give the eye's place from there too."
        )
    if (place_mm % 1 == 0).all():
        found.append("Every strike's place is a whole number. If they are pixels, convert to mm.")
    return found
