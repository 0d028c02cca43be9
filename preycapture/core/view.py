"""The signal from the world to the retina."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError

MAX_PANORAMA_HEIGHT = 3600


class Eye(NamedTuple):
    """Where an eye sits in the head, and what an experimenter has put before it."""

    name: str = "single"  # or "left" or "right"
    left_mm: float = 0.0  # from the middle of the head
    prism_rad: float = 0.0  # how far a prism turns its gaze to the left
    delay_s: float = 0.0
    is_covered: bool = False


class Background(NamedTuple):
    """A texture at infinity, behind the discs. All rows share it, each at its own angle."""

    # (height, 2 × height), as seen: the top is +90° and the left edge is azimuth +180°
    panorama: np.ndarray
    ahead_rad: np.ndarray  # (rows,) the panorama's azimuth that lies straight ahead

    @classmethod
    def of(cls, panorama: ArrayLike, rows: int) -> "Background":
        """Retinas blur a panorama once, so it must not change afterwards."""
        contrast = np.ascontiguousarray(panorama, np.float32)
        height = len(contrast)
        if contrast.shape != (height, 2 * height) or not 1 <= height <= MAX_PANORAMA_HEIGHT:
            raise InputError(
                f"a panorama spans 180° by 360°, so it must be twice as wide as high, and at most "
                f"{MAX_PANORAMA_HEIGHT} pixels high; this one has shape {contrast.shape}"
            )
        if not (np.isfinite(contrast).all() and contrast.min() >= -1):
            raise InputError("a panorama's contrast must be finite and at least -1 (black)")
        return cls(contrast, np.zeros(rows))


class View(NamedTuple):
    """Discs and ellipses on grey or on a background, in the head's frame. The arrays are
    overwritten at every step."""

    direction: np.ndarray  # (rows, discs, 3) unit vectors
    radius_rad: np.ndarray  # (rows, discs), half the width
    contrast: np.ndarray  # (rows, discs), against the mean grey; -1 is black, 0 absent
    long_axis_rad: np.ndarray  # (rows, discs, 3) half the length, towards the head; 0 for a disc
    background: Background | None = None

    @classmethod
    def blank(cls, rows: int, discs: int = 1, background: Background | None = None) -> "View":
        numbers, vectors = np.zeros((2, rows, discs)), np.zeros((2, rows, discs, 3))
        return cls(vectors[0], numbers[0], numbers[1], vectors[1], background)
