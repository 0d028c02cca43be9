"""DeepLabCut's columns, from CSV or HDF5."""

import re

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import Animal, Point, RawTracks
from preycapture.tracks.readers.pandas_frames import LabelledColumns

_COORDINATE = re.compile(r"([xyz]|likelihood)\d*", re.IGNORECASE)


def header_rows(sheet: Spreadsheet) -> list[list[str]]:
    """The rows down to 'coords', or none if this is not DeepLabCut's table."""
    rows = [row for row in sheet.layout.above if any(row)]
    labels = [row[0].lower() for row in rows]
    return rows[: labels.index("coords", 1) + 1] if "coords" in labels[1:] else []


def from_sheet(sheet: Spreadsheet) -> RawTracks:
    *above, coords = header_rows(sheet)
    places = [at for at, name in enumerate(coords) if _COORDINATE.fullmatch(name)]
    levels = []
    for row in above[-2:]:
        if row[0].lower() != "scorer":
            cells = pd.Series(row).reindex(range(len(coords)))
            levels.append(cells.where(cells != "").ffill().tolist())  # merged cells leave blanks
    labels = [("", *(level[at] for level in levels), coords[at]) for at in places]
    if not levels or len(set(labels)) < len(labels):
        raise InputError(f"{sheet}: DeepLabCut's header must name each animal and body part once.")
    cells = sheet.read([0, *places])
    columns = [(label, cells[at].to_numpy()) for label, at in zip(labels, places, strict=True)]
    return from_columns(cells[0].to_numpy(), columns)


def from_columns(frame: np.ndarray, labelled: LabelledColumns) -> RawTracks:
    """From columns labelled (scorer, [individual,] body part, coordinate)."""
    bodies: dict[str, dict[str, dict[str, np.ndarray]]] = {}
    for (_, *individual, part, coordinate), column in labelled:
        parts = bodies.setdefault(individual[0] if individual else "1", {})
        parts.setdefault(part, {})[coordinate.lower()] = column.astype(float)
    notes = []
    if len(bodies) > 1 and "single" in bodies:
        del bodies["single"]
        notes.append("DeepLabCut's 'single' holds landmarks, not an animal, and was left out.")
    animals = []
    for name, parts in bodies.items():
        points = {
            part: Point(columns["x"], columns["y"], columns.get("likelihood"), z=columns.get("z"))
            for part, columns in parts.items()
            if {"x", "y"} <= columns.keys()
        }
        animals.append(Animal(name, points, frame.astype(float)))
    warnings = []
    if any(label[-1].lower() == "x2" for label, _ in labelled):
        warnings.append(
            "The file has further candidates for each point (x2, y2), which belong to no track. "
            "Only the first was read. Track several animals as a multi-animal project."
        )
    return RawTracks("DeepLabCut", animals, notes=notes, warnings=warnings)
