"""The agents to choose among, each set up in the scenario that the strikes come from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.model.agent.family import Family
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.runs.agent_files import Agents
from preycapture.runs.experiment import Experiment
from preycapture.runs.family_draws import drawn_values
from preycapture.runs.folder import MANIFEST
from preycapture.runs.keys import is_agent_key
from preycapture.runs.plug_in_check import try_plug_ins
from preycapture.runs.scenario import plan

MAX_CANDIDATES = 50
MAX_CONDITIONS = 1000
SEED = 2**62 + 1  # beyond any seed that people type, so that a run is never compared with itself


@dataclass(frozen=True)
class Candidates:
    experiment: Experiment
    setups: dict[str, list[Setup]]  # each agent's, one for each of the scenario's conditions

    @classmethod
    def load(
        cls,
        scenario: str | Path,
        agents: Agents,
        settings: Mapping[str, Any] | None = None,
        exact: bool = False,
    ) -> Self:
        """The agents in `scenario`, which may also be a run's folder or its run.json. `exact`
        makes each agent the only member of its family."""
        if (Path(scenario) / MANIFEST).is_file():
            scenario = Path(scenario) / MANIFEST
        planned = plan(scenario, agents=agents, settings=settings, trials=1, draws=0)
        experiment = planned.experiment
        for key in (key for key in experiment.sweep if is_agent_key(key) or key == "arena.kind"):
            # A run that swept its own agent says nothing about the candidates.
            if Path(scenario).name != MANIFEST or key == "arena.kind" or not agents:
                raise InputError(
                    f"{scenario}: {key} is swept, and must have one value. Use --set {key}=VALUE."
                )
        sweep = {key: values for key, values in experiment.sweep.items() if not is_agent_key(key)}
        experiment = experiment.model_copy(update={"sweep": sweep})
        conditions = experiment.conditions(planned.real_flies)
        if len(experiment.agents) > MAX_CANDIDATES:
            raise InputError(f"--agent: over the limit of {MAX_CANDIDATES} agents. Name fewer.")
        if len(conditions) > MAX_CONDITIONS * len(experiment.agents):
            raise InputError(
                f"{scenario}: over the limit of {MAX_CONDITIONS:,} conditions. "
                "Name a scenario that sweeps fewer values."
            )
        try_plug_ins(conditions)
        setups: dict[str, list[Setup]] = {name: [] for name in experiment.agents}
        for condition in conditions:
            agent = condition.setup.agent
            _check_modelled(condition.agent, agent)
            # The unknown delay covers any lead, so no time is spent on suiting thousands of draws.
            family = Family() if exact else agent.family.without(agent.family.suited)
            agent = agent.model_copy(update={"family": family})
            setups[condition.agent].append(replace(condition.setup, agent=agent))
        return cls(experiment, setups)

    @property
    def on_screen(self) -> bool:
        return bool(self.experiment.arena.is_screen)

    @property
    def first(self) -> dict[str, Setup]:
        """Each candidate in the scenario's first condition."""
        return {name: setups[0] for name, setups in self.setups.items()}

    @property
    def agents(self) -> dict[str, AgentSettings]:
        return {name: setup.agent for name, setup in self.first.items()}

    @property
    def is_portable(self) -> bool:
        return not any(setup.plug_ins for setup in self.first.values())


def _check_modelled(name: str, agent: AgentSettings) -> None:
    """The predictors know of one sheet of cells, which is silent until prey comes."""
    agent.require_one_channel(name, "a candidate of identify or power")
    if getattr(agent.spikes, "spontaneous_hz", 0) or "spikes.spontaneous_hz" in agent.family.keys:
        raise InputError(
            f"{name}: its cells fire spontaneously, which identify and power cannot model. "
            "Use --set spikes.spontaneous_hz=0, or another agent."
        )


def draws_of(agent: AgentSettings, count: int, seed: int = SEED) -> pd.DataFrame:
    """A row of settings for each draw. An agent without a family is its own only draw."""
    if not agent.family.keys:
        return pd.DataFrame(index=range(1))
    return pd.DataFrame(drawn_values(agent, seed, count))


def records(draws: pd.DataFrame) -> list[dict[str, Any]]:
    return draws.to_dict("records") or [{}] * len(draws)


def as_drawn(agent: AgentSettings, values: dict[str, Any]) -> AgentSettings:
    """The agent at one draw's values. The ranges were checked when it was read, and checking
    thousands of draws again would cost more than predicting their errors."""
    tables: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        table, _, name = key.partition(".")
        tables.setdefault(table, {})[name] = value
    update = {name: getattr(agent, name).model_copy(update=own) for name, own in tables.items()}
    return agent.model_copy(update=update)
