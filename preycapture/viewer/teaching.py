"""What a lesson adds to the picture: its question, then its answer, and the bars of many flies."""

import math

from preycapture.viewer import theme, widgets
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.survey import FLIES, Survey
from preycapture.viewer.theme import INK, MUTED, WHITE, Colour

_SIZE, _LINE = 17, 25
_WIDEST_ERROR_DEG = 3.0  # at either end of a bar

Span = tuple[float, float]  # where a bar starts and ends, as shares of its track


def banner(canvas: Canvas, box: Box, state: FrameState, targets: widgets.Targets) -> None:
    lesson = state.lesson
    assert lesson
    guess, mark = state.progress.guesses.get(lesson), state.progress.mark(lesson)
    if state.is_revealed:
        verdict = f"✗ You said: {guess.lower()}. " if guess and mark == "✗" else f"{mark} "
        colour = {"✓": theme.GOOD, "✗": theme.BAD, "": INK}[mark]
        lines = [(f"{verdict}The answer: {lesson.right.lower()}.", colour, True)]
        lines += [(lesson.reason, INK, False), (f"Try: {lesson.exercise}", INK, False)]
    else:
        lines = [(lesson.question, INK, False)]
        if not state.is_asking:
            said = f"You said: {guess.lower()}. " if guess else ""
            lines.append((f"{said}Watch.", MUTED, False))
    words, row = box.split_rows(-42 if state.is_asking else box.height)
    canvas.keep(words, WHITE, _paragraphs, lines)
    if state.is_asking:
        places = row.columns([1] * len(lesson.answers), 0)
        for number, (answer, place) in enumerate(zip(lesson.answers, places, strict=True), 1):
            canvas.keep(place, WHITE, widgets.button, f"{number}  {answer}", theme.NOTICE, 16)
            hint = "Choose your prediction, and the lesson plays. Play starts it without one."
            targets[place] = widgets.Button(answer, ord(str(number)), hint)


def survey(canvas: Canvas, box: Box, state: FrameState, number: int) -> None:
    """A bar for this panel's many flies. It waits for them all, since the first to end are hits."""
    words, span = "", None
    if state.lesson and state.is_revealed:
        words = f"Trying {FLIES} more…"
        if state.surveys and all(one.is_done for one in state.surveys):
            words, span = _result(state.lesson.surveyed, state.surveys[number], state.surveys)
    canvas.keep(box, WHITE, _bar, words, span, state.hunts[number].colour)


def _result(surveyed: str, own: Survey, every: list[Survey]) -> tuple[str, Span | None]:
    """The result in words, and its bar on a scale that all panels share."""
    if surveyed == "catch":
        return f"{own.caught} of {FLIES} flies caught", (0, own.caught / FLIES)
    if surveyed == "firing":
        firing_hz = own.mean("settle_hz")
        share = firing_hz / max(1.0, *(one.mean("settle_hz") for one in every))
        return f"{firing_hz:,.0f} Hz from all cells, mean of {FLIES} flies", (0, share)
    error_deg = own.mean("error_along_deg")
    if math.isnan(error_deg):
        return "No strike at moving prey", None
    words = f"Lands {abs(error_deg):.1f}° {'ahead' if error_deg > 0 else 'behind'}, mean of {FLIES}"
    return words, (0.5, 0.5 + min(max(error_deg / _WIDEST_ERROR_DEG, -1), 1) / 2)


def _bar(canvas: Canvas, box: Box, words: str, span: Span | None, colour: Colour) -> None:
    above, bar = box.inset(0, 0, 0, 6).split_rows(26)
    canvas.text(words, above.at(0, 0.5), 18, INK if span else MUTED, bold=True)
    if span:
        canvas.fill(bar, theme.PAGE)
        canvas.fill(bar.inset(min(span) * bar.width, 0, (1 - max(span)) * bar.width, 0), colour)
        canvas.fill(bar.inset(span[0] * bar.width, 0, 0, 0)._replace(width=2), INK)


def _paragraphs(canvas: Canvas, box: Box, paragraphs: list[tuple[str, Colour, bool]]) -> None:
    """Each has its words, its colour and whether it is bold."""
    lines = [
        (line, colour, bold)
        for words, colour, bold in paragraphs
        for line in canvas.wrapped(words, _SIZE, box.width - 24, bold)
    ]
    place = box.at(0, 0.5) + 12 - 0.5j * _LINE * (len(lines) - 1)
    for at, (line, colour, bold) in enumerate(lines):
        canvas.text(line, place + 1j * _LINE * at, _SIZE, colour, bold=bold)
