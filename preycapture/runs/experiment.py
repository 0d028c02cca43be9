"""An experiment: every resolved setting of a run, and the conditions that they spell out."""

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

import numpy as np

from preycapture.core.errors import InputError, suggest
from preycapture.core.settings import Settings, flatten, setting
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.real_flies import RealFlies
from preycapture.runs.family_draws import drawn_values, member
from preycapture.runs.keys import ARENA, MAX_CONDITIONS, is_agent_key, override, override_agent
from preycapture.runs.variants import Variant, combinations

DRAW = "draw"  # the log's column
MAX_DRAWS = 10_000
MAX_DRAWN_CONDITIONS = 100_000
MAX_TRIALS = 100_000_000
MAX_STEPS = 1e12


class TrackSource(Settings):
    file: str
    sha256: str  # of the walks, as cut from the file
    notes: list[str] = setting([], "What was read and assumed")
    warnings: list[str] = setting([], "Doubts about the file, which reports repeat")


@dataclass(frozen=True)
class Condition:
    """One agent at one combination of swept values, and one draw from its family."""

    agent: str
    values: dict[str, Any]  # the log's last columns; None for a key that the agent lacks
    setup: Setup
    trials: range

    @property
    def variant(self) -> Variant:
        return Variant.of(self.agent, self.values)

    @property
    def draw(self) -> int | None:
        return self.values.get(DRAW)

    def numbers(self) -> np.ndarray:
        return np.arange(self.trials.start, self.trials.stop, self.trials.step)


class Experiment(Settings):
    scenario: str
    description: str = ""
    seed: int = setting(0, "Seed", ge=0, lt=2**63)
    trials: int = setting(1, "Per agent, condition and draw", ge=1, le=MAX_TRIALS)
    draws: int = setting(0, "From each agent's family; 0 runs it as it is", ge=0, le=MAX_DRAWS)
    trial: TrialSettings
    arena: Annotated[Any, ARENA]
    agents: dict[str, AgentSettings]
    sweep: dict[str, list[Any]]
    untaken: dict[str, list[str]] = setting({}, "By plug-in, the swept keys that it does not take")
    drawn: dict[str, list[dict[str, Any]]] = setting({}, "By agent, the values of each draw")
    tracks: TrackSource | None = None
    former_defaults: dict[str, dict[str, Any]] = setting({}, "Of the kinds that an older run swept")

    def with_drawn_values(self) -> "Experiment":
        """With `drawn` filled in. A swept setting is not drawn."""
        self._combinations()  # refuses too many
        drawn = {}
        for name, agent in self.agents.items():
            unswept = agent.model_copy(update={"family": agent.family.without(self.sweep)})
            drawn[name] = drawn_values(unswept, self.seed, self.draws)
        return self.model_copy(update={"drawn": drawn if self.draws else {}})

    def _combinations(self) -> list[tuple[str, dict[str, Any]]]:
        count = math.prod(map(len, self.sweep.values()))
        if count > MAX_CONDITIONS:
            raise InputError(
                f"sweep: {count:,} combinations are over the limit of {MAX_CONDITIONS:,}. "
                "Sweep fewer values."
            )
        if count * self.draws > MAX_DRAWN_CONDITIONS:
            raise InputError(
                f"draws: {self.draws:,} draws of {count:,} conditions are over the limit of "
                f"{MAX_DRAWN_CONDITIONS:,} in all. Ask for fewer, or split the run by seed."
            )
        return [
            (name, values)
            for name, agent in self.agents.items()
            for values in combinations(agent, self.sweep, self.untaken)
        ]

    def _changes(self, variant: Variant) -> dict[str, Any]:
        """What makes a variant of its agent. A swept kind keeps the defaults of the run's day."""
        agent = self.agents[variant.agent]
        former: dict[str, Any] = {}
        for key, value in variant.pairs:
            defaults = self.former_defaults.get(f"{key}={value}")
            if defaults and getattr(agent, key.removesuffix(".kind")).kind != value:
                former |= defaults
        return former | variant.values

    def variants(self) -> list[Variant]:
        """In the order of the log."""
        return list(dict.fromkeys(Variant.of(*pair) for pair in self._combinations()))

    @property
    def total_trials(self) -> int:
        return self.trials * max(self.draws, 1) * len(self._combinations())

    def conditions(self, real_flies: RealFlies | None = None) -> list[Condition]:
        """Every condition, checked.

        A trial's number names one fly's walk. Each swept arena and each draw has numbers of its
        own, and all agents and agent settings meet the same ones, so that comparisons are paired.
        """
        combined = self._combinations()
        for key in self.sweep:
            if all(values[key] is None for _, values in combined):
                dumps = (agent.model_dump(exclude={"family"}) for agent in self.agents.values())
                known = {own for dump in dumps for own in flatten(dump)}
                near = [own for own in known if own.partition(".")[0] == key.partition(".")[0]]
                raise InputError(f"sweep: no agent has the setting {key}. {suggest(key, near)}")
        if self.total_trials > MAX_TRIALS:
            raise InputError(
                f"trials: {self.total_trials:,} in all are over the limit of {MAX_TRIALS:,}. "
                "Ask for fewer, or split the run by seed."
            )
        arena_keys = [key for key in self.sweep if key.startswith(("arena.", "fly."))]
        arenas = itertools.product(*(self.sweep[key] for key in arena_keys))
        first_trial = {values: index for index, values in enumerate(arenas)}
        stride = len(first_trial) * max(self.draws, 1)

        # Conditions share the objects that they have in common, which are checked once.
        @cache
        def staged(pairs: tuple[tuple[str, Any], ...]) -> Setup:
            base = Setup(self.arena, next(iter(self.agents.values())), self.trial, real_flies)
            return override(base, dict(pairs), "sweep")

        @cache
        def cast(variant: Variant, draw: int | None) -> AgentSettings:
            if draw is None:
                origin = f"sweep, for {variant.agent}"
                return override_agent(self.agents[variant.agent], self._changes(variant), origin)
            agent, values = cast(variant, None), self.drawn[variant.agent][draw]
            own = {key: values[key] for key in agent.family.keys if key in values}
            return member(agent, own, f"{variant.label}, draw {draw}")

        conditions = []
        for name, values in combined:
            variant = Variant.of(name, values)
            stage = staged(tuple(pair for pair in values.items() if not is_agent_key(pair[0])))
            place = first_trial[tuple(values[key] for key in arena_keys)]
            for draw in range(self.draws) if self.draws else [None]:
                first = (draw or 0) * len(first_trial) + place
                trials = range(first, first + stride * self.trials, stride)
                setup = Setup(stage.arena, cast(variant, draw), stage.trial, real_flies)
                logged = values if draw is None else values | {DRAW: draw}
                conditions.append(Condition(name, logged, setup, trials))
        timings = [condition.setup.trial for condition in conditions]
        steps = self.trials * sum(trial.duration_s / trial.step_s for trial in timings)
        if steps > MAX_STEPS:
            raise InputError(
                f"trials, duration_s and step_s allow {steps:.1e} steps, over the limit of "
                f"{MAX_STEPS:.0e}. Ask for fewer or shorter trials."
            )
        return conditions
