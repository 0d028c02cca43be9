"""Prey that sees the hunter. A reaction splices a detour into the walk, which then goes on.

A path is thus always what the fly will do unless it reacts again, and all that reads paths works
as it does for prey on rails. A plug-in or a hand may react at every sample, and laying all the rest
each time would cost the square of the trial's length. So once they have, the path holds only for
FORESIGHT_S ahead of the present.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws, sphere
from preycapture.core.kernels.jit import Bound, helper, step_kernel
from preycapture.core.settings import ASSUMED, Settings, published, setting
from preycapture.model.world.detours import splice, stride_in, walk_on
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.scene import Scene, prey_at, sample_at

FORESIGHT_S = 2.0
_FORESIGHT = round(FORESIGHT_S / SAMPLE_S)


class Escape(Settings):
    response: Literal["none", "freeze", "dart"] = setting("none", "What a startled fly does")
    wariness: float = setting(1.0, "Divides both thresholds, and multiplies miss_mm", ge=0, le=100)
    spread: float = setting(0.4, "SD of log wariness between flies", ASSUMED, ge=0, le=2)
    head_size_mm: float = setting(8.0, "Diameter of the hunter's head", ASSUMED, gt=0, le=100)
    looming_deg_s: float = setting(30.0, "Its growth that startles", ASSUMED, gt=0, le=1e6)
    motion_deg_s: float = setting(60.0, "Its snout's speed that startles", ASSUMED, gt=0, le=1e6)
    miss_mm: float = setting(5.0, "A tongue that misses by less startles", ASSUMED, ge=0, le=200)
    reaction_s: float = setting(
        0.2, "Time from startle to response", published("Card & Dickinson 2008"), ge=0, le=5
    )
    freeze_s: float = setting(5.0, "Length of a freeze", ASSUMED, ge=0.01, le=3600)
    dart_s: float = setting(0.2, "Length of a dart away from the head", ASSUMED, ge=0.01, le=10)
    dart_mm_s: float = setting(100.0, "Speed of a dart", ASSUMED, gt=0, le=1000)


class Sight(NamedTuple):
    """What one fly knows, every 10 ms. Its own walk does not make the hunter loom or move."""

    time_s: float
    """Since the trial began."""
    fly: int
    """Which fly this is, from 0."""
    place_mm: np.ndarray
    """Its x and y."""
    head_mm: np.ndarray
    """The x and y of the hunter's head."""
    looming_deg_s: float
    """How fast the head's image grows."""
    motion_deg_s: float
    """How fast the snout crosses the fly's view."""
    missed_by_mm: float
    """How near a tongue has just passed, or infinity."""
    random: np.random.Generator
    """A generator for this fly and trial."""


# A velocity in mm/s for the next 10 ms, or None to walk on.
React = Callable[[Sight], np.ndarray | None]

_FLY = np.dtype(
    [
        ("wariness", float),
        ("calm_s", float),  # when its last response is over
        ("looming_deg_s", float),
        ("motion_deg_s", float),
        ("missed_mm", float),
        ("late", np.int64),  # samples by which its own reactions have put off its walk
    ]
)


class _Rules(NamedTuple):
    head_radius_mm: float
    looming_deg_s: float
    motion_deg_s: float
    miss_mm: float
    reaction_s: float
    samples: int
    stride_mm: float


