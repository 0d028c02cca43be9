"""The presets that the papers test, and other agents in their place."""

from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.spikes import GammaSpikeSettings
from preycapture.runs import presets
from preycapture.runs.agent_files import load_agent


def bundled(name: str) -> AgentSettings:
    """The preset as it is shipped, whatever a user's folder puts in its place."""
    return load_agent(presets.bundled("agent")[name])[1]


def cells_of(agent: AgentSettings) -> tuple:
    """All of an agent that the experiments use."""
    regularity = getattr(agent.spikes, "regularity", GammaSpikeSettings().regularity)
    return agent.retina, agent.mosaic.sigma_um, agent.mosaic.um_per_deg, regularity
