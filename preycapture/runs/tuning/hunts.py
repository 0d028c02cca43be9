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
from preycapture.runs.rate_scale import scaled, spontaneous_hz
from preycapture.runs.tuning.goals import Goal

# A candidate that hardly fires is scaled up by no more than this, and so stays under its budget.
_MOST_RESCALE = 20.0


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


def rescale(agent: AgentSettings, firing_hz: np.ndarray, budget_hz: float) -> float:
    """The factor on its rates that takes an agent from this firing to the budget."""
    on_grey_hz = spontaneous_hz(agent)
    wanted_hz = max(budget_hz - on_grey_hz, budget_hz / _MOST_RESCALE**2)
    return wanted_hz / max(float(firing_hz.mean()) - on_grey_hz, wanted_hz / _MOST_RESCALE)


@dataclass(frozen=True)
class Hunt:
    """With a budget, the `pilot` trials tell how to scale the rates, and do not count."""

    grounds: Grounds
    agent: AgentSettings
    trials: range
    pilot: range = range(0)
    budget_hz: float | None = None


def run_hunt(hunt: Hunt) -> tuple[Scores, float]:
    """The scores, and the factor on the agent's rates with which it earned them."""
    if hunt.budget_hz is None:
        return hunt.grounds.hunt(hunt.agent, hunt.trials), 1.0
    pilot = hunt.grounds.hunt(hunt.agent, hunt.pilot)
    factor = rescale(hunt.agent, pilot.firing_hz, hunt.budget_hz)
    scores = hunt.grounds.hunt(scaled(hunt.agent, factor, "--firing-hz"), hunt.trials)
    return scores._replace(simulated_s=scores.simulated_s + pilot.simulated_s), factor
