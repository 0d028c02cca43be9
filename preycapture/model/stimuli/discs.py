"""A moving disc, as a stimulus of its own and as a movie."""

import math
from dataclasses import dataclass

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.retina.movie import MAX_CONTRAST, Movie, check_number
from preycapture.model.stimuli.arguments import check_pixels


@dataclass(frozen=True, kw_only=True)
class Disc:
    """A disc that appears, rests for `still_s`, and then moves along a great circle.

    `size_deg` is its diameter. It starts at `azimuth_deg` (positive to the left) and
    `elevation_deg`. `heading_deg` is 0 for motion to the right and 90 for upwards.
    """

    size_deg: float = 4.0
    speed_deg_s: float = 24.0
    duration_s: float = 1.0
    still_s: float = 0.0
    azimuth_deg: float = 0.0
    elevation_deg: float = 0.0
    heading_deg: float = 0.0
    contrast: float = -1.0

    def __post_init__(self) -> None:
        for name, low, high in (
            ("size_deg", 0.01, 90),
            ("speed_deg_s", 0, 10_000),
            ("duration_s", 0.001, 3600),
            ("still_s", 0, 3600),
            ("azimuth_deg", -180, 180),
            ("elevation_deg", -90, 90),
            ("heading_deg", -360, 360),
            ("contrast", -1, MAX_CONTRAST),
        ):
            check_number("Disc", name, getattr(self, name), low, high)

    def direction(self, time_s: np.ndarray) -> np.ndarray:
        """Unit vectors to the disc's centre, (times, 3)."""
        start = to_vectors(self.azimuth_deg, self.elevation_deg)
        right = to_vectors(self.azimuth_deg - 90, 0)
        up = to_vectors(self.azimuth_deg, self.elevation_deg + 90)
        heading_rad = math.radians(self.heading_deg)
        course = math.cos(heading_rad) * right + math.sin(heading_rad) * up
        gone_rad = np.radians(self.speed_deg_s * np.maximum(time_s - self.still_s, 0))[:, None]
        return np.cos(gone_rad) * start + np.sin(gone_rad) * course

    def movie(self, deg_per_px: float = 0.2, frame_rate_hz: float = 200.0) -> Movie:
        """The same disc in pixels. Each frame shows where it is halfway through that frame."""
        check_number("Disc.movie", "deg_per_px", deg_per_px, 1e-4, 90)
        check_number("Disc.movie", "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
        frames = max(round(self.duration_s * frame_rate_hz), 1)
        check_pixels("Disc.movie", frames, 100)
        centres = self.direction((np.arange(frames) + 0.5) / frame_rate_hz)
        azimuth_deg, elevation_deg = to_angles_deg(centres)
        azimuth_deg = np.unwrap(azimuth_deg, period=360)
        margin_deg = self.size_deg / 2 + deg_per_px
        steepest_deg = np.abs(elevation_deg).max() + margin_deg
        if steepest_deg > 85:
            raise InputError("Disc.movie: the disc must stay within 85° of the horizon")
        columns_deg = _axis(
            azimuth_deg, margin_deg / math.cos(math.radians(steepest_deg)), deg_per_px
        )
        lines_deg = _axis(elevation_deg, margin_deg, deg_per_px)
        check_pixels("Disc.movie", frames, len(lines_deg) * len(columns_deg))

        pixels = to_vectors(columns_deg, lines_deg[:, None])
        contrast = np.empty((frames, *pixels.shape[:2]), np.float32)
        for frame, centre in zip(contrast, centres, strict=True):
            distance_deg = np.degrees(np.arccos(np.minimum(pixels @ centre, 1)))
            covered = np.clip((self.size_deg / 2 - distance_deg) / deg_per_px + 0.5, 0, 1)
            frame[:] = self.contrast * covered
        middle = {
            "azimuth_deg": (columns_deg.mean() + 180) % 360 - 180,
            "elevation_deg": lines_deg.mean(),
        }
        return Movie(contrast, deg_per_px, frame_rate_hz, **middle)


def _axis(path_deg: np.ndarray, margin_deg: float, deg_per_px: float) -> np.ndarray:
    """Pixel centres, from high to low, that cover a path with a margin, up to a full turn."""
    count = min(math.ceil((np.ptp(path_deg) + 2 * margin_deg) / deg_per_px), int(360 / deg_per_px))
    return (path_deg.max() + path_deg.min()) / 2 - (np.arange(count) - (count - 1) / 2) * deg_per_px
