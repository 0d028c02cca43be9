"""How settings differ from the defaults, or from the preset whose name they carry."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from preycapture.core.settings import Settings, flatten
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs import presets
from preycapture.runs.agent_files import load_agent

_UNSAID = ("description", "code", "family")


def from_defaults(settings: Settings, prefix: str = "") -> dict[str, Any]:
    """By dotted key. A table of another kind is held against that kind's defaults."""
    changes = {}
    for key, value in settings:
        field = type(settings).model_fields.get(key)
        default = field.get_default(call_default_factory=True) if field else None
        if key in _UNSAID:
            continue
        if isinstance(value, Settings):
            if type(value) is not type(default) and hasattr(value, "kind"):
                changes[f"{prefix}{key}.kind"] = value.kind
            changes |= from_defaults(value, f"{prefix}{key}.")
        elif key == "populations" and isinstance(settings, AgentSettings):
            for name, population in value.items():
                # Its weight is always said, so that a population of defaults shows too.
                changes[f"{prefix}{key}.{name}.weight"] = population.weight
                changes |= from_defaults(population, f"{prefix}{key}.{name}.")
        elif value != default:
            changes[f"{prefix}{key}"] = value
    return flatten(changes)


def from_preset(name: str, agent: AgentSettings) -> dict[str, Any]:
    """Where `agent` departs from the bundled agent of this name, if there is one."""
    path = presets.bundled("agent").get(name)
    return from_other(load_agent(path)[1], agent) if path else {}


def from_other(other: AgentSettings, agent: AgentSettings) -> dict[str, Any]:
    """The settings in which `agent` departs from `other`."""
    theirs, ours = flatten(other.model_dump()), flatten(agent.model_dump())
    said = from_defaults(other).keys() | from_defaults(agent).keys()
    return {key: value for key, value in ours.items() if key in said and value != theirs.get(key)}


def in_words(changes: Mapping[str, Any], but: Collection[str] = ()) -> str:
    pairs = (
        (key, float(f"{value:.12g}") if isinstance(value, float) else value)
        for key, value in changes.items()
        if key not in but
    )
    return ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in pairs)
