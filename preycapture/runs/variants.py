"""Variants: an agent at one combination of swept agent settings. Each is a model of its own, so
nothing should average over them. Swept arena and trial settings make no variants."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.keys import is_agent_key, kinds_of, locate

Sweep = Mapping[str, Sequence[Any]]


@dataclass(frozen=True)
class Variant:
    agent: str
    pairs: tuple[tuple[str, Any], ...] = ()  # each swept key that the agent has, with its value

    @classmethod
    def of(cls, agent: str, values: Mapping[str, Any]) -> Self:
        """From a condition's values or a row of the log. An empty value is a key that it lacks."""
        own = ((key, value) for key, value in values.items() if is_agent_key(key))
        return cls(agent, tuple(pair for pair in own if not pd.isna(pair[1])))

    @property
    def values(self) -> dict[str, Any]:
        return dict(self.pairs)

    @property
    def words(self) -> str:
        """Such as 'retina.latency_s = 0.04', and empty if none of the agent's keys is swept."""
        return ", ".join(f"{key} = {value_text(value)}" for key, value in self.pairs)

    @property
    def label(self) -> str:
        return f"{self.agent}, {self.words}" if self.pairs else self.agent


def value_text(value: Any) -> str:
    """A setting's value as a user would type it."""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def agent_keys(sweep: Sweep) -> list[str]:
    return [key for key in sweep if is_agent_key(key)]


def in_log(log: pd.DataFrame, sweep: Sweep) -> tuple[list[Variant], np.ndarray]:
    """The variants of a log as they first appear, and each row's place among them."""
    keys = agent_keys(sweep)
    groups = log.groupby(["agent", *keys], sort=False, dropna=False, observed=True)
    places = pd.factorize(groups.ngroup())[0]
    firsts = log.iloc[np.unique(places, return_index=True)[1]]
    as_swept = {key: {value: value for value in sweep[key]} for key in keys}  # 1.0 may stand for 1
    columns = [[as_swept[key].get(cell) for cell in firsts[key]] for key in keys]
    found = [
        Variant.of(agent, dict(zip(keys, values, strict=True)))
        for agent, *values in zip(firsts["agent"], *columns, strict=True)
    ]
    return found, places


def labels(log: pd.DataFrame, sweep: Sweep) -> pd.Series:
    """The label of each row's variant."""
    found, places = in_log(log, sweep)
    texts = np.array([variant.label for variant in found], object)
    return pd.Series(texts[places], log.index, dtype=str, name="variant")


def combinations(agent: AgentSettings, sweep: Sweep, untaken: Sweep) -> list[dict[str, Any]]:
    """The combinations of swept values at which an agent runs, with None for a key that it lacks.
    `untaken` lists, by plug-in, the swept keys that its class does not take."""
    keys = agent_keys(sweep)
    found = {}
    for combination in itertools.product(*sweep.values()):
        values = dict(zip(sweep, combination, strict=True))
        values |= {key: None for key in keys if not _has(agent, key, values, untaken)}
        found[tuple(values.values())] = values
    return list(found.values())


def _has(agent: AgentSettings, key: str, values: Mapping[str, Any], untaken: Sweep) -> bool:
    table_key, table, name = locate(agent, key)
    if table is None:
        return False
    kinds = kinds_of(table_key)
    if kinds is None:
        return name in type(table).model_fields
    kind = str(values.get(f"{table_key}.kind", dict(table)["kind"]))
    if ":" in kind:
        return key not in untaken.get(kind, ())
    known = kinds.by_kind
    return kind not in known or name in known[kind].model_fields  # a bad kind is refused later
