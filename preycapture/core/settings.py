"""The base of every settings table: frozen, strict, bounded, and honest about its sources."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import core_schema

from preycapture.core.errors import InputError, suggest

ASSUMED = "assumed"


class Settings(BaseModel):
    """A frozen description, kept apart from run state. Unknown keys and NaN are errors."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, strict=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        if cls.model_config["extra"] == "forbid":
            for key in table:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}. {suggest(str(key), cls.model_fields)}")
        return {key: plain(value) for key, value in table.items()}


def plain(value: Any) -> Any:
    """NumPy's numbers as Python's, which strict fields insist on."""
    return value.item() if isinstance(value, np.generic) else value


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}".replace("arena.fly.", "fly.")] = value
    return flat


def published(paper: str) -> str:
    return f"published: {paper}"


def calibrated(on: str) -> str:
    return f"calibrated on {on}"


def setting(default: Any, meaning: str, source: str = "", **bounds: Any) -> Any:
    """A field. `source` is `published(...)`, `calibrated(...)` or `ASSUMED` for a model's
    parameter, and empty for a choice of experiment. The settings page is made from these."""
    return Field(default, description=meaning, json_schema_extra={"source": source}, **bounds)


@dataclass(frozen=True)
class OneOf:
    """Marks a table whose `kind` key picks its class. The first class is the default."""

    classes: tuple[type[Settings], ...]
    plug_in: type[Settings] | None = None  # for a kind that names a class, as in 'mine.py:Mine'

    @cached_property
    def by_kind(self) -> dict[str, type[Settings]]:
        return {cls.model_fields["kind"].default: cls for cls in self.classes}

    def choose(self, table: Any) -> Settings:
        if isinstance(table, Settings):
            table = table.model_dump()
        if not isinstance(table, dict):
            raise ValueError(f"must be a table of settings, not {table!r}")
        by_kind = self.by_kind
        kind = str(table.get("kind", next(iter(by_kind))))
        if self.plug_in and ":" in kind:
            return self.plug_in.model_validate(table)
        if self.plug_in and (kind.lower().endswith(".py") or isinstance(table.get("kind"), type)):
            raise ValueError("kind must name a class, as 'mine.py:Mine' or '__main__:Mine' do.")
        if kind not in by_kind:
            raise ValueError(f"unknown kind {kind!r}. {suggest(kind, by_kind)}")
        return by_kind[kind].model_validate(table)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(
            lambda value, info: value.model_dump(exclude_none=info.exclude_none), info_arg=True
        )
        return core_schema.no_info_plain_validator_function(self.choose, serialization=dump)


Checked = TypeVar("Checked")


def validate(check: Callable[[Any], Checked], table: Any, origin: str, prefix: str = "") -> Checked:
    """Check a table, and word its first fault for the user. `origin` names the file or flag."""
    try:
        return check(table)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if fault["type"] == "model_type":
            cause = "must be a table of keys"
        if fault["type"] not in ("value_error", "missing"):
            cause += f", not {repr(fault['input'])[:60]}"
        field = ".".join(str(part) for part in (prefix, *fault["loc"]) if part != "")
    except ValueError as error:
        field, cause = prefix, str(error)
    raise InputError(": ".join(part for part in (origin, field, cause) if part))
