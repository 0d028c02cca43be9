"""An arena that plays given paths before a fixed head: a schedule's, or those an animal saw."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.scene import Scene
from preycapture.model.world.screen import Screen

_OUT_OF_SIGHT_RAD = 1e-9


class Showing(NamedTuple):
    """One trial's prey, on the trial's clock. It is absent before its first time, and stays put
    after its last."""

    time_s: np.ndarray
    direction: np.ndarray  # (times, 3), in the head's frame
    radius_rad: np.ndarray  # (times,)
    contrast: float
    elongation: float = 1.0  # along its path


class Playback(Screen):
    """Of the screen's settings, only the background counts."""

    _scene: Scene
    _rows: dict[int, int]

    @classmethod
    def of(cls, scene: Scene, trials: np.ndarray, **settings: Any) -> "Playback":
        """`scene` has a row for each of these trials, and lasts as long as they do."""
        arena = cls.model_validate(settings)
        arena._scene, arena._rows = scene, {trial: row for row, trial in enumerate(trials.tolist())}
        return arena

    def stage(self, seed: int, trials: np.ndarray, duration_s: float, settle_s: float) -> Scene:
        rows = np.array([self._rows[trial] for trial in trials.tolist()])
        return Scene(*(part[rows] for part in self._scene))


def scene_of(showings: Sequence[Showing], duration_s: float) -> Scene:
    """A body keeps its size, so an image that grows is one that comes nearer."""
    scene, screen = Scene.blank(len(showings), 1, duration_s), Screen()
    scene.facing[:] = 0, 1, 0
    time_s = np.arange(scene.path_mm.shape[2]) * SAMPLE_S
    for row, shown in enumerate(showings):
        way = np.column_stack([np.interp(time_s, shown.time_s, of) for of in shown.direction.T])
        radius_rad = np.interp(time_s + 1e-9, shown.time_s, shown.radius_rad, _OUT_OF_SIGHT_RAD)
        scene.contrast[row] = shown.contrast
        body_mm = screen.body_mm(shown.radius_rad.min(), shown.elongation)
        scene.radius_mm[row], scene.half_length_mm[row] = body_mm
        distance_mm = scene.radius_mm[row] / np.sin(radius_rad)
        scene.path_mm[row, 0] = way * (distance_mm / np.linalg.norm(way, axis=1))[:, None]
    return scene
