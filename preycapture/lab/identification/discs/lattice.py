"""The discs to simulate for a table of strikes. A few distinct ones are taken as they are, and
many are interpolated on a lattice."""

from typing import NamedTuple

import numpy as np
import pandas as pd

KEYS = ["size_deg", "speed_deg_s", "contrast", "elongation"]  # also the screen's settings
_STEPS = (
    np.append(2 ** np.arange(-7, 6, 0.5), 60.0),
    np.append(3 * 2 ** np.arange(0, 7.5, 0.5), 500.0),
    np.sort(np.outer([-1, 1], 2.0 ** -np.arange(8)).ravel()),
    2 ** np.arange(0, 4.5, 0.5),
)
_MOST_PREY, _MOST_DISCS, _FEW_VALUES = 3000, 48, 4
_SAME = 0.03  # in the logarithm: measured values that differ by less are one that was set


class Lattice(NamedTuple):
    discs: np.ndarray  # (discs, KEYS); a contrast of NaN stands for the scenario's own
    shares: np.ndarray  # (prey, discs) of each disc in the blend that stands for each prey

    @classmethod
    def of(cls, prey: pd.DataFrame, most_discs: int = _MOST_DISCS) -> "Lattice":
        values = prey[KEYS].fillna(0.0).to_numpy(float)
        corners, shares = _rounded(values)[:, None], np.ones((len(prey), 1))
        if len(prey) > most_discs:
            for axis, steps in enumerate(_STEPS):
                distinct = np.unique(corners[:, 0, axis])
                if len(distinct) <= _FEW_VALUES:
                    steps = distinct
                scale = np.log if axis == 0 else np.asarray  # in which errors are nearly linear
                place = np.interp(scale(values[:, axis]), scale(steps), range(len(steps))).round(2)
                sides = corners.copy(), corners.copy()
                for side, at in zip(sides, (np.floor(place), np.ceil(place)), strict=True):
                    side[..., axis] = steps[at.astype(int), None]
                part = place[:, None] % 1
                corners, shares = np.hstack(sides), np.hstack([shares * (1 - part), shares * part])
        discs, corner = np.unique(corners.reshape(-1, len(KEYS)), axis=0, return_inverse=True)
        blend = np.zeros((len(prey), len(discs)))
        np.add.at(blend, (np.arange(len(prey))[:, None], corner.reshape(shares.shape)), shares)
        discs[discs[:, 2] == 0, 2] = np.nan
        return cls(discs, blend)

    def blended(self, at_discs: np.ndarray) -> np.ndarray:
        """Values at each prey, from the discs where they are not NaN."""
        known = ~np.isnan(at_discs) @ self.shares.T
        return np.nan_to_num(at_discs) @ self.shares.T / np.where(known > 1e-9, known, np.nan)


def kinds_of_prey(strikes: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray]:
    """The distinct prey, and each strike's place among them. Very many are rounded together."""
    close = values = np.column_stack([_as_set(strikes[key].fillna(0.0)) for key in KEYS])
    logs = np.log(np.where(values == 0, 1, np.abs(values)))
    for step in 0.01 * 2.0 ** np.arange(12):
        item = pd.DataFrame(close).groupby(list(range(len(KEYS)))).ngroup().to_numpy()
        if item.max() < _MOST_PREY:
            break
        close = np.sign(values) * np.exp(np.round(logs / step) * step)
    prey = pd.DataFrame(values, columns=KEYS).groupby(item).mean().reset_index(drop=True)
    return prey.assign(contrast=prey["contrast"].replace(0.0, np.nan)), item


def _as_set(measured: pd.Series) -> np.ndarray:
    """The values, with those that form a tight cluster of their own replaced by its median."""
    values, place = np.unique(measured.to_numpy(float), return_inverse=True)
    cluster = np.append(0, np.cumsum(np.diff(values) > _SAME * np.abs(values[1:])))[place]
    groups = measured.groupby(cluster)
    middle = groups.transform("median")
    is_tight = ~(groups.transform("std") > _SAME / 2 * middle.abs())
    return _rounded(middle.where(is_tight, measured).to_numpy(float))


def _rounded(values: np.ndarray) -> np.ndarray:
    """To four significant digits."""
    scale = 10.0 ** (3 - np.floor(np.log10(np.where(values == 0, 1, np.abs(values)))))
    return np.round(values * scale) / scale
