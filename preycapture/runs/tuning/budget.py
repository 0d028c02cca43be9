"""Holding agents to a budget of spikes. How much one fires depends on how it hunts, so it is
measured in hunts."""

import numpy as np

from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.rate_scale import spontaneous_hz
from preycapture.runs.tuning.surface import Surface

# An agent that hardly fires is scaled up by no more than this, and so stays under its budget.
MOST_SCALE = 30.0


def needed_scale(agent: AgentSettings, firing_hz: np.ndarray, budget_hz: float) -> float:
    """The factor on its rates that takes an agent from this firing to the budget."""
    on_grey_hz = spontaneous_hz(agent)
    wanted_hz = max(budget_hz - on_grey_hz, budget_hz / MOST_SCALE**2)
    return wanted_hz / max(float(firing_hz.mean()) - on_grey_hz, wanted_hz / MOST_SCALE)


class Scales:
    """The scale that each candidate needs, foretold from the firing of all those before it.
    Trials differ so much that a few of a candidate's own would tell less."""

    def __init__(self, budget_hz: float) -> None:
        self._budget_hz = budget_hz
        self._log_scales = Surface()

    def learn(
        self,
        places: np.ndarray,
        scales: np.ndarray,
        agents: list[AgentSettings],
        firing_hz: list[np.ndarray],
    ) -> None:
        """From a round of agents, which fired this much in each trial at these scales."""
        further, variances = [], []
        for agent, own_hz in zip(agents, firing_hz, strict=True):
            further.append(needed_scale(agent, own_hz, self._budget_hz))
            driven_hz = max(own_hz.mean() - spontaneous_hz(agent), own_hz.std() / 2, 1e-9)
            variances.append(own_hz.var() / len(own_hz) / driven_hz**2)
        needed = np.minimum(scales * further, MOST_SCALE)
        self._log_scales.add_round(places, np.log(needed), np.array(variances))

    def at(self, places: np.ndarray, spread: float) -> np.ndarray:
        return np.minimum(np.exp(self._log_scales.at(places, spread)), MOST_SCALE)
