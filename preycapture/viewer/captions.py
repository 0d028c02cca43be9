"""The words around the pictures. Each function draws a box from plain values, for `Canvas.keep`."""

from collections.abc import Callable

import numpy as np

from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.theme import INK, MUTED, NOTICE, WHITE, Colour

_DOT = "   ·   "


def caption(canvas: Canvas, box: Box, words: str, size: float = 14) -> None:
    canvas.text(words, box.at(0, 0.45), size, MUTED, room=box.width)


def header(
    canvas: Canvas, box: Box, title: str, detail: str, panels: str, speed: float, is_paused: bool
) -> None:
    box, below = box.split_rows(38)
    if speed:
        pace, ground = ("paused", NOTICE) if is_paused else (f"{speed:g}× speed", None)
        canvas.text(pace, box.at(1, 0.5) - 8, 16, align=1, ground=ground)
    used = canvas.text(title, box.at(0, 0.5), 19, bold=True, room=420) + 16
    rest = below.inset(0, -6, 0, 0) if canvas.is_upright else box.inset(used, 2, 240, 0)
    room = rest.width - (canvas.text(panels, rest.at(1, 0.5), 15, align=1) + 16 if panels else 0)
    canvas.text(detail, rest.at(0, 0.5), 15, MUTED, room=room)


def footer(canvas: Canvas, box: Box, hints: str, notice: str) -> None:
    if notice:
        canvas.text(notice, box.centre, 14, align=0.5, room=box.width - 20, ground=NOTICE)
        return
    for line, place in _in_lines(canvas, box, hints.split(_DOT)):
        canvas.text(_DOT.join(line), place, 13, MUTED, align=0.5, room=box.width)


def setting(canvas: Canvas, box: Box, key: str, value: str) -> None:
    """The value is what tells one card from the next, so it is the key that gives way."""
    place, words = box.at(0, 0.45), f" = {value}"
    room = box.width - min(canvas.width(words, 14, bold=True), 0.7 * box.width)
    key = key if canvas.width(key, 14) <= room else key.rpartition(".")[2]
    used = canvas.text(key, place, 14, room=room)
    canvas.text(words, place + used, 14, bold=True, room=box.width - used + 1)


def card_head(canvas: Canvas, box: Box, name: str, colour: Colour, doing: str, remark: str) -> None:
    size, small = (20, 15) if box.width > 260 else (16, 12)
    room = box.width - canvas.width("recovering", small) - 6
    canvas.text(doing, box.at(1, 0.52), small, align=1)
    colour = theme.legible(colour)
    used = canvas.text(name, box.at(0, 0.5), size, colour, is_name=True, room=room) + 12
    if remark and room - used > 60:
        canvas.text(remark, box.at(0, 0.52) + used, 15, room=room - used)


def card_foot(canvas: Canvas, box: Box, lines: list[tuple[str, str, str]], verdict: str) -> None:
    """Each line is a label, its words, and a shorter form of them."""
    size = 15 if box.width > 500 else 12
    room = box.width - 4.4 * size
    for line, (label, words, shorter) in enumerate(lines):
        place = box.at(0, 0) + (12 + 18 * line) * 1j
        if line and verdict:
            verdict = verdict if box.width > 500 else verdict[0]
            room -= canvas.text(verdict, place + box.width, size, align=1, bold=True) + 4
        canvas.text(label, place, size, MUTED)
        words = words if canvas.width(words, size) <= room else shorter
        while "," in words and canvas.width(words, size) > room:  # half a number would mislead
            words = words.rpartition(",")[0]
        canvas.text(words, place + 4.4 * size, size, room=room)


def key(canvas: Canvas, box: Box, colour: Colour, reach_mm: float | None, has_wall: bool) -> None:
    """A head that is fixed before a screen has no reach to show."""

    def patch(fill: Colour) -> Callable[[complex], None]:
        def draw(at: complex) -> None:
            swatch = Box(at.real - 9, at.imag - 7, 18, 14)
            canvas.fill(swatch, fill)
            canvas.outline(swatch, theme.OUTSIDE)

        return draw

    marks: dict[str, Callable[[complex], None]] = {
        "fly's true image": lambda at: canvas.ring(at, 7, 2.2, INK),
        "estimate": lambda at: sprites.estimate(canvas, at, colour, 4.5),
        "estimate in the arena": lambda at: sprites.sights(canvas, at, colour, 6.5),
        "trail": lambda at: canvas.discs([at - 6, at, at + 6], np.array([1, 1.4, 1.8]), MUTED),
        "hit": lambda at: sprites.hits(canvas, at, INK, 4.5),
        "miss": lambda at: sprites.misses(canvas, at, INK, 4.5),
    }
    if reach_mm is None:
        marks["edge of view"] = lambda at: canvas.line([at - 8, at + 8], 1.5, MUTED)
    else:
        marks[f"in reach ({reach_mm:g} mm)"] = patch(theme.in_reach(colour))
        marks["in view"] = patch(WHITE)
        marks["unseen"] = patch(theme.BLIND)
        if has_wall:
            marks["wall"] = patch(theme.OUTSIDE)
    for line, centre in _in_lines(canvas, box, list(marks)):
        widths = [canvas.width(words, 14) + 46 for words in line]
        at = centre - sum(widths) / 2 + 20
        for words, width in zip(line, widths, strict=True):
            marks[words](at)
            canvas.text(words, at + 15, 14)
            at += width


def _in_lines(canvas: Canvas, box: Box, items: list[str]) -> list[tuple[list[str], complex]]:
    """The items as one line, or as two in an upright picture, each with its centre."""
    if not canvas.is_upright:
        return [(items, box.centre)]
    half = (len(items) + 1) // 2
    return [(items[:half], box.centre - 10j), (items[half:], box.centre + 10j)]
