"""Band-pass noise whose scale grows or shrinks: Appleby & Manookin 2020, equations 2 to 4."""

import math

import numpy as np
from scipy import fft

from preycapture.core.errors import InputError
from preycapture.model.retina.movie import Movie, check_number
from preycapture.model.stimuli.arguments import check_count, check_pixels, check_word
from preycapture.model.stimuli.rings import Motion


def expanding_texture(
    motion: Motion,
    *,
    rate_per_s: float = 2.0,
    cycles_per_deg: float = 1.6,
    contrast: float = 0.3,
    before_s: float = 2.0,
    moving_s: float = 0.25,
    after_s: float = 0.25,
    width_deg: float = 6.0,
    height_deg: float = 6.0,
    deg_per_px: float = 0.025,
    frame_rate_hz: float = 60.0,
    seed: int = 0,
) -> Movie:
    """One sheet of white noise, seen through a band whose peak frequency changes exponentially.

    The peak falls for 'approach' and rises for 'recede', by a factor of e every 1 / `rate_per_s`.
    It passes `cycles_per_deg` halfway through `moving_s`, and is still before and after.
    `contrast` is the RMS of the whole band, which reaches π octaves to either side of the peak.
    Coarse pixels lose its finest detail and leave the rest as it is. Values are cut off at ±1.
    """
    owner = "expanding_texture"
    check_word(owner, "motion", motion, Motion)
    check_number(owner, "rate_per_s", rate_per_s, 0, 1000)
    check_number(owner, "cycles_per_deg", cycles_per_deg, 1e-3, 1000)
    check_number(owner, "contrast", contrast, 0, 1)
    check_number(owner, "before_s", before_s, 0, 3600)
    check_number(owner, "moving_s", moving_s, 0, 3600)
    check_number(owner, "after_s", after_s, 0, 3600)
    check_number(owner, "width_deg", width_deg, 1e-3, 360)
    check_number(owner, "height_deg", height_deg, 1e-3, 180)
    check_number(owner, "deg_per_px", deg_per_px, 1e-4, 90)
    check_number(owner, "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
    check_count(owner, "seed", seed, 0)
    half_span = rate_per_s * moving_s / 2  # in the logarithm of frequency
    if math.log(cycles_per_deg * deg_per_px) + half_span > math.log(0.5):
        raise InputError(
            f"{owner}: the finest texture needs at least 2 pixels to a cycle; lower deg_per_px, "
            "cycles_per_deg, rate_per_s or moving_s"
        )
    count = max(round((before_s + moving_s + after_s) * frame_rate_hz), 1)
    shape = tuple(max(int(side / deg_per_px + 1e-9), 1) for side in (height_deg, width_deg))
    check_pixels(owner, count + 8, math.prod(shape))  # drawing takes the memory of about 8 frames

    time_s = np.clip((np.arange(count) + 0.5) / frame_rate_hz - before_s, 0, moving_s)
    sign = 1 if motion == "approach" else -1
    peaks = cycles_per_deg * np.exp(sign * (half_span - rate_per_s * time_s))
    spectrum = fft.rfft2(np.random.default_rng(seed).standard_normal(shape, np.float32))
    frequency = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])) / deg_per_px
    octave = np.log2(np.maximum(frequency, 1e-30)).astype(np.float32)

    frames = np.empty((count, *shape), np.float32)
    for peak in np.unique(peaks).tolist():
        scale = contrast / (deg_per_px * peak * _BAND_RMS)
        picture = fft.irfft2(spectrum * _band(octave - math.log2(peak)), shape) * scale
        frames[peaks == peak] = np.clip(picture, -1, 1)
    return Movie(frames, deg_per_px, frame_rate_hz)


def _band(octaves: np.ndarray) -> np.ndarray:
    return 0.5 + 0.5 * np.cos(np.clip(octaves, -math.pi, math.pi))


def _band_rms() -> float:
    """The RMS of white noise of unit density, through the band that peaks at a frequency of 1."""
    octaves = np.linspace(-math.pi, math.pi, 1001)
    power = _band(octaves) ** 2 * 2 * math.pi * math.log(2) * 4**octaves
    return math.sqrt(np.trapezoid(power, octaves))


_BAND_RMS = _band_rms()
