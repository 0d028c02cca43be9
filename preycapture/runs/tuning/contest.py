"""From what a user asks of `tune` to a search for each agent."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from preycapture.core.errors import InputError, suggest
from preycapture.core.settings import flatten
from preycapture.core.words import listed
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs import presets, variants
from preycapture.runs.executors import Pool
from preycapture.runs.folder import MANIFEST, Run
from preycapture.runs.plug_in_check import try_plug_ins
from preycapture.runs.progress import trial_bar
from preycapture.runs.rate_scale import rate_values, spontaneous_hz
from preycapture.runs.scenario import Plan
from preycapture.runs.tuning.goals import GOALS
from preycapture.runs.tuning.hunts import Grounds
from preycapture.runs.tuning.ranges import MOST_VARIED, Range, brain_ranges, named_ranges
from preycapture.runs.tuning.search import Found, Search

FEWEST_TRIALS, MOST_TRIALS = 500, 10_000_000
_JUDGED_SHARE = 0.1  # of all trials, for the agent before and for the agent after


@dataclass(frozen=True)
class Contest:
    """Every agent meets the same flies, with the same goal, budget and number of trials."""

    agents: dict[str, AgentSettings]
    ranges: dict[str, list[Range]]
    grounds: Grounds
    budget_hz: float | None
    trials: int  # for each agent, the judging included
    notes: list[str]

    @classmethod
    def of(
        cls,
        plan: Plan,
        *,
        pinned: set[str],
        vary: Mapping[str, Any],
        brain: bool,
        goal: str,
        budget_hz: float | None,
        trials: int,
    ) -> "Contest":
        """Checked, so that no mistake waits for the end of a search."""
        agents = plan.experiment.agents
        _check_choices(plan, goal, trials)
        named = named_ranges(agents, vary)
        ranges, notes = {}, []
        for name, agent in agents.items():
            setups = tuple(one.setup for one in plan.conditions if one.agent == name)
            keys = {one.key for one in named[name]}
            usual = brain_ranges(setups[0], pinned | keys) if brain else []
            ranges[name] = usual + named[name]
            _check_ranges(name, ranges[name], pinned)
            if budget_hz is not None:
                _check_budget(name, agent, ranges[name], budget_hz)
            if lacked := [key for key in flatten(vary) if key not in keys]:
                notes.append(f"{name} has no {listed(lacked)} to vary.")
        try_plug_ins(plan.conditions)
        grounds = Grounds(setups, plan.experiment.seed, GOALS[goal])
        return cls(agents, ranges, grounds, budget_hz, trials, notes)

    @property
    def judged_trials(self) -> int:
        return round(_JUDGED_SHARE * self.trials)

    def results(self, pool: Pool, progress: bool) -> Iterator[tuple[str, Found]]:
        """Each agent's. After Ctrl-C it yields the best so far, and then raises."""
        for name, agent in self.agents.items():
            with trial_bar(self.trials, is_shown=progress, desc=name) as bar:
                search = Search(
                    agent, self.ranges[name], self.grounds, self.budget_hz, pool, bar.update
                )
                try:
                    found = search.run(self.trials - 2 * self.judged_trials, self.judged_trials)
                except KeyboardInterrupt:
                    so_far = search.so_far()
                    if so_far is not None:
                        yield name, so_far
                    raise
            yield name, found


def pinned_keys(scenario: str | Path | Run, settings: Mapping[str, Any]) -> set[str]:
    """The keys that the user or the scenario sets. A run would set them again."""
    pinned = set(flatten(settings))
    if not isinstance(scenario, Run) and Path(scenario).name != MANIFEST:
        pinned.update(flatten(presets.read(presets.find("scenario", scenario)).get("set", {})))
    return pinned


def _check_choices(plan: Plan, goal: str, trials: int) -> None:
    if goal not in GOALS:
        raise InputError(f"--goal: there is no goal {goal!r}. {suggest(str(goal), GOALS)}")
    if not isinstance(trials, Integral) or not FEWEST_TRIALS <= trials <= MOST_TRIALS:
        raise InputError(
            f"--trials: must be from {FEWEST_TRIALS:,} to {MOST_TRIALS:,}, not {trials!r}."
        )
    for key in variants.agent_keys(plan.experiment.sweep):
        raise InputError(
            f"{plan.experiment.scenario} sweeps {key}, and a search needs one agent to start "
            f"from. Pick a value with --set {key}=VALUE."
        )


def _check_ranges(name: str, ranges: list[Range], pinned: set[str]) -> None:
    if not ranges:
        raise InputError(f"{name} has no number to vary. Name one with --vary KEY=LOW:HIGH.")
    if len(ranges) > MOST_VARIED:
        raise InputError(
            f"--vary: {len(ranges)} numbers are over the limit of {MOST_VARIED}. Vary fewer."
        )
    for one in ranges:
        if one.key in pinned:
            raise InputError(f"--vary: {one.key} is also set, by --set or the scenario. Drop one.")


def _check_budget(name: str, agent: AgentSettings, ranges: list[Range], budget_hz: float) -> None:
    if not isinstance(budget_hz, Real) or not 0 < budget_hz < math.inf:
        raise InputError(f"--firing-hz: must be a number above 0, not {budget_hz!r}.")
    if spontaneous_hz(agent) >= budget_hz:
        raise InputError(
            f"--firing-hz: {name} fires {spontaneous_hz(agent):.0f} spikes/s on grey alone. "
            "Raise the budget, or lower spikes.spontaneous_hz."
        )
    scaled_keys = rate_values(agent, 1.0)
    for one in ranges:
        if one.key in scaled_keys:
            raise InputError(f"--vary: --firing-hz sets {one.key}. Drop one of the two.")
