"""The Strikes and Paths tables, read and checked cell by cell, in millimetres and seconds."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import flag
from preycapture.strikes.rig import CONSTANTS, FURTHEST_MM, Rig
from preycapture.tables.cells import MM_PER_UNIT, S_PER_UNIT, column_key, shown
from preycapture.tables.reading import read_table

Source: TypeAlias = str | Path | pd.DataFrame

STRIKE_COLUMNS = ("trial", "impact_s", "strike_x_mm", "strike_y_mm")
PATH_COLUMNS = ("trial", "time_s", "x_mm", "y_mm")
ELLIPSE = ("long_mm", "short_mm", "tilt_deg")
EYE = ("eye_x_mm", "eye_y_mm")
MOST_STRIKES = 100_000

_STRIKE_EXTRAS = (*CONSTANTS, "head_turn_s", "strike_height_mm")
_PATH_EXTRAS = ("size_mm", *ELLIPSE, *EYE, "heading_deg")
_POSITIVE = ("eye_height_mm", "size_mm", "long_mm", "short_mm")
_SCALES = {"mm": MM_PER_UNIT, "s": S_PER_UNIT, "deg": {"deg": 1.0, "rad": 180 / np.pi}}
_ANIMAL = ("animal", "animal_id", "subject", "individual")


@dataclass(frozen=True)
class Table:
    rows: pd.DataFrame
    name: str
    notes: list[str]


def read_both(strikes: Source, paths: Source, rig: Rig) -> tuple[Table, Table]:
    """Both tables, with y pointing up, the rig's constants as columns, and the paths on the
    clock of the eye."""
    struck = _read(strikes, "the strikes", STRIKE_COLUMNS, _STRIKE_EXTRAS)
    if not 0 < len(struck.rows) <= MOST_STRIKES:
        raise InputError(
            f"{struck.name}: it has {len(struck.rows):,} strikes, and must have from 1 to "
            f"{MOST_STRIKES:,}."
        )
    walked = _read(paths, "the paths", PATH_COLUMNS, _PATH_EXTRAS)
    for group in (ELLIPSE, EYE):
        if 0 < len(found := [key for key in group if key in walked.rows]) < len(group):
            raise InputError(f"{walked.name}: {found[0]} needs all of {', '.join(group)}.")
    _add_constants(struck, walked, rig)
    for which, table in (("strikes", struck), ("paths", walked)):
        if rig.y_down in (which, "both"):
            mirrored = ["strike_y_mm", "y_mm", "eye_y_mm", "tilt_deg", "heading_deg"]
            table.rows[table.rows.columns.intersection(mirrored)] *= -1
    walked.rows["time_s"] += rig.latency_ms / 1000
    return struck, walked


def _add_constants(struck: Table, walked: Table, rig: Rig) -> None:
    for key in CONSTANTS:
        holders = [table.name for table in (struck, walked) if key in table.rows]
        if key == "size_mm" and "long_mm" in walked.rows:
            holders.append(walked.name)
        if (value := getattr(rig, key)) is not None:
            if holders:
                raise InputError(f"{holders[0]}: it already has {key}. Drop {flag(key)}.")
            struck.rows[key] = value
        elif not holders and key != "contrast":
            raise InputError(
                f"{struck.name}: there is no column '{key}'. Add it, or give {flag(key)} if it is "
                "the same in every strike."
            )


def _read(source: Source, name: str, required: Collection[str], extras: Collection[str]) -> Table:
    keys = [key for key in (*required, *extras) if key != "trial"]
    numbers = [spelling for key in keys for spelling in _spellings(key)]
    text = ["trial", "surface", *_ANIMAL]
    if isinstance(source, pd.DataFrame):
        given, notes = _from_frame(source, name, numbers), []
    elif isinstance(source, str | os.PathLike):
        given, name = read_table(Path(source), numbers=numbers, text=text), str(source)
        notes = list(given.attrs.get("notes", []))
    else:
        raise InputError(f"{name}: give a file's path or a DataFrame.")

    rows = pd.DataFrame(index=given.index)
    for key in keys:
        found = {column: scale for column, scale in _spellings(key).items() if column in given}
        column = next((column for column in found if given[column].notna().any()), None)
        if column := column or (next(iter(found), None) if key in required else None):
            rows[key] = given[column] * found[column]
            _check_range(given, column, rows[key], key, name)
    for key in required:
        if key not in (given if key == "trial" else rows):
            raise InputError(f"{name}: there is no column '{key}'. {_hint(key, given)}")

    animal = next((key for key in _ANIMAL if key in given and given[key].notna().any()), None)
    for key, column in (("trial", "trial"), ("animal", animal), ("surface", "surface")):
        if column and column in given and (key == "trial" or given[column].notna().any()):
            _refuse(given, column, given[column].isna(), name, "filled in")
            rows[key] = _labels(given[column])
    if "surface" in rows:
        rows["surface"] = rows["surface"].str.lower()
        other = ~rows["surface"].isin(["screen", "floor"])
        other |= rows["surface"] != rows["surface"].iloc[0]
        _refuse(given, "surface", other, name, "'screen' in every row or 'floor' in every row")
    return Table(rows, name, notes)


def _spellings(key: str) -> dict[str, float]:
    """The names under which a column may come, its own first, and the factor to its unit."""
    stem, _, unit = key.rpartition("_")
    return {key: 1.0} | {f"{stem}_{other}": to for other, to in _SCALES.get(unit, {}).items()}


def _hint(key: str, given: pd.DataFrame) -> str:
    stem = key.rpartition("_")[0]
    for column in (stem, f"{stem}_px", f"{stem}_frame"):
        if column in given:
            return f"Convert '{column}' to {key.rpartition('_')[2]} if need be, and rename it."
    return f"The columns are: {', '.join(map(shown, given.columns[:12]))}."


def _from_frame(frame: pd.DataFrame, name: str, numbers: list[str]) -> pd.DataFrame:
    table = frame.rename(columns=lambda column: column_key(str(column))).reset_index(drop=True)
    for column in table.columns[table.columns.duplicated()]:
        raise InputError(f"{name}: two columns are called '{shown(column)}'. Rename one.")
    for column in table.columns.intersection(numbers):
        if table[column].dtype.kind == "m":
            table[column] = table[column].dt.total_seconds() / S_PER_UNIT.get(column[-2:], 1.0)
        values = pd.to_numeric(table[column], errors="coerce").astype(float)
        bad = (values.isna() | (table[column].dtype.kind == "M")) & table[column].notna()
        _refuse(table, column, bad, name, "a number")
        table[column] = values
    for column in table.columns.intersection(_ANIMAL):
        table[column] = table[column].where(table[column] != "")
    return table


def _check_range(given: pd.DataFrame, column: str, values: pd.Series, key: str, name: str) -> None:
    if key == "contrast":
        _refuse(given, column, values.abs() > 1, name, "from -1 (black) to 1, not a percentage")
    elif key in _POSITIVE:
        _refuse(given, column, (values <= 0) | (values > FURTHEST_MM), name, "a length above 0")
    elif key.endswith("_mm"):
        _refuse(given, column, values.abs() > FURTHEST_MM, name, "within 1 km of zero")
    else:
        _refuse(given, column, np.isinf(values), name, "finite")


def _labels(column: pd.Series) -> pd.Series:
    """Names as text, in which trial 7, 7.0 and 007 are one."""
    codes, names = pd.factorize(column)
    text = pd.Series(names).astype(str).str.strip()
    text = text.str.replace(r"^0*(\d+?)([.,]0+)?$", r"\1", regex=True)
    return pd.Series(text.to_numpy(object)[codes], column.index, dtype=object)


def _refuse(table: pd.DataFrame, column: str, bad: pd.Series, name: str, wanted: str) -> None:
    if bad.any():
        row = bad.idxmax()
        cell = "empty" if pd.isna(table[column][row]) else shown(str(table[column][row]))
        raise InputError(f"{name}: {column} in data row {row + 1} is {cell}, and must be {wanted}.")
