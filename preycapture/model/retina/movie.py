"""Movies, which every retina takes in place of a view."""

import math
from dataclasses import KW_ONLY, dataclass
from numbers import Real

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels.jit import step_kernel
from preycapture.model.retina.blur import Blur, Placement, Taps, sample
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet

MAX_CONTRAST = 10.0
_GRID_PER_SIGMA = 6


@dataclass(frozen=True, eq=False, repr=False)
class Movie:
    """Frames of contrast on a grid of azimuth and elevation, with grey all around.

    `contrast` is (frames, height, width), as seen: row 0 is the top and column 0 the left.
    (frames, width) makes vertical stripes of endless length. -1 is black, 0 grey and 1 twice as
    bright. Frame k shows from k / frame_rate_hz until the next, and grey follows the last.
    `azimuth_deg` (positive to the left) and `elevation_deg` place the movie's centre.
    """

    contrast: np.ndarray
    deg_per_px: float
    frame_rate_hz: float
    _: KW_ONLY
    azimuth_deg: float = 0.0
    elevation_deg: float = 0.0

    def __post_init__(self) -> None:
        check_number("Movie", "deg_per_px", self.deg_per_px, 1e-4, 90)
        check_number("Movie", "frame_rate_hz", self.frame_rate_hz, 1e-3, 1e5)
        check_number("Movie", "azimuth_deg", self.azimuth_deg, -180, 180)
        check_number("Movie", "elevation_deg", self.elevation_deg, -90, 90)
        object.__setattr__(self, "contrast", _checked_contrast(self.contrast))
        place = self.placement
        width_deg, height_deg = place.width * self.deg_per_px, place.height * self.deg_per_px
        if width_deg > 360.001 or abs(self.elevation_deg) + height_deg / 2 > 90.001:
            raise InputError(
                f"Movie: {width_deg:g}° by {height_deg:g}° at elevation {self.elevation_deg:g}° "
                "does not fit on the sphere; lower deg_per_px"
            )

    @property
    def duration_s(self) -> float:
        return len(self.contrast) / self.frame_rate_hz

    @property
    def placement(self) -> Placement:
        height = self.contrast.shape[1] if self.contrast.ndim == 3 else 0
        width = self.contrast.shape[-1]
        left_deg = self.azimuth_deg + width * self.deg_per_px / 2
        top_deg = self.elevation_deg + height * self.deg_per_px / 2
        return Placement(height, width, self.deg_per_px, left_deg, top_deg)

    def exposure(self, time_s: float, step_s: float) -> dict[int, float]:
        """The share that each frame has of the step around `time_s`."""
        start, end = ((time_s + side * step_s / 2) * self.frame_rate_hz for side in (-1, 1))
        frames = range(max(math.floor(start), 0), min(math.ceil(end), len(self.contrast)))
        shares = {k: round((min(end, k + 1) - max(start, k)) / (end - start), 9) for k in frames}
        return {frame: share for frame, share in shares.items() if share > 0}

    def __repr__(self) -> str:
        shape = " × ".join(map(str, self.contrast.shape))
        return f"Movie({shape}, {self.deg_per_px:g}° per pixel, {self.frame_rate_hz:g} Hz)"


def check_number(owner: str, name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(
            f"{owner}: {name} must be a number from {low:g} to {high:g}, not {repr(value)[:40]}"
        )


def _checked_contrast(values: object) -> np.ndarray:
    try:
        contrast = np.asarray(values)
    except ValueError:
        raise InputError("Movie: the frames of contrast must all have the same shape") from None
    if contrast.dtype.kind not in "fiub" or contrast.ndim not in (2, 3) or not contrast.size:
        raise InputError(
            "Movie: contrast must be numbers shaped (frames, height, width), or (frames, width) "
            f"for stripes, not {contrast.dtype} shaped {contrast.shape}"
        )
    low, high = float(contrast.min()), float(contrast.max())
    if not -1 - 1e-6 <= low <= high <= MAX_CONTRAST:
        raise InputError(
            f"Movie: contrast must lie between -1 (black) and {MAX_CONTRAST:g}, but runs from "
            f"{low:g} to {high:g}. For intensities, pass intensity / background - 1."
        )
    return contrast.astype(np.float32, copy=False)


class Projector:
    """Shows one movie to receptive fields of one size. Each row sees it at its own time."""

    def __init__(self, movie: Movie, mosaic: Mosaic, batch: Batch, sigma_deg: float) -> None:
        self.movie, self._batch = movie, batch
        self._blur = Blur(movie.placement, mosaic, sigma_deg, _GRID_PER_SIGMA)
        self._frames: dict[int, np.ndarray] = {}  # those of the last step

    def step(self, drive: Sheet) -> None:
        batch, tiles = self._batch, self._blur.taps.tile
        earlier, self._frames = self._frames, {}
        drive.filled[:] = 0
        for tick in set(batch.tick[batch.live].tolist()):
            shares = self.movie.exposure(tick * batch.step_s, batch.step_s)
            if not shares:
                continue
            for frame in shares.keys() - self._frames.keys():
                self._frames[frame] = earlier[frame] if frame in earlier else self._see(frame)
            rows = batch.live & (batch.tick == tick)
            drive.filled[rows] = len(tiles)
            drive.tile[rows, : len(tiles)] = tiles
            drive.value[rows, : len(tiles)] = sum(self._frames[k] * shares[k] for k in shares)

    def _see(self, frame: int) -> np.ndarray:
        seen = np.empty_like(self._blur.taps.seen)
        _sample(self._blur(self.movie.contrast[frame]), self._blur.taps, seen)
        return seen


@step_kernel
def _sample(grid: np.ndarray, taps: Taps, out: np.ndarray) -> None:
    sample(grid, taps, 0.0, out)
