"""Settings by dotted key, such as `retina.tau_s`, and values as people type them."""

import math
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from preycapture.core.errors import InputError, suggest
from preycapture.core.settings import OneOf, Settings, flatten, validate
from preycapture.model.agent.channels import MAIN
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.screen import Screen
from preycapture.model.world.world import ARENAS

MAX_CONDITIONS = 10_000

ARENA = OneOf(ARENAS)
AGENT_TABLES = tuple(
    name for name in AgentSettings.model_fields if name not in ("description", "family")
)


def is_agent_key(key: str) -> bool:
    return key.partition(".")[0] in AGENT_TABLES


def locate(agent: AgentSettings, key: str) -> tuple[str, Settings | None, str]:
    """The dotted key of the table that holds an agent's setting, that table, and the setting's
    name in it. The table is None if the agent lacks it."""
    *path, name = key.split(".")
    table: Any = agent
    for step in path:
        table = dict(table).get(step) if isinstance(table, Settings | dict) else None
    return ".".join(path), table if isinstance(table, Settings) else None, name


def kinds_of(table_key: str) -> OneOf | None:
    """The kinds that one of an agent's tables can be, if it has kinds."""
    field = AgentSettings.model_fields.get(table_key.rpartition(".")[2])
    marks = field.metadata if field else []
    return next((mark for mark in marks if isinstance(mark, OneOf)), None)


def override(setup: Setup, values: Mapping[str, Any], origin: str) -> Setup:
    """A checked copy of `setup` with these settings changed. A setting that is given a value leaves
    the agent's family, so that draws do not change it again."""
    tables: dict[str, dict[str, Any]] = {}
    family, pinned = setup.agent.family, list(values)
    # Another kind has other keys, so it starts its table afresh, before they are set.
    for key in sorted(values, key=lambda key: (not key.endswith(".kind"), key != "arena.kind")):
        part, *path, name = _route(key, setup, origin)
        if part not in tables:
            tables[part] = getattr(setup, part).model_dump()
        table = tables[part]
        for step in path:
            if step == "fly" and table["kind"] != "floor":
                raise InputError(f"{origin}: {key}: only a floor arena has a fly.")
            table = table.setdefault(step, {})
            if not isinstance(table, dict):
                raise InputError(f"{origin}: {key}: '{step}' is a value, and has no keys.")
        if name == "kind" and table.get("kind") != values[key]:
            table.clear()
            pinned += [own for own in family.keys if own.startswith(key.removesuffix("kind"))]
        elif name == "kind":
            table.pop("code", None)  # naming a plug-in's file again reads it again
        table[name] = values[key]
    if "agent" in tables:
        tables["agent"]["family"] = family.without(pinned) if family.keys else family

    checks: dict[str, Any] = {
        "arena": ARENA.choose,
        "agent": AgentSettings.model_validate,
        "trial": TrialSettings.model_validate,
    }
    changed = {
        part: validate(checks[part], table, origin, "arena" if part == "arena" else "")
        for part, table in tables.items()
    }
    return replace(setup, **changed)


def override_agent(agent: AgentSettings, values: Mapping[str, Any], origin: str) -> AgentSettings:
    """`override`, for an agent by itself."""
    return override(Setup(Screen(), agent, TrialSettings()), values, origin).agent


def _route(key: str, setup: Setup, origin: str) -> list[str]:
    head, *rest = key.split(".")
    if rest and head == "populations":
        _check_population(key, setup.agent, origin)
    if rest and head in AGENT_TABLES:
        return ["agent", head, *rest]
    if rest and head in ("arena", "fly"):
        return ["arena", *(rest if head == "arena" else [head, *rest])]
    if key in TrialSettings.model_fields:
        return ["trial", key]
    if key == "arena":
        raise InputError(f"{origin}: whole arenas cannot be swept. Sweep their keys, or run each.")
    everything = {"arena": setup.arena.model_dump()} | setup.agent.model_dump(exclude={"family"})
    known = list(flatten(everything | setup.trial.model_dump()))
    same_name = [other for other in known if other.endswith(f".{key}")]
    raise InputError(f"{origin}: unknown setting {key!r}. {suggest(key, same_name or known)}")


def _check_population(key: str, agent: AgentSettings, origin: str) -> None:
    """A misspelt name must not make a new population."""
    _, name, *rest = key.split(".")
    if name == MAIN:
        mend = "Its keys need no prefix, as in retina.tau_s, and its weight is 1."
        raise InputError(f"{origin}: {key}: {MAIN!r} stands for the agent's own tables. {mend}")
    if name not in agent.populations:
        mend = f"Add [populations.{name}] to its file."
        if agent.populations:
            mend = suggest(name, agent.populations)
        raise InputError(f"{origin}: {key}: the agent has no population {name!r}. {mend}")
    if rest == ["base"]:
        raise InputError(f"{origin}: {key}: only an agent file can give a population its base.")


def parse_value(text: str) -> Any:
    """A TOML value; anything else is a word."""
    text = text.strip()
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    try:
        return float(text)  # TOML does not take .5 or NaN
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)


def sweep_values(key: str, given: Any, origin: str) -> list[Any]:
    """A list, 'a,b,c', or 'first:last:step' with both ends included."""
    if isinstance(given, str) and re.fullmatch(r"[^,:]*:[^,:]*:[^,:]*|[-\d. ]+:[-\d. ]*", given):
        values = _range(given, f"{origin}: {key}")
    elif isinstance(given, str):
        values = [parse_value(part) for part in given.strip("[] ").split(",") if part.strip()]
    else:
        values = list(given) if hasattr(given, "__iter__") else [given]
    values = [value.item() if hasattr(value, "item") else value for value in values]
    if not values or not all(isinstance(value, bool | int | float | str) for value in values):
        raise InputError(f"{origin}: {key}: give a list of values, or a range such as 0:1:0.25.")
    if len(set(values)) < len(values):
        raise InputError(f"{origin}: {key}: a value is listed twice. Remove one.")
    return values


def _range(text: str, where: str) -> list[Any]:
    try:
        first, last, step = (Decimal(part) for part in text.split(":"))  # 0.1 + 0.2 is 0.3
        count = math.floor(min((last - first) / step, Decimal(MAX_CONDITIONS))) + 1
    except (InvalidOperation, ArithmeticError, ValueError):
        count = 0
    if count < 1:
        raise InputError(
            f"{where}: {text!r} is not a range. Write first:last:step, as in 0:1:0.25."
        )
    if count == 1 and first != last:
        raise InputError(f"{where}: in {text!r} the step, {step}, is longer than the range.")
    if count > MAX_CONDITIONS:
        raise InputError(
            f"{where}: over the limit of {MAX_CONDITIONS:,} values. Take a larger step."
        )
    number = float if any(mark in text.lower() for mark in ".e") else int
    return [number(first + index * step) for index in range(count)]
