"""The pairs of x and y in a table, from the names of its columns."""

import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import MM_PER_UNIT, column_key, split_unit
from preycapture.core.tables.spreadsheets import Spreadsheet
from preycapture.tracks.raw import Point
from preycapture.tracks.readers.signatures import PLAIN

LENGTHS = [*MM_PER_UNIT, "px"]

_PARTS = {part: part for part in ("x", "y", "z", "width", "height")} | {"w": "width", "h": "height"}
_PARTS |= dict.fromkeys(["likelihood", "confidence", "conf", "score", "probability"], "likelihood")
_FILLERS = {"pos", "position", "coord", "coordinate", "location", "loc"}
_NOT_PLACES = re.compile(r"(^|_)(v|vel|velocity|speed|acc|accel\w*|d|delta|rot|rotation)(_|$)")


class Pair(NamedTuple):
    """One point, and the positions of its columns."""

    label: str
    unit: str
    x: int
    y: int
    z: int | None = None
    likelihood: int | None = None
    width: int | None = None  # of a box around it
    height: int | None = None

    @property
    def columns(self) -> list[int]:
        every = (self.x, self.y, self.z, self.likelihood, self.width, self.height)
        return [at for at in every if at is not None]

    def point(self, column: Callable[[int], np.ndarray]) -> Point:
        """The point, or the centre of its box. `column` gives the values at a position."""
        x, y = column(self.x), column(self.y)
        if self.width is not None and self.height is not None:
            x, y = x + column(self.width) / 2, y + column(self.height) / 2
        likelihood, z = (None if at is None else column(at) for at in (self.likelihood, self.z))
        return Point(x, y, likelihood, MM_PER_UNIT.get(self.unit), z)


class Name(NamedTuple):
    """What a column's name says: 'head_x (mm)' is the part 'x' of the point 'head'."""

    label: str
    part: str
    unit: str


def parse_name(key: str) -> Name:
    """`key` is from `column_key`. The part is '' if the column holds none of a point."""
    stem, unit = split_unit(key, LENGTHS)
    stem = re.sub(r"^c([xyz])$", r"centre_\1", stem)
    stem = re.sub(r"^(pos|position|centroid|center|centre|pose)([xyz])(?![a-z])", r"\1_\2", stem)
    stem = re.sub(r"^([xyz])(pos|position|coord|center|centre)(?![a-z])", r"\1_\2", stem)
    words = [word for word in re.findall(r"[^\W\d_]+|\d+", stem) if word not in _FILLERS]
    axes = [word for word in words if word in ("x", "y", "z")]
    parts = axes or [word for word in words if word in _PARTS][-1:]
    if len(parts) != 1 or key == "score":
        return Name(stem, "", unit)
    words.remove(parts[0])
    label = re.sub(r"(?<=\D)_(?=\d)", "", "_".join(words))
    return Name(label or PLAIN, _PARTS[parts[0]], unit)


def axis_apart(name: str) -> str:
    """x_Body for xBody, nose_X for noseX, x_px for xpx, and X and Y for DLTdv's U and V."""
    name = re.sub(r"(?i)(cam\d+[_ ])u$", r"\1X", name)
    name = re.sub(r"(?i)(cam\d+[_ ])v$", r"\1Y", name)
    name = re.sub(r"(?i)^([xyz])(px|mm|cm|body|head|tail)$", r"\1_\2", name)
    return re.sub(r"(?<=^[xyz])(?=[A-Z][a-z])|(?<=[a-z]{3})(?=[XYZ]$)", "_", name)


def parse_names(sheet: Spreadsheet) -> list[Name]:
    return [
        parse_name(key if axis_apart(name) == name else column_key(axis_apart(name)))
        for name, key in zip(sheet.layout.names, sheet.column_keys(), strict=True)
    ]


def find_pairs(sheet: Spreadsheet, names: list[Name], stated_unit: str) -> list[Pair]:
    """Every pair that may be a position. Labels repeat only where units differ."""
    groups: dict[tuple[str, str, int], dict[str, int]] = {}
    turns: Counter[Name] = Counter()
    for at, name in enumerate(names):
        if name.part:
            groups.setdefault((name.label, name.unit, turns[name]), {})[name.part] = at
            turns[name] += 1
    pairs: list[Pair] = []
    repeated: list[Pair] = []
    for (label, unit, turn), own in groups.items():
        if turns[Name(label, "x", unit)] != turns[Name(label, "y", unit)] and turn:
            raise InputError(
                f"{sheet}: two columns are called '{sheet.name(min(own.values()))}'. "
                "Choose by number, as in --column x=3 --column y=4."
            )
        if "x" in own and "y" in own:
            without_unit = groups.get((label, "", turn), {})
            score = without_unit.get("likelihood")
            pair = Pair(label, unit or stated_unit, **own)._replace(likelihood=score)
            (repeated if turns[Name(label, "x", unit)] > 1 else pairs).append(pair)
    pairs += _told_apart(sheet, repeated)
    return [pair for pair in pairs if not _NOT_PLACES.search(pair.label)]


def _told_apart(sheet: Spreadsheet, pairs: list[Pair]) -> list[Pair]:
    """Pairs whose names repeat, labelled from the row above them or by their x's column."""
    above = sheet.layout.titles[-1] if sheet.layout.titles else []
    headings = [cell for cell in above if cell]
    if len(headings) != len(pairs):  # each stands over its columns, or over the first of them
        headings = [next(filter(None, reversed(above[: pair.x + 1])), "") for pair in pairs]
    labels = [column_key(heading) for heading in headings]
    if len(set(labels) - {""}) < len(pairs):
        stems = labels if len(set(labels)) > 1 else ["column"] * len(pairs)
        labels = [f"{stem}_{pair.x + 1}" for stem, pair in zip(stems, pairs, strict=True)]
    return [pair._replace(label=label) for pair, label in zip(pairs, labels, strict=True)]
