"""The Strikes and Paths tables, read and checked cell by cell, in millimetres and seconds."""

import os
import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import (
    DEG_PER_UNIT,
    MM_PER_UNIT,
    S_PER_UNIT,
    column_key,
    is_missing,
)
from preycapture.core.tables.table_reader import read_table
from preycapture.core.words import counted, shown
from preycapture.lab.observations import psychopy
from preycapture.lab.observations.rig import CONSTANTS, FURTHEST_MM

Source: TypeAlias = str | Path | pd.DataFrame

STRIKES, PATHS = "strikes.csv", "paths.csv"
PLACE = ("strike_x_mm", "strike_y_mm")
STRIKE_COLUMNS = ("trial", "impact_s", *PLACE)
PATH_COLUMNS = ("trial", "time_s", "x_mm", "y_mm")
ELLIPSE = ("long_mm", "short_mm", "tilt_deg")
EYE = ("eye_x_mm", "eye_y_mm")
LOOKS = ("contrast", "elongation")  # of the prey, the same through a trial
PIXELS = ("strike_x_px", "strike_y_px")
LABELS = ("animal", "session", "trial", "attempt")  # together they name one showing
MOST_STRIKES = 100_000

# The other names that a column may have.
ALIASES = {
    "animal": ("animal_id", "subject", "individual", "participant"),
    "session": ("session_id",),
    "contrast": ("weber_contrast",),
    "impact_s": ("touch_s", "touch_time_s", "time_s", "mouse.time_s", "mouse.time"),
    **{f"strike_{axis}_mm": (f"touch_{axis}_mm", f"{axis}_mm") for axis in "xy"},
    **{f"strike_{axis}_px": (f"touch_{axis}_px", f"{axis}_px", f"mouse.{axis}") for axis in "xy"},
}
_STRIKE_EXTRAS = (*CONSTANTS, "elongation", "head_turn_s", "strike_height_mm")
_PATH_EXTRAS = ("size_mm", *ELLIPSE, *EYE, "heading_deg", *LOOKS)
_POSITIVE = ("eye_height_mm", "size_mm", "long_mm", "short_mm")
_SCALES = {"mm": MM_PER_UNIT, "s": S_PER_UNIT, "deg": DEG_PER_UNIT}
# What a column's name may hold if it stands for one that is missing.
_LOOKS_LIKE = {
    "contrast": "contrast|weber|michelson|lumin|gr[ae]y|opacity|colou?r|bright|faint",
    "animal": "animal|subj|individ|salamander|lizard|toad|frog|^name$|^id$",
    "elongation": "elongat|aspect",
}


@dataclass(frozen=True)
class Table:
    rows: pd.DataFrame
    name: str
    notes: list[str]
    unused: list[str] = field(default_factory=list)  # the other columns, if their values vary
    warnings: list[str] = field(default_factory=list)
    sources: dict[str, str] = field(default_factory=dict)  # what each column was called

    @property
    def labels(self) -> list[str]:
        return [key for key in LABELS if key in self.rows]

    @property
    def has_buttons(self) -> bool:
        return not self.sources.keys().isdisjoint(psychopy.BUTTONS)

    def drop(self, keys: Collection[str]) -> None:
        for key in self.rows.columns.intersection(list(keys)):
            del self.rows[key]

    def refuse(self, column: Hashable, bad: pd.Series, wanted: str) -> None:
        """Name the first bad cell, if there is one."""
        if bad.any():
            at = int(bad.argmax())
            value = self.rows[column].iloc[at]
            cell = "empty" if pd.isna(value) is True else shown(str(value))
            where = f"{column} in data row {self.rows.index[at] + 1}"
            raise InputError(f"{self.name}: {where} is {cell}, and must be {wanted}.")


def open_table(source: Source, name: str, numbers: Collection[str], text: Collection[str]) -> Table:
    """A file or a DataFrame as it is given, but for the spelling of its columns. A DataFrame's
    cells are not checked, and it goes by `name`."""
    if isinstance(source, str | os.PathLike):
        rows = read_table(Path(source), numbers=numbers, text=text)
        return Table(rows, str(source), list(rows.attrs["notes"]))
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"{name}: give a file's path or a DataFrame.")
    rows = source.rename(columns=lambda column: column_key(str(column))).reset_index(drop=True)
    twice = rows.columns[rows.columns.duplicated()]
    if len(twice):
        raise InputError(f"{name}: two columns are called '{shown(twice[0])}'. Rename one.")
    return Table(rows, name, [])


