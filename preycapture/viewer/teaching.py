"""What a lesson adds to the picture: its question, then its answer, and the bars of many flies."""

from preycapture.viewer import theme, widgets
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.survey import FLIES
from preycapture.viewer.theme import INK, MUTED, WHITE, Colour

_SIZE, _LINE = 17, 25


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
            lines.append(
                (f"You said: {guess.lower()}. Watch." if guess else "Watch.", MUTED, False)
            )
    words, row = box.split_rows(-42 if state.is_asking else box.height)
    canvas.keep(words, WHITE, _paragraphs, lines)
    if state.is_asking:
        places = row.columns([1] * len(lesson.answers), 0)
        for number, (answer, place) in enumerate(zip(lesson.answers, places, strict=True), 1):
            canvas.keep(place, WHITE, widgets.button, f"{number}  {answer}", theme.NOTICE, 16)
            hint = "Choose your prediction, and the lesson plays. Play starts it without one."
            targets[place] = widgets.Button(answer, ord(str(number)), hint)


def survey(canvas: Canvas, box: Box, state: FrameState, number: int) -> None:
    """A bar for this panel's many flies. All panels share its scale."""
    words, share = "", 0.0
    if state.lesson and state.surveys:
        own = state.surveys[number]
        words, share = f"{own.caught} of {FLIES} flies caught", own.caught / FLIES
        if state.lesson.surveyed == "firing":
            words = f"{own.firing_hz:,.0f} Hz from all cells, mean of {FLIES} flies"
            share = own.firing_hz / max(1.0, *(one.firing_hz for one in state.surveys))
        words += "" if own.is_done else " so far"
    canvas.keep(box, WHITE, _bar, words, round(share, 3), state.hunts[number].colour)


def _bar(canvas: Canvas, box: Box, words: str, share: float, colour: Colour) -> None:
    if words:
        above, bar = box.inset(0, 0, 0, 6).split_rows(28)
        canvas.text(words, above.at(0, 0.5), 18 if box.width > 400 else 13, bold=True)
        canvas.fill(bar, theme.PAGE)
        canvas.fill(bar._replace(width=share * bar.width), colour)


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
