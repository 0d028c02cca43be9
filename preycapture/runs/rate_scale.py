"""Making an agent's cells fire more or less, with all else about them unchanged."""

from preycapture.core.errors import InputError
from preycapture.core.settings import Settings
from preycapture.model.agent.channels import key_prefix
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.keys import override_agent

# The power of the scale with which each key goes. The cascade's gain control reads its own rate.
_POWERS = {"slope_hz": 1, "ceiling_hz": 1, "ganglion_h_per_s": -1}


def retina_values(retina: Settings, scale: float) -> dict[str, float]:
    """The settings with which one retina's driven rates are `scale` times as high."""
    own = dict(retina)
    if "slope_hz" not in own:
        raise InputError(
            f"{own['kind']}: its rates cannot be scaled, as its table has no slope_hz. "
            "Give the class a key of that name, which multiplies its rates."
        )
    return {
        f"retina.{key}": float(f"{own[key] * scale**power:.4g}")
        for key, power in _POWERS.items()
        if key in own
    }


def rate_values(agent: AgentSettings, scale: float) -> dict[str, float]:
    """The same for all of an agent's populations."""
    return {
        key_prefix(name) + key: value
        for name, population in agent.all_populations.items()
        for key, value in retina_values(population.retina, scale).items()
    }


def scaled(agent: AgentSettings, scale: float, origin: str) -> AgentSettings:
    """The agent, and its family, at `scale` times their driven rates."""
    values = rate_values(agent, scale)
    factors = {key: scale ** _POWERS[key.rpartition(".")[2]] for key in values}
    family = agent.family.stretched(factors)
    return override_agent(agent, values, origin).model_copy(update={"family": family})


def spontaneous_hz(agent: AgentSettings) -> float:
    """The summed firing on grey, which no scale changes."""
    return sum(
        getattr(population.spikes, "spontaneous_hz", 0.0)
        * population.mosaic_in(eye, agent.eyes.overlap_deg).cells
        for eye in agent.eyes.build()
        for population in agent.all_populations.values()
    )
