"""Which column of a table is which: as the user says, as its tracker has it, or by its name."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import (
    MM_PER_UNIT,
    S_PER_UNIT,
    column_key,
    split_unit,
    unit_of,
)
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.core.words import listed, shown, some
from preycapture.tracks.questions import ask
from preycapture.tracks.readers.pairs import (
    LENGTHS,
    Name,
    Pair,
    axis_apart,
    find_pairs,
    parse_name,
    parse_names,
)
from preycapture.tracks.readers.signatures import PLAIN, TABLE, Tracker
from preycapture.tracks.track_options import NO_COLUMN, TrackOptions

_ANIMAL = "fly|animal|individual|ind|subject|identity|mouse|fish|larva|object|particle|track"
_NUMBER = "id|no|nr|n|n_deg|num|number|index|idx"  # n_deg is how n° is spelt in a key
_PATTERNS = {
    "fly": f"({_ANIMAL}|trajectory|tracklet)s?_?({_NUMBER}|name)?|t?id|instance(_name)?"
    "|(tracking|tracker|instance|target|blob|obj)_?(id|nr|no)",
    "point": "(key_?point|body_?part|node|landmark|marker|joint)s?(_name)?",
    "frame": f"(frames?|slice)_?({_NUMBER}|count)?|image_?number",
    "time": "((trial|recording|elapsed|video|position|frame)_)?(time|t)|seconds|secs?"
    r"|(\w+_)?time_?stamps?|date_?time|time_?code",
    "unit": "((coord(inate)?|position|length|distance|spatial|xy)s?_?)?units?",
    "fps": "fps|frame_?rate",
}
_STATED_UNIT = re.compile(r"\bunits?\b\W+(\w+)", re.IGNORECASE)


class Roles(NamedTuple):
    """The positions of a table's columns."""

    pairs: dict[str, Pair]
    fly: list[int]
    point: int | None  # names each row's body point
    frame: int | None
    time: int | None
    s_per_unit: float | None  # of `time`
    unit: int | None  # of positions
    fps: int | None
    lost: int | None  # is positive where the animal was not found

    @property
    def clock(self) -> int | None:
        """The column that tells one moment from another."""
        return self.time if self.frame is None else self.frame


def is_track_column(name: str) -> bool:
    """Whether a cell looks like the name of a column in a track file."""
    key = column_key(axis_apart(name))
    is_axis = parse_name(key).part in ("x", "y") and key.count("_") < 5
    return is_axis or bool(re.fullmatch(_PATTERNS["frame"], key))


def is_time_column(key: str) -> bool:
    return bool(re.fullmatch(_PATTERNS["time"], split_unit(key, S_PER_UNIT)[0]))


def find_roles(sheet: Spreadsheet, tracker: Tracker, options: TrackOptions) -> Roles:
    """The roles, if there is only one way to give them out. Otherwise it asks."""
    chosen = {role: _locate(sheet, role, name) for role, name in options.columns.items()}
    # The user's choice of clock stands, even if the file has the other kind too.
    if chosen.get("time") or chosen.get("frame"):
        chosen = {"time": [], "frame": []} | chosen
    taken = {at for places in chosen.values() for at in places}
    stems = [split_unit(key, [*S_PER_UNIT, "frame"]) for key in sheet.column_keys()]

    def candidates(role: str) -> list[int]:
        pattern = tracker.columns.get(role) or _PATTERNS.get(role, NO_COLUMN)
        fitting = [at for at, (stem, _) in enumerate(stems) if re.fullmatch(pattern, stem)]
        return chosen.get(role, [at for at in fitting if at not in taken])

    def find(role: str) -> int | None:
        return _only_one(sheet, role, candidates(role), pairs)

    def first(role: str) -> int | None:
        return next(iter(candidates(role)), None)

    unit = first("unit")
    stated_unit = _stated_unit(sheet, unit)
    names = parse_names(sheet)
    x, y = first("x"), first("y")
    pairs = find_pairs(sheet, names, stated_unit) if x is None and y is None else []
    pairs = _in_one_unit(sheet, tracker, options, pairs)
    pairs = pairs or [_chosen_pair(sheet, names, stated_unit, x, y)]
    pairs = _with_boxes(sheet, names, pairs, options.box or tracker.box)
    if "likelihood" in chosen:
        pairs = [pair._replace(likelihood=find("likelihood")) for pair in pairs]

    fly = None if "fly" in chosen else find("fly")
    frame, time = find("frame"), find("time")
    stem, time_unit = ("", "") if time is None else stems[time]
    if time_unit == "frame":
        frame, time = (time if frame is None else frame), None
    return Roles(
        pairs={pair.label: pair for pair in pairs},
        fly=chosen.get("fly") or ([] if fly is None else [fly]),
        point=find("point") if len(pairs) == 1 else None,
        frame=frame,
        time=time,
        s_per_unit=S_PER_UNIT.get(time_unit or unit_of(stem), tracker.s_per_unit),
        unit=unit if stated_unit else None,
        fps=first("fps"),
        lost=find("lost"),
    )


