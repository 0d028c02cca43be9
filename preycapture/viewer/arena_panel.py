"""The arena: a floor from above, or a screen as the fixed head faces it."""

import cmath
import math
from typing import Any

import numpy as np

from preycapture.kernels import sphere
from preycapture.tracks.segments import SAMPLE_S
from preycapture.viewer import raster, sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Camera, Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import Hunt, Moment
from preycapture.viewer.scales import round_up
from preycapture.viewer.sky import SkyMap

_TRAIL_S = 1.5
_FORESIGHT_S = 0.8  # the camera looks this far along the path, so that it seldom has to move
_STICK_S, _RETRACT_S = 0.05, 0.2  # for the eye only: the model's tongue has no way back
_SMALLEST_FLY = 7.0
_FAR = 1e7


class FloorMap:
    unit, margin, title = " mm", 5.5, "Arena from above"

    def __init__(self, arena: Any) -> None:
        self.fly_radius = arena.prey_radius_mm
        self.per_mm = 1.0
        self._level_mm = -arena.eye_height_mm

    def flat(self, points_mm: np.ndarray) -> Any:
        return points_mm[..., 0] + 1j * points_mm[..., 1]

    def point_mm(self, place: complex) -> np.ndarray:
        return np.array([place.real, place.imag, self._level_mm])

    def seen_at(self, eye: np.ndarray, direction: np.ndarray) -> complex:
        """Where a line of sight meets the plane of the flies; far off if it never does."""
        level = complex(*direction[:2]) * cmath.exp(1j * eye[2])
        return complex(*eye[:2]) + level * self._level_mm / min(direction[2], -1e-3)


class ScreenMap:
    unit, margin, title = "°", 5.0, "Screen from the eye"

    def __init__(self, arena: Any) -> None:
        self.sky = SkyMap(sphere.to_vectors(0.0, arena.elevation_deg))
        self.fly_radius = arena.size_deg / 2
        self.per_mm = math.degrees(1 / arena.distance_mm)
        self._distance_mm = arena.distance_mm

    def flat(self, points_mm: np.ndarray) -> Any:
        return self.sky.flat(points_mm)

    def point_mm(self, place: complex) -> np.ndarray:
        return self._distance_mm * self.sky.directions(np.complex128(place))

    def seen_at(self, eye: np.ndarray, direction: np.ndarray) -> complex:
        return complex(self.sky.flat(direction))


class ArenaPanel:
    """All agents share one camera, so that their panels can be compared at a glance."""

    def __init__(self) -> None:
        self._camera = Camera()
        self._take: tuple = ()  # when any of it changes, the camera jumps
        self._time_s = 0.0

    def aim(self, state: FrameState, hunts: list[Hunt], box: Box) -> None:
        arena = hunts[0].simulation.world.arena
        self.map = ScreenMap(arena) if arena.head_fixed else FloorMap(arena)
        places = np.concatenate([self._action(hunt, state.is_steered) for hunt in hunts])
        margin = (self.map.margin + self.map.fly_radius) * (2 if state.is_steered else 1)
        take = state.cuts, box.width, box.height, hunts[0].name
        if take != self._take:
            self._camera.cut(box, places, margin, self._spin(hunts[0], box))
        elif not state.is_steered:  # a camera that followed would chase the mouse for ever
            self._camera.follow(box, places, margin, max(state.time_s - self._time_s, 0.0))
        self._take, self._time_s = take, state.time_s

    def point_mm(self, box: Box, place: complex) -> np.ndarray:
        x = min(max(place.real, box.left), box.right)
        y = min(max(place.imag, box.top), box.bottom)
        return self.map.point_mm(complex(self._camera.shot.to_map(box, complex(x, y))))

    def draw(self, canvas: Canvas, box: Box, state: FrameState, hunt: Hunt, moment: Moment) -> None:
        shot, time_s = self._camera.shot, state.time_s
        if state.slow_motion and (strike := state.slow_motion.strikes.get(hunt.name)):
            time_s = state.slow_motion.time_s(strike)
            fly = self.map.flat(hunt.flies_mm(strike.record["impact_s"])[strike.record["target"]])
            tip = self.map.flat(_tip_mm(hunt, strike.eye, strike.aim, strike.flight_s))
            close = min(box.width, box.height) / (11 * self.map.fly_radius + 2 * abs(tip - fly))
            shot = shot.towards((fly + tip) / 2, max(close, shot.scale), state.slow_motion.zoom)
        with canvas.within(box):
            _Drawing(canvas, box, self.map, shot, hunt).draw(time_s, moment)
        canvas.outline(box, theme.RULE)

    def _action(self, hunt: Hunt, is_steered: bool) -> np.ndarray:
        now, ahead = round(hunt.time_s / SAMPLE_S), 0 if is_steered or not hunt.is_live else 1
        last = now + ahead * round(_FORESIGHT_S / SAMPLE_S)
        path = self.map.flat(hunt.path_mm[hunt.target, max(now - 30, 0) : last + 1 : 10])
        if isinstance(self.map, ScreenMap):
            return path
        eye = complex(*hunt.eye[:2])
        return np.append(path, [eye, eye - 9 * cmath.exp(1j * hunt.body_rad)])

    def _spin(self, hunt: Hunt, box: Box) -> complex:
        """The agent starts out facing along the panel's longer side, but walls stay square."""
        if isinstance(self.map, ScreenMap):
            return 1
        spin_rad = (0 if box.width > 1.25 * box.height else math.pi / 2) - hunt.eye[2]
        wall = hunt.simulation.world.wall
        if not wall.is_round and math.isfinite(wall.half_width_mm):
            spin_rad = round(spin_rad / (math.pi / 2)) * math.pi / 2
        return cmath.exp(1j * spin_rad)


