"""What a claim's role is when another retina takes the place of its paper's preset."""

from dataclasses import replace

from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.spikes import GammaSpikeSettings
from preycapture.papers.claims import Claim, Role
from preycapture.runs import presets
from preycapture.runs.agent_files import load_agent

# The bundled retinas that were calibrated apart from the papers' presets, and on what.
CALIBRATED_ON: dict[str, tuple[str, ...]] = {
    "lfn-recorded-kernel": ("L1", "L2", "L3", "L9"),  # it keeps the default's slope and regularity
    "lfn-varied": ("L1", "L2", "L3", "L4", "L9"),  # its median cell is the default
}


def bundled(name: str) -> AgentSettings:
    """The preset as it is shipped, whatever a user's folder puts in its place."""
    return load_agent(presets.bundled("agent")[name])[1]


def recast(claims: list[Claim], agent: AgentSettings, preset: str) -> list[Claim]:
    """Only whoever set a retina's values knows what they were calibrated on, so roles are unknown
    but for the bundled ones. The causes that we found for the preset's results are left out."""
    cells = _cells(agent)
    if cells == _cells(bundled(preset)):
        return claims
    known = [ids for name, ids in CALIBRATED_ON.items() if _cells(bundled(name)) == cells]

    def role(claim: Claim) -> Role:
        if not known:
            return "unknown"
        if claim.id in known[0]:
            return "calibrated"
        return "follows" if claim.role == "follows" else "predicted"

    return [replace(claim, role=role(claim), cause="") for claim in claims]


def _cells(agent: AgentSettings) -> tuple:
    """All of an agent that the experiments use."""
    regularity = getattr(agent.spikes, "regularity", GammaSpikeSettings().regularity)
    return agent.retina, agent.mosaic.sigma_um, agent.mosaic.um_per_deg, regularity
