"""The layout of a frame: a card for each agent, a key, the charts and a line of hints."""

import numpy as np

from preycapture.runs import replay
from preycapture.runs.variants import value_text
from preycapture.viewer import captions, theme
from preycapture.viewer.arena_panel import ArenaPanel
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.charts import Charts, chart_height
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import Hunt
from preycapture.viewer.retina_panel import RetinaPanel
from preycapture.viewer.theme import INK, MUTED, NOTICE, WHITE

_NARROWEST_CARD = 200
_MOST_SETTINGS = 4  # lines of swept values on a card
_READ_EVERY_S = 0.1  # slow enough to read, and quick enough to agree with the picture


class Picture:
    def __init__(self, size: tuple[int, int]) -> None:
        self.canvas = Canvas(size)
        self.arena = ArenaPanel()
        self.arena_boxes: list[Box] = []
        self._charts = Charts()
        self._retinas: dict[Hunt, RetinaPanel] = {}

    def resize(self, size: tuple[int, int]) -> None:
        if size != self.canvas.size:
            self.canvas, self._retinas = Canvas(size), {}

    def draw(self, state: FrameState) -> None:
        canvas = self.canvas
        lines = 2 if canvas.is_upright else 1  # of the header, the key and the hints
        header, rest = canvas.box.inset(8, 0, 8, 0).split_rows(20 + 18 * lines)
        rest, footer = rest.split_rows(-8 - 18 * lines * bool(state.hints))
        rest, charts = rest.split_rows(-chart_height(canvas, rest, len(state.hunts)))
        cards, key = rest.split_rows(-8 - 20 * lines)
        count = min(int(cards.width // _NARROWEST_CARD), len(state.hunts))
        first = min(state.chosen // count * count, len(state.hunts) - count)
        hunts = state.hunts[first:][:count]
        shapes = [(hunt, hunt.logged is None, hunt.simulation.setup.agent.mosaic) for hunt in hunts]
        is_blank = canvas.begin((shapes, bool(state.hints)), theme.PAGE)
        self.arena_boxes = []
        for hunt, box in zip(hunts, cards.columns([1] * count, 8), strict=True):
            if is_blank:
                canvas.fill(box, WHITE)
                canvas.fill(box._replace(height=4), theme.rgb(hunt.colour))
            self._card(box, state, hunt, hunts)
        more = f"{first + 1} to {first + count} of {len(state.hunts)} panels"
        _header(canvas, header, state, more if count < len(state.hunts) else "")
        _key(canvas, key, state.hunts[state.chosen])
        self._charts.draw(canvas, charts, state)
        if state.hints:  # a film has no footer, and nobody at the keys
            canvas.keep(footer, theme.PAGE, captions.footer, state.hints, state.notice)
        if state.help:
            _help(canvas, state.help)

    def _card(self, box: Box, state: FrameState, hunt: Hunt, shown: list[Hunt]) -> None:
        canvas, colour = self.canvas, theme.rgb(hunt.colour)
        head, body = box.inset(8, 4, 8, 2).split_rows(30)
        for line in range(min(max(len(one.variant.pairs) for one in shown), _MOST_SETTINGS)):
            row, body = body.split_rows(18)
            for key, value in hunt.variant.pairs[line : line + 1]:
                canvas.keep(row, WHITE, captions.setting, key, value_text(value))
        body, foot = body.split_rows(-22 if hunt.logged is None else -40)
        if body.width > max(0.8 * body.height, 500):
            retina_width = min(0.475 * body.width, 1.15 * body.height)
            arena, retina = body.columns([body.width - retina_width, retina_width], 8)
        else:
            arena, retina = body.split_rows(0.5 * body.height, 2)
        (arena_title, arena), (retina_title, retina) = arena.split_rows(20), retina.split_rows(20)
        if not self.arena_boxes:
            self.arena.aim(state, shown, arena)
        self.arena_boxes.append(arena)
        # Each draw from a family has a mosaic of its own.
        if hunt not in self._retinas or self._retinas[hunt].mosaic is not hunt.simulation.mosaic:
            self._retinas[hunt] = RetinaPanel(hunt)

        slow = state.slow_motion
        strike = slow.strikes.get(hunt.name) if slow else None
        moment = slow.moment(strike) if slow and strike else hunt.moment(state.shows_gain)
        self.arena.draw(canvas, arena, state, hunt, moment)
        is_moving = hunt.is_live and not (state.is_paused or slow)
        read_s = _READ_EVERY_S * state.speed * is_moving
        self._retinas[hunt].draw(canvas, retina, moment, state.shows_gain, read_s)
        canvas.keep(arena_title, WHITE, captions.caption, self.arena.map.title)
        is_wide = head.width > 560
        words = (
            "Retina, centred on the fly" if is_wide else f"Retina. {_circuit(hunt).capitalize()}"
        )
        canvas.keep(retina_title, WHITE, captions.caption, words.strip(". "))

        doing, records = hunt.doing, hunt.result.records
        badge = f"not as logged: {hunt.remark}" if hunt.remark else ""
        if slow and strike:
            flown_ms = 1000 * (slow.time_s(strike) - strike.launch_s)
            badge = f"slow motion: {flown_ms:.1f} ms" + " after launch" * (arena.width > 290)
            if state.withheld(hunt):
                doing, records = "striking", records[:-1]
            else:
                words, place = "HIT" if strike.is_hit else "MISS", arena.at(1, 1) - 16 - 24j
                canvas.text(words, place, 22, WHITE, align=1, bold=True, ground=INK)
        if badge:
            place, room = arena.at(0.5, 0) + 16j, arena.width - 20
            canvas.text(badge, place, 14, align=0.5, room=room, ground=NOTICE)
        is_chosen = len(state.hunts) > 1 and hunt is state.hunts[state.chosen] and bool(state.hints)
        name, remark = "▸ " * is_chosen + hunt.variant.agent, _circuit(hunt) if is_wide else ""
        canvas.keep(head, WHITE, captions.card_head, name, colour, doing, remark)
        _card_foot(canvas, foot, hunt, records)


def _header(canvas: Canvas, box: Box, state: FrameState, panels: str) -> None:
    title = f"{state.title}, trial {state.hunts[0].trial}".lstrip(", ")
    detail = ", ".join(replay.equations(state.values)) or state.description
    clock = Box(box.right - (125 if state.speed else 6) - 110, box.top, 110, 38)
    said = title, detail, panels, state.speed, state.is_paused
    canvas.keep(box, theme.PAGE, captions.header, *said, beneath=clock)
    with canvas.within(clock):
        time_s = max(hunt.time_s for hunt in state.hunts)
        canvas.text(f"{time_s:.3f} s", clock.at(1, 0.5), 16, align=1)


def _circuit(hunt: Hunt) -> str:
    return {True: "gain control on", False: "gain control off", None: ""}[hunt.gain_control]


def _card_foot(canvas: Canvas, box: Box, hunt: Hunt, records: list) -> None:
    def line(label: str, strikes: list, otherwise: str) -> tuple[str, str, str]:
        if not strikes:
            return label, otherwise, otherwise
        return label, replay.outcome(strikes), replay.outcome(strikes, with_time=False)

    verdict = ""
    if hunt.logged is None:
        lines = [line("Strike", records, "none yet")]
    else:
        lines = [
            line("Replay", records, "…"),
            line("Logged", hunt.logged, "this trial is not in the log"),
        ]
        if hunt.logged and not (hunt.is_live or hunt.remark or records is not hunt.result.records):
            verdict = "✓ same" if hunt.is_as_logged else "✗ differs"
    canvas.keep(box, WHITE, captions.card_foot, lines, verdict)


def _key(canvas: Canvas, box: Box, hunt: Hunt) -> None:
    setup, has_wall = hunt.simulation.setup, np.isfinite(hunt.simulation.world.wall.half_width_mm)
    reach_mm = None if setup.arena.head_fixed else setup.agent.body.reach_mm
    canvas.keep(box, theme.PAGE, captions.key, theme.rgb(hunt.colour), reach_mm, has_wall)


def _help(canvas: Canvas, lines: dict[str, str]) -> None:
    canvas.dim()
    height, centre = 30 * len(lines) + 84, canvas.box.centre
    box = Box(centre.real - 340, centre.imag - height / 2, 680, height)
    canvas.fill(box, WHITE)
    canvas.text("Controls", box.at(0.5, 0) + 32j, 22, align=0.5, bold=True)
    for line, (keys, meaning) in enumerate(lines.items()):
        place = box.at(0, 0) + 165 + (76 + 30 * line) * 1j
        canvas.text(keys, place, 17, align=1, bold=True)
        canvas.text(meaning, place + 24, 17)


def draw_message(canvas: Canvas, title: str, detail: str) -> None:
    """A plain page, which needs no kernel."""
    canvas.clear(theme.PAGE)
    canvas.text(title, canvas.box.centre - 24j, 30, align=0.5, bold=True)
    canvas.text(detail, canvas.box.centre + 24j, 18, MUTED, align=0.5)