def column_flag(sheet: Spreadsheet, role: str, *places: int) -> str:
    """The --column that gives these columns this role. Names that need quotes go by number."""
    keys = [column_key(name) for name in sheet.layout.names]

    def typed(at: int) -> str:
        name = sheet.layout.names[at]
        is_plain = re.fullmatch(r"[A-Za-z][\w.-]*", name, re.ASCII) and keys.count(keys[at]) == 1
        return name if is_plain else str(at + 1)

    return f"--column {role}={'+'.join(map(typed, places))}"


def _only_one(sheet: Spreadsheet, role: str, places: list[int], pairs: list[Pair]) -> int | None:
    """The column for a role. Several will do if they say the same."""
    if len(places) < 2:
        return places[0] if places else None
    cells = sheet.read([], places)
    values = [pd.factorize(cells[at])[0] if role == "fly" else cells[at] for at in places]
    if all(np.array_equal(own, values[0]) for own in values):
        return places[0]
    if len(pairs) == len(places) and len(set(map(sheet.name, places))) == 1:
        # These are tables side by side, none of which may take another's clock.
        answers = {
            f"{column_flag(sheet, role, at)} {_pair_flags(sheet, pair)}": ""
            for at, pair in zip(places, pairs, strict=True)
        }
    else:
        answers = {column_flag(sheet, role, at): f"for {sheet.label(at)}" for at in places}
        if role == "fly":
            answers[column_flag(sheet, role, *places)] = "if it takes them all"
    raise ask(sheet, f"several columns may hold the {role}, and they differ", answers)


def _pair_flags(sheet: Spreadsheet, pair: Pair) -> str:
    return f"{column_flag(sheet, 'x', pair.x)} {column_flag(sheet, 'y', pair.y)}"


def _stated_unit(sheet: Spreadsheet, column: int | None) -> str:
    """The unit of positions that a column of units or a title gives, or ''."""
    words = [] if column is None else sheet.first_cells(column)
    words += [word for row in sheet.layout.titles for word in _STATED_UNIT.findall(" ".join(row))]
    return next((unit for unit in map(unit_of, dict.fromkeys(words)) if unit in LENGTHS), "")


def _in_one_unit(
    sheet: Spreadsheet, tracker: Tracker, options: TrackOptions, pairs: list[Pair]
) -> list[Pair]:
    """The pairs, each with a label of its own. Where a known tracker writes a point twice, its
    pixels are read with --mm-per-px, and otherwise its lengths."""
    if tracker is not TABLE:
        wants_lengths = options.mm_per_px is None
        meant = [pair for pair in pairs if (pair.unit in MM_PER_UNIT) == wants_lengths]
        settled = {pair.label for pair in meant}
        pairs = [pair for pair in pairs if pair in meant or pair.label not in settled]
    counts = Counter(pair.label for pair in pairs)
    if len(pairs) > 1 and len(counts) == 1:
        answers = {_pair_flags(sheet, pair): "" for pair in pairs}
        each = [f"{sheet.label(pair.x)} with {sheet.label(pair.y)}" for pair in pairs]
        raise ask(sheet, f"it has several pairs of x and y: {listed(each)}", answers)
    return [
        pair._replace(label=f"{pair.label}_{pair.unit or 'px'}") if counts[pair.label] > 1 else pair
        for pair in pairs
    ]


