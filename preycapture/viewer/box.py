"""Rectangles of a picture, in points. Places are complex, x + iy."""

from typing import NamedTuple


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def centre(self) -> complex:
        return self.at(0.5, 0.5)

    def at(self, across: float, down: float) -> complex:
        return complex(self.left + across * self.width, self.top + down * self.height)

    def holds(self, place: complex) -> bool:
        return self.left <= place.real < self.right and self.top <= place.imag < self.bottom

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        width, height = self.width - left - right, self.height - top - bottom
        return Box(self.left + left, self.top + top, width, height)

    def split_rows(self, height: float, gap: float = 0.0) -> tuple["Box", "Box"]:
        """The top `height` and the rest; a negative height is that of the rest."""
        height = height if height >= 0 else self.height + height - gap
        return self._replace(height=height), self.inset(0, height + gap, 0, 0)

    def columns(self, shares: list[float], gap: float) -> list["Box"]:
        unit = (self.width - gap * (len(shares) - 1)) / sum(shares)
        lefts = [self.left + sum(shares[:n]) * unit + n * gap for n in range(len(shares))]
        return [self._replace(left=x, width=s * unit) for x, s in zip(lefts, shares, strict=True)]
