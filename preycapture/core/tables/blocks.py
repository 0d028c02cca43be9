"""Tables that stand one under another in a file."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from preycapture.core.tables.cell_values import is_value
from preycapture.core.tables.header import SPACES, split
from preycapture.core.tables.spreadsheets import Spreadsheet

LARGEST_BYTES = 50_000_000
MOST_BLOCKS = 1000


def stacked_blocks(sheet: Spreadsheet) -> list[Spreadsheet]:
    """Each run of rows that has a known header, of its own or further up. Its `title` is the
    line that names it, if there is one."""
    if sheet.path.stat().st_size > LARGEST_BYTES:
        return []
    blocks = list(itertools.islice(_blocks(sheet), MOST_BLOCKS + 1))
    return blocks if len(blocks) <= MOST_BLOCKS else []


def _blocks(sheet: Spreadsheet) -> Iterator[Spreadsheet]:
    def cells(line: str) -> list[str]:
        return [cell for cell in split(line.rstrip("\n"), sheet.layout.delimiter) if cell]

    def is_data(line: str) -> bool:
        if line[:1].isdigit():
            return True
        values = [cell for cell in cells(line) if is_value(cell)]
        return len(values) > 1 or values == cells(line) != []

    head: list[str] = []
    title, passed = "", 0
    with sheet.open() as file:
        for are_data, group in itertools.groupby(file, is_data):
            lines = list(group)
            if are_data and head:
                text = "".join(head + lines)
                yield replace(
                    sheet,
                    title=title,
                    text=text,
                    delimiter=sheet.layout.delimiter,
                    skipped_lines=passed - len(head),
                )
            elif not are_data:
                words = [(line, cells(line)) for line in lines if cells(line)]
                headers = [line for line, row in words if sum(map(sheet.is_known, row)) > 1]
                is_spaced = sheet.layout.delimiter == SPACES
                titles = [
                    (line, " ".join(row))
                    for line, row in words
                    if line not in headers and (is_spaced or not row[1:])
                ]
                line, title = titles[-1] if titles else ("", "")
                title = title.lstrip("#% ")
                if headers:  # a title below the header would be taken for data
                    below = lines.index(headers[-1])
                    head = [own for at, own in enumerate(lines) if at <= below or own != line]
                elif len(words) > len(titles):  # the header of another kind of table
                    head = []
            passed += len(lines)
