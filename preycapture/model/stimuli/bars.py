"""The bars of Chen et al. 2013. The defaults are the paper's, at 45 µm per degree."""

from typing import Literal

import numpy as np

from preycapture.model.retina.movie import MAX_CONTRAST, Movie, check_number
from preycapture.model.stimuli.arguments import check_pixels, check_word

Motion = Literal["smooth", "onset", "appear", "grow", "shrink"]
_GROWN_S = 0.5  # a grown bar stays this long, and then goes


def bar(
    motion: Motion,
    *,
    speed_deg_s: float = 18.0,
    width_deg: float = 3.6,
    contrast: float = -1.0,
    edge_deg: float = 0.0,
    before_s: float = 1.0,
    after_s: float = 1.0,
    field_deg: float = 72.0,
    deg_per_px: float = 0.2,
    frame_rate_hz: float = 60.0,
) -> Movie:
    """An endless vertical bar whose right edge is at azimuth `edge_deg` at the time `before_s`.

    'smooth' moves to the right throughout. The others appear at once and rest until `before_s`.
    Then 'onset' moves like 'smooth', and 'appear' stays. 'grow' moves its right edge until it is
    twice as wide, holds for 0.5 s and goes. 'shrink' moves its left edge until nothing is left.
    """
    check_word("bar", "motion", motion, Motion)
    check_number("bar", "speed_deg_s", speed_deg_s, 1e-3, 10_000)
    check_number("bar", "width_deg", width_deg, 1e-3, 360)
    check_number("bar", "contrast", contrast, -1, MAX_CONTRAST)
    check_number("bar", "edge_deg", edge_deg, -180, 180)
    check_number("bar", "before_s", before_s, 0, 3600)
    check_number("bar", "after_s", after_s, 0, 3600)
    check_number("bar", "field_deg", field_deg, 1e-3, 360)
    check_number("bar", "deg_per_px", deg_per_px, 1e-4, 90)
    check_number("bar", "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
    frames = max(round((before_s + after_s) * frame_rate_hz), 1)
    pixels = max(int(field_deg / deg_per_px + 1e-9), 1)
    check_pixels("bar", frames, pixels)

    # Each frame shows the bar where it is halfway through that frame.
    time_s = (np.arange(frames)[:, None] + 0.5) / frame_rate_hz - before_s
    gone_deg = speed_deg_s * (time_s if motion == "smooth" else np.maximum(time_s, 0))
    stay_deg, one_width_deg = np.zeros_like(gone_deg), np.minimum(gone_deg, width_deg)
    left_deg, right_deg = {
        "appear": (stay_deg, stay_deg),
        "grow": (stay_deg, one_width_deg),
        "shrink": (one_width_deg, stay_deg),
    }.get(motion, (gone_deg, gone_deg))

    def left_of(rightward_deg: np.ndarray) -> np.ndarray:
        edge_px = ((rightward_deg - edge_deg) / deg_per_px + pixels / 2).astype(np.float32)
        return np.clip(edge_px - np.arange(pixels, dtype=np.float32), 0, 1)

    covered = left_of(right_deg) - left_of(left_deg - width_deg)
    if motion == "grow":
        covered *= time_s < width_deg / speed_deg_s + _GROWN_S
    return Movie(contrast * covered, deg_per_px, frame_rate_hz)
