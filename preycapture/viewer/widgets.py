"""What the mouse can use: sliders, switches, buttons and the time line. Each registers its box as
a target, which has a hint."""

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
    part: str = ""  # "arena" or "view"
    hint: str = ""


class Button(NamedTuple):
    label: str
    key: int  # which does the same
    hint: str


Targets = dict[Box, Knob | TimeLine | Card | Button]

_RESET = Button("Reset", ord("x"), "Put every slider back, and let the fly go.")
_SAVE = Button("Save scenario", ord("w"), "Write these settings to files that a run can repeat.")
_AGAIN = Button("Again", ord("r"), "Play this trial again from its start.")
_NEXT_TRIAL = Button("Next trial", ord("n"), "Go on to another fly.")
_BACK = Button("Back", pygame.K_PAGEUP, "Go to the lesson before this one.")
_NEXT_PAGE = Button("Next", pygame.K_PAGEDOWN, "Play this lesson or, once it has played, go on.")
_VIEWS = (
    Button("Zoom", ord("z"), "Show its view close up, then whole, then as it was."),
    Button("Charts", ord("c"), "Show or hide the key and the estimate's lead."),
    Button("Help", ord("h"), "List the keys."),
)


def share_at(box: Box, place: complex) -> float:
    return (place.real - box.left - MARGIN) / (box.width - 2 * MARGIN)


def on_show(state: FrameState) -> list[Knob]:
    """A lesson holds its knobs back until its question is answered."""
    if state.lesson and not state.is_revealed:
        return []
    first = state.lesson.knobs if state.lesson else knobs.FIRST_KNOBS
    offered = knobs.offered(state.setups[state.chosen]).values()
    return [knob for knob in offered if state.shows_all_knobs or knob.label in first]


def sidebar(
    canvas: Canvas, box: Box, state: FrameState, offered: list[Knob], targets: Targets
) -> None:
    setup, hunt = state.setups[state.chosen], state.hunts[state.chosen]
    rest, buttons = box.inset(4, 0, 4, 4).split_rows(-60)
    if state.lesson and not state.is_revealed:
        canvas.keep(rest, WHITE, _awaited)
    knob_height = min((rest.height - 28) / (len(offered) + 2), 47)
    for heading, is_of_agent in (("The prey", False), ("The salamander", True)):
        own = [knob for knob in offered if knob.is_of_agent == is_of_agent]
        if not own:
            continue
        is_of_one = any(map(state.changes_one_panel, own))
        colour = hunt.colour if is_of_one else INK
        row, rest = rest.split_rows(knob_height)
        canvas.keep(row, WHITE, _heading, heading, colour)
        if is_of_one and len(state.hunts) > 1:
            row, rest = rest.split_rows(28)
            tabs = row.inset(MARGIN, 0, MARGIN, 0).columns([1] * len(state.hunts), 3)
            for at, (other, tab) in enumerate(zip(state.hunts, tabs, strict=True)):
                canvas.keep(tab, WHITE, _tab, at, other.colour, other is hunt)
                targets[tab] = Card(at, hint=f"Let the sliders below change panel {at + 1}.")
        for knob in own:
            row, rest = rest.split_rows(knob_height if knob.words else min(knob_height, 36))
            value, is_idle = knob.value(setup), knob.needs and not knobs.read(setup, knob.needs)
            shown = knob.label, knob.reading(setup), knob.share(value)
            draw = _slider if knob.words else _switch
            canvas.keep(row, WHITE, draw, *shown, OUTSIDE if is_idle else colour)
            targets[row] = knob
    upper, lower = buttons.split_rows(30)
    label = "Fewer sliders" if state.shows_all_knobs else "More sliders"
    more = Button(label, ord("a"), "Show every slider, or only the main ones.")
    for place, one in zip([upper, *lower.columns([1, 1.7], 0)], (more, _RESET, _SAVE), strict=True):
        canvas.keep(place, WHITE, button, one.label, PAGE)
        targets[place] = one


def transport(canvas: Canvas, box: Box, state: FrameState, targets: Targets) -> None:
    label = "Play" if state.is_paused or state.is_asking else "Pause"
    pause = Button(label, pygame.K_SPACE, "Stop or go on. The sliders work while it is paused.")
    onward = [_BACK, _NEXT_PAGE] if state.lesson else [_NEXT_TRIAL]
    buttons = [pause, _AGAIN, *onward, *_VIEWS]
    widths: list[float] = [96 if one is _NEXT_TRIAL else 72 for one in buttons]
    places = box.columns([*widths[:2], box.width - sum(widths), *widths[2:]], 0)
    middle = places.pop(2)
    targets[middle] = _rewinder(canvas, middle, state)
    for one, place in zip(buttons, places, strict=True):
        canvas.keep(place, PAGE, button, one.label, WHITE)
        targets[place] = one


def button(canvas: Canvas, box: Box, label: str, ground: Colour, size: float = 14) -> None:
    ends = [box.at(0, 0.5) + size + 2, box.at(1, 0.5) - size - 2]
    canvas.line(ends, 2 * size - 2, RULE)
    canvas.line(ends, 2 * size - 4, ground)
    canvas.text(label, box.centre, size, align=0.5)


def hint(canvas: Canvas, words: str, pointer: complex) -> None:
    """Beside the pointer. It is opaque, so that it can be drawn over itself in each frame."""
    lines = canvas.wrapped(words, 14, 300)
    width, height = max(canvas.width(line, 14) for line in lines) + 20, 20 * len(lines) + 12
    left = min(pointer.real, canvas.box.width - width - 4)
    is_low = pointer.imag + 28 + height > canvas.box.height
    box = Box(left, pointer.imag - height - 16 if is_low else pointer.imag + 24, width, height)
    with canvas.within(box):
        canvas.fill(box, INK)
        for at, line in enumerate(lines):
            canvas.text(line, box.at(0, 0) + 10 + (16 + 20 * at) * 1j, 14, WHITE)


def _rewinder(canvas: Canvas, box: Box, state: FrameState) -> TimeLine:
    times, end_s = state.time_line, max(hunt.time_s for hunt in state.hunts)

    def share(time_s: float) -> float:
        return min(max(times.share(time_s), 0.0), 1.0)

    known = share(state.earliest_s), share(end_s)
    strikes = [share(one.launch_s) for hunt in state.hunts for one in hunt.strikes]
    canvas.keep(box, PAGE, _time_line, known, share(min(state.time_s, end_s)), strikes)
    return times


def _awaited(canvas: Canvas, box: Box) -> None:
    canvas.text("Sliders come with the answer.", box.at(0.5, 0) + 24j, 13, MUTED, align=0.5)


def _heading(canvas: Canvas, box: Box, words: str, colour: Colour) -> None:
    canvas.text(words, box.at(0, 1) + MARGIN - 14j, 16, colour, bold=True)


def _tab(canvas: Canvas, box: Box, number: int, colour: Colour, is_chosen: bool) -> None:
    box = box._replace(height=18)
    canvas.fill(box, colour if is_chosen else theme.mix(WHITE, colour, 0.2))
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
