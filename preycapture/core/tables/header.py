"""Finding the table in a file's first lines: its delimiter, header, units and first row."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from preycapture.core.tables.cell_values import (
    decimal_mark,
    is_missing,
    is_number,
    is_value,
    unit_of,
)

SPACES = " "
NO_DELIMITER = "\x1f"
_AMOUNT = re.compile(r"(^|\s)[-+]?\d+[.,]\d+$")  # 'about 0.5' is a bad cell, not a name
_ENOUGH = 10  # rows of nothing but numbers, below which no header is sought
_DEEPLABCUT_ROWS = ("individuals", "bodyparts", "coords")

Row = list[str]


class Layout(NamedTuple):
    """`above` holds every row before the data, one for each line of the file."""

    delimiter: str
    decimal: str
    above: list[Row]
    header_at: int | None
    names: Row
    units: Row
    first_rows: list[Row]  # of the data

    @property
    def titles(self) -> list[Row]:
        """The rows above the header."""
        return self.above[: self.header_at]


def find_layout(lines: list[str], is_known: Callable[[str], bool], delimiter: str = "") -> Layout:
    """`is_known` tells the column names that the caller expects, which mark the header."""
    layout = _layout(lines, delimiter or _delimiter(lines), is_known)
    header = [] if layout.header_at is None else layout.above[layout.header_at]
    data = lines[len(layout.above) :]
    if layout.delimiter == "," and len(header) == 1 and all(map(is_value, data)):
        return _layout(lines, NO_DELIMITER, is_known)  # one column, with decimal commas
    return layout


def split(line: str, delimiter: str) -> Row:
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip().removeprefix("# ")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _delimiter(lines: list[str]) -> str:
    """The one that sets the most numbers free."""
    # The commas of a list in a cell, as in PsychoPy's logs, part no columns.
    sample = [re.sub(r"\[[^\]]*\]?", "[]", line[:2000]) for line in lines[:5] + lines[-15:]]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [split(line, delimiter) for line in sample]
        numbers = sum(is_number(cell) for row in rows for cell in row)
        return numbers, sum(len(row) > 1 for row in rows)

    best = max("\t;|,", key=merit)
    # Spaces also stand in titles and names, so they need the last rows to themselves.
    sample = [line for line in sample if line.strip()][-3:]
    spaced = [split(line, SPACES) for line in sample]
    numbers, rows_split = merit(best)
    if best == "," and all(len(row) > 1 and all(map(is_value, row)) for row in spaced):
        return SPACES  # with decimal commas
    is_split = 2 * rows_split > len(sample)
    return best if is_split or 0 < numbers >= merit(SPACES)[0] else SPACES


def _layout(lines: list[str], delimiter: str, is_known: Callable[[str], bool]) -> Layout:
    rows = [split(line, delimiter) for line in lines]
    numbers, words = _counted(rows)
    header_at = _header_at(rows, numbers, words, is_known)
    if header_at is None:
        start = next((at for at, count in enumerate(numbers) if count), 0)
        names = [""] * max(map(len, rows[start:]))
    else:
        start, names = _data_at(lines, rows, numbers, header_at), rows[header_at]
    units = [""] * len(names)
    for row in rows[start if header_at is None else header_at + 1 : start]:
        if _is_units(row):
            units = (row + units)[: len(names)]
    decimal = decimal_mark([cell for row in rows[start:] for cell in row[:50]], delimiter)
    return Layout(delimiter, decimal, rows[:start], header_at, names, units, rows[start:])


def _counted(rows: list[Row]) -> tuple[list[int], list[set[str]]]:
    """Each row's count of numbers, and its words, until some way into the plain data."""
    numbers: list[int] = []
    words: list[set[str]] = []
    for row in rows:
        others = [cell for cell in row if not is_number(cell)]
        numbers.append(len(row) - len(others))
        words.append({cell for cell in others if not (is_missing(cell) or _AMOUNT.search(cell))})
        if len(words) > _ENOUGH and all(numbers[-_ENOUGH:]) and not any(words[-_ENOUGH:]):
            break
    return numbers, words


def _header_at(
    rows: list[Row], numbers: list[int], words: list[set[str]], is_known: Callable[[str], bool]
) -> int | None:
    """The row with the most names. Of equals, the last before the data, since titles come first."""
    rows = rows[: len(numbers)]
    is_plain = [count > 0 and not found for count, found in zip(numbers, words, strict=True)]
    end = next((at for at in range(len(rows) - 1) if is_plain[at] and is_plain[at + 1]), len(rows))
    width = max((len(row) for row, count in zip(rows, numbers, strict=True) if count), default=999)
    merits = {}
    for at in range(end):
        if len(words[at]) > numbers[at]:
            expected = sum(map(is_known, words[at]))
            merits[at] = (not _is_units(rows[at]), expected, min(len(words[at]), width))
    if not merits:
        return None
    first = max(merits, key=merits.__getitem__)
    data_at = next((at for at in range(first + 1, len(rows)) if numbers[at]), first + 1)
    return max(at for at in range(first, data_at) if merits.get(at) == merits[first])


def _data_at(lines: list[str], rows: list[Row], numbers: list[int], header_at: int) -> int:
    """The first row after the header's units, its other spellings and any comments."""
    for at in range(header_at + 1, len(rows)):
        filled = [cell for cell in rows[at] if cell]
        is_names = (
            len(filled) > 1
            and 2 * len(filled) > len(rows[header_at])
            and not any(is_missing(cell) or re.match(r"[-+−(]?\d", cell) for cell in filled)
            and (any(numbers[at : header_at + 6]) or filled[0] in _DEEPLABCUT_ROWS)
        )
        is_blank = not filled and len(rows[at]) < 2
        is_comment = lines[at].startswith("# ") and sum(map(is_value, filled)) < 2
        if not (is_blank or is_comment or is_names or _is_units(rows[at])):
            return at
    return len(rows)


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row if not is_missing(cell)]
    units = [cell for cell in filled if unit_of(cell) or re.fullmatch(r"[(\[].*[)\]]", cell)]
    return not any(map(is_number, filled)) and 2 * len(units) > len(filled)