def unused_doubts(lacking: Iterable[str], unused: Collection[str]) -> list[str]:
    """A warning for each unused column that may stand for a lacking one."""
    return [
        f"The column '{shown(column)}' is not used. If it gives the {key}, call it '{key}'."
        for key in lacking
        for column in dict.fromkeys(unused)
        if re.search(_LOOKS_LIKE[key], column)
    ]


def read_struck(source: Source, may_be_pixels: bool = False) -> Table:
    """A Strikes table. Its places are the columns `PIXELS` if they may be, and it has no others."""
    keys = ["impact_s", *PLACE, *_STRIKE_EXTRAS, *psychopy.BUTTONS]
    if may_be_pixels:
        keys += PIXELS
    table = _read(source, "the strikes", keys, may_hold_lists=True)
    rows = table.rows
    in_pixels = "strike_x_mm" not in rows and any(key in rows for key in PIXELS)
    _require(table, ("trial", "impact_s", *(PIXELS if in_pixels else PLACE)))
    if not in_pixels:
        table.drop(PIXELS)
    if table.has_buttons:
        rows = psychopy.presses(rows, table.labels, ["impact_s", *PLACE, *PIXELS])
        if rows["impact_s"].isna().all():
            raise InputError(
                f"{table.name}: no button is ever down. If its places are touches all the same, "
                "delete the buttons' columns."
            )
        table = replace(table, rows=rows)
    if not 0 < len(rows) <= MOST_STRIKES:
        raise InputError(f"{table.name}: it has {len(rows):,} rows. Give 1 to {MOST_STRIKES:,}.")
    return table


def read_walked(source: Source) -> Table:
    """A Paths table. A value that a trial gives only once holds for all its rows."""
    table = _read(source, "the paths", (*PATH_COLUMNS[1:], *_PATH_EXTRAS), may_hold_lists=False)
    _require(table, PATH_COLUMNS)
    rows = table.rows
    if rows.empty and not isinstance(source, pd.DataFrame):
        raise InputError(f"{table.name}: it has no rows.")
    for group in (ELLIPSE, EYE):
        found = [key for key in group if key in rows]
        if 0 < len(found) < len(group):
            raise InputError(f"{table.name}: {found[0]} needs all of {', '.join(group)}.")
    for key in rows.columns.intersection(["size_mm", *ELLIPSE, *EYE, *LOOKS]):
        if rows[key].isna().any():
            trials = rows.groupby(table.labels)[key]
            lowest = trials.transform("min")
            rows[key] = rows[key].fillna(lowest.where(lowest == trials.transform("max")))
    return table


def _require(table: Table, keys: Collection[str]) -> None:
    for key in keys:
        if key in table.rows:
            continue
        stem, _, unit = key.rpartition("_")
        given = table.rows.attrs["given"]
        hint = f"The columns are: {', '.join(map(shown, given[:12]))}."
        unitless = [column for column in (stem, f"{stem}_frame") if column in given]
        if stem and unitless:
            hint = f"Convert '{unitless[0]}' to {unit} if need be, and rename it."
        elif unit == "mm" and {f"{stem}_px", *ALIASES.get(f"{stem}_px", ())} & {*given}:
            other_way = ", or give --paths a schedule's folder" if key in STRIKE_COLUMNS else ""
            hint = f"Convert pixels to mm{other_way}."
        raise InputError(f"{table.name}: there is no column '{key}'. {hint}")


def _read(source: Source, name: str, keys: Collection[str], may_hold_lists: bool) -> Table:
    """The numbers `keys` and the labels, under their own names and in their own units."""
    numbers = [spelling for key in keys for spelling in _spellings(key)]
    text = ["surface", *(spelling for key in LABELS for spelling in _spellings(key))]
    try:
        given = open_table(source, name, numbers, text)
    except InputError as error:
        if not (may_hold_lists and "'[" in str(error)):
            raise
        given = open_table(source, name, (), [*numbers, *text])
    for column in given.rows.columns.intersection([*_spellings("animal"), *_spellings("session")]):
        given.rows[column] = given.rows[column].where(given.rows[column] != "")

    measures, names = _sources(given.rows, keys), _sources(given.rows, (*LABELS, "surface"))
    given = _one_sample_a_row(given, measures.values())
    rows, notes = pd.DataFrame(index=given.rows.index), given.notes
    for key, column in measures.items():
        to_numbers(given, column)
        rows[key] = given.rows[column] * _spellings(key)[column]
        given.refuse(column, *out_of_range(key, rows[key]))

    places = rows.columns.intersection([*PLACE, *PIXELS, "x_mm", "y_mm"])
    if "trial" in names and len(places):
        is_instruction = given.rows["trial"].isna() & rows[places].isna().all(axis=1)
        if is_instruction.any():
            notes.append(f"Skipped: {counted(is_instruction.sum(), 'row')} with no trial or place.")
            given = replace(given, rows=given.rows[~is_instruction])
            rows = rows[~is_instruction].copy()
    for key, column in names.items():
        rows[key] = _label_column(given, key, column)
    rows.attrs["given"] = list(given.rows.columns)
    sources = measures | names
    others = [column for column in given.rows if column not in sources.values()]
    wanted = [column for column in others if re.search("|".join(_LOOKS_LIKE.values()), column)]
    unused = [column for column in wanted if given.rows[column].astype(str).nunique() > 1]
    return Table(rows, given.name, notes, unused=unused, sources=sources)


