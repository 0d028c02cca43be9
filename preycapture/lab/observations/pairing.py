"""Pairs of a Strikes and a Paths table, completed from each other, the schedule and the flags."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import counted, flag, shown
from preycapture.lab.observations import animals, own_logs, sessions, shared_trials
from preycapture.lab.observations.columns import (
    EYE,
    LABELS,
    LOOKS,
    PATHS,
    Source,
    Table,
    labels,
    read_struck,
    read_walked,
)
from preycapture.lab.observations.rig import CONSTANTS, Rig
from preycapture.lab.observations.schedule_folder import SCHEDULE, is_schedule, read_trials

_SCHEDULED = (*EYE, "eye_height_mm", *LOOKS)
_MIRRORED = ["strike_y_mm", "y_mm", "eye_y_mm", "tilt_deg", "heading_deg"]


def pairs(
    files: Mapping[str, Source], paths: Source | None, rig: Rig, most_strikes: int
) -> Iterator[tuple[Table, Table]]:
    """Tables with y pointing up, all that is known of each strike in its own row, and the paths
    on the clock of the eye. Logs that share their paths become one table. The strikes have a
    column `file`, with their key in `files`."""
    if isinstance(paths, str | os.PathLike):
        paths = Path(paths, PATHS) if Path(paths).is_dir() else Path(paths)
    walks = {name: _beside(file) if paths is None else paths for name, file in files.items()}
    logs = {
        name: read_struck(file, may_be_pixels=_schedule_of(walks[name]) is not None)
        for name, file in files.items()
    }
    # Before any paths are read, which are a hundred times as long.
    count = sum(map(shared_trials.count_strikes, logs.values()))
    if count > most_strikes:
        raise InputError(
            f"{name_of([log.name for log in logs.values()])}: {count:,} strikes are over the limit "
            f"of {most_strikes:,}. Take a sample, or read a few animals at a time."
        )
    if paths is not None:
        yield _pair(logs, paths, rig)
    else:
        yield from (_pair({name: log}, walks[name], rig) for name, log in logs.items())


def _beside(strikes: Source) -> Path:
    paths = sessions.paths_beside(strikes)
    if paths is None:
        raise InputError(
            f"{strikes if isinstance(strikes, Path) else 'the strikes'}: there is no {PATHS} "
            "beside it. Give --paths, or leave it out."
        )
    return paths


def _schedule_of(paths: Source) -> Path | None:
    if isinstance(paths, Path) and paths.name == PATHS and is_schedule(paths.parent):
        return paths.parent
    return None


def _pair(logs: Mapping[str, Table], paths: Source, rig: Rig) -> tuple[Table, Table]:
    folder = _schedule_of(paths)
    if rig.origin and not folder:
        raise InputError("--origin: it needs --paths and a schedule's folder, to know the screen.")
    if folder and rig.y_down in ("paths", "both"):
        raise InputError(f"{folder}: y points up in a schedule. Drop --y-down, or say strikes.")
    walked = read_walked(paths)
    lenders: list[tuple[Table, Sequence[str]]] = [(walked, LOOKS)]
    if folder:
        trials = read_trials(folder)
        scheduled = Table(trials.drop(columns="session"), str(folder / SCHEDULE), [])
        scheduled.rows["trial"] = labels(trials["trial"])
        lenders.append((scheduled, [key for key in _SCHEDULED if key not in walked.rows]))
    walked.rows["time_s"] += rig.latency_ms / 1000
    if rig.y_down in ("paths", "both"):
        _mirror(walked)
    for name, log in logs.items():
        animals.spell_alike(log, walked)
        _add_flags(log, walked, rig)
        if folder and own_logs.has_own_axes(log, rig):
            own_logs.to_schedules_axes(log, walked, folder, rig)
        elif rig.y_down in ("strikes", "both"):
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
    warnings = [warning for log in logs for warning in log.warnings]
    name = name_of([log.name for log in logs])
    return Table(rows, name, notes, unused=unused, warnings=warnings)


def name_of(names: list[str]) -> str:
    first, *others = names
    return f"{first} and {counted(len(others), 'other table')}" if others else first


def check_alike(columns: Mapping[str, Collection[str]]) -> None:
    """Refuse tables, by their names, of which only some give the animal or the contrast."""
    for key in ("animal", "contrast"):
        holds = [name for name, own in columns.items() if key in own]
        lacks = [name for name in columns if name not in holds]
        if holds and lacks:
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
    for key, value in rig.model_dump(include=set(CONSTANTS), exclude_none=True).items():
        holder = _holder(key, struck, walked)
        if holder:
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
    varies = values.duplicated(shared)
    if varies.any():
        if key in rows and rows[key].notna().all():
            return
        trial = shown(values["trial"][varies].iloc[0])
        raise InputError(
            f"{lender.name}: {key} has two values in trial {trial}. If trial numbers "
            "repeat, give both tables a column 'session' or 'animal'."
        )
    lent = rows[shared].merge(values, how="left")[key].set_axis(rows.index)
    own = rows.get(key, lent)
    differs = (lent - own).abs() > (0.005 if key in LOOKS else 0.5)
    if differs.any() and key not in LOOKS:
        struck.warnings.append(
            f"{key} is taken to be {own[differs].median():g}, but {lender.name} was made for "
            f"{lent[differs].median():g}. So the prey's sizes and speeds at the eye are not as "
            "scheduled."
        )
    elif differs.any():
        if getattr(rig, key, None) is not None:
            raise InputError(f"{lender.name}: it already has {key}. Drop {flag(key)}.")
        struck.notes.append(
            f"In {counted(differs.sum(), 'row')}, {key} differs from that in {lender.name}. The "
            "strikes' own is used."
        )
    rows[key] = own.fillna(lent)
