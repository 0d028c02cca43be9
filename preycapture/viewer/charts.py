"""The traces of a trial, and the scatter of strikes."""

import math

import numpy as np

from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState, TimeLine
from preycapture.viewer.hunt import Hunt, Score
from preycapture.viewer.scales import Limit, round_up
from preycapture.viewer.theme import INK, MUTED, RULE, WHITE, Colour

_MOST_DOTS = 150
_TITLE = 28

Traces = dict[Hunt, np.ndarray]  # the chosen agent's is last, so that it is drawn on top


class Charts:
    def __init__(self) -> None:
        self._lead_deg, self._error_deg = Limit(4.0), Limit(3.0)
        self._size_deg, self._speed_deg_s = Limit(6.0), Limit(40.0)

    def draw(self, canvas: Canvas, box: Box, state: FrameState) -> None:
        if canvas.is_upright:
            lead, lower = box.split_rows(0.45 * box.height, 8)
            stimulus, scatter = lower.columns([1, 1], 8)
        else:
            lead, stimulus, scatter = box.columns([2, 1.1, 1], 8)
        times = state.time_line
        hunts = sorted(state.hunts, key=lambda hunt: hunt is state.hunts[state.chosen])
        traces = {hunt: _visible(hunt, times.from_s) for hunt in hunts}
        self._lead(canvas, lead, traces, state)
        self._stimulus(canvas, stimulus, traces, times)
        self._scatter(canvas, scatter, {hunt: hunt.score(state.time_of(hunt)) for hunt in hunts})

    def _lead(self, canvas: Canvas, box: Box, traces: Traces, state: FrameState) -> None:
        plot, times = box.inset(48, _TITLE + 6, 22, 26), state.time_line
        leads = np.abs(np.concatenate([t["lead_deg"][t["steady"]] for t in traces.values()]))
        typical_deg = np.sort(leads)[int(0.95 * len(leads))] if len(leads) > 20 else np.nan
        limit_deg = self._lead_deg.fit(1.1 * typical_deg)
        has_pale = any((np.isfinite(t["lead_deg"]) & ~t["steady"]).any() for t in traces.values())
        canvas.keep(box, WHITE, _lead_axes, plot, times, limit_deg, has_pale, beneath=plot)
        with canvas.within(plot):
            if state.is_rewound:
                now = times.share(state.time_s)
                canvas.line([plot.at(now, 0), plot.at(now, 1)], 1.5, INK)
            for width, (hunt, trace) in zip(_widths(traces), traces.items(), strict=True):
                places = _places(plot, times, trace, 0.5 + trace["lead_deg"] / (2 * limit_deg))
                canvas.line(places, 1.2, theme.mix(hunt.colour, WHITE, 0.6))
                canvas.line(np.where(trace["steady"], places, np.nan), width + 0.5, hunt.colour)
                for strike in hunt.strikes:
                    if strike.record["impact_s"] > state.time_of(hunt) + 1e-9:
                        continue
                    across = times.share(strike.launch_s)
                    down = 0.5 - strike.record["error_along_deg"] / (2 * limit_deg)
                    place = plot.at(across, 0.5 if np.isnan(down) else min(max(down, 0.04), 0.96))
                    mark = sprites.hits if strike.is_hit else sprites.misses
                    mark(canvas, place, hunt.colour, 5)

    def _stimulus(self, canvas: Canvas, box: Box, traces: Traces, times: TimeLine) -> None:
        upper, lower = box.split_rows((box.height - 22) / 2)
        for part, title, column, limit in (
            (upper, "Angular size (°)", "size_deg", self._size_deg),
            (lower, "Angular speed (°/s)", "speed_deg_s", self._speed_deg_s),
        ):
            plot = part.inset(40, _TITLE + 4, 18, 26 if part is lower else 4)
            top = limit.fit(max(trace[column].max(initial=0) for trace in traces.values()))
            axes = plot, title, times, top, part is lower
            canvas.keep(part, WHITE, _stimulus_axes, *axes, beneath=plot)
            with canvas.within(plot):
                for width, (hunt, trace) in zip(_widths(traces), traces.items(), strict=True):
                    places = _places(plot, times, trace, trace[column] / top)
                    canvas.line(places, width, hunt.colour)

    def _scatter(self, canvas: Canvas, box: Box, scores: dict[Hunt, Score]) -> None:
        size_deg = next(reversed(scores)).trace["size_deg"][-1]
        scores = {hunt: score for hunt, score in scores.items() if len(score.errors)}
        far_deg = 0.0
        if scores:
            size_deg = sum(score.size_deg for score in scores.values()) / len(scores)
            errors = np.sort(np.abs(np.concatenate([score.errors for score in scores.values()])))
            far_deg = errors[int(0.95 * len(errors))]
        limit_deg = self._error_deg.fit(1.1 * max(far_deg, size_deg / 2))
        dots = [
            (hunt.colour, score.errors[-_MOST_DOTS:].tolist(), score.is_hit[-_MOST_DOTS:].tolist())
            for hunt, score in scores.items()
        ]
        canvas.keep(box, WHITE, _scatter_plot, dots, size_deg if scores else 0.0, limit_deg)


