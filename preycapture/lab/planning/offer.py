"""The prey that an experiment can show, with what two families predict for each."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.lab.identification.closed_loop import conditions
from preycapture.lab.identification.discs.disc_predictor import steady_prediction
from preycapture.lab.identification.discs.family_errors import FamilyErrors, family_errors
from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.engine.prediction import Prediction
from preycapture.lab.identification.replay.path_predictor import replay_predictions
from preycapture.lab.identification.replay.paths_seen import PathsSeen, replayable
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.weighing import bearing
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.export import simulate_measured
from preycapture.lab.observations.table import SLOWEST_DEG_S
from preycapture.model.loop.setup import Setup
from preycapture.model.world.screen import Screen

_PATHS, _REPLAYED_DRAWS = 96, 192
_FEWEST_PATHS = 24

Setups = Mapping[str, Sequence[Setup]]


class Offer(NamedTuple):
    """Prey that are shown equally often. A replay predicts two errors for each."""

    prey: pd.DataFrame  # the KEYS of each steady disc, or of each replayed path
    predictions: dict[str, Prediction]

    @property
    def axes(self) -> int:
        return len(next(iter(self.predictions.values())).is_unseen) // len(self.prey)


class Catalogue(NamedTuple):
    """Steady discs to choose from."""

    discs: pd.DataFrame
    errors: dict[str, FamilyErrors]

    @classmethod
    def of(cls, setups: Setups, discs: pd.DataFrame, work: Work, share: float = 1.0) -> "Catalogue":
        discs = discs[KEYS].astype(float).sort_values(KEYS, ignore_index=True)
        errors = {
            name: family_errors(own, discs.to_numpy(), work, share) for name, own in setups.items()
        }
        return cls(discs, errors)

    def seeing(self) -> pd.DataFrame:
        """The share of each family that strikes at each disc."""
        return pd.DataFrame(
            {name: 1 - np.isnan(own.mean_deg).mean(axis=0) for name, own in self.errors.items()}
        )

    def offer(self, chosen: np.ndarray, unknowns: list[Unknown]) -> Offer:
        prey, made = self.discs.iloc[chosen], {}
        for name, own in self.errors.items():
            made[name] = steady_prediction(own.take(chosen), prey, bearing(unknowns, prey))
        return Offer(prey, made)


def steady_discs(setups: Sequence[Setup]) -> pd.DataFrame | None:
    """These setups' moving discs, or None if their KEYS do not say all about them."""
    arenas = [setup.arena for setup in setups]
    if not all(isinstance(a, Screen) and not (a.turn_deg or a.acceleration_deg_s2) for a in arenas):
        return None
    discs = pd.DataFrame([dict(arena) for arena in arenas])[KEYS]
    return discs[
        (discs["speed_deg_s"] >= SLOWEST_DEG_S) & (discs["contrast"] != 0)
    ].drop_duplicates()


def replayed(setups: Setups, unknowns: list[Unknown], seed: int, work: Work) -> Offer:
    """A sample of the paths at which either agent strikes, replayed to both families."""
    arenas = [setup.arena for setup in next(iter(setups.values()))]
    if any(one.flies > 1 or one.background != arenas[0].background for one in arenas):
        raise InputError(
            "A replay shows one prey before one background, and this scenario has more. Use --set "
            "to give arena.flies the value 1, and each arena.background key one value."
        )
    hunts = [one for own in setups.values() for one in conditions(own, 0, _PATHS)]
    try:
        measured = replayable(simulate_measured(hunts, seed))
        moving = np.flatnonzero(measured.angles["speed_deg_s"] >= SLOWEST_DEG_S)
    except InputError:
        moving = np.empty(0, int)
    if len(moving) < _FEWEST_PATHS:
        raise InputError(
            f"The agents strike at moving prey only {len(moving)} times in {2 * _PATHS} trials, "
            f"and it takes {_FEWEST_PATHS}. Choose larger or faster prey, or other agents."
        )
    picks = np.random.default_rng(seed).permutation(moving)[:_PATHS]
    measured = measured.without(~measured.angles.index.isin(picks), "not needed")
    first, prey = {name: own[0] for name, own in setups.items()}, measured.angles[KEYS]
    paths, unknowns = PathsSeen.of(measured), bearing(unknowns, prey)
    return Offer(prey, replay_predictions(first, measured, paths, unknowns, work, _REPLAYED_DRAWS))
