"""The tables of Kinovea and BioTracker, whose animals stand below or beside one another."""

import csv
import io
import itertools
import re
from dataclasses import replace

from preycapture.core.tables.header import split
from preycapture.core.tables.spreadsheets import Spreadsheet

_KINOVEA_HEADER = re.compile(r"time \(\S+\)( x \(\S+\) y \(\S+\))+", re.IGNORECASE)
_SHARED_COLUMNS = 2  # BioTracker's frame and time


def kinovea_tracks(sheet: Spreadsheet) -> list[Spreadsheet]:
    """A table for each track, titled with its name. Empty unless this is Kinovea's export."""
    first_rows = [*sheet.layout.above, *sheet.layout.first_rows]
    if any("kinovea trajectory" in " ".join(row).lower() for row in sheet.layout.titles):
        return _text_tracks(sheet)
    if any(_is_kinovea_header(row) for row in first_rows):
        return _workbook_tracks(sheet)
    return []


def biotracker_rows(sheet: Spreadsheet) -> Spreadsheet:
    """The table with a row for each animal and frame. BioTracker repeats its columns for each
    animal that is present, so when one's track ends, the next takes its place."""
    names, delimiter = sheet.layout.names, sheet.layout.delimiter
    header = [name for name in dict.fromkeys(names) if name]
    if names.count(header[-1]) == 1:
        return sheet
    width = len(header) - _SHARED_COLUMNS
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(header)
    with sheet.open() as file:
        lines = itertools.islice(file, len(sheet.layout.above), None)
        for row in csv.reader(lines, delimiter=delimiter):
            animals = (row[at : at + width] for at in range(_SHARED_COLUMNS, len(row), width))
            writer.writerows(row[:_SHARED_COLUMNS] + cells for cells in animals if any(cells))
    return replace(sheet, title="one row an animal", text=text.getvalue(), delimiter=delimiter)


def _is_kinovea_header(row: list[str]) -> bool:
    return bool(_KINOVEA_HEADER.fullmatch(" ".join(row).strip()))


def _text_tracks(sheet: Spreadsheet) -> list[Spreadsheet]:
    """Blank lines or a comment with its name come before each track."""
    at = sheet.layout.header_at or 0
    with sheet.open() as file:
        header, *lines = file.readlines()[at:]
    tracks, title = [], ""
    for is_data, group in itertools.groupby(lines, lambda line: line.strip()[:1] not in ("", "#")):
        own = list(group)
        if is_data:
            tracks.append(replace(sheet, title=title, text=header + "".join(own), skipped_lines=at))
        else:
            title = "".join(own).strip("# \n")
        at += len(own)
    return tracks


def _workbook_tracks(sheet: Spreadsheet) -> list[Spreadsheet]:
    """The tracks come last, after key images and single marks. Each has a row with its name, one
    with its points' names, and a header. One track under its title is an ordinary table."""
    with sheet.open() as file:
        lines = file.readlines()
    delimiter = sheet.layout.delimiter
    headers = [at for at, line in enumerate(lines) if _is_kinovea_header(line.split(delimiter))]
    titles = [" ".join(split(lines[at - 2], delimiter)).strip() for at in headers]
    is_titled = all(at > 1 and not lines[at - 1].split(delimiter)[0].strip() for at in headers)
    if not (is_titled and all(titles)) or headers in ([], [sheet.layout.header_at]):
        return []
    ends = [*(at - 2 for at in headers[1:]), len(lines)]
    return [
        replace(sheet, title=title, text="".join(lines[at - 1 : end]), skipped_lines=at - 1)
        for title, at, end in zip(titles, headers, ends, strict=True)
    ]
