"""Track files that are tables. Animals may have a sheet, a block of rows or columns each."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.blocks import stacked_blocks
from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.spreadsheets import Spreadsheet, open_sheets
from preycapture.core.words import shown, some
from preycapture.tracks.raw import RawTracks
from preycapture.tracks.readers import deeplabcut, dltdv, fly_trackers, named_columns
from preycapture.tracks.readers.roles import find_roles, is_track_column
from preycapture.tracks.track_options import TrackOptions


def read_tabular(path: Path, options: TrackOptions, text: str | None = None) -> RawTracks:
    """`text` is the table, if it had to be taken out of the file."""
    keys = {column_key(name) for name in options.columns.values()}

    def is_known(cell: str) -> bool:
        return is_track_column(cell) or column_key(cell) in keys

    sheets = (
        [Spreadsheet(path, is_known, text=text, delimiter="\t")]
        if text
        else open_sheets(path, is_known)
    )
    sheets = [sheet for sheet in sheets if any(map(is_known, sheet.layout.names))] or sheets
    parts = []
    for sheet in sheets:
        try:
            parts.append(_read_sheet(sheet, options))
        except InputError as error:
            parts.append(_read_blocks(sheet, options, error))
    return _joined(path, parts, [sheet.title for sheet in sheets], "sheets")


def _read_sheet(sheet: Spreadsheet, options: TrackOptions) -> RawTracks:
    rows = [row for row in sheet.layout.above if any(row)]
    labels = [row[0].lower() for row in rows]
    if "coords" in labels[1:]:
        if options.columns:
            raise InputError(f"{sheet}: choose from a DeepLabCut file with --point, not --column.")
        raw = deeplabcut.from_sheet(sheet, rows[: labels.index("coords", 1) + 1])
    elif dltdv.is_sparse(sheet):
        raw = dltdv.from_sparse(sheet)
    elif not options.columns and fly_trackers.is_ctrax_csv(sheet):
        raw = fly_trackers.from_ctrax_csv(sheet)
    else:
        sets = find_roles(sheet, options.columns, options.prefers_pixels)
        parts = [named_columns.from_sheet(sheet, roles) for roles in sets.values()]
        is_named = any(roles.fly for roles in sets.values())
        raw = _joined(sheet.path, parts, list(sets), "sets of columns", is_named)
        if parts[1:] and not is_named:
            raw.may_be_one_body = len({one.frames for one in raw.animals}) == 1
    raw.notes += sheet.notes
    return raw


def _read_blocks(sheet: Spreadsheet, options: TrackOptions, error: InputError) -> RawTracks:
    """For a sheet that is not one table. `error` stands unless it is clearly several."""
    found = stacked_blocks(sheet)
    longest = max(found, key=lambda block: (block.text or "").count("\n"), default=sheet)
    blocks = [block for block in found if block.layout.names == longest.layout.names]
    if len(found) < 2:
        raise error from None
    parts = [_read_sheet(block, options) for block in blocks]
    titles = [block.title for block in blocks]
    if len(set(titles) - {""}) < len(titles):
        titles = [str(at) for at, _ in enumerate(parts, 1)]
        # Without names, only a clock that starts again shows that a block is another animal's.
        if not all(map(_starts_again, parts[:-1], parts[1:])):
            raise error from None
    raw = _joined(sheet.path, parts, titles, "blocks of rows")
    if others := [
        shown(own.title) or "one" for own in found if own.layout.names != longest.layout.names
    ]:
        raw.notes.append(f"Blocks with other columns were left out: {some(others, 6)}.")
    return raw


def _starts_again(before: RawTracks, after: RawTracks) -> bool:
    def clock(raw: RawTracks) -> np.ndarray:
        own = [one.frame if one.time is None else one.time for one in raw.animals]
        return np.concatenate([np.empty(0), *own])

    return bool(np.nanmin(clock(after), initial=np.inf) < np.nanmax(clock(before), initial=-np.inf))


def _joined(
    path: Path, parts: list[RawTracks], titles: list[str], what: str, is_named: bool = False
) -> RawTracks:
    """Animals take their part's title, unless they have names of their own that differ."""
    if len(parts) == 1:
        return parts[0]
    rates = {part.fps for part in parts if part.fps}
    if len(rates) > 1 or len({(part.s_per_time_unit, part.default_point) for part in parts}) > 1:
        raise InputError(f"{path}: its {what} differ in their columns. Save each by itself.")
    animals = [animal for part in parts for animal in part.animals]
    if not is_named or len({animal.name for animal in animals}) < len(animals):
        animals = [
            animal._replace(name=f"{title}/{animal.name}" if part.animals[1:] else title)
            for title, part in zip(titles, parts, strict=True)
            for animal in part.animals
        ]
    return replace(
        parts[0],
        animals=animals,
        fps=max(rates, default=None),
        may_be_one_body=False,
        notes=[*parts[0].notes, f"Each of {len(parts)} {what} was read as other animals."],
        warnings=[warning for part in parts for warning in part.warnings],
    )
