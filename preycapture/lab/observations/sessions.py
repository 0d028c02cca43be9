"""The tables of strikes in the files and folders of an experiment."""

import os
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias

from preycapture.core.errors import InputError
from preycapture.core.words import some
from preycapture.lab.observations.columns import PATHS, STRIKES, Source
from preycapture.lab.observations.schedule_folder import is_schedule
from preycapture.lab.observations.session_record import RECORD
from preycapture.runs.folder import MANIFEST

Sources: TypeAlias = Source | Sequence[Source]

MOST_MEASURED = 5000  # strikes with paths, each of which every candidate is shown

_TABLES = (".csv", ".tsv", ".xlsx", ".xls")


def strike_files(strikes: Sources) -> dict[str, Source]:
    """Each table of strikes, under a short name if there are several. A folder stands for every
    strikes.csv in or below it, or if there is none, for every table in it."""
    files: dict[Path, Path] = {}  # by their real place, so that each is read once
    frames = []
    for source in _each(strikes):
        if not isinstance(source, Path):
            frames.append(source)
            continue
        for file in _files_in(source) if source.is_dir() else [source]:
            files.setdefault(file.resolve(), file)
    found = [*files.values(), *frames]
    if not found:
        raise InputError("the strikes: give at least one table or folder.")
    if len(found) == 1:
        return {"": found[0]}
    levels = zip(*(file.absolute().parent.parts for file in files.values()), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    named: dict[str, Source] = {}
    for file in files.values():
        own = file.absolute().parent if file.name == STRIKES else file.absolute()
        named["/".join(own.parts[shared:]) or "."] = file
    return named | {f"table {number}": own for number, own in enumerate(frames, 1)}


def passed_over(strikes: Sources) -> list[str]:
    """A warning of what seems to be a session among these folders, but cannot be read."""
    folders = [own for own in _each(strikes) if isinstance(own, Path) and own.is_dir()]
    below = [own for top in folders for own in _folders_from(top) if own != top]
    lacking = [str(folder) for folder in below if _is_lost(folder)]
    return [f"No {STRIKES} can be read in {some(lacking)}, so that is left out."] if lacking else []


def _is_lost(folder: Path) -> bool:
    if not os.access(folder, os.R_OK):
        return True
    is_session = (folder / RECORD).exists() or (folder / PATHS).exists()
    return is_session and not (is_schedule(folder) or (folder / STRIKES).exists())


def has_paths(strikes: Sources) -> bool:
    """Whether any of these is a session, whose paths lie beside its strikes."""
    return any(map(paths_beside, strike_files(strikes).values()))


def paths_beside(strikes: Source) -> Path | None:
    if not isinstance(strikes, Path) or strikes.name != STRIKES:
        return None
    is_session = strikes.with_name(PATHS).is_file() and not strikes.with_name(MANIFEST).exists()
    return strikes.with_name(PATHS) if is_session else None


def is_recorded(strikes: Source) -> bool:
    """Whether `present` wrote this table."""
    paths = paths_beside(strikes)
    return paths is not None and paths.with_name(RECORD).is_file()


def _each(strikes: Sources) -> list[Source]:
    sources = strikes if isinstance(strikes, list | tuple) else [strikes]
    return [Path(own) if isinstance(own, str | os.PathLike) else own for own in sources]


def _folders_from(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """It and those below it that are not hidden. Links count, also if they lead nowhere."""
    if any(own.is_relative_to(os.path.realpath(folder)) for own in above):
        return  # a link that leads back up
    yield folder
    if os.access(folder, os.R_OK):
        for below in sorted(folder.iterdir()):
            if not below.name.startswith(".") and (below.is_dir() or not below.exists()):
                yield from _folders_from(below, (*above, folder.resolve()))


def _files_in(folder: Path) -> list[Path]:
    if (folder / MANIFEST).is_file():
        return [folder / STRIKES]
    readable = [below for below in _folders_from(folder) if os.access(below, os.R_OK)]
    files = [below / STRIKES for below in readable if (below / STRIKES).is_file()]
    if files:
        return files
    if is_schedule(folder):
        raise InputError(
            f"{folder}: this is a schedule, and has no strikes. Show it with `present`, or give "
            f"your own log of touches with --paths {folder}."
        )
    tables = [file for file in sorted(folder.iterdir()) if file.suffix.lower() in _TABLES]
    files = [file for file in tables if file.name[0] not in ".~" and file.name != PATHS]
    if not files:
        raise InputError(f"{folder}: there is no {STRIKES} in it, nor any other table.")
    return files
