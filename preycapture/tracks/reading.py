"""Any tracker's files to one tidy table."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import counted, listed
from preycapture.tracks import cleaning, planes, points
from preycapture.tracks.plausibility import doubts
from preycapture.tracks.raw import Animal, Point
from preycapture.tracks.readers.formats import read_raw
from preycapture.tracks.sources import TrackFiles, short_names, source_name, track_files
from preycapture.tracks.track_options import TrackOptions
from preycapture.tracks.units import clock_and_scale

_MOST_SAID = 12


@dataclass(frozen=True)
class Tracks:
    """A tidy table, sorted by fly and time, and sentences on what was read and assumed."""

    table: pd.DataFrame
    notes: list[str]
    warnings: list[str]


@dataclass
class _Gathered:
    """The animals of the files that have been read so far."""

    tracks: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    kinds: list[str] = field(default_factory=list)
    lost: Counter[str] = field(default_factory=Counter)
    never_seen: int = 0
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_tracks(source: TrackFiles, **track_options: Any) -> Tracks:
    """Read a track file, several or a folder. Formats are told by content, and lost points are
    left out. The keywords are the fields of `TrackOptions`."""
    options = TrackOptions.of(track_options)
    paths = track_files(source)
    found = _Gathered()
    for path, prefix in zip(paths, short_names(paths), strict=True):
        _add(found, path, prefix if len(paths) > 1 else "", options)

    causes = ", ".join(f"{count:,} {cause}" for cause, count in found.lost.items() if count)
    if not found.tracks:
        mend = " Lower --min-likelihood to keep some." if "likelihood" in causes else ""
        raise InputError(f"{source_name(source)}: every position is lost: {causes}.{mend}")
    names = sorted(found.tracks, key=_natural_order)
    times_s = [found.tracks[name][0] for name in names]
    xys_mm = [found.tracks[name][1] for name in names]
    kept = sum(map(len, times_s))
    files = counted(len(paths), "file") if len(paths) > 1 else paths[0].name
    notes = [
        f"Read {files} as {listed(dict.fromkeys(found.kinds))}: {counted(len(names), 'animal')}, "
        f"{counted(kept, 'position')}.",
        *_once(found.notes),
    ]
    warnings = _once(found.warnings)
    if causes:
        is_much = found.lost.total() > kept or found.lost[cleaning.CLASHING] > 0
        remarks = warnings if is_much else notes
        remarks.append(f"Positions left out as gaps: {causes}.")
    if found.never_seen:
        warnings.append(f"Animals without one usable position: {found.never_seen:,}.")
    more_notes, more_warnings = doubts(times_s, xys_mm)
    return Tracks(tidy_table(names, times_s, xys_mm), notes + more_notes, warnings + more_warnings)


def tidy_table(
    names: list[str], times_s: list[np.ndarray], xys_mm: list[np.ndarray]
) -> pd.DataFrame:
    """One table from each animal's name, times and positions."""
    fly = pd.Series(names, dtype=str).repeat([len(time_s) for time_s in times_s])
    x_mm, y_mm = np.concatenate(xys_mm).T
    return pd.DataFrame(
        {"fly": fly.array, "time_s": np.concatenate(times_s), "x_mm": x_mm, "y_mm": y_mm}
    )


def _add(found: _Gathered, path: Path, prefix: str, options: TrackOptions) -> None:
    """Read one file. With several, `prefix` starts its animals' names."""
    raw = read_raw(path, options)
    planes.flatten(raw, options.plane)
    animals = points.followed(raw, options.point)
    clocks_s, scales = clock_and_scale(path, animals, raw, options)
    lost: Counter[str] = Counter()
    used: dict[str, None] = {}
    kept = 0
    for animal, clock_s, mm_per_unit in zip(animals, clocks_s, scales, strict=True):
        points.check_one_body(raw, animal, mm_per_unit, options.point)
        time_s, xy_mm, labels = _cleaned(animal, clock_s, mm_per_unit, raw.cutoff, lost)
        if not len(time_s):
            found.never_seen += 1
            continue
        name = animal.name
        if prefix:
            name = f"{prefix}/{name}" if len(animals) > 1 else prefix
        while name in found.tracks:
            name += "'"
        found.tracks[name] = time_s, xy_mm
        used |= dict.fromkeys(labels)
        kept += len(time_s)
    if lost[cleaning.CLASHING] > 0.1 * kept:
        raise InputError(
            f"{path}: its frames or times repeat, with other positions. If it holds several "
            "recordings, save each by itself. If its times are faulty, count frames with "
            "--column frame=NAME and --fps."
        )

    lost[f"below a likelihood of {raw.cutoff:g}"] = lost.pop(cleaning.UNLIKELY, 0)
    found.lost.update(lost)
    found.kinds.append(raw.format)
    found.notes += [points.point_note(raw, list(used)), *raw.notes, raw.y_note]
    found.warnings += raw.warnings


def _cleaned(
    animal: Animal, time_s: np.ndarray, mm_per_unit: float, cutoff: float, lost: Counter[str]
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Its times and places in order, and the points that were averaged."""
    rows = np.argsort(time_s, kind="stable")
    rows = rows[np.abs(time_s[rows]) < 1e12]
    lost[cleaning.MISSING] += len(time_s) - len(rows)
    ordered = {
        name: Point(x[rows], y[rows], None if score is None else score[rows])
        for name, (x, y, score, *_) in animal.points.items()
    }
    xy, labels = cleaning.centroid(ordered, cutoff, lost)
    is_seen = ~np.isnan(xy[:, 0])
    time_s, xy_mm = time_s[rows][is_seen], xy[is_seen] * mm_per_unit
    for check in (cleaning.without_clashes, cleaning.without_glitches):
        keep = check(time_s, xy_mm, lost)
        if not keep.all():
            time_s, xy_mm = time_s[keep], xy_mm[keep]
    return time_s, xy_mm, labels


def _once(sentences: list[str]) -> list[str]:
    """The sentences without what many files or animals repeat."""
    distinct = list(dict.fromkeys(filter(None, sentences)))
    if len(distinct) > _MOST_SAID:
        distinct[_MOST_SAID:] = [f"There are {len(distinct) - _MOST_SAID:,} more such remarks."]
    return distinct


def _natural_order(name: str) -> tuple[list[str], str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)], name
