"""One eye in the middle of the head, or one on each side of it."""

import math
from typing import Literal, Self

from pydantic import model_validator

from preycapture.core.settings import ASSUMED, Settings, setting
from preycapture.core.view import Eye


class EyeSettings(Settings):
    apart_mm: float = setting(0.0, "Distance between the eyes; 0 is one eye", ASSUMED, ge=0, le=100)
    overlap_deg: float = setting(90.0, "Azimuths that both eyes see", ASSUMED, ge=30, le=180)
    covered: Literal["none", "left", "right"] = setting("none", "An eye that sees only grey")
    left_delay_s: float = setting(0.0, "How late the left eye's image arrives", ge=0, le=1)
    prism_deg: float = setting(
        0.0, "Disparity that prisms add, so that prey seems nearer", ge=-45, le=45
    )

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        for key in ("covered", "left_delay_s", "prism_deg"):
            if self.apart_mm == 0 and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} needs two eyes; set eyes.apart_mm above 0")
        return self

    def build(self) -> list[Eye]:
        if self.apart_mm == 0:
            return [Eye()]
        return [
            Eye(
                name=name,
                left_mm=side * self.apart_mm / 2,
                prism_rad=side * math.radians(self.prism_deg) / 2,
                delay_s=delay_s,
                is_covered=self.covered == name,
            )
            for name, side, delay_s in (("left", 1, self.left_delay_s), ("right", -1, 0.0))
        ]
