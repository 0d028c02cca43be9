"""A picture of each strike that was found in a film.

There may be thousands, and matplotlib spends most of its time on axes and ticks. So these
have scale bars, and are a few collections of lines, placed on the figure in inches.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from preycapture.reports.pages.page import Plate

_COLUMNS, _PER_PLATE = 2, 6
_PICTURE_IN, _PANEL_IN = 4.2 + 1.9j, 1.8 + 1.3j  # width and height
_MOST_POINTS = 200  # of one line
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 33))
_LINES: dict[str, dict[str, Any]] = {
    "frame": {"colors": "0.85", "linewidths": 0.8},
    "bar": {"colors": "black", "linewidths": 1.2},
    "prey": {"colors": "0.4", "linewidths": 1},
    "tip": {"colors": "#e8b48c", "linewidths": 1},
    "strike": {"colors": "#d55e00", "linewidths": 1.5},
}
_MARKS: dict[str, dict[str, Any]] = {
    "eye": {"color": "#0072b2", "marker": "^"},
    "impact": {"color": "black", "marker": "x"},
}
_Shapes = dict[str, np.ndarray]  # x + iy, by the name of their style


class StrikePicture(NamedTuple):
    """Two panels, in inches from their own corners, and the lengths of their scale bars."""

    title: str
    doubt: str
    floor: _Shapes
    advance: _Shapes
    scales: tuple[str, str]

    @classmethod
    def of(cls, title: str, doubt: str, floor_mm: _Shapes, advance: _Shapes) -> "StrikePicture":
        """`advance` has seconds + i mm. Only a few points are kept, and nothing of the clip."""
        floor, bar_mm, _ = _fitted(floor_mm, is_square=True)
        advance, bar_s, top_mm = _fitted(advance, is_square=False)
        time = f"{bar_s:g} s" if bar_s >= 1 else f"{1000 * bar_s:g} ms"
        scales = f"{bar_mm:g} mm", f"{time}; {top_mm:.3g} mm high"
        return cls(title, doubt, floor, advance, scales)


def circled(centre_mm: np.ndarray, size_mm: float) -> np.ndarray:
    """A path, followed by a circle around its end."""
    return np.r_[centre_mm, np.nan, (centre_mm[-1:, None] + _CIRCLE * size_mm / 2).ravel()]


def plates(pictures: Sequence[StrikePicture], tip: str) -> list[Plate]:
    measure = "distance from the eye" if tip == "tongue" else "advance on the prey in 0.25 s"
    key = (
        "Left: the floor, with the eye (blue), the prey's last second and its outline (grey), the "
        f"{tip} (orange) and the impact (×). Right: the {tip}'s {measure} against time."
    )
    found = []
    for first in range(0, len(pictures), _PER_PLATE):
        own = pictures[first : first + _PER_PLATE]
        rows = f"Rows {first + 1} to {first + len(own)}" if len(own) > 1 else f"Row {first + 1}"
        found.append(Plate(f"strikes-{first + 1:04}", _figure(own), f"{rows}. {key}"))
    return found


def _fitted(shapes: _Shapes, is_square: bool) -> tuple[_Shapes, float, float]:
    """The shapes scaled into a panel with a bar, the bar's length, and their height."""
    every = np.concatenate(list(shapes.values()))
    every = every[np.isfinite(every)] if np.isfinite(every).any() else np.zeros(1, complex)
    xy = np.array([every.real, every.imag])
    span, middle = np.ptp(xy, axis=1), complex(*(xy.min(axis=1) + xy.max(axis=1)) / 2)
    scale = 0.88 * np.array([_PANEL_IN.real, _PANEL_IN.imag]) / np.where(span > 0, span, 1)
    x_scale, y_scale = [scale.min()] * 2 if is_square else scale
    fitted = {}
    for style, own in shapes.items():
        own = _thinned(own) - middle
        fitted[style] = own.real * x_scale + 1j * own.imag * y_scale + _PANEL_IN / 2
    longest = 0.5 / x_scale
    decade = 10.0 ** np.floor(np.log10(longest))
    bar = decade * max(step for step in (1, 2, 5) if step == 1 or step * decade <= longest)
    fitted["bar"] = np.array([0, bar * x_scale]) - 0.1j
    fitted["frame"] = np.array([0, _PANEL_IN.real, _PANEL_IN, 1j * _PANEL_IN.imag, 0])
    return fitted, bar, span[1]


def _thinned(line: np.ndarray) -> np.ndarray:
    """Its ends, its breaks, and the lowest and the highest point of each stretch."""
    if len(line) <= _MOST_POINTS:
        return line
    width = math.ceil(2 * len(line) / _MOST_POINTS)
    starts = np.arange(0, len(line), width)
    heights = np.pad(line.imag, (0, -len(line) % width), "edge").reshape(-1, width)
    breaks = np.flatnonzero(np.diff(np.isnan(line)))[:_MOST_POINTS]
    kept = np.r_[0, starts + heights.argmin(1), starts + heights.argmax(1), breaks, breaks + 1]
    return line[np.union1d(kept, np.arange(len(line) - len(_CIRCLE), len(line)))]


def _figure(pictures: Sequence[StrikePicture]) -> Figure:
    rows, columns = math.ceil(len(pictures) / _COLUMNS), min(len(pictures), _COLUMNS)
    figure = Figure(figsize=(columns * _PICTURE_IN.real, rows * _PICTURE_IN.imag))
    inches = figure.dpi_scale_trans
    shapes = defaultdict(list)

    def write(at: complex, text: str, colour: str = "black") -> None:
        text = "".join(letter if letter.isprintable() else " " for letter in text)
        figure.text(at.real, at.imag, text, transform=inches, size=8, c=colour, parse_math=False)

    for number, picture in enumerate(pictures):
        row, column = divmod(number, _COLUMNS)
        corner = complex(column * _PICTURE_IN.real, (rows - 1 - row) * _PICTURE_IN.imag)
        corner += 0.1 + 0.25j
        write(corner + 1j * (_PANEL_IN.imag + 0.05), picture.title[-60:])
        if picture.doubt:
            doubt = picture.doubt[0].upper() + picture.doubt[1:]
            write(corner + 1j * (_PANEL_IN.imag + 0.19), doubt, "#b2182b")
        for panel, scale in zip((picture.floor, picture.advance), picture.scales, strict=True):
            write(corner + panel["bar"][-1] + 0.05 - 0.04j, scale)
            for name, own in panel.items():
                shapes[name].append((own + corner).view(float).reshape(-1, 2))
            corner += _PANEL_IN.real + 0.08
    for name, style in _LINES.items():
        figure.add_artist(LineCollection(shapes[name], transform=inches, **style))
    for name, style in _MARKS.items():
        x, y = np.concatenate([np.empty((0, 2)), *shapes[name]]).T
        figure.add_artist(Line2D(x, y, transform=inches, linestyle="", markersize=5, **style))
    return figure
