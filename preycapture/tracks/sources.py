"""The files that a user means by a name, several names, a pattern or a folder."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from preycapture.core.errors import InputError
from preycapture.core.tables.file_checks import check_size
from preycapture.core.words import listed

TrackFiles = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]
MOST_FILES = 10_000

_ENDING = re.compile(r"\.(csv|tsv|txt|dat|pos|xlsx?|h5|hdf5|np[yz]|mat)$", re.IGNORECASE)
# What trackers and people keep beside the tracks.
_BESIDE = re.compile(
    r"^[.~]|^(readme|licen[cs]e|calibration|id_probabilities|areas)\.|-(feat|bg|params|seg)\.mat$"
    r"|_(posture|recognition|visual_field|statistics|memory|tracklet_images|uniqueness)[_.]"
    r"|(offsets|pointNames|xyzres|xyzCI|xyzFilt|dltCoefs|dvProject)\.\w+$",
    re.IGNORECASE,
)


def source_name(source: TrackFiles) -> str:
    """A short name for titles and records, without the folders above."""
    first, *others = as_paths(source)
    name = first.name or first.resolve().name
    return f"{name} and {len(others):,} more" if others else name


def short_names(paths: Sequence[Path]) -> list[str]:
    """The files' stems or, if two are alike, their names with their folders'."""
    is_unique = len({path.stem for path in paths}) == len(paths)
    return [
        path.stem if is_unique else f"{path.resolve().parent.name}/{path.name}" for path in paths
    ]


def as_paths(source: TrackFiles) -> list[Path]:
    names = source if isinstance(source, Sequence) and not isinstance(source, str) else [source]
    if not names or not all(isinstance(name, str | os.PathLike) for name in names):
        raise InputError(
            "tracks: give the path of a file or a folder, or a list of paths. "
            "Save a DataFrame with to_csv first."
        )
    return [Path(name) for name in names]


def track_files(source: TrackFiles) -> list[Path]:
    """Each file once. A folder stands for the track files in it, and a pattern for its matches."""
    files: dict[Path, Path] = {}
    for path in as_paths(source):
        if path.is_dir():
            found = _in_folder(path)
        elif not path.exists() and any(mark in path.name for mark in "*?"):  # as on Windows
            found = sorted(own for own in path.parent.glob(path.name) if own.is_file()) or [path]
        else:
            found = [path]
        files |= {own.resolve(): own for own in found}
    if len(files) > MOST_FILES:
        raise InputError(
            f"{source_name(source)}: {len(files):,} files are over the limit of {MOST_FILES:,}."
        )
    check_size(source_name(source), sum(path.stat().st_size for path in files if path.is_file()))
    return list(files.values())


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(
        path
        for path in folder.iterdir()
        if path.is_file() and _ENDING.search(path.name) and not _BESIDE.search(path.name)
    )
    # DLTdv saves each clip in pixels, and again in the units of a calibration, if it has one.
    twins = {path.name.replace("xypts", "xyzpts") for path in files if "xypts" in path.name}
    files = [path for path in files if path.name not in twins]
    endings = sorted({path.suffix.lower() for path in files})
    if not endings:
        raise InputError(f"{folder}: this folder has no track files. Name a file, or their folder.")
    if len(endings) > 1:  # trackers often save the same tracks in two formats
        raise InputError(
            f"{folder}: this folder has {listed(endings)} files, which may hold the same animals. "
            f"Name one kind, as in {folder / f'*{endings[0]}'}."
        )
    return files
