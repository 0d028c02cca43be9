"""Strikes and Paths tables from tracked points."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.settings import Settings, setting
from preycapture.core.words import counted, flag, listed, some
from preycapture.pages import page
from preycapture.strikes import thrusts
from preycapture.strikes.clips import Clip, read_clip
from preycapture.strikes.columns import EYE, PATH_COLUMNS, STRIKE_COLUMNS
from preycapture.strikes.paths import BEFORE_S
from preycapture.strikes.rig import FURTHEST_MM, from_flags
from preycapture.strikes.saving import StrikeTables
from preycapture.strikes.sheets import Sighting, sheets
from preycapture.tables.cells import shown
from preycapture.tracks.options import TrackOptions
from preycapture.tracks.sources import TrackFiles, short_names, source_name, track_files

MOST_FOUND = 5000
_COURSE_S = 0.05  # of the prey's path, from which its course is carried on
_CARRIED_S = 0.1
_METHOD = (
    "The film is taken to look straight down on a floor. A strike is aimed from where the eye was "
    "as the tip set out. It lands where the tip gets furthest, or where it meets prey that it goes "
    "on to push. So errors to the side are measured, and errors in elevation assume that the "
    "strike ends on the floor. A tip moves the prey that it touches, so from a diameter away the "
    "prey's path is carried straight on."
)


class _Scene(Settings):
    eye_height_mm: float = setting(..., "The eye's height over the floor", gt=0, le=FURTHEST_MM)
    size_mm: float = setting(..., "The prey's diameter", gt=0, le=FURTHEST_MM)
    contrast: float | None = setting(None, "The prey's contrast; -1 is black", ge=-1, le=1)
    thrust_mm: float | None = setting(None, "The shortest thrust", gt=0, le=FURTHEST_MM)


@dataclass(frozen=True, repr=False)
class FoundStrikes(StrikeTables):
    """The tables, and a picture of each strike for a person to check."""

    _sightings: list[Sighting] = field(default_factory=list)

    def save(self, folder: str | Path) -> Path:
        """Write strikes.csv, paths.csv and report.html into `folder`, and return it."""
        page.write_page(super().save(folder), "Strikes found in tracked points", [self._chapter()])
        return Path(folder)

    def _chapter(self) -> page.Chapter:
        advice = "Check each picture, and delete the row of strikes.csv for any that is no strike."
        section = page.Section(
            "Every strike", [advice], sheets(self._sightings), method=_METHOD, notes=self.notes
        )
        return page.Chapter("Strikes", f"{self._summary}.", [section], self.warnings)


def find_strikes(
    source: TrackFiles,
    *,
    eye: str,
    prey: str,
    eye_height_mm: float,
    size_mm: float,
    tongue: str | None = None,
    snout: str | None = None,
    contrast: float | None = None,
    animal: str | None = None,
    thrust_mm: float | None = None,
    y_down: bool | None = None,
    track_options: Mapping[str, Any] | None = None,
) -> FoundStrikes:
    """Find the strikes in films of a floor, from a tracker's file, several or a folder.

    `eye`, `prey` and either `tongue` or `snout` name points, or several to average as "A+B".
    A strike is a thrust of at least `thrust_mm`, which is by default the prey's radius.
    `track_options` holds `fps`, `mm_per_px` and the like, as for `run`.
    """
    if (tongue is None) == (snout is None):
        raise InputError("Name the point that strikes, with either --tongue or --snout.")
    given = {"eye_height_mm": eye_height_mm, "size_mm": size_mm, "contrast": contrast}
    for key in ("eye_height_mm", "size_mm"):
        if given[key] is None:
            raise InputError(f"{flag(key)}: it is needed to find strikes. Give it in millimetres.")
    scene = from_flags(_Scene, given | {"thrust_mm": thrust_mm})
    options = _options(track_options or {})
    tip = "tongue" if snout is None else "snout"
    roles = {"--eye": str(eye), f"--{tip}": str(tongue if snout is None else snout)}
    roles["--prey"] = str(prey)

    files = track_files(source)
    sightings: list[Sighting] = []
    notes = [f"Read {counted(len(files), 'clip')}."]
    warnings: list[str] = []
    for path, name in zip(files, short_names(files), strict=True):
        clip = read_clip(path, roles, options, y_down)
        sightings += _sightings(clip, name, tip, scene)
        notes, warnings = notes + clip.notes, warnings + clip.warnings
        if len(sightings) > MOST_FOUND:
            raise InputError(
                f"{source_name(source)}: it has over {MOST_FOUND:,} strikes, which is the limit. "
                "If they are the tracker's jitter, raise --thrust-mm or --min-likelihood."
            )

    strikes = pd.DataFrame([one.row for one in sightings], columns=[*STRIKE_COLUMNS, *EYE])
    constants = given | {"animal": animal, "surface": "floor"}
    strikes = strikes.assign(**{key: own for key, own in constants.items() if own is not None})
    strikes["doubt"] = [one.doubt for one in sightings]
    paths = pd.concat([one.path.assign(trial=one.row["trial"]) for one in sightings])
    paths = paths[[*PATH_COLUMNS, *EYE]].reset_index(drop=True)
    warnings = [*dict.fromkeys(warnings), *_doubts(strikes)]
    return FoundStrikes(strikes, paths, list(dict.fromkeys(notes)), warnings, sightings)


def _options(given: Mapping[str, Any]) -> TrackOptions:
    known = TrackOptions.__dataclass_fields__.keys() - {"point"}
    for key in given.keys() - known:
        raise InputError(f"track_options: '{shown(key)}' is not one of {listed(sorted(known))}.")
    return TrackOptions(**{key: value for key, value in given.items() if value is not None})


def _sightings(clip: Clip, name: str, tip: str, scene: _Scene) -> list[Sighting]:
    """One for each strike, or one for a clip that has none."""
    has_eye = not np.isnan(clip.eye_mm).all()
    advance_mm = thrusts.advance_mm(clip, tip == "tongue") if has_eye else 0 * clip.time_s
    least_mm = scene.thrust_mm or thrusts.least_thrust_mm(advance_mm, scene.size_mm)
    found = thrusts.find_thrusts(clip, advance_mm, least_mm, tip == "tongue")
    seen = (clip, advance_mm, tip, scene.size_mm)
    if not found:
        points = {"eye": clip.eye_mm, tip: clip.tip_mm}
        lost = [role for role, own in points.items() if np.isnan(own).all()]
        doubt = f"the {lost[0]} is never seen" if lost else f"no thrust reaches {least_mm:.2g} mm"
        return [Sighting({"trial": name}, _path(clip, np.arange(0), 0), doubt, None, *seen)]

    sightings = []
    for number, thrust in enumerate(found, 1):
        eye_mm = clip.filled.eye_mm[thrust.start]
        thrust = _until_pushing(clip, thrust, eye_mm, scene.size_mm)
        strike_mm = clip.filled.tip_mm[thrust.end]
        row = {
            "trial": f"{name} #{number}" if found[1:] else name,
            "impact_s": clip.time_s[thrust.end],
            "strike_x_mm": strike_mm.real,
            "strike_y_mm": strike_mm.imag,
            "eye_x_mm": eye_mm.real,
            "eye_y_mm": eye_mm.imag,
        }
        path = _untouched_path(clip, thrust, scene.size_mm)
        doubt = _doubt(clip, thrust, path, eye_mm, strike_mm)
        sightings.append(Sighting(row, path, doubt, thrust, *seen))
    return sightings


def _path(clip: Clip, frames: np.ndarray, start: int) -> pd.DataFrame:
    """The aim is taken before the tip sets out, so the eye is held from then on."""
    eye_mm = clip.filled.eye_mm[np.minimum(frames, start)]
    prey_mm = clip.prey_mm[frames]
    columns = (clip.time_s[frames], prey_mm.real, prey_mm.imag, eye_mm.real, eye_mm.imag)
    return pd.DataFrame(dict(zip([*PATH_COLUMNS[1:], *EYE], columns, strict=True)))


def _untouched_path(clip: Clip, thrust: thrusts.Thrust, size_mm: float) -> pd.DataFrame:
    impact_s = clip.time_s[thrust.end]
    frames = np.arange(np.searchsorted(clip.time_s, impact_s - BEFORE_S), thrust.end + 1)
    touches = (frames > thrust.start) & (abs(clip.tip_mm[frames] - clip.prey_mm[frames]) <= size_mm)
    is_free = ~np.maximum.accumulate(touches) & ~np.isnan(clip.prey_mm[frames])
    path = _path(clip, frames, thrust.start)
    free = path[is_free]
    if len(free) < 2 or impact_s - (last_s := free["time_s"].iloc[-1]) > _CARRIED_S:
        return free
    recent = free.tail(max(2, int((free["time_s"] >= last_s - _COURSE_S).sum())))
    later = path["time_s"] > last_s
    for key in ("x_mm", "y_mm"):
        speed_mm_s = np.polyfit(recent["time_s"] - last_s, recent[key], 1)[0]
        path.loc[later, key] = free[key].iloc[-1] + speed_mm_s * (path["time_s"][later] - last_s)
    return path[is_free | later]


def _until_pushing(
    clip: Clip, thrust: thrusts.Thrust, eye_mm: complex, size_mm: float
) -> thrusts.Thrust:
    """A tip that drives its prey onwards was aimed where it met it, not where it stops."""
    path = _untouched_path(clip, thrust, size_mm)
    if path.empty:
        return thrust
    prey_mm = complex(*path[["x_mm", "y_mm"]].iloc[-1])
    frames = slice(thrust.start + 1, thrust.end + 1)
    tip_mm = clip.filled.tip_mm[frames]
    beyond_mm = abs(tip_mm - eye_mm) - abs(prey_mm - eye_mm)
    is_carried = abs(clip.prey_mm[thrust.end] - tip_mm[-1]) < abs(prey_mm - tip_mm[-1]) / 2
    if is_carried and beyond_mm[-1] > size_mm / 2:
        return thrust._replace(end=frames.start + int(abs(beyond_mm).argmin()))
    return thrust


def _doubt(
    clip: Clip, thrust: thrusts.Thrust, path: pd.DataFrame, eye_mm: complex, strike_mm: complex
) -> str:
    start, end = thrust
    if end == len(clip.time_s) - 1:
        return "the clip ends before the tip turns back"
    if (~np.isnan(clip.tip_mm[start + 1 : end + 1])).sum() < 2:
        return "the tip goes out in one frame, so this may be a tracking error"
    if np.isnan(clip.eye_mm[abs(clip.time_s - clip.time_s[start]) <= _CARRIED_S]).all():
        return "the eye is lost as the strike starts"
    if path.empty or path["time_s"].iloc[-1] < clip.time_s[end]:
        return "the prey is lost before the impact"
    prey_mm = complex(*path[["x_mm", "y_mm"]].iloc[-1])
    if abs(np.angle((strike_mm - eye_mm) * np.conj(prey_mm - eye_mm), deg=True)) > 45:
        return "the tip goes over 45° wide of the prey"
    return ""


def _doubts(strikes: pd.DataFrame) -> list[str]:
    doubted = strikes[strikes["doubt"] != ""].groupby("doubt", sort=False)["trial"]
    return [f"In {some(map(shown, trials), 4)}, {doubt}." for doubt, trials in doubted]
