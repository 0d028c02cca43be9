"""What a tracker's file holds, in its own units, before anything is chosen or cleaned."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

CENTROID = "centroid"  # as --point: the mean of all points
EACH = "each"  # as --point or --dataset: every one is an animal
# Each tracker's own default cut-off. SLEAP's scores are peak heights, and run lower.
LIKELIHOOD_CUTOFF = 0.6
SLEAP_CUTOFF = 0.2
Y_DOWN = (
    "DLTdv8",
    "DeepLabCut",
    "SLEAP",
    "TRex",
    "idtracker.ai",
    "TrackMate",
    "FlyTracker",
    "FastTrack",
)


class Point(NamedTuple):
    """One body point through time. Without `mm_per_unit`, positions are pixels or unknown."""

    x: np.ndarray
    y: np.ndarray
    likelihood: np.ndarray | None = None
    mm_per_unit: float | None = None
    z: np.ndarray | None = None


class Animal(NamedTuple):
    """`time` is in the file's unit. It or `frame` is None if the file has only the other."""

    name: str
    points: dict[str, Point]
    frame: np.ndarray | None
    time: np.ndarray | None = None

    @property
    def frames(self) -> int:
        return len(next(iter(self.points.values())).x)


@dataclass
class RawTracks:
    format: str
    animals: list[Animal]
    default_point: str | None = CENTROID  # as --point. None if the format does not say
    fps: float | None = None
    mm_per_px: float | None = None  # the scale that the tracker has already applied
    cutoff: float = LIKELIHOOD_CUTOFF
    s_per_time_unit: float | None = 1.0  # None if the file does not say
    has_stamps: bool = False  # its times were written as a clock or a date
    has_unit_column: bool = False  # which --mm-per-px does not override
    scale_doubt: str = ""  # a warning, unless --mm-per-px is given
    path: Path = Path()
    flags: set[str] = field(default_factory=set)  # which of --column, --box and --dataset apply
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def y_note(self) -> str:
        if self.format in Y_DOWN:
            return (
                f"In {self.format}'s files y points down. It is kept as it is, so figures mirror "
                "the video."
            )
        return "The file does not say which way y points. It is kept, and drawn upwards."


def stated_rate(value: object) -> float | None:
    """A frame rate or scale from a file's metadata, if it is one positive number."""
    try:
        number = float(np.asarray(value).item())
    except (TypeError, ValueError):
        return None
    return number if 0 < number < np.inf else None
