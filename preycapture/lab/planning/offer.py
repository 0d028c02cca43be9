"""The discs that an experiment can show, with what two families predict for each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.lab.identification.discs.disc_predictor import steady_prediction
from preycapture.lab.identification.discs.family_errors import FamilyErrors, family_errors
from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.engine.prediction import Prediction, telling_unknowns
from preycapture.lab.identification.gain_control import strong_draws
from preycapture.lab.identification.questions import GAIN_CONTROL, has_counterpart
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.model.loop.setup import Setup

_ANIMALS_ONE_IN = 4  # of the draws


class Rival(NamedTuple):
    """One family, in the parts that a simulated experiment needs. The animals come from draws of
    their own, since a real one has no twin among those that it is weighed against."""

    whole: Prediction  # which must win for its agent to be named
    strong: Prediction  # which must lose for it to be ruled out; `whole` if none of it is weak
    animals: Prediction


class Offer(NamedTuple):
    """Discs that are shown equally often."""

    prey: pd.DataFrame  # the KEYS of each
    rivals: dict[str, Rival]


class Catalogue(NamedTuple):
    """Steady discs to choose from."""

    discs: pd.DataFrame
    errors: dict[str, FamilyErrors]
    is_strong: dict[str, np.ndarray]  # for each draw; true of all unless gain control is at issue

    @classmethod
    def of(
        cls,
        setups: Mapping[str, Sequence[Setup]],
        discs: pd.DataFrame,
        work: Work,
        share: float = 1.0,
    ) -> "Catalogue":
        discs = discs[KEYS].astype(float).sort_values(KEYS, ignore_index=True)
        is_at_issue = has_counterpart({k: own[0].agent for k, own in setups.items()}, GAIN_CONTROL)
        errors, is_strong = {}, {}
        for name, own in setups.items():
            errors[name] = family_errors(own, discs.to_numpy(), work, share)
            is_strong[name] = strong_draws(own[0], errors[name].draws) | (not is_at_issue[name])
        return cls(discs, errors, is_strong)

    def seeing(self) -> pd.DataFrame:
        """The share of each family that strikes at each disc."""
        return pd.DataFrame(
            {name: 1 - np.isnan(own.mean_deg).mean(axis=0) for name, own in self.errors.items()}
        )

    def offer(self, chosen: np.ndarray, unknowns: list[Unknown]) -> Offer:
        prey, rivals = self.discs.iloc[chosen], {}
        for name, own in self.errors.items():
            family = steady_prediction(own.take(chosen), prey, telling_unknowns(unknowns, prey))
            rivals[name] = _rival(family, self.is_strong[name])
        return Offer(prey, rivals)


def _rival(family: Prediction, is_strong: np.ndarray) -> Rival:
    is_animal = np.arange(len(is_strong)) % _ANIMALS_ONE_IN == 0
    if not (is_strong & is_animal).any() or not (is_strong & ~is_animal).any():
        return Rival(family, family, family)
    whole = family.of_draws(~is_animal)
    strong = whole if is_strong.all() else family.of_draws(is_strong & ~is_animal)
    return Rival(whole, strong, family.of_draws(is_strong & is_animal))
