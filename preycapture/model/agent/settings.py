"""An agent file: one table for each stage."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from preycapture.core.settings import OneOf, Settings, setting
from preycapture.model.agent.body import BodySettings
from preycapture.model.agent.decoders import BurstSettings, PvaSettings
from preycapture.model.agent.family import Family
from preycapture.model.agent.kinds import DECODERS
from preycapture.model.agent.plug_in import DecoderPlugIn, PolicyPlugIn
from preycapture.model.agent.policy import StalkSettings
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.kinds import RETINAS
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.plug_in import RetinaPlugIn
from preycapture.model.retina.spikes import GammaSpikeSettings, MeanRateSettings


class AgentSettings(Settings):
    description: str = setting("", "One line for `preycapture list`")
    mosaic: MosaicSettings = MosaicSettings()
    retina: Annotated[Any, OneOf(RETINAS, RetinaPlugIn)] = FastOffSettings()
    spikes: Annotated[Any, OneOf((MeanRateSettings, GammaSpikeSettings))] = MeanRateSettings()
    decoder: Annotated[Any, OneOf(DECODERS, DecoderPlugIn)] = PvaSettings()
    policy: Annotated[Any, OneOf((StalkSettings,), PolicyPlugIn)] = StalkSettings()
    body: BodySettings = BodySettings()
    family: Family = Family()

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if hasattr(self.retina, "check_mosaic"):
            self.retina.check_mosaic(self.mosaic)
        if isinstance(self.decoder, BurstSettings) and isinstance(self.spikes, MeanRateSettings):
            raise ValueError('the burst decoder reads spikes; set spikes.kind = "gamma"')
        return self
