"""Random flicker, and receptive fields by reverse correlation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError
from preycapture.model.retina.movie import Movie, check_number
from preycapture.model.stimuli.arguments import check_count, check_pixels


class ReceptiveField(NamedTuple):
    lag_s: np.ndarray  # (lags,) from the middle of a frame to the response
    kernel: np.ndarray  # (lags, *the shape of a frame), in Hz per unit of contrast


def flicker(
    duration_s: float,
    *,
    columns: int = 60,
    rows: int | None = None,
    deg_per_px: float = 1.2,
    contrast: float = 1.0,
    frame_rate_hz: float = 30.0,
    seed: int = 0,
) -> Movie:
    """Each pixel is ±`contrast` at random. Without `rows`, the pixels are endless vertical strips.

    The defaults are those of Chen et al. 2013, at 45 µm per degree.
    """
    check_number("flicker", "duration_s", duration_s, 1e-3, 36_000)
    check_number("flicker", "contrast", contrast, 0, 1)
    check_number("flicker", "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
    counts = {"columns": columns} if rows is None else {"rows": rows, "columns": columns}
    for name, count in counts.items():
        check_count("flicker", name, count, 1)
    check_count("flicker", "seed", seed, 0)
    frames = max(round(duration_s * frame_rate_hz), 1)
    check_pixels("flicker", frames, int(columns) * int(rows or 1))
    bright = np.random.default_rng(seed).integers(0, 2, (frames, *counts.values()), np.bool_)
    pixels = np.where(bright, np.float32(contrast), np.float32(-contrast))
    return Movie(pixels, deg_per_px, frame_rate_hz)


def reverse_correlation(
    movie: Movie, time_s: ArrayLike, rate_hz: ArrayLike, longest_s: float = 0.4
) -> ReceptiveField:
    """One cell's linear kernel, from its rate at evenly spaced times during white flicker.

    It is the covariance of each pixel with the later rate, over the pixels' variance. So it is the
    response to one frame of one pixel, and it has a lag for every time step.
    """
    time_s, rate_hz = np.asarray(time_s, float), np.asarray(rate_hz, float)
    if time_s.ndim != 1 or rate_hz.shape != time_s.shape or len(time_s) < 2:
        raise InputError(
            f"reverse_correlation: time_s is shaped {time_s.shape} and rate_hz {rate_hz.shape}; "
            "pass one cell's rate at each time, such as response.rate_hz[:, cell]"
        )
    step_s = time_s[1] - time_s[0]
    even = step_s > 0 and np.allclose(np.diff(time_s), step_s, rtol=1e-3, atol=0)
    if not (even and np.isfinite(rate_hz).all()):
        raise InputError("reverse_correlation: time_s must rise evenly, and rate_hz be finite")
    check_number("reverse_correlation", "longest_s", longest_s, 0, 10)
    shown_s = (np.arange(len(movie.contrast)) + 0.5) / movie.frame_rate_hz
    usable = (shown_s >= time_s[0]) & (shown_s + longest_s <= time_s[-1])
    pixels = movie.contrast[usable].reshape(-1, movie.contrast[0].size)
    if len(pixels) < 2 or not np.ptp(pixels, axis=0).any():
        raise InputError(
            "reverse_correlation: the movie must flicker, and last well over longest_s while the "
            "rate is known"
        )
    pixels = pixels - pixels.mean(axis=0)
    lag_s = np.arange(int(longest_s / step_s + 1e-9) + 1) * step_s
    later_hz = np.interp(lag_s[:, None] + shown_s[usable], time_s, rate_hz - rate_hz.mean())
    kernel = later_hz.astype(np.float32) @ pixels / (len(pixels) * pixels.var(dtype=float))
    return ReceptiveField(lag_s, kernel.reshape(len(lag_s), *movie.contrast.shape[1:]))
