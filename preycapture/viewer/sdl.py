"""pygame, imported quietly, and a window of it."""

import os
import sys
import warnings
from contextlib import suppress

from preycapture.core.errors import InputError

_PARTS = ("display", "draw", "event", "font", "image", "time", "transform")


def _broken(symptom: str) -> InputError:
    package = "pygame-ce" if sys.version_info >= (3, 14) else "pygame"
    return InputError(
        f"pygame is missing or broken ({symptom}). The packages pygame and pygame-ce share one "
        "folder, so installing or removing one damages the other. To mend it, run: "
        f"pip uninstall pygame pygame-ce, and then: pip install {package}"
    )


os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
# Or else Windows stretches a small picture on a scaled display, and a pixel is no longer a pixel.
os.environ.setdefault("SDL_WINDOWS_DPI_AWARENESS", "permonitorv2")
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", message=".*pkg_resources")
    warnings.simplefilter("ignore", RuntimeWarning)  # of each part that is missing
    try:
        import pygame

        for _part in _PARTS:
            # In place of a part that would not load, pygame leaves an object that is false.
            if not getattr(pygame, _part, None):
                raise ImportError(f"it has no {_part} module")
    except (ImportError, AttributeError, OSError) as error:
        raise _broken(str(error)) from None

__all__ = ["is_full_screen", "new_window", "pygame", "start_display", "switch_full_screen"]

_window_size = 0, 0  # before it filled the screen


def start_display() -> bool:
    """Whether there is a display that someone can see. One that SDL_VIDEODRIVER asks for is
    started even if not."""
    # Without a desktop, SDL would try its other drivers, and some of them print complaints.
    names = ("SDL_VIDEODRIVER", "DISPLAY", "WAYLAND_DISPLAY")
    if sys.platform in ("win32", "darwin") or any(map(os.environ.get, names)):
        with suppress(pygame.error):
            pygame.display.init()
            return pygame.display.get_driver() not in ("dummy", "offscreen")
    return False


def new_window(size: tuple[int, int]) -> None:
    # SDL would pass each frame through OpenGL, which without a graphics card doubles its cost.
    # Wayland and macOS have no other way.
    if pygame.display.get_driver() in ("x11", "offscreen"):
        os.environ.setdefault("SDL_FRAMEBUFFER_ACCELERATION", "0")
    pygame.display.set_caption("preycapture")
    pygame.display.set_mode(size, pygame.RESIZABLE)


def is_full_screen() -> bool:
    window = pygame.display.get_surface()
    return window is not None and bool(window.get_flags() & pygame.FULLSCREEN)


def switch_full_screen() -> None:
    """At the desktop's own resolution. pygame's toggle would stretch the window's pixels."""
    global _window_size
    if is_full_screen():
        for _ in range(2):  # the first leaves the full screen, but keeps its size
            pygame.display.set_mode(_window_size, pygame.RESIZABLE)
    else:
        _window_size = pygame.display.get_window_size()
        pygame.display.set_mode((0, 0), pygame.FULLSCREEN)
