"""Points with three coordinates, laid into the plane of the floor."""

from collections.abc import Iterable

import numpy as np

from preycapture.tracks.cleaning import seen_places
from preycapture.tracks.questions import ask
from preycapture.tracks.raw import Point, RawTracks

PLANES = {"xy": 2, "xz": 1, "yz": 0}  # and the axis that is at right angles to each
_NEGLIGIBLE = 0.1  # movement out of the plane, as a share of all movement


def seen_in_space(point: Point, cutoff: float) -> np.ndarray:
    """A row of x, y and z for each frame in which it is seen."""
    z = np.zeros(len(point.x)) if point.z is None else point.z
    return np.column_stack([point.x, point.y, z])[np.isfinite(seen_places(point, cutoff) + z)]


def has_depth(points: Iterable[Point]) -> bool:
    return any(point.z is not None and np.nan_to_num(point.z).any() for point in points)


def flatten(raw: RawTracks, plane: str | None) -> None:
    """Lay the points into this plane, or else into the one that they keep to, and say which."""
    points = [point for animal in raw.animals for point in animal.points.values()]
    if not has_depth(points):
        if plane not in (None, "xy"):
            raw.warnings.append(f"The file has no z, so --plane {plane} was not used.")
        return
    seen = [seen_in_space(point, raw.cutoff) for point in points]
    spread = sum((np.cov(own.T) * len(own) for own in seen if len(own) > 1), np.zeros((3, 3)))
    share = spread / (np.trace(spread) or 1)
    level = [name for name, axis in PLANES.items() if share[axis, axis] < _NEGLIGIBLE**2]
    if plane or level:
        plane = plane or level[0]  # two are level only for a straight line, which either holds
        axes = np.eye(3)[["xyz".index(axis) for axis in plane]]
        name = f"the {'-'.join(plane)} plane"
    else:
        shares, directions = np.linalg.eigh(share)
        if shares[0] >= _NEGLIGIBLE**2:
            answers = {f"--plane {name}": "if that is the floor" for name in PLANES}
            raise ask(raw.path, "its points have x, y and z, and keep to no plane", answers)
        axes = directions.T[[2, 1]]
        axes *= np.sign(axes[range(2), np.abs(axes).argmax(axis=1)])[:, None]
        name = "the tilted plane that they keep to"
    raw.notes.append(f"The points have x, y and z. They were laid into {name}.")

    def laid(point: Point) -> Point:
        columns = np.array([point.x, point.y, 0 * point.x if point.z is None else point.z])
        x, y = (row[row != 0] @ columns[row != 0] for row in axes)  # z may be lost
        return point._replace(x=x, y=y, z=None)

    for animal in raw.animals:
        animal.points.update({name: laid(point) for name, point in animal.points.items()})
