"""The decoders that an agent file can name."""

from preycapture.core.settings import Settings
from preycapture.model.agent.attention import AttentionSettings
from preycapture.model.agent.bursts import BurstSettings
from preycapture.model.agent.decoders import PvaSettings, WinnerSettings

DECODERS: tuple[type[Settings], ...] = (
    PvaSettings,
    WinnerSettings,
    BurstSettings,
    AttentionSettings,
)
