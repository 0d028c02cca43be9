"""Tables whose columns can be told by name, whichever tracker wrote them."""

import re
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import is_missing, unit_of
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import CENTROID, Animal, RawTracks, stated_rate
from preycapture.tracks.readers import idtracker, row_groups
from preycapture.tracks.readers.roles import Roles, find_roles
from preycapture.tracks.readers.signatures import IDTRACKER, KINOVEA, PLAIN, TABLE, Tracker
from preycapture.tracks.readers.stamps import are_stamps, read_stamps
from preycapture.tracks.track_options import TrackOptions

_STATED_FPS = re.compile(
    r"(?:\bfps|frame[ _]?rate|frames[ _]per[ _]second)(?:\W+(?:hz|fps))?\W+(\d+(?:[.,]\d+)?)", re.I
)


def from_sheet(sheet: Spreadsheet, tracker: Tracker, options: TrackOptions) -> RawTracks:
    roles = find_roles(sheet, tracker, options)
    raw = RawTracks(
        format=tracker.name,
        animals=[],
        default_point=tracker.default_point(list(roles.pairs)) if roles.point is None else CENTROID,
        cutoff=tracker.cutoff,
        s_per_time_unit=roles.s_per_unit,
        has_stamps=roles.time is not None and are_stamps(sheet, roles.time),
        has_unit_column=roles.unit is not None,
        flags={"--column", "--box"},
    )
    has_clock = roles.clock is not None
    index = _index_column(sheet, roles)
    cells = _read_cells(sheet, tracker, roles, index, raw.has_stamps)
    if index is not None and _counts_frames(cells[index].to_numpy(), bool(roles.fly)):
        roles = roles._replace(frame=index)

    if tracker is TABLE and "fly" not in options.columns:
        row_groups.check_names(sheet, roles, cells, has_clock)
    if roles.clock is not None:
        row_groups.check_one_place(sheet, roles, cells)
    blanks = sheet.blank_lines() if roles.clock is None else 0
    if blanks:
        raw.warnings.append(
            f"Blank lines among the rows were skipped: {blanks:,}. If they are lost frames, later "
            "times are too early. Write NaN in them, or add a column of frames."
        )
    read = _from_rows if roles.point is None else _from_long_rows
    for name, rows in row_groups.animal_rows(cells[roles.fly], raw).items():
        raw.animals.append(read(name, cells, rows, roles))

    raw.fps = _stated_fps(sheet, tracker, roles, cells)
    raw.notes += filter(None, [_column_note(sheet, roles), tracker.note])
    # The usual cut-off is for a pose network's score of a point. The score of an identity or of
    # a detection says nothing about the place.
    score = roles.pairs[PLAIN].likelihood if PLAIN in roles.pairs and roles.point is None else None
    is_set = "likelihood" in options.columns or options.min_likelihood is not None
    if score is not None and not is_set and "likelihood" not in sheet.name(score).lower():
        raw.cutoff = 0.0
        raw.notes.append(f"Column {sheet.label(score)} is only used with --min-likelihood.")
    return raw


def _index_column(sheet: Spreadsheet, roles: Roles) -> int | None:
    """The unnamed first column that pandas and R write, if the table has no other clock."""
    taken = [*roles.fly, *(at for pair in roles.pairs.values() for at in pair.columns)]
    is_unnamed = sheet.layout.header_at is not None and not sheet.layout.names[0]
    return 0 if is_unnamed and roles.clock is None and 0 not in taken else None


def _read_cells(
    sheet: Spreadsheet, tracker: Tracker, roles: Roles, index: int | None, has_stamps: bool
) -> pd.DataFrame:
    """The columns that have a role, with times as numbers and without the rows that are empty."""
    stamps = roles.time if has_stamps else None
    places = [at for pair in roles.pairs.values() for at in pair.columns]
    numbers = {*places, roles.frame, roles.time, roles.fps, roles.lost, index} - {stamps}
    text = [*roles.fly, roles.point, roles.unit, stamps]
    cells = sheet.read(_present(numbers), _present(text))
    if stamps is not None:
        cells[stamps] = read_stamps(sheet, stamps, cells[stamps], has_hundredths=tracker is KINOVEA)
    units = [] if roles.unit is None else cells[roles.unit].unique()
    if len({unit_of(cell) for cell in units if not is_missing(cell)}) > 1:
        raise InputError(f"{sheet}: its column of units gives several units. Convert them to one.")
    if roles.lost is not None:
        cells.loc[cells[roles.lost] > 0, places] = np.nan
    if roles.clock is None:  # a row of empty cells is then a lost frame
        return cells
    return cells.dropna(how="all", subset=[*places, roles.clock])


def _present(places: Iterable[int | None]) -> list[int]:
    return [at for at in places if at is not None]


def _from_rows(name: str, cells: pd.DataFrame, rows: np.ndarray, roles: Roles) -> Animal:
    def column(at: int) -> np.ndarray:
        return cells[at].to_numpy()[rows]

    points = {label: pair.point(column) for label, pair in roles.pairs.items()}
    frame, time = (None if at is None else column(at) for at in (roles.frame, roles.time))
    return Animal(name, points, np.arange(len(rows)) if roles.clock is None else frame, time)


def _from_long_rows(name: str, cells: pd.DataFrame, rows: np.ndarray, roles: Roles) -> Animal:
    """An animal from a row for each point and frame."""
    cells = cells.iloc[rows]
    (pair,) = roles.pairs.values()
    by_point = cells.groupby(cells[roles.point], observed=True)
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


def _counts_frames(index: np.ndarray, has_animals: bool) -> bool:
    """Whether an index is of frames. It is not if it only numbers several animals' rows."""
    index = index[np.isfinite(index)]
    is_whole = len(index) > 0 and bool(np.all(index == np.round(index)))
    return is_whole and not (has_animals and len(np.unique(index)) == len(index))


def _stated_fps(
    sheet: Spreadsheet, tracker: Tracker, roles: Roles, cells: pd.DataFrame
) -> float | None:
    """The frame rate, if the titles and a column of rates state just one."""
    if tracker is IDTRACKER:
        return idtracker.fps_beside(sheet.path)
    titles = [" ".join(row) for row in sheet.layout.titles]
    stated = [rate.replace(",", ".") for title in titles for rate in _STATED_FPS.findall(title)]
    if roles.fps is not None:
        stated += list(cells[roles.fps].dropna().unique())
    rates = set(map(stated_rate, stated))
    return rates.pop() if len(rates) == 1 else None


def _column_note(sheet: Spreadsheet, roles: Roles) -> str:
    places: list[tuple[str, int | None]] = [("animal", at) for at in roles.fly]
    places += [("point", roles.point), ("time", roles.time), ("frame", roles.frame)]
    if len(roles.pairs) == 1:
        (pair,) = roles.pairs.values()
        places += [("x", pair.x), ("y", pair.y), ("width", pair.width), ("height", pair.height)]
    found = [f"{role} {sheet.label(at)}" for role, at in places if at is not None]
    if roles.clock is None:
        found.append("no time or frame, so each row is taken as a frame")
    return f"Columns: {', '.join(found)}."
