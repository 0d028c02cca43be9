"""Times that are written as a clock, a timecode or a date."""

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import is_missing
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import RawTracks

_CLOCK = r"^(?:(\d+):)?(\d\d?):((?:[0-5]\d|60)(?:\.\d+)?)(?(1)(?:([:;])(\d{2,3}))?)$"
_DATE = r"\d{4}-\d\d-\d\d[T ]\d.*"
_DAY_S = 86_400.0
_NO_TIME = (
    "is not a time. Write seconds, 0:01:02.5 or 2020-01-31T10:00:00.5, or count frames with "
    "--column frame=NAME and --fps"
)


def are_stamps(sheet: Spreadsheet, at: int) -> bool:
    return ":" in next((cell for cell in sheet.first_cells(at) if not is_missing(cell)), "")


def read_stamps(sheet: Spreadsheet, at: int, column: pd.Series, raw: RawTracks) -> np.ndarray:
    """Seconds, and then `raw.has_stamps` is set, or else a timecode's frames. Dates count from
    the earliest. `column` is as `Spreadsheet.read` gives text."""
    cells = pd.Series(column.cat.categories, dtype=object).str.replace(",", ".")
    hours, minutes, rest, mark, last = (own for _, own in cells.str.extract(_CLOCK).items())
    seconds = 3600 * hours.astype(float).fillna(0) + 60 * minutes.astype(float) + rest.astype(float)
    if (is_date := cells.str.fullmatch(_DATE)).any():
        dates = pd.to_datetime(cells.where(is_date), format="ISO8601", utc=True, errors="coerce")
        seconds = (dates - dates.min()).dt.total_seconds()
    elif last.notna().any():
        seconds = seconds.where(last.notna())
    elif hours.isna().all() and not (seconds % 1).any():  # 10:05 may be hours and minutes
        seconds *= np.nan
    for code in cells.index[seconds.isna()]:
        if not is_missing(cells[code]):
            row = int((column.cat.codes == code).argmax())
            raise sheet.bad_cell(row, at, cells[code], _NO_TIME)
    time_s = seconds.to_numpy()[column.cat.codes]
    known = ~np.isnan(time_s)
    if not is_date.any() and known.any():  # a clock on the wall starts again at midnight
        is_next_day = np.diff(time_s[known], prepend=0) < 60 - _DAY_S
        time_s[known] += _DAY_S * np.cumsum(is_next_day)
    raw.has_stamps = True
    if last.isna().all():
        return time_s
    count = last.astype(float).to_numpy()[column.cat.codes]
    return _timecode(sheet, time_s, count, int(last.str.len().max()), (mark == ";").any(), raw)


def _timecode(
    sheet: Spreadsheet,
    second: np.ndarray,
    count: np.ndarray,
    digits: int,
    drops: bool,
    raw: RawTracks,
) -> np.ndarray:
    """The last field is a decimal fraction in Kinovea, and a frame's number in video editors.
    Where it starts again shows which."""
    ticks = np.unique((second + 1j * count)[~np.isnan(count)])
    step, seconds = np.diff(ticks.imag), np.diff(ticks.real)
    usual = np.median(step[seconds == 0]) if (seconds == 0).any() else np.nan
    base = np.median(usual - step[seconds == 1]) if (seconds == 1).any() else np.nan
    whole, is_decimal = 10**digits, raw.format == "Kinovea"
    if is_decimal or abs(base - whole) <= max(usual / 2, 1):
        part = "hundredths" if digits == 2 else "thousandths"
        raw.notes.append(f"The timecode's last field was read as {part} of a second.")
        return second + count / whole
    if usual != 1 or (np.isnan(base) and seconds.any()):
        raise InputError(
            f"{sheet}: the timecode's last field may be frames or a fraction of a second. Write "
            "seconds, or count frames with --column frame=NAME and --fps."
        )
    raw.has_stamps = False
    raw.notes.append("The timecode's last field was read as frames.")
    if np.isnan(base):  # within one second, so the rate is not known
        return count
    base = ticks.imag.max() + 1
    raw.fps = raw.fps or (base / 1.001 if drops else base)
    # At 29.97 frames/s, two numbers are skipped in nine minutes of ten.
    return second * base + count - drops * (base // 15) * (second // 60 - second // 600)
