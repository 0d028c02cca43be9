"""Which column of a table is which, from its name."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import MM_PER_UNIT, S_PER_UNIT, column_key, unit_of
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.core.words import shown
from preycapture.tracks.raw import Point
from preycapture.tracks.readers.repeats import column_sets

NO_COLUMN = "none"  # as in --column fly=none

_ANIMAL = "fly|animal|individual|ind|subject|identity|mouse|fish|larva|object|particle|track"
_NUMBER = "id|no|nr|n|n_deg|num|number|index|idx"  # n_deg is how n° is spelt in a key
# For each role, patterns of names, best first.
_NAMES = {
    "fly": [
        f"({_ANIMAL}|trajectory|tracklet)s?_?({_NUMBER}|name)?",
        "(tracking|tracker|instance|target|blob|obj)_?(id|nr|no)|tid",
        "instance(_name)?",
        "id",
    ],
    "point": ["(key_?point|body_?part|node|landmark|marker|joint)s?(_name)?"],
    "frame": [f"frames?_?({_NUMBER}|count)?", f"slice_?({_NUMBER})?|image_?number"],
    "time": [
        "millisecsbyfps",  # BioTracker's `time` is when it tracked the frame
        "time|t|seconds|secs?",
        "(trial|recording|elapsed|video|position|frame)_(time|t)",
        r"(\w+_)?time_?stamps?|date_?time|time_?code",
    ],
}
_LENGTHS = [*MM_PER_UNIT, "px"]
_UNIT_COLUMN = re.compile(r"((coord(inate)?|position|length|distance|spatial|xy)s?_?)?units?")
_STATED_UNIT = re.compile(r"\bunits?\b\W+(\w+)\W*$", re.IGNORECASE)
_LIKELIHOODS = {"likelihood", "confidence", "conf", "score", "probability"}
_FILLERS = {"pos", "position", "coord", "coordinate", "location", "loc"}
_CENTRES = ["", "wcentroid", "centroid", "center", "centre", "center_point", "pcentroid", "com"]
_NOT_PLACES = re.compile(
    r"(^|_)(v|vel|velocity|speed|acc|accel|acceleration|d|delta|ellipse|el)(_|$)"
)
_BODY_PARTS = re.compile("head|thorax|abdomen|nose|snout|tail|neck|body|wing|leg|spine")
_ANIMAL_LABEL = re.compile(
    rf"\d+|((arena|dish|well)_?\d+_)?({_ANIMAL}|id)_?(\d+|[a-z])|(fe)?male_?\d*"
)


class Pair(NamedTuple):
    """The positions of the columns for one point."""

    x: int
    y: int
    likelihood: int | None
    mm_per_unit: float | None
    z: int | None = None

    def point(self, column: Callable[[int], np.ndarray]) -> Point:
        """`column` gives the values at a position."""
        likelihood, z = (None if at is None else column(at) for at in (self.likelihood, self.z))
        return Point(column(self.x), column(self.y), likelihood, self.mm_per_unit, z)


class Roles(NamedTuple):
    """`pairs` are animals side by side if `is_wide`, and otherwise body points."""

    pairs: dict[str, Pair]
    is_wide: bool
    fly: list[int]
    frame: int | None
    time: int | None
    s_per_unit: float | None
    point: list[int]  # the column that names each row's body point, if there is one
    unit: list[int]  # likewise, the unit of positions
    fly_is_chosen: bool
    likelihood_is_chosen: bool

    @property
    def clock(self) -> int | None:
        """The column that tells one moment from another."""
        return self.time if self.frame is None else self.frame


def is_track_column(name: str) -> bool:
    """Whether a cell looks like the name of a column in a track file."""
    words = _words(column_key(_axis_apart(name)))
    return len(words) < 6 and bool(
        {"x", "y"} & set(words)
        or any(re.fullmatch(pattern, "_".join(words)) for pattern in _NAMES["frame"])
    )


def find_roles(
    sheet: Spreadsheet, named: Mapping[str, str], prefer_pixels: bool
) -> dict[str, Roles]:
    """The roles in each set of columns that repeats x and y, by its name. `named` gives the user's
    own choices, by role, as a column's name or number."""
    keys = sheet.column_keys()
    axes = [key for key in keys if {"x", "y"} & set(_words(key))]
    sets = column_sets(sheet.layout, keys, axes, may_split=not {"x", "y"} & named.keys())
    return {name: _roles(sheet, own, named, prefer_pixels) for name, own in sets.items()}


