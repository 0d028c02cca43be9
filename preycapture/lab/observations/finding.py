"""Strikes and Paths tables from tracked points."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.outputs import Output
from preycapture.core.settings import setting
from preycapture.core.words import counted, flag, shown, some
from preycapture.lab.observations.clips import read_clip
from preycapture.lab.observations.columns import EYE, PATH_COLUMNS, PATHS, STRIKE_COLUMNS, STRIKES
from preycapture.lab.observations.impacts import Impact, find_impacts
from preycapture.lab.observations.pictures import StrikePicture, plates
from preycapture.lab.observations.rig import FURTHEST_MM, Rig
from preycapture.lab.observations.saving import StrikeTables, paths_table
from preycapture.reports.pages import page
from preycapture.tracks.sources import TrackFiles, short_names, source_name, track_files
from preycapture.tracks.track_options import TrackOptions

MOST_FOUND = 5000
_METHOD = (
    "The film is taken to look straight down on a floor, on which each strike ends. So errors to "
    "the side are measured, and errors in elevation rest on that assumption."
)


class _FilmRig(Rig):
    thrust_mm: float | None = setting(None, "The shortest thrust", gt=0, le=FURTHEST_MM)


@dataclass(frozen=True, repr=False)
class FoundStrikes(StrikeTables):
    """The tables, and a picture of each strike for a person to check."""

    _pictures: Sequence[StrikePicture] = ()
    _tip: str = "tongue"

    _output = Output("strikes", (STRIKES, PATHS, page.REPORT, "figures/strikes-[0-9]*"))

    @property
    def _title(self) -> str:
        return "Strikes found in tracked points"

    @property
    def _chapters(self) -> list[page.Chapter]:
        advice = "Check each picture, and delete the row of strikes.csv for any that is no strike."
        section = page.Section(
            "Every strike",
            [advice],
            plates(self._pictures, self._tip),
            method=_METHOD,
            notes=self.notes,
        )
        return [page.Chapter("Strikes", f"{self._summary}.", [section], self.warnings)]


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
    _FilmRig.of(**given, thrust_mm=thrust_mm)  # which checks them
    options = TrackOptions.of(track_options or {}, without=["point"])
    tip = "tongue" if snout is None else "snout"
    roles = {"--eye": str(eye), f"--{tip}": str(tongue if snout is None else snout)}
    roles["--prey"] = str(prey)

    files = track_files(source)
    impacts: list[Impact] = []
    notes = [f"Read {counted(len(files), 'clip')}."]
    warnings: list[str] = []
    for path, name in zip(files, short_names(files), strict=True):
        clip = read_clip(path, roles, options, y_down, eye_height_mm)
        impacts += find_impacts(clip, name, tip, size_mm, thrust_mm)
        notes, warnings = notes + clip.notes, warnings + clip.warnings
        if len(impacts) > MOST_FOUND:
            raise InputError(
                f"{source_name(source)}: it has over {MOST_FOUND:,} strikes, which is the limit. "
                "If they are the tracker's jitter, raise --thrust-mm or --min-likelihood."
            )

    rows, walks, pictures = zip(*impacts, strict=True)
    constants = given | {"animal": animal, "surface": "floor"}
    constants = {key: own for key, own in constants.items() if own is not None}
    columns = [*STRIKE_COLUMNS, *EYE, *constants, "doubt"]
    strikes = pd.DataFrame([row | constants for row in rows], columns=columns)
    paths = paths_table(strikes["trial"], walks, [*PATH_COLUMNS[1:], *EYE])
    warnings = [*dict.fromkeys(warnings), *_doubts(strikes)]
    return FoundStrikes(strikes, paths, list(dict.fromkeys(notes)), warnings, pictures, tip)


def _doubts(strikes: pd.DataFrame) -> list[str]:
    doubted = strikes[strikes["doubt"] != ""].groupby("doubt", sort=False)["trial"]
    return [f"In {some(map(shown, trials), 4)}, {doubt}." for doubt, trials in doubted]
