"""The sliders and switches: which settings each one stands for, and its values in words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from preycapture.model.loop.setup import Setup
from preycapture.runs.keys import is_agent_key, override


@cache
def _path(key: str) -> list[str]:
    return key.removeprefix("arena.").split(".")


def read(setup: Setup, key: str) -> Any:
    """A setting by its dotted key, or None if this setup lacks it or leaves it to a plug-in."""
    if key.startswith("fly.") and setup.real_flies is not None:
        return None
    value: Any = setup.agent if is_agent_key(key) else setup.arena
    for name in _path(key):
        if name != "kind" and ":" in getattr(value, "kind", ""):
            return None
        value = getattr(value, name, None)
    return value


@dataclass(frozen=True, eq=False)
class Knob:
    label: str
    keys: tuple[str, ...]  # all get the knob's value
    stops: tuple[Any, ...] = (False, True)
    words: Callable[[Any], str] | None = None  # a switch has none
    needs: str = ""  # it does nothing while this setting is false

    @property
    def hint(self) -> str:
        return _HINTS[self.label]

    @property
    def is_of_agent(self) -> bool:
        return is_agent_key(self.keys[0])

    def fits(self, setup: Setup) -> bool:
        return read(setup, self.keys[0]) is not None

    def value(self, setup: Setup) -> Any:
        values = [read(setup, key) for key in self.keys]
        return values[0] if self.words else any(values)

    def text(self, value: Any) -> str:
        if self.words:
            return self.words(value)
        return "on" if value else "off"

    def reading(self, setup: Setup) -> str:
        return self.text(self.value(setup))

    def share(self, value: Any) -> float:
        """How far along its track a value lies."""
        return float(np.interp(value, self.stops, np.linspace(0, 1, len(self.stops))))

    def stop(self, share: float) -> Any:
        return self.stops[round(min(max(share, 0.0), 1.0) * (len(self.stops) - 1))]


class _Wariness(Knob):
    """A fly that has no response is tame whatever its wariness, so this knob gives it one."""

    def fits(self, setup: Setup) -> bool:
        return not setup.arena.head_fixed

    def value(self, setup: Setup) -> Any:
        return 0 if setup.arena.escape.response == "none" else super().value(setup)


class _Distance(Knob):
    """On a floor it takes the place of a range, at whose middle it rests until then."""

    def fits(self, setup: Setup) -> bool:
        return True

    def value(self, setup: Setup) -> Any:
        return setup.arena.distance_mm or sum(getattr(setup.arena, "start_mm", ())) / 2

    def reading(self, setup: Setup) -> str:
        low, high = getattr(setup.arena, "start_mm", (0, 0))
        return f"{low:.3g} to {high:.3g} mm" if low < high else super().reading(setup)


class _Filter(Knob):
    def fits(self, setup: Setup) -> bool:
        return setup.agent.eyes.apart_mm > 0


def turned(setup: Setup, values: Mapping[Knob, Any]) -> Setup:
    """A checked copy of `setup`, with those of the knobs that fit it at these values."""
    changes: dict[str, Any] = {}
    for knob, value in values.items():
        if knob.fits(setup):
            changes |= dict.fromkeys(knob.keys, value)
            if knob is WARINESS and value and setup.arena.escape.response == "none":
                changes["arena.escape.response"] = "dart"
    return override(setup, changes, "") if changes else setup


def _steps(first: float, last: float, step: float) -> tuple[float, ...]:
    return tuple(np.arange(first, last + step / 2, step).round(6).tolist())


def _ms(time_s: float) -> str:
    return f"{1000 * time_s:.0f} ms"


def _contrast(value: float) -> str:
    return "black" if value == -1 else f"{abs(value):.0%} {'light' if value > 0 else 'dark'}"


_MM = "{:.3g} mm".format
_GAIN = "retina.gain_control"
_CASCADE_GAINS = "retina.bipolar_gain_control", "retina.ganglion_gain_control"

WARINESS = _Wariness(
    "Wariness",
    ("arena.escape.wariness",),
    _steps(0, 5, 0.25),
    lambda value: f"{value:.3g} ×" if value else "tame",
)
# Of those that share a label, the first that fits is offered.
KNOBS = (
    Knob("Speed", ("fly.speed_mm_s",), _steps(1, 40, 1), "{:.3g} mm/s".format),
    Knob("Speed", ("arena.speed_deg_s",), _steps(0, 100, 2), "{:.3g}°/s".format),
    _Distance("Distance", ("arena.distance_mm",), _steps(5, 60, 1), _MM),
    Knob("Size", ("arena.fly_size_mm",), _steps(0.5, 3.9, 0.1), _MM),
    Knob("Size", ("arena.size_deg",), _steps(1, 12, 0.5), "{:.3g}°".format),
    Knob("Length", ("arena.elongation",), _steps(1, 7, 0.25), "{:.3g} × width".format),
    Knob("Contrast", ("arena.contrast",), _steps(-1, 0, 0.05), _contrast),
    WARINESS,
    Knob("Latency", ("retina.latency_s",), _steps(0.02, 0.2, 0.005), _ms),
    _Filter("Dark filter", ("eyes.left_delay_s",), _steps(0, 0.3, 0.01), _ms),
    Knob("Gain control", _CASCADE_GAINS),
    Knob("Gain control", (_GAIN,)),
    Knob("Strength", ("retina.alpha_per_s",), _steps(0, 300, 5), "{:.3g} /s".format, _GAIN),
    Knob("Memory", ("retina.tau_s",), _steps(0.02, 1, 0.02), _ms, _GAIN),
    Knob("Head turn", ("policy.head_turn",)),
    Knob("Prediction", ("policy.extrapolate",)),
)
_HINTS = {
    "Speed": "How fast the prey moves. The faster it is, the further a late image trails it.",
    "Distance": "How far off the prey is. Far prey looks small and slow.",
    "Size": "How wide the prey is. Large prey sets off more gain control.",
    "Length": "How long the prey is. A fruit fly is twice as long as it is wide.",
    "Contrast": "How dark the prey is. Faint prey hardly sets off gain control.",
    "Wariness": "The warier the fly, the smaller the movement that makes it dart away.",
    "Latency": "How long a cell takes to answer a change of light.",
    "Dark filter": "A dark filter slows the left eye by this much.",
    "Gain control": "With gain control, a cell that fires grows less sensitive for a while.",
    "Strength": "How far a cell's own activity turns its gain down.",
    "Memory": "How long a cell's gain takes to recover.",
    "Head turn": "The salamander faces its prey before it strikes, which takes time.",
    "Prediction": "The salamander aims where the prey will be, if it goes straight on.",
}
FIRST_KNOBS = "Speed", "Size", "Latency", "Dark filter", "Gain control"  # the rest are folded away


def offered(setup: Setup) -> dict[str, Knob]:
    found: dict[str, Knob] = {}
    for knob in KNOBS:
        if knob.label not in found and knob.fits(setup):
            found[knob.label] = knob
    return found
