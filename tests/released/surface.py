"""Everything that a program may rely on, as words under each public name.

python -m tests.released.surface    adds what is new to surface.json, and removes nothing
"""

import inspect
import json
import re
from pathlib import Path

import preycapture
import preycapture.gym
from preycapture.cli.main import main
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.world.world import ARENAS
from preycapture.runs.scenario import Scenario
from scripts.settings_page import DOCS, kind_of, tables

FILE = Path(__file__).with_name("surface.json")
# Only the library makes these, so their constructors are private.
MADE_FOR_USERS = {"Run", "Report", "Context", "Image", "Percept", "Sight"}


def arguments(function):
    """`0:name` may be given by position, and `name=` may be left out."""
    words = []
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        words.append(parameter.name)
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            words.append(f"{place}:{parameter.name}")
        if parameter.default is not parameter.empty:
            words.append(f"{parameter.name}=")
    return words


def attributes(cls):
    """Of a class of ours, those that the manual names."""
    if not inspect.isclass(cls) or not cls.__module__.startswith("preycapture"):
        return []
    page = "extending.md" if re.search("plug_in|gym|escape", cls.__module__) else "python.md"
    named = set(re.findall(r"`(\w+)[`(]", (DOCS / page).read_text(encoding="utf-8")))
    return [f".{name}" for name in sorted(named & {*dir(cls), *inspect.get_annotations(cls)})]


def current():
    surface = {}
    for module in (preycapture, preycapture.gym):
        for name in module.__all__:
            thing = getattr(module, name)
            if getattr(thing, "_is_protocol", False):
                (method,) = (f for key, f in vars(thing).items() if key in ("step", "walk"))
                words = [method.__name__, *arguments(method)]
            elif name in MADE_FOR_USERS or name == "InputError":
                words = []
            else:
                words = arguments(thing)
            made = thing if inspect.isclass(thing) else inspect.signature(thing).return_annotation
            surface[f"{module.__name__}.{name}"] = words + attributes(made)
    for name, command in main.commands.items():
        surface[f"command {name}"] = [
            flag for option in command.params for flag in option.opts + option.secondary_opts
        ]
    roots = [("scenario.", Scenario), ("agent.", AgentSettings), *(("arena.", a) for a in ARENAS)]
    for prefix, cls in (table for root in roots for table in tables(*root)):
        surface[f"settings {prefix[:-1]} {kind_of(cls)}".strip()] = list(cls.model_fields)
    for kind, presets in preycapture.list_presets().groupby("kind"):
        surface[f"presets {kind}"] = list(presets["name"])
    return surface


def promised():
    text = FILE.read_text(encoding="utf-8") if FILE.exists() else "{}"
    return {name: words.split() for name, words in json.loads(text).items()}


if __name__ == "__main__":
    merged = promised()
    for name, words in current().items():
        merged[name] = list(dict.fromkeys([*merged.get(name, []), *words]))
    text = json.dumps({name: " ".join(words) for name, words in merged.items()}, indent=1)
    FILE.write_text(text + "\n", encoding="utf-8", newline="\n")
