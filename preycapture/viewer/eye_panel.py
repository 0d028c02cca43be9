"""The salamander's view: the scene as one eye gets it, under the firing of one kind of cell."""

import cmath
import math

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.viewer import naming, readings, sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.cell_history import Click
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import Glimpse, Hunt, Tiles
from preycapture.viewer.scales import Limit
from preycapture.viewer.sky import SkyMap
from preycapture.viewer.theme import INK, MUTED, WHITE, Colour

ZOOMS = "Its view", "Close-up", "Whole view"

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
        kinds = [
            " ".join(sorted({channel.settings.retina.kind for channel in hunt.channels}))
            for hunt in state.hunts
        ]
        for hunt, kind in zip(state.hunts, kinds, strict=True):
            for glimpse in hunt.at(state.time_s).glimpses:
                now_hz[kind] = max(now_hz.get(kind, 0.0), float(glimpse.rate_hz[1].max(initial=0)))
        for kind, rate_hz in now_hz.items():
            limit = self._limits.setdefault(kind, Limit(10.0))
            if rate_hz and not (state.is_rewound and kind in self._peak_hz):
                peak_hz = self._peak_hz.get(kind, rate_hz)
                self._peak_hz[kind] = peak_hz + (rate_hz - peak_hz) * share
                limit.fit(self._peak_hz[kind])
        return [self._limits[kind].value for kind in kinds]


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
    def __init__(
        self, canvas: Canvas, box: Box, state: FrameState, hunt: Hunt, number: int
    ) -> None:
        """`number` is that of the channel."""
        self.canvas, self.box, self.state, self.hunt = canvas, box, state, hunt
        self.number, self.channel = number, hunt.channels[number]
        self.moment = hunt.at(state.time_of(hunt))
        self.glimpse = self.moment.glimpses[number]
        self.azimuth_deg, self.elevation_deg, scale = self._framing()
        self.sky = SkyMap(sphere.to_vectors(self.azimuth_deg, self.elevation_deg))
        self.shot, self.has_caught = Shot(0j, scale), hunt.has_caught(state.time_of(hunt))

    def place(self, directions: np.ndarray) -> np.ndarray:
        return self.shot.to_box(self.box, self.sky.flat(directions))

    def click(self, place: complex) -> Click:
        """On the cell that is drawn nearest to this place."""
        centres = self.channel.mosaic.centres
        return Click(self.number, centres[np.argmin(np.abs(self.place(centres) - place))])

    def draw(self, top_hz: float) -> None:
        with self.canvas.within(self.box):
            if self.channel.eye.is_covered:
                self.canvas.fill(self.box, theme.OUTSIDE)
            else:
                self._scene()
            self._cells(top_hz)
            if not (self.has_caught or self.channel.eye.is_covered):
                self._marks()
            self._bearings()
            self._headline()
            self.canvas.outline(self.box, theme.RULE)

    def _scene(self) -> None:
        canvas, box, glimpse, scale = self.canvas, self.box, self.glimpse, self.shot.scale
        background, contrast = self.hunt.world.view.background, self.hunt.setup.arena.contrast
        ground = theme.GROUND if background is None and contrast <= 0 else theme.SCREEN
        if background is None:
            canvas.fill(box, ground)
        else:
            at = glimpse.texture_rad, self.shot.grid(box, 8)
            canvas.image(box, self.sky.texture(background.panorama, *at, ground))
        canvas.line(self.place(_CROSS), 1.5, theme.RULE)
        horizon = box.centre.imag + self.elevation_deg * scale
        if box.top + 60 < horizon < box.bottom - 34 and self.state.zoom < 2:
            canvas.text("horizon", complex(box.left + 6, horizon - 8), 12, MUTED)
        heads = glimpse.direction + 1e-3 * glimpse.long_axis_rad
        centres, aheads = self.place(np.array([glimpse.direction, heads])).tolist()
        for fly, (centre, ahead) in enumerate(zip(centres, aheads, strict=True)):
            if self.has_caught and fly == self.hunt.strikes[-1].record["target"]:
                continue
            long = cmath.rect(_half_length_deg(glimpse, fly) * scale, cmath.phase(ahead - centre))
            radius = math.degrees(glimpse.radius_rad[fly]) * scale
            sprites.ellipse(canvas, centre, long, radius, theme.prey(ground, contrast))

    def _cells(self, top_hz: float) -> None:
        canvas, box, hunt, glimpse = self.canvas, self.box, self.hunt, self.glimpse
        centres, scale = self.channel.mosaic.centres, self.shot.scale
        spacing = self.channel.settings.mosaic.spacing_deg * scale
        corner_deg = min((math.hypot(box.width, box.height) / 2 + spacing) / scale, 179)
        near = np.flatnonzero(centres @ self.sky.centre > math.cos(math.radians(corner_deg)))
        cells = self.place(centres[near])
        if self.state.shows_gain:
            levels = np.zeros(len(near)) if glimpse.gain is None else 1 - glimpse.gain[near]
            full = theme.GAIN
        else:
            levels, full = self._by_cell(glimpse.rate_hz)[near] / top_hz, hunt.colour
        is_active = (levels > 0.01) & (not self.has_caught)
        canvas.discs(cells[~is_active], min(0.07 * spacing + 0.3, 1.6), theme.OUTSIDE)
        _draw_cells(canvas, cells[is_active], levels[is_active], 0.47 * spacing, full)
        channel, cell = self.state.cell.cell(hunt) if self.state.cell else (None, 0)
        if channel == self.number:
            sprites.frame(canvas, complex(self.place(centres[cell])), 0.5 * spacing + 2, theme.GAIN)
        if glimpse.spikes is not None and not self.has_caught:
            lately = hunt.between(self.moment.time_s - _SPIKE_S, self.moment.time_s)
            fired = [moment.glimpses[self.number].spikes for moment in lately]
            counts = sum(self._by_cell(tiles)[near] for tiles in fired if tiles)
            sprites.spikes(canvas, cells[counts > 0], min(0.14 * spacing + 0.5, 5))

    def _by_cell(self, tiles: Tiles) -> np.ndarray:
        is_cell = self.channel.mosaic.is_cell
        tiled = np.zeros(is_cell.shape, np.float32)
        np.add.at(tiled, *tiles)  # the spikes of joined steps can list a tile twice
        return tiled[is_cell]

    def _marks(self) -> None:
        """What is drawn for the onlooker. The prey's name goes above the firing, and the
        estimate's below, with a leader to it."""
        canvas, box, glimpse = self.canvas, self.box, self.glimpse
        seen, scale = self.moment.seen, self.shot.scale
        fly, size = glimpse.direction[seen.target], _half_length_deg(glimpse, seen.target) * scale
        marks = np.array([fly, fly + 1e-3 * np.array(seen.course or fly), glimpse.estimate])
        prey, ahead, believed = self.place(marks).tolist()
        if seen.speed_deg_s > 0.5:
            way = cmath.rect(1, cmath.phase(ahead - prey))
            sprites.arrow(canvas, prey + way * (size + 6), prey + way * (size + 30), 2.5, INK)
        room = box.inset(40, 44, 40, 32)
        width_deg = math.degrees(glimpse.radius_rad[seen.target])
        clear = (width_deg + 1.7 * self.channel.mosaic.sigma_deg) * scale + 10
        above = complex(prey.real, max(prey.imag - clear, room.top))
        if room.holds(above) and above.imag < prey.imag - width_deg * scale - 14:
            canvas.text("prey", above, 14, align=0.5, ground=WHITE)
        if glimpse.estimate.any():
            radius = max(width_deg * scale + 2, 4)
            sprites.sights(canvas, believed, INK, radius)
            below = complex(believed.real, max(believed.imag + radius + 22, prey.imag + clear))
            if room.holds(below):
                canvas.line([believed + 1j * radius, below], 1.2, INK)
                canvas.text("estimate", below, 14, align=0.5, ground=WHITE)

    def _headline(self) -> None:
        canvas, box = self.canvas, self.box
        if len(self.hunt.channels) > 1:  # the estimate is of them all, so the arena has its words
            words, more = naming.channel(self.channel, self.hunt), ""
        else:
            words, more = readings.lead(self.state, self.hunt)
        size, room = 17 if box.width > 300 else 14, box.width - 16
        if canvas.width(words + more, size, bold=True) < room:
            words += more
        place = box.at(0.5, 0) + 18j
        canvas.text(words, place, size, align=0.5, bold=True, room=room, ground=WHITE)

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

    def _framing(self) -> tuple[float, float, float]:
        """The azimuth and elevation of the view's centre, and its scale. The view is fixed to the
        head, and slides only as far as it must to keep the fly in it."""
        box, zoom, target = self.box, self.state.zoom, self.moment.seen.target
        arena, field = self.hunt.setup.arena, self.channel.settings.mosaic
        if zoom == 2:
            height_deg = 1.9 * (field.highest_deg - field.lowest_deg)
            scale = min(box.width / field.width_deg, box.height / height_deg)
            return 0.0, (field.lowest_deg + field.highest_deg) / 8, scale
        scale = math.sqrt(box.width * box.height) / _SIDE_DEG * (2 if zoom == 1 else 1)
        scale = min(scale, 0.6 * box.height / getattr(arena, "size_deg", 0.01))
        azimuth_deg, elevation_deg = map(
            float, sphere.to_angles_deg(self.glimpse.direction[target])
        )
        if zoom == 0:
            half_deg = _half_length_deg(self.glimpse, target)
            across_deg = max((box.width / 2 - 65) / scale - half_deg, 0.0)
            up_deg = max((box.height / 2 - 50) / scale - half_deg, 0.0)
            rest_deg = getattr(arena, "elevation_deg", _FLOOR_DEG)
            azimuth_deg -= min(max(azimuth_deg, -across_deg), across_deg)
            elevation_deg -= min(max(elevation_deg - rest_deg, -up_deg), up_deg)
        return azimuth_deg, elevation_deg, scale


def _half_length_deg(glimpse: Glimpse, fly: int) -> float:
    return math.degrees(max(glimpse.radius_rad[fly], math.hypot(*glimpse.long_axis_rad[fly])))


def _draw_cells(
    canvas: Canvas, places: np.ndarray, levels: np.ndarray, most: float, full: Colour
) -> None:
    """A cell's area and the depth of its colour both grow with its level."""
    levels = np.minimum(levels, 1.0)
    colours = theme.ramp(theme.GROUND, full, 0.4 + 0.6 * levels)
    if len(levels):
        canvas.discs(places, most * (0.25 + 0.75 * np.sqrt(levels)), colours, 0.9)
