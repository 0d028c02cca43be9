"""Times that are written as a clock or a date."""

import numpy as np
import pandas as pd

from preycapture.core.tables.cell_values import is_missing
from preycapture.core.tables.spreadsheets import Spreadsheet

_CLOCK = r"^(?:(\d+):)?(\d\d?):((?:[0-5]\d|60)(?:\.\d+)?)$"
_DATE = r"\d{4}-\d\d-\d\d[T ]\d.*"
_DAY_S = 86_400.0
_NO_TIME = (
    "is not a time that can be read in one way only. Write seconds, 0:01:02.5 or "
    "2020-01-31T10:00:00.5, or count frames with `--column time=none --fps F`"
)


def are_stamps(sheet: Spreadsheet, at: int) -> bool:
    return ":" in next((cell for cell in sheet.first_cells(at) if not is_missing(cell)), "")


def read_stamps(sheet: Spreadsheet, at: int, column: pd.Series, has_hundredths: bool) -> np.ndarray:
    """Seconds, from a column as `Spreadsheet.read` gives text. Dates count from the earliest.

    The last field of 0:00:01:04 is frames to a video editor, and a fraction to Kinovea, so it is
    read only with `has_hundredths`.
    """
    cells = pd.Series(column.cat.categories, dtype=object).str.replace(",", ".")
    if has_hundredths:
        cells = cells.str.replace(r"^(\d+:\d\d:\d\d):", r"\1.", regex=True)
    is_date = cells.str.fullmatch(_DATE)
    if is_date.any():
        dates = pd.to_datetime(cells.where(is_date), format="ISO8601", utc=True, errors="coerce")
        seconds = (dates - dates.min()).dt.total_seconds()
    else:
        hours, minutes, rest = (own.astype(float) for _, own in cells.str.extract(_CLOCK).items())
        seconds = 3600 * hours.fillna(0) + 60 * minutes + rest
        if hours.isna().all() and not (seconds % 1).any():  # 10:05 may be hours and minutes
            seconds *= np.nan
    for code in cells.index[seconds.isna()]:
        if not is_missing(cells[code]):
            row = int((column.cat.codes == code).argmax())
            raise sheet.bad_cell(row, at, cells[code], _NO_TIME)
    time_s = seconds.to_numpy()[column.cat.codes]
    if not is_date.any():  # a clock on the wall starts again at midnight
        known = ~np.isnan(time_s)
        is_next_day = np.diff(time_s[known], prepend=0) < 60 - _DAY_S
        time_s[known] += _DAY_S * np.cumsum(is_next_day)
    return time_s
