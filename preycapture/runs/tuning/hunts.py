"""Letting a candidate hunt: the work that a search hands to its workers."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from preycapture.core.errors import InputError
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.real_flies import RealFlies
from preycapture.runs.batching import play
from preycapture.runs.tuning.goals import Goal


class Scores(NamedTuple):
    """A value for each trial."""

    score: np.ndarray
    firing_hz: np.ndarray
    simulated_s: float


@dataclass(frozen=True)
class Grounds:
    """Where agents hunt. Trials go to the scenario's conditions in turn."""

    setups: tuple[Setup, ...]
    seed: int
    goal: Goal

    def hunt(self, agent: AgentSettings, trials: range) -> Scores:
        count = len(self.setups)
        numbers = [trials[(place - trials.start) % count :: count] for place in range(count)]
        places = [place for place in range(count) if numbers[place]]
        setups = [replace(self.setups[place], agent=agent) for place in places]
        records, _, simulated_s = play(setups, [numbers[place] for place in places], self.seed)
        records = records[np.argsort(records["trial"], kind="stable")]
        firsts = np.flatnonzero(records["strike"] <= 1)
        first, last = records[firsts], records[np.r_[firsts[1:], len(records)] - 1]
        return Scores(self.goal.score(first, last), last["firing_hz"], simulated_s)

    def halves(self) -> tuple["Grounds", "Grounds"]:
        """Grounds to search on, and to judge on. They share no stretch of any real track."""
        flies = self.setups[0].real_flies
        if flies is None:
            return self, self
        longest_s = max(setup.trial.duration_s for setup in self.setups)
        first, second = _parted(flies, longest_s)
        return self._with(first), self._with(second)

    def _with(self, flies: RealFlies) -> "Grounds":
        setups = tuple(replace(setup, real_flies=flies) for setup in self.setups)
        return replace(self, setups=setups)


def _parted(flies: RealFlies, duration_s: float) -> tuple[RealFlies, RealFlies]:
    """Every other animal, or the two halves of a lone animal's track."""
    starts = flies.starts
    owners = flies.owners[np.searchsorted(flies.stops, starts, side="right")]
    animals = np.unique(owners)
    if len(animals) > 1:
        is_first = np.isin(owners, animals[::2])
        first, second = starts[is_first], starts[~is_first]
    else:
        second = starts[len(starts) // 2 :]
        first = starts[starts < second[0] - duration_s / SAMPLE_S]
    if not len(first):
        raise InputError(
            "--tracks: there is too little walking to keep half of it from the search. "
            "Give more tracks, or lower duration_s."
        )
    return replace(flies, starts=first), replace(flies, starts=second)


@dataclass(frozen=True)
class Hunt:
    grounds: Grounds
    agent: AgentSettings
    trials: range

    def scores(self) -> Scores:
        return self.grounds.hunt(self.agent, self.trials)
