"""Whether flips wait for the display's refresh, and how often that comes.

Where a driver has no vertical sync, SDL silently imitates it with a timer. Its period is that of
the display's nominal rate, cut down to whole milliseconds.
"""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_WARM_UP, _FLIPS = 10, 80
_LOCKED = 0.7  # the length of the mean phase: 1 on a perfect grid, and about 0.3 by chance
_LONGEST_PERIOD_S = 0.045
_WHOLE_MS = 0.01  # the share by which a timer's measured period may be off
_TIMER_RESTARTS_S = 1.05  # SDL starts its timer afresh after a second without a flip
_UNKNOWN_RATE_MS = 16  # SDL assumes 60 frames/s if the display does not say. None has 62.5
_PAUSES = 3  # on a busy computer, the timer may restart on its old grid by chance


class Refresh(NamedTuple):
    """What flips wait for. Both are None if they wait for nothing."""

    fps: float | None = None  # of the display, if they wait for it
    timer_ms: int | None = None  # the period of SDL's timer, if they wait for that

    def other_rate(self, fps: float) -> str | None:
        """The display's rate in words, if it is known not to be `fps`."""
        if self.fps:
            # 59.94 frames/s pass for 60, since the measured times are logged.
            return None if abs(self.fps / fps - 1) < 0.01 else f"{self.fps:.4g}"
        if self.timer_ms is None or self.timer_ms == _UNKNOWN_RATE_MS:
            return None
        lowest, highest = 1000 // (self.timer_ms + 1) + 1, 1000 // self.timer_ms
        return None if lowest - 1 < fps < highest + 1 else f"{lowest} to {highest}"


def measure(flip: Callable[[], float]) -> Refresh:
    """What `flip`, which returns its time, waits for.

    Uneven pauses come before the flips, so that only a clock can keep them on a grid.
    """
    for _ in range(_WARM_UP):
        flip()
    first_s = np.median(np.diff([flip() for _ in range(5)]))
    flips_s = []
    for pause in np.random.default_rng(0).uniform(0, 0.5, _FLIPS):
        time.sleep(pause * np.clip(first_s, 0.004, 0.02))
        flips_s.append(flip())
        if flips_s[-1] - flips_s[0] > 3:
            break
    times_s = np.array(flips_s)
    periods_s = np.median(np.diff(times_s)) * np.linspace(0.85, 1.15, 3001)
    locks = np.abs(_mean_phase(times_s, periods_s[:, None]))
    period_s = float(periods_s[locks.argmax()])
    if locks.max() < _LOCKED or len(times_s) < _FLIPS / 2 or period_s > _LONGEST_PERIOD_S:
        return Refresh()
    whole_ms = round(1000 * period_s)
    may_be_timer = abs(whole_ms / (1000 * period_s) - 1) < _WHOLE_MS
    if may_be_timer and (whole_ms == _UNKNOWN_RATE_MS or _loses_its_grid(flip, times_s, period_s)):
        return Refresh(timer_ms=whole_ms)
    return Refresh(fps=1 / period_s)


def _loses_its_grid(flip: Callable[[], float], times_s: np.ndarray, period_s: float) -> bool:
    """Whether flips leave their grid after a long pause that ends half a period off it. That tells
    the timer from a display of 50, 100, 125 or 200 frames/s."""
    for _ in range(_PAUSES):
        grid = _mean_phase(times_s, period_s)
        on_grid_s = np.angle(grid) / (2 * np.pi) * period_s
        periods = math.ceil((time.perf_counter() + _TIMER_RESTARTS_S - on_grid_s) / period_s)
        end_s = on_grid_s + (periods + 0.5) * period_s
        time.sleep(_TIMER_RESTARTS_S - 0.03)
        while time.perf_counter() < end_s:  # a sleep may overshoot by more than half a period
            time.sleep(0)
        times_s = np.array([flip() for _ in range(2 * _WARM_UP)])[_WARM_UP:]
        if abs(np.angle(_mean_phase(times_s, period_s) / grid)) > np.pi / 2:
            return True
    return False


def _mean_phase(times_s: np.ndarray, period_s: np.ndarray | float) -> np.ndarray:
    return np.exp(2j * np.pi * times_s / period_s).mean(axis=-1)
