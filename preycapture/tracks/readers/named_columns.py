"""Tables whose columns can be told by name, whichever tracker wrote them."""

from functools import partial

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import column_key, is_missing, unit_of
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.core.words import shown
from preycapture.tracks.raw import CENTROID, SLEAP_CUTOFF, Animal, RawTracks
from preycapture.tracks.readers.roles import Roles, are_body_parts, central_point
from preycapture.tracks.readers.row_groups import animal_rows
from preycapture.tracks.readers.signatures import TABLE, stated_fps, tracker_of
from preycapture.tracks.readers.stamps import are_stamps, read_stamps

_CENTRES = {"TRex": "head", "FastTrack": "body"}  # where a tracker has no centroid by that name


def from_sheet(sheet: Spreadsheet, roles: Roles) -> RawTracks:
    keys = sheet.column_keys()
    raw = RawTracks(tracker_of(sheet, keys), [], has_columns=True)
    raw.fps = stated_fps(sheet, raw.format)
    if raw.format == "TRex" and "" in roles.pairs:
        pairs = {label or "head": pair for label, pair in roles.pairs.items()}
        roles = roles._replace(pairs=pairs)
    flag = keys.index("missing") if "missing" in keys and raw.format == "TRex" else None
    places = {at for pair in roles.pairs.values() for at in (*pair[:3], pair.z)}
    is_spare = not (sheet.layout.names[0] or 0 in {*places, *roles.fly})
    counter = 0 if is_spare and roles.clock is None and sheet.layout.header_at is not None else None
    numbers = [at for at in {*places, roles.frame, roles.time, flag, counter} if at is not None]
    stamps = [at for at in [roles.time] if at is not None and are_stamps(sheet, at)]
    cells = sheet.read({*numbers} - {*stamps}, [*roles.fly, *roles.point, *roles.unit, *stamps])
    for at in stamps:
        cells[at] = read_stamps(sheet, at, cells[at], raw)
        if not raw.has_stamps:
            roles = roles._replace(frame=at, time=None)
    for at in roles.unit:
        raw.has_unit_column = True
        if len({unit_of(cell) for cell in cells[at].unique() if not is_missing(cell)}) > 1:
            name = sheet.name(at)
            raise InputError(f"{sheet}: column '{name}' gives several units. Convert them to one.")

    rows = np.arange(len(cells))
    if roles.clock is not None:  # without one, a row of empty cells is a lost frame
        rows = rows[cells[numbers].notna().any(axis=1)]
    if flag is not None:
        for pair in roles.pairs.values():
            cells[pair.x] = cells[pair.x].mask(cells[flag] > 0)
    if counter is not None and _counts_frames(cells[counter].to_numpy(), bool(roles.fly)):
        roles = roles._replace(frame=counter)
    if roles.clock is None and (blanks := sheet.blank_lines()):
        raw.warnings.append(
            f"Blank lines among the rows were skipped: {blanks:,}. If they are lost frames, later "
            "times are too early. Write NaN in them, or add a column of frames."
        )

    by_animal, fly = animal_rows(sheet, roles, cells, rows, raw)
    for name, own in by_animal.items():
        animal = (_from_long_rows if roles.point else _from_rows)(name, cells, own, roles)
        if roles.is_wide:
            raw.animals += [
                animal._replace(name=label, points={"": point})
                for label, point in animal.points.items()
            ]
        else:
            raw.animals.append(animal)

    raw.s_per_time_unit = _time_unit_s(roles, cells, raw)
    raw.default_point = _default_point(roles, raw.format)
    raw.may_be_one_body = (
        raw.format == TABLE and roles.is_wide and all(map(str.isdigit, roles.pairs))
    )
    raw.notes.append(_column_note(sheet, roles._replace(fly=fly)))
    _set_cutoff(sheet, roles, raw)
    if raw.format == "TRex":
        raw.scale_note = (
            "Positions are in cm, as the file says. TRex says so even if its scale was never set."
        )
    return raw


def _from_rows(name: str, cells: pd.DataFrame, rows: np.ndarray, roles: Roles) -> Animal:
    def column(at: int) -> np.ndarray:
        return cells[at].to_numpy()[rows]

    points = {label: pair.point(column) for label, pair in roles.pairs.items()}
    frame, time = (None if at is None else column(at) for at in (roles.frame, roles.time))
    return Animal(name, points, np.arange(len(rows)) if roles.clock is None else frame, time)


