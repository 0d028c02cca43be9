"""One candidate, weighed against one experiment."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from preycapture.lab.identification.engine.evidence import (
    UNSEEN_SHARE,
    AnimalEvidence,
    joint_log_evidence,
)
from preycapture.lab.identification.engine.goodness_of_fit import (
    Misfit,
    best_in_range_deg,
    misfit,
    out_of_range,
)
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


def log_evidence(prediction: Prediction, seen: Observations) -> float:
    """That of `fitted`, without the rest."""
    return _total(prediction, seen, _by_animal(prediction, seen))


def fitted(
    prediction: Prediction, seen: Observations, trends: np.ndarray, unknowns: list[Unknown]
) -> Fitted:
    """The candidate's evidence and estimates. `unknowns` have the ranges that the user gave."""
    count, is_unseen = int(seen.animal.max()) + 1, prediction.is_unseen[seen.item]
    by_animal = np.bincount(seen.animal[is_unseen], minlength=count) * _UNSEEN_LOG_DENSITY
    noise_deg = np.full(count, np.nan)
    values, sds = np.full((2, count, len(unknowns)), np.nan)
    fitted_deg, in_range_deg = np.full((2, len(seen.item)), np.nan)
    evidences = _by_animal(prediction, seen)
    posteriors = {animal: Posterior.of(evidence) for animal, evidence in evidences.items()}
    for animal, rows in seen.by_animal(~is_unseen).items():
        evidence, own = evidences[animal], posteriors[animal]
        values[animal], sds[animal] = own.unknowns, own.unknowns_sd
        noise_deg[animal] = own.noise_deg
        by_animal[animal] += evidence.log_evidence[0]
        place = np.searchsorted(evidence.summary.item, seen.item[rows])
        fitted_deg[rows] = own.fitted_deg[place]
        in_range_deg[rows] = best_in_range_deg(evidence)[place]

    animals = pd.DataFrame()
    for unknown, value, sd in zip(unknowns, values.T, sds.T, strict=True):
        animals[unknown.name] = value.clip(unknown.low if unknown.is_bounded else -np.inf)
        animals[unknown.se_name] = sd
    animals.insert(2, "motor_noise_deg", noise_deg)
    animals.insert(3, "log_evidence", by_animal)
    errors = pd.DataFrame({"fitted_deg": fitted_deg, "in_range_deg": in_range_deg})
    errors["noise_deg"] = noise_deg[seen.animal] * seen.noise_scale
    own_values = pd.DataFrame(values[seen.animal])
    departures = (own_values - own_values.mean()).fillna(0.0).to_numpy()
    per_unit_deg = regressors(unknowns, prediction.usual.covariates)[seen.item]
    return Fitted(
        prediction=prediction,
        item=seen.item,
        log_evidence=_total(prediction, seen, evidences),
        misfit=misfit(prediction, seen, errors, trends, out_of_range(unknowns, animals)),
        animals=animals,
        error_deg=fitted_deg,
        departure_deg=(per_unit_deg * departures).sum(axis=1),
        parameters=intervals(prediction, list(posteriors.values()), unknowns),
    )


def _by_animal(prediction: Prediction, seen: Observations) -> dict[int, AnimalEvidence]:
    """The evidence of each animal that struck at prey which the family sees."""
    rows = seen.by_animal(~prediction.is_unseen[seen.item])
    return {
        animal: AnimalEvidence.of(prediction, seen.summary(own)) for animal, own in rows.items()
    }


def _total(prediction: Prediction, seen: Observations, each: dict[int, AnimalEvidence]) -> float:
    total = prediction.is_unseen[seen.item].sum() * _UNSEEN_LOG_DENSITY
    if each:
        total += joint_log_evidence(list(each.values()))[0]
    return prediction.tempering * float(total)
