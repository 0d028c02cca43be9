"""A lab's flat screen, and whether it can show a disc."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from preycapture.core.settings import Settings, plain, setting
from preycapture.lab.observations import geometry
from preycapture.lab.observations.paths import Columns

FEWEST_PX = 3.0  # across a disc. With fewer, its contrast depends on where it is among the pixels

_Length = Annotated[float, Field(ge=1, le=1e5)]
_Count = Annotated[int, Field(ge=16, le=16_384)]


class Display(Settings):
    """Places on it are in mm from its point nearest the eye, with x to the right and y up."""

    distance_mm: float = Field(ge=1, le=1e5)
    screen_mm: tuple[_Length, _Length]
    screen_px: tuple[_Count, _Count]
    fps: float = Field(ge=10, le=2000)
    eye_mm: tuple[float, float] = setting((0.0, 0.0), "The nearest point, from the screen's centre")

    @field_validator("screen_mm", "screen_px", "eye_mm", mode="before")
    @classmethod
    def _pair(cls, given: Any) -> Any:
        if np.shape(given) != (2,):
            raise ValueError(f"give two numbers, the horizontal one first, not {given!r}")
        return tuple(map(plain, given))

    @property
    def centre_mm(self) -> np.ndarray:
        return -np.array(self.eye_mm)

    @property
    def pixel_mm(self) -> np.ndarray:
        return np.divide(self.screen_mm, self.screen_px)

    @property
    def has_square_pixels(self) -> bool:
        return bool(np.ptp(self.pixel_mm) < 0.02 * self.pixel_mm.min())

    @property
    def axes(self) -> np.ndarray:
        """Towards its centre, left and up, as rows in the plane's frame."""
        ahead = geometry.unit(geometry.offsets_mm(self.centre_mm, self.distance_mm))
        left = geometry.unit(np.cross((0.0, 1.0, 0.0), ahead))
        return np.array([ahead, left, np.cross(ahead, left)])

    def needed_mm(self, drawn: Columns) -> np.ndarray:
        """The width and height that hold all these ellipses, or infinity."""
        reach_mm = (np.abs(self.from_centre_mm(drawn)) + half_extent_mm(drawn)).max(axis=0)
        return np.where(np.isnan(reach_mm), np.inf, 2 * reach_mm)

    def from_centre_mm(self, drawn: Columns) -> np.ndarray:
        return np.column_stack([drawn["x_mm"], drawn["y_mm"]]) - self.centre_mm

    def in_pixels(self, drawn: Columns) -> Columns:
        """From the screen's centre and with y up, as in PsychoPy."""
        x_px, y_px = (self.from_centre_mm(drawn) / self.pixel_mm).T
        sides = ("long", "short") if self.has_square_pixels else ()
        sizes = {f"{side}_px": drawn[f"{side}_mm"] / self.pixel_mm.mean() for side in sides}
        return {"x_px": x_px, "y_px": y_px} | sizes


def half_extent_mm(drawn: Columns) -> np.ndarray:
    """How far each ellipse reaches from its centre, in x and in y."""
    tilt_rad = np.radians(drawn["tilt_deg"])
    along = np.column_stack([np.cos(tilt_rad), np.sin(tilt_rad)])
    long_mm, short_mm = drawn["long_mm"][:, None], drawn["short_mm"][:, None]
    return np.hypot(long_mm * along, short_mm * along[:, ::-1]) / 2
