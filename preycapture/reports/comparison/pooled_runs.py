"""Runs of one experiment, pooled into the table that report sections read."""

import itertools
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from preycapture.core.colours import agent_colours, tints
from preycapture.core.settings import flatten
from preycapture.core.words import listed
from preycapture.model.agent.settings import AgentSettings
from preycapture.reports.pages import plots
from preycapture.runs import variants
from preycapture.runs.experiment import Experiment
from preycapture.runs.folder import Run
from preycapture.runs.keys import is_agent_key
from preycapture.runs.variants import Variant


@dataclass(frozen=True)
class Comparison:
    """`log` is the runs' strike logs, in which `agent` is the label of a variant, so that nothing
    averages over models. `walk` is equal where rows met the same fly in the same condition, and
    `unit` where they are not independent. Only runs with several draws have a `draw`, and a number
    for each `condition`."""

    runs: list[Run]
    agents: dict[str, Variant]  # by label
    log: pd.DataFrame
    files: dict[str, AgentSettings]  # by the agent's name, before any sweep or draw
    drawn: dict[str, pd.DataFrame]  # by the agent's name: each parameter's value in each draw

    @property
    def experiment(self) -> Experiment:
        """The first run's. All share its arena, trial settings, sweep and tracks."""
        return self.runs[0].manifest.settings

    @property
    def draws(self) -> int:
        return self.log["draw"].nunique() if "draw" in self.log else 0

    def values(self, key: str) -> list[Any]:
        """Those of a setting of the world, swept or not. Empty if the arena has no such key."""
        fixed = [self.world[key]] if key in self.world else []
        return list(self.experiment.sweep.get(key, fixed))

    def setting(self, key: str) -> pd.Series:
        """A setting's value in each trial, swept or not; NaN for an agent that has no such key."""
        if key in self.experiment.sweep:
            return self.outcomes[key]
        shared = self.world.get(key, np.nan)
        by_agent = {label: own.get(key, shared) for label, own in self.settings.items()}
        return self.outcomes["agent"].map(by_agent)

    @cached_property
    def world(self) -> dict[str, Any]:
        """The arena's and the trials' settings by dotted key, before any sweep."""
        experiment = self.experiment
        return flatten({"arena": experiment.arena.model_dump()} | experiment.trial.model_dump())

    def varied(self) -> list[str]:
        """The swept keys that take more than one value."""
        return [key for key, values in self.experiment.sweep.items() if len(values) > 1]

    def conditions(self, but: Collection[str] = ()) -> list[str]:
        """Those of them that change the world, not the agent."""
        return [key for key in self.varied() if not is_agent_key(key) and key not in but]

    def pooling(self, but: Collection[str] = ()) -> str:
        """A sentence, led by a space, that names the conditions which a figure mixes."""
        keys = self.conditions(but)
        return f" All values of {listed(keys)} are pooled." if keys else ""

    def by_agent(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Every agent's rows, in the report's order, even if it has none."""
        groups = dict(iter(rows.groupby("agent")))
        return {agent: groups.get(agent, rows.iloc[:0]) for agent in self.agents}

    def across(self, keys: Collection[str]) -> "Comparison":
        """With the variants that differ only in these keys under one label, for a section that
        takes the keys as its axes."""
        merged = {label: without(variant, keys) for label, variant in self.agents.items()}
        if merged == self.agents:
            return self
        labels = self.log["agent"].map({old: new.label for old, new in merged.items()})
        agents = {variant.label: variant for variant in merged.values()}
        return replace(self, agents=agents, log=self.log.assign(agent=labels))

    def references(self, first: str | None = None) -> dict[str, str]:
        """What each agent is compared with: the first agent at the same swept values. The first
        agent's own variants are compared with its first."""
        first = first or next(iter(self.agents))
        name, found = self.agents[first].agent, {}
        for label, variant in self.agents.items():
            twin = Variant(name, variant.pairs).label
            if label != first:
                found[label] = twin if twin != label and twin in self.agents else first
        return found

    def is_side_issue(self, agent: str, reference: str) -> bool:
        """Whether these are variants of one agent, where there are other agents to compare."""
        if not reference or len(self.variants_of) == 1:
            return False
        known = self.series_and_agents
        return known[agent].agent == known[reference].agent

    def in_prose(self, text: str) -> str:
        """With the variants' values in brackets, since a comma would run into the sentence."""
        known = {label: own for label, own in self.series_and_agents.items() if own.pairs}
        if not known:
            return text
        pattern = "|".join(map(re.escape, sorted(known, key=len, reverse=True)))
        return re.sub(pattern, lambda at: f"{known[at[0]].agent} ({known[at[0]].words})", text)

    def named(self, numbers: pd.DataFrame) -> pd.DataFrame:
        """Labels turned back into the log's columns: the agent's name and its swept values."""
        sweep, known = self.experiment.sweep, self.series_and_agents
        names = {label: variant.agent for label, variant in known.items()}
        table = numbers.reset_index(drop=True)
        for key in variants.agent_keys(sweep):
            values = table["agent"].map({label: v.values.get(key) for label, v in known.items()})
            table[key] = values.where(values.notna(), table[key]) if key in table else values
        if "minus_agent" in table:
            if variants.agent_keys(sweep):
                table["minus_variant"] = table["minus_agent"]
            table["minus_agent"] = table["minus_agent"].map(lambda label: names.get(label, label))
        table["agent"] = table["agent"].map(names)
        return table.assign(variant=variants.labels(table, sweep))

    @cached_property
    def series_and_agents(self) -> dict[str, Variant]:
        """By label. A series is the variants that differ only in one key, or in two."""
        pairs = list(itertools.product(self.experiment.sweep, repeat=2))
        series = (without(own, keys) for own in self.agents.values() for keys in pairs)
        return {variant.label: variant for variant in series} | self.agents

    @cached_property
    def settings(self) -> dict[str, dict[str, Any]]:
        """By label and dotted key, before any draw."""
        found = {}
        for label, variant in self.agents.items():
            own = flatten(self.files[variant.agent].model_dump(exclude={"family"}))
            recast = [k for k, v in variant.pairs if k.endswith(".kind") and own.get(k) != v]
            tables = tuple(key.removesuffix("kind") for key in recast)
            found[label] = {k: v for k, v in own.items() if not k.startswith(tables)}
            found[label] |= variant.values
        return found

    @cached_property
    def variants_of(self) -> dict[str, list[str]]:
        """The labels of each agent's name."""
        found: dict[str, list[str]] = {}
        for label, variant in self.agents.items():
            found.setdefault(variant.agent, []).append(label)
        return found

    @cached_property
    def colours(self) -> dict[str, str]:
        """An agent's variants run from light to dark."""
        if len(self.variants_of) == 1 < len(self.agents):
            return dict(zip(self.agents, map(to_hex, plots.shades(len(self.agents))), strict=True))
        own = agent_colours(self.variants_of)
        return {
            label: tint
            for name, labels in self.variants_of.items()
            for label, tint in zip(labels, tints(own[name], len(labels)), strict=True)
        }

    @cached_property
    def strikes(self) -> pd.DataFrame:
        """The rows in which the tongue was launched."""
        return self.log[self.log["outcome"] != "no_strike"]

    @property
    def identifiers(self) -> list[str]:
        """The columns that say whose a row is, and what it shares with others."""
        return ["agent", "walk", "unit", *(["draw", "condition"] if "draw" in self.log else [])]

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """A row per trial: its identifiers, its swept values, how it ended and its mean firing.
        A fraction of the memory of `trials`."""
        log, is_first = self.log, self.log["strike"] <= 1
        trial, hit = is_first.cumsum(), log["outcome"] == "hit"
        return log[[*self.identifiers, *self.experiment.sweep]].assign(
            caught=hit.groupby(trial).transform("any"),
            first_hit=hit,
            no_strike=log["outcome"] == "no_strike",
            startled=(log["startles"] > 0).groupby(trial).transform("any"),
            firing_hz=log["firing_hz"].groupby(trial).transform("last"),
        )[is_first]

    @cached_property
    def trials(self) -> pd.DataFrame:
        """Each trial's first row of the log, with its `outcomes`."""
        return self.log.loc[self.outcomes.index].assign(**self.outcomes)


def comparisons(runs: list[Run]) -> list[Comparison]:
    """Group runs that differ only in their agents, seed, or numbers of trials and draws."""
    groups: dict[str, list[Run]] = {}
    for run in runs:
        tracks = {"file": True, "sha256": True}
        experiment = run.manifest.settings
        shared = experiment.model_dump(
            include={"arena": True, "trial": True, "sweep": True, "tracks": tracks}
        )
        groups.setdefault(repr((shared, experiment.draws > 0)), []).append(run)
    return [_pool(group) for group in groups.values()]


def without(variant: Variant, keys: Collection[str]) -> Variant:
    return Variant(variant.agent, tuple(pair for pair in variant.pairs if pair[0] not in keys))


def _pool(runs: list[Run]) -> Comparison:
    """Runs of one agent are pooled, counting a repeated trial once."""
    sweep = runs[0].manifest.settings.sweep
    seeds = list(dict.fromkeys(run.manifest.seed for run in runs))
    tables = []
    files: dict[str, AgentSettings] = {}
    drawn: dict[str, dict[int, dict[str, Any]]] = {}
    for run, names in zip(runs, _names(runs), strict=True):
        experiment, seed = run.manifest.settings, seeds.index(run.manifest.seed)
        files |= {names[name]: agent for name, agent in experiment.agents.items()}
        for name, draws in experiment.drawn.items():
            own = {draw * len(seeds) + seed: values for draw, values in enumerate(draws)}
            drawn.setdefault(names[name], {}).update(own)
        table = run.strikes.assign(agent=run.strikes["agent"].map(names))
        table["unit"] = table["trial"] * len(seeds) + seed
        tables.append(table.assign(draw=table["draw"] * len(seeds) + seed) if drawn else table)
    log = pd.concat(tables, ignore_index=True)

    world = [key for key in sweep if not is_agent_key(key)]
    log["walk"] = log.groupby(["unit", *world, *(["draw"] if drawn else [])]).ngroup()
    if drawn and log["draw"].nunique() > 1:
        log["unit"] = log["draw"]
        log["condition"] = log.groupby(world).ngroup() if world else 0
    else:
        log = log.drop(columns="draw", errors="ignore")
    found, places = variants.in_log(log, sweep)
    log["agent"] = np.array([variant.label for variant in found], object)[places]
    order = ["agent", "walk", "strike"]
    if len(runs) > 1:
        log = log.drop_duplicates(order)
    log = log.sort_values(order, ignore_index=True)  # a spreadsheet may have shuffled the rows

    def place(variant: Variant) -> list[float]:
        ranks = (sweep[k].index(v) if isinstance(v, str | bool) else v for k, v in variant.pairs)
        return [list(files).index(variant.agent), *ranks]

    agents = {variant.label: variant for variant in sorted(found, key=place)}
    values = {name: pd.DataFrame(list(own.values()), list(own)) for name, own in drawn.items()}
    return Comparison(runs, agents, log, files, values)


def _names(runs: list[Run]) -> list[dict[str, str]]:
    """For each run, what its agents are called here. Different agents of one name are told apart
    by their folders."""
    distinct: list[tuple[str, AgentSettings]] = []
    for run in runs:
        distinct += [item for item in run.manifest.settings.agents.items() if item not in distinct]
    namesakes = Counter(name for name, _ in distinct)
    short = len({run.folder.name for run in runs}) == len(runs)

    def label(name: str, folder: Path) -> str:
        return name if namesakes[name] == 1 else f"{name} ({folder.name if short else folder})"

    labels: dict[int, str] = {}
    return [
        {
            name: labels.setdefault(distinct.index((name, agent)), label(name, run.folder))
            for name, agent in run.manifest.settings.agents.items()
        }
        for run in runs
    ]