def _sources(rows: pd.DataFrame, keys: Iterable[str]) -> dict[str, str]:
    """The column that holds each key, if one does. An empty one counts only if it is required."""
    sources = {}
    for key in keys:
        found = [column for column in _spellings(key) if column in rows]
        filled = [column for column in found if rows[column].notna().any()]
        if filled or (found and key in (*STRIKE_COLUMNS, *PATH_COLUMNS, *PIXELS)):
            sources[key] = (filled or found)[0]
    return sources


def _label_column(given: Table, key: str, column: str) -> pd.Series:
    if key in ("session", "attempt"):  # they may stand only in their first row
        return labels(given.rows[column].ffill().fillna(""))
    given.refuse(column, given.rows[column].isna(), "filled in")
    names = labels(given.rows[column], keeps_zeros=key == "animal")
    if key == "surface":
        names = names.str.lower()
        is_other = ~names.isin(["screen", "floor"]) | (names != names.iloc[0])
        given.refuse(column, is_other, "'screen' in every row or 'floor' in every row")
    return names


def _spellings(key: str) -> dict[str, float]:
    """The names under which a column may come, its own first, and the factor to its unit."""
    found: dict[str, float] = {}
    for name in (key, *ALIASES.get(key, ())):
        stem, _, unit = name.rpartition("_")
        found[name] = 1.0
        found |= {f"{stem}_{other}": scale for other, scale in _SCALES.get(unit, {}).items()}
    return found


def _one_sample_a_row(given: Table, columns: Iterable[str]) -> Table:
    """PsychoPy writes a list in each cell, and each of its items becomes a row."""
    rows = given.rows
    cells = {key: rows[key].map(psychopy.items) for key in columns if rows[key].dtype.kind == "O"}
    cells = {key: own for key, own in cells.items() if own.map(type).eq(list).any()}
    if not cells:
        return given
    counts = pd.DataFrame({key: own.map(np.size) for key, own in cells.items()}).clip(1)
    for key, own in cells.items():
        is_uneven = counts[key] != counts.max(axis=1)
        given.refuse(key, is_uneven, "a list as long as the others in its row")
        cells[key] = own.map(lambda cell: np.ravel(cell).tolist() or [None])
    return replace(given, rows=rows.assign(**cells).explode(list(cells)))


def to_numbers(given: Table, column: str) -> None:
    own = given.rows[column]
    if own.dtype.kind == "m":
        own = own.dt.total_seconds() / S_PER_UNIT.get(column.rpartition("_")[2], 1.0)
    elif own.dtype.kind == "O":
        own = own.mask(own.map(lambda cell: isinstance(cell, str) and is_missing(cell)))
    values = pd.to_numeric(own, errors="coerce").astype(float)
    given.refuse(column, (values.isna() | (own.dtype.kind == "M")) & own.notna(), "a number")
    given.rows[column] = values


def out_of_range(key: str, values: pd.Series) -> tuple[pd.Series, str]:
    """Which values cannot be right, and what they must be."""
    if key == "contrast":
        return values.abs() > 1, "from -1 (black) to 1, not a percentage"
    if key == "elongation":
        return (values < 1) | (values > 10), "length over width, 1 to 10"
    if key in _POSITIVE:
        return (values <= 0) | (values > FURTHEST_MM), "a length above 0"
    if key.endswith("_mm"):
        return values.abs() > FURTHEST_MM, "within 1 km of zero"
    return np.isinf(values), "finite"


def labels(column: pd.Series, keeps_zeros: bool = False) -> pd.Series:
    """Names as text, in which 7 and 7.0 are one. So is 007, unless leading zeros are kept."""
    codes, names = pd.factorize(column)
    zeros = "" if keeps_zeros else "0*"
    text = pd.Series(names).astype(str).str.strip()
    text = text.str.replace(rf"^{zeros}(\d+?)([.,]0+)?$", r"\1", regex=True)
    return pd.Series(text.to_numpy(object)[codes], column.index, dtype=object)
