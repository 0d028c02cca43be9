"""A recording's clock and scale: from a flag or from the file, and never guessed."""

from pathlib import Path

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import MM_PER_UNIT
from preycapture.tracks.clock import times_in_s
from preycapture.tracks.raw import Animal, RawTracks
from preycapture.tracks.track_options import TrackOptions


def clock_and_scale(
    path: Path, animals: list[Animal], raw: RawTracks, options: TrackOptions
) -> tuple[list[np.ndarray], list[float]]:
    """Each animal's times in seconds, and its mm per unit of the file. Adds notes and warnings."""
    has_times = all(animal.time is not None for animal in animals)
    if options.time_unit and not has_times:
        raise InputError(
            f"{path}: it has no times for --time-unit. Name them with --column time=NAME, or give "
            "--fps."
        )
    clock = times_in_s(animals, raw, options.fps, options.time_unit)
    scale = _mm_per_unit(animals, raw, options.mm_per_px)
    if clock is None and has_times and raw.s_per_time_unit:
        raise InputError(
            f"{path}: its times say seconds, but are too far apart for a film. If they are "
            "milliseconds, give --time-unit ms, and otherwise --time-unit s or --fps."
        )
    if clock is None or scale is None:
        rate = "--fps, or --time-unit for its times," if has_times else "--fps"
        lacks = {
            "frame rate": (clock, rate),
            "scale": (scale, "--mm-per-px (1 if positions are in mm)"),
        }
        flags = {name: flag for name, (known, flag) in lacks.items() if known is None}
        raise InputError(
            f"{path}: the file does not state its {' or '.join(flags)}. "
            f"Give {' and '.join(flags.values()).rstrip(',')}."
        )
    return clock, scale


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
        scale = f"Scale: {own:.4g} mm per pixel, from the file." if own else ""
        scale = scale or raw.scale_note or f"Positions are in {unit}, as the file says."
        (raw.warnings if raw.scale_doubt else raw.notes).append(raw.scale_doubt or scale)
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
