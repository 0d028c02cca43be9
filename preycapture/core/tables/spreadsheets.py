"""A text file, or each sheet of a workbook, as a table whose columns are read on demand."""

import csv
import io
import itertools
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from preycapture.core.encodings import encoding_of
from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import (
    MISSING,
    UNITS,
    column_key,
    from_text,
    to_number,
    unit_of,
)
from preycapture.core.tables.file_checks import ZIP, first_bytes
from preycapture.core.tables.header import SPACES, Layout, find_layout
from preycapture.core.tables.workbooks import XLS, read_workbook
from preycapture.core.words import shown

MOST_ROWS = 20_000_000
MOST_COLUMNS = 10_000

_HEAD_LINES = 200
_HEAD_LETTERS = 1_000_000
_MISSING = sorted({case for cell in MISSING for case in (cell, cell.lower(), cell.upper())})
_SUMMARIES = {"total", "totals", "sum", "mean", "average", "median", "sd", "sem"}
_OTHER_KINDS = {
    b"\x1f\x8b": "compressed. Unpack it first",
    b"MATLAB": "a MATLAB file. Export it as CSV",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"SQLite format 3": "an SQLite database. Export one of its tables as CSV",
    b"<?xml": "XML. Export it as CSV",
}


@dataclass
class Spreadsheet:
    """`text` is a workbook's sheet or a part of a file. Without it, the file is the table."""

    path: Path
    is_known: Callable[[str], bool]
    encoding: str = "utf-8"
    title: str = ""
    text: str | None = None
    skipped_lines: int = 0  # of the file, before `text`
    delimiter: str = ""  # if it is known
    layout: Layout = field(init=False)

    def __post_init__(self) -> None:
        with self.open() as file:
            head = file.read(_HEAD_LETTERS)
        if not head.strip():
            raise InputError(f"{self}: the file is empty.")
        if "\0" in head:
            raise InputError(f"{self}: not a text file, or a damaged one. Save it as UTF-8.")
        lines = head.split("\n")
        if len(head) == _HEAD_LETTERS:
            lines.pop()  # it is cut short
        try:
            if not lines:
                raise csv.Error
            self.layout = find_layout(lines[:_HEAD_LINES], self.is_known, self.delimiter)
        except csv.Error:
            raise InputError(f"{self}: its lines are too long to be a table's rows.") from None
        if len(self.layout.names) > MOST_COLUMNS:
            raise InputError(f"{self}: over the limit of {MOST_COLUMNS:,} columns.")

    def __str__(self) -> str:
        kind = "block" if self.skipped_lines else "sheet"
        return f"{self.path}, {kind} '{shown(self.title)}'" if self.title else str(self.path)

    @property
    def notes(self) -> list[str]:
        """Sentences on what had to be assumed."""
        notes = []
        if self.layout.decimal == ",":
            notes.append("Commas were read as decimal marks.")
        if self.encoding == "cp1252":
            notes.append("The file is not UTF-8, so names were read as Windows-1252.")
        return notes

    def column_keys(self, keep: Collection[str] = ()) -> list[str]:
        """Each name in one spelling, with the unit from a row of units unless it is in `keep`."""
        keys = []
        for at, below in enumerate(self.layout.units):
            key, unit = column_key(self.layout.names[at]) or f"column_{at + 1}", unit_of(below)
            if unit and not f"_{key}".endswith(f"_{unit}"):
                if "_" in key and key.rpartition("_")[2] in UNITS - {"frame"}:
                    raise InputError(
                        f"{self}: column '{self.name(at)}' has '{shown(below)}' as its unit below. "
                        "Make the two agree."
                    )
                key = key if key in keep else f"{key}_{unit}"
            keys.append(key)
        return keys

    def name(self, at: int) -> str:
        """A column's name as the file has it, fit for a message."""
        return shown(self.layout.names[at])

    def label(self, at: int) -> str:
        """A column's name in quotes, or its number if it has none."""
        return f"'{self.name(at)}'" if self.name(at) else f"number {at + 1}"

    def first_cells(self, at: int) -> list[str]:
        return [row[at] for row in self.layout.first_rows if at < len(row)]

    def bad_cell(self, row: int, at: int, cell: str, cause: str) -> InputError:
        place = f"line {self._line_of(row)}, column {self.label(at)}"
        return InputError(f"{self}, {place}: '{shown(cell)}' {cause}.")

    def read(
        self, numbers: Collection[int], text: Collection[int] = (), either: Collection[int] = ()
    ) -> pd.DataFrame:
        """These columns, labelled by position. Text comes as categories, with '' for nothing."""
        table = self._parsed(numbers, text, either)
        if len(table) > MOST_ROWS:
            raise InputError(f"{self}: over the limit of {MOST_ROWS:,} rows. Split it.")
        width = len(self.layout.names)
        spills = table.pop(width).notna()
        if spills.any():
            raise InputError(
                f"{self}, line {self._line_of(spills.idxmax())}: more cells than the header's "
                f"{width}. Look for a stray separator or a decimal comma."
            )
        for at in sorted(numbers):
            table[at] = self._numbers(table[at], at).astype(float)
        for at in set(text):
            codes, cells = pd.factorize(table[at])
            table[at] = pd.Categorical([*map(from_text, cells), ""])[codes]
        for at in either:
            table[at] = self._numbers_or_text(table[at], at)
        self._refuse_summary(table)
        return table

    def _line_of(self, row: int) -> int:
        """The file's line number for a row of `read`, which skips blank lines."""
        blank = " \n" if self.layout.delimiter == "\t" else " \t\n"
        with self.open() as file:
            lines = itertools.islice(
                enumerate(file, 1 + self.skipped_lines), len(self.layout.above), None
            )
            filled = (number for number, line in lines if line.strip(blank))
            return next(itertools.islice(filled, row, None), row + 1)

    def blank_lines(self) -> int:
        """How many lie among the rows. Those of a file that is spaced throughout do not count."""
        blanks = pending = rows = 0
        with self.open() as file:
            for line in itertools.islice(file, len(self.layout.above), None):
                if line.strip(" \n"):
                    rows += 1
                    blanks, pending = blanks + pending, 0
                else:
                    pending += 1
        is_spaced = rows > 3 and blanks == rows - 1
        return 0 if is_spaced else blanks

    def open(self) -> TextIO:
        if self.text is not None:
            return io.StringIO(self.text)
        return self.path.open(encoding=self.encoding)

    def _parsed(
        self, numbers: Collection[int], text: Collection[int], either: Collection[int]
    ) -> pd.DataFrame:
        """The columns as pandas reads them, and one beyond the header, for rows that spill over."""
        layout, beyond = self.layout, len(self.layout.names)
        header = layout.delimiter.join(map(str, range(beyond + 1)))
        blanks = {str(at): _MISSING for at in numbers}
        blanks |= {str(at): ["", "nan", "NaN"] for at in (*either, beyond)}
        with self.open() as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # of text among numbers
            for _ in layout.above:
                file.readline()
            try:
                table = pd.read_csv(
                    _Remainder(f"{header}\n", file, self),
                    sep=r"\s+" if layout.delimiter == SPACES else layout.delimiter,
                    decimal=layout.decimal,
                    usecols=[*{*numbers, *text, *either}, beyond],
                    index_col=False,
                    dtype={str(at): object for at in text},
                    keep_default_na=False,
                    na_values=blanks,
                    skipinitialspace=True,
                    nrows=MOST_ROWS + 1,
                )
            except pd.errors.ParserError as error:
                cause = "a quotation mark is never closed" if "EOF" in str(error) else str(error)
                raise InputError(f"{self}: not a table: {' '.join(cause.split())}.") from None
        return table.rename(columns=int)

    def _refuse_summary(self, table: pd.DataFrame) -> None:
        """A total or a mean under a spreadsheet's data would pass for one more observation."""
        for at, column in table.select_dtypes(exclude="number").items():
            for row, cell in column.iloc[1:].tail(3).items():
                is_label = isinstance(cell, str) and cell.lower().rstrip(":") in _SUMMARIES
                if is_label and (table[at] == cell).sum() == 1:
                    raise InputError(
                        f"{self}, line {self._line_of(row)}: '{cell}' looks like a summary of "
                        "the rows above. Delete that row."
                    )

    def _numbers_or_text(self, column: pd.Series, at: int) -> pd.Series:
        if column.dtype.kind in "fiub":
            return column
        with suppress(ValueError):
            values = self._numbers(column, at, quiet=True)
            if values.notna().any():
                return values
        cells = {cell: from_text(str(cell)) for cell in column.dropna().unique()}
        return column.map(cells)

    def _numbers(self, column: pd.Series, at: int, quiet: bool = False) -> pd.Series:
        if column.dtype.kind in "fiu":
            return column
        codes, cells = pd.factorize(column)
        values = np.full(len(cells) + 1, np.nan)  # the last is for code -1, an empty cell
        for code, cell in enumerate(cells):
            try:
                is_parsed = isinstance(cell, float)
                values[code] = cell if is_parsed else to_number(str(cell), self.layout.decimal)
            except ValueError as error:
                if quiet:
                    raise
                is_name = cell == self.name(at)
                cause = "repeats the header. Keep one table a file" if is_name else str(error)
                row = column.index[np.argmax(codes == code)]
                raise self.bad_cell(row, at, str(cell), cause) from None
        return pd.Series(values[codes], column.index)


