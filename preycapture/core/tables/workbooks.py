"""The sheets of an Excel workbook, old or new, each as tab-separated text."""

import csv
import io
import itertools
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.errors import InputError, import_extra
from preycapture.core.tables.cell_values import is_number
from preycapture.core.tables.file_checks import first_bytes, zip_members
from preycapture.core.words import shown

XLS = b"\xd0\xcf\x11\xe0"  # how an old workbook starts. A new one is a ZIP archive
LARGEST_WORKBOOK_BYTES = 200_000_000  # unpacked


def read_workbook(path: Path) -> list[tuple[str, str]]:
    """The title and the text of each sheet that is not empty."""
    is_old = first_bytes(path, 4, LARGEST_WORKBOOK_BYTES) == XLS
    if not is_old and "xl/workbook.xml" not in zip_members(path, LARGEST_WORKBOOK_BYTES):
        raise InputError(f"{path}: this archive is not an xlsx workbook. Save it as xlsx or CSV.")
    library = import_extra("xlrd" if is_old else "openpyxl", "trackers", "Reading Excel files")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            texts = list(_old_sheets(path) if is_old else _new_sheets(library, path))
    except Exception as error:  # a broken workbook raises anything, from zlib to XML
        raise InputError(
            f"{path}: the workbook is damaged, or has a password ({shown(str(error))}). "
            "Save it again, or as CSV."
        ) from None
    return [(title, text) for title, text in texts if text.strip()]


def _new_sheets(openpyxl: Any, path: Path) -> Iterator[tuple[str, str]]:
    """Row by row, since pandas would fill a rectangle out to the furthest stray cell."""
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            yield sheet.title, _as_text(itertools.islice(sheet.values, 2**20))


def _old_sheets(path: Path) -> Iterator[tuple[str, str]]:
    with pd.ExcelFile(path, "xlrd", engine_kwargs={"logfile": io.StringIO()}) as book:
        for title in book.sheet_names:
            cells = book.parse(title, header=None, dtype=object, na_filter=False)
            yield title, _as_text(cells.to_numpy())


def _as_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    follows_numbers = False
    for row in rows:
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        if any(cells):
            writer.writerow(cells)
            follows_numbers = any(map(is_number, cells))
        else:  # among the data it may be a lost frame, so there it is not a blank line
            writer.writerow(["", ""] if follows_numbers else [])
    return text.getvalue().rstrip("\t\n") + "\n"