class Reactions:
    """The eyes of a batch's flies. `own` makes a `React` for each fly of each trial."""

    def __init__(
        self,
        escape: Escape,
        own: Callable[[], React] | None,
        scene: Scene,
        on_screen: bool,
        batch: Batch,
    ) -> None:
        self._escape, self._own, self._scene, self._batch = escape, own, scene, batch
        self._on_screen = on_screen
        self._flies = np.zeros(scene.path_mm.shape[:2], _FLY)
        self._last_head = np.zeros((batch.rows, 3))
        self._reacts: dict[tuple[int, int], tuple[React, np.random.Generator]] = {}
        self._is_reacting = np.zeros(self._flies.shape, bool)
        # Each path as it was before its fly's own reactions made it late.
        self._walk_mm = np.empty_like(scene.path_mm if own else scene.path_mm[:0])
        darts = escape.response == "dart"
        rules = _Rules(
            head_radius_mm=escape.head_size_mm / 2,
            looming_deg_s=escape.looming_deg_s,
            motion_deg_s=escape.motion_deg_s,
            miss_mm=escape.miss_mm,
            reaction_s=escape.reaction_s,
            samples=round((escape.dart_s if darts else escape.freeze_s) / SAMPLE_S),
            stride_mm=escape.dart_mm_s * SAMPLE_S if darts else 0.0,
        )
        clock = batch.live, batch.tick, batch.step_s
        self._look = Bound(_look, *clock, rules, self._last_head, self._flies, self._walk_mm)

    def reset(self, rows: np.ndarray) -> None:
        escape, batch, flies = self._escape, self._batch, self._scene.path_mm.shape[1]
        self._flies[rows] = 0
        self._flies["missed_mm"][rows] = np.inf
        self._is_reacting[rows] = False
        self._last_head[rows] = self._scene.head[rows]
        stream = draws.streams(batch.seed, batch.trial[rows], "escape")
        if escape.response != "none":
            deviates = special.ndtri(draws.uniforms(stream.copy(), flies)).T
            self._flies["wariness"][rows] = escape.wariness * np.exp(escape.spread * deviates)
        if self._own:
            for row, key in zip(rows.tolist(), stream.tolist(), strict=True):
                for fly in range(flies):
                    self._reacts[row, fly] = self._own(), np.random.default_rng([key, fly])

    def under_way(self, row: int, time_s: float) -> np.ndarray:
        return (self._flies["calm_s"][row] > time_s) | self._is_reacting[row]

    def step(self, entered: np.ndarray) -> None:
        """`entered` is the sample that each row has just reached, or -1."""
        self._look(self._scene)
        for row, fly in self._reacts:
            if self._batch.live[row] and entered[row] >= 0:
                # The stretch that holds the present has been seen already, so the next is laid.
                self._react(row, fly, first=entered[row] + 1)

    def _react(self, row: int, fly: int, first: int) -> None:
        scene, state = self._scene, self._flies[row, fly]
        path_mm, walk_mm = scene.path_mm[row, fly], self._walk_mm[row, fly]
        react, random = self._reacts[row, fly]
        sight = Sight(
            time_s=float(self._batch.tick[row] * self._batch.step_s),
            fly=fly,
            place_mm=path_mm[first, : 3 if self._on_screen else 2].copy(),
            head_mm=scene.head[row, :2].copy(),
            looming_deg_s=float(state["looming_deg_s"]),
            motion_deg_s=float(state["motion_deg_s"]),
            missed_by_mm=float(state["missed_mm"]),
            random=random,
        )
        velocity_mm_s = react(sight)
        state["missed_mm"] = np.inf
        stride_mm = None
        if velocity_mm_s is not None:
            stride_mm = tuple(np.append(velocity_mm_s * SAMPLE_S, 0.0)[:3].tolist())
            if state["late"] == 0:
                walk_mm[:] = path_mm
            state["late"] += 1
            if not self._is_reacting[row, fly]:
                scene.startles[row] += 1
        self._is_reacting[row, fly] = velocity_mm_s is not None
        if state["late"] > 0:
            dish = scene.dish[row, fly]
            _lay_ahead(path_mm, first, stride_mm, walk_mm, state["late"], dish, self._on_screen)


