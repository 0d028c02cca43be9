"""Which rows of a table are one animal's. No column may join two animals, or split one."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import column_key, is_missing, is_number
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.clock import is_one_path
from preycapture.tracks.grouping import are_one_body
from preycapture.tracks.raw import Point, RawTracks
from preycapture.tracks.readers.roles import NO_COLUMN, Roles

_ARENA = re.compile(r"(arena|dish|well|chamber|roi|region|vial|tube|video|file|trial)_?(id|n\w*)?")
_MOST_TRIED = 12
_LEAP = 10.0  # in long steps: from one animal to another


def animal_rows(
    sheet: Spreadsheet, roles: Roles, cells: pd.DataFrame, rows: np.ndarray, raw: RawTracks
) -> tuple[dict[str, np.ndarray], list[int]]:
    """Each animal's rows among `rows`, and the columns that name it."""
    fly = list(roles.fly)
    is_guessed = fly and not roles.fly_is_chosen
    if is_guessed and cells[fly[0]].iloc[rows].nunique() > max(0.9 * len(rows), 4):
        raw.notes.append(f"Column {_name(sheet, fly[0])} numbers the rows, not the animals.")
        fly = []
    names, known = cells[fly].iloc[rows], cells[[*fly, *roles.point]].iloc[rows]
    pair = next(iter(roles.pairs.values()))
    place = seen_places(Point(*cells[[pair.x, pair.y]].to_numpy()[rows].T), 0.0)
    clock = None if roles.clock is None else cells[roles.clock].to_numpy()[rows]
    if clock is not None and _clashes(known, clock, place, roles.frame is None):
        others = _others(sheet, cells.columns, rows)
        arena = _arena(sheet, roles, known, others, clock, place, raw.format)
        names = pd.concat([others[arena], names], axis=1)
    elif not (fly or roles.fly_is_chosen or roles.point) and _leaps(place):
        _refuse_leaps(sheet, _others(sheet, cells.columns, rows), place, clock is not None, raw)
    return _grouped(names, rows, raw), list(names)


def _grouped(names: pd.DataFrame, rows: np.ndarray, raw: RawTracks) -> dict[str, np.ndarray]:
    if names.columns.empty or not len(rows):
        return {"1": rows}
    groups: dict[str, list[np.ndarray]] = {}
    for key, within in names.groupby(list(names), observed=True).indices.items():
        parts = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", part) for part in np.atleast_1d(key).tolist()]
        name = "" if all(map(is_missing, parts)) else "/".join(parts)
        groups.setdefault(name, []).append(rows[within])
    if list(groups) == [""]:
        return {"1": rows}
    if nameless := sum(map(len, groups.pop("", []))):
        raw.warnings.append(f"Rows that name no animal were left out: {nameless:,}.")
    return {name: np.sort(np.concatenate(parts)) for name, parts in groups.items()}


def _codes(names: pd.DataFrame) -> np.ndarray:
    code = np.zeros(len(names), np.int64)
    for _, column in names.items():
        code = code * len(column.cat.categories) + column.cat.codes.to_numpy()
    return code


def _clashes(names: pd.DataFrame, clock: np.ndarray, place: np.ndarray, may_round: bool) -> bool:
    """Whether one animal is often in two places at one time."""
    code = _codes(names)
    if np.all((np.diff(clock) > 0) | (np.diff(code) > 0)) and np.all(np.diff(code) >= 0):
        return False
    seen = np.flatnonzero(np.isfinite(place) & np.isfinite(clock))
    order = seen[np.lexsort((clock[seen], code[seen]))]
    same = (np.diff(clock[order]) == 0) & (np.diff(code[order]) == 0)
    if np.sum(same & (np.diff(place[order]) != 0)) <= 0.05 * len(order):
        return False
    return not (may_round and len(order) > 10 and is_one_path(place[order], same))


