"""The world of a batch: it moves the eye as the body says, and shows what the eye then sees."""

import math
from collections.abc import Callable

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, sphere
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.view import Background, View
from preycapture.model.world.bodies import Headings, axis_at, image, turn_body
from preycapture.model.world.enclosure import NO_WALL, Enclosure, confine
from preycapture.model.world.escape import React, Reactions, Sight
from preycapture.model.world.floor import Floor
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.plug_in import FlyPlugIn
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.scene import Scene, prey_at, sample_at
from preycapture.model.world.screen import Screen

ARENAS = (Floor, Screen)
Arena = Floor | Screen


def surroundings(arena: Arena) -> tuple[object, ...]:
    """What the arenas of one batch must share. Their prey may differ."""
    shared = arena.wall, arena.eye_height_mm, arena.flies, arena.looming, arena.background
    return arena.kind, *shared, arena.escape, repr(_plug_in(arena))


def _plug_in(arena: Arena) -> FlyPlugIn | None:
    fly = getattr(arena, "fly", None)
    return fly if isinstance(fly, FlyPlugIn) else None


def _own_reactions(arena: Arena, steer: React | None) -> Callable[[], React] | None:
    """What makes a `React` for one fly, or None if nothing but its `Escape` moves it. A hand that
    steers goes before the fly's own plug-in."""
    plug_in = _plug_in(arena)
    if plug_in is None or not plug_in.reacts():
        return None if steer is None else lambda: steer

    def make() -> React:
        own = plug_in.reaction()

        def react(sight: Sight) -> np.ndarray | None:
            velocity_mm_s = None if steer is None else steer(sight)
            return own(sight) if velocity_mm_s is None else velocity_mm_s

        return react

    return make


class World:
    def __init__(
        self,
        arena: Arena,
        duration_s: float,
        settle_s: float,
        real: RealFlies | None,
        batch: Batch,
        steer: React | None = None,
    ) -> None:
        self.arena = arena
        self.wall = arena.wall if real is None else NO_WALL  # the hunter's; see Scene.dish
        self.scene = Scene.blank(batch.rows, arena.flies, duration_s)
        self.headings = Headings.blank(self.scene, arena.is_screen)
        own, self._reactions = _own_reactions(arena, steer), None
        if own or arena.escape.response != "none":
            self._reactions = Reactions(arena.escape, own, self.scene, arena.is_screen, batch)
        texture = arena.background
        background = Background.of(texture.panorama(), batch.rows) if texture.contrast else None
        self.view = View.blank(batch.rows, arena.flies, background)
        self._batch = batch
        self._anchor = round(settle_s / SAMPLE_S)
        self._timing, self._real = (duration_s, settle_s), real
        self._facing = np.zeros((batch.rows, 2))  # cosine and sine of the heading
        self._held_mm = np.zeros((batch.rows, arena.flies))  # the distances without looming
        self._present = np.zeros(batch.rows, np.int64)  # the sample of the paths
        self._entered = np.zeros(batch.rows, np.int64)  # the same if this step reached it, or -1
        self._texture_rad = np.zeros(batch.rows)  # how each trial's background starts out turned
        self._drift_rad = math.radians(texture.drift_deg_s) * batch.step_s
        self._step = Bound(
            _step,
            batch.live,
            batch.tick,
            batch.step_s,
            self.wall,
            self._held_mm,
            self.scene,
            self.headings,
            self._present,
            self._entered,
            self._facing,
            self.view,
        )

    def reset(self, rows: np.ndarray, arena: Arena | None = None) -> None:
        """The rows may play in another `arena`, if it has the same `surroundings`."""
        arena = arena or self.arena
        seed, trials = self._batch.seed, self._batch.trial[rows]
        if isinstance(arena, Floor):
            staged = arena.stage(seed, trials, *self._timing, self._real)
        else:
            staged = arena.stage(seed, trials, *self._timing)
        for ours, new in zip(self.scene, staged, strict=True):
            ours[rows] = new
        self.view.contrast[rows] = staged.contrast[:, None]
        if self.view.background is not None:
            stream = draws.streams(seed, trials, "background")
            self._texture_rad[rows] = 2 * math.pi * draws.uniforms(stream, 1)[0]
        if not self.arena.looming:
            offset_mm = staged.path_mm[:, :, self._anchor] - staged.head[:, None] * (1, 1, 0)
            self._held_mm[rows] = np.linalg.norm(offset_mm, axis=2)
        self._present[rows] = self._entered[rows] = -1
        self.view.long_axis_rad[rows] = 0.0
        if self._reactions:
            self._reactions.reset(rows)

    def startled(self, row: int, time_s: float) -> list[int]:
        """The flies that are between a startle and the end of their response."""
        if not (self._reactions and self.scene.startles[row]):
            return []
        return np.flatnonzero(self._reactions.under_way(row, time_s)).tolist()

    def step(self, movement: np.ndarray) -> View:
        self._step(movement)
        if self._reactions:
            self._reactions.step(self._entered)
        if self.view.background is not None:
            turned_rad = self._texture_rad + self._drift_rad * self._batch.tick
            self.view.background.ahead_rad[:] = self.scene.head[:, 2] - turned_rad
        return self.view


@step_kernel
def _step(
    movement: np.ndarray,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    wall: Enclosure,
    held_mm: np.ndarray,
    scene: Scene,
    headings: Headings,
    present: np.ndarray,
    entered: np.ndarray,
    facing: np.ndarray,
    view: View,
) -> None:
    head = scene.head
    for row in range(len(live)):
        if not live[row]:
            continue
        turn_rad, advance_mm = movement[row, 0], movement[row, 1]
        if turn_rad != 0.0 or tick[row] == 0:
            head[row, 2] += turn_rad
            facing[row, 0], facing[row, 1] = math.cos(head[row, 2]), math.sin(head[row, 2])
        cosine, sine = facing[row, 0], facing[row, 1]
        if advance_mm != 0.0:
            x_mm, y_mm = head[row, 0] + advance_mm * cosine, head[row, 1] + advance_mm * sine
            head[row, 0], head[row, 1] = confine(wall, x_mm, y_mm)
        sample = sample_at(scene.path_mm, tick[row] * step_s)
        entered[row] = sample if sample != present[row] else -1
        present[row] = sample
        radius_mm, half_length_mm = scene.radius_mm[row], scene.half_length_mm[row]
        for fly in range(scene.path_mm.shape[1]):
            if entered[row] >= 0:
                turn_body(headings, scene, row, fly, sample)
            offset_mm, distance_mm = prey_at(scene, row, fly, tick[row] * step_s)
            as_if_mm = held_mm[row, fly] or distance_mm
            if half_length_mm > radius_mm:
                axis = axis_at(headings, row, fly, sample, offset_mm)
                offset_mm = sphere.blend(as_if_mm / distance_mm, offset_mm, 0.0, offset_mm)
                seen, ahead, wide_rad, long_rad = image(offset_mm, axis, radius_mm, half_length_mm)
                ahead = sphere.turned(sphere.blend(long_rad, ahead, 0.0, ahead), cosine, -sine)
                sphere.put(view.long_axis_rad[row, fly], ahead)
                sphere.put(view.direction[row, fly], sphere.turned(seen, cosine, -sine))
                view.radius_rad[row, fly] = wide_rad
            else:
                seen = sphere.turned(offset_mm, cosine / distance_mm, -sine / distance_mm)
                sphere.put(view.direction[row, fly], (seen[0], seen[1], seen[2] / distance_mm))
                view.radius_rad[row, fly] = math.asin(radius_mm / as_if_mm)