def _with_boxes(
    sheet: Spreadsheet, names: list[Name], pairs: list[Pair], box: str | None
) -> list[Pair]:
    """The pairs, of which only the corners of boxes keep a width and a height."""
    if len(pairs) == 1 and pairs[0].width is None:  # the only point is the only box's
        sizes = {name.part: at for at, name in enumerate(names) if name.unit in ("", pairs[0].unit)}
        pairs = [pairs[0]._replace(width=sizes.get("width"), height=sizes.get("height"))]
    boxes = [pair for pair in pairs if None not in (pair.width, pair.height)]
    corners = [pair for pair in boxes if not re.search("cent(er|re|roid)", pair.label)]
    if corners and box is None:
        answers = {"--box corner": "if they are its top left corner", "--box centre": "if not"}
        x, y = sheet.label(corners[0].x), sheet.label(corners[0].y)
        raise ask(sheet, f"{x} and {y} come with the width and height of a box", answers)
    if box == "corner" and not corners:
        raise InputError(f"{sheet}: --box corner needs columns called width and height.")
    return [
        pair if box == "corner" and pair in corners else pair._replace(width=None, height=None)
        for pair in pairs
    ]


def _chosen_pair(
    sheet: Spreadsheet, names: list[Name], stated_unit: str, x: int | None, y: int | None
) -> Pair:
    """The pair of which the user or the tracker names one column or both."""

    def plain(axis: str) -> int:
        for at, name in enumerate(names):
            if name.label == PLAIN and name.part == axis:
                return at
        if any(is_track_column(cell) for cell in sheet.first_cells(0)):
            raise InputError(
                f"{sheet}: x and y are rows, and must be columns. Save it with a row for each "
                "animal and frame, under the header fly, frame, x, y."
            )
        header = [shown(name) for name in sheet.layout.names if name]
        among = f"among {some(header, 9)}" if header else "and no header"
        raise InputError(
            f"{sheet}: found no {axis} column {among}. "
            f"Give its name or number, as in --column {axis}=NAME."
        )

    if y is None and {name.part for name in names} & {"x", "y"} == {"x"}:
        y = plain("y")  # first, so that the error names the axis that is lacking
    x = plain("x") if x is None else x
    y = plain("y") if y is None else y
    if x == y or names[x].unit != names[y].unit:
        raise InputError(f"{sheet}: x and y must be two columns in the same unit.")
    return Pair(names[x].label or PLAIN, names[x].unit or stated_unit, x, y)


def _locate(sheet: Spreadsheet, role: str, name: str) -> list[int]:
    """The columns that the user means by a name, a number, 'none' or 'A+B'."""
    key = column_key(name)
    for spellings in ([column_key(cell) for cell in sheet.layout.names], sheet.column_keys()):
        if key and key in spellings and not ("+" in name and role == "fly"):
            return [spellings.index(key)]
    if name.isdecimal() and 1 <= int(name) <= len(sheet.layout.names):
        return [int(name) - 1]
    if name.lower() == NO_COLUMN:
        return []
    if role == "fly" and "+" in name:
        return [at for part in name.split("+") for at in _locate(sheet, role, part)]
    known = [shown(cell) for cell in sheet.layout.names[:40] if cell]
    hint = suggest(name, known) if known else f"Give a number from 1 to {len(sheet.layout.names)}."
    raise InputError(f"{sheet}: there is no column '{shown(name)}' for --column {role}. {hint}")