def _lead_axes(
    canvas: Canvas, box: Box, plot: Box, times: TimeLine, limit_deg: float, has_pale: bool
) -> None:
    _titled(canvas, box, "Lead of the estimate over the fly")
    canvas.fill(plot.split_rows(plot.height / 2)[1], theme.PAGE)
    _time_axis(canvas, plot, times)
    canvas.line([plot.at(0, 0.5), plot.at(1, 0.5)], 1.5, INK)
    for down, label in ((0, f"+{limit_deg:g}°"), (0.5, "0"), (1, f"−{limit_deg:g}°")):
        canvas.text(label, plot.at(0, down) - 5 - 4j * down, 13, MUTED, align=1)
    canvas.text("ahead", plot.at(1, 0) - 5 + 11j, 14, MUTED, align=1)
    canvas.text("behind", plot.at(1, 1) - 5 - 11j, 14, MUTED, align=1)
    if has_pale:
        canvas.text("pale: head moved, or fly still", plot.at(0.78, 0) + 11j, 12, MUTED, align=1)


def _stimulus_axes(
    canvas: Canvas, box: Box, plot: Box, title: str, times: TimeLine, top: float, is_labelled: bool
) -> None:
    _titled(canvas, box, title)
    _time_axis(canvas, plot, times, is_labelled)
    canvas.text(f"{top:g}", plot.at(0, 0) - 5 + 3j, 13, MUTED, align=1)
    canvas.text("0", plot.at(0, 1) - 5 - 4j, 13, MUTED, align=1)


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


def _titled(canvas: Canvas, box: Box, title: str) -> Box:
    canvas.text(title, box.at(0, 0) + 10 + 15j, 15, bold=True, room=box.width - 16)
    return box.inset(0, _TITLE, 0, 0)


def _widths(traces: Traces) -> list[float]:
    """Traces often coincide, so the top one is thinner than those below."""
    return [4.0 if len(traces) < 4 else 2.6] * (len(traces) - 1) + [2.2]


def _visible(hunt: Hunt, from_s: float) -> np.ndarray:
    """At most 100 samples a second, always the same ones so that lines do not shimmer."""
    trace, step_s = hunt.trace, hunt.simulation.batch.step_s
    stride = max(round(0.01 / step_s), 1)
    first = int(np.searchsorted(trace["time_s"], from_s))
    skip = -round(trace["time_s"][first] / step_s) % stride if first < len(trace) else 0
    return trace[first + skip :: stride]


def _places(plot: Box, times: TimeLine, trace: np.ndarray, heights: np.ndarray) -> np.ndarray:
    across = times.share(trace["time_s"])
    return plot.at(0, 1) + across * plot.width - 1j * np.clip(heights, -1, 2) * plot.height


def _time_axis(canvas: Canvas, plot: Box, times: TimeLine, is_labelled: bool = True) -> None:
    every_s = round_up((times.to_s - times.from_s) * 44 / plot.width, (1, 2, 5))
    for tick in range(math.ceil(times.from_s / every_s), int(times.to_s / every_s + 1e-6) + 1):
        foot = plot.at(times.share(tick * every_s), 1)
        canvas.fill(Box(foot.real - 0.5, plot.top, 1, plot.height), RULE)
        if is_labelled:
            canvas.text(f"{tick * every_s:g} s", foot + 13j, 13, MUTED, align=0.5)
    canvas.outline(plot, RULE)
