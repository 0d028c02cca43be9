"""The paper's stimulus: a dark disc on grey, before a fixed head.

The screen is a sphere around the eye and the disc follows great circles, so its angular size and
speed are exactly as set wherever it is.
"""

import math
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from preycapture.core.kernels import draws, sphere
from preycapture.core.kernels.jit import kernel
from preycapture.core.settings import setting
from preycapture.model.world.background import Texture
from preycapture.model.world.enclosure import NO_WALL, Enclosure
from preycapture.model.world.escape import Escape
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.scene import Scene
from preycapture.model.world.turns import Turns, first_turn, random_side

LONGEST_DEG = 90


class Screen(Turns):
    kind: Literal["screen"] = "screen"
    description: str = setting("", "One line for `preycapture list`")
    size_deg: float = setting(4.0, "Diameter of the disc, or width of the ellipse", gt=0, le=60)
    elongation: float = setting(1.0, "Length over width; 1 is a disc", ge=1, le=10)
    speed_deg_s: float = setting(24.0, "Speed at the scenario's settle_s", ge=0, le=500)
    acceleration_deg_s2: float = setting(
        0.0, "Steady change of speed, which never falls below 0", ge=-1000, le=1000
    )
    heading_deg: float | None = setting(
        None, "Course at settle_s: 0 is left, 90 up. Random if not set", ge=-360, le=360
    )
    contrast: float = setting(-1.0, "Contrast with the grey; -1 is black", ge=-1, le=1)
    elevation_deg: float = setting(
        -22.5, "The screen's centre, which the disc passes at settle_s", ge=-80, le=80
    )
    scatter_deg: float = setting(5.0, "It passes up to this far off, on each axis", ge=0, le=60)
    distance_mm: float = setting(20.0, "Distance of the screen", ge=1, le=200)
    background: Texture = Texture()

    is_screen: ClassVar[bool] = True
    head_fixed: ClassVar[bool] = True
    eye_height_mm: ClassVar[float] = 0.0
    flies: ClassVar[int] = 1
    looming: ClassVar[bool] = True
    wall: ClassVar[Enclosure] = NO_WALL
    escape: ClassVar[Escape] = Escape()

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.size_deg * self.elongation > LONGEST_DEG:
            raise ValueError(f"size_deg times elongation must not exceed {LONGEST_DEG}°")
        return self

    @property
    def prey_radius_mm(self) -> float:
        return self.body_mm(math.radians(self.size_deg / 2), self.elongation)[0]

    def body_mm(self, radius_rad: float, elongation: float) -> tuple[float, float]:
        """The radius and half-length of a body on the screen that has this image."""
        radius_mm = self.distance_mm * math.sin(radius_rad)
        return radius_mm, radius_mm * (math.tan(elongation * radius_rad) / math.tan(radius_rad))

    def stage(self, seed: int, trials: np.ndarray, duration_s: float, settle_s: float) -> Scene:
        body_mm = self.body_mm(math.radians(self.size_deg / 2), self.elongation)
        scene = Scene.blank(len(trials), 1, duration_s, (*body_mm, self.contrast))
        stream = draws.streams(seed, trials, "disc")
        sideways, upward, heading = draws.uniforms(stream, 3)
        centre = sphere.to_vectors(
            (2 * sideways - 1) * self.scatter_deg,
            self.elevation_deg + (2 * upward - 1) * self.scatter_deg,
        )
        heading_deg = 360 * heading
        if self.heading_deg is not None:
            heading_deg[:] = self.heading_deg
        midway_s = (np.arange(scene.path_mm.shape[2]) + 0.5) * SAMPLE_S
        speed_deg_s = self.speed_deg_s + self.acceleration_deg_s2 * (midway_s - settle_s)
        stride_rad = np.radians(np.maximum(speed_deg_s, 0) * SAMPLE_S)
        _trace(
            scene.path_mm,
            scene.facing,
            stream,
            centre,
            np.radians(heading_deg),
            round(settle_s / SAMPLE_S),
            np.cos(stride_rad),
            np.sin(stride_rad),
            math.radians(self.turn_deg),
            self.samples_per_turn,
            self.distance_mm,
        )
        return scene


@kernel
def _trace(
    path_mm: np.ndarray,
    facing: np.ndarray,
    stream: np.ndarray,
    centre: np.ndarray,
    heading_rad: np.ndarray,
    anchor: int,
    stride_cosine: np.ndarray,
    stride_sine: np.ndarray,
    turn_rad: float,
    samples_per_turn: int,
    distance_mm: float,
) -> None:
    """Roll each path back in time from the anchor sample, then forwards from it."""
    for row in range(len(stream)):
        phase = first_turn(stream, row, samples_per_turn)
        for way, stop in ((-1, -1), (1, path_mm.shape[2])):
            place = centre[row, 0], centre[row, 1], centre[row, 2]
            left, up = sphere.tangents(place)
            cosine, sine = math.cos(heading_rad[row]), math.sin(heading_rad[row])
            course = sphere.blend(way * cosine, left, way * sine, up)
            sphere.put(facing[row], course)
            for sample in range(anchor, stop, way):
                for axis in range(3):
                    path_mm[row, 0, sample, axis] = distance_mm * place[axis]
                if sample % samples_per_turn == phase and (way < 0 or sample > anchor):
                    sine = math.sin(turn_rad) * random_side(stream, row)
                    side = sphere.cross(course, place)
                    course = sphere.blend(math.cos(turn_rad), course, sine, side)
                stride = sample if way > 0 else sample - 1
                cosine, sine = stride_cosine[stride], stride_sine[stride]
                place, course = (
                    sphere.blend(cosine, place, sine, course),
                    sphere.blend(cosine, course, -sine, place),
                )
