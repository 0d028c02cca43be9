"""What the mouse can use: sliders, switches, buttons and the time line. Each registers its box as
a target. A button's target is the key that does the same."""

from typing import NamedTuple

from preycapture.viewer import knobs, theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState, TimeLine
from preycapture.viewer.knobs import Knob
from preycapture.viewer.sdl import pygame
from preycapture.viewer.theme import INK, MUTED, OUTSIDE, PAGE, RULE, WHITE, Colour

SIDEBAR_WIDTH = 224
MARGIN = 10.0  # a track stops this far short of its box, to leave room for the handle


class Card(NamedTuple):
    number: int
    is_arena: bool = False


Targets = dict[Box, Knob | TimeLine | Card | int]


def share_at(box: Box, place: complex) -> float:
    return (place.real - box.left - MARGIN) / (box.width - 2 * MARGIN)


def on_show(state: FrameState) -> list[Knob]:
    first = state.lesson.knobs if state.lesson else knobs.FIRST_KNOBS
    offered = knobs.offered(state.setups[state.chosen]).values()
    return [knob for knob in offered if state.shows_all_knobs or knob.label in first]


def sidebar(
    canvas: Canvas, box: Box, state: FrameState, offered: list[Knob], targets: Targets
) -> None:
    setup, hunt = state.setups[state.chosen], state.hunts[state.chosen]
    rest, buttons = box.inset(4, 0, 4, 4).split_rows(-60)
    for is_of_agent in (False, True):
        own = [knob for knob in offered if knob.is_of_agent == is_of_agent]
        colour = theme.legible(hunt.colour) if is_of_agent else INK
        if own:
            row, rest = rest.split_rows(32 if state.shows_all_knobs else 48)
            heading = "The salamander" if is_of_agent else "The prey"
            canvas.keep(row, WHITE, _heading, heading, colour)
        if own and is_of_agent and len(state.hunts) > 1:
            row, rest = rest.split_rows(23 if state.shows_all_knobs else 30)
            tabs = row.inset(MARGIN, 0, MARGIN, 0).columns([1] * len(state.hunts), 3)
            for at, (one, tab) in enumerate(zip(state.hunts, tabs, strict=True)):
                canvas.keep(tab, WHITE, _tab, at, one.colour, one is hunt)
                targets[tab] = Card(at)
        for knob in own:
            height = (35 if knob.words else 24) + 12 * (not state.shows_all_knobs)
            row, rest = rest.split_rows(height)
            value, is_idle = knob.value(setup), knob.needs and not knobs.read(setup, knob.needs)
            shown = knob.label, knob.reading(setup), knob.share(value)
            draw = _slider if knob.words else _switch
            canvas.keep(row, WHITE, draw, *shown, OUTSIDE if is_idle else colour)
            targets[row] = knob
    upper, lower = buttons.split_rows(30)
    reset, save = lower.columns([1, 1.7], 0)
    more = "Fewer sliders" if state.shows_all_knobs else "More sliders"
    for place, label, key in (
        (upper, more, "a"),
        (reset, "Reset", "x"),
        (save, "Save scenario", "w"),
    ):
        canvas.keep(place, WHITE, _button, label, PAGE)
        targets[place] = ord(key)


def transport(canvas: Canvas, box: Box, state: FrameState, targets: Targets) -> None:
    onward = [("Next trial", ord("n"), 96)]
    if state.lesson:
        onward = [("Back", pygame.K_PAGEUP, 64), ("Next lesson", pygame.K_PAGEDOWN, 112)]
    buttons = [
        ("Play" if state.is_paused else "Pause", pygame.K_SPACE, 72),
        ("Again", ord("r"), 68),
        ("", 0, 0),
        *onward,
        ("Zoom", ord("z"), 68),
        ("Charts", ord("c"), 74),
        ("Help", ord("h"), 60),
    ]
    spare = box.width - sum(width for *_, width in buttons)
    places = box.columns([width or spare for *_, width in buttons], 0)
    for (label, key, _), place in zip(buttons, places, strict=True):
        if label:
            canvas.keep(place, PAGE, _button, label, WHITE)
            targets[place] = key
        else:
            targets[place] = _rewinder(canvas, place, state)


def _rewinder(canvas: Canvas, box: Box, state: FrameState) -> TimeLine:
    times, end_s = state.time_line, max(hunt.time_s for hunt in state.hunts)

    def share(time_s: float) -> float:
        return min(max(times.share(time_s), 0.0), 1.0)

    known = share(state.earliest_s), share(end_s)
    strikes = [share(one.launch_s) for hunt in state.hunts for one in hunt.strikes]
    canvas.keep(box, PAGE, _time_line, known, share(min(state.time_s, end_s)), strikes)
    return times


def _heading(canvas: Canvas, box: Box, words: str, colour: Colour) -> None:
    canvas.text(words, box.at(0, 1) + MARGIN - 14j, 16, colour, bold=True)


def _tab(canvas: Canvas, box: Box, number: int, colour: Colour, is_chosen: bool) -> None:
    box = box._replace(height=18)
    canvas.fill(box, theme.legible(colour) if is_chosen else theme.mix(WHITE, colour, 0.2))
    canvas.text(str(number + 1), box.centre, 12, WHITE if is_chosen else INK, align=0.5)


def _slider(canvas: Canvas, box: Box, label: str, words: str, share: float, colour: Colour) -> None:
    track, ink = box.inset(MARGIN, 0, MARGIN, 0), OUTSIDE if colour == OUTSIDE else INK
    line = track.at(0, 0.5) - 7j
    canvas.text(label, line, 14, ink)
    canvas.text(words, line + track.width, 14, ink, align=1)
    _track(canvas, line + 15j, track.width, (0.0, share), share, colour)


def _switch(canvas: Canvas, box: Box, label: str, _: str, share: float, colour: Colour) -> None:
    right = box.at(1, 0.5) - MARGIN - 8
    canvas.text(label, box.at(0, 0.5) + MARGIN, 14)
    canvas.line([right - 16, right], 17, colour if share else OUTSIDE)
    canvas.discs(right - 16 * (1 - share), 6, WHITE)


def _button(canvas: Canvas, box: Box, label: str, ground: Colour) -> None:
    ends = [box.at(0, 0.5) + 16, box.at(1, 0.5) - 16]
    canvas.line(ends, 26, RULE)
    canvas.line(ends, 24, ground)
    canvas.text(label, box.centre, 14, align=0.5)


def _time_line(
    canvas: Canvas, box: Box, known: tuple[float, float], now: float, strikes: list[float]
) -> None:
    start, length = box.at(0, 0.5) + MARGIN, box.width - 2 * MARGIN
    for share in strikes:
        canvas.line([start + length * share - 9j, start + length * share + 9j], 3, theme.TONGUE)
    _track(canvas, start, length, known, now, MUTED)


def _track(
    canvas: Canvas,
    start: complex,
    length: float,
    filled: tuple[float, float],
    handle: float,
    colour: Colour,
) -> None:
    canvas.line([start, start + length], 4, RULE)
    canvas.line([start + length * share for share in filled], 4, colour)
    canvas.discs(start + length * handle, 6.5, colour)
