"""The window, and the loop that fills it and a recording with frames."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from preycapture.core.errors import InputError
from preycapture.viewer import raster, sky, theme
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.controls import Controls
from preycapture.viewer.frame_state import SMALLEST
from preycapture.viewer.layout import Picture, draw_message
from preycapture.viewer.player import Player, warm_up
from preycapture.viewer.recording import open_recording, show_in_notebook
from preycapture.viewer.sdl import new_window, pygame, start_display

FPS = 60
UNSEEN_RECORDING_S = 10.0

_LONGEST_FRAME_S = 0.1  # after a stall, go on from where it was rather than leap
_QUICK_START_S = 3.0  # kernels that are on disk load sooner
_ONLY_ONCE = "This is slow the first time. They are kept for the next."


def show(
    prepare: Callable[[], Player], size: tuple[int, int], seconds: float | None, record: Path | None
) -> Player:
    with ExitStack() as stack:
        stack.callback(pygame.display.quit)
        has_window = _open_window(size, seconds, record)
        player, is_wanted = _compile(prepare, size, has_window)
        if not is_wanted:
            return player
        if not has_window and seconds is None and not (player.stays or player.state.lesson):
            seconds = UNSEEN_RECORDING_S
        gc.freeze()  # or a full collection would walk through numba, and stall several frames
        stack.callback(gc.unfreeze)
        signals = stack.enter_context(_deferred_signals())
        recording = None
        if record:
            colours = [code for one in player.playlists for code in one.colours.values()]
            palette = theme.palette([theme.legible(code) for code in dict.fromkeys(colours)])
            recording = stack.enter_context(closing(open_recording(record, size, palette)))
        player.state.has_controls = has_window
        picture = Picture(size)
        controls, clock = Controls(player, picture), pygame.time.Clock()
        viewed_s, last_s = 0.0, time.perf_counter()
        while True:
            draw_frame(player, picture, has_window)
            if recording:
                recording.add(_fitted(picture.canvas, size))
            if has_window:
                clock.tick(recording.fps if recording else FPS)
                for event in pygame.event.get():
                    controls.handle(event)
                    if event.type in (pygame.WINDOWEXPOSED, pygame.WINDOWSIZECHANGED):
                        picture.canvas.forget()  # the screen has lost what was not painted lately
                controls.follow_pointer()
            # A recording has even frames, however long they take to make.
            now_s = time.perf_counter()
            frame_s, last_s = 1 / recording.fps if recording else now_s - last_s, now_s
            viewed_s += frame_s
            has_ended = player.has_ended and not has_window
            is_due = has_ended if seconds is None else viewed_s >= seconds - 1e-9
            if is_due or signals or controls.wants_to_quit:
                break
            player.advance(min(frame_s, _LONGEST_FRAME_S))
    if record:
        print(f"Wrote {record} ({viewed_s:.1f} s, {record.stat().st_size / 1e6:.1f} MB)")
        show_in_notebook(record)
    if signal.SIGINT in signals:
        raise KeyboardInterrupt
    return player


def draw_frame(player: Player, picture: Picture, has_window: bool) -> None:
    if has_window:
        picture.resize(_window_size())
    picture.draw(player.state)
    if has_window:
        _flip(picture.canvas)


def _open_window(size: tuple[int, int], seconds: float | None, record: Path | None) -> bool:
    # An unseen window is of use only to one who asked for it, and only if it will close.
    is_asked = os.environ.get("SDL_VIDEODRIVER") and seconds is not None and record is None
    with suppress(pygame.error):
        if start_display() or (is_asked and pygame.display.get_init()):
            new_window(size)
            return True
    if record is None:
        raise InputError(
            "there is no display to open a window on. Record a film instead, with "
            "--record hunt.gif --seconds 10, or connect one (over SSH, with ssh -X)."
        )
    return False


def _compile(
    prepare: Callable[[], Player], size: tuple[int, int], has_window: bool
) -> tuple[Player, bool]:
    """Kernels compile in a thread, so that the window stays alive and can say so. Returns the
    show, and whether it is still wanted."""

    def prepare_all() -> Player:
        player = prepare()
        for playlist in player.playlists:
            warm_up(playlist, has_knobs=has_window)
        raster.compile_kernels()
        sky.compile_kernels()
        return player

    with ThreadPoolExecutor(1) as pool:
        work, begun_s, has_told = pool.submit(prepare_all), time.perf_counter(), False
        canvas = Canvas(size)
        while not wait([work], 0.2).done:
            waited_s = time.perf_counter() - begun_s
            if not has_told and waited_s > _QUICK_START_S:
                print(f"Compiling kernels. {_ONLY_ONCE}", flush=True)
                has_told = True
            if has_window:
                if pygame.event.get(pygame.QUIT):
                    pygame.display.quit()  # at once, though the compiler cannot be stopped
                    return work.result(), False
                canvas = canvas if canvas.size == _window_size() else Canvas(_window_size())
                draw_message(canvas, f"Compiling kernels… {waited_s:.0f} s", _ONLY_ONCE)
                _flip(canvas)
    return work.result(), True


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Ctrl-C and its kin take effect between frames, so that a recording is always whole."""
    caught: list[int] = []
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {}
    if threading.current_thread() is threading.main_thread():
        for number in numbers:
            if signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
                before[number] = signal.signal(number, lambda number, _: caught.append(number))
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _window() -> pygame.Surface:
    surface = pygame.display.get_surface()
    assert surface is not None
    return surface


def _window_size() -> tuple[int, int]:
    width, height = _window().get_size()
    return max(width, SMALLEST[0]), max(height, SMALLEST[1])


def _flip(canvas: Canvas) -> None:
    window = _window()
    layout = window.get_size(), window.get_pitch(), window.get_masks()
    if layout == (canvas.size, canvas.surface.get_pitch(), (0xFF0000, 0xFF00, 0xFF, 0)):
        # SDL would convert each pixel to drop its alpha, which takes several times as long.
        pixels = np.asarray(window.get_view("2")).T
        for rect in canvas.changed:
            area = slice(rect.top, rect.bottom), slice(rect.left, rect.right)
            pixels[area] = canvas.pixels[area]
        del pixels  # which unlocks the window
    else:
        window.blit(canvas.surface, (0, 0))
    pygame.display.update(canvas.changed)


def _fitted(canvas: Canvas, size: tuple[int, int]) -> np.ndarray:
    """A recording keeps its size when the window does not."""
    if canvas.size == size:
        return canvas.rgb()
    return np.asarray(ImageOps.pad(Image.fromarray(canvas.rgb()), size, color=theme.PAGE))
