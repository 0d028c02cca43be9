"""A recording's clock and scale: from a flag or from the file, and never guessed."""

from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import MM_PER_UNIT
from preycapture.core.words import listed
from preycapture.tracks.clock import times_in_s
from preycapture.tracks.raw import Animal, RawTracks
from preycapture.tracks.track_options import TrackOptions


def clock_and_scale(
    path: Path, animals: list[Animal], raw: RawTracks, options: TrackOptions
) -> tuple[list[np.ndarray], list[float]]:
    """Each animal's times in seconds, and its mm per unit of the file. Adds notes and warnings."""
    clock = times_in_s(animals, raw, options.fps, options.time_unit)
    scale = _mm_per_unit(animals, raw, options.mm_per_px)
    if clock is not None and scale is not None:
        return clock, scale
    lacks = {}
    if clock is None:
        lacks["frame rate"] = "--fps"
    if scale is None:
        lacks["scale"] = "--mm-per-px (1 if positions are in mm)"
    raise InputError(
        f"{path}: the file does not state its {' or '.join(lacks)}. Give {listed(lacks.values())}."
    )


def _mm_per_unit(
    animals: list[Animal], raw: RawTracks, mm_per_px: float | None
) -> list[float] | None:
    """Each animal's mm per unit of the file, or None if it cannot be known. Adds a note."""
    stated = [next(iter(animal.points.values())).mm_per_unit for animal in animals]
    own, first = raw.mm_per_px, stated[0]
    unit = next((name for name, size in MM_PER_UNIT.items() if size == first), "")
    if mm_per_px and raw.has_unit_column and all(stated):
        raw.warnings.append(
            f"A column says that positions are in {unit}, so --mm-per-px was not used."
        )
        mm_per_px = None
    if mm_per_px is None:
        if not all(stated):
            return None
        if raw.scale_doubt:
            raw.warnings.append(raw.scale_doubt)
        elif own:
            raw.notes.append(f"Scale: {own:.4g} mm per pixel, from the file.")
        else:
            raw.notes.append(f"Positions are in {unit}, as the file says.")
        return [size or 1.0 for size in stated]
    instead = f", in place of the file's {own:.4g}" if own else ""
    raw.notes.append(f"Scale: {mm_per_px:g} mm per pixel, from --mm-per-px{instead}.")
    if own:
        return [(size or own) / own * mm_per_px for size in stated]
    if first and first != mm_per_px and not raw.scale_doubt:
        raw.warnings.append(
            f"The file says that positions are in {unit}, but --mm-per-px takes them as pixels."
        )
    return [mm_per_px] * len(animals)
