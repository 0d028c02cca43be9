"""Which rows of a table are one animal's. No column may join two animals, or split one."""

import re

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import is_missing, is_number
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.questions import ask
from preycapture.tracks.raw import Point, RawTracks
from preycapture.tracks.readers.roles import Roles, column_flag, is_time_column
from preycapture.tracks.track_options import NO_COLUMN

_MOST_TRIED = 12
_ONE_ANIMAL = f"--column fly={NO_COLUMN}"


def animal_rows(names: pd.DataFrame, raw: RawTracks) -> dict[str, np.ndarray]:
    """The positions of each animal's rows, from the columns that name it."""
    groups: dict[str, list[np.ndarray]] = {}
    by_name = {} if names.empty else names.groupby(list(names), observed=True).indices
    for key, rows in by_name.items():
        parts = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", part) for part in np.atleast_1d(key).tolist()]
        name = "" if all(map(is_missing, parts)) else "/".join(parts)
        groups.setdefault(name, []).append(rows)
    nameless = sum(map(len, groups.pop("", [])))
    if not groups:
        return {"1": np.arange(len(names))}
    if nameless:
        raw.warnings.append(f"Rows that name no animal were left out: {nameless:,}.")
    return {name: np.sort(np.concatenate(parts)) for name, parts in groups.items()}


def check_one_place(sheet: Spreadsheet, roles: Roles, cells: pd.DataFrame) -> None:
    """Refuse a table in which an animal is often in two places at once."""
    pair = next(iter(roles.pairs.values()))
    place = seen_places(Point(cells[pair.x].to_numpy(), cells[pair.y].to_numpy()), 0.0)
    clock = cells[roles.clock].to_numpy()
    known = cells[[at for at in [*roles.fly, roles.point] if at is not None]]
    if not _clashes(known, clock, place):
        return
    fly = [at for at in roles.fly if (cells[at] != "").any()]
    answers = {}
    for at, column in _unused_names(sheet, cells).items():
        if not _clashes(known.join(column), clock, place):
            answers[column_flag(sheet, "fly", at, *fly)] = f"if {sheet.label(at)} parts the animals"
            if roles.point is None and len(roles.pairs) == 1:
                answers[column_flag(sheet, "point", at)] = "if it names the points of a body"
    if not answers and fly != roles.fly:
        raise InputError(
            f"{sheet}: a frame has several instances, but they have no tracks: column "
            f"{sheet.label(roles.fly[0])} is empty. Run tracking in SLEAP, or in the tracker that "
            "wrote it, and export again."
        )
    answers = answers or {"--column fly=NAME": "after adding a column that names the animals"}
    if roles.frame is None and not (np.diff(clock) < 0).any():
        answers[f"--column time={NO_COLUMN} --fps F"] = "if each row is a frame, and times repeat"
    raise ask(sheet, "an animal is in several places at the same time", answers)


def check_names(sheet: Spreadsheet, roles: Roles, cells: pd.DataFrame, has_clock: bool) -> None:
    """Refuse a table whose animals are in doubt. Without a clock, no two rows clash, so any
    column that groups the rows may name the animals."""
    if roles.fly and cells[roles.fly[0]].nunique() > max(0.9 * len(cells), 4):
        answers = {_ONE_ANIMAL: "if it is one animal", "--column fly=NAME": "for another column"}
        raise ask(sheet, f"column {sheet.label(roles.fly[0])} differs in every row", answers)
    if has_clock:
        return
    known = cells[roles.fly]
    animals = len(np.unique(_codes(known)))
    answers = {
        column_flag(sheet, "fly", at, *roles.fly): f"if {sheet.label(at)} parts the animals"
        for at, column in _unused_names(sheet, cells).items()
        if animals < len(np.unique(_codes(known.join(column)))) <= len(cells) / 10
    }
    if answers:
        answers[column_flag(sheet, "fly", *roles.fly) if roles.fly else _ONE_ANIMAL] = "if not"
        raise ask(sheet, "it has no times or frames to show how many animals it holds", answers)


def _codes(names: pd.DataFrame) -> np.ndarray:
    """A number for each row, the same for rows that have the same names."""
    code = np.zeros(len(names), np.int64)
    for _, column in names.items():
        code = code * len(column.cat.categories) + column.cat.codes.to_numpy()
    return code


def _clashes(names: pd.DataFrame, clock: np.ndarray, place: np.ndarray) -> bool:
    code = _codes(names)
    if np.all((np.diff(clock) > 0) | (np.diff(code) > 0)) and np.all(np.diff(code) >= 0):
        return False  # as in most files, which need not be sorted
    seen = np.flatnonzero(np.isfinite(place) & np.isfinite(clock))
    order = seen[np.lexsort((clock[seen], code[seen]))]
    is_repeat = (np.diff(clock[order]) == 0) & (np.diff(code[order]) == 0)
    return bool(np.sum(is_repeat & (np.diff(place[order]) != 0)) > 0.05 * len(order))


def _unused_names(sheet: Spreadsheet, cells: pd.DataFrame) -> pd.DataFrame:
    """The columns beside `cells` that hold names or whole numbers which repeat, as text."""

    def has_fractions(at: int) -> bool:
        first = sheet.first_cells(at)
        return any(is_number(cell) and re.search(r"[.,]\d*[1-9]", cell) for cell in first)

    keys = enumerate(sheet.column_keys())
    unused = [at for at, key in keys if at not in cells.columns and not is_time_column(key)]
    places = [at for at in unused if not has_fractions(at)][:_MOST_TRIED]
    others = sheet.read([], places).loc[cells.index] if places else pd.DataFrame()
    return others[[at for at in places if others[at].nunique() <= len(cells) / 2]]
