"""The stretch of a prey's path that belongs to one strike, and how the eye saw it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from preycapture.lab.observations import geometry
from preycapture.lab.observations.columns import ELLIPSE, EYE, LABELS
from preycapture.lab.observations.rig import Surface

BEFORE_S, AFTER_S = 5.0, 0.25  # the most of a path that is kept on either side of the impact
WATCH_S = 0.5  # a gap in this time before a strike leaves unknown what the animal aimed at
SHORTEST_S = 0.1
_BRIDGED_S = 0.1  # a straight line bridges shorter gaps
_SAME_CLOCK_S = 1.0  # a path that ends longer before its impact is on another clock
_LONGEST_STRIDE_S = 0.1
_LONGEST_HOLD_S = 0.07  # prey that keeps its place for longer has stopped
_MANY_HELD = 0.02

GAP = "with a gap in the path before impact"
CLOCKS = "whose impact is outside the times of its path, so the clocks disagree"
TELL_APART = "with a column 'session' or 'animal' in both tables"
REPEATS = f"whose path has two places at one time, as of trials to be told apart {TELL_APART}"
BRIEF = f"with less than {SHORTEST_S:g} s of path before the strike"

Columns = dict[str, np.ndarray]


class Unusable(Exception):
    """A strike cannot be used. The message is the cause."""


@dataclass(frozen=True)
class PreyPath:
    """The prey as seen from the eye, in the frame of the head as the strike began: x is ahead,
    y left and z up. Times rise, need not be evenly spaced, and reach the impact or beyond."""

    time_s: np.ndarray
    direction: np.ndarray  # (times, 3) unit vectors
    radius_rad: np.ndarray
    distance_mm: np.ndarray
    on_retina: np.ndarray  # like `direction`, but with the head's earlier turns, if they are known

    def at(self, time_s: np.ndarray | float) -> "PreyPath":
        """The path at other times. It rests before its start and after its end."""
        time_s = np.atleast_1d(time_s)

        def between(values: np.ndarray) -> np.ndarray:
            return np.interp(time_s, self.time_s, values)

        def along(directions: np.ndarray) -> np.ndarray:
            # Prey goes straight in the plane between samples, not along the sphere.
            offsets_mm = directions.T * self.distance_mm
            return geometry.unit(np.column_stack([between(axis) for axis in offsets_mm]))

        return PreyPath(
            time_s,
            along(self.direction),
            between(self.radius_rad),
            between(self.distance_mm),
            along(self.on_retina),
        )


class Paths:
    """A Paths table, by the labels that it shares with the strikes. So if it names no animal, all
    animals saw the same."""

    def __init__(self, rows: pd.DataFrame, strikes: pd.DataFrame) -> None:
        self.labels = [key for key in LABELS if key in rows and key in strikes]
        numbers = rows.select_dtypes(float)
        rows = rows[numbers.notna().all(axis=1)]
        self._columns = {key: rows[key].to_numpy() for key in numbers}
        self._rows: dict[tuple[str, ...], np.ndarray] = {}
        self._clashes: set[tuple[str, ...]] = set()
        for key, at in rows.groupby(self.labels, sort=False).indices.items():
            key = key if isinstance(key, tuple) else (key,)
            self._rows[key] = at[np.argsort(self._columns["time_s"][at], kind="stable")]
            if self._holds_several(at, self._rows[key]):
                self._clashes.add(key)

    def _holds_several(self, as_given: np.ndarray, in_order: np.ndarray) -> bool:
        """Its clock starts again and goes over the same stretch, or it has two places at once."""
        time_s, x_mm, y_mm = (self._columns[key] for key in ("time_s", "x_mm", "y_mm"))
        is_new = np.diff(time_s[in_order]) > 0
        if (np.diff(x_mm[in_order] + 1j * y_mm[in_order])[~is_new] != 0).any():
            return True
        given_s = time_s[as_given][np.sort(np.unique(time_s[as_given], return_index=True)[1])]
        steps_s = np.diff(given_s)
        is_shuffled = (steps_s < 0).sum() > len(steps_s) / 10
        return not is_shuffled and steps_s[steps_s > 0].sum() > 1.2 * np.ptp(given_s)

    def key(self, strike: Mapping[str, Any]) -> tuple[str, ...]:
        return tuple(strike[key] for key in self.labels)

    def __contains__(self, strike: Mapping[str, Any]) -> bool:
        return self.key(strike) in self._rows

    def names(self) -> set[tuple[str, ...]]:
        return set(self._rows)

    def at_impact(self, strikes: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """For each strike, the prey's x and y, and its velocity over the last 0.1 s, or NaN."""
        places_mm = np.full((2, len(strikes), 2), np.nan)
        for number, strike in enumerate(strikes.to_dict("records")):
            if strike not in self:
                continue
            at, times_s = self._rows[self.key(strike)], strike["impact_s"] - np.array([0.1, 0])
            for axis, key in enumerate(("x_mm", "y_mm")):
                known = self._columns["time_s"][at], self._columns[key][at]
                places_mm[:, number, axis] = np.interp(times_s, *known)
        before_mm, now_mm = places_mm
        return now_mm, (now_mm - before_mm) / 0.1

    def drop_held_frames(self) -> float:
        """Drop the rows that repeat a moving prey's last place, if there are many, since speeds
        from one row to the next would be wrong. Returns their share."""
        kept = {}
        for key, at in self._rows.items():
            x_mm, y_mm, time_s = (self._columns[k][at] for k in ("x_mm", "y_mm", "time_s"))
            moves = np.append(True, np.diff(x_mm + 1j * y_mm) != 0)
            held_s = np.append(np.diff(time_s[moves]), np.inf)[np.cumsum(moves) - 1]
            kept[key] = at[moves | (held_s > _LONGEST_HOLD_S) | (np.diff(time_s, prepend=0) == 0)]
        rows = sum(map(len, self._rows.values()))
        share = 1 - sum(map(len, kept.values())) / rows if rows else 0.0
        if share < _MANY_HELD:
            return 0.0
        self._rows = kept
        return share

    def frame_s(self) -> float:
        """The usual time between two rows of a path."""
        steps = np.concatenate(
            [[0.0], *(np.diff(self._columns["time_s"][at]) for at in self._rows.values())]
        )
        return float(np.median(steps[steps > 0])) if steps.any() else np.nan

    def before(self, strike: Mapping[str, Any], begin_s: float) -> Columns:
        """The unbroken stretch that leads to the impact of a strike that began at `begin_s`."""
        if self.key(strike) in self._clashes:
            raise Unusable(REPEATS)
        at = self._rows[self.key(strike)]
        impact_s, time_s = strike["impact_s"], self._columns["time_s"][at]
        if not time_s[0] <= impact_s <= time_s[-1] + _SAME_CLOCK_S:
            raise Unusable(CLOCKS)
        first, last = np.searchsorted(time_s, [impact_s - BEFORE_S, impact_s + AFTER_S])
        at = at[max(first - 1, 0) : last + 1]
        at = at[np.append(True, np.diff(self._columns["time_s"][at]) > 0)]
        path = {key: values[at] for key, values in self._columns.items()}
        if len(path["time_s"]) < 2:
            raise Unusable(BRIEF)
        path = _unbroken(path, begin_s, impact_s)
        if begin_s - path["time_s"][0] < SHORTEST_S - 1e-9:
            raise Unusable(BRIEF)
        return path


