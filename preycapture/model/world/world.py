"""The world of a batch: it moves the head as the body says, and shows what each eye then sees."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.view import Background, Eye, View
from preycapture.model.world.bodies import Headings, turn_body
from preycapture.model.world.enclosure import NO_WALL, Enclosure, confine
from preycapture.model.world.escape import React, Reactions, Sight
from preycapture.model.world.floor import Floor
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.plug_in import FlyPlugIn
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.scene import Scene, sample_at
from preycapture.model.world.screen import Screen
from preycapture.model.world.viewpoints import Prey, Viewpoint, show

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
        eyes: Sequence[Eye] = (Eye(),),
    ) -> None:
        self.arena, self.eyes = arena, eyes
        self.wall = arena.wall if real is None else NO_WALL  # the hunter's; see Scene.dish
        self.scene = Scene.blank(batch.rows, arena.flies, duration_s)
        self.headings = Headings.blank(self.scene, arena.is_screen)
        own = _own_reactions(arena, steer)
        self._reactions = None
        if own or arena.escape.response != "none":
            self._reactions = Reactions(arena.escape, own, self.scene, arena.is_screen, batch)
        texture = arena.background
        background = Background.of(texture.panorama(), batch.rows) if texture.contrast else None
        self.view = View.blank(batch.rows, arena.flies, background)  # from the head's middle
        self._batch = batch
        self._anchor = round(settle_s / SAMPLE_S)
        self._timing, self._real = (duration_s, settle_s), real
        self._facing = np.zeros((batch.rows, 2))  # cosine and sine of the heading
        self._held_mm = np.zeros((batch.rows, arena.flies))  # the distances without looming
        self._present = np.zeros(batch.rows, np.int64)  # the sample of the paths
        self._entered = np.zeros(batch.rows, np.int64)  # the same if this step reached it, or -1
        self._texture_rad = np.zeros(batch.rows)  # how each trial's background starts out turned
        self._drift_rad = math.radians(texture.drift_deg_s) * batch.step_s
        prey = Prey(self.scene, self.headings, self._held_mm)
        self._viewpoints = [Viewpoint(eye, prey, background, batch) for eye in eyes if eye.left_mm]
        self.views = [viewpoint.view for viewpoint in self._viewpoints] or [self.view]
        self._views_by_eye = {eye.name: view for eye, view in zip(eyes, self.views, strict=True)}
        self._step = Bound(
            _step,
            batch.live,
            batch.tick,
            batch.step_s,
            self.wall,
            prey,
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
        elif arena.distance_mm <= 2 * self.eyes[0].left_mm:
            raise InputError(
                f"arena.distance_mm: a screen {arena.distance_mm:g} mm away could touch the eyes. "
                "Set it above eyes.apart_mm."
            )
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
        for view in (self.view, *self.views):
            view.long_axis_rad[rows] = 0.0
        if self._reactions:
            self._reactions.reset(rows)

    def startled(self, row: int, time_s: float) -> list[int]:
        """The flies that are between a startle and the end of their response."""
        if not (self._reactions and self.scene.startles[row]):
            return []
        return np.flatnonzero(self._reactions.under_way(row, time_s)).tolist()

    def step(self, movement: np.ndarray) -> dict[str, View]:
        """What each eye sees once the head has moved, by its name."""
        self._step(movement)
        if self.view.background is not None:
            self._turn_texture(self.view.background, self.scene.head[:, 2], 0.0)
        for viewpoint in self._viewpoints:
            viewpoint.step()
            background = viewpoint.view.background
            if background is not None:
                self._turn_texture(background, viewpoint.heading_rad, viewpoint.eye.delay_s)
        if self._reactions:
            self._reactions.step(self._entered)
        return self._views_by_eye

    def _turn_texture(
        self, background: Background, heading_rad: np.ndarray, delay_s: float
    ) -> None:
        steps = self._batch.tick - delay_s / self._batch.step_s
        background.ahead_rad[:] = heading_rad - (self._texture_rad + self._drift_rad * steps)


@step_kernel
def _step(
    movement: np.ndarray,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    wall: Enclosure,
    prey: Prey,
    present: np.ndarray,
    entered: np.ndarray,
    facing: np.ndarray,
    view: View,
) -> None:
    scene, head = prey.scene, prey.scene.head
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
        for fly in range(scene.path_mm.shape[1]):
            if entered[row] >= 0:
                turn_body(prey.headings, scene, row, fly, sample)
            show(view, prey, row, fly, tick[row] * step_s, (0.0, 0.0, 0.0), (cosine, sine))
