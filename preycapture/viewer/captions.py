"""The words around the pictures. Each function draws a box from plain values, for `Canvas.keep`."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.theme import INK, MUTED, NOTICE, WHITE, Colour


def caption(canvas: Canvas, box: Box, words: str, colour: Colour = MUTED) -> None:
    canvas.text(words, box.at(0, 0.45), 14, colour, room=box.width)


def marked(canvas: Canvas, box: Box, words: str, reading: str, mark: str) -> None:
    """A caption or a reading, which gives way to the mark of a trial that was touched."""
    place, room = box.at(1, 0.47) - 6, box.width - 12
    used = canvas.text(mark, place, 12, align=1, room=room, ground=NOTICE) if mark else 0
    if reading and canvas.width(reading, 14, bold=True) < room - used:
        canvas.text(reading, box.at(0, 0.45), 14, bold=True)
    elif canvas.width(words, 14) < room - used:
        caption(canvas, box, words)


def header(canvas: Canvas, box: Box, title: str, detail: str, aside: str, notice: str) -> None:
    used = canvas.text(title, box.at(0, 0.5), 19, bold=True, room=400) + 16
    rest = box.inset(used, 2, 200, 0)
    if notice:
        canvas.text(notice, rest.at(0, 0.5) + 8, 15, room=rest.width - 16, ground=NOTICE)
        return
    used = canvas.text(detail, rest.at(0, 0.5), 16, room=rest.width) + 16 if detail else 0
    if not detail or canvas.width(aside, 15) < rest.width - used:
        canvas.text(aside, rest.at(0, 0.5) + used, 15, MUTED, room=rest.width - used)


def card_head(
    canvas: Canvas, box: Box, number: str, title: str, colour: Colour, doing: str
) -> None:
    """`number` is that of the sidebar's selector, and empty for a lone card."""
    size = 20 if box.width > 320 else 15
    if number:
        canvas.discs(box.at(0, 0.5) + 11, 11, colour)
        canvas.text(number, box.at(0, 0.5) + 11, 14, WHITE, align=0.5, bold=True)
        box = box.inset(28, 0, 0, 0)
    spare = box.width - canvas.width(title, size, bold=True)
    if spare > canvas.width("recovering", 15) + 6:
        canvas.text(doing, box.at(1, 0.52), 15, MUTED, align=1)
    while size > 11 and canvas.width(title, size, bold=True) > box.width:
        size -= 1
    canvas.text(title, box.at(0, 0.5), size, colour, bold=True, room=box.width)


def card_foot(canvas: Canvas, box: Box, lines: list[tuple[str, str]], verdict: str) -> None:
    """Each line is a label and its words."""
    size = 15 if box.width > 420 else 12
    room = box.width - 4.4 * size
    for line, (label, words) in enumerate(lines):
        place, kept = box.at(0, 0) + (12 + 20 * line) * 1j, 0.0
        if label == "Logged" and verdict:
            verdict = verdict if box.width > 420 else verdict[0]
            kept = canvas.text(verdict, place + box.width, size, align=1, bold=True) + 4
        canvas.text(label, place, size, MUTED)
        if canvas.width(words, size) > room - kept:
            words = re.sub(r" at [\d.]+ s", "", words)
        while "," in words and canvas.width(words, size) > room - kept:
            words = words.rpartition(",")[0]  # half a number would mislead
        canvas.text(words, place + 4.4 * size, size, room=room - kept)


def ladder(
    canvas: Canvas, box: Box, colour: Colour, caught: dict[float, bool | None], now: float
) -> None:
    """The score of a race: what became of the latest fly of each speed, and the fastest caught."""
    best = max((speed for speed, is_caught in caught.items() if is_caught), default=None)
    words, row = box.split_rows(26)
    size, best_words = 16 if box.width > 300 else 13, "none" if best is None else f"{best:g} mm/s"
    used = canvas.text("Fastest caught: ", words.at(0, 0.5), size, MUTED)
    canvas.text(best_words, words.at(0, 0.5) + used, size, bold=True)
    grounds = {None: theme.PAGE, True: colour, False: theme.RULE}
    rungs = row.inset(0, 1, 0, 5).columns([1] * len(caught), 3)
    for (speed, is_caught), rung in zip(caught.items(), rungs, strict=True):
        canvas.fill(rung, grounds[is_caught])
        mark = {None: "", True: " ✓", False: " ✗"}[is_caught] if rung.width > 34 else ""
        ink = WHITE if is_caught else INK
        canvas.text(f"{speed:g}{mark}", rung.centre, size - 2, ink, align=0.5, room=rung.width)
        if speed == now:
            canvas.outline(rung, INK, 2)


def key(canvas: Canvas, box: Box, colour: Colour, reach_mm: float | None, has_wall: bool) -> None:
    """A head that is fixed before a screen has no reach to show."""

    def patch(fill: Colour, at: complex) -> None:
        swatch = Box(at.real - 9, at.imag - 7, 18, 14)
        canvas.fill(swatch, fill)
        canvas.outline(swatch, theme.OUTSIDE)

    marks: dict[str, Callable[[complex], None]] = {
        "cell": lambda at: canvas.discs([at - 6, at + 4], np.array([1.6, 5]), [MUTED, colour]),
        "estimate": lambda at: sprites.sights(canvas, at, INK, 5),
        "spike": lambda at: sprites.spikes(canvas, at, 3),
        "trail": lambda at: canvas.discs([at - 6, at, at + 6], np.array([1, 1.4, 1.8]), MUTED),
        "miss": lambda at: sprites.miss(canvas, at, theme.BAD, 4.5),
    }
    if reach_mm is not None:
        marks[f"in reach ({reach_mm:g} mm)"] = partial(patch, theme.REACH)
        marks["in view"] = partial(patch, WHITE)
        marks["unseen"] = partial(patch, theme.BLIND)
        if has_wall:
            marks["wall"] = partial(patch, theme.OUTSIDE)
    widths = [canvas.width(words, 14) + 46 for words in marks]
    at = box.centre - sum(widths) / 2 + 20
    for (words, draw), width in zip(marks.items(), widths, strict=True):
        draw(at)
        canvas.text(words, at + 15, 14)
        at += width