def _unbroken(path: Columns, begin_s: float, impact_s: float) -> Columns:
    time_s = path["time_s"]
    steps_s = np.diff(time_s)
    frame_s = min(float(np.median(steps_s)), _BRIDGED_S)
    starts = 1 + np.flatnonzero(steps_s > max(_BRIDGED_S, 1.5 * frame_s) + 1e-9)
    first = max(starts[time_s[starts] <= impact_s], default=0)
    last = min(starts[time_s[starts] > impact_s], default=len(time_s))
    # A display's log often ends with the last frame before the touch.
    overrun_s = impact_s - time_s[last - 1]
    if (first and time_s[first] > begin_s - WATCH_S) or overrun_s > 2 * frame_s + 1e-9:
        raise Unusable(GAP)
    path = {key: values[first:last] for key, values in path.items()}
    if len(path["time_s"]) < 2:
        raise Unusable(BRIEF)
    if overrun_s > 1e-9:
        share = overrun_s / (time_s[last - 1] - time_s[last - 2])
        for key, values in path.items():
            step = values[-1] - values[-2] if key in ("time_s", "x_mm", "y_mm") else 0.0
            path[key] = np.append(values, values[-1] + share * step)
    return path


def eye_at_strike_mm(path: Columns, strike: Mapping[str, Any]) -> np.ndarray:
    if all(key in strike for key in EYE):
        return np.array([strike[key] for key in EYE])
    return np.array([np.interp(strike["impact_s"], path["time_s"], path[key]) for key in EYE])


def seen_from(
    eye_mm: np.ndarray, path: Columns, strike: Mapping[str, Any], surface: Surface
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The prey's direction in the plane's frame, its angular radius and its distance."""
    height_mm = strike["eye_height_mm"]
    xy_mm = np.column_stack([path["x_mm"], path["y_mm"]]) - eye_mm
    offset_mm = geometry.offsets_mm(xy_mm, height_mm)
    size_mm = path.get("size_mm", path.get("short_mm"))
    if size_mm is None:
        size_mm = np.full(len(xy_mm), strike["size_mm"])
    if surface == "floor":
        direction, radius_rad = geometry.sphere_seen(offset_mm, size_mm)
    elif "long_mm" in path:
        long_mm, short_mm, tilt_deg = (path[key] for key in ELLIPSE)
        is_long = strike.get("elongation", 1) > 1
        direction, radius_rad = geometry.ellipse_seen(
            offset_mm, long_mm, short_mm, tilt_deg, is_long
        )
    else:
        direction, radius_rad = geometry.ellipse_seen(offset_mm, size_mm, size_mm, 0 * size_mm)
    return direction, radius_rad, height_mm / -direction[:, 2]


def stride(time_s: np.ndarray, points: np.ndarray, at_s: float) -> tuple[int, int]:
    """The two samples between which to measure the velocity at a time. They are neighbours on a
    smooth path, and up to 0.1 s apart where jitter, whole pixels or uneven frames would spoil it
    by over 2%."""
    last = min(max(int(np.searchsorted(time_s, at_s + 1e-9)), 1), len(time_s) - 1)
    most = last - min(int(np.searchsorted(time_s, time_s[last] - _LONGEST_STRIDE_S)), last - 1)
    recent = points[max(last - 30, 0) : last + 1]
    if len(recent) < 6:
        return last - most, last
    # The third difference of white noise has √20 times its SD.
    jitter = np.median(np.linalg.norm(np.diff(recent, 3, axis=0), axis=1)) / 20**0.5
    spans = np.linalg.norm(points[last] - points[last - np.arange(1, most + 1)], axis=1)
    enough = 0.02 * spans >= 2**0.5 * jitter
    # The last sample may have been carried on to the impact, and so be uneven by design.
    steps_s = np.diff(time_s[max(last - most - 2, 0) : min(last + 1, len(time_s) - 1)])
    enough &= 0.02 * (time_s[last] - time_s[last - np.arange(1, most + 1)]) >= np.ptp(steps_s)
    return last - (int(enough.argmax()) + 1 if enough.any() else most), last
