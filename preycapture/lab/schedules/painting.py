"""A trial's frames in the display's own pixel values, for movies and for the live screen."""

import math
from typing import Literal

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels.jit import kernel
from preycapture.core.settings import Settings, setting
from preycapture.lab.observations.display import Display, half_extent_mm
from preycapture.lab.observations.paths import Columns

GREY = 0.5  # of the display's white, in luminance, so that contrasts reach from -1 to 1
_FINE = 8  # lines through each row of pixels, along which a disc's cover is exact
_SHARES = np.linspace(0, 1, 1025)  # of a pixel that a disc may cover

Box = tuple[slice, slice]  # rows and columns


class Look(Settings):
    gamma: float = setting(2.2, "Luminance is the pixel's value to this power", ge=0.2, le=5)
    photodiode_mm: float = setting(0.0, "The side of the patch; 0 for none", ge=0, le=1e4)
    photodiode_corner: Literal["top-left", "top-right", "bottom-left", "bottom-right"] = setting(
        "top-left", "Where the patch is"
    )

    def level(self, contrast: np.ndarray | float) -> np.ndarray:
        return np.round(255 * np.power(GREY * (1 + contrast), 1 / self.gamma)).astype(np.uint8)

    def shown_contrast(self, contrast: float) -> float:
        """What is left of a contrast in 256 levels."""
        return float((self.level(contrast) / self.level(0)) ** self.gamma - 1)

    def patch(self, display: Display) -> Box:
        width, height = display.screen_px
        sides_px = np.ceil(self.photodiode_mm / display.pixel_mm).astype(int)
        columns, rows = np.minimum(sides_px, display.screen_px).tolist()
        top = height - rows if "bottom" in self.photodiode_corner else 0
        left = width - columns if "right" in self.photodiode_corner else 0
        return slice(top, top + rows), slice(left, left + columns)

    def check(self, trials: pd.DataFrame, paths: pd.DataFrame, display: Display) -> None:
        """Refuse a schedule that would not look as it should."""
        for contrast in trials["contrast"].unique():
            shown = self.shown_contrast(contrast)
            if abs(shown - contrast) > 0.1 * abs(contrast):
                raise InputError(
                    f"in 256 grey levels, a contrast of {contrast:g} becomes {shown:.2g}. Use a "
                    "stronger one, or draw from paths.csv with more levels."
                )
        first, last = _boxes_px(columns_of(paths), display)
        rows, columns = self.patch(display)
        overlaps = (first < (columns.stop, rows.stop)) & (last > (columns.start, rows.start))
        hidden = overlaps.all(axis=1)
        if self.photodiode_mm and hidden.any():
            raise InputError(
                "--photodiode-mm: the patch would hide the disc in trial "
                f"{paths['trial'][hidden].iloc[0]}. Make it smaller."
            )


def patch_level(frame: int) -> int:
    return 0 if frame % 2 else 255


def columns_of(paths: pd.DataFrame) -> Columns:
    return {key: column.to_numpy() for key, column in paths.items()}


class Painter:
    """One trial's disc. Light mixes at its edge, not pixel values."""

    def __init__(self, path: Columns, contrast: float, display: Display, look: Look) -> None:
        self.levels = look.level(contrast * _SHARES)
        self._first, self._last = _boxes_px(path, display)
        self._centres_px = _centres_px(path, display) - self._first
        # The ellipse is where xx·x² + 2·xy·x·y + yy·y² ≤ 1, in pixels from its centre.
        tilt = np.exp(1j * np.radians(path["tilt_deg"]))
        steps = np.outer(display.pixel_mm * (1, -1j), tilt.conj())
        x, y = 2 * (steps.real / path["long_mm"] + 1j * steps.imag / path["short_mm"])
        self._forms = np.column_stack([np.abs(x) ** 2, (x * y.conj()).real, np.abs(y) ** 2])

    def __len__(self) -> int:
        return len(self._forms)

    def paint(self, frame: int, levels: np.ndarray | None = None) -> tuple[Box, np.ndarray]:
        """The box around the disc, and its pixels. `levels` stands in for `self.levels`."""
        levels = self.levels if levels is None else levels
        (left, top), (right, bottom) = self._first[frame].tolist(), self._last[frame].tolist()
        pixels = np.empty((bottom - top, right - left), levels.dtype)
        _fill(pixels, levels, self._centres_px[frame], self._forms[frame])
        return (slice(top, bottom), slice(left, right)), pixels


def from_corner_px(place_mm: np.ndarray, display: Display) -> np.ndarray:
    """Right of and below the top left corner."""
    half_px = np.divide(display.screen_px, 2)
    return (place_mm - display.centre_mm) / display.pixel_mm * (1, -1) + half_px


def _centres_px(path: Columns, display: Display) -> np.ndarray:
    return from_corner_px(np.column_stack([path["x_mm"], path["y_mm"]]), display)


def _boxes_px(path: Columns, display: Display) -> tuple[np.ndarray, np.ndarray]:
    centres_px, reach_px = _centres_px(path, display), half_extent_mm(path) / display.pixel_mm
    corners = np.floor(centres_px - reach_px), np.ceil(centres_px + reach_px)
    first, last = np.clip(corners, 0, display.screen_px).astype(int)
    return first, last


@kernel
def _fill(pixels: np.ndarray, levels: np.ndarray, centre: np.ndarray, form: np.ndarray) -> None:
    rows, width = pixels.shape
    xx, xy, yy = form
    rises = np.empty(width + 2)  # of the covered share, from each pixel to the next
    for row in range(rows):
        rises[:] = 0
        first, last = width, 0
        for line in range(_FINE):
            y = row + (line + 0.5) / _FINE - centre[1]
            square = (xy * y) ** 2 - xx * (yy * y * y - 1)
            if square > 0:
                for side in (-1, 1):
                    x = centre[0] + (side * math.sqrt(square) - xy * y) / xx
                    x = min(max(x, 0.0), width)
                    column = int(x)
                    rises[column] -= side * (column + 1 - x) / _FINE
                    rises[column + 1] -= side * (x - column) / _FINE
                    first, last = min(first, column), max(last, column + 1)
        pixels[row] = levels[0]
        share = 0.0
        for column in range(first, min(last, width)):
            share += rises[column]
            pixels[row, column] = levels[int(share * (len(levels) - 1) + 0.5)]
