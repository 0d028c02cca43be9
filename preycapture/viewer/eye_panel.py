"""The salamander's view: the scene as its eye gets it, with the firing of the cells laid over."""

import cmath
import math

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import Hunt, Moment
from preycapture.viewer.scales import Limit
from preycapture.viewer.sky import SkyMap
from preycapture.viewer.theme import INK, MUTED, WHITE, Colour

ZOOMS = "Its view", "Close-up", "Whole view"
READ_S = 0.1  # words change slowly enough to read, and quickly enough to agree with the picture

_SIDE_DEG = 36.0  # of a square with the view's area. It is fixed, so that looming can be seen
_FLOOR_DEG = -15.0  # where a fly appears that is about 20 mm away
_SPIKE_S = 0.02  # a spike shows for a frame
_TICK_DEG = 20
_LINE = np.append(np.linspace(-1, 1, 25), np.nan)
# The horizon, and the line straight ahead.
_CROSS = sphere.to_vectors(np.append(120 * _LINE, 0 * _LINE), np.append(0 * _LINE, 80 * _LINE))


class FiringScales:
    """Retinas of one kind share a scale, or it would hide what gain control does."""

    def __init__(self) -> None:
        self._limits: dict[str, Limit] = {}
        self._peak_hz: dict[str, float] = {}
        self._time_s = 0.0

    def fit(self, state: FrameState) -> list[float]:
        """The top of each hunt's scale, which follows the strongest firing unhurriedly."""
        share, self._time_s = min(abs(state.time_s - self._time_s) / 0.5, 1.0), state.time_s
        now_hz: dict[str, float] = {}
        for hunt in state.hunts:
            kind, rates_hz = hunt.setup.agent.retina.kind, hunt.at(state.time_s).rate_hz[1]
            now_hz[kind] = max(now_hz.get(kind, 0.0), float(rates_hz.max(initial=0)))
        for kind, rate_hz in now_hz.items():
            limit = self._limits.setdefault(kind, Limit(10.0))
            if rate_hz and not (state.is_rewound and kind in self._peak_hz):
                peak_hz = self._peak_hz.get(kind, rate_hz)
                self._peak_hz[kind] = peak_hz + (rate_hz - peak_hz) * share
                limit.fit(self._peak_hz[kind])
        return [self._limits[hunt.setup.agent.retina.kind].value for hunt in state.hunts]


def title(
    canvas: Canvas, box: Box, choices: list[str], full: Colour, ends: tuple[str, str]
) -> None:
    """The first of the `choices` that fits, with the scale of the cells' colours and sizes."""
    right = box.at(1, 0.45) - canvas.text(ends[1], box.at(1, 0.45), 13, MUTED, align=1) - 11
    levels = np.linspace(1, 0.05, 4 if box.width > 300 else 3)
    if ends[0]:
        _draw_cells(canvas, right - 15 * np.arange(len(levels)), levels, 7.5, full)
        right -= 15 * len(levels) - 6
        right -= canvas.text(ends[0], right, 13, MUTED, align=1)
    fitting = (words for words in choices if canvas.width(words, 14) < right.real - box.left - 6)
    canvas.text(next(fitting, ""), box.at(0, 0.45), 14, MUTED)


