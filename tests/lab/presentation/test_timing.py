"""The frame loop and the test for sync, against a display whose clock is simulated."""

import math

import numpy as np
import pytest

from preycapture.lab.presentation import refresh, trials
from preycapture.lab.presentation.monitor import Touch


class Simulated:
    """It stands in for `time` and for the monitor. Drawing these frames takes longer."""

    def __init__(self, fps, is_synced, slow_s=None, touch_s=math.inf):
        self.period_s, self.is_synced = 1 / fps, is_synced
        self.now_s, self._slow_s, self._touch_s = 0.0, slow_s or {}, touch_s
        self._random = np.random.default_rng(0)

    def perf_counter(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds + 1e-5

    def draw(self, painter=None, frame=None):
        self.now_s += self._slow_s.get(frame, 0.001)

    def flip(self):
        if self.is_synced:
            self.now_s = math.ceil(self.now_s / self.period_s + 1e-9) * self.period_s
        self.now_s += self._random.uniform(1e-4, 5e-4)
        return self.now_s

    def poll(self):
        return [Touch(self.now_s, np.zeros(2))] * (self.now_s > self._touch_s), []


@pytest.mark.parametrize("is_synced", [True, False])
def test_a_late_frame_is_counted_and_the_disc_keeps_its_speed(is_synced, monkeypatch):
    display = Simulated(60, is_synced, slow_s={10: 0.042 if is_synced else 0.05})
    monkeypatch.setattr(trials, "time", display)
    shown = trials.show(display, range(30))
    assert shown.frames == [*range(11), *range(13, 30)] and shown.late == 1 and shown.touch is None
    behind = 60 * np.subtract(shown.clocks_s, shown.clocks_s[0]) - shown.frames
    assert behind == pytest.approx(2 * (np.arange(28) == 10), abs=0.1)


def test_a_touch_ends_the_trial_within_a_frame(monkeypatch):
    monkeypatch.setattr(trials, "time", display := Simulated(60, True, touch_s=0.205))
    shown = trials.show(display, range(30))
    assert shown.touch.clock_s == pytest.approx(0.205, abs=0.001)
    assert shown.clocks_s[-1] < 0.205 < display.now_s < 0.205 + 1 / 60


@pytest.mark.parametrize("fps", [50, 59.94, 60, 75, 100, 120, 124.9, 125, 144, 165, 200, 240])
def test_the_refresh_rate_is_measured(fps, monkeypatch):
    monkeypatch.setattr(refresh, "time", display := Simulated(fps, True))
    measured = refresh.measure(display.flip)
    assert measured.fps == pytest.approx(fps, rel=5e-4) and not measured.other_rate(fps)
    assert measured.other_rate(0.96 * fps)


@pytest.mark.parametrize("work_s", [0, 0.004, 0.0167, 0.036])
def test_steady_work_is_not_taken_for_sync(work_s, monkeypatch):
    monkeypatch.setattr(refresh, "time", display := Simulated(60, False))
    assert refresh.measure(lambda: display.sleep(work_s) or display.flip()) == (None, None)


class Timed(Simulated):
    """No sync, but SDL's imitation of it."""

    last_s = 0.0
    hiccups = 0  # restarts that come half a period late

    def flip(self):
        if self.hiccups and self.now_s > self.last_s + 1:
            self.hiccups -= 1
            self.now_s += self.period_s / 2
        self.now_s = max(self.now_s, self.last_s + self.period_s + 1e-9)
        elapsed_s = self.now_s - self.last_s
        self.last_s += elapsed_s if elapsed_s > 1 else elapsed_s // self.period_s * self.period_s
        self.now_s += self._random.uniform(1e-4, 5e-4)
        return self.now_s


@pytest.mark.parametrize("fps", [50, 59.94, 100, 119.88, 120, 125, 144, 165, 200])
@pytest.mark.parametrize("hiccups", [0, 2])
def test_the_timer_of_sdl_is_not_taken_for_sync(fps, hiccups, monkeypatch):
    timer_ms = 1000 // round(fps)
    monkeypatch.setattr(refresh, "time", display := Timed(1000 / timer_ms, False))
    display.hiccups = hiccups
    measured = refresh.measure(display.flip)
    assert measured == (None, timer_ms) and not measured.other_rate(fps)
    # SDL also takes 16 ms for a display that does not state its rate.
    assert bool(measured.other_rate(75)) == (timer_ms != 16)
