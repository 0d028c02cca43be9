"""Track files that are tables, with each sheet handed to the reader for its layout."""

from dataclasses import replace
from pathlib import Path

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.spreadsheets import Spreadsheet, open_sheets
from preycapture.tracks.questions import chosen_dataset
from preycapture.tracks.raw import EACH, RawTracks
from preycapture.tracks.readers import deeplabcut, dltdv, fly_trackers, named_columns, stacked
from preycapture.tracks.readers.roles import is_track_column
from preycapture.tracks.readers.signatures import BIOTRACKER, KINOVEA, tracker_of
from preycapture.tracks.track_options import TrackOptions

_SHEET_AN_ANIMAL = ("EthoVision", "FlyTracker")


def read_tabular(path: Path, options: TrackOptions, text: str | None = None) -> RawTracks:
    """`text` is the table, if it had to be taken out of the file."""
    keys = {column_key(name) for name in options.columns.values()}

    def is_known(cell: str) -> bool:
        return is_track_column(cell) or column_key(cell) in keys

    if text:
        return _read_sheet(Spreadsheet(path, is_known, text=text, delimiter="\t"), options)
    sheets = open_sheets(path, is_known)
    sheets = [sheet for sheet in sheets if any(map(is_known, sheet.layout.names))] or sheets
    if len(sheets) == 1:
        return _read_sheet(sheets[0], options)
    are_animals = all(tracker_of(sheet).name in _SHEET_AN_ANIMAL for sheet in sheets)
    wanted = options.dataset or (EACH if are_animals else None)
    if wanted != EACH:
        titles = [sheet.title for sheet in sheets]
        each = {f"--dataset {EACH}": "if each has other animals"}
        sheets = [sheets[titles.index(chosen_dataset(path, titles, wanted, each))]]
    raw = _joined(sheets, [_read_sheet(sheet, options) for sheet in sheets])
    raw.flags.add("--dataset")
    return raw


def _read_sheet(sheet: Spreadsheet, options: TrackOptions) -> RawTracks:
    if deeplabcut.header_rows(sheet):
        raw = deeplabcut.from_sheet(sheet)
    elif dltdv.is_sparse(sheet):
        raw = dltdv.from_sparse(sheet)
    elif not options.columns and fly_trackers.is_ctrax_csv(sheet):
        raw = fly_trackers.from_ctrax_csv(sheet)
    elif tracks := stacked.kinovea_tracks(sheet):
        raw = _joined(tracks, [named_columns.from_sheet(own, KINOVEA, options) for own in tracks])
    else:
        tracker = tracker_of(sheet)
        table = stacked.biotracker_rows(sheet) if tracker is BIOTRACKER else sheet
        raw = named_columns.from_sheet(table, tracker, options)
    raw.notes += sheet.notes
    return raw


def _joined(sheets: list[Spreadsheet], parts: list[RawTracks]) -> RawTracks:
    """The animals of several tables, named after their titles."""
    if len(parts) == 1:
        return parts[0]
    if len({(part.fps, part.s_per_time_unit, part.default_point) for part in parts}) > 1:
        raise InputError(f"{sheets[0].path}: its tables' columns differ. Save each by itself.")
    animals = []
    for number, (sheet, part) in enumerate(zip(sheets, parts, strict=True), 1):
        title = sheet.title or str(number)
        for animal in part.animals:
            name = f"{title}/{animal.name}" if len(part.animals) > 1 else title
            animals.append(animal._replace(name=name))
    warnings = [warning for part in parts for warning in part.warnings]
    return replace(parts[0], animals=animals, warnings=warnings)
