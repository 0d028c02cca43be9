"""The arena: a floor from above, or a screen as the fixed head faces it."""

import cmath
import math
from typing import Any

import numpy as np

from preycapture.core.kernels import sphere
from preycapture.model.world.paths import SAMPLE_S
from preycapture.viewer import raster, sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Camera, Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.frame_state import FrameState
from preycapture.viewer.hunt import STICK_S, Hunt
from preycapture.viewer.scales import round_up
from preycapture.viewer.sky import SkyMap

_TRAIL_S = 1.5
_FORESIGHT_S = 0.8  # the camera looks this far along the path, so that it seldom has to move
# For the eye only: the model's tongue has no way back.
_RETRACT_S, _REEL_S, _GULP_S = 0.2, 0.6, 0.4
_SMALLEST_FLY = 7.0
_SIGHT_MM = 80.0  # how far a line of sight is drawn
_FAR = 1e7


class FloorMap:
    unit, margin, title = " mm", 4.0, "From above"

    def __init__(self, arena: Any) -> None:
        self.fly_radius, self.half_length = arena.prey_radius_mm * np.array([1, arena.elongation])
        self.per_mm = 1.0
        self._level_mm = -arena.eye_height_mm

    def flat(self, points_mm: np.ndarray) -> Any:
        return points_mm[..., 0] + 1j * points_mm[..., 1]

    def point_mm(self, place: complex) -> np.ndarray:
        return np.array([place.real, place.imag, self._level_mm])


class ScreenMap:
    unit, margin, title = "°", 5.0, "The screen"

    def __init__(self, arena: Any) -> None:
        self.sky = SkyMap(sphere.to_vectors(0.0, arena.elevation_deg))
        # Of the image, in degrees. `Screen.body_mm` shapes the body so that it has this image.
        self.fly_radius, self.half_length = arena.size_deg / 2 * np.array([1, arena.elongation])
        self.per_mm = math.degrees(1 / arena.distance_mm)
        self._distance_mm = arena.distance_mm

    def flat(self, points_mm: np.ndarray) -> Any:
        return self.sky.flat(points_mm)

    def point_mm(self, place: complex) -> np.ndarray:
        return self._distance_mm * self.sky.directions(np.complex128(place))


FlatMap = FloorMap | ScreenMap


class ArenaPanel:
    """All agents share one camera, so that their panels can be compared at a glance."""

    def __init__(self) -> None:
        self._camera = Camera()
        self._take: tuple = ()  # when any of it changes, the camera jumps
        self._time_s = 0.0

    def aim(self, state: FrameState, hunts: list[Hunt], box: Box) -> None:
        arena = hunts[0].world.arena
        self.map = ScreenMap(arena) if arena.is_screen else FloorMap(arena)
        places = np.concatenate([self._action(hunt, state) for hunt in hunts])
        margin = self.map.margin + self.map.half_length
        take = box.width, box.height, hunts[0].name, state.cuts
        if take != self._take:
            zooms = not (state.is_steered and take[:3] == self._take[:3])
            self._camera.cut(box, places, margin, self._spin(hunts[0]), zooms)
        elif not state.is_steered:  # a camera that followed would chase the mouse for ever
            passed_s = abs(state.time_s - self._time_s) * (3 if state.is_rewound else 1)
            self._camera.follow(box, places, margin, passed_s)
        self._take, self._time_s = take, state.time_s

    def point_mm(self, box: Box, place: complex) -> np.ndarray:
        return self.map.point_mm(complex(self._camera.shot.to_map(box, place)))

    def draw(self, canvas: Canvas, box: Box, state: FrameState, hunt: Hunt) -> None:
        shot = self._camera.shot
        strike = state.replayed(hunt)
        if state.slow_motion and strike:
            fly = self.map.flat(hunt.flies_mm(strike.record["impact_s"])[strike.record["target"]])
            tip = self.map.flat(strike.tip_mm)
            room = 5 * self.map.fly_radius + 2 * self.map.half_length + 2 * abs(tip - fly)
            close = max(min(box.width, box.height) / room, shot.scale)
            shot = shot.towards((fly + tip) / 2, close, state.slow_motion.zoom)
        with canvas.within(box):
            _Drawing(canvas, box, self.map, shot, hunt, state.time_of(hunt)).draw(state.is_steered)
        canvas.outline(box, theme.RULE)

    def _action(self, hunt: Hunt, state: FrameState) -> np.ndarray:
        moment = hunt.at(state.time_s)
        now, looks_ahead = round(moment.time_s / SAMPLE_S), hunt.is_live and not state.is_steered
        trial, ahead_s = hunt.setup.trial, _FORESIGHT_S
        if trial.max_strikes == 1:  # it will hardly get far beyond settle_s
            ahead_s = min(max(trial.settle_s - moment.time_s, 0.0) + 0.2, ahead_s)
        last = now + round(ahead_s / SAMPLE_S) if looks_ahead else now
        path = self.map.flat(hunt.path_mm[moment.seen.target, max(now - 30, 0) : last + 1][::-10])
        if isinstance(self.map, ScreenMap):
            return path
        eye = complex(*moment.head[:2])
        return np.append(path, [eye, eye - 3 * cmath.exp(1j * moment.body_rad)])

    def _spin(self, hunt: Hunt) -> complex:
        """The agent starts out facing up, so that its left is ours, but walls stay square."""
        if isinstance(self.map, ScreenMap):
            return 1
        spin_rad = math.pi / 2 - hunt.moments[0].head[2]
        wall = hunt.world.wall
        if not wall.is_round and math.isfinite(wall.half_width_mm):
            spin_rad = round(spin_rad / (math.pi / 2)) * math.pi / 2
        return cmath.exp(1j * spin_rad)


