"""Flies on a floor, seen from an eye above it."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from preycapture.core.kernels import draws
from preycapture.core.kernels.jit import kernel
from preycapture.core.settings import ASSUMED, OneOf, Settings, published, setting
from preycapture.model.world.background import Texture
from preycapture.model.world.enclosure import NO_WALL, Enclosure, confine, dishes, nearest_wall
from preycapture.model.world.escape import Escape
from preycapture.model.world.natural_fly import NaturalFly
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.plug_in import FlyPlugIn
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.rest import rest_first
from preycapture.model.world.scene import Scene, fly_streams
from preycapture.model.world.simple_fly import SimpleFly

_COURSE_SAMPLES = 10  # a course is measured over 100 ms, since real tracks jitter


class Floor(Settings):
    kind: Literal["floor"] = "floor"
    description: str = setting("", "One line for `preycapture list`")
    shape: Literal["round", "rectangle", "open"] = setting("round", "The wall; 'open' has none")
    width_mm: float = setting(120.0, "Diameter, or the rectangle's width", ge=10, le=1e5)
    depth_mm: float = setting(120.0, "The rectangle's depth", ge=10, le=1e5)
    eye_height_mm: float = setting(5.0, "Height above the fly's centre", ASSUMED, ge=1, le=100)
    fly_size_mm: float = setting(
        1.5, "Width of the fly", published("Leonardo & Meister 2013"), gt=0, le=20
    )
    elongation: float = setting(1.0, "Length over width; 1 is a sphere", ge=1, le=10)
    contrast: float = setting(-1.0, "The fly's contrast with the floor; -1 is black", ge=-1, le=1)
    flies: int = setting(1, "Number of flies", ge=1, le=32)
    nearest_mm: float = setting(10.0, "Least start distance, along the floor", ge=0, le=1000)
    furthest_mm: float = setting(50.0, "Greatest start distance", ge=0, le=1000)
    distance_mm: float | None = setting(
        None, "One start distance for all trials, in place of those two", ge=0, le=1000
    )
    bearing_deg: float = setting(60.0, "Widest azimuth of the fly at the start", ge=0, le=180)
    course_deg: float | None = setting(
        None,
        "The fly's course at the start: 0 is towards the agent, 90 across and 180 away, as far "
        "as the wall lets the agent stand so. Random if not set",
        ge=0,
        le=180,
    )
    crossing: Literal["either", "leftwards", "rightwards"] = setting(
        "either", "With course_deg: which way the fly crosses the view"
    )
    looming: bool = setting(
        True, "False holds each fly's image at the size that it has at settle_s, as a control"
    )
    onset_s: float = setting(0.0, "The flies rest until then", ge=0, le=3600)
    fidget_mm: float = setting(
        0.0, "SD, per axis, of a fly's place before onset_s", ASSUMED, ge=0, le=2
    )
    background: Texture = Texture()
    escape: Escape = Escape()
    fly: Annotated[Any, OneOf((NaturalFly, SimpleFly), FlyPlugIn)] = NaturalFly()

    is_screen: ClassVar[bool] = False
    head_fixed: ClassVar[bool] = False

    @model_validator(mode="after")
    def _check_geometry(self) -> Self:
        if self.nearest_mm > self.furthest_mm:
            raise ValueError("nearest_mm must not exceed furthest_mm")
        if self.crossing != "either" and self.course_deg is None:
            raise ValueError("crossing needs a course; set course_deg, as in 90 for across")
        if self.fly_size_mm >= 2 * self.eye_height_mm:
            raise ValueError("eye_height_mm must exceed half of fly_size_mm, to clear the fly")
        return self

    @property
    def prey_radius_mm(self) -> float:
        return self.fly_size_mm / 2

    @property
    def start_mm(self) -> tuple[float, float]:
        """The least and the greatest start distance."""
        if self.distance_mm is None:
            return self.nearest_mm, self.furthest_mm
        return self.distance_mm, self.distance_mm

    @property
    def wall(self) -> Enclosure:
        if self.shape == "open":
            return NO_WALL
        depth_mm = self.width_mm if self.shape == "round" else self.depth_mm
        return Enclosure(self.shape == "round", self.width_mm / 2, depth_mm / 2)

    def stage(
        self,
        seed: int,
        trials: np.ndarray,
        duration_s: float,
        settle_s: float,
        real: RealFlies | None = None,
    ) -> Scene:
        """Walk the flies, then stand the agent where it faces the first one at `settle_s`."""
        prey = self.prey_radius_mm, self.prey_radius_mm * self.elongation, self.contrast
        scene = Scene.blank(len(trials), self.flies, duration_s, prey)
        samples, anchor = scene.path_mm.shape[2], round(settle_s / SAMPLE_S)
        onset = round(self.onset_s / SAMPLE_S)
        for fly in range(self.flies):
            stream = fly_streams(seed, trials, fly)
            if real is None:
                xy_mm = self.fly.walk(stream, samples, self.wall)
                scene.dish[:, fly] = dishes(self.wall, len(trials))
            else:
                xy_mm, end_s, owner = real.cut(stream, samples)
                np.minimum(scene.end_s, self.onset_s + end_s, out=scene.end_s)
                scene.dish[:, fly] = real.dishes[owner]
                if fly == 0:
                    scene.fly[:] = owner
            if onset:
                rest_first(xy_mm, draws.streams(seed, trials, f"rest {fly}"), onset, self.fidget_mm)
            if real is not None and fly > 0:
                self._join_first(scene, fly, xy_mm, stream, anchor)
            _lay(scene.path_mm, fly, xy_mm, -self.eye_height_mm)
        _stand(
            scene.head,
            draws.streams(seed, trials, "eye"),
            scene.path_mm,
            anchor,
            min(max(anchor, onset), samples - 1 - _COURSE_SAMPLES),
            self.wall if real is None else NO_WALL,
            *self.start_mm,
            math.radians(self.bearing_deg),
            math.nan if self.course_deg is None else math.radians(self.course_deg),
            {"either": 0.0, "leftwards": 1.0, "rightwards": -1.0}[self.crossing],
        )
        return scene

    def _join_first(
        self, scene: Scene, fly: int, xy_mm: np.ndarray, stream: np.ndarray, anchor: int
    ) -> None:
        """Move a further real fly and its dish onto the first one's dish or, where the tracks
        show no wall, near the first fly."""
        offset_mm = (draws.uniforms(stream, 2).T - 0.5) * self.start_mm[1]
        shift_mm = scene.path_mm[:, 0, anchor, :2] + offset_mm - xy_mm[:, anchor]
        first, own = scene.dish[:, 0], scene.dish[:, fly]
        have_walls = np.isfinite(first["half_width_mm"] + own["half_width_mm"])
        for axis, centre in enumerate(("x_mm", "y_mm")):
            shift_mm[have_walls, axis] = (first[centre] - own[centre])[have_walls]
            own[centre] += shift_mm[:, axis]
        xy_mm += shift_mm[:, None]


@kernel
def _lay(path_mm: np.ndarray, fly: int, xy_mm: np.ndarray, z_mm: float) -> None:
    for row in range(len(xy_mm)):
        for sample in range(xy_mm.shape[1]):
            path_mm[row, fly, sample, 0] = xy_mm[row, sample, 0]
            path_mm[row, fly, sample, 1] = xy_mm[row, sample, 1]
            path_mm[row, fly, sample, 2] = z_mm


@kernel
def _stand(
    head: np.ndarray,
    stream: np.ndarray,
    path_mm: np.ndarray,
    anchor: int,
    walking: int,
    wall: Enclosure,
    nearest_mm: float,
    furthest_mm: float,
    bearing_rad: float,
    course_rad: float,
    leftwards: float,
) -> None:
    """Place the head by where the first fly is at sample `anchor`, and goes from `walking`."""
    for row in range(len(stream)):
        fly_mm = path_mm[row, 0]
        fly_x, fly_y = fly_mm[anchor, 0], fly_mm[anchor, 1]
        before, after = fly_mm[walking], fly_mm[walking + _COURSE_SAMPLES]
        heading_rad = math.atan2(after[1] - before[1], after[0] - before[0])
        for _ in range(100):
            distance_mm = nearest_mm + (furthest_mm - nearest_mm) * draws.uniform(stream, row)
            side_rad = 2 * math.pi * draws.uniform(stream, row)
            if not math.isnan(course_rad):
                side_rad = heading_rad + math.copysign(course_rad, leftwards or side_rad - math.pi)
            x = fly_x + distance_mm * math.cos(side_rad)
            y = fly_y + distance_mm * math.sin(side_rad)
            if nearest_wall(wall, x, y)[0] >= 0:
                break
        x, y = confine(wall, x, y)  # in an arena too small for the distance asked
        askew_rad = (2 * draws.uniform(stream, row) - 1) * bearing_rad
        head[row, 0], head[row, 1] = x, y
        head[row, 2] = math.atan2(fly_y - y, fly_x - x) + askew_rad