def _arena(
    sheet: Spreadsheet,
    roles: Roles,
    known: pd.DataFrame,
    others: pd.DataFrame,
    clock: np.ndarray,
    place: np.ndarray,
    tracker: str,
) -> int:
    """An arena's column, where animals are numbered anew in each. Any other cause of clashes
    stops the reading."""
    named = [at for at in known if at in roles.fly and (known[at] != "").any()]
    for at, own in others.items():
        if own.nunique() > len(own) / 2 or _clashes(known.join(own), clock, place, False):
            continue
        if _is_arena(sheet, at) and not roles.fly_is_chosen:
            return at
        first = _codes(known) == _codes(known)[0]
        table = pd.DataFrame({"clock": clock, "name": own.to_numpy(), "place": place})[first]
        table, moments = table.drop_duplicates(["clock", "name"]), np.unique(clock)
        places = {
            name: own.set_index("clock")["place"].reindex(moments).to_numpy(complex)
            for name, own in table.groupby("name")
        }
        if are_one_body(places):
            raise InputError(
                f"{sheet}: each time has a row for each point of a body. Name their column with "
                f"--column point={_flag(sheet, at)}."
            )
        raise InputError(
            f"{sheet}: each time has rows for several animals. Name their column with "
            f"--column fly={'+'.join(_flag(sheet, one) for one in [at, *named])}."
        )
    if roles.fly and not named and len(known.columns):
        mend = "Run tracking in SLEAP" if tracker == "SLEAP" else "Link them into tracks"
        raise InputError(
            f"{sheet}: a frame has several instances, but they have no tracks: column "
            f"{_name(sheet, roles.fly[0])} is empty. {mend}, and export again."
        )
    raise InputError(
        f"{sheet}: one animal is in several places at the same time, and no one column tells them "
        "apart. If the file holds several animals, add a column that names them, and give "
        "--column fly=NAME, or fly=NAME+NAME for two columns."
    )


def _leaps(place: np.ndarray) -> bool:
    """Whether the track zigzags, or has a step that is far longer than the others."""
    if len(place := place[np.isfinite(place)]) < 20:
        return False
    step = np.abs(np.diff(place))
    later = [np.median(np.abs(place[lag:] - place[:-lag])) for lag in range(2, 9)]
    return bool(np.median(step) > min(later) or step.max() > _LEAP * np.quantile(step, 0.9))


def _refuse_leaps(
    sheet: Spreadsheet, others: pd.DataFrame, place: np.ndarray, has_clock: bool, raw: RawTracks
) -> None:
    """Look for a column whose changes come with leaps, as from one animal to the next."""
    seen = np.isfinite(place)
    step = np.abs(np.diff(place[seen]))
    for at, column in others.items():
        code = column.cat.codes.to_numpy()[seen]
        changes, order = np.diff(code) != 0, np.argsort(code, kind="stable")
        within = np.abs(np.diff(place[seen][order]))[np.diff(code[order]) == 0]
        if not changes.any() or len(within) < 0.8 * len(step):
            continue
        if np.quantile(step[changes], 0.25) <= _LEAP * np.quantile(within, 0.9):
            continue
        doubt = (
            f"the position leaps whenever column {_name(sheet, at)} changes. If that names the "
            f"animals, give --column fly={_flag(sheet, at)}. If there is one animal, give "
            f"--column fly={NO_COLUMN}."
        )
        if has_clock and np.mean(changes) < 0.02:  # a pause explains that too, and leaps are cut
            raw.warnings.append(doubt[0].upper() + doubt[1:])
            return
        raise InputError(f"{sheet}: {doubt}")


def _others(sheet: Spreadsheet, taken: Collection[int], rows: np.ndarray) -> pd.DataFrame:
    """The unused columns that start with names or whole numbers, as text."""

    def may_name(at: int) -> bool:
        cells = sheet.first_cells(at)
        return not any(is_number(cell) and re.search(r"[.,]\d*[1-9]", cell) for cell in cells)

    places = [at for at in range(len(sheet.layout.names)) if at not in taken and may_name(at)]
    places = sorted(places, key=lambda at: not _is_arena(sheet, at))[:_MOST_TRIED]
    return sheet.read([], places)[places].iloc[rows] if places else pd.DataFrame()


def _is_arena(sheet: Spreadsheet, at: int) -> bool:
    return bool(_ARENA.fullmatch(column_key(sheet.layout.names[at])))


def _name(sheet: Spreadsheet, at: int) -> str:
    return f"'{sheet.name(at)}'" if sheet.name(at) else str(at + 1)


def _flag(sheet: Spreadsheet, at: int) -> str:
    """A column as it can be typed."""
    name = sheet.layout.names[at]
    return name if re.fullmatch(r"[A-Za-z][\w.]*", name, re.ASCII) else str(at + 1)
