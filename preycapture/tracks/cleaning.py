"""From a tracker's body points to one position a frame, with what was lost left out."""

from collections import Counter

import numpy as np

from preycapture.model.world.paths import runs
from preycapture.tracks.raw import Point
from preycapture.tracks.segments import LONGEST_BRIDGE_S, is_jump

MISSING = "missing"
UNLIKELY = "of low likelihood"
PARKED = "parked at the origin"
CLASHING = "at odds with another row for that time"
GLITCH = "in brief jumps away from the track"

CENTROID_COVERAGE = 0.9


def centroid(
    points: dict[str, Point], cutoff: float, lost: Counter[str]
) -> tuple[np.ndarray, list[str]]:
    """The mean of the points that are seen together nearly always, and their names.

    It is NaN where one of them is lost: a mean of the others would shift, and look like a step.
    """
    faults = {name: _faults(point, cutoff) for name, point in points.items()}
    seen = {name: ~np.any(list(kinds.values()), axis=0) for name, kinds in faults.items()}
    best, *others = sorted(seen, key=lambda name: -seen[name].sum())
    chosen, together = {best}, seen[best]
    for name in others:
        if (together & seen[name]).sum() >= CENTROID_COVERAGE * seen[best].sum():
            chosen.add(name)
            together = together & seen[name]
    names = [name for name in points if name in chosen]

    unexplained = ~together
    for kind in (MISSING, UNLIKELY, PARKED):
        has_fault = np.any([faults[name][kind] for name in names], axis=0)
        lost[kind] += int((unexplained & has_fault).sum())
        unexplained &= ~has_fault
    xy = np.zeros((len(together), 2))
    for name in names:
        xy += np.where(together, [points[name].x, points[name].y], np.nan).T / len(names)
    return xy, names


def seen_places(point: Point, cutoff: float) -> np.ndarray:
    """x + iy, and NaN where the point is lost."""
    is_lost = np.any(list(_faults(point, cutoff).values()), axis=0)
    return np.where(is_lost, np.nan, point.x) + 1j * np.where(is_lost, np.nan, point.y)


def without_clashes(time_s: np.ndarray, xy: np.ndarray, lost: Counter[str]) -> np.ndarray:
    """Which sorted rows to keep: one of a repeated row, and none of rows that disagree."""
    is_first = np.r_[True, np.diff(time_s) > 1e-9][: len(time_s)]
    if is_first.all():
        return is_first
    moment = np.cumsum(is_first) - 1
    differs = np.any(xy != xy[is_first][moment], axis=1)
    clashes = np.bincount(moment, differs)[moment] > 0
    lost[CLASHING] += int(clashes.sum())
    return is_first & ~clashes


def without_glitches(time_s: np.ndarray, xy_mm: np.ndarray, lost: Counter[str]) -> np.ndarray:
    """Which rows to keep: not those of a brief jump away and back, or of one at either end."""
    keep = np.ones(len(time_s), bool)
    edges = np.r_[0, np.flatnonzero(is_jump(time_s, xy_mm)) + 1, len(time_s)]
    if len(edges) == 2:
        return keep
    is_brief = time_s[edges[1:] - 1] - time_s[edges[:-1]] < LONGEST_BRIDGE_S
    for start, end in zip(edges[:-1][is_brief], edges[1:][is_brief], strict=True):
        if start == 0 or end == len(keep):
            keep[start:end] = end - start > len(keep) / 2  # it is most of a very short track
        elif keep[start - 1]:  # else this is the track itself, between two glitches
            away, back = np.hypot(*(xy_mm[[start, end]] - xy_mm[start - 1]).T)
            keep[start:end] = back > away / 2
    lost[GLITCH] += int((~keep).sum())
    return keep


def _faults(point: Point, cutoff: float) -> dict[str, np.ndarray]:
    # Some trackers write a huge number for infinity.
    missing = ~((np.abs(point.x) < 1e12) & (np.abs(point.y) < 1e12))
    unlikely = np.zeros(len(missing), bool)
    # Points that were placed by hand have no score, or all have 0.
    if point.likelihood is not None and np.any(point.likelihood > 0):
        unlikely = point.likelihood < cutoff
    return {MISSING: missing, UNLIKELY: unlikely, PARKED: _is_parked(point, missing)}


def _is_parked(point: Point, missing: np.ndarray) -> np.ndarray:
    """At (0, 0) or (-1, -1), where trackers put lost animals, and not by walking there."""
    parked = (point.x == point.y) & ((point.x == 0) | (point.x == -1))
    if not parked.any():
        return parked
    place = point.x[~missing] + 1j * point.y[~missing]
    states, lengths = runs(parked[~missing])
    ends = np.cumsum(lengths)
    for run in np.flatnonzero(states):
        start, end = ends[run] - lengths[run], ends[run]
        # Each side's few nearest points, starting with the one next to the run.
        before = place[:start][::-1][: min(6, lengths[run - 1])]
        after = place[end:][: min(6, lengths[(run + 1) % len(lengths)])]
        sides = [side for side in (before, after) if len(side) > 1]
        reached = [abs(own[0] - place[start]) <= 3 * np.abs(np.diff(own)).max() for own in sides]
        states[run] = not (reached and all(reached))
    parked[~missing] = np.repeat(states, lengths)
    return parked