def _roles(
    sheet: Spreadsheet, keys: list[str], named: Mapping[str, str], prefer_pixels: bool
) -> Roles:
    chosen = {role: _locate(sheet, keys, role, name) for role, name in named.items()}
    taken = {at for places in chosen.values() for at in places}
    stems = [_split_unit(key, [*S_PER_UNIT, "frame"]) for key in keys]

    def find(role: str) -> int | None:
        if role in chosen:
            return chosen[role][0]
        for pattern in _NAMES[role]:
            for at, (stem, _) in enumerate(stems):
                if at not in taken and re.fullmatch(pattern, stem):
                    return at
        return None

    # The user's choice of clock stands, even if the file has the other kind too.
    frame = None if "time" in chosen and "frame" not in chosen else find("frame")
    time = None if "frame" in chosen and "time" not in chosen else find("time")
    stem, unit = stems[time] if time is not None else ("", "")
    if unit == "frame":
        frame, time = time if frame is None else frame, None
    fly = chosen["fly"] if "fly" in chosen else [at for at in [find("fly")] if at is not None]
    keys = [
        column_key(apart)
        if (apart := _axis_apart(name)) != name and key == column_key(name)
        else key
        for name, key in zip(sheet.layout.names, keys, strict=True)
    ]

    units = [at for at, key in enumerate(keys) if _UNIT_COLUMN.fullmatch(key)][:1]
    stated = _stated_unit(sheet, units)
    pairs = {} if {"x", "y"} & chosen.keys() else _pairs(sheet, keys, stated, prefer_pixels)
    pairs = pairs or {"": _chosen_pair(sheet, keys, stated, chosen)}
    if "likelihood" in chosen:
        at = chosen["likelihood"][0]
        pairs = {label: pair._replace(likelihood=at) for label, pair in pairs.items()}
    is_wide = not fly and "instance.score" not in keys and all(map(_ANIMAL_LABEL.fullmatch, pairs))
    point = [at for at in [find("point")] if at is not None and len(pairs) == 1 and not is_wide]
    s_per_unit = S_PER_UNIT.get(unit or unit_of(stem.removesuffix("byfps")))
    is_chosen = "fly" in chosen, "likelihood" in chosen
    return Roles(
        pairs, is_wide, fly, frame, time, s_per_unit, point, units * bool(stated), *is_chosen
    )


def central_point(labels: list[str]) -> str | None:
    """The label that stands for the animal's centre, if there is one."""
    order = [*_CENTRES[1:], ""]
    nested = [label for label in labels if label.endswith("_centroid")]  # as Bonsai names them
    found = [label for label in order if label in labels] + nested * (len(nested) == 1)
    return found[0] if found else None


def are_body_parts(labels: list[str]) -> bool:
    """Whether these are surely points of one animal, whose mean is therefore its centroid."""
    return any(map(_BODY_PARTS.search, labels)) and not any(
        re.search(rf"({_ANIMAL}|id)_?\d|male|(^|_)\d+_|(head|thorax|nose|body)_\d", label)
        for label in labels
    )


def _axis_apart(name: str) -> str:
    """x_Body for xBody, nose_X for noseX, x_px for xpx, and X and Y for DLTdv's U and V."""
    name = re.sub(
        r"(cam\d+[_ ])([uv])$", lambda own: own[1] + "XY"[own[2] in "vV"], name, flags=re.I
    )
    return re.sub(r"(?<=^[xyz])(?=[A-Z][a-z]|(px|mm|cm)$)|(?<=[a-z]{3})(?=[XYZ]$)", "_", name)


def _words(key: str) -> list[str]:
    key = re.sub(r"^c([xyz])$", r"centre_\1", key)
    key = re.sub(r"^(pos|position|centroid|center|centre|pose)([xyz])(?![a-z])", r"\1_\2", key)
    key = re.sub(r"^([xyz])(pos|position|coord|center|centre)(?![a-z])", r"\1_\2", key)
    return re.findall(r"[^\W\d_]+|\d+", key)


