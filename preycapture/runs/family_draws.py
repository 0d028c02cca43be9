"""Drawing agents from their families."""

from functools import partial
from typing import Any

import numpy as np

from preycapture.core.kernels import draws
from preycapture.core.settings import flatten
from preycapture.model.agent.family import Family
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs import suiting
from preycapture.runs.keys import override_agent


def drawn_values(agent: AgentSettings, seed: int, count: int) -> list[dict[str, Any]]:
    """The values of the first `count` draws, by dotted key.

    A value depends on the seed, the draw's number and the key alone. So two agents with the same
    range get the same value, and more draws leave the earlier ones as they are. The suited
    keys then follow from the rest.
    """
    quantiles: dict[str, np.ndarray] = {}

    def quantile(key: str, draw: int) -> float:
        if key not in quantiles:
            stream = draws.streams(seed, np.arange(count), f"family/{key}")
            quantiles[key] = draws.uniforms(stream, 1)[0]
        return float(quantiles[key][draw])

    own = flatten(agent.model_dump(exclude={"family"}))
    whole = {key for key in agent.family.keys if type(own.get(key)) is int}
    drawn = [agent.family.values(partial(quantile, draw=draw), whole) for draw in range(count)]
    if drawn and agent.family.suited:
        own_response = suiting.response(agent)
        for values in drawn:
            draw = member(agent, values, "family")
            suited = suiting.suited_values(draw, agent.family.suited, own_response)
            values.update({key: suited[key] for key in agent.family.keys if key in suited})
    return drawn


def member(agent: AgentSettings, values: dict[str, Any], origin: str) -> AgentSettings:
    """The agent at one draw's values, with no family of its own."""
    return override_agent(agent.model_copy(update={"family": Family()}), values, origin)
