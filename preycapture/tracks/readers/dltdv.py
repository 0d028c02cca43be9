"""DLTdv's sparse files, which list the row, column and value of each cell. Its flat files are
ordinary tables."""

from dataclasses import replace

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.spreadsheets import MOST_COLUMNS, MOST_ROWS, Spreadsheet, open_sheets
from preycapture.core.words import counted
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

    offsets = sheet.path.with_name(sheet.path.name.replace("xypts", "offsets"))
    is_counted = axes == 2 and offsets != sheet.path and offsets.is_file()
    cameras = int(_cells(open_sheets(offsets, sheet.is_known)[0])[0][1]) if is_counted else 1
    points = {
        f"pt{at // cameras + 1}" + f"_cam{at % cameras + 1}" * (axes == 2): Point(
            own[0], own[1], z=own[2] if axes == 3 else None
        )
        for at, own in enumerate(table.reshape(-1, axes, len(frame)))
    }
    source = offsets.name if is_counted else "as there is no offsets file beside it"
    notes = [f"Taken to be from {counted(cameras, 'camera')} ({source})."] * (axes == 2)
    default = "?" if len(points) > 1 else next(iter(points))
    return RawTracks("DLTdv", [Animal("1", points, frame - 1)], default, notes=notes)


def _title(sheet: Spreadsheet) -> str:
    return next((own for own in map(" ".join, sheet.layout.above) if _TITLE in own), "")


def _cells(sheet: Spreadsheet) -> tuple[np.ndarray, np.ndarray]:
    """The table's rows, columns and filled cells, and then those cells."""
    with sheet.open() as file:
        skipped = next((at for at, line in enumerate(file, 1) if _TITLE in line), 0)
        body = replace(sheet, text=file.read(), skipped_lines=skipped)
    rows = (
        body.read(range(3))[[0, 1, 2]].dropna(how="all").to_numpy()
        if body.layout.names[2:]
        else np.zeros((1, 3))
    )
    if not len(rows) or not 1 <= rows[0, 1] <= MOST_COLUMNS:
        raise InputError(f"{sheet}: this is not as DLTdv writes it. Export it again.")
    return rows[0], rows[1:]
