"""A picture in memory. Sizes are in points: a picture is at least 1280 × 720 of them, however many
pixels it has. So one layout fits all windows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from preycapture.viewer import raster
from preycapture.viewer.box import Box
from preycapture.viewer.sdl import pygame
from preycapture.viewer.theme import INK, Colour

_CIRCLE = np.exp(2j * np.pi * np.arange(73) / 72)
_MOST_LABELS = 600
_PLAIN, _BOLD = "DejaVuSans", "DejaVuSans-Bold"


class _Kept(NamedTuple):
    """What `keep` last drew in a box."""

    recipe: tuple
    written: list[tuple[str, pygame.Rect]]
    beneath: np.ndarray | None


class Canvas:
    def __init__(self, size: tuple[int, int]) -> None:
        pygame.font.init()
        self.size, self.scale = size, min(size[0] / 1280, size[1] / 720)  # pixels to a point
        self.box = Box(0, 0, size[0] / self.scale, size[1] / self.scale)
        self.pixels = raster.blank(*size)
        # The same memory, in the byte order that SDL and most screens are quickest with.
        self.surface = pygame.image.frombuffer(self.pixels.data, size, "BGRA")
        self.surface.set_alpha(None)
        self.clip: raster.Clip = (0, 0, *size)
        self.written: list[tuple[str, pygame.Rect]] = []  # the text of this frame
        self.changed = [self.surface.get_rect()]  # the areas that this frame has painted
        self._layout: object = None
        self._parts: dict[Box, _Kept] = {}
        self._fonts: dict[tuple[int, str], pygame.font.Font] = {}
        self._labels: dict[tuple, tuple[str, pygame.Surface]] = {}

    def rgb(self) -> np.ndarray:
        """A copy, shaped (height, width, 3)."""
        return np.array(Image.frombytes("RGB", self.size, self.pixels.data, "raw", "BGRX"))

    def clear(self, colour: Colour) -> None:
        self.forget()
        self.fill(self.box, colour)

    def forget(self) -> None:
        """Have the next frame drawn on a blank page."""
        self._layout = None
        self._parts.clear()
        self.changed = [self.surface.get_rect()]
        self.written.clear()

    def begin(self, layout: object, ground: Colour) -> bool:
        """Start a frame on top of the last one or, if its layout differs, on a blank page. Returns
        whether the page is blank. If it is not, paint only in boxes given to `keep` or `within`."""
        self.written.clear()
        self.changed.clear()
        if layout == self._layout:
            return False
        self.clear(ground)
        self._layout = layout
        return True

    def keep(
        self,
        box: Box,
        ground: Colour,
        draw: Callable[..., object],
        *values: object,
        beneath: Box | None = None,
    ) -> None:
        """Let the box show `draw(canvas, box, *values)`, which is called only when the values
        change. So they must be all that it reads. Only the area `beneath` may be painted over."""
        part, recipe = self._parts.get(box), (draw, beneath, values)
        if part and part.recipe == recipe:
            self.written += part.written
            if beneath:
                self._area(beneath)[:] = part.beneath
            return
        first = len(self.written)
        with self.within(box):
            self.fill(box, ground)
            draw(self, box, *values)
        pixels = self._area(beneath).copy() if beneath else None
        self._parts[box] = _Kept(recipe, self.written[first:], pixels)

    @contextmanager
    def within(self, box: Box) -> Iterator[None]:
        before, rect = self.clip, self._rect(box).clip(self.surface.get_clip())
        self.clip = rect.left, rect.top, rect.right, rect.bottom
        self.surface.set_clip(rect)
        if rect not in self.changed:
            self.changed.append(rect)
        try:
            yield
        finally:
            self.clip = before
            self.surface.set_clip((*before[:2], before[2] - before[0], before[3] - before[1]))

    def fill(self, box: Box, colour: Colour) -> None:
        self.surface.fill(colour, self._rect(box))

    def dim(self) -> None:
        self.pixels[:] = self.pixels >> 1 & 0x7F7F7F | 0xFF000000
        self.forget()

    def outline(self, box: Box, colour: Colour, width: float = 1.0) -> None:
        pygame.draw.rect(self.surface, colour, self._rect(box), max(round(width * self.scale), 1))

    def image(self, box: Box, colours: np.ndarray) -> None:
        """Stretch a small (height, width, 3) array over the box."""
        padded = np.full((*colours.shape[:2], 4), 255, np.uint8)
        padded[..., :3] = colours[..., ::-1]
        small = pygame.image.frombuffer(padded.data, colours.shape[1::-1], "BGRA")
        rect = self._rect(box).clip(self.surface.get_rect())
        pygame.transform.smoothscale(small, rect.size, self.surface.subsurface(rect))

    def discs(
        self, places: ArrayLike, radius: float | np.ndarray, colour: ArrayLike, opacity: float = 1.0
    ) -> None:
        self._strokes(places, 2 * radius, colour, opacity, 0)

    def line(
        self, places: ArrayLike, width: ArrayLike, colour: ArrayLike, opacity: float = 1.0
    ) -> None:
        """Widths and colours may be given for each place. NaN breaks the line."""
        self._strokes(places, width, colour, opacity, 1)

    def ring(self, centre: complex, radius: float, width: float, colour: Colour) -> None:
        self.line(centre + radius * (_CIRCLE if radius > 12 else _CIRCLE[::4]), width, colour)

    def text(
        self,
        words: str,
        place: complex,
        size: float = 15,
        colour: Colour = INK,
        *,
        align: float = 0.0,
        bold: bool = False,
        room: float = np.inf,
        ground: Colour | None = None,
    ) -> float:
        """Write one line, centred in height on `place`, and return its width. `align` is 0 for
        left, 0.5 for centre and 1 for right. Text wider than `room` ends in an ellipsis."""
        face = _BOLD if bold else _PLAIN
        key = words, size, colour, face, room
        if key not in self._labels:
            if len(self._labels) >= _MOST_LABELS:
                self._labels.clear()
            font, words = self._font(size, face), _printable(words[:300])
            while len(words) > 1 and font.size(words)[0] > room * self.scale:
                words = words[:-2].rstrip() + "…"
            self._labels[key] = words, font.render(words or " ", True, colour)
        words, label = self._labels[key]
        width = label.get_width() / self.scale
        left = place - align * width
        if ground:
            self.line([left + 0.3 * size, left + width - 0.3 * size], 1.5 * size, ground)
        rect = label.get_rect(
            midleft=(round(left.real * self.scale), round(left.imag * self.scale))
        )
        self.surface.blit(label, rect)
        self.written.append((words, rect))
        return width

    def width(self, words: str, size: float = 15, bold: bool = False) -> float:
        return _width(self._font(size, _BOLD if bold else _PLAIN), words) / self.scale

    def wrapped(self, words: str, size: float, room: float, bold: bool = False) -> list[str]:
        lines = [""]
        for word in words.split():
            if self.width(f"{lines[-1]} {word}", size, bold) > room:
                lines.append("")
            lines[-1] = f"{lines[-1]} {word}".strip()
        return lines

    def _strokes(
        self, places: ArrayLike, width: ArrayLike, colour: ArrayLike, opacity: float, joined: int
    ) -> None:
        points = np.asarray(places, np.complex128).ravel()
        widths = np.array(width, np.float64, ndmin=1)
        colours = np.array(colour, np.uint8, ndmin=2)
        raster.strokes(self.pixels, self.clip, self.scale, points, widths, colours, opacity, joined)

    def _area(self, box: Box) -> np.ndarray:
        rect = self._rect(box)
        return self.pixels[rect.top : rect.bottom, rect.left : rect.right]

    def _rect(self, box: Box) -> pygame.Rect:
        left, top = round(box.left * self.scale), round(box.top * self.scale)
        right, bottom = round(box.right * self.scale), round(box.bottom * self.scale)
        return pygame.Rect(left, top, right - left, bottom - top)

    def _font(self, size: float, face: str) -> pygame.font.Font:
        key = max(int(size * self.scale + 0.25), 1), face
        if key not in self._fonts:
            self._fonts[key] = pygame.font.Font(str(_font_file(face)), key[0])
        return self._fonts[key]


@lru_cache(maxsize=_MOST_LABELS)
def _width(font: pygame.font.Font, words: str) -> int:
    return font.size(_printable(words))[0]


def _font_file(face: str) -> Path:
    """matplotlib's DejaVu, found without the second that importing matplotlib takes."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{face}.ttf"


def _printable(words: str) -> str:
    return words if words.isprintable() else "".join(c if c.isprintable() else " " for c in words)
