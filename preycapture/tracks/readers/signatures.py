"""Which tracker wrote a table, and what that says about it."""

import json
import re

from preycapture.core.encodings import decode_text
from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import stated_rate

TABLE = "table"

# One name proves nothing, so each tracker must have a column for each of its patterns.
_SIGNATURES = {
    "SLEAP": (r"frame_idx", r"instance\.score|track", r".+\.[xy]"),
    "TRex": (r"x_[wp]centroid.*|midline_offset", r"y_[wp]centroid.*|num_pixels|missing"),
    "TrackMate": (r"position_t(_.*)?", r"position_x(_.*)?"),
    "EthoVision": (r"recording_time.*", r"trial_time.*"),
    "FlyTracker": (r"major_axis_len", r"pos_x"),
    "FastTrack": (r"xbody", r"tbody", r"imagenumber"),
    "DLTdv8": (r".+_cam\d+_u", r".+_cam\d+_v"),
    "DLTdv": (r"pt\d+_cam\d+_x", r"pt\d+_cam\d+_y"),
    "BioTracker": (r"millisecsbyfps", r"coordinateunit"),
    "Kinovea": (r"kinovea(_.*)?", r"t"),
    "ethoscope": (r"xy_dist_log10x1000", r"phi|is_inferred"),
}
_STATED_FPS = re.compile(
    r"(?:\bfps|frame[ _]?rate|frames[ _]per[ _]second)(?:\W+(?:hz|fps))?\W+(\d+(?:[.,]\d+)?)", re.I
)


def tracker_of(sheet: Spreadsheet, keys: list[str]) -> str:
    every = {column_key(cell) for row in sheet.layout.above for cell in row}
    for tracker, patterns in _SIGNATURES.items():
        if all(any(re.fullmatch(pattern, key) for key in every) for pattern in patterns):
            return tracker
    is_numbered = all(re.fullmatch(r"seconds|[xy]\d+|column_\d+", key) for key in keys)
    is_vouched = "seconds" in keys or sheet.path.with_name("attributes.json").is_file()
    return "idtracker.ai" if is_numbered and is_vouched and "x1" in keys else TABLE


def stated_fps(sheet: Spreadsheet, tracker: str) -> float | None:
    if tracker == "idtracker.ai":
        try:
            attributes = json.loads(decode_text(sheet.path.with_name("attributes.json")))
            return stated_rate(attributes["frames_per_second"])
        except (ValueError, LookupError, TypeError):
            pass
    rates = {
        stated_rate(match[1].replace(",", "."))
        for row in sheet.layout.titles
        if (match := _STATED_FPS.search(" ".join(row)))
    }
    return rates.pop() if len(rates) == 1 else None
