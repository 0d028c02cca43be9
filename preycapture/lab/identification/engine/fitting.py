"""One candidate, weighed against one experiment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from preycapture.lab.identification.engine.evidence import (
    UNSEEN_SHARE,
    AnimalEvidence,
    joint_log_evidence,
)
from preycapture.lab.identification.engine.goodness_of_fit import Misfit, best_in_range_deg, misfit
from preycapture.lab.identification.engine.posterior import Posterior, intervals
from preycapture.lab.identification.engine.prediction import Observations, Prediction, regressors
from preycapture.lab.identification.unknowns import Unknown

_UNSEEN_LOG_DENSITY = np.log(UNSEEN_SHARE / 60.0)  # such a strike lands anywhere within ±30°


@dataclass(frozen=True)
class Fitted:
    """The arrays have a value for each strike's error along the path, and after a replay go on
    with one for each error across it."""

    prediction: Prediction
    item: np.ndarray
    log_evidence: float
    misfit: Misfit
    animals: pd.DataFrame  # each one's unknowns and their SEs, motor_noise_deg and log_evidence
    error_deg: np.ndarray  # as predicted for that animal; NaN where the candidate is silent
    departure_deg: np.ndarray  # the part of it by which that animal differs from the mean one
    parameters: pd.DataFrame


def fitted(
    prediction: Prediction, seen: Observations, trends: np.ndarray, unknowns: list[Unknown]
) -> Fitted:
    """`unknowns` have the ranges that the user gave."""
    count, is_unseen = int(seen.animal.max()) + 1, prediction.is_unseen[seen.item]
    by_animal = np.bincount(seen.animal[is_unseen], minlength=count) * _UNSEEN_LOG_DENSITY
    total, noise_deg = by_animal.sum(), np.full(count, np.nan)
    values, sds = np.full((2, count, len(unknowns)), np.nan)
    fitted_deg, in_range_deg = np.full((2, len(seen.item)), np.nan)
    evidences, posteriors = [], []
    for animal, rows in seen.by_animal(~is_unseen).items():
        evidences.append(evidence := AnimalEvidence.of(prediction, seen.summary(rows)))
        posteriors.append(own := Posterior.of(evidence))
        values[animal], sds[animal], noise_deg[animal] = own[:3]
        by_animal[animal] += evidence.log_evidence[0]
        place = np.searchsorted(evidence.summary.item, seen.item[rows])
        fitted_deg[rows] = own.fitted_deg[place]
        in_range_deg[rows] = best_in_range_deg(evidence)[place]
    if evidences:
        total += joint_log_evidence(evidences)[0]

    animals, beyond = pd.DataFrame(), {}
    for unknown, value, sd in zip(unknowns, values.T, sds.T, strict=True):
        stem, _, unit = unknown.name.rpartition("_")
        least = unknown.low if unknown.is_bounded else -np.inf
        animals[unknown.name], animals[f"{stem}_se_{unit}"] = value.clip(least), sd
        away = np.abs(value - unknown.centre) / np.maximum(unknown.half_range, sd)
        beyond[f"it needs {unknown.words} outside the range"] = np.nan_to_num(away).max()
    animals.insert(2, "motor_noise_deg", noise_deg)
    animals.insert(3, "log_evidence", by_animal)
    errors = pd.DataFrame({"fitted_deg": fitted_deg, "in_range_deg": in_range_deg})
    errors["noise_deg"] = noise_deg[seen.animal] * seen.noise_scale
    own_values = pd.DataFrame(values[seen.animal])
    departures = (own_values - own_values.mean()).fillna(0.0).to_numpy()
    return Fitted(
        prediction,
        seen.item,
        prediction.tempering * float(total),
        misfit(prediction, seen, errors, trends, max(beyond, key=beyond.__getitem__)),
        animals,
        fitted_deg,
        (regressors(unknowns, prediction.usual.covariates)[seen.item] * departures).sum(axis=1),
        intervals(prediction, posteriors, unknowns),
    )
