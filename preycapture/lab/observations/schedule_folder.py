"""A saved schedule, read back to be shown, or to make sense of a lab's own touch log."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.settings import validate
from preycapture.core.tables.table_reader import read_table
from preycapture.lab.observations.columns import ELLIPSE, EYE, PATH_COLUMNS, PATHS, STRIKES
from preycapture.lab.observations.display import Display

SCHEDULE, DISPLAY = "schedule.csv", "display.json"

_TRIAL_COLUMNS = ("trial", "size_deg", "contrast", "settle_s", "duration_s", *EYE, "eye_height_mm")
_FRAME_COLUMNS = (*PATH_COLUMNS, "frame", "size_mm", *ELLIPSE)
_LATER_COLUMNS = {"session": 1, "elongation": 1.0}  # version 0.2 wrote neither


class SavedDisplay(NamedTuple):
    display: Display
    is_recorded: bool  # if not, its size is only the least that holds the discs


def is_schedule(folder: Path) -> bool:
    return (folder / SCHEDULE).is_file()


def read_trials(folder: Path) -> pd.DataFrame:
    if not is_schedule(folder):
        hint = "This is a session. " if (folder / STRIKES).is_file() else ""
        raise InputError(
            f"{folder}: there is no {SCHEDULE} in it. {hint}Give the folder that `schedule` wrote."
        )
    trials = _read(folder / SCHEDULE, _TRIAL_COLUMNS, tuple(_LATER_COLUMNS))
    if trials["trial"].duplicated().any():
        raise InputError(f"{folder / SCHEDULE}: each trial must be in it once.")
    return trials.assign(**{key: own for key, own in _LATER_COLUMNS.items() if key not in trials})


def read_schedule(folder: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its trials and its frames."""
    trials, frames = read_trials(folder), _read(folder / PATHS, _FRAME_COLUMNS)
    if not trials["trial"].isin(frames["trial"]).all():
        raise InputError(f"{folder}: each trial of {SCHEDULE} must be in {PATHS} too.")
    return trials, frames.sort_values(["trial", "time_s"], ignore_index=True)


def read_display(folder: Path) -> SavedDisplay:
    path = folder / DISPLAY
    if not path.exists():
        return SavedDisplay(_recovered(folder), False)
    try:
        given = json.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError:
        raise InputError(f"{path}: it is damaged. Make the schedule again.") from None
    return SavedDisplay(validate(Display.model_validate, given, str(path)), True)


def _recovered(folder: Path) -> Display:
    """Version 0.2 did not record the display, but gave each place in both mm and pixels."""
    frames = _read(folder / PATHS, (*_FRAME_COLUMNS, "x_px", "y_px"))
    place_mm, place_px = (frames[[f"x_{unit}", f"y_{unit}"]].to_numpy() for unit in ("mm", "px"))
    moves = np.ptp(place_px, axis=0) > 1
    pixel_mm = np.ptp(place_mm, axis=0) / np.where(moves, np.ptp(place_px, axis=0), np.nan)
    if "long_px" in frames:
        pixel_mm[~moves] = (frames["long_mm"] / frames["long_px"]).median()
    if not np.isfinite(pixel_mm).all():
        raise InputError(f"{folder}: there is no {DISPLAY} in it. Make the schedule again.")
    reach_px = np.abs(place_px) + frames[["long_mm"]].to_numpy() / 2 / pixel_mm
    size_px = np.maximum(2 * np.ceil(reach_px.max(axis=0)), 16).astype(int)
    last = frames.loc[frames["frame"].idxmax()]
    given = {
        "distance_mm": read_trials(folder)["eye_height_mm"].iloc[0],
        "screen_mm": size_px * pixel_mm,
        "screen_px": size_px,
        "fps": round(last["frame"] / last["time_s"], 3),
        "eye_mm": np.median(place_px * pixel_mm - place_mm, axis=0).round(3),
    }
    return validate(Display.model_validate, given, str(folder / PATHS))


def _read(path: Path, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> pd.DataFrame:
    table = read_table(path, required=required, numbers=required + optional)
    numbers = table[table.columns.intersection(required + optional)]
    if table.empty or not np.isfinite(numbers).all(axis=None):
        raise InputError(f"{path}: some of its numbers are missing. Make the schedule again.")
    whole = numbers.columns.intersection(["trial", "session", "frame"])
    return table.astype(dict.fromkeys(whole, int))
