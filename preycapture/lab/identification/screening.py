"""Stray strikes, and scatter that grows with speed or faintness.

Both are found from each animal's residuals about smooth trends of its own. No candidate has a say,
so none is favoured.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.engine.goodness_of_fit import FALSE_ALARMS, independent
from preycapture.lab.identification.engine.prediction import covariates_of
from preycapture.lab.identification.unknowns import FAINT

STRAY_SDS, STRAY_DEG = 5.0, 5.0  # a stray lies beyond both
STRAY = (
    f"taken for strays, being over {STRAY_DEG:g}° and {STRAY_SDS:g} robust SDs from where the "
    "animal strikes at such prey"
)

_FEWEST_STRIKES = 12  # of an animal, for trends of its own


class Screening(NamedTuple):
    is_stray: np.ndarray  # for each strike
    noise_scale: np.ndarray  # its SD over that of the animal's usual strike
    notes: list[str]  # on how that changes

    @property
    def is_uneven(self) -> bool:
        return bool(np.ptp(self.noise_scale))


def screened(strikes: pd.DataFrame, errors_deg: np.ndarray, trends: np.ndarray) -> Screening:
    """The strays and the scatter. `errors_deg` is (axes, strikes), and `trends` adds patterns."""
    few = strikes.groupby("animal")["animal"].transform("size") < _FEWEST_STRIKES
    animal = pd.factorize(strikes["animal"].mask(few), use_na_sentinel=False)[0]
    left_deg = np.full(errors_deg.shape, np.nan)
    for rows in pd.Series(animal).groupby(animal).indices.values():
        if len(rows) < _FEWEST_STRIKES:
            continue
        for axis in range(len(errors_deg)):
            own = independent(np.column_stack([np.ones(len(rows)), trends[axis, rows]]))
            left_deg[axis, rows] = _residuals(errors_deg[axis, rows], own[:, : len(rows) // 6 + 1])

    octaves = np.log2(strikes["speed_deg_s"].clip(1))
    causes = np.column_stack([octaves, covariates_of(strikes).faintness])
    causes -= causes.mean(axis=0)
    # The fit passes through as many strikes as it has terms, and these say nothing of the scatter.
    left_deg = np.where(np.abs(left_deg) < 1e-4, np.nan, np.abs(left_deg))
    growth, kept = np.zeros(2), np.ones(len(strikes), bool)
    for _ in range(3):
        scale = np.exp(causes @ growth)
        scaled = pd.DataFrame((left_deg / scale).T)
        sd_deg = scaled.groupby(animal).transform("median").to_numpy().T / 0.6745 * scale
        kept = ~(left_deg > np.maximum(STRAY_SDS * sd_deg, STRAY_DEG)).any(axis=0)
        axes, row = np.nonzero(~np.isnan(left_deg) & kept)
        growth = _growth((left_deg[axes, row] * scale[row] / sd_deg[axes, row]) ** 2, causes[row])

    words = "with each doubling of speed", f"from black prey to {FAINT:.0%} contrast"
    notes = [
        f"The scatter {'grows' if log > 0 else 'shrinks'} by {abs(np.expm1(log)):.0%} {cause}, "
        "and the motor noise is taken to do the same."
        for log, cause in zip(growth, words, strict=True)
        if log
    ]
    return Screening(~kept, np.exp(causes @ growth), notes)


def _residuals(values: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Those of a regression by least absolute deviations, which wild values hardly move."""
    left = values - np.median(values)
    for _ in range(25):
        weighted = columns.T / np.maximum(np.abs(left), 1e-6)
        left = values - columns @ np.linalg.lstsq(weighted @ columns, weighted @ values)[0]
    left[np.argsort(np.abs(left))[: columns.shape[1]]] = 0.0
    return left


def _growth(squares: np.ndarray, causes: np.ndarray) -> np.ndarray:
    """The slopes of the log SD on each cause, or zeros unless Koenker's test finds that the
    variance depends on them."""
    slopes = np.zeros(2)
    if len(squares) < 40 or causes.std(axis=0).max() <= 0.05:
        return slopes
    varies = causes.std(axis=0) > 0.05
    columns = np.column_stack([np.ones(len(squares)), causes[:, varies]])
    fit = np.linalg.pinv(columns)
    explained = (columns @ (fit @ squares)).var() / max(squares.var(), 1e-12)
    if special.chdtrc(np.sum(varies), len(squares) * explained) >= FALSE_ALARMS:
        return slopes
    log_variance = fit @ np.full(len(squares), np.log(squares.mean()))
    for _ in range(20):  # Fisher scoring
        step = fit @ (squares * np.exp(-columns @ log_variance) - 1)
        log_variance += step / max(np.abs(columns @ step).max(), 1.0)
    slopes[varies] = log_variance[1:] / 2
    return slopes
