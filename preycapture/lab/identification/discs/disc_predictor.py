"""What a family predicts for steady prey of given sizes, speeds and contrasts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import spatial

from preycapture.lab.identification.discs.family_errors import (
    QUIET_DEG,
    FamilyErrors,
    family_errors,
)
from preycapture.lab.identification.discs.lattice import KEYS, Lattice
from preycapture.lab.identification.engine.prediction import (
    LEAST_ERROR_DEG,
    Component,
    Prediction,
    covariates_of,
    like_lengths_deg,
    other_aims_deg,
    smoothing_deg,
)
from preycapture.lab.identification.engine.quadratic import squares
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.model.loop.setup import Setup

_MOST_AXES, _MOST_PATTERNS = 12, 24  # in which the draws differ, and of the model error
_ALIKE_OCTAVES = 0.7  # assumed: a model's errors are alike at prey that differ by less
# The draws of a noisy read-out differ in their scatter, mostly with the size of their cells.
_SCATTER_FACTORS = (0.6, 1.0, 1.5)


def on_screen(setups: Sequence[Setup], prey: pd.DataFrame, work: Work) -> FamilyErrors:
    """One candidate's errors at each prey."""
    lattice = Lattice.of(prey)
    found = family_errors(setups, lattice.discs, work)
    # Beside a silent disc there is nothing to interpolate towards, and the curve is a guess.
    unheard = lattice.shares @ np.isnan(found.se_deg)
    guess_deg = unheard * (0.5 + 0.05 * prey["speed_deg_s"].to_numpy())
    return found._replace(
        mean_deg=lattice.blended(found.mean_deg),
        scatter_deg=np.hypot(lattice.blended(found.scatter_deg), guess_deg),
        se_deg=np.hypot(lattice.blended(found.se_deg), guess_deg),
    )


def steady_prediction(
    errors: FamilyErrors, prey: pd.DataFrame, unknowns: list[Unknown]
) -> Prediction:
    is_silent = np.isnan(errors.mean_deg)
    mean_deg, scores, loadings_deg = _principal_components(errors.mean_deg)
    rest_deg2 = np.nansum((errors.mean_deg - mean_deg - scores @ loadings_deg.T) ** 2, axis=0)
    heard = (~is_silent).sum(axis=0)
    se_deg = np.nan_to_num(errors.se_deg)
    se_deg = np.sqrt(se_deg**2 + rest_deg2 / heard.clip(1) + LEAST_ERROR_DEG**2)

    scatter_deg = np.fmax(errors.scatter_deg, LEAST_ERROR_DEG)
    varies = len(scores) > 1 and np.median(scatter_deg) > QUIET_DEG
    factors = _SCATTER_FACTORS if varies else (1.0,)
    one = Component(
        -np.log(len(factors)), mean_deg, loadings_deg, covariates_of(prey), scatter_deg, is_silent
    )
    patterns = [_smooth_patterns(prey, se_deg * (heard > 0)), smoothing_deg(one, unknowns)]
    patterns.append(other_aims_deg(unknowns, one.covariates, like_lengths_deg(prey)))
    components = [one._replace(scatter_deg=factor * scatter_deg) for factor in factors]
    return Prediction(
        errors.draws, scores, unknowns, components, np.column_stack(patterns), errors.kurtosis
    )


def longer_flight_s(setup: Setup, distance_mm: pd.Series) -> np.ndarray:
    """How much longer the tongue flies to the measured distances than to the screen."""
    body, screen_mm = setup.agent.body, dict(setup.arena)["distance_mm"]
    further_mm = distance_mm.clip(upper=body.reach_mm) - min(screen_mm, body.reach_mm)
    return further_mm.fillna(0.0).to_numpy() / body.tongue_mm_s


def _principal_components(errors_deg: np.ndarray) -> tuple[np.ndarray, ...]:
    """The mean, the scores and the loadings. They come from the draws that see most, and each
    draw's scores from the prey that it sees."""
    is_heard = ~np.isnan(errors_deg)
    most = np.argsort(-is_heard.sum(axis=1), kind="stable")[:256]
    mean_deg = np.nansum(errors_deg[most], axis=0) / is_heard[most].sum(axis=0).clip(1)
    about_deg = np.nan_to_num(errors_deg - mean_deg)
    _, sds, axes = np.linalg.svd(about_deg[most] / np.sqrt(len(most)), full_matrices=False)
    loadings_deg = (axes.T * sds)[:, sds > 1e-3][:, :_MOST_AXES]
    width = loadings_deg.shape[1]
    normal = (is_heard @ squares(loadings_deg)).reshape(len(is_heard), width, width)
    ridge = 0.01**2 * np.eye(width)
    scores = np.linalg.solve(normal + ridge, (about_deg @ loadings_deg)[..., None])[..., 0]
    return mean_deg, scores, loadings_deg


def _smooth_patterns(prey: pd.DataFrame, se_deg: np.ndarray) -> np.ndarray:
    """The principal components of an error of this size at each prey, which is smooth over them."""
    if len(prey) <= _MOST_PATTERNS:
        return np.diag(se_deg)
    octaves = np.log2(prey[KEYS].abs().fillna(1.0).to_numpy()) / _ALIKE_OCTAVES
    knots = np.unique(octaves.round(), axis=0)
    bumps = np.exp(-spatial.distance.cdist(octaves, knots, "sqeuclidean"))
    bumps *= (se_deg / np.linalg.norm(bumps, axis=1))[:, None]
    axes, strengths, _ = np.linalg.svd(bumps, full_matrices=False)
    return (axes * strengths)[:, :_MOST_PATTERNS]