class EyePanel:
    def __init__(self, canvas: Canvas, box: Box, state: FrameState, hunt: Hunt) -> None:
        self.canvas, self.box, self.state, self.hunt = canvas, box, state, hunt
        self.moment, self.setup = hunt.at(state.time_of(hunt)), hunt.setup
        self.azimuth_deg, self.elevation_deg, scale = _framing(box, state.zoom, hunt, self.moment)
        self.sky = SkyMap(sphere.to_vectors(self.azimuth_deg, self.elevation_deg))
        self.shot, self.has_caught = Shot(0j, scale), hunt.has_caught(state.time_of(hunt))

    def place(self, directions: np.ndarray) -> np.ndarray:
        return self.shot.to_box(self.box, self.sky.flat(directions))

    def cell_at(self, place: complex) -> np.ndarray:
        """The direction of the cell that is drawn nearest to this place."""
        centres = self.hunt.simulation.mosaic.centres
        return centres[np.argmin(np.abs(self.place(centres) - place))]

    def draw(self, top_hz: float) -> None:
        with self.canvas.within(self.box):
            self._scene()
            self._cells(top_hz)
            if not self.has_caught:
                self._marks()
            self._bearings()
            self._headline()
            self.canvas.outline(self.box, theme.RULE)

    def _scene(self) -> None:
        canvas, box, moment, scale = self.canvas, self.box, self.moment, self.shot.scale
        background, contrast = self.hunt.world.view.background, self.setup.arena.contrast
        ground = theme.GROUND if background is None and contrast <= 0 else theme.SCREEN
        if background is None:
            canvas.fill(box, ground)
        else:
            at = moment.texture_rad, self.shot.grid(box, 8)
            canvas.image(box, self.sky.texture(background.panorama, *at, ground))
        canvas.line(self.place(_CROSS), 1.5, theme.RULE)
        horizon = box.centre.imag + self.elevation_deg * scale
        if box.top + 60 < horizon < box.bottom - 34 and self.state.zoom < 2:
            canvas.text("horizon", complex(box.left + 6, horizon - 8), 12, MUTED)
        heads = moment.direction + 1e-3 * moment.long_axis_rad
        centres, aheads = self.place(np.array([moment.direction, heads])).tolist()
        for fly, (centre, ahead) in enumerate(zip(centres, aheads, strict=True)):
            if self.has_caught and fly == self.hunt.strikes[-1].record["target"]:
                continue
            long = cmath.rect(_half_length_deg(moment, fly) * scale, cmath.phase(ahead - centre))
            radius = math.degrees(moment.radius_rad[fly]) * scale
            sprites.ellipse(canvas, centre, long, radius, theme.prey(ground, contrast))

    def _cells(self, top_hz: float) -> None:
        canvas, box, hunt, moment = self.canvas, self.box, self.hunt, self.moment
        centres, scale = hunt.simulation.mosaic.centres, self.shot.scale
        spacing = self.setup.agent.mosaic.spacing_deg * scale
        corner_deg = min((math.hypot(box.width, box.height) / 2 + spacing) / scale, 179)
        near = np.flatnonzero(centres @ self.sky.centre > math.cos(math.radians(corner_deg)))
        cells = self.place(centres[near])
        if self.state.shows_gain:
            levels = np.zeros(len(near)) if moment.gain is None else 1 - moment.gain[near]
            full = theme.GAIN
        else:
            levels, full = hunt.by_cell(moment.rate_hz)[near] / top_hz, hunt.colour
        is_active = (levels > 0.01) & (not self.has_caught)
        canvas.discs(cells[~is_active], min(0.07 * spacing + 0.3, 1.6), theme.OUTSIDE)
        _draw_cells(canvas, cells[is_active], levels[is_active], 0.47 * spacing, full)
        if self.state.cell is not None:
            clicked = complex(self.place(centres[np.argmax(centres @ self.state.cell)]))
            sprites.frame(canvas, clicked, 0.5 * spacing + 2, theme.GAIN)
        if moment.spikes is not None and not self.has_caught:
            lately = hunt.between(moment.time_s - _SPIKE_S, moment.time_s)
            counts = sum(hunt.by_cell(one.spikes)[near] for one in lately if one.spikes)
            sprites.spikes(canvas, cells[counts > 0], min(0.14 * spacing + 0.5, 5))

    def _marks(self) -> None:
        """What is drawn for the onlooker. The prey's name goes above the firing, and the
        estimate's below, with a leader to it."""
        canvas, box, moment = self.canvas, self.box, self.moment
        seen, scale = moment.seen, self.shot.scale
        fly, size = moment.direction[seen.target], _half_length_deg(moment, seen.target) * scale
        marks = np.array([fly, fly + 1e-3 * np.array(seen.course or fly), moment.estimate])
        prey, ahead, believed = self.place(marks).tolist()
        if seen.speed_deg_s > 0.5:
            way = cmath.rect(1, cmath.phase(ahead - prey))
            sprites.arrow(canvas, prey + way * (size + 6), prey + way * (size + 30), 2.5, INK)
        room = box.inset(40, 44, 40, 32)
        width_deg = math.degrees(moment.radius_rad[seen.target])
        clear = (width_deg + 1.7 * self.setup.agent.mosaic.sigma_deg) * scale + 10
        above = prey - 1j * clear
        if room.holds(above):
            canvas.text("prey", above, 14, align=0.5, ground=WHITE)
        if moment.estimate.any():
            radius = max(width_deg * scale + 2, 4)
            sprites.sights(canvas, believed, INK, radius)
            below = complex(believed.real, max(believed.imag + radius + 22, prey.imag + clear))
            if room.holds(below):
                canvas.line([believed + 1j * radius, below], 1.2, INK)
                canvas.text("estimate", below, 14, align=0.5, ground=WHITE)

    def _headline(self) -> None:
        canvas, box, state = self.canvas, self.box, self.state
        words, more = (
            ("caught it", "") if self.has_caught else _reading(state, self.hunt, self.moment)
        )
        size = 17 if box.width > 300 else 14
        words += more if canvas.width(words + more, size, True) < box.width - 16 else ""
        canvas.text(words, box.at(0.5, 0) + 18j, size, align=0.5, bold=True, ground=WHITE)

    def _bearings(self) -> None:
        """Azimuths along the lower edge, which show how far the view has slid."""
        box, scale = self.box, self.shot.scale
        edge_deg = self.elevation_deg - (box.height / 2 / scale if self.state.zoom < 2 else 0)
        per_deg = scale * math.cos(math.radians(edge_deg))
        every_deg = _TICK_DEG * math.ceil(80 / (_TICK_DEG * max(per_deg, 0.1)))
        for angle_deg in range(-180 // every_deg * every_deg + every_deg, 181, every_deg):
            x = box.centre.real - ((angle_deg - self.azimuth_deg + 180) % 360 - 180) * per_deg
            if box.left + 32 < x < box.right - 32:
                side_words = f"{abs(angle_deg)}° {'left' if angle_deg > 0 else 'right'}"
                words, place = side_words if angle_deg else "ahead", complex(x, box.bottom - 12)
                self.canvas.text(words, place, 12, MUTED, align=0.5, ground=theme.GROUND)


def _half_length_deg(moment: Moment, fly: int) -> float:
    return math.degrees(max(moment.radius_rad[fly], math.hypot(*moment.long_axis_rad[fly])))


def _framing(box: Box, zoom: int, hunt: Hunt, moment: Moment) -> tuple[float, float, float]:
    """The view is fixed to the head, and slides only as far as it must to keep the fly in it.
    Returns the azimuth and elevation of its centre, and its scale."""
    setup, target = hunt.setup, moment.seen.target
    arena, field = setup.arena, setup.agent.mosaic
    scale = math.sqrt(box.width * box.height) / _SIDE_DEG * (2 if zoom == 1 else 1)
    rest_deg = getattr(arena, "elevation_deg", _FLOOR_DEG)
    if zoom == 2:
        azimuth_deg, elevation_deg = 0.0, (field.lowest_deg + field.highest_deg) / 8
        height_deg = 1.9 * (field.highest_deg - field.lowest_deg)
        scale = min(box.width / field.width_deg, box.height / height_deg)
    else:
        scale = min(scale, 0.6 * box.height / getattr(arena, "size_deg", 0.01))
        azimuth_deg, elevation_deg = map(float, sphere.to_angles_deg(moment.direction[target]))
        across_deg, up_deg = (
            max((length / 2 - 50) / scale - _half_length_deg(moment, target), 0.0)
            for length in ((box.width - 30, box.height) if zoom == 0 else (0, 0))
        )
        azimuth_deg -= min(max(azimuth_deg, -across_deg), across_deg)
        elevation_deg -= min(max(elevation_deg - rest_deg, -up_deg), up_deg)
    return azimuth_deg, elevation_deg, scale


def _draw_cells(
    canvas: Canvas, places: np.ndarray, levels: np.ndarray, most: float, full: Colour
) -> None:
    """A cell's area and the depth of its colour both grow with its level."""
    levels = np.minimum(levels, 1.0)
    colours = theme.ramp(theme.GROUND, full, 0.4 + 0.6 * levels)
    if len(levels):
        canvas.discs(places, most * (0.25 + 0.75 * np.sqrt(levels)), colours, 0.9)


def _reading(state: FrameState, hunt: Hunt, moment: Moment) -> tuple[str, str]:
    """The estimate's lead in words, and in time too. While the head sweeps or the fly rests, a lead
    means nothing, so it is the plain error. While the trial runs, it is a mean over `READ_S`."""
    if not moment.estimate.any():
        return "no cell fires", ""
    if not moment.seen.is_steady:
        cosine = np.clip(moment.estimate @ moment.direction[moment.seen.target], -1, 1)
        return f"{math.degrees(math.acos(cosine)):.0f}° off the prey", ""
    steady = [moment.seen]
    if hunt.is_live and state.speed and not (state.is_paused or state.slow_motion):
        span_s = READ_S * state.speed
        read_s = math.floor(moment.time_s / span_s + 1e-6) * span_s
        lately = hunt.between(read_s - span_s, read_s)
        steady = [one.seen for one in lately if one.seen.is_steady] or steady
    lead_deg = sum(seen.lead_deg for seen in steady) / len(steady)
    speed_deg_s = sum(seen.speed_deg_s for seen in steady) / len(steady)
    in_time = f" ({abs(lead_deg) / speed_deg_s * 1000:.0f} ms)"  # of a slow fly, it says little
    side = "ahead" if lead_deg > 0 else "behind"
    return f"{abs(lead_deg):.1f}° {side}", in_time if speed_deg_s > 8 else ""
