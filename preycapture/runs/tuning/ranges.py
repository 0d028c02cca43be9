"""The numbers that a search may vary, and between which bounds."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from preycapture.core.errors import InputError, suggest
from preycapture.core.plug_in import PlugIn
from preycapture.core.settings import flatten, plain
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.runs.keys import is_agent_key, locate, override_agent, parse_value

MOST_VARIED = 30
_NEAR_A_BOUND = 0.05  # of the range

# The brain. The ranges are assumed, and wide enough that a search seldom ends at one.
BRAIN: dict[str, tuple[float, float]] = {
    "policy.extra_lead_s": (-0.3, 0.3),
    "policy.detect_hz": (1, 1000),
    "policy.notice_s": (0, 0.3),
    "policy.watch_s": (0, 0.5),
    "policy.lapse_s": (0, 0.5),
    "policy.recover_s": (0, 0.5),
    "policy.cone_deg": (5, 90),
    "policy.range_share": (0.3, 1.05),
    "policy.stride_mm": (0, 40),
    "decoder.window_deg": (2, 40),
    "decoder.switch_ratio": (1, 5),
    "decoder.first_spikes": (1, 20),
    "decoder.gap_s": (0.02, 0.5),
    "decoder.smoothing_s": (0.005, 0.2),
    "spikes.smoothing_s": (0.005, 0.2),
}
_WEIGHT = (-1, 2)  # of each further population
_OF_STALKING = ("policy.cone_deg", "policy.range_share", "policy.stride_mm")


@dataclass(frozen=True)
class Range:
    """One varied number. The search sees it as a place from 0 to 1."""

    key: str
    low: float
    high: float
    own: float | None  # the agent's value; None for a plug-in's key that its file leaves out
    is_whole: bool

    @property
    def is_logarithmic(self) -> bool:
        return self.low > 0 and self.high >= 20 * self.low

    def value(self, place: float) -> float:
        if self.is_logarithmic:
            value = self.low * (self.high / self.low) ** place
        else:
            value = self.low + place * (self.high - self.low)
        if self.is_whole:
            return round(value)
        # Rounded to a thousandth of the range or finer, so that the file is easy to read.
        size = value if self.is_logarithmic else (self.high - self.low) / 10
        value = round(value, 2 - math.floor(math.log10(size)))
        return float(min(max(value, self.low), self.high))

    def place(self, value: float | None) -> float:
        if value is None:
            return 0.5
        value = min(max(value, self.low), self.high)
        if self.is_logarithmic:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def is_at_a_bound(self, value: float) -> bool:
        return not _NEAR_A_BOUND < self.place(value) < 1 - _NEAR_A_BOUND


def brain_ranges(setup: Setup, pinned: Collection[str]) -> list[Range]:
    """Those of the brain's numbers that this agent has, and that act in this arena."""
    own = _values(setup.agent)
    idle = set(pinned)
    if setup.arena.head_fixed:
        idle.update(_OF_STALKING)
    if not own.get("policy.extrapolate"):
        idle.add("policy.extra_lead_s")
    ranges = []
    bounds = dict(BRAIN)
    for name in setup.agent.populations:
        bounds[f"populations.{name}.weight"] = _WEIGHT
        bounds[f"populations.{name}.spikes.smoothing_s"] = BRAIN["spikes.smoothing_s"]
    for key, (low, high) in bounds.items():
        if key in own and key not in idle and _plug_in(setup.agent, key) is None:
            value = own[key]
            is_whole = isinstance(value, int)
            ranges.append(Range(key, min(low, value), max(high, value), value, is_whole))
    return ranges


def named_ranges(
    agents: Mapping[str, AgentSettings], vary: Mapping[str, Any]
) -> dict[str, list[Range]]:
    """By agent, the checked ranges of `--vary`. An agent that lacks a key goes without it."""
    ranges: dict[str, list[Range]] = {name: [] for name in agents}
    for key, given in flatten(vary).items():
        low, high = _bounds(key, given)
        owners = [name for name, agent in agents.items() if _has(agent, key)]
        if not owners:
            known = {own for agent in agents.values() for own in _values(agent)}
            if key.startswith(("arena.", "fly.")):
                raise InputError(f"--vary: {key} is the arena's. Name a number of the agent.")
            raise InputError(f"--vary: no agent has the setting {key}. {suggest(key, known)}")
        for name in owners:
            own = _values(agents[name]).get(key)
            if own is not None and type(own) not in (int, float):
                raise InputError(f"--vary: {key} is not a number. Tune with each --set in turn.")
            for bound in (low, high):
                override_agent(agents[name], {key: bound}, f"--vary, for {name}")
            is_whole = all(isinstance(number, int) for number in (own, low, high))
            ranges[name].append(Range(key, low, high, own, is_whole))
    return ranges


def _bounds(key: str, given: Any) -> tuple[float, float]:
    if isinstance(given, str):
        ends = [parse_value(part) for part in given.split(":")]
    else:
        ends = [plain(end) for end in given] if hasattr(given, "__iter__") else []
    are_numbers = all(type(end) in (int, float) and math.isfinite(end) for end in ends)
    if len(ends) != 2 or not are_numbers or ends[0] >= ends[1]:
        raise InputError(f"--vary: {key}: {given!r} is not a range. Write LOW:HIGH, as in 0.1:0.5.")
    return ends[0], ends[1]


def _values(agent: AgentSettings) -> dict[str, Any]:
    return flatten(agent.model_dump(exclude={"family", "description"}))


def _plug_in(agent: AgentSettings, key: str) -> PlugIn | None:
    table = locate(agent, key)[1]
    return table if isinstance(table, PlugIn) else None


def _has(agent: AgentSettings, key: str) -> bool:
    plug_in = _plug_in(agent, key)
    if plug_in is not None:
        return plug_in.takes(key.rpartition(".")[2])
    return is_agent_key(key) and key in _values(agent)
