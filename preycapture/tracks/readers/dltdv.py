"""DLTdv's sparse files, which list the row, column and value of each cell. Its flat files are
ordinary tables."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from preycapture.core.encodings import decode_text
from preycapture.core.errors import InputError
from preycapture.core.tables.spreadsheets import MOST_COLUMNS, MOST_ROWS, Spreadsheet, open_sheets
from preycapture.tracks.raw import Animal, Point, RawTracks

_TITLE = "Sparse format"


def is_sparse(sheet: Spreadsheet) -> bool:
    return bool(_title(sheet))


def from_sparse(sheet: Spreadsheet) -> RawTracks:
    axes = 2 if "camera coordinates" in _title(sheet) else 3
    if axes == 3 and "3D coordinates" not in _title(sheet):
        raise InputError(f"{sheet}: it has no points. Give DLTdv's xypts or xyzpts file.")
    (_, width, count), cells = _cells(sheet)
    frame, row = np.unique(cells[:, 0], return_inverse=True)
    is_whole = count == len(cells) > 0 and np.isin(cells[:, 1] - 1, range(int(width))).all()
    if not is_whole or width % axes or len(frame) * width > 5 * MOST_ROWS:
        raise InputError(f"{sheet}: it is empty, cut short or too large. Export it again.")
    table = np.full((int(width), len(frame)), np.nan)
    table[cells[:, 1].astype(int) - 1, row] = cells[:, 2]

    offsets, names_file = _beside(sheet.path, "offsets"), _beside(sheet.path, "pointNames")
    cameras, notes = 1, []
    if axes == 2 and offsets:
        cameras = int(_cells(open_sheets(offsets, sheet.is_known)[0])[0][1])
    elif axes == 2:
        notes.append("Taken to be from one camera, as there is no offsets file beside it.")
    names = decode_text(names_file).split("\n")[1:] if names_file else []
    points = {}
    for at, own in enumerate(table.reshape(-1, axes, len(frame))):
        number, camera = divmod(at, cameras)
        name = (names[number].strip() if number < len(names) else "") or f"pt{number + 1}"
        if axes == 2:
            points[f"{name}_cam{camera + 1}"] = Point(own[0], own[1])
        else:
            points[name] = Point(own[0], own[1], z=own[2])
    # Only version 8 names its points, and it counts y down.
    tracker = "DLTdv8" if names_file and axes == 2 else "DLTdv"
    return RawTracks(tracker, [Animal("1", points, frame - 1)], default_point=None, notes=notes)


def _beside(path: Path, kind: str) -> Path | None:
    """The clip's file of this kind, if there is one."""
    other = path.with_name(re.sub("xyz?pts", kind, path.name))
    return other if other != path and other.is_file() else None


def _title(sheet: Spreadsheet) -> str:
    return next((own for own in map(" ".join, sheet.layout.above) if _TITLE in own), "")


def _cells(sheet: Spreadsheet) -> tuple[np.ndarray, np.ndarray]:
    """The table's rows, columns and filled cells, and then those cells."""
    with sheet.open() as file:
        skipped = next((at for at, line in enumerate(file, 1) if _TITLE in line), 0)
        body = replace(sheet, text=file.read(), skipped_lines=skipped)
    if len(body.layout.names) >= 3:
        rows = body.read(range(3))[[0, 1, 2]].dropna(how="all").to_numpy()
        if len(rows) and 1 <= rows[0, 1] <= MOST_COLUMNS:
            return rows[0], rows[1:]
    raise InputError(f"{sheet}: this is not as DLTdv writes it. Export it again.")
