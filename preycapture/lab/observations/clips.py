"""The eye, the striking tip and the prey of a tracked film, on one clock and in millimetres."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError, suggest
from preycapture.core.words import listed, shown
from preycapture.tracks import planes
from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.questions import named
from preycapture.tracks.raw import Y_DOWN, Animal, Point
from preycapture.tracks.readers.formats import read_raw
from preycapture.tracks.track_options import TrackOptions
from preycapture.tracks.units import clock_and_scale

LOST = complex(np.nan, np.nan)
_LONGEST_FRAME_S = 0.25
_Key = tuple[int, str]  # an animal's place in the file, and one of its points


@dataclass(frozen=True)
class Clip:
    """Places are x + iy with y pointing up, and NaN where the point is lost."""

    time_s: np.ndarray
    eye_mm: np.ndarray
    tip_mm: np.ndarray
    prey_mm: np.ndarray
    notes: list[str]
    warnings: list[str]

    @cached_property
    def filled(self) -> "Clip":
        """With straight lines across gaps, and at rest before and after."""

        def fill(place_mm: np.ndarray) -> np.ndarray:
            time_s, seen = self.time_s, ~np.isnan(place_mm)
            return np.interp(time_s, time_s[seen], place_mm[seen]) if seen.any() else place_mm

        eye_mm, tip_mm, prey_mm = map(fill, (self.eye_mm, self.tip_mm, self.prey_mm))
        return replace(self, eye_mm=eye_mm, tip_mm=tip_mm, prey_mm=prey_mm)


def read_clip(
    path: Path,
    roles: Mapping[str, str],
    options: TrackOptions,
    y_down: bool | None,
    eye_height_mm: float,
) -> Clip:
    """`roles` maps the flags of the eye, the tip and the prey, in that order, to their points."""
    raw = read_raw(path, options)
    animals = raw.animals
    points = {(at, name): own for at, one in enumerate(animals) for name, own in one.points.items()}
    names = _names(animals)
    chosen = [
        _chosen(path, flag, wanted, names, points, raw.cutoff) for flag, wanted in roles.items()
    ]
    if len(set(map(frozenset, chosen))) < len(chosen):
        raise InputError(f"{path}: {listed(roles)} must name three different points.")

    # Each point is scaled by itself, since a table's columns may differ in their units.
    keys = [key for own in chosen for key in own]
    alone = [animals[at]._replace(points={name: animals[at].points[name]}) for at, name in keys]
    clocks, scales = clock_and_scale(path, alone, raw, options)
    clocks = [clock_s.round(9) for clock_s in clocks]
    time_s = np.unique(np.concatenate([clock_s[np.isfinite(clock_s)] for clock_s in clocks]))
    frame_s = np.median(np.diff(time_s)) if len(time_s) > 2 else 0.0
    if frame_s > _LONGEST_FRAME_S:
        raise InputError(
            f"{path}: its frames are {frame_s:.3g} s apart, which is too slow to show a strike. "
            "If its times are milliseconds, give --time-unit ms, and otherwise check --fps."
        )
    is_down, plane = raw.format in Y_DOWN, options.plane
    has_depth = planes.has_depth(points[key] for key in keys)
    if has_depth:
        ends = [(points[own[0]], scales[keys.index(own[0])]) for own in chosen[::2]]
        plane, is_down = _floor(path, ends, raw.cutoff, plane, eye_height_mm)
    planes.flatten(raw, plane or "xy")
    places = {(at, name): seen_places(animals[at].points[name], raw.cutoff) for at, name in keys}
    aligned = {}
    for key, clock_s, scale in zip(keys, clocks, scales, strict=True):
        seen = np.isfinite(clock_s) & ~np.isnan(places[key])
        if len(np.unique(clock_s[seen])) < 0.9 * seen.sum():
            raise InputError(
                f"{path}: its frames or times repeat. If it holds several clips, save each by "
                "itself. If it holds several animals, name their column with --column fly=NAME."
            )
        aligned[key] = np.full(len(time_s), LOST)
        aligned[key][np.searchsorted(time_s, clock_s[seen])] = places[key][seen] * scale

    is_down = is_down if y_down is None else y_down
    notes = [*raw.notes, _y_note(is_down, raw.format if y_down is None else None, has_depth)]
    means = [np.mean([aligned[key] for key in own], axis=0) for own in chosen]
    eye_mm, tip_mm, prey_mm = (own.conj() if is_down else own for own in means)
    return Clip(time_s, eye_mm, tip_mm, prey_mm, notes, raw.warnings)


def _floor(
    path: Path, ends: list[tuple[Point, float]], cutoff: float, plane: str | None, height_mm: float
) -> tuple[str, bool]:
    """The plane in which the prey stays, with the eye at its height, and whether right-handed
    axes show it from below. `ends` are the eye and the prey, each with its scale."""
    eye_mm, prey_mm = (planes.seen_in_space(point, cutoff) * scale for point, scale in ends)
    if not (len(eye_mm) and len(prey_mm)):
        return plane or "xy", False
    rise_mm = np.median(eye_mm, axis=0) - np.median(prey_mm, axis=0)
    is_level = np.ptp(np.quantile(prey_mm, [0.25, 0.75], axis=0), axis=0) < height_mm / 2
    fits = is_level & (abs(abs(rise_mm) / height_mm - 1) < 0.5)
    found = [plane] if plane else [name for name, axis in planes.PLANES.items() if fits[axis]]
    if len(found) != 1:
        raise InputError(
            f"{path}: its points have x, y and z, and it is not clear which is the vertical: the "
            f"eye is ({', '.join(f'{own:.3g}' for own in rise_mm)}) mm from the prey, and "
            f"--eye-height-mm is {height_mm:g}. Name the floor with --plane xy, xz or yz."
        )
    return found[0], bool(rise_mm[planes.PLANES[found[0]]] < 0) != (found[0] == "xz")


def _names(animals: list[Animal]) -> dict[_Key, list[str]]:
    """What each point may be called. The first name is its own alone."""
    names = {}
    for at, animal in enumerate(animals):
        for point in animal.points:
            own = [point]
            if len(animals) > 1:
                own.insert(0, f"{animal.name}/{point}" if len(animal.points) > 1 else animal.name)
            # DLTdv's pt1_cam1 is also pt1 and 1.
            short = re.sub(r"_?cam_?\d+$", "", point or animal.name)
            if point:
                own.append(short)
            own += re.findall(r"^pt_?(\d+)$", short)
            names[at, point] = [name for name in own if name] or ["x, y"]
    return names


def _chosen(
    path: Path,
    flag: str,
    wanted: str,
    names: Mapping[_Key, list[str]],
    points: Mapping[_Key, Point],
    cutoff: float,
) -> list[_Key]:
    chosen = []
    for part in wanted.split("+"):
        found = [key for key, own in names.items() if named(part, own) is not None]
        # SLEAP gives every animal every point, seen or not.
        seen = [key for key in found if not np.isnan(seen_places(points[key], cutoff)).all()]
        found = seen or found[:1]
        if not found:
            known = [shown(own[0]) for own in names.values()]
            raise InputError(
                f"{path}: there is no point '{shown(part)}' for {flag}. {suggest(part, known)}"
            )
        if len(found) > 1:
            each = listed([shown(names[key][0]) for key in found[:6]])
            raise InputError(f"{path}: {flag} {shown(part)} fits {each}. Name one of them.")
        chosen += found
    return chosen


def _y_note(is_down: bool, tracker: str | None, has_depth: bool) -> str:
    """`tracker` is None if a flag said which way y points."""
    if tracker and has_depth:
        return "The tables show the floor from above, if the file's axes are right-handed."
    if is_down:
        cause = f"In {tracker}'s files y points down" if tracker else "In the film y points down"
        return f"{cause}. The tables have it pointing up, so identify needs no --y-down."
    if tracker == "DLTdv":
        cause = ", as up to DLTdv7. In DLTdv8 it points down, so then"
    else:
        cause = ". If it points down,"
    return f"y is taken to point up{cause} give --y-down; only left and right change."
