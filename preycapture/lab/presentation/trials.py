"""The frame loops: one trial, the grey between two, and waiting for a key."""

import gc
import time
from dataclasses import dataclass, field

from preycapture.lab.presentation.monitor import Monitor, Touch
from preycapture.lab.schedules.painting import Painter
from preycapture.viewer.sdl import pygame

_POLL_S = 0.0005


class Paused(Exception):
    pass


class Stopped(Exception):
    pass


@dataclass
class Flips:
    """The frames of a trial that reached the screen, each with the time of its flip."""

    frames: list[int] = field(default_factory=list)
    clocks_s: list[float] = field(default_factory=list)
    late: int = 0
    touch: Touch | None = None


def show(monitor: Monitor, painter: Painter) -> Flips:
    """Until the first touch. After a late frame it skips ahead, so the disc keeps its speed."""
    collects = gc.isenabled()
    gc.disable()  # a collection takes longer than a frame
    try:
        return _show(monitor, painter)
    finally:
        if collects:
            gc.enable()


def _show(monitor: Monitor, painter: Painter) -> Flips:
    shown, period_s = Flips(), monitor.period_s
    frame = 0
    monitor.draw(painter, frame)
    begun_s = time.perf_counter()
    zero_s = flip_s = monitor.flip()
    _touches(monitor)  # these came before the disc
    while True:
        slot = round((flip_s - zero_s) / period_s)
        shown.frames.append(frame)
        shown.clocks_s.append(flip_s)
        if slot > frame:
            shown.late += 1
        frame = max(slot, frame) + 1
        if monitor.is_synced:  # follow the display's clock, and leave it half a frame
            zero_s, due_s = flip_s - (frame - 1) * period_s, flip_s + period_s / 2
        else:
            due_s = begun_s + frame * period_s
        if frame < len(painter):
            monitor.draw(painter, frame)
        else:
            monitor.draw()
        shown.touch = _first_touch(monitor, due_s)
        if shown.touch:
            monitor.draw()
        flip_s = monitor.flip()
        if shown.touch or frame >= len(painter):
            shown.touch = shown.touch or next(iter(_touches(monitor)), None)
            return shown


def _first_touch(monitor: Monitor, until_s: float) -> Touch | None:
    while True:
        touches, left_s = _touches(monitor), until_s - time.perf_counter()
        if touches or left_s <= 0:
            return touches[0] if touches else None
        time.sleep(min(_POLL_S, left_s))


def rest(monitor: Monitor, seconds: float) -> int:
    """Show grey until it has been left alone for so long, and return how often it was touched."""
    count, end_s = 0, time.perf_counter() + seconds
    while True:
        monitor.draw()
        monitor.flip()
        touches = _touches(monitor)
        if touches:
            count, end_s = count + len(touches), time.perf_counter() + seconds
        if time.perf_counter() >= end_s:
            return count
        time.sleep(0 if monitor.is_synced else monitor.period_s)


def wait(monitor: Monitor, card: pygame.Surface | None, calibration: pygame.Surface) -> int:
    """Show `card`, or else grey, until Space is pressed, and return how often it was touched.
    C turns to the calibration and back."""
    count, is_calibrating = 0, False
    while True:
        shown = calibration if is_calibrating else card
        if shown is None:
            monitor.draw()
        else:
            monitor.draw_card(shown)
        monitor.flip()
        touches, keys = monitor.poll()
        count += len(touches)
        if pygame.K_ESCAPE in keys:
            raise Stopped
        if pygame.K_SPACE in keys or pygame.K_RETURN in keys:
            return count
        if pygame.K_c in keys:
            is_calibrating = not is_calibrating
        time.sleep(0.03)


def _touches(monitor: Monitor) -> list[Touch]:
    touches, keys = monitor.poll()
    if pygame.K_ESCAPE in keys:
        raise Stopped
    if pygame.K_SPACE in keys:
        raise Paused
    return touches
