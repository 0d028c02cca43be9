"""The window before the animal: its pixels, its clock and its touches."""

import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.words import listed
from preycapture.lab.observations.display import Display
from preycapture.lab.observations.schedule_folder import SavedDisplay
from preycapture.lab.presentation import refresh
from preycapture.lab.schedules.painting import Box, Look, Painter, patch_level
from preycapture.viewer.sdl import pygame, start_display

_HINTS = {
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",  # or Windows would stretch a smaller picture
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",  # the experimenter works on another monitor
    "SDL_MOUSE_FOCUS_CLICKTHROUGH": "1",
}
_CENTRED_ON = 0x2FFF0000  # SDL's place for a window, plus the monitor's index
_OPAQUE = np.uint32(0xFF000000)
_FILLS = 0.9  # of the desktop, at most, in a window


class Touch(NamedTuple):
    clock_s: float
    place_mm: np.ndarray


class Monitor:
    """`display` is the schedule's, with the pixels that the window has."""

    def __init__(self, saved: SavedDisplay, look: Look, windowed: bool, number: int | None) -> None:
        from pygame._sdl2 import video  # the only way to draw on the graphics card, pixel for pixel

        self._video, self.look, self.windowed = video, look, windowed
        desktops, wanted = pygame.display.get_desktop_sizes(), saved.display.screen_px
        if number is None:
            number = desktops.index(wanted) + 1 if wanted in desktops and not windowed else 1
        if not 1 <= number <= len(desktops):
            raise InputError(f"--monitor: give 1 to {len(desktops)}, not {number}.")
        scale = min(1, *(_FILLS * np.divide(desktops[number - 1], wanted)))
        self._size = [round(scale * side) for side in wanted] if windowed else desktops[number - 1]
        self._place = (_CENTRED_ON + number - 1,) * 2
        self._grey = _colour(int(look.level(0)))
        self._polled_s = time.perf_counter()
        self._saved, self.is_synced, self.period_s = saved, False, 1 / saved.display.fps
        self._open(vsync=True)

    def _open(self, vsync: bool) -> None:
        # pygame and pygame-ce spell this flag differently.
        flags = {"allow_high_dpi" if getattr(pygame, "IS_CE", False) else "allow_highdpi": True}
        flags["fullscreen_desktop"] = not self.windowed
        try:
            self._window = self._video.Window("preycapture", self._size, self._place, **flags)
            self._renderer = self._video.Renderer(self._window, vsync=vsync)
        except RuntimeError as error:
            raise InputError(
                f"no window could be opened ({error}). Check the graphics driver."
            ) from None
        pygame.mouse.set_visible(self.windowed)

    def prepare(self) -> None:
        """Measure the display, and refuse it if it is not the schedule's."""
        measured = refresh.measure(self._flip_grey)
        self.display = self._fitted(self._saved)  # by now the window has its final size
        self._keep_time(measured)
        self._texture = self._video.Texture(self._renderer, self.display.screen_px, streaming=True)
        self._patch = _rect(self.look.patch(self.display))

    def _fitted(self, saved: SavedDisplay) -> Display:
        size, wanted = self._renderer.get_viewport().size, saved.display.screen_px
        if self.windowed or size == wanted:
            return saved.display.model_copy(update={"screen_px": size})
        if not saved.is_recorded and np.greater_equal(size, wanted).all():
            size_mm = tuple(saved.display.pixel_mm * size)
            return saved.display.model_copy(update={"screen_px": size, "screen_mm": size_mm})
        sizes = listed(map(_sides, pygame.display.get_desktop_sizes()))
        raise InputError(
            f"the schedule needs {_sides(wanted)} pixels, and this display has {_sides(size)}. "
            f"Set the desktop's scaling to 100%, choose another --monitor (there is {sizes}), or "
            f"make the schedule with --screen-px {_sides(size)}. To try it out, add --windowed."
        )

    def _keep_time(self, measured: refresh.Refresh) -> None:
        self.measured_fps = measured.fps
        other_rate = measured.other_rate(self.display.fps)
        if other_rate and not self.windowed:
            raise InputError(
                f"the schedule has {self.display.fps:g} frames/s, and this display shows "
                f"{other_rate}. Change its refresh rate, or the schedule's --fps."
            )
        if measured.fps and not other_rate:
            self.is_synced, self.period_s = True, 1 / measured.fps
        else:  # whatever flips wait for is not the schedule's clock
            self.close()
            self._open(vsync=False)
            self._flip_grey()  # a new window is black
            pygame.event.clear()

    def _flip_grey(self) -> float:
        pygame.event.pump()
        self._clear()
        return self.flip()

    def _clear(self) -> None:
        self._renderer.draw_color = self._grey
        self._renderer.clear()

    def draw(self, painter: Painter | None = None, frame: int = 1) -> None:
        """A frame of a trial, or the grey between trials, in which the patch is black."""
        self._clear()
        if painter is not None:
            box, pixels = painter.paint(frame, painter.levels * np.uint32(0x01010101) | _OPAQUE)
            if pixels.size:
                area = _rect(box)
                image = pygame.image.frombuffer(pixels.data, area.size, "BGRA")
                # Given a Rect, pygame-ce leaves the texture black.
                self._texture.update(image, tuple(area))
                self._texture.draw(area, area)
        if self._patch:
            self._renderer.draw_color = _colour(patch_level(frame))
            self._renderer.fill_rect(self._patch)

    def draw_card(self, card: pygame.Surface) -> None:
        self._video.Texture.from_surface(self._renderer, card).draw()

    def flip(self) -> float:
        """Show what was drawn, and return when that was."""
        self._renderer.present()
        return time.perf_counter()

    def poll(self) -> tuple[list[Touch], list[int]]:
        """The touches and the keys since the last call. Closing the window counts as Escape."""
        events, now_s = pygame.event.get(), time.perf_counter()
        # pygame gives events no time of their own, so each gets the middle of its interval.
        clock_s, self._polled_s = (self._polled_s + now_s) / 2, now_s
        shares, keys = [], []
        for event in events:
            # In a window, a finger may be on a laptop's trackpad. On a touchscreen it also clicks.
            if event.type == pygame.FINGERDOWN and not self.windowed:
                shares.append(np.array([event.x, event.y]))
            elif event.type == pygame.MOUSEBUTTONDOWN and event.button <= pygame.BUTTON_RIGHT:
                if self.windowed or not getattr(event, "touch", False):
                    shares.append(np.add(event.pos, 0.5) / self._window.size)
            elif event.type == pygame.KEYDOWN:
                keys.append(event.key)
            elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                keys.append(pygame.K_ESCAPE)
        size_mm, centre_mm = self.display.screen_mm, self.display.centre_mm
        return [Touch(clock_s, (own - 0.5) * (1, -1) * size_mm + centre_mm) for own in shares], keys

    def close(self) -> None:
        """SDL's objects must go before the window that they belong to."""
        for name in ("_texture", "_renderer"):
            vars(self).pop(name, None)
        self._window.destroy()


@contextmanager
def open_monitor(
    saved: SavedDisplay, look: Look, windowed: bool, number: int | None
) -> Iterator[Monitor]:
    for name, value in _HINTS.items():
        os.environ.setdefault(name, value)
    try:
        is_seen = start_display()
        if not (is_seen or (os.environ.get("SDL_VIDEODRIVER") and pygame.display.get_init())):
            raise InputError("there is no display to show the schedule on. Run this at the rig.")
        with closing(Monitor(saved, look, windowed=windowed, number=number)) as monitor:
            monitor.prepare()
            yield monitor
    finally:
        pygame.display.quit()


def _colour(level: int) -> tuple[int, int, int, int]:
    return level, level, level, 255


def _rect(box: Box) -> pygame.Rect:
    rows, columns = box
    left, top = columns.start, rows.start
    return pygame.Rect(left, top, columns.stop - left, rows.stop - top)


def _sides(size: tuple[int, int]) -> str:
    return f"{size[0]}x{size[1]}"
