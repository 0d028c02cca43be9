"""Reading agents: from presets, files or tables, each of which may start from another."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from preycapture.core.errors import InputError
from preycapture.core.plug_in import with_code
from preycapture.core.settings import flatten, validate
from preycapture.model.agent.channels import Population
from preycapture.model.agent.settings import AgentSettings, check_population_names
from preycapture.runs import presets
from preycapture.runs.family_draws import member
from preycapture.runs.keys import AGENT_TABLES, is_agent_key, override_agent

# Presets or files; or, by name, presets, files or tables like those of an agent file.
Agents = str | Path | Sequence[str | Path] | Mapping[str, str | Path | Mapping[str, Any]]

_CELL_TABLES = {"mosaic", "retina", "spikes"}  # what a population takes from its base


def load_agent(name: str | Path, beside: Path | None = None) -> tuple[str, AgentSettings]:
    """An agent's name in logs, and its settings."""
    path = presets.find("agent", name, beside)
    return path.stem, _from_file(path, ())


def load_agents(given: Agents, beside: Path | None = None) -> dict[str, AgentSettings]:
    def load(name: str, agent: Any) -> AgentSettings:
        if isinstance(agent, Mapping):
            return _from_table(agent, f"agent {name!r}", ())
        return load_agent(agent, beside)[1]

    if isinstance(given, Mapping):
        pairs = [(str(name), load(name, agent)) for name, agent in given.items()]
    else:
        names = [given] if isinstance(given, str | Path) else given
        pairs = [load_agent(name, beside) for name in names]
    agents: dict[str, AgentSettings] = {}
    for name, settings in pairs:
        if name in agents:
            raise InputError(f"two agents are named {name!r}. Drop one, or rename its file.")
        if not re.fullmatch(r"\w(.*\S)?", name):  # a spreadsheet would evaluate '=...'
            raise InputError(f"agent {name!r}: start its name with a letter or a digit.")
        agents[name] = settings
    return agents


def _from_file(path: Path, children: tuple[Path, ...]) -> AgentSettings:
    table = presets.read_with_code(path)
    if table.keys() & {"agents", "sweep", "trials"} and not table.keys() & set(AGENT_TABLES):
        raise InputError(f"{path}: this is a scenario, not an agent. {presets.USE['scenario']}")
    return _from_table(table, str(path), (*children, path))


def _from_table(given: Mapping[str, Any], origin: str, files: tuple[Path, ...]) -> AgentSettings:
    """`files` leads from the agent that was asked for to the one that this table is from."""
    table = _nested(given, origin)
    if isinstance(table.get("populations"), dict):
        table["populations"] = {
            name: _population(own, f"{origin}: populations.{name}", files)
            for name, own in _nested(table["populations"], origin).items()
        }
    if "base" in table:
        agent = _derived(_base(table.pop("base"), origin, files), table, origin)
    else:
        agent = validate(AgentSettings.model_validate, table, origin)
    _check_family(agent, origin)
    return agent


def _population(given: Any, origin: str, files: tuple[Path, ...]) -> Any:
    """A population's table, with its plug-in's code, and filled in from its base if it has one."""
    if not isinstance(given, Mapping):
        return given
    table = _nested(given, origin)
    if "retina" in table:
        try:
            table["retina"] = with_code(table["retina"], files[-1].parent if files else Path())
        except InputError as error:
            raise InputError(f"{origin}: retina: {error}") from None
    if "base" not in table:
        return table
    base = _base(table.pop("base"), origin, files)
    if base.populations:
        raise InputError(f"{origin}: base: it has several populations. Name an agent with one.")
    stages = {name: table.pop(name) for name in _CELL_TABLES if isinstance(table.get(name), dict)}
    cells = AgentSettings(**{name: getattr(base, name) for name in _CELL_TABLES})
    return override_agent(cells, flatten(stages), origin).model_dump(include=_CELL_TABLES) | table


def _nested(given: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """With a key such as "retina.tau_s" put into its table."""
    table = {key: dict(own) if isinstance(own, Mapping) else own for key, own in given.items()}
    for key in [key for key in table if "." in str(key)]:
        head, _, rest = key.partition(".")
        inner, value = table.setdefault(head, {}), table.pop(key)
        if head == "family" and "." in rest:
            rest, _, ranged = rest.partition(".")
            value = {**inner.pop(rest, {}), ranged: value}
        if not isinstance(inner, dict) or rest in inner:
            raise InputError(f"{origin}: {key} is given twice. Remove one.")
        inner[rest] = value
    return table


def _base(name: Any, origin: str, files: tuple[Path, ...]) -> AgentSettings:
    if not isinstance(name, str | Path):
        raise InputError(f"{origin}: base: give an agent's name or path, not {name!r}.")
    try:
        path = presets.find("agent", name, files[-1].parent if files else None)
        if files and path.samefile(files[-1]):  # a file may adjust the preset of its own name
            path = presets.bundled("agent").get(str(name), path)
        if any(map(path.samefile, files)):
            raise InputError(f"{name} leads back to itself. Start from another agent.")
        return _from_file(path, files)
    except InputError as error:
        raise InputError(f"{origin}: base: {error}") from None


def _derived(base: AgentSettings, table: dict[str, Any], origin: str) -> AgentSettings:
    """A value pins the base's range for that key, and a range takes the place of the base's."""
    stages = {name: table.pop(name) for name in AGENT_TABLES if isinstance(table.get(name), dict)}
    own = validate(AgentSettings.model_validate, table, origin)
    given = stages.get("populations", {})
    validate(check_population_names, given, origin, "populations")
    added = {name: Population() for name in given if name not in base.populations}
    base = base.model_copy(update={"populations": base.populations | added})
    agent = override_agent(base, flatten(stages), origin)
    family = agent.family.overlaid(own.family)
    return agent.model_copy(update={"description": own.description, "family": family})


def _check_family(agent: AgentSettings, origin: str) -> None:
    family, origin = agent.family, f"{origin}: family"
    for key in family.keys:
        if not is_agent_key(key) or key.endswith(".kind") or "." not in key:
            raise InputError(f"{origin}: {key} cannot vary. Name a value, such as retina.tau_s.")
        if family.keys.count(key) > 1:
            raise InputError(f"{origin}: {key} is given twice. Remove one.")
    ranges = family.uniform | family.log_uniform
    extremes = [{key: ends[side] for key, ends in ranges.items()} for side in (0, 1)]
    for values in filter(None, [*extremes, *family.members]):
        member(agent, values, origin)
