"""Which of a file's points to follow."""

import numpy as np

from preycapture.core.errors import InputError, suggest
from preycapture.core.words import shown, some
from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.questions import ask, named, typed
from preycapture.tracks.raw import CENTROID, EACH, Animal, RawTracks

BODY_MM = 5.0  # no part of a fly is further from another


def followed(raw: RawTracks, point: str | None) -> list[Animal]:
    """The animals, each with the points whose mean is its position. `point` is as in --point."""
    if point is None or point.lower() == CENTROID:
        point = raw.default_point or point
    found = []
    for animal in raw.animals:
        bodies = _bodies(raw, animal, point)
        for names in bodies:
            points = {name: own for name, own in animal.points.items() if name in names}
            if len({own.mm_per_unit for own in points.values()}) > 1:
                raise _which_point(raw, animal, "its points differ in their units")
            name = animal.name
            if len(bodies) > 1:
                name = f"{name}/{names[0]}" if len(raw.animals) > 1 else names[0]
            found.append(animal._replace(name=name, points=points))
    return found


def check_one_body(raw: RawTracks, animal: Animal, mm_per_unit: float, point: str | None) -> None:
    """Refuse to average points that do not keep together, or warn if `point` asks for it. Pose
    trackers call a corner of the arena, or a second animal, a body part like any other."""
    if len(animal.points) == 1:
        return
    places_mm = [seen_places(own, raw.cutoff) * mm_per_unit for own in animal.points.values()]
    best_mm = max(places_mm, key=lambda place: np.isfinite(place).sum())
    path_mm = best_mm[np.isfinite(best_mm)]
    travel_mm = 2 * _mostly_within(path_mm - path_mm.sum() / max(len(path_mm), 1))
    spread_mm = max(_mostly_within(place - best_mm) for place in places_mm)
    if spread_mm <= max(BODY_MM, travel_mm / 3):
        return
    doubt = f"lie up to {spread_mm:.0f} mm apart, so some may be landmarks or other animals"
    if point is None:
        raise _which_point(raw, animal, f"the points of animal {shown(animal.name)} {doubt}")
    raw.warnings.append(f"The points that were averaged {doubt}.")


def point_note(raw: RawTracks, used: list[str]) -> str:
    """A sentence on the points that were followed and those that were not, if there were any."""
    every = dict.fromkeys(name for animal in raw.animals for name in animal.points)
    if len(every) == 1 or not used:
        return ""
    note = f"Followed {some(map(shown, used), 12)}."
    unused = [shown(name) for name in every if name not in used]
    return f"{note} Not chosen, or too often lost: {some(unused, 12)}." if unused else note


def _bodies(raw: RawTracks, animal: Animal, point: str | None) -> list[list[str]]:
    """The names of each body's points."""
    names = list(animal.points)
    if point is None:
        if len(names) > 1:
            raise _which_point(raw, animal, f"it has {len(names)} pairs of x and y")
        return [names]
    if point in names:
        return [[point]]
    if point.lower() == EACH:
        return [[name] for name in names]
    if point.lower() == CENTROID and named(CENTROID, names) is None:
        return [names]

    def find(part: str) -> str:
        name = named(part, names)
        if name is None:
            hint = suggest(part, [*map(shown, names), CENTROID])
            raise InputError(f"{raw.path}: there is no point '{shown(part)}'. {hint}")
        return name

    return [[find(part) for part in body.split("+")] for body in point.split(",")]


def _which_point(raw: RawTracks, animal: Animal, doubt: str) -> InputError:
    answers = {f"--point {CENTROID}": "for the mean of all, if they are on one animal"}
    answers |= {f"--point {typed(name)}": "" for name in animal.points}
    answers["--point A,B"] = "if A and B are two animals"
    answers[f"--point {EACH}"] = "if every point is an animal"
    return ask(raw.path, doubt, answers)


def _mostly_within(offset: np.ndarray) -> float:
    """The length that nine in ten of the known offsets keep within."""
    known = np.abs(offset[np.isfinite(offset)])
    return float(np.quantile(known, 0.9)) if len(known) else 0.0
