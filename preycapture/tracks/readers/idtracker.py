"""idtracker.ai's arrays, and bare NumPy arrays, which do not say what their axes are."""

import json
from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.tracks.raw import CENTROID, Animal, Point, RawTracks, stated_rate

_MOST_ANIMALS = 10_000


def from_npy(path: Path) -> RawTracks:
    """Frames come first, and x and y last. One axis between them may be animals or points, which
    --point settles, and two are animals and then points."""
    positions = np.load(path, mmap_mode="r", allow_pickle=False)
    shape = " × ".join(map(str, positions.shape))
    inner = positions.shape[1:-1]
    # With two points, the last two axes could be either way round, as SLEAP has them.
    is_clear = positions.shape[-1:] == (2,) and 2 <= positions.ndim <= 4 and inner[1:] != (2,)
    if not is_clear or np.prod(inner) > _MOST_ANIMALS or max(inner, default=0) > len(positions):
        raise InputError(
            f"{path}: an array of {shape} does not show which axis is which. Save it as frames × "
            "animals × 2, or as a table."
        )
    animals_and_points = (1, 1, *inner)[-2:]
    positions = np.array(positions, float).reshape(len(positions), *animals_and_points, 2)
    frame = np.arange(len(positions))
    animals = [
        Animal(str(at), {str(n): Point(x, y) for n, (x, y) in enumerate(own, 1)}, frame)
        for at, own in enumerate(positions.transpose(1, 2, 3, 0), 1)
    ]
    if len(inner) < 2:
        return RawTracks("an array", animals, default_point=None)
    note = f"The array of {shape} was assumed to be frames × animals × points × x and y."
    return RawTracks("an array", animals, notes=[note])


def fps_beside(path: Path) -> float | None:
    """The frame rate in the attributes that idtracker.ai saves beside its CSV."""
    try:
        attributes = json.loads(path.with_name("attributes.json").read_bytes())
        return stated_rate(attributes["frames_per_second"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def from_array(positions: np.ndarray) -> RawTracks:
    if positions.ndim != 3 or positions.shape[2] != 2 or positions.shape[1] > _MOST_ANIMALS:
        raise ValueError("not shaped frames × animals × 2")
    frame = np.arange(len(positions))
    animals = [
        Animal(str(number), {CENTROID: Point(x, y)}, frame)
        for number, (x, y) in enumerate(positions.astype(float).transpose(1, 2, 0), 1)
    ]
    return RawTracks("idtracker.ai", animals)
