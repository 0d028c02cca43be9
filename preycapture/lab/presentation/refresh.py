"""Whether flips wait for the display's refresh, and how often that comes."""

import time
from collections.abc import Callable

import numpy as np

_WARM_UP, _FLIPS = 10, 80
_LOCKED = 0.7  # the length of the mean phase: 1 on a perfect grid, and about 0.3 by chance
_WHOLE_MS = 0.003


def measure(flip: Callable[[], float], fps: float) -> float | None:
    """The refresh rate, or None without vertical sync. `flip` returns its time.

    Uneven pauses come before the flips, so that only a display's clock can keep them on a grid.
    """
    for _ in range(_WARM_UP):
        flip()
    first_s = np.median(np.diff([flip() for _ in range(5)]))
    times_s = []
    for pause in np.random.default_rng(0).uniform(0, 0.5, _FLIPS):
        time.sleep(pause * min(max(first_s, 0.004), 0.02))
        times_s.append(flip())
        if times_s[-1] - times_s[0] > 3:
            break
    return rate_of(np.array(times_s), fps)


def rate_of(times_s: np.ndarray, fps: float) -> float | None:
    periods_s = np.median(np.diff(times_s)) * np.linspace(0.85, 1.15, 3001)
    locks = np.abs(np.exp(2j * np.pi * (times_s - times_s[0]) / periods_s[:, None]).mean(axis=1))
    period_s = periods_s[locks.argmax()]
    # Where a driver has no sync, SDL silently imitates it with a timer of whole milliseconds.
    is_timer = _is_whole_ms(period_s) and not _is_whole_ms(1 / fps)
    is_slow = len(times_s) < _FLIPS / 2 or period_s > 0.045
    return None if locks.max() < _LOCKED or is_timer or is_slow else float(1 / period_s)


def _is_whole_ms(period_s: float) -> bool:
    return abs(round(period_s, 3) / period_s - 1) < _WHOLE_MS
