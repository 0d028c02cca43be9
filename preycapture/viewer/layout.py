"""The layout of a frame: a card for each agent, and around them whatever is unfolded."""

import math

import numpy as np

from preycapture.runs import replay
from preycapture.viewer import captions, eye_panel, readings, teaching, theme, widgets
from preycapture.viewer.arena_panel import ArenaPanel
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.charts import Charts
from preycapture.viewer.frame_state import FrameState, Overlay
from preycapture.viewer.hunt import Hunt
from preycapture.viewer.theme import INK, MUTED, NOTICE, WHITE

_NARROWEST_CARD = 200
_VERDICT_S = 0.8  # of a miss after which the hunt goes on


class Picture:
    def __init__(self, size: tuple[int, int]) -> None:
        self.canvas = Canvas(size)
        self.arena = ArenaPanel()
        self.arena_boxes: list[Box] = []
        self.views: dict[Box, eye_panel.EyePanel] = {}
        self.targets: widgets.Targets = {}
        self._charts, self._firing = Charts(), eye_panel.FiringScales()

    def resize(self, size: tuple[int, int]) -> None:
        if size != self.canvas.size:
            self.canvas = Canvas(size)

    def draw(self, state: FrameState) -> None:
        canvas, self.targets, self.views, self.arena_boxes = self.canvas, {}, {}, []
        header, rest = canvas.box.inset(8, 0, 8, 0).split_rows(38)
        if state.lesson:
            banner, rest = rest.split_rows(88, 8)
        cards, footer = rest.split_rows(-40 if state.has_controls else -8)
        if state.has_controls:
            width = widgets.SIDEBAR_WIDTH
            cards, sidebar = cards.columns([cards.width - width - 8, width], 8)
        has_charts = state.shows_charts or state.cell is not None
        if has_charts:
            height = min(max(0.24 * cards.height, 140), 260)
            cards, charts = cards.split_rows(-height)
            cards, key = cards.split_rows(-28 if state.cell is None else -8)
        count = min(int(cards.width // _NARROWEST_CARD), len(state.hunts))
        first = min(state.chosen // count * count, len(state.hunts) - count)
        shown, below = state.hunts[first : first + count], max(map(len, state.titles)) - 1
        shapes = [(hunt.colour, hunt.logged is None, len(hunt.channels)) for hunt in state.hunts]
        knobs = widgets.on_show(state) if state.has_controls else []
        layout = [cards, first, below, shapes, bool(state.speeds_mm_s), state.cell is None]
        layout += [knobs, state.shows_all_knobs, state.hint, state.lesson, state.is_asking]
        is_blank = canvas.begin(layout, theme.PAGE)

        tops_hz = self._firing.fit(state)
        for number, box in enumerate(cards.columns([1] * count, 8), first):
            hunt = state.hunts[number]
            if is_blank:
                canvas.fill(box, WHITE)
                canvas.fill(box._replace(height=4), hunt.colour)
            title, arena = self._card(box, state, number, below, tops_hz[number])
            if number == first:
                self.arena.aim(state, shown, arena)
            self.arena.draw(canvas, arena, state, hunt)
            mark = f"not as logged, {hunt.remark}" if hunt.remark and hunt.logged else hunt.remark
            canvas.keep(
                title, WHITE, captions.marked, self.arena.map.title, _reading(state, hunt), mark
            )
            with canvas.within(arena):
                _verdict(canvas, arena, state, hunt)
            self.arena_boxes.append(arena)
            self.targets[arena] = widgets.Card(number, "arena")
            self.targets[box] = widgets.Card(number)
        more = f"{first + 1} to {first + count} of {len(state.hunts)} panels"
        _header(canvas, header, state, more if count < len(state.hunts) else "")
        if state.lesson:
            teaching.banner(canvas, banner, state, self.targets)
        if has_charts:
            if state.cell is None:
                _key(canvas, key, state.hunts[state.chosen])
            self._charts.draw(canvas, charts, state, shown)
        if state.has_controls:
            if is_blank:
                canvas.fill(sidebar, WHITE)
            widgets.sidebar(canvas, sidebar, state, knobs, self.targets)
            widgets.transport(canvas, footer, state, self.targets)
        if state.overlay:
            _overlay(canvas, state.overlay)
        elif state.hint:
            widgets.hint(canvas, *state.hint)

    def _card(
        self, box: Box, state: FrameState, number: int, lines: int, top_hz: float
    ) -> tuple[Box, Box]:
        """All but the arena. Returns the boxes for its title and for it."""
        canvas, hunt, (title, *below) = self.canvas, state.hunts[number], state.titles[number]
        moment = hunt.at(state.time_of(hunt))
        head, body = box.inset(8, 4, 8, 2).split_rows(30)
        is_over = not hunt.is_live and state.time_of(hunt) >= hunt.time_s
        doing = "" if is_over else moment.doing
        label = str(number + 1) if len(state.hunts) > 1 else ""
        canvas.keep(head, WHITE, captions.card_head, label, title, hunt.colour, doing)
        for line in range(lines):
            row, body = body.split_rows(18)
            canvas.keep(row, WHITE, captions.caption, below[line] if line < len(below) else "", INK)
        if state.lesson and state.lesson.surveyed:
            body, bar = body.split_rows(-48)
            teaching.survey(canvas, bar, state, number)
        body = _card_foot(canvas, body, state, hunt)
        if body.width > 1.35 * body.height:
            view, arena = body.columns([1.15, 1], 8)
        else:
            view, arena = body.split_rows(0.46 * body.height, 4)
        view_title, view = view.split_rows(20)
        scale = hunt.colour, ("Firing", f"{top_hz:g} Hz")
        if state.shows_gain:
            has_gain = any(glimpse.gain is not None for glimpse in moment.glimpses)
            scale = theme.GAIN, ("Gain 1", "0") if has_gain else ("", "no gain to show")
        zoom = eye_panel.ZOOMS[state.zoom]
        choices = [f"{zoom}. Each dot is a cell", "Dots are cells", "Its cells"]
        if state.has_controls:
            choices.insert(0, f"{choices[0]}: click one")
        canvas.keep(view_title, WHITE, eye_panel.title, choices, *scale)
        for channel, part in enumerate(_grid(view, len(hunt.channels))):
            self.views[part] = eye_panel.EyePanel(canvas, part, state, hunt, channel)
            self.views[part].draw(top_hz)
            self.targets[part] = widgets.Card(number, "view")
        return arena.split_rows(20)


def _reading(state: FrameState, hunt: Hunt) -> str:
    """Of an estimate that several views share. A lone view has it as its headline."""
    if hunt.setup.agent.eyes.apart_mm:
        return readings.distance(state, hunt)
    return readings.lead(state, hunt)[0] if len(hunt.channels) > 1 else ""


def _grid(box: Box, count: int) -> list[Box]:
    """So many boxes, in rows."""
    across = math.ceil(math.sqrt(count))
    down = math.ceil(count / across)
    height = (box.height + 4) / down
    rows = [Box(box.left, box.top + row * height, box.width, height - 4) for row in range(down)]
    return [part for row in rows for part in row.columns([1] * across, 4)][:count]


def _header(canvas: Canvas, box: Box, state: FrameState, panels: str) -> None:
    title = state.title if state.lesson else f"{state.title}, trial {state.hunts[0].trial}"
    detail = ". ".join(words[0].upper() + words[1:] for words in (panels, state.condition) if words)
    said = title.lstrip(", "), detail, state.description, state.notice
    clock = Box(box.right - 196, box.top, 196, 38)
    canvas.keep(box, theme.PAGE, captions.header, *said, beneath=clock)
    with canvas.within(clock):
        time_s = min(state.time_s, max(hunt.time_s for hunt in state.hunts))
        canvas.text(f"{time_s:.3f} s", clock.at(1, 0.5) - 4, 16, MUTED, align=1)
        if state.is_paused or state.speed not in (0, 1):
            pace = "paused" if state.is_paused else f"{state.speed:g}× speed"
            canvas.text(pace, clock.at(0, 0.5) + 8, 14, ground=NOTICE)


def _verdict(canvas: Canvas, arena: Box, state: FrameState, hunt: Hunt) -> None:
    """The clock of a slow tongue, and then what came of it."""
    time_s, replayed = state.time_of(hunt), state.replayed(hunt)
    landed = [one for one in hunt.strikes if one.record["impact_s"] <= time_s + 1e-9]
    if replayed and time_s < replayed.record["impact_s"] - 1e-9:
        words = f"slowed: {1000 * (time_s - replayed.launch_s):.1f} ms"
        canvas.text(words, arena.at(1, 1) - 12 - 16j, 14, align=1, ground=WHITE)
    elif landed:
        last, size = landed[-1], 20 if arena.width > 300 else 14
        is_final = last is hunt.strikes[-1] and not hunt.is_live
        if is_final or time_s < last.record["impact_s"] + _VERDICT_S:
            missed = "✗ TOO SHORT" if last.is_short else "✗ MISSED"
            words, ground = ("✓ CAUGHT", theme.GOOD) if last.is_hit else (missed, theme.BAD)
            place = arena.at(1, 1) - size * (0.8 + 1.1j)
            canvas.text(words, place, size, WHITE, align=1, bold=True, ground=ground)


def _card_foot(canvas: Canvas, body: Box, state: FrameState, hunt: Hunt) -> Box:
    """The last strike and the score. Returns the room above them."""
    records, score = hunt.records(state.time_of(hunt)), hunt.score(state.time_of(hunt))
    said, verdict = replay.outcome(records) if records else "none yet", ""
    lines = [("Strike" if hunt.logged is None else "Replay", said)]
    if hunt.logged is not None:
        lines.append(("Logged", replay.outcome(hunt.logged) if hunt.logged else "not in the log"))
        is_shown = not hunt.is_live and len(records) == len(hunt.result.records)
        if hunt.logged and is_shown and not hunt.remark:
            verdict = "✓ same" if hunt.is_as_logged else "✗ differs"
    if state.speeds_mm_s:
        body, ladder = body.split_rows(-56)
        caught = {speed: score.caught.get(speed) for speed in state.speeds_mm_s}
        canvas.keep(ladder, WHITE, captions.ladder, hunt.colour, caught, hunt.result.speed_mm_s)
    elif not state.lesson:  # which has only one fly
        tally = f"{score.hits} hit, {score.misses} missed"
        if score.no_strikes:
            tally += f", {score.no_strikes} with no strike"
        lines.append(("Score", tally))
    body, foot = body.split_rows(-4 - 20 * len(lines))
    canvas.keep(foot, WHITE, captions.card_foot, lines, verdict)
    return body


def _key(canvas: Canvas, box: Box, hunt: Hunt) -> None:
    setup, has_wall = hunt.setup, np.isfinite(hunt.world.wall.half_width_mm)
    reach_mm = None if setup.arena.is_screen else setup.agent.body.reach_mm
    canvas.keep(box, theme.PAGE, captions.key, hunt.colour, reach_mm, has_wall)


def _overlay(canvas: Canvas, overlay: Overlay) -> None:
    canvas.dim()
    margin = max(canvas.width(heading, 17, bold=True) for heading in overlay.rows) + 30
    longest = max(canvas.width(words, 17) for words in overlay.rows.values())
    width = min(margin + longest + 60, canvas.box.width - 16)
    rows = {
        heading: canvas.wrapped(words, 17, width - margin - 40)
        for heading, words in overlay.rows.items()
    }
    gap = min(160 / len(rows), 20)
    height, centre = sum(22 * len(lines) + gap for lines in rows.values()) + 80, canvas.box.centre
    box = Box(centre.real - width / 2, centre.imag - height / 2, width, height)
    canvas.fill(box, WHITE)
    canvas.text(overlay.title, box.at(0.5, 0) + 32j, 22, align=0.5, bold=True)
    place = box.at(0, 0) + margin + 78j
    for heading, lines in rows.items():
        canvas.text(heading, place, 17, align=1, bold=True)
        for line in lines:
            canvas.text(line, place + 24, 17)
            place += 22j
        place += 1j * gap


def draw_message(canvas: Canvas, title: str, detail: str) -> None:
    """A plain page, which needs no kernel."""
    canvas.clear(theme.PAGE)
    canvas.text(title, canvas.box.centre - 24j, 30, align=0.5, bold=True)
    canvas.text(detail, canvas.box.centre + 24j, 18, MUTED, align=0.5)
