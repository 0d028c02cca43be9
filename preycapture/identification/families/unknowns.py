"""What nobody knows about an animal, besides its retina and its motor noise."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import flag, listed

Range = tuple[float, float]

# All three are assumed. An animal that does not lag makes up for a retina of up to 110 ms.
DELAY_MS, BIAS_DEG, AIM_DIAMETERS = (-120.0, 250.0), (-0.8, 0.8), (-0.1, 0.35)
FAINT = 0.25  # the contrast at which the extra delay at low contrast is stated


class Unknown(NamedTuple):
    """A term that adds to every error in proportion to something measured.

    The test of fit holds it to the range. Its prior is normal, with the range as its mean ± 1 SD,
    so that the shape of the curves must decide between candidates, and the range alone cannot.
    """

    name: str  # with its unit
    words: str
    low: float
    high: float

    @property
    def centre(self) -> float:
        return (self.low + self.high) / 2

    @property
    def sd(self) -> float:
        return max((self.high - self.low) / 2, 1e-6)


def unknowns(
    delay_ms: Range,
    bias_deg: Range | None = None,
    aim_diameters: Range | None = None,
    contrast_delay_ms: Range | None = None,
    exact: bool = False,
) -> list[Unknown]:
    """Checked, with the delay first. An animal that is known exactly has no other."""
    given = (
        ("delay_ms", "an extra delay", delay_ms, 2000),
        ("bias_deg", "a bias", bias_deg if exact else bias_deg or BIAS_DEG, 30),
        (
            "aim_diameters",
            "an aim point",
            aim_diameters if exact else aim_diameters or AIM_DIAMETERS,
            10,
        ),
        ("contrast_delay_ms", "a delay at low contrast", contrast_delay_ms, 500),
    )
    found: list[Unknown] = []
    for name, words, ends, limit in given:
        if ends is None:
            continue
        if exact and found:
            raise InputError(
                f"{flag(name)}: with --exact, only the delay is unknown. Drop one of them."
            )
        if np.shape(ends) != (2,) or not -limit <= ends[0] <= ends[1] <= limit:
            raise InputError(
                f"{flag(name)}: {' '.join(map(str, np.ravel(ends)))} is not a range "
                f"within {-limit} to {limit}. Give the lowest value, then the highest."
            )
        found.append(Unknown(name, words, float(ends[0]), float(ends[1])))
    return found


def stated(unknowns: list[Unknown]) -> str:
    units = {"ms": " ms", "deg": "°", "diameters": " diameters"}
    return listed(
        f"{one.words} of {one.low:g} to {one.high:g}{units[one.name.rpartition('_')[2]]}"
        for one in unknowns
    ).replace("-", "−")


def faintness(prey: pd.DataFrame) -> np.ndarray:
    """0 for black prey and 1 at a contrast of FAINT. Each halving of contrast adds as much."""
    return np.log(prey["contrast"].abs().fillna(1.0).to_numpy()) / np.log(FAINT)


def regressors(unknowns: list[Unknown], prey: pd.DataFrame) -> np.ndarray:
    """What one unit of each unknown adds to the error along the path, as (prey, unknowns)."""
    per_ms = -prey["speed_deg_s"].to_numpy() / 1000
    columns = {
        "delay_ms": per_ms,
        "bias_deg": np.ones(len(prey)),
        "aim_diameters": prey["size_deg"].to_numpy(),
        "contrast_delay_ms": per_ms * faintness(prey),
    }
    return np.column_stack([columns[unknown.name] for unknown in unknowns])