@step_kernel
def _lay_ahead(
    path_mm: np.ndarray,
    first: int,
    stride_mm: sphere.Vector | None,
    walk_mm: np.ndarray,
    late: int,
    dish: np.void,
    on_screen: bool,
) -> None:
    """From sample `first`, take this stride, if any, and then walk on for FORESIGHT_S."""
    place_mm, stop = sphere.take(path_mm[first]), min(first + _FORESIGHT + 1, len(path_mm))
    if stride_mm is None:
        walk_on(path_mm, first, stop, walk_mm, late, dish)
    elif first + 1 < stop:
        sphere.put(path_mm[first + 1], stride_in(dish, place_mm, stride_mm))
        walk_on(path_mm, first + 1, stop, walk_mm, late, dish)
    if on_screen:
        for sample in range(first + 1, stop):
            way = sphere.unit(sphere.take(path_mm[sample]))
            sphere.put(path_mm[sample], sphere.scaled(sphere.length(place_mm), way))


@helper
def _head_image(
    offset_mm: sphere.Vector, heading_rad: float, moved: sphere.Vector, radius_mm: float
) -> tuple[float, float]:
    """The angles by which the head's image grows and its snout moves, for a fly at this offset.
    `moved` is the head's step in x_mm, y_mm and turn_rad."""
    x_mm, y_mm, turn_rad = moved
    distance_mm = sphere.length(offset_mm)
    closer_mm = sphere.dot((x_mm, y_mm, 0.0), offset_mm) / distance_mm
    growth_rad = 2 * radius_mm * closer_mm / (distance_mm**2 + radius_mm**2)
    swing_mm = radius_mm * turn_rad
    snout = x_mm - swing_mm * math.sin(heading_rad), y_mm + swing_mm * math.cos(heading_rad), 0.0
    return growth_rad, sphere.length(sphere.cross(snout, offset_mm)) / distance_mm**2


@step_kernel
def _look(
    scene: Scene,
    live: np.ndarray,
    tick: np.ndarray,
    step_s: float,
    rules: _Rules,
    last_head: np.ndarray,
    flies: np.ndarray,
    walk_mm: np.ndarray,
) -> None:
    radius_mm = rules.head_radius_mm
    for row in range(len(live)):
        if not live[row]:
            continue
        head, now_s = sphere.take(scene.head[row]), tick[row] * step_s
        x_mm, y_mm, turn_rad = sphere.blend(1.0, head, -1.0, sphere.take(last_head[row]))
        sphere.put(last_head[row], head)
        for number in range(flies.shape[1]):
            fly, missed_mm = flies[row, number], scene.missed_by_mm[row, number]
            fly["looming_deg_s"] = fly["motion_deg_s"] = 0.0
            fly["missed_mm"] = min(fly["missed_mm"], missed_mm)
            scene.missed_by_mm[row, number] = math.inf
            if x_mm != 0.0 or y_mm != 0.0 or turn_rad != 0.0:
                offset_mm = prey_at(scene, row, number, now_s)[0]
                moved = x_mm, y_mm, turn_rad
                growth_rad, across_rad = _head_image(offset_mm, head[2], moved, radius_mm)
                fly["looming_deg_s"] = math.degrees(growth_rad) / step_s
                fly["motion_deg_s"] = math.degrees(across_rad) / step_s
            is_startled = (
                fly["wariness"] * fly["looming_deg_s"] > rules.looming_deg_s
                or fly["wariness"] * fly["motion_deg_s"] > rules.motion_deg_s
                or missed_mm < fly["wariness"] * rules.miss_mm
            )
            if is_startled and now_s >= fly["calm_s"]:
                scene.startles[row] += 1
                path_mm, dish = scene.path_mm[row, number], scene.dish[row, number]
                if fly["late"] > 0:  # a splice needs the whole path
                    laid = min(sample_at(scene.path_mm, now_s) + 2, len(path_mm) - 1)
                    walk_on(path_mm, laid, len(path_mm), walk_mm[row, number], fly["late"], dish)
                    fly["late"] = 0
                first = sample_at(scene.path_mm, now_s + max(rules.reaction_s, SAMPLE_S) - 1e-6) + 1
                away = sphere.unit((path_mm[first, 0] - head[0], path_mm[first, 1] - head[1], 0.0))
                stride_mm = sphere.scaled(rules.stride_mm, away)
                splice(path_mm, first, rules.samples, stride_mm, dish)
                fly["calm_s"] = (first + rules.samples) * SAMPLE_S
