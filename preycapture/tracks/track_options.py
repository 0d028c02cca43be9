"""What a user can say about a track file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import S_PER_UNIT, unit_of
from preycapture.core.words import listed, shown
from preycapture.tracks.planes import PLANES

NO_COLUMN = "none"  # as in --column fly=none
ROLES = ("x", "y", "time", "frame", "fly", "point", "likelihood")


@dataclass
class TrackOptions:
    """`fps`, `time_unit` and `mm_per_px` override the file, and are needed if it does not state
    them."""

    fps: float | None = None
    mm_per_px: float | None = None
    point: str | None = None  # a body point to follow in place of the centroid
    columns: Mapping[str, str] = field(default_factory=dict)  # by role, a name or a number
    min_likelihood: float | None = None
    time_unit: str | None = None
    dataset: str | None = None
    plane: str | None = None  # such as "xz", the floor of a file that has three coordinates
    box: str | None = None  # what x and y are of a box: its "centre" or top left "corner"

    @classmethod
    def of(cls, given: Mapping[str, Any], without: Collection[str] = ()) -> "TrackOptions":
        """From a user's keywords, in which None is unset."""
        known = sorted(cls.__dataclass_fields__.keys() - without)
        for key in given.keys() - known:
            raise InputError(f"track_options: '{shown(key)}' is not one of {listed(known)}.")
        return cls(**{key: value for key, value in given.items() if value is not None})

    def __post_init__(self) -> None:
        self.columns = {
            role.strip().lower(): str(own).strip() for role, own in self.columns.items()
        }
        for role in self.columns.keys() - set(ROLES):
            raise InputError(f"--column: there is no role '{shown(role)}'. {suggest(role, ROLES)}")
        for flag, value, low, high in (
            ("--fps", self.fps, 1e-3, 1e5),
            ("--mm-per-px", self.mm_per_px, 1e-6, 1e4),
            ("--min-likelihood", self.min_likelihood, 0, 1),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"{flag} must be between {low:g} and {high:g}, not {value:g}.")
        if self.plane not in (None, *PLANES):
            raise InputError(f"--plane must be one of {', '.join(PLANES)}.")
        if self.box not in (None, "corner", "centre", "center"):
            raise InputError("--box must be corner or centre.")
        if self.time_unit is not None:
            if unit_of(self.time_unit) not in S_PER_UNIT:
                raise InputError(f"--time-unit must be one of {', '.join(S_PER_UNIT)}.")
            self.time_unit = unit_of(self.time_unit)
