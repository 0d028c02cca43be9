"""What a lab knows of its rig, and its tables do not say."""

from typing import Any, Literal, TypeVar

from preycapture.core.errors import InputError
from preycapture.core.settings import Settings, setting, validate
from preycapture.core.words import flag

Surface = Literal["screen", "floor"]
Checked = TypeVar("Checked", bound=Settings)
FURTHEST_MM = 1e6
CONSTANTS = ("eye_x_mm", "eye_y_mm", "eye_height_mm", "size_mm", "contrast")


class Rig(Settings):
    eye_x_mm: float | None = setting(None, "The eye's place", ge=-FURTHEST_MM, le=FURTHEST_MM)
    eye_y_mm: float | None = setting(None, "The eye's place", ge=-FURTHEST_MM, le=FURTHEST_MM)
    eye_height_mm: float | None = setting(None, "Its distance from the plane", gt=0, le=FURTHEST_MM)
    size_mm: float | None = setting(None, "The prey's diameter", gt=0, le=FURTHEST_MM)
    contrast: float | None = setting(None, "The prey's contrast; -1 is black", ge=-1, le=1)
    surface: Surface | None = setting(None, "Flat discs on a screen, or round prey on a floor")
    latency_ms: float = setting(0.0, "The display's delay", ge=0, le=1000)
    origin: Literal["top-left", "bottom-left", "centre", "eye"] | None = setting(
        None, "Where on the screen a lab's own log of a schedule counts from"
    )
    y_down: Literal["both", "strikes", "paths"] | None = setting(None, "Where y points down")

    @classmethod
    def of(cls, **given: Any) -> "Rig":
        """Checked, with any fault worded for the user."""
        if isinstance(given.get("y_down"), bool):
            given["y_down"] = "both" if given["y_down"] else None
        return from_flags(cls, **given)


def from_flags(kind: type[Checked], /, **given: Any) -> Checked:
    """Settings whose fields are a command's flags. A fault names its flag, and None is unset."""
    given = {key: value for key, value in given.items() if value is not None}
    try:
        return validate(kind.model_validate, given, "")
    except InputError as error:
        field, colon, cause = str(error).partition(":")
        key = field.partition(".")[0]
        raise InputError(f"{flag(key)}:{cause}" if colon and key in given else error) from None
