"""From the files and folders of an experiment to pairs of a Strikes and a Paths table."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import counted, flag, shown
from preycapture.lab.observations import own_logs
from preycapture.lab.observations.columns import (
    EYE,
    LABELS,
    LOOKS,
    PATHS,
    STRIKES,
    Source,
    Table,
    labels,
    read_struck,
    read_walked,
)
from preycapture.lab.observations.rig import CONSTANTS, Rig
from preycapture.lab.observations.schedule_folder import SCHEDULE, is_schedule, read_trials
from preycapture.runs.folder import MANIFEST

Sources: TypeAlias = Source | Sequence[Source]

RECORD = "sessions.json"  # in the folder that `present` writes

_TABLES = (".csv", ".tsv", ".xlsx", ".xls")
_SCHEDULED = (*EYE, "eye_height_mm", *LOOKS)
_MIRRORED = ["strike_y_mm", "y_mm", "eye_y_mm", "tilt_deg", "heading_deg"]


def strike_files(strikes: Sources) -> dict[str, Source]:
    """Each table of strikes, under a short name if there are several. A folder stands for every
    strikes.csv in or below it, or if there is none, for every table in it."""
    found: list[Source] = []
    for source in strikes if isinstance(strikes, list | tuple) else [strikes]:
        if isinstance(source, str | os.PathLike):
            found += _files_in(Path(source)) if Path(source).is_dir() else [Path(source)]
        else:
            found.append(source)
    if not found:
        raise InputError("the strikes: give at least one table or folder.")
    files = {own.resolve(): own for own in found if isinstance(own, Path)}
    frames = [own for own in found if not isinstance(own, Path)]
    if len(files) + len(frames) == 1:
        return {"": found[0]}
    levels = zip(*(whole.parent.parts for whole in files), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    named: dict[str, Source] = {}
    for whole, file in files.items():
        own = whole.parent if whole.name == STRIKES else whole
        named["/".join(own.parts[shared:]) or "."] = file
    return named | {f"table {number}": own for number, own in enumerate(frames, 1)}


def _files_in(folder: Path) -> list[Path]:
    if (folder / MANIFEST).is_file():
        return [folder / STRIKES]
    below = {file: file.relative_to(folder).as_posix() for file in folder.rglob(STRIKES)}
    if files := sorted(file for file, name in below.items() if "/." not in f"/{name}"):
        return files
    if is_schedule(folder):
        raise InputError(
            f"{folder}: this is a schedule, and has no strikes. Show it with `present`, or give "
            f"your own log of touches with --paths {folder}."
        )
    files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() in _TABLES]
    if files := [file for file in files if file.name[0] not in ".~" and file.name != PATHS]:
        return files
    raise InputError(f"{folder}: there is no {STRIKES} in it, nor any other table.")


def has_paths(strikes: Sources) -> bool:
    """Whether any of these is a session, whose paths lie beside its strikes."""
    return any(map(_paths_beside, strike_files(strikes).values()))


def _paths_beside(strikes: Source) -> Path | None:
    if not isinstance(strikes, Path) or strikes.name != STRIKES:
        return None
    is_session = strikes.with_name(PATHS).is_file() and not strikes.with_name(MANIFEST).exists()
    return strikes.with_name(PATHS) if is_session else None


def pairs(strikes: Sources, paths: Source | None, rig: Rig) -> Iterator[tuple[Table, Table]]:
    """Tables with y pointing up, all that is known of each strike in its own row, and the paths
    on the clock of the eye. Logs that share their paths become one table. The strikes have a
    column `file`, with the name from `strike_files`."""
    files = strike_files(strikes)
    if paths is not None:
        yield _pair(files, paths, rig)
        return
    for name, file in files.items():
        if (beside := _paths_beside(file)) is None:
            raise InputError(
                f"{file if isinstance(file, Path) else 'the strikes'}: there is no {PATHS} beside "
                "it. Give --paths, or leave it out."
            )
        struck, walked = _pair({name: file}, beside, rig)
        record = beside.with_name(RECORD)
        if record.is_file() and re.search(rb'"windowed": *true', record.read_bytes()):
            struck.notes.append("Sessions in a window are read as if they had filled the screen.")
        yield struck, walked


def _pair(files: dict[str, Source], paths: Source, rig: Rig) -> tuple[Table, Table]:
    folder = None
    if isinstance(paths, str | os.PathLike):
        paths = Path(paths, PATHS) if Path(paths).is_dir() else Path(paths)
        folder = paths.parent if paths.name == PATHS and is_schedule(paths.parent) else None
    walked = read_walked(paths)
    logs = {name: read_struck(file, folder is not None) for name, file in files.items()}
    lenders: list[tuple[Table, Sequence[str]]] = [(walked, LOOKS)]
    if folder is not None:
        trials = read_trials(folder)
        scheduled = Table(trials.drop(columns="session"), str(folder / SCHEDULE), [])
        scheduled.rows["trial"] = labels(trials["trial"])
        lenders.append((scheduled, [key for key in _SCHEDULED if key not in walked.rows]))
    walked.rows["time_s"] += rig.latency_ms / 1000
    if rig.y_down in ("paths", "both"):
        _mirror(walked)
    for name, log in logs.items():
        _add_flags(log, walked, rig)
        is_converted = folder and own_logs.to_schedules_axes(log, walked, folder, rig)
        if rig.y_down in ("strikes", "both") and not is_converted:
            _mirror(log)
        for lender, keys in lenders:
            for key in lender.rows.columns.intersection(keys):
                _borrow(log, lender, key, rig)
        _check_complete(log, walked)
        log.rows["file"] = name
    walked.drop(LOOKS)
    return _joined(list(logs.values())), walked


def _mirror(table: Table) -> None:
    table.rows[table.rows.columns.intersection(_MIRRORED)] *= -1


def _joined(logs: list[Table]) -> Table:
    check_alike({log.name: log.rows.columns for log in logs})
    rows = pd.concat([log.rows for log in logs])
    for key in rows.columns.intersection(LABELS):
        rows[key] = rows[key].fillna("")
    for key in rows.columns.intersection(["elongation", "surface"]):
        lacks = np.concatenate([np.full(len(log.rows), key not in log.rows) for log in logs])
        rows.loc[lacks, key] = 1.0 if key == "elongation" else rows[key].dropna().iloc[0]
    notes = [note for log in logs for note in log.notes]
    unused = [column for log in logs for column in log.unused]
    return Table(rows, name_of([log.name for log in logs]), notes, unused)


def name_of(names: list[str]) -> str:
    return names[0] + f" and {counted(len(names) - 1, 'other table')}" * (len(names) > 1)


def check_alike(columns: Mapping[str, Collection[str]]) -> None:
    """Refuse tables, by their names, of which only some give the animal or the contrast."""
    for key in ("animal", "contrast"):
        holds = [name for name, own in columns.items() if key in own]
        if holds and (lacks := [name for name in columns if name not in holds]):
            raise InputError(
                f"{lacks[0]}: there is no column '{key}', but {holds[0]} has one. Add it."
            )


def _holder(key: str, struck: Table, walked: Table) -> str | None:
    """The table that gives this constant of the rig, if one does."""
    if key in struck.rows:
        return struck.name
    in_paths = key in walked.rows or (key == "size_mm" and "long_mm" in walked.rows)
    return walked.name if in_paths and key not in LOOKS else None


def _add_flags(struck: Table, walked: Table, rig: Rig) -> None:
    for key in CONSTANTS:
        if (value := getattr(rig, key)) is not None:
            if holder := _holder(key, struck, walked):
                raise InputError(f"{holder}: it already has {key}. Drop {flag(key)}.")
            struck.rows[key] = value


def _check_complete(struck: Table, walked: Table) -> None:
    for key in CONSTANTS:
        if key not in LOOKS and not _holder(key, struck, walked):
            raise InputError(
                f"{struck.name}: there is no column '{key}'. Add it, or give {flag(key)} if it is "
                "the same in every strike."
            )


def _borrow(struck: Table, lender: Table, key: str, rig: Rig) -> None:
    """Give strikes that lack a value their trial's from another table."""
    rows = struck.rows
    shared = [label for label in LABELS if label in rows and label in lender.rows]
    values = lender.rows[[*shared, key]].dropna().drop_duplicates()
    if (varies := values.duplicated(shared)).any():
        if key in rows and rows[key].notna().all():
            return
        trial = shown(values["trial"][varies].iloc[0])
        raise InputError(
            f"{lender.name}: {key} has two values in trial {trial}. If trial numbers "
            "repeat, give both tables a column 'session' or 'animal'."
        )
    lent = rows[shared].merge(values, how="left")[key].set_axis(rows.index)
    if key in LOOKS and key in rows and (differ := ((lent - rows[key]).abs() > 0.005).sum()):
        if getattr(rig, key, None) is not None:
            raise InputError(f"{lender.name}: it already has {key}. Drop {flag(key)}.")
        struck.notes.append(
            f"In {counted(differ, 'row')}, {key} differs from that in {lender.name}. The strikes' "
            "own is used."
        )
    rows[key] = rows[key].fillna(lent) if key in rows else lent
