"""The charts of a trial: the estimate's lead, or one cell's firing and gain."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.viewer import theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.cell_history import CellHistory, Click
from preycapture.viewer.frame_state import FrameState, TimeLine
from preycapture.viewer.hunt import Hunt
from preycapture.viewer.scales import Limit, round_up
from preycapture.viewer.theme import INK, MUTED, RULE, WHITE, Colour

Traces = dict[Hunt, tuple[np.ndarray, np.ndarray]]  # times and values. The last is drawn on top


class _Axis(NamedTuple):
    title: str
    low: float
    high: float
    labels: dict[float, str]  # by value
    colour: Colour = INK  # of the title


class Charts:
    def __init__(self) -> None:
        self._lead_deg, self._rate_hz = Limit(4.0), Limit(10.0)
        self._cells: dict[Hunt, CellHistory] = {}

    def draw(self, canvas: Canvas, box: Box, state: FrameState, hunts: list[Hunt]) -> None:
        """`hunts` are those on show."""
        if state.cell is None:
            self._lead(canvas, box, state, hunts)
        else:
            self._cell(canvas, box, state, hunts, state.cell)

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
            own = axis._replace(title=title, colour=hunt.colour)
            _plot(canvas, part, state, own, {hunt: traces[hunt]})

    def _cell(
        self, canvas: Canvas, box: Box, state: FrameState, hunts: list[Hunt], click: Click
    ) -> None:
        known, self._cells = self._cells, {}
        rates: Traces = {}
        gains: Traces = {}
        for hunt in hunts:
            is_known = hunt in known and known[hunt].is_of(hunt, click)
            self._cells[hunt] = known[hunt] if is_known else CellHistory(hunt, click)
            time_s, rate_hz, gain = self._cells[hunt].samples().T
            is_read = np.isfinite(gain)
            rates[hunt], gains[hunt] = (time_s, rate_hz), (time_s[is_read], gain[is_read])
        top = self._rate_hz.fit(max(rate_hz.max() for _, rate_hz in rates.values()))
        left, right = box.columns([1, 1], 0)
        firing = _Axis("Firing of the clicked cell", 0, 1.05 * top, {0: "0", top: f"{top:g} Hz"})
        _plot(canvas, left, state, firing, rates)
        has_gain = any(len(time_s) for time_s, _ in gains.values())
        title = "Gain of the clicked cell" if has_gain else "No gain to show"
        _plot(canvas, right, state, _Axis(title, 0, 1.1, {0: "0", 0.5: "0.5", 1: "full, 1"}), gains)


def _plot(canvas: Canvas, box: Box, state: FrameState, axis: _Axis, traces: Traces) -> None:
    """Lines over time. A pink tick marks each strike, as on the time line."""
    plot, times = box.inset(58, 34, 20, 26), state.time_line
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
    corner = box.at(0, 0) + 10 + 15j
    canvas.text(axis.title, corner, 15, axis.colour, bold=True, room=box.width - 16)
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


def _visible(hunt: Hunt, from_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Times and leads, at most 100 a second, always the same ones so that lines do not shimmer."""
    trace, step_s = hunt.trace, hunt.simulation.batch.step_s
    stride = max(round(0.01 / step_s), 1)
    first = int(np.searchsorted(trace["time_s"], from_s))
    skip = -round(trace["time_s"][first] / step_s) % stride if first < len(trace) else 0
    shown = trace[first + skip :: stride]
    return shown["time_s"], shown["lead_deg"]
