"""The charts of a trial: the lead and the scatter of strikes, or one cell's firing and gain."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.cell_history import CellHistory
from preycapture.viewer.frame_state import FrameState, TimeLine
from preycapture.viewer.hunt import Hunt, Score
from preycapture.viewer.scales import Limit, round_up
from preycapture.viewer.theme import INK, MUTED, RULE, WHITE, Colour

_MOST_DOTS = 150
_TITLE = 28

Traces = dict[Hunt, tuple[np.ndarray, np.ndarray]]  # times and values. The last is drawn on top


class _Axis(NamedTuple):
    title: str
    low: float
    high: float
    labels: dict[float, str]  # by value
    colour: Colour = INK  # of the title


class Charts:
    def __init__(self) -> None:
        self._lead_deg, self._error_deg, self._rate_hz = Limit(4.0), Limit(3.0), Limit(10.0)
        self._cells: dict[Hunt, CellHistory] = {}

    def draw(self, canvas: Canvas, box: Box, state: FrameState, hunts: list[Hunt]) -> None:
        """`hunts` are those on show."""
        if state.cell is not None:
            self._cell(canvas, box, state, hunts, state.cell)
            return
        if canvas.is_upright:
            lead, scatter = box.split_rows(0.5 * box.height, 8)
        else:
            lead, scatter = box.columns([3.4, 1], 8)
        self._lead(canvas, lead, state, hunts)
        self._scatter(canvas, scatter, {hunt: hunt.score(state.time_of(hunt)) for hunt in hunts})

    def _lead(self, canvas: Canvas, box: Box, state: FrameState, hunts: list[Hunt]) -> None:
        """Two hunts share a chart. More would tangle, so each then has its own."""
        traces = {hunt: _visible(hunt, state.time_line.from_s) for hunt in hunts}
        leads = np.abs(np.concatenate([lead_deg for _, lead_deg in traces.values()]))
        leads = np.sort(leads[np.isfinite(leads)])
        typical_deg = leads[int(0.95 * len(leads))] if len(leads) > 20 else np.nan
        top = self._lead_deg.fit(1.1 * typical_deg)
        labels = {
            top: f"+{top:g}°",
            top / 2: "ahead",
            0: "0",
            -top / 2: "behind",
            -top: f"−{top:g}°",
        }
        axis = _Axis("Lead of the estimate over the fly", -top, top, labels)
        if len(hunts) <= 2:
            _plot(canvas, box, state, axis, traces)
            return
        for hunt, part in zip(hunts, box.columns([1] * len(hunts), 0), strict=True):
            title = f"Lead of estimate {state.hunts.index(hunt) + 1}"
            own = axis._replace(title=title, colour=theme.legible(hunt.colour))
            _plot(canvas, part, state, own, {hunt: traces[hunt]})

    def _cell(
        self, canvas: Canvas, box: Box, state: FrameState, hunts: list[Hunt], direction: np.ndarray
    ) -> None:
        known, self._cells = self._cells, {}
        rates: Traces = {}
        gains: Traces = {}
        for hunt in hunts:
            is_known = hunt in known and known[hunt].is_of(hunt, direction)
            self._cells[hunt] = known[hunt] if is_known else CellHistory(hunt, direction)
            time_s, rate_hz, gain = self._cells[hunt].samples().T
            is_read = np.isfinite(gain)
            rates[hunt], gains[hunt] = (time_s, rate_hz), (time_s[is_read], gain[is_read])
        top = self._rate_hz.fit(max(rate_hz.max() for _, rate_hz in rates.values()))
        left, right = box.columns([1, 1], 0)
        firing = _Axis("Firing of the ringed cell", 0, 1.05 * top, {0: "0", top: f"{top:g} Hz"})
        _plot(canvas, left, state, firing, rates)
        has_gain = any(len(time_s) for time_s, _ in gains.values())
        title = "Gain of the ringed cell" if has_gain else "No gain to show"
        _plot(canvas, right, state, _Axis(title, 0, 1.1, {0: "0", 0.5: "0.5", 1: "full, 1"}), gains)

    def _scatter(self, canvas: Canvas, box: Box, scores: dict[Hunt, Score]) -> None:
        scores = {hunt: score for hunt, score in scores.items() if len(score.errors)}
        far_deg = size_deg = 0.0
        if scores:
            size_deg = sum(score.size_deg for score in scores.values()) / len(scores)
            errors = np.sort(np.abs(np.concatenate([score.errors for score in scores.values()])))
            far_deg = errors[int(0.95 * len(errors))]
        limit_deg = self._error_deg.fit(1.1 * max(far_deg, size_deg / 2))
        dots = [
            (hunt.colour, score.errors[-_MOST_DOTS:].tolist(), score.is_hit[-_MOST_DOTS:].tolist())
            for hunt, score in scores.items()
        ]
        canvas.keep(box, WHITE, _scatter_plot, dots, size_deg, limit_deg)


def _plot(canvas: Canvas, box: Box, state: FrameState, axis: _Axis, traces: Traces) -> None:
    """Lines over time. A pink tick marks each strike, as on the time line."""
    plot, times = box.inset(58, _TITLE + 6, 20, 26), state.time_line
    canvas.keep(box, WHITE, _axes, plot, times, axis, beneath=plot)
    with canvas.within(plot):
        if state.is_rewound:
            now = times.share(state.time_s)
            canvas.line([plot.at(now, 0), plot.at(now, 1)], 1.5, INK)
        for at, (hunt, (time_s, values)) in enumerate(traces.items(), 1):
            for strike in hunt.strikes:
                foot = plot.at(times.share(strike.launch_s), 1)
                canvas.line([foot, foot - 12j], 3, theme.TONGUE)
            heights = np.clip((values - axis.low) / (axis.high - axis.low), -1, 2)
            places = plot.at(0, 1) + times.share(time_s) * plot.width - 1j * heights * plot.height
            # Traces often coincide, so the top one is thinner than those below.
            canvas.line(places, 2.2 if at == len(traces) else 4, hunt.colour)


def _axes(canvas: Canvas, box: Box, plot: Box, times: TimeLine, axis: _Axis) -> None:
    _titled(canvas, box, axis.title, axis.colour)
    every_s = round_up((times.to_s - times.from_s) * 44 / plot.width, (1, 2, 5))
    for tick in range(math.ceil(times.from_s / every_s), int(times.to_s / every_s + 1e-6) + 1):
        foot = plot.at(times.share(tick * every_s), 1)
        canvas.fill(Box(foot.real - 0.5, plot.top, 1, plot.height), RULE)
        canvas.text(f"{tick * every_s:g} s", foot + 14j, 13, MUTED, align=0.5)
    canvas.outline(plot, RULE)
    for value, label in axis.labels.items():
        place = plot.at(0, (axis.high - value) / (axis.high - axis.low))
        canvas.text(label, place - 5, 13, MUTED, align=1)
        if value == 0:
            canvas.line([place, place + plot.width], 1.5, INK)


def _scatter_plot(
    canvas: Canvas,
    box: Box,
    dots: list[tuple[Colour, list, list]],
    size_deg: float,
    limit_deg: float,
) -> None:
    """`dots` has each agent's colour, its errors, and whether each was a hit."""
    room = _titled(canvas, box, "Strikes around the fly").inset(44, 4, 12, 26)
    length = min(room.width, room.height)
    plot = Box(room.centre.real - length / 2, room.centre.imag - length / 2, length, length)
    per_deg = length / (2 * limit_deg)
    if dots:
        canvas.discs(plot.centre, size_deg / 2 * per_deg, theme.BLIND)
    canvas.outline(plot, RULE)
    canvas.line([plot.at(0.5, 0), plot.at(0.5, 1)], 1, RULE)
    sprites.arrow(canvas, plot.at(0, 0.5), plot.at(0.98, 0.5), 1.5, MUTED)
    canvas.text(f"±{limit_deg:g}°", plot.at(0, 0) - 4 + 7j, 13, MUTED, align=1)
    spread = max(50 - length / 2, 0)
    canvas.text("behind", plot.at(0, 1) - spread + 13j, 13, MUTED)
    canvas.text("ahead", plot.at(1, 1) + spread + 13j, 13, MUTED, align=1)
    for colour, *columns in dots:
        errors, is_hit = map(np.array, columns)
        beyond = np.maximum(np.abs(errors.real), np.abs(errors.imag)) / limit_deg
        places = plot.centre + errors.conj() * per_deg / np.maximum(beyond, 1)  # to the edge
        size = 4.0 if len(errors) < 20 else 2.5
        sprites.hits(canvas, places[is_hit], colour, size)
        sprites.misses(canvas, places[~is_hit], colour, size + 0.5)


def _titled(canvas: Canvas, box: Box, title: str, colour: Colour = INK) -> Box:
    canvas.text(title, box.at(0, 0) + 10 + 15j, 15, colour, bold=True, room=box.width - 16)
    return box.inset(0, _TITLE, 0, 0)


def _visible(hunt: Hunt, from_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Times and leads, at most 100 a second, always the same ones so that lines do not shimmer."""
    trace, step_s = hunt.trace, hunt.simulation.batch.step_s
    stride = max(round(0.01 / step_s), 1)
    first = int(np.searchsorted(trace["time_s"], from_s))
    skip = -round(trace["time_s"][first] / step_s) % stride if first < len(trace) else 0
    shown = trace[first + skip :: stride]
    return shown["time_s"], shown["lead_deg"]
