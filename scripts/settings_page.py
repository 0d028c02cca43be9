"""Write the tables of docs/settings.md from the schema.

python scripts/settings_page.py
"""

import json
import re
import typing
from collections.abc import Iterator
from pathlib import Path

from preycapture.core.settings import OneOf, Settings
from preycapture.model.agent.channels import Population
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.world.world import ARENAS
from preycapture.runs.scenario import Scenario

DOCS = Path(__file__).resolve().parents[1] / "docs"
BOUNDS = {"gt": "over", "ge": "from", "lt": "under", "le": "to"}

Table = tuple[str, type[Settings]]


def tables(prefix: str, cls: type[Settings]) -> Iterator[Table]:
    """A table, then the tables inside it, each with the prefix of its keys."""
    if cls is Population:  # its tables are an agent's own
        yield f"{prefix}NAME.", cls
        return
    yield prefix, cls
    for name, field in cls.model_fields.items():
        inner = f"{prefix}{name}.".replace("arena.fly.", "fly.")
        for kind in inner_classes(field):
            yield from tables(inner, kind)


def inner_classes(field) -> list[type[Settings]]:
    choices = [kind for mark in field.metadata if isinstance(mark, OneOf) for kind in mark.classes]
    plain = (field.annotation, *typing.get_args(field.annotation))
    return choices + [
        kind for kind in plain if isinstance(kind, type) and issubclass(kind, Settings)
    ]


def values(cls: type[Settings]) -> dict:
    fields = cls.model_fields.items()
    return {name: field for name, field in fields if name != "kind" and not inner_classes(field)}


def kind_of(cls: type[Settings]) -> str:
    return cls.model_fields["kind"].default if "kind" in cls.model_fields else ""


def allowed(field) -> str:
    if typing.get_origin(field.annotation) is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in typing.get_args(field.annotation))
    limits = {
        word: getattr(mark, name)
        for name, word in BOUNDS.items()
        for mark in field.metadata
        if hasattr(mark, name)
    }
    text = " ".join(f"{word} {limit:,.10g}" for word, limit in limits.items())
    return text.removeprefix("from ") if len(limits) > 1 else text


def default(field) -> str:
    if field.default in (None, "", {}, []):
        return ""
    return (
        f"`{field.default:.6g}`"
        if type(field.default) is float
        else f"`{json.dumps(field.default)}`"
    )


def meaning(field) -> list[str]:
    """The page says once that whatever has a named source is published."""
    source = field.json_schema_extra["source"] or ""
    return [field.description, source.removeprefix("published: ")]


def markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cell.replace('|', '/') for cell in line)} |\n" for line in lines)


def rows_of(prefix: str, cls: type[Settings]) -> list[list[str]]:
    return [
        [f"`{prefix}{name}`", default(field), allowed(field), *meaning(field)]
        for name, field in values(cls).items()
        if name != "description"
    ]


def section(title: str, rows: list[list[str]]) -> str:
    """A source that repeats the one above is not written out again, nor is an empty column."""
    above = ["", *(row[-1] for row in rows)]
    rows = [
        [*row[:-1], "as above" if row[-1] == last and " " in last else row[-1]]
        for row, last in zip(rows, above, strict=False)
    ]
    header = ["Key", "Default", "Allowed", "Meaning", "Source"]
    columns = [column for column in zip(header, *rows, strict=True) if any(column[1:])]
    if not columns:
        return title
    header, *rows = map(list, zip(*columns, strict=True))
    return title + markdown(header, rows) + "\n"


def reference(groups: dict[str, list[Table]]) -> str:
    text = ""
    for title, group in groups.items():
        text += f"## {title}\n\n"
        for prefix, cls in group:
            kinds = [other for own, other in group if own == prefix]
            rows = rows_of(prefix, cls)
            shared = [row for row in rows if all(row in rows_of(prefix, own) for own in kinds)]
            if kinds[1:] and shared[1:]:
                rows = [row for row in rows if row not in shared]
                if cls is kinds[0]:
                    text += section(f"### `{prefix[:-1]}`, of any built-in kind\n\n", shared)
            kind = f', `kind = "{kind_of(cls)}"`' if kind_of(cls) else ""
            text += section(f"### `{prefix[:-1]}`{kind}\n\n" if prefix else "", rows)
    return text.rstrip() + "\n"


def pages() -> dict[Path, str]:
    """Each generated page, as it should read."""
    groups = {
        "Scenario files": list(tables("", Scenario)),
        "Agent files": list(tables("", AgentSettings)),
        "Arena files": list(dict.fromkeys(t for cls in ARENAS for t in tables("arena.", cls))),
    }
    old = (DOCS / "settings.md").read_text(encoding="utf-8")
    head, _, tail = re.split(r"(?s)(?<=<!-- parameters -->\n)(.*)(?=<!-- /parameters -->)", old)
    return {DOCS / "settings.md": f"{head}\n{reference(groups)}\n{tail}"}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
