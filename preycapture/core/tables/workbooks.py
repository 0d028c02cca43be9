"""The sheets of an Excel workbook, old or new, each as tab-separated text."""

import csv
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from preycapture.core.encodings import first_bytes
from preycapture.core.errors import InputError, import_extra
from preycapture.core.tables.cell_values import is_number
from preycapture.core.words import shown

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how their files start. An xlsx is a ZIP
LARGEST_WORKBOOK_BYTES = 200_000_000  # unpacked


def read_workbook(path: Path) -> list[tuple[str, str]]:
    """The title and the text of each sheet that is not empty."""
    is_old = first_bytes(path, 4, LARGEST_WORKBOOK_BYTES) == XLS
    if not is_old and "xl/workbook.xml" not in check_unpacked_size(path, LARGEST_WORKBOOK_BYTES):
        raise InputError(f"{path}: this archive is not an xlsx workbook. Save it as xlsx or CSV.")
    library = import_extra("xlrd" if is_old else "openpyxl", "trackers", "Reading Excel files")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            texts = list((_old_sheets if is_old else _new_sheets)(library, path))
    except Exception as error:  # a broken workbook raises anything, from zlib to XML
        raise InputError(
            f"{path}: the workbook is damaged, or has a password ({shown(str(error))}). "
            "Save it again, or as CSV."
        ) from None
    return [(title, text) for title, text in texts if text.strip()]


def check_unpacked_size(path: Path, limit_bytes: int) -> list[str]:
    """Refuse a ZIP archive that is broken or unpacks to too much. Returns its members' names."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise InputError(f"{path}: the file is cut short or damaged.") from None
    if (size := sum(member.file_size for member in members)) > limit_bytes:
        raise InputError(
            f"{path}: it unpacks to {size / 1e6:,.0f} MB, over the limit of "
            f"{limit_bytes / 1e6:,.0f} MB. Save it as CSV, or split it."
        )
    return [member.filename for member in members]


def _new_sheets(openpyxl: Any, path: Path) -> Iterator[tuple[str, str]]:
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            yield sheet.title, _as_text(itertools.islice(sheet.values, 2**20))


def _old_sheets(xlrd: Any, path: Path) -> Iterator[tuple[str, str]]:
    book = xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer():
            return int(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in book.sheets():
        yield sheet.name, _as_text(map(value, row) for row in sheet.get_rows())


def _as_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    has_numbers = False
    for row in rows:
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        # An empty row among the data is a row of empty cells, and may be a lost frame.
        writer.writerow(cells if any(cells) else ["", ""] * has_numbers)
        has_numbers = any(map(is_number, cells)) if any(cells) else has_numbers
    return text.getvalue().rstrip("\t\n") + "\n"
