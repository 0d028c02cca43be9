"""Which of an animal's points to follow."""

import re
from collections.abc import Iterable
from pathlib import Path

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import column_key
from preycapture.core.words import shown
from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.grouping import are_one_body, find_bodies
from preycapture.tracks.raw import CENTROID, Animal, Point, RawTracks
from preycapture.tracks.readers.roles import central_point

_NUMBERED = re.compile(r"(?!(?:pt|point|marker|node|kp|cam)_)([a-z]+)_(\d+)(?:_(.+))?")


def chosen_points(
    path: Path, animal: Animal, point: str | None, raw: RawTracks
) -> dict[str, Point]:
    wanted = raw.default_point if point is None else point
    if wanted == "?" and point is None:
        raise InputError(
            f"{path}: it has several x and y columns: {_listed(animal.points)}. Choose one with "
            f"--point NAME, or the mean of those that move together with --point {CENTROID}."
        )
    if (name := point_named(wanted, animal.points)) is not None:
        return {name: animal.points[name]}
    parts = [point_named(part, animal.points) for part in wanted.split("+")]
    if None not in parts:
        points = {name: own for name, own in animal.points.items() if name in parts}
    elif wanted.lower() != CENTROID:
        known = [shown(name) for name in animal.points if name] + [CENTROID]
        raise InputError(f"{path}: there is no point '{shown(wanted)}'. {suggest(wanted, known)}")
    elif raw.default_point in animal.points:
        return {raw.default_point: animal.points[raw.default_point]}
    else:
        points = animal.points
    if len({point.mm_per_unit for point in points.values()}) > 1:
        raise InputError(f"{path}: its points differ in their units. Choose one with --point.")
    return points


def point_named(wanted: str, names: Iterable[str]) -> str | None:
    for same in (str, lambda name: re.sub(r"[\W_]", "", column_key(name))):
        for name in names:
            if same(name) == same(wanted):
                return name
    return None


def split_numbered(raw: RawTracks, point: str | None) -> None:
    """Read points such as f0 and f1, or fly1_head and fly2_head, as animals."""
    labels = raw.animals[0].points
    found = [match for label in labels if (match := _NUMBERED.fullmatch(label))]
    if raw.default_point != "?" or raw.animals[1:] or len(found) < len(labels):
        return
    parts = list(dict.fromkeys(match[3] or "" for match in found))
    is_of_each = point is None or point_named(point.split("+")[0], parts) is not None
    if is_of_each and len({match[1] for match in found}) == 1:
        bodies: dict[str, dict[str, Point]] = {}
        for match in found:
            bodies.setdefault(match[1] + match[2], {})[match[3] or ""] = labels[match[0]]
        raw.animals = [
            raw.animals[0]._replace(name=name, points=own) for name, own in bodies.items()
        ]
        centre = central_point(parts)
        raw.default_point, raw.may_be_one_body = CENTROID if centre is None else centre, True
        raw.notes.append(f"Columns that start with {_listed(bodies)} were read as an animal each.")


def joined(raw: RawTracks) -> list[Animal]:
    """The file's animals. Columns that are merely numbered are one animal if they move as one."""
    animals = raw.animals
    if not raw.may_be_one_body or any(len(one.points) != 1 for one in animals):
        return animals
    points = {one.name: next(iter(one.points.values())) for one in animals}
    if not are_one_body({name: seen_places(own, 0.0) for name, own in points.items()}):
        return animals
    raw.warnings.append(
        f"Positions {_listed(points)} move as one, like the points of a body or the corners of a "
        "box, so their mean was taken as one animal. To follow one alone, give --point "
        f"{next(iter(points))}."
    )
    raw.default_point = CENTROID
    return [animals[0]._replace(name="1", points=points)]


def bodies_of(animal: Animal, mm_per_unit: float, cutoff: float, raw: RawTracks) -> list[Animal]:
    """The animal without landmarks among its points, or several if its points are of several."""
    if len(animal.points) == 1:
        return [animal]
    places_mm = {
        name: seen_places(own, cutoff) * mm_per_unit for name, own in animal.points.items()
    }
    moving, fixed, is_doubtful = find_bodies(places_mm)
    if fixed:
        raw.notes.append(f"These points do not move, and were left out: {_listed(fixed)}.")
    if is_doubtful:
        raw.warnings.append(
            "The points that were averaged lie further apart than a fly's, and travel too little "
            "to show that they are one body. If they are not, choose with --point A or --point A+B."
        )
    if len(moving) > 1:
        raw.warnings.append(
            f"The points are of {len(moving)} bodies that move apart, and each was read as an "
            f"animal: {'; '.join(map(_listed, moving[:4]))}. To follow one, give --point "
            f"{'+'.join(map(shown, moving[0][:3]))}."
        )
    prefix = f"{animal.name}/" if len(raw.animals) > 1 else ""
    return [
        animal._replace(
            name=prefix + _shared_name(names) if moving[1:] else animal.name,
            points={name: animal.points[name] for name in names},
        )
        for names in moving
    ]


def point_note(raw: RawTracks, offered: list[str], used: list[str]) -> list[str]:
    """`offered` are the points that were chosen, and `used` those that were seen often enough."""
    every = list(dict.fromkeys(name for animal in raw.animals for name in animal.points))
    if len(every) == 1:
        return []
    note = f"Followed {'the mean of ' * (len(used) > 1)}{_listed(own or 'x, y' for own in used)}."
    if lost := [name for name in offered if name not in used]:
        note += f" Too often lost: {_listed(lost)}."
    elif len(used) == 1:
        note += f" Other points: {_listed(name or 'x, y' for name in every if name not in used)}."
    return [note]


def _shared_name(names: list[str]) -> str:
    """'male' for male_head and male_tail, and else the first name."""
    words = [set(re.split(r"[\W_]+", name)) for name in names]
    shared = [word for word in re.split(r"[\W_]+", names[0]) if all(word in own for own in words)]
    return "_".join(shared) or names[0]


def _listed(names: Iterable[str]) -> str:
    names = [shown(name) for name in names]
    return ", ".join(names[:12]) + (f" and {len(names) - 12} more" if len(names) > 12 else "")
