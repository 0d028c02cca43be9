"""Making an agent's cells fire more or less, with all else about them unchanged."""

from preycapture.core.errors import InputError
from preycapture.core.settings import flatten
from preycapture.model.agent.family import SLOPE
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.keys import override_agent

# The power of the scale with which each key goes. The cascade's gain control reads its own rate.
_POWERS = {SLOPE: 1, "retina.ceiling_hz": 1, "retina.ganglion_h_per_s": -1}


def rate_values(agent: AgentSettings, scale: float) -> dict[str, float]:
    """The settings with which every driven rate is `scale` times as high."""
    own = flatten(agent.model_dump(exclude={"family"}))
    if SLOPE not in own:
        raise InputError(
            f"{agent.retina.kind}: its rates cannot be scaled, as its table has no slope_hz. "
            "Give the class a key of that name, which multiplies its rates."
        )
    return {
        key: float(f"{own[key] * scale**power:.4g}") for key, power in _POWERS.items() if key in own
    }


def scaled(agent: AgentSettings, scale: float, origin: str) -> AgentSettings:
    """The agent, and its family, at `scale` times their driven rates."""
    values = rate_values(agent, scale)
    family = agent.family.stretched({key: scale ** _POWERS[key] for key in values})
    return override_agent(agent, values, origin).model_copy(update={"family": family})


def spontaneous_hz(agent: AgentSettings) -> float:
    """The summed firing on grey, which no scale changes."""
    return getattr(agent.spikes, "spontaneous_hz", 0.0) * agent.mosaic.build().cells