class _Remainder(io.TextIOBase):
    """The rest of a file behind a header of our own, for pandas to read."""

    def __init__(self, header: str, file: TextIO, sheet: Spreadsheet) -> None:
        self._header, self._file, self._sheet = header, file, sheet

    def read(self, size: int | None = -1) -> str:
        text, self._header = self._header + self._file.read(size or -1), ""
        if "\0" in text:  # pandas would take it for the end of a cell
            raise InputError(f"{self._sheet}: the file is damaged: it holds zero bytes.")
        return text.replace("−", "-").replace("```", "")  # as pasted from a document


def open_sheets(path: Path, is_known: Callable[[str], bool]) -> list[Spreadsheet]:
    """The tables in a file, told by its content. `is_known` tells expected column names."""
    start = first_bytes(path, 16)
    if start.startswith((ZIP, XLS)):
        sheets = read_workbook(path)
        if not sheets:
            raise InputError(f"{path}: the workbook is empty.")
        return [
            Spreadsheet(path, is_known, title=title, text=text, delimiter="\t")
            for title, text in sheets
        ]
    for magic, kind in _OTHER_KINDS.items():
        if start.startswith(magic):
            raise InputError(f"{path}: this is {kind}.")
    return [Spreadsheet(path, is_known, encoding_of(path))]
