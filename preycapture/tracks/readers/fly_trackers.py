"""The files of FlyTracker, Ctrax and JAABA."""

from pathlib import Path
from typing import Any

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import to_number
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import CENTROID, Animal, Point, RawTracks, stated_rate
from preycapture.tracks.readers.matlab import read_variables

_FLYTRACKER = ("trk", "names", "data", "frame_ids")
_CTRAX = ("ntargets", "identity", "x_pos", "y_pos", "startframe", "timestamps")
_JAABA = ("trx", "x", "y", "x_mm", "y_mm", "firstframe", "fps", "pxpermm")
_CTRAX_COLUMNS = 6  # for each fly: its number, x, y, two axes and an angle


def from_matlab(path: Path, prefer_pixels: bool) -> RawTracks:
    found = read_variables(path, (*_FLYTRACKER, *_CTRAX, *_JAABA))
    if "trk" in found:
        return _flytracker(found["trk"])
    if "trx" in found:
        return _jaaba(found["trx"], prefer_pixels)
    if "ntargets" in found:
        return _ctrax(found)
    raise InputError(
        f"{path}: this MATLAB file has no tracks of FlyTracker (trk), JAABA (trx) or Ctrax "
        "(ntargets). Give the file that ends in track.mat or trx.mat, or export it as CSV."
    )


def is_ctrax_csv(sheet: Spreadsheet) -> bool:
    """It has no header. Each fly's first column holds its number, or -1 while it is absent."""
    layout = sheet.layout
    if layout.header_at is not None or len(layout.names) % _CTRAX_COLUMNS:
        return False
    try:
        cells = [[to_number(cell, layout.decimal) for cell in row] for row in layout.first_rows]
        flies = np.reshape([row for row in cells if row], (-1, len(layout.names) // 6, 6))
    except ValueError:
        return False
    is_present = flies[..., 0] == np.arange(flies.shape[1])
    is_ellipse = (flies[..., 3:5] > 0).all(axis=2) & (np.abs(flies[..., 5]) < 7)
    return bool(len(flies) and np.all((is_present & is_ellipse) | (flies == -1).all(axis=2)))


def from_ctrax_csv(sheet: Spreadsheet) -> RawTracks:
    firsts = range(0, len(sheet.layout.names), _CTRAX_COLUMNS)
    cells = sheet.read([first + at for first in firsts for at in range(3)])
    animals = []
    for number, first in enumerate(firsts):
        frame = np.flatnonzero(cells[first] >= 0)
        x, y = (cells[first + at].to_numpy()[frame] for at in (1, 2))
        animals.append(Animal(str(number), {CENTROID: Point(x, y)}, frame))
    return RawTracks("Ctrax", animals)


def _numbers(value: Any) -> np.ndarray:
    return np.asarray(value, float).ravel()


def _flytracker(trk: dict[str, Any]) -> RawTracks:
    names = [str(name) for name in trk["names"]]
    data = np.asarray(trk["data"], float)  # flies, frames and features
    data = data.reshape(-1, data.shape[-2], len(names))
    frame = _numbers(trk.get("frame_ids", np.arange(data.shape[1]))).reshape(data.shape[1])
    x, y = (data[..., names.index(name)] for name in ("pos x", "pos y"))
    animals = [Animal(str(at + 1), {CENTROID: Point(x[at], y[at])}, frame) for at in range(len(x))]
    return RawTracks("FlyTracker", animals)


def _ctrax(found: dict[str, Any]) -> RawTracks:
    counts, identity, x, y = (_numbers(found[name]) for name in _CTRAX[:4])
    if not counts.sum() == len(identity) == len(x) == len(y):
        raise ValueError("ntargets does not add up to its positions")
    place = np.repeat(np.arange(len(counts)), counts.astype(int))
    frame = place + float(found.get("startframe", 0))
    stamps = _numbers(found.get("timestamps", []))
    animals = []
    for number in np.unique(identity[np.isfinite(identity)]):
        rows = np.flatnonzero(identity == number)
        time_s = stamps[place[rows]] if len(stamps) == len(counts) and stamps.any() else None
        points = {CENTROID: Point(x[rows], y[rows])}
        animals.append(Animal(f"{number:g}", points, frame[rows], time_s))
    return RawTracks("Ctrax", animals)


def _jaaba(trx: Any, prefer_pixels: bool) -> RawTracks:
    flies = [trx] if isinstance(trx, dict) else list(trx)
    px_per_mm = stated_rate(flies[0].get("pxpermm"))
    # A scale of 1 is what the conversion to mm leaves if nobody sets it.
    in_mm = not prefer_pixels and px_per_mm != 1 and "x_mm" in flies[0]
    mm_per_px = 1 / px_per_mm if px_per_mm and px_per_mm != 1 else None
    animals = []
    for number, fly in enumerate(flies, 1):
        keys = ("x_mm", "y_mm") if in_mm or "x" not in fly else ("x", "y")
        x, y = (_numbers(fly[key]) for key in keys)
        frame = int(fly.get("firstframe", 1)) - 1 + np.arange(len(x))
        stamps = _numbers(fly.get("timestamps", []))
        point = Point(x, y.reshape(x.shape), mm_per_unit=1.0 if "x_mm" in keys else mm_per_px)
        time_s = stamps if len(stamps) == len(x) else None
        animals.append(Animal(str(number), {CENTROID: point}, frame, time_s))
    return RawTracks("JAABA", animals, fps=stated_rate(flies[0].get("fps")), mm_per_px=mm_per_px)
