"""The still screens: words for people at a window, and the calibration."""

import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from preycapture.lab.observations.display import Display
from preycapture.lab.schedules.painting import Look, from_corner_px
from preycapture.viewer.sdl import pygame

_INK = (0, 0, 0)
_LINES = 32  # of text in the screen's height


def words(display: Display, look: Look, lines: Iterable[str]) -> pygame.Surface:
    """A card with these lines, on the trials' grey."""
    card = pygame.Surface(display.screen_px)
    card.fill([int(look.level(0))] * 3)
    step = _step(card)
    letters = int(2.3 * card.get_width() / step)
    wrapped = [part for line in lines for part in textwrap.wrap(line, letters) or [""]]
    for number, line in enumerate(wrapped, 1):
        _write(card, line, step, number * step)
    return card


def calibration(display: Display, look: Look, contrasts: Sequence[float]) -> pygame.Surface:
    width, height = display.screen_px
    ruler_mm = max(10 * int(min(100, 0.4 * min(display.screen_mm)) / 10), 1)
    lines = [
        f"Each arm of the ruler must measure {ruler_mm} mm. The eye belongs "
        f"{display.distance_mm:g} mm before the ring.",
        "A photometer must read each grey as the stated share of the background.",
        f"From afar, the stripes must match the background, or the gamma is not {look.gamma:g}.",
        "Press C to go back.",
    ]
    card = words(display, look, lines)
    step = _step(card)
    corner, tick_mm = np.array([2 * step, round(0.68 * height)]), min(10, ruler_mm)
    right, up = np.array([1, 0]), np.array([0, -1])
    for way, side, pixel_mm in zip((right, up), (up, right), display.pixel_mm, strict=True):
        marks = [corner + way * round(mm / pixel_mm) for mm in range(0, ruler_mm + 1, tick_mm)]
        pygame.draw.line(card, _INK, marks[0].tolist(), marks[-1].tolist())
        for mark in marks:
            pygame.draw.line(card, _INK, mark.tolist(), (mark + side * (step // 2)).tolist())
    pygame.draw.circle(card, _INK, from_corner_px(np.zeros(2), display).tolist(), step // 2, 1)

    greys = sorted({-1.0, 1.0, *contrasts} - {0.0})[:9]
    pitch, top = (width - 4 * step) // (len(greys) + 1), round(0.74 * height)
    for number, contrast in enumerate([*greys, None]):
        box = pygame.Rect(2 * step + number * pitch, top, 0.85 * pitch, 0.17 * height // 2 * 2)
        if contrast is None:
            for row in range(box.top, box.bottom):
                card.fill("white" if row % 2 else "black", (box.left, row, box.width, 1))
        else:
            card.fill([int(look.level(contrast))] * 3, box)
        label = "stripes" if contrast is None else f"{1 + look.shown_contrast(contrast):.0%}"
        _write(card, label, box.left, box.bottom + step // 3)
    return card


def _step(card: pygame.Surface) -> int:
    return max(card.get_height() // _LINES, 14)


def _write(card: pygame.Surface, text: str, left: int, top: int) -> None:
    pygame.font.init()
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    card.blit(pygame.font.Font(None, _step(card)).render(text or " ", True, _INK), (left, top))