class _Drawing:
    def __init__(
        self, canvas: Canvas, box: Box, flat_map: FloorMap | ScreenMap, shot: Shot, hunt: Hunt
    ) -> None:
        self.canvas, self.box, self.map, self.shot, self.hunt = canvas, box, flat_map, shot, hunt
        self.colour, self.setup = theme.rgb(hunt.colour), hunt.simulation.setup
        self.on_screen = isinstance(flat_map, ScreenMap)

    def place(self, points_mm: np.ndarray) -> Any:
        return self.shot.to_box(self.box, self.map.flat(points_mm))

    def draw(self, time_s: float, moment: Moment) -> None:
        canvas, hunt = self.canvas, self.hunt
        if isinstance(self.map, ScreenMap):
            self._screen(self.map)
            mouth, facing, per_mm = self.box.at(0.5, 1) - 26j, -1j, 4.5
        else:
            mouth, per_mm = complex(self.place(hunt.eye)), self.shot.scale
            facing = self.shot.direction(cmath.exp(1j * hunt.eye[2]))
            self._floor(mouth, facing)
        fly_s = min(time_s, hunt.time_s)
        if moment.estimate.any() and (hunt.is_live or time_s <= hunt.time_s):
            believed = self.shot.to_box(self.box, self.map.seen_at(moment.eye, moment.estimate))
            radius = max(self.map.fly_radius * self.shot.scale, _SMALLEST_FLY)
            sprites.sights(canvas, believed, self.colour, 1.3 * radius + 3)
        self._trails(fly_s)
        tip, caught = self._tongue(time_s, mouth)
        pad = max(self.setup.agent.body.pad_radius_mm * self.map.per_mm * self.shot.scale, 2.5)
        if self.on_screen:
            self._flies(fly_s, 0j)
        if tip is not None:
            sprites.tongue(canvas, mouth, tip, pad)
        if caught is not None and not self.on_screen:  # it comes back stuck to the pad
            self._flies(hunt.strikes[-1].record["impact_s"], caught, is_eaten=tip is None)
        bend_rad = min(max(hunt.eye[2] - hunt.body_rad, -1.2), 1.2)
        sprites.salamander(canvas, mouth, facing, per_mm, self.colour, bend_rad, hunt.walked_mm)
        if caught is None and not self.on_screen:
            self._flies(fly_s, 0j)
        for strike in hunt.strikes:
            if time_s > strike.record["impact_s"] + _STICK_S:
                mark = sprites.hits if strike.is_hit else sprites.misses
                landed = _tip_mm(hunt, strike.eye, strike.aim, strike.flight_s)
                mark(canvas, self.place(landed), theme.INK, 4.5)
        self._scale_bar()

    def _floor(self, eye: complex, facing: complex) -> None:
        canvas, agent, wall = self.canvas, self.setup.agent, self.hunt.simulation.world.wall
        per_mm, height_mm = self.shot.scale * canvas.scale, self.setup.arena.eye_height_mm
        half_wall = min(wall.half_width_mm, _FAR), min(wall.half_depth_mm, _FAR)
        is_turned = not wall.is_round and abs(self.shot.spin.imag) > 0.5
        nearest_mm, furthest_mm = (
            height_mm / math.tan(math.radians(-elevation_deg)) if elevation_deg < 0 else _FAR
            for elevation_deg in (agent.mosaic.lowest_deg, agent.mosaic.highest_deg)
        )
        reach_mm = math.sqrt(max(agent.body.reach_mm**2 - height_mm**2, 0.0))
        colours = theme.OUTSIDE, theme.BLIND, theme.WHITE, theme.in_reach(self.colour)
        raster.floor(
            canvas.pixels,
            canvas.clip,
            complex(self.shot.to_box(self.box, 0j)) * canvas.scale,
            complex(*(half_wall[::-1] if is_turned else half_wall)) * per_mm,
            bool(wall.is_round),
            complex(eye) * canvas.scale,
            complex(facing),
            math.radians(agent.mosaic.width_deg / 2),
            (nearest_mm * per_mm, furthest_mm * per_mm, reach_mm * per_mm),
            np.array(colours, np.uint8),
        )

    def _screen(self, screen: ScreenMap) -> None:
        background = self.hunt.simulation.world.view.background
        if background is None:
            self.canvas.fill(self.box, theme.SCREEN)
        else:
            places = self.shot.grid(self.box)
            colours = screen.sky.texture(background, self.hunt.row, places, theme.SCREEN)
            self.canvas.image(self.box, colours)
        field = self.setup.agent.mosaic
        side, low, high = field.width_deg / 2, field.lowest_deg, field.highest_deg
        corners = np.array([-side, side, side, -side, -side]) + 1j * np.array([0, 0, 1, 1, 0])
        around = np.interp(np.linspace(0, 4, 241), range(5), corners)
        edge = sphere.to_vectors(around.real, low + (high - low) * around.imag)
        self.canvas.line(self.place(edge), 1.5, theme.MUTED)

    def _trails(self, time_s: float) -> None:
        now = int(time_s / SAMPLE_S)
        samples = np.arange(now // 5 * 5, max(now - round(_TRAIL_S / SAMPLE_S), -1), -5)
        fading = 1 - (now - samples) * (SAMPLE_S / _TRAIL_S)
        dots = self.place(self.hunt.path_mm[:, samples])
        self.canvas.discs(dots, 0.5 + 1.1 * fading, theme.MUTED)

    def _flies(self, time_s: float, carried: complex, is_eaten: bool = False) -> None:
        canvas, hunt = self.canvas, self.hunt
        radius, now = self.map.fly_radius * self.shot.scale, int(time_s / SAMPLE_S)
        struck = hunt.strikes[-1].record["target"] if hunt.strikes else -1
        for fly, place in enumerate(self.place(hunt.flies_mm(time_s)).tolist()):
            if self.on_screen:
                contrast = self.setup.arena.contrast
                end = theme.WHITE if contrast > 0 else theme.INK
                canvas.discs(place, radius, theme.mix(theme.SCREEN, end, abs(contrast)))
            elif not (is_eaten and fly == struck):
                facing = self.shot.direction(_course(hunt.path_mm[fly], now))
                place += carried if fly == struck else 0
                sprites.fly(canvas, place, facing, max(radius, _SMALLEST_FLY))

    def _tongue(self, time_s: float, mouth: complex) -> tuple[complex | None, complex | None]:
        """Where the tip is, if it is out, and how far it has carried a fly, if it has one."""
        hunt = self.hunt
        if hunt.is_in_flight(time_s):  # its fate is not known yet: stop it level with the fly
            away_mm = np.linalg.norm(hunt.flies_mm(time_s)[hunt.target] - hunt.eye * (1, 1, 0))
            body = self.setup.agent.body
            flight_s = min(float(away_mm), body.reach_mm) / body.tongue_mm_s
            eye, aim, out_s, is_hit = hunt.eye, hunt.aim, time_s - hunt.act["launch_s"], False
        elif hunt.strikes:
            last = hunt.strikes[-1]
            eye, aim, flight_s, is_hit = last.eye, last.aim, max(last.flight_s, 1e-6), last.is_hit
            out_s = time_s - last.launch_s
        else:
            return None, None
        end = self.place(_tip_mm(hunt, eye, aim, flight_s))
        if out_s <= flight_s:
            return mouth + (end - mouth) * out_s / flight_s, None
        back = min(max((out_s - flight_s - _STICK_S) / _RETRACT_S, 0.0), 1.0)
        carried = (mouth - end) * back
        return (end + carried if back < 1 else None), (carried if is_hit else None)

    def _scale_bar(self) -> None:
        length = round_up(36 / self.shot.scale, (1, 2, 5))
        start = self.box.at(0, 1) + 12 - 12j
        ends = [start, start + length * self.shot.scale]
        self.canvas.line(ends, 6, theme.WHITE)
        self.canvas.line(ends, 3, theme.INK)
        self.canvas.text(f"{length:g}{self.map.unit}", start + 1 - 16j, 14, ground=theme.WHITE)


def _tip_mm(hunt: Hunt, eye: np.ndarray, aim: np.ndarray, flown_s: float) -> np.ndarray:
    return eye * (1, 1, 0) + aim * hunt.simulation.setup.agent.body.tongue_mm_s * flown_s


def _course(path_mm: np.ndarray, now: int) -> complex:
    """The way from where the fly last was a third of a body length off. Tracks jitter by less."""
    recent = path_mm[max(now - 1000, 0) : now + 1]
    offsets = (recent[-1, 0] - recent[:, 0]) + 1j * (recent[-1, 1] - recent[:, 1])
    far = np.flatnonzero(np.abs(offsets) > 0.5)
    offset = offsets[far[-1]] if len(far) else complex(*(path_mm[now + 1, :2] - recent[0, :2]))
    return complex(offset) / abs(offset) if offset else 1