class _Drawing:
    def __init__(
        self, canvas: Canvas, box: Box, flat_map: FlatMap, shot: Shot, hunt: Hunt, time_s: float
    ) -> None:
        self.canvas, self.box, self.map, self.shot, self.hunt = canvas, box, flat_map, shot, hunt
        self.setup = hunt.setup
        self.on_screen = isinstance(flat_map, ScreenMap)
        self.time_s, self.moment = time_s, hunt.at(time_s)
        self.strikes = [strike for strike in hunt.strikes if strike.launch_s <= time_s]

    def place(self, points_mm: np.ndarray) -> Any:
        return self.shot.to_box(self.box, self.map.flat(points_mm))

    def draw(self, is_steered: bool) -> None:
        canvas, hunt, moment, time_s = self.canvas, self.hunt, self.moment, self.time_s
        if isinstance(self.map, ScreenMap):
            self._screen(self.map)
            mouth, facing, per_mm = self.box.at(0.5, 1) - 26j, -1j, 4.5
        else:
            mouth, per_mm = complex(self.place(moment.head)), self.shot.scale
            facing = self.shot.direction(cmath.exp(1j * moment.head[2]))
            self._floor(mouth, facing)
        fly_s, is_live = min(time_s, hunt.time_s), hunt.is_live or time_s <= hunt.time_s
        if moment.estimate.any() and is_live:
            self._belief()
        self._trails(fly_s)
        tip, caught = self._tongue(mouth)
        pad = max(self.setup.agent.body.pad_radius_mm * self.map.per_mm * self.shot.scale, 2.5)
        if self.on_screen:
            self._flies(fly_s, 0j)
        if tip is not None:
            sprites.tongue(canvas, mouth, tip, pad)
        for strike in self.strikes:
            if not strike.is_hit and time_s >= strike.record["impact_s"] - 1e-9:
                sprites.miss(canvas, self.place(strike.tip_mm), theme.BAD, max(0.55 * pad, 4.5))
        if caught is not None and not self.on_screen:  # it comes back stuck to the pad
            impact_s = self.strikes[-1].record["impact_s"]
            self._flies(impact_s, caught, is_eaten=tip is None)
            gulp = (time_s - impact_s - STICK_S - _REEL_S) / _GULP_S
            if 0 <= gulp < 1:
                sprites.rays(canvas, mouth, per_mm * (4 + 2 * gulp), theme.GOOD)
        bend_rad = min(max(moment.head[2] - moment.body_rad, -1.2), 1.2)
        sprites.salamander(canvas, mouth, facing, per_mm, hunt.colour, bend_rad, moment.walked_mm)
        sprites.eyes(canvas, mouth, facing * per_mm, hunt.colour, self.setup.agent.eyes.apart_mm)
        if caught is None and not self.on_screen:
            self._flies(fly_s, 0j)
            for fly in moment.startled:
                if fly or not is_steered:
                    place = self.place(hunt.flies_mm(fly_s)[fly])
                    sprites.startle(canvas, place, self.map.half_length * self.shot.scale)
        self._scale_bar()

    def _belief(self) -> None:
        """Each eye's line of sight, and the place that the brain's cue to distance gives."""
        moment, setup = self.moment, self.setup
        head_mm, colour = moment.head * (1, 1, 0), self.hunt.colour
        ranging = setup.agent.policy.ranging(setup.stance)
        if self.on_screen:
            away_mm = setup.arena.distance_mm
        elif ranging.by_disparity:
            away_mm = moment.crossing_mm or ranging.guess_mm
        else:
            height_mm = ranging.height_mm or setup.arena.eye_height_mm
            away_mm = height_mm / max(-moment.estimate[2], 1e-3)
        for channel, glimpse in zip(self.hunt.channels, moment.glimpses, strict=True):
            if channel.eye.left_mm and not self.on_screen:
                eye_mm = head_mm + moment.to_world(np.array([0, channel.eye.left_mm, 0]))
                end_mm = eye_mm + _SIGHT_MM * moment.to_world(glimpse.estimate)
                self.canvas.line(self.place(np.array([eye_mm, end_mm])), 1.5, colour)
        believed = self.place(head_mm + away_mm * moment.to_world(moment.estimate))
        radius = max(self.map.fly_radius * self.shot.scale, _SMALLEST_FLY)
        sprites.sights(self.canvas, believed, colour, radius + 3)

    def _floor(self, eye: complex, facing: complex) -> None:
        canvas, agent, wall = self.canvas, self.setup.agent, self.hunt.world.wall
        per_mm, height_mm = self.shot.scale * canvas.scale, self.setup.arena.eye_height_mm
        half_wall = min(wall.half_width_mm, _FAR), min(wall.half_depth_mm, _FAR)
        is_turned = not wall.is_round and abs(self.shot.spin.imag) > 0.5
        nearest_mm, furthest_mm = (
            height_mm / math.tan(math.radians(-elevation_deg)) if elevation_deg < 0 else _FAR
            for elevation_deg in (agent.mosaic.lowest_deg, agent.mosaic.highest_deg)
        )
        reach_mm = math.sqrt(max(agent.body.reach_mm**2 - height_mm**2, 0.0))
        colours = theme.OUTSIDE, theme.BLIND, theme.WHITE, theme.REACH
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
        background = self.hunt.world.view.background
        if background is None:
            self.canvas.fill(self.box, theme.SCREEN)
        else:
            at = self.moment.glimpses[0].texture_rad, self.shot.grid(self.box, 5)
            self.canvas.image(self.box, screen.sky.texture(background.panorama, *at, theme.SCREEN))

    def _trails(self, time_s: float) -> None:
        now = int(time_s / SAMPLE_S)
        samples = np.arange(now // 5 * 5, max(now - round(_TRAIL_S / SAMPLE_S), -1), -5)
        fading = 1 - (now - samples) * (SAMPLE_S / _TRAIL_S)
        dots = self.place(self.hunt.path_mm[:, samples])
        self.canvas.discs(dots, 0.5 + 1.1 * fading, theme.MUTED)

    def _flies(self, time_s: float, carried: complex, is_eaten: bool = False) -> None:
        hunt, arena = self.hunt, self.setup.arena
        radius = self.map.fly_radius * self.shot.scale
        now = int(self.moment.time_s / SAMPLE_S + 1e-9)
        struck = self.strikes[-1].record["target"] if self.strikes else -1
        flies_mm = hunt.flies_mm(time_s)
        heads_mm = flies_mm + 0.01 * hunt.world.headings.axis[hunt.row, :, now]
        places, heads = self.place(np.array([flies_mm, heads_mm])).tolist()
        for fly, (place, head) in enumerate(zip(places, heads, strict=True)):
            long = cmath.rect(arena.elongation, cmath.phase(head - place))
            if self.on_screen:
                colour = theme.prey(theme.SCREEN, arena.contrast)
                sprites.ellipse(self.canvas, place, long * radius, radius, colour)
            elif not (is_eaten and fly == struck):
                shown, colour = max(radius, _SMALLEST_FLY), theme.prey(theme.GROUND, arena.contrast)
                place += carried if fly == struck else 0
                sprites.fly(self.canvas, place, long * shown, shown, colour)

    def _tongue(self, mouth: complex) -> tuple[complex | None, complex | None]:
        """Where the tip is, if it is out, and how far it has carried a fly, if it has one."""
        hunt, time_s = self.hunt, self.time_s
        if hunt.is_in_flight(time_s):  # its fate is not known yet: stop it level with the fly
            fly_mm = hunt.flies_mm(time_s)[self.moment.seen.target]
            away_mm = np.linalg.norm(fly_mm - hunt.head * (1, 1, 0))
            flight_s = min(away_mm, hunt.act["length_mm"]) / self.setup.agent.body.tongue_mm_s
            tip_mm, launch_s, is_hit = hunt.tip_mm(flight_s), hunt.act["launch_s"], False
        elif self.strikes:
            last = self.strikes[-1]
            flight_s = max(last.flight_s, 1e-6)
            tip_mm, launch_s, is_hit = last.tip_mm, last.launch_s, last.is_hit
        else:
            return None, None
        end, out_s = self.place(tip_mm), time_s - launch_s
        if out_s <= flight_s + 1e-9:
            return mouth + (end - mouth) * out_s / flight_s, None
        back = min(max((out_s - flight_s - STICK_S) / (_REEL_S if is_hit else _RETRACT_S), 0), 1)
        carried = (mouth - end) * back
        return (end + carried if back < 1 else None), (carried if is_hit else None)

    def _scale_bar(self) -> None:
        length = round_up(36 / self.shot.scale, (1, 2, 5))
        start = self.box.at(0, 1) + 12 - 12j
        ends = [start, start + length * self.shot.scale]
        self.canvas.line(ends, 6, theme.WHITE)
        self.canvas.line(ends, 3, theme.INK)
        self.canvas.text(f"{length:g}{self.map.unit}", start + 1 - 16j, 14, ground=theme.WHITE)
