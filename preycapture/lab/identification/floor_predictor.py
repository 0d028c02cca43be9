"""The predictor for a floor: a smooth regression of the candidate's own strikes at walking flies,
from which each draw departs as it does on steady discs.

A screen's curves will not do here. A walking fly changes speed and course while it is watched and
during the delay, which bends the curves by more than LN and LfN differ.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from preycapture.lab.identification.candidates import draws_of
from preycapture.lab.identification.closed_loop import own_strikes, slowed
from preycapture.lab.identification.discs.disc_predictor import steady_prediction
from preycapture.lab.identification.discs.family_errors import DRAWS, FamilyErrors, formula_deg
from preycapture.lab.identification.discs.lattice import Lattice
from preycapture.lab.identification.engine.prediction import (
    DELAY_STEP_MS,
    LEAST_ERROR_DEG,
    Prediction,
    over_delays,
)
from preycapture.lab.identification.kept_predictions import cached
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.table import SLOWEST_DEG_S
from preycapture.model.loop.setup import Setup

_DELAYS_S, _TRIALS = (0.0, 0.05, 0.12, 0.25), 1500  # at each delay
_FEWEST_STRIKES = 200  # with fewer in the simulation, a candidate counts as silent
# Both are assumed: how far a polynomial is from the true curve, and how far a steady disc can be
# trusted to show how draws differ at a fly.
_POLYNOMIAL_DEG, _ROAMING_DEG = 0.1, 0.25


def floor_prediction(
    setups: Sequence[Setup], prey: pd.DataFrame, unknowns: list[Unknown], work: Work
) -> Prediction:
    draws, lattice = draws_of(setups[0].agent, DRAWS), Lattice.of(prey)
    # An agent that extrapolates would allow for the delay, which the animal does not.
    extrapolates = getattr(setups[0].agent.policy, "extrapolate", False)
    delays_s = np.zeros(len(_DELAYS_S)) if extrapolates else np.array(_DELAYS_S)
    own = cached(setups, [], lambda: _strikes(setups, delays_s, work))
    if len(own) < _FEWEST_STRIKES:
        silent = np.full((len(draws), len(prey)), np.nan)
        return steady_prediction(
            FamilyErrors(draws, silent, silent[0], silent[0], 3), prey, unknowns
        )
    met, asked = (table[["size_deg", "speed_deg_s"]].to_numpy() for table in (own, prey))
    delay_s = own["delay_s"].to_numpy()
    undelayed_deg = own["error_along_deg"].to_numpy() + delay_s * met[:, 1]
    mean, spread, kurtosis = _regress(undelayed_deg, *_terms(met, delay_s))

    def at(delay_ms: float) -> tuple[np.ndarray, np.ndarray]:
        near_s = np.full(len(prey), np.clip(delay_ms / 1000, 0, delay_s.max()))
        for_mean, for_spread = _terms(np.clip(asked, met.min(axis=0), met.max(axis=0)), near_s)
        scatter_deg = np.maximum(np.exp(for_spread @ spread / 2), LEAST_ERROR_DEG)
        return for_mean @ mean - delay_ms / 1000 * asked[:, 1], scatter_deg

    # Where the candidate met no such prey, its curve says next to nothing.
    near = [(np.abs(np.log2(met / one)) < 0.25).all(axis=1).sum() for one in asked]
    se_deg = np.hypot(at(50)[1] / np.sqrt(np.add(near, 0.02)), _POLYNOMIAL_DEG)
    apart_deg = np.zeros((len(draws), len(prey)))
    if len(draws) > 1:
        se_deg = np.hypot(se_deg, _ROAMING_DEG)
        leads_deg = formula_deg(setups[0], lattice.discs, draws, work)
        if leads_deg is not None:
            as_set = lattice.discs * (1, 1, np.nan, 1)  # the regression has the scenario's contrast
            usual_deg = formula_deg(setups[0], as_set, draws[[]][:1], work)
            # A fly that has just started or turned is seen where a steady disc is not.
            apart_deg = np.nan_to_num(lattice.blended(leads_deg - usual_deg))
    errors = FamilyErrors(draws, apart_deg, np.zeros(len(prey)), se_deg, kurtosis)
    steady = steady_prediction(errors, prey, unknowns)
    one, components = steady.usual, []
    for delay_ms in DELAY_STEP_MS * np.arange(-110, 111):
        mean_deg, scatter_deg = at(delay_ms)
        components.append(
            one._replace(
                mean_deg=one.mean_deg + mean_deg, scatter_deg=scatter_deg, delay_ms=delay_ms
            )
        )
    components, unknowns = over_delays(components, unknowns)
    return replace(steady, components=components, unknowns=unknowns)


def _strikes(setups: Sequence[Setup], delays_s: np.ndarray, work: Work) -> pd.DataFrame:
    each = [
        ([slowed(setup, delay_s) for setup in setups], place * _TRIALS, _TRIALS)
        for place, delay_s in enumerate(delays_s)
    ]
    logs = work.map("Hunting flies", own_strikes, each)
    log = pd.concat(own.assign(delay_s=late) for own, late in zip(logs, delays_s, strict=True))
    return log[log["error_along_deg"].notna() & (log["speed_deg_s"] >= SLOWEST_DEG_S)]


def _terms(prey: np.ndarray, delay_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Regressors for the mean error plus delay × speed, and for the log of its variance."""
    x, y, z = np.log(prey[:, 0] / 4), np.sqrt(prey[:, 1] / 20), delay_s / 0.1
    cubic = [x**i * y**j for i in range(4) for j in range(4 - i)]
    for_mean = [*cubic, z, z * x, z * y, z * y * y, z * z * y * y]
    return np.column_stack(for_mean), np.column_stack([x**0, x, y, np.log(y), z, z * y, z * z])


def _regress(
    error_deg: np.ndarray, for_mean: np.ndarray, for_spread: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The coefficients that make normal errors most likely, by Fisher scoring, and the kurtosis
    about them."""
    spread = np.zeros(for_spread.shape[1])
    spread[0] = np.log(error_deg.var() + 1e-6)
    for _ in range(30):
        weight = np.exp(-for_spread @ spread / 2)
        mean = np.linalg.lstsq(for_mean * weight[:, None], error_deg * weight, rcond=1e-6)[0]
        excess = ((error_deg - for_mean @ mean) * weight) ** 2 - 1
        step = np.linalg.lstsq(for_spread, excess, rcond=1e-6)[0]
        spread += step / max(np.abs(for_spread @ step).max(), 1.0)
    return mean, spread, float(np.mean((excess + 1) ** 2))
