"""The annuli and spots of Appleby & Manookin 2020, at 200 µm per degree.

The paper gives no sizes for its moving annulus. The defaults are those of the laboratory's
stimulus code, github.com/mikemanookin/manookin-package.
"""

import math
from typing import Literal

import numpy as np

from preycapture.model.retina.movie import MAX_CONTRAST, Movie, check_number
from preycapture.model.stimuli.arguments import check_count, check_pixels, check_word

Motion = Literal["approach", "recede"]
Course = Literal["steady", "sine", "flicker"]


def annulus(
    motion: Motion,
    *,
    least_radius_deg: float = 0.2,
    most_radius_deg: float = 0.6,
    width_deg: float = 0.2,
    speed_deg_s: float = 4.0,
    contrast: float = 1.0,
    before_s: float = 2.0,
    after_s: float = 0.25,
    deg_per_px: float = 0.01,
    frame_rate_hz: float = 60.0,
) -> Movie:
    """A ring whose outer radius grows ('approach') or shrinks ('recede') at a steady speed.

    It is still for `before_s` and `after_s` around the motion. A ring as wide as its largest
    radius is an expanding or contracting spot.
    """
    check_word("annulus", "motion", motion, Motion)
    check_number("annulus", "least_radius_deg", least_radius_deg, 0, 80)
    check_number("annulus", "most_radius_deg", most_radius_deg, max(least_radius_deg, 1e-3), 80)
    check_number("annulus", "width_deg", width_deg, 1e-3, 80)
    check_number("annulus", "speed_deg_s", speed_deg_s, 1e-3, 10_000)
    check_number("annulus", "contrast", contrast, -1, MAX_CONTRAST)
    check_number("annulus", "before_s", before_s, 0, 3600)
    check_number("annulus", "after_s", after_s, 0, 3600)
    travel_deg = most_radius_deg - least_radius_deg
    duration_s = before_s + travel_deg / speed_deg_s + after_s
    time_s, distance_deg = _grid("annulus", duration_s, most_radius_deg, deg_per_px, frame_rate_hz)

    gone_deg = np.clip(speed_deg_s * (time_s - before_s), 0, travel_deg)
    radii_deg = least_radius_deg + gone_deg if motion == "approach" else most_radius_deg - gone_deg
    frames = np.empty((len(time_s), *distance_deg.shape), np.float32)
    for frame, radius_deg in zip(frames, radii_deg, strict=True):
        frame[:] = contrast * _ring(distance_deg, radius_deg - width_deg, radius_deg, deg_per_px)
    return Movie(frames, deg_per_px, frame_rate_hz)


def spot(
    size_deg: float,
    course: Course = "steady",
    *,
    hole_deg: float = 0.0,
    contrast: float = 0.5,
    frequency_hz: float = 2.0,
    duration_s: float = 1.0,
    deg_per_px: float = 0.02,
    frame_rate_hz: float = 60.0,
    seed: int = 0,
) -> Movie:
    """A still spot of diameter `size_deg`, or a ring around a grey hole of diameter `hole_deg`.

    Its contrast is 'steady', a 'sine' of that amplitude, or Gaussian 'flicker' of that SD, drawn
    afresh for each frame and cut off at ±1.
    """
    check_word("spot", "course", course, Course)
    check_number("spot", "size_deg", size_deg, 1e-3, 160)
    check_number("spot", "hole_deg", hole_deg, 0, size_deg)
    check_number("spot", "contrast", contrast, -1, MAX_CONTRAST if course == "steady" else 1)
    check_number("spot", "frequency_hz", frequency_hz, 0, 1000)
    check_number("spot", "duration_s", duration_s, 1e-4, 36_000)
    check_count("spot", "seed", seed, 0)
    time_s, distance_deg = _grid("spot", duration_s, size_deg / 2, deg_per_px, frame_rate_hz)

    contrasts = np.full(len(time_s), float(contrast))
    if course == "sine":
        contrasts *= np.sin(2 * np.pi * frequency_hz * time_s)
    elif course == "flicker":
        contrasts = np.clip(contrasts * np.random.default_rng(seed).normal(size=len(time_s)), -1, 1)
    shape = _ring(distance_deg, hole_deg / 2, size_deg / 2, deg_per_px)
    frames = np.multiply.outer(contrasts.astype(np.float32), shape.astype(np.float32))
    return Movie(frames, deg_per_px, frame_rate_hz)


def _grid(
    owner: str, duration_s: float, radius_deg: float, deg_per_px: float, frame_rate_hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """The middle of each frame, and each pixel's angle from straight ahead."""
    check_number(owner, "deg_per_px", deg_per_px, 1e-4, 5)
    check_number(owner, "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
    frames, half = max(round(duration_s * frame_rate_hz), 1), math.ceil(radius_deg / deg_per_px) + 1
    check_pixels(owner, frames + 8, 4 * half**2)  # drawing takes the memory of about 8 frames
    cosine = np.cos(np.radians((np.arange(-half, half) + 0.5) * deg_per_px))
    distance_deg = np.degrees(np.arccos(np.outer(cosine, cosine)))
    return (np.arange(frames) + 0.5) / frame_rate_hz, distance_deg


def _ring(
    distance_deg: np.ndarray, inner_deg: float, outer_deg: float, deg_per_px: float
) -> np.ndarray:
    """The share of each pixel that the ring covers."""

    def disc(radius_deg: float) -> np.ndarray:
        return np.clip((radius_deg - distance_deg) / deg_per_px + 0.5, 0, 1) * (radius_deg > 0)

    return disc(outer_deg) - disc(inner_deg)