def _split_unit(key: str, units: list[str]) -> tuple[str, str]:
    key = key.replace(".", "_")
    stem, _, last = key.rpartition("_")
    unit = unit_of(last)
    return (stem.removesuffix("_in"), unit) if stem and unit in units else (key, "")


def _stated_unit(sheet: Spreadsheet, columns: list[int]) -> str:
    """The unit of positions that a column of units or a title row gives, or ''."""
    cells = [cell for at in columns for cell in sheet.first_cells(at)]
    cells += [own[1] for row in sheet.layout.titles if (own := _STATED_UNIT.search(" ".join(row)))]
    return next((unit for unit in map(unit_of, dict.fromkeys(cells)) if unit in _LENGTHS), "")


def _pairs(
    sheet: Spreadsheet, keys: list[str], stated: str, prefer_pixels: bool
) -> dict[str, Pair]:
    found: dict[tuple[str, str], dict[str, int]] = {}
    likelihoods = {}
    for at, key in enumerate(keys):
        stem, unit = _split_unit(key, _LENGTHS)
        words = [word for word in _words(stem) if word not in _FILLERS]
        axes = [word for word in words if word in ("x", "y", "z")]
        label = "_".join(word for word in words if word not in {"x", "y", "z", *_LIKELIHOODS})
        if len(axes) == 1 and not _NOT_PLACES.search(label):
            if found.setdefault((label, unit), {}).setdefault(axes[0], at) != at:
                raise InputError(
                    f"{sheet}: two columns are called '{sheet.name(at)}'. "
                    "Choose by number, as in --column x=3 --column y=4."
                )
        elif _LIKELIHOODS & set(words) and key != "score":
            likelihoods[label] = at
    pairs: dict[str, Pair] = {}
    for label, unit in sorted(
        found, key=lambda kind: ((kind[1] or stated) in MM_PER_UNIT) == prefer_pixels
    ):
        if {"x", "y"} <= (own := found[label, unit]).keys():
            scale = MM_PER_UNIT.get(unit or stated)
            pairs.setdefault(
                label, Pair(own["x"], own["y"], likelihoods.get(label), scale, own.get("z"))
            )
    return pairs


def _chosen_pair(
    sheet: Spreadsheet, keys: list[str], stated: str, chosen: dict[str, list[int]]
) -> Pair:
    places, units, stems = [], set(), [_split_unit(key, _LENGTHS) for key in keys]
    for axis in "xy":
        plain = [at for at, (stem, _) in enumerate(stems) if {*_words(stem)} - _FILLERS == {axis}]
        if not (candidates := chosen.get(axis, plain)):
            names = ", ".join(shown(name) for name in sheet.layout.names[:8] if name)
            among = f"among {names}{', ...' * (len(keys) > 8)}" if names else "and no header"
            raise InputError(
                f"{sheet}: found no {axis} column {among}. "
                f"Give its name or number, as in --column {axis}=NAME."
            )
        places.append(candidates[0])
        units.add(stems[candidates[0]][1])
    if len(units) > 1 or places[0] == places[1]:
        raise InputError(f"{sheet}: x and y must be two columns in the same unit.")
    return Pair(places[0], places[1], None, MM_PER_UNIT.get(units.pop() or stated))


def _locate(sheet: Spreadsheet, keys: list[str], role: str, name: str) -> list[int]:
    names = [column_key(cell) for cell in sheet.layout.names]
    for spellings in (names, keys):
        if (key := column_key(name)) and key in spellings:
            return [spellings.index(key)]
    if name.isdecimal() and 1 <= int(name) <= len(keys):
        return [int(name) - 1]
    if role == "fly" and name.lower() == NO_COLUMN:
        return []
    if role == "fly" and "+" in name:
        return [_locate(sheet, keys, role, part)[0] for part in name.split("+")]
    known = [shown(cell) for cell in sheet.layout.names[:40] if cell]
    hint = suggest(name, known) if known else f"Give a number from 1 to {len(keys)}."
    raise InputError(f"{sheet}: there is no column '{shown(name)}' for --column {role}. {hint}")
