"""What an arena sets up for a trial: the prey's body and path, and the head's starting place."""

from typing import NamedTuple

import numpy as np

from preycapture.core.kernels import draws, sphere
from preycapture.core.kernels.jit import helper
from preycapture.model.world.enclosure import NO_WALL, dishes
from preycapture.model.world.paths import SAMPLE_S

# A path goes on this long after its trial, for a tongue that is still in the air.
AFTERMATH_S = 0.5


class Scene(NamedTuple):
    """Lengths are in mm, with z = 0 at the height of the eye."""

    path_mm: np.ndarray  # (trials, flies, samples, 3), one sample every SAMPLE_S
    head: np.ndarray  # (trials, 3): x_mm, y_mm, heading_rad
    end_s: np.ndarray  # (trials,); early only if a stored run's real walk breaks off
    fly: np.ndarray  # (trials,) which real fly walks first, or -1
    radius_mm: np.ndarray  # (trials,) half the prey's width
    half_length_mm: np.ndarray  # (trials,)
    contrast: np.ndarray  # (trials,)
    facing: np.ndarray  # (trials, 3): the heading of prey that never moves
    startles: np.ndarray  # (trials,) so far
    missed_by_mm: np.ndarray  # (trials, flies) by a tongue that has just passed, or infinity
    dish: np.ndarray  # (trials, flies) of DISH, which holds a fly that leaves its walk

    @classmethod
    def blank(
        cls, trials: int, flies: int, duration_s: float, prey: tuple[float, ...] = (0, 0, 0)
    ) -> "Scene":
        """`prey` is its radius, half-length and contrast."""
        samples = int((duration_s + AFTERMATH_S) / SAMPLE_S) + 3
        radius_mm, half_length_mm, contrast = np.full((trials, 3), prey, float).T.copy()
        return cls(
            path_mm=np.empty((trials, flies, samples, 3)),
            head=np.zeros((trials, 3)),
            end_s=np.full(trials, duration_s),
            fly=np.full(trials, -1),
            radius_mm=radius_mm,
            half_length_mm=half_length_mm,
            contrast=contrast,
            facing=np.full((trials, 3), (1.0, 0.0, 0.0)),
            startles=np.zeros(trials, np.int64),
            missed_by_mm=np.full((trials, flies), np.inf),
            dish=dishes(NO_WALL, (trials, flies)),
        )


def fly_streams(seed: int, trials: np.ndarray, fly: int) -> np.ndarray:
    return draws.streams(seed, trials, f"fly {fly}")


@helper
def sample_at(path_mm: np.ndarray, time_s: float) -> int:
    """The sample that starts the stretch of path in which `time_s` lies."""
    return min(int(time_s * (1 / SAMPLE_S) + 1e-9), path_mm.shape[2] - 2)


@helper
def from_eye(scene: Scene, row: int, fly: int, sample: int) -> sphere.Vector:
    path_mm = scene.path_mm
    return (
        path_mm[row, fly, sample, 0] - scene.head[row, 0],
        path_mm[row, fly, sample, 1] - scene.head[row, 1],
        path_mm[row, fly, sample, 2],
    )


@helper
def prey_at(scene: Scene, row: int, fly: int, time_s: float) -> tuple[sphere.Vector, float]:
    """The prey's offset from the eye, and its distance."""
    sample = sample_at(scene.path_mm, time_s)
    share = time_s * (1 / SAMPLE_S) - sample
    before, after = from_eye(scene, row, fly, sample), from_eye(scene, row, fly, sample + 1)
    offset_mm = sphere.blend(1 - share, before, share, after)
    return offset_mm, sphere.length(offset_mm)
