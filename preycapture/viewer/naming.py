"""Agents and settings in plain words."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from preycapture.model.agent.channels import Channel
from preycapture.model.loop.setup import Setup
from preycapture.runs import presets
from preycapture.runs.variants import value_text
from preycapture.viewer.hunt import Hunt
from preycapture.viewer.knobs import KNOBS, read

_RETINAS = {"cascade": "Adaptive cascade", "subunits": "Macaque subunits"}
_TRAITS = {
    ("retina.polarity", "on"): "ON cells",
    ("retina.bipolar_gain_control", False): "no bipolar gain control",
    ("retina.ganglion_gain_control", False): "no ganglion gain control",
    ("spikes.kind", "gamma"): "spikes",
    ("decoder.kind", "wta"): "winner takes all",
    ("decoder.kind", "burst"): "reads bursts",
    ("decoder.kind", "attention"): "attention",
    ("policy.head_turn", True): "head turn",
    ("policy.extrapolate", True): "prediction",
    ("policy.range_from", "disparity"): "range by disparity",
}
_WHOLE = "spikes, attention, head turn, prediction"
_COURSES = {0: "coming straight at it", 90: "crossing its view", 180: "going straight away"}
_PHRASES: dict[str, Callable[[Any], str]] = {
    "arena.course_deg": lambda deg: _COURSES.get(deg, f"walking {deg:g}° off a straight approach"),
    "arena.looming": lambda looms: "" if looms else "control: its image is held at one size",
    "arena.flies": lambda flies: "one fly" if flies == 1 else f"{flies} flies",
    "arena.background.contrast": lambda c: f"a texture of {c:.0%} contrast" if c else "no texture",
    "arena.escape.response": {"none": "tame", "freeze": "freezes", "dart": "darts"}.__getitem__,
    "arena.turn_deg": "turns of {:g}°".format,
    "fly.turn_deg": "turns of {:g}°".format,
    "policy.watch_s": lambda time_s: f"watches for {1000 * time_s:g} ms",
    "policy.range_from": "range by {}".format,
    "draw": "draw {}".format,
}


def phrases(setup: Setup, values: Iterable[tuple[str, Any]]) -> list[str]:
    """Swept settings, at the values that they have now. One that has no words keeps its key."""
    found = []
    for key, swept in values:
        now = read(setup, key) if "." in key else None
        value = swept if now is None else now
        knob = next((one for one in KNOBS if one.keys == (key,) and one.fits(setup)), None)
        if key in _PHRASES:
            found.append(_PHRASES[key](value))
        elif knob:
            found.append(f"{knob.label.lower()} {knob.text(value)}")
        else:
            found.append(_TRAITS.get((key, value), f"{key} = {value_text(value)}"))
    return [words for words in found if words]


def titles(hunts: list[Hunt]) -> list[tuple[str, ...]]:
    """For each hunt a title that no other has, and lines that say more. The title is the kind of
    retina if that tells the hunts apart, or else the agent's name, or else its swept values."""
    traits = [
        [words for (key, value), words in _TRAITS.items() if read(hunt.setup, key) == value]
        for hunt in hunts
    ]
    shared = set(traits[0]).intersection(*traits) if len(hunts) > 1 else set()
    retinas, names = [_retina(hunt) for hunt in hunts], [hunt.variant.agent for hunt in hunts]
    found = []
    for hunt, own, retina, name in zip(hunts, traits, retinas, names, strict=True):
        swept = {words for (key, _), words in _TRAITS.items() if key in hunt.variant.values}
        apart = ", ".join(words for words in own if words not in shared | swept)
        apart = apart.replace(_WHOLE, "a whole animal")
        values = ", ".join(phrases(hunt.setup, hunt.variant.pairs))
        if len(set(retinas)) == len(hunts):
            is_users = name != retina and name not in _bundled()
            lines = [retina, ": ".join(filter(None, [name if is_users else "", apart])), values]
        elif names.count(name) == 1:
            lines = [name, retina.lower(), apart, values]
        else:
            lines = [f"{name}, {values}", retina.lower(), apart]
        found.append(tuple(dict.fromkeys(filter(None, lines))))
    return found


def channel(own: Channel, hunt: Hunt) -> str:
    """Such as "left eye, 40 ms late", or "on cells"."""
    eye, parts = own.eye, []
    if eye.left_mm:
        parts.append(f"{eye.name} eye")
    if hunt.setup.agent.populations:
        parts.append(f"{own.population} cells")
    if eye.is_covered or eye.delay_s:
        parts.append("covered" if eye.is_covered else f"{1000 * eye.delay_s:.0f} ms late")
    return ", ".join(parts)


def _retina(hunt: Hunt) -> str:
    retina = hunt.setup.agent.retina
    if retina.kind == "fast-off":
        return "With gain control" if retina.gain_control else "Without gain control"
    return _RETINAS.get(retina.kind, hunt.variant.agent)


@cache
def _bundled() -> set[str]:
    return set(presets.bundled("agent"))
