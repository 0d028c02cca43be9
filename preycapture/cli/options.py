"""Flags that several commands share."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from preycapture.core.words import flag
from preycapture.lab.identification.unknowns import DELAY, UNKNOWNS, Range

_NOT_TRACKS = ("", ".toml", ".json")

TRACK_FILES = "Track files"
PATH = click.Path(path_type=Path)

Decorator = Callable[[Any], Any]


class Sectioned(click.Command):
    """A command whose help lists its own flags first, and then those of each `section`."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in self.get_params(ctx):
            record = param.get_help_record(ctx)
            if isinstance(param, click.Option) and record:
                sections.setdefault(getattr(param, "section", "Options"), []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def value(name: str, kind: Any, metavar: str, meaning: str, **more: Any) -> Decorator:
    """A flag that takes a value."""
    return click.option(name, type=kind, metavar=metavar, help=meaning, **more)


def each(meanings: Mapping[str, str], kind: type, metavar: str) -> list[Decorator]:
    """A flag for each of these keywords."""
    return [value(flag(key), kind, metavar, meaning) for key, meaning in meanings.items()]


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without the flags that were left out, so that the function's own defaults hold."""
    return {name: own for name, own in values.items() if own is not None}


def section(title: str, *flags: Decorator) -> Decorator:
    """Add these flags, under a heading in the help of a `Sectioned` command."""

    def add(function: Any) -> Any:
        for option in reversed(flags):
            function = option(function)
            function.__click_params__[-1].section = title
        return function

    return add


def gathered(keyword: str, title: str, *flags: Decorator) -> Decorator:
    """A section whose flags, as far as they were given, reach the command as one dictionary."""

    def add(function: Any) -> Any:
        @functools.wraps(function)
        def gather(**values: Any) -> Any:
            own = {option.name: values.pop(option.name) for option in added}
            return function(**values, **{keyword: given(own)})

        command = section(title, *flags)(gather)
        added = command.__click_params__[::-1][: len(flags)]
        return command

    return add


def pairs(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    given = {}
    for text in texts:
        key, equals, words = text.partition("=")
        if not (equals and key.strip()):
            raise click.BadParameter(f"{text!r} is not {option.metavar}.")
        given[key.strip()] = words
    return given


def _values(
    context: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> dict[str, Any]:
    from preycapture.runs.keys import parse_value

    return {key: parse_value(text) for key, text in pairs(context, option, texts).items()}


def _set(meaning: str) -> Decorator:
    return click.option(
        "--set", "settings", multiple=True, metavar="KEY=VALUE", callback=_values, help=meaning
    )


agents = click.option(
    "--agent", "agents", multiple=True, metavar="NAME", help="A preset or a file. Repeatable."
)
seed = value("--seed", int, "S", "Seed of every random draw.")
workers = value("--workers", int, "N", "Local cores to use.  [default: 1]")
scheduler = value("--scheduler", str, "ADDRESS", "Run on this Dask scheduler's workers.")
settings = _set("Change a setting, as in retina.tau_s=0.2. Repeatable.")
picks = _set("Only this value of a setting that the run swept. Repeatable.")
trust_code = click.option(
    "--trust-code", is_flag=True, help="Run the plug-ins stored in a run, even if not your own."
)
sweep = click.option(
    "--sweep",
    multiple=True,
    metavar="KEY=VALUES",
    callback=pairs,
    help="Vary a setting over a list (1,2,4) or a range (first:last:step). Repeatable.",
)


def _one_or_list(context: click.Context, option: click.Parameter, paths: tuple[Path, ...]) -> Any:
    return list(paths) if len(paths) > 1 else next(iter(paths), None)


_tracks = click.option(
    "--tracks",
    type=PATH,
    multiple=True,
    metavar="FILE...",
    callback=_one_or_list,
    help="Hunt the real flies in these track files, or in this folder of them.",
)
tracks = section(TRACK_FILES, _tracks)


class TakesTracks(Sectioned):
    """A command whose --tracks takes all the files that a shell makes of `*.npz`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelt: list[str] = []
        for word in args:
            # A scenario may follow too, but it is a preset, a run or a settings file.
            is_tracks = Path(word).suffix.lower() not in _NOT_TRACKS and not word.startswith("-")
            if is_tracks and spelt[-2:-1] == ["--tracks"]:
                spelt.append("--tracks")
            spelt.append(word)
        return super().parse_args(ctx, spelt)


def out(meaning: str) -> Decorator:
    return value("--out", PATH, "DIR", meaning)


def unknowns(delay_ms: Range, exact_delay_ms: Range) -> Decorator:
    """The flags that `identify` and `power` share, but for the delay's default."""
    flags = []
    for one in UNKNOWNS:
        default = f"{one.low:g} {one.high:g}"
        if one is DELAY:
            default = "{:g} {:g}, or with --exact {:g} {:g}".format(*delay_ms, *exact_delay_ms)
        text = f"The range of {one.words}.  [default: {default}]"
        flags.append(value(flag(one.name), float, "LOW HIGH", text, nargs=2))
    exact = "Take the animal to be exactly a candidate, but for its delay and motor noise."
    flags.append(click.option("--exact", is_flag=True, help=exact))
    return section("What is unknown about the animal", *flags)