def _from_long_rows(name: str, cells: pd.DataFrame, rows: np.ndarray, roles: Roles) -> Animal:
    """From a row for each point and frame."""
    cells, (pair,) = cells.iloc[rows], roles.pairs.values()
    by_point = cells.groupby(cells[roles.point[0]], observed=True)
    clock = by_point.cumcount() if roles.clock is None else cells[roles.clock]
    moment, moments = pd.factorize(clock, sort=True)

    def spread(rows: np.ndarray, at: int) -> np.ndarray:
        values = np.full(len(moments) + 1, np.nan)  # the last takes rows without a time
        values[moment[rows]] = cells[at].to_numpy()[rows]
        return values[:-1]

    points = {str(key): pair.point(partial(spread, own)) for key, own in by_point.indices.items()}
    time = None if roles.time is None else spread(np.arange(len(cells)), roles.time)
    is_counted = roles.frame is not None or roles.time is None
    return Animal(name, points, moments.to_numpy(float) if is_counted else None, time)


def _counts_frames(column: np.ndarray, has_animals: bool) -> bool:
    """An unnamed first column is frames, unless it only numbers several animals' rows."""
    column = column[np.isfinite(column)]
    is_whole = len(column) > 0 and bool(np.all(column == np.round(column)))
    return is_whole and not (has_animals and len(np.unique(column)) == len(column))


def _time_unit_s(roles: Roles, cells: pd.DataFrame, raw: RawTracks) -> float | None:
    if raw.has_stamps or roles.s_per_unit:
        return 1.0 if raw.has_stamps else roles.s_per_unit
    if raw.format == "ethoscope" and roles.time is not None:
        # Its own files count whole milliseconds. Those that have passed through R have seconds.
        time = cells[roles.time].dropna()
        return 0.001 if not (time % 1).any() and time.diff().abs().median() >= 10 else None
    return 1.0 if raw.format == "TRex" else None


def _default_point(roles: Roles, tracker: str) -> str:
    """A point's label, CENTROID for the mean of all, or '?' if the user must choose."""
    labels = list(roles.pairs)
    if roles.point:
        return CENTROID
    if roles.is_wide or len(labels) == 1:
        return "" if roles.is_wide else labels[0]
    if tracker != "SLEAP" and (centre := central_point(labels)) is not None:
        return centre
    if _CENTRES.get(tracker) in labels:
        return _CENTRES[tracker]
    return CENTROID if tracker == "SLEAP" or are_body_parts(labels) else "?"


def _set_cutoff(sheet: Spreadsheet, roles: Roles, raw: RawTracks) -> None:
    """The usual cut-off is for a pose network's score of a point. The score of an identity or of
    a detection says nothing about the place."""
    score = roles.pairs[""].likelihood if "" in roles.pairs and not roles.point else None
    if raw.format == "SLEAP":
        raw.cutoff = SLEAP_CUTOFF
    elif score is not None and not roles.likelihood_is_chosen:
        name = sheet.layout.names[score]
        if "likelihood" not in column_key(name):
            raw.cutoff = 0.0
            raw.cutoff_note = f"Column '{shown(name)}' is only used with --min-likelihood."


def _column_note(sheet: Spreadsheet, roles: Roles) -> str:
    def name(at: int) -> str:
        return f"'{sheet.name(at)}'" if sheet.name(at) else f"column {at + 1}"

    found = [f"animal {' and '.join(map(name, roles.fly))}"] if roles.fly else []
    found += [f"point {name(at)}" for at in roles.point]
    clocks = {"time": roles.time, "frame": roles.frame}
    found += [f"{role} {name(at)}" for role, at in clocks.items() if at is not None]
    if roles.clock is None:
        found.append("no time or frame, so each row is taken as a frame")
    if roles.is_wide:
        found.append("an x and y for each animal")
    elif len(roles.pairs) == 1:
        (pair,) = roles.pairs.values()
        found += [f"x {name(pair.x)}", f"y {name(pair.y)}"]
    return f"Columns: {', '.join(found)}."
