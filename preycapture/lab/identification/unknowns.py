"""What nobody knows about an animal, besides its retina and its motor noise.

The flags of `identify` and `power` are made from this table, so it imports nothing heavy.
"""

from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

from preycapture.core.errors import InputError
from preycapture.core.words import flag, listed

Range = tuple[float, float]

FAINT = 0.25  # the contrast at which the unknowns of faint prey are stated


class Covariates(NamedTuple):
    """What the regressors are made of. Each has a value for every error that is predicted."""

    per_ms: Any  # how the error changes with each ms of delay
    along: Any  # 1 for an error along the prey's path, and 0 for one across it
    length_deg: Any  # of the prey for an error along its path, and 0 for one across it
    faintness: Any  # 0 for black prey and 1 at FAINT. Each halving of contrast adds as much


class Unknown(NamedTuple):
    """A term that adds to every error in proportion to its regressor.

    Its prior is normal, with the range as its mean ± 1 SD, so that the range alone cannot decide
    between candidates. One that `is_bounded` is uniform in the range, with a thin tail above it.
    """

    name: str  # the keyword, and the column of results
    words: str
    unit: str
    low: float
    high: float
    limit: float  # of any range that a user gives
    regressor: Callable[[Covariates], Any]
    is_bounded: bool = False

    @property
    def se_name(self) -> str:
        """The column of its standard error."""
        return "_se_".join(self.name.rsplit("_", 1))

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def half_range(self) -> float:
        return max((self.high - self.low) / 2, 1e-6)


# All are assumed. An animal that does not lag makes up for a retina of up to 110 ms.
DELAY = Unknown("delay_ms", "an extra delay", " ms", -120, 250, 2000, lambda c: c.per_ms)
BIAS = Unknown("bias_deg", "a bias", "°", -0.8, 0.8, 30, lambda c: c.along)
AIM = Unknown("aim_diameters", "an aim point", " lengths", -0.1, 0.35, 10, lambda c: c.length_deg)
# No retina is quicker at faint prey. If one could be, gain control would explain any animal.
CONTRAST_DELAY = Unknown(
    name="contrast_delay_ms",
    words=f"a further delay at {FAINT:.0%} contrast",
    unit=" ms",
    low=0,
    high=30,
    limit=500,
    regressor=lambda c: c.per_ms * c.faintness,
    is_bounded=True,
)
# The range lets any aim point move a quarter of the way to the centre of faint prey.
CONTRAST_AIM = Unknown(
    name="contrast_aim_diameters",
    words=f"a shift of the aim point at {FAINT:.0%} contrast",
    unit=" lengths",
    low=-0.09,
    high=0.03,
    limit=10,
    regressor=lambda c: c.length_deg * c.faintness,
)
UNKNOWNS = (DELAY, BIAS, AIM, CONTRAST_DELAY, CONTRAST_AIM)
OF_FAINT_PREY = (CONTRAST_DELAY.name, CONTRAST_AIM.name)

EXACT_DELAY_MS = (-20, 250)
ANIMAL_DELAY_MS, EXACT_ANIMAL_DELAY_MS = (-80, 150), (0, 100)  # of the animals that `power` makes


def with_ranges(exact: bool = False, **given: Any) -> list[Unknown]:
    """The UNKNOWNS, each with any range that is given by its name. An exact animal has only a
    delay, and a range of 0 to 0 removes an unknown of faint prey."""
    found = []
    for unknown in UNKNOWNS:
        ends = given.get(unknown.name)
        if exact and unknown is not DELAY:
            if ends is not None:
                raise InputError(
                    f"{flag(unknown.name)}: with --exact, only the delay is unknown. "
                    "Drop one of them."
                )
            continue
        if ends is None:
            ends = EXACT_DELAY_MS if exact else (unknown.low, unknown.high)
        ends = list(ends) if hasattr(ends, "__iter__") else [ends]
        is_pair = len(ends) == 2 and all(isinstance(end, Real) for end in ends)
        if not is_pair or not -unknown.limit <= ends[0] <= ends[1] <= unknown.limit:
            raise InputError(
                f"{flag(unknown.name)}: {' '.join(map(str, ends))} is not a range within "
                f"{-unknown.limit} to {unknown.limit}. Give the lowest value, then the highest."
            )
        if any(ends) or unknown.name not in OF_FAINT_PREY:
            found.append(unknown._replace(low=float(ends[0]), high=float(ends[1])))
    return found


def named(unknowns: list[Unknown], like: Unknown) -> Unknown:
    """The one with that name and its own range, which is 0 to 0 if it has been removed."""
    return next((one for one in unknowns if one.name == like.name), like._replace(low=0, high=0))


def stated(unknowns: list[Unknown]) -> str:
    ranges = (f"{one.words} of {one.low:g} to {one.high:g}{one.unit}" for one in unknowns)
    return listed(ranges).replace("-", "−")
