"""An agent file: one table for each stage."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.settings import OneOf, Settings, setting
from preycapture.model.agent.body import BodySettings
from preycapture.model.agent.bursts import BurstSettings
from preycapture.model.agent.channels import (
    MAIN,
    AnyRetina,
    AnySpikes,
    Channel,
    Population,
    key_prefix,
)
from preycapture.model.agent.decoders import PvaSettings
from preycapture.model.agent.eyes import EyeSettings
from preycapture.model.agent.family import Family
from preycapture.model.agent.kinds import DECODERS
from preycapture.model.agent.plug_in import DecoderPlugIn, PolicyPlugIn
from preycapture.model.agent.policy import StalkSettings
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MAX_CELLS, MosaicSettings
from preycapture.model.retina.spikes import MeanRateSettings

MAX_POPULATIONS = 8  # with the main one; two eyes make that 16 channels


def check_population_names(given: Any) -> Any:
    if not isinstance(given, dict):
        raise ValueError("give each a table with its name, as in [populations.on]")
    if len(given) >= MAX_POPULATIONS:
        raise ValueError(f"the limit is {MAX_POPULATIONS - 1} beside the main one; remove some")
    for name, table in given.items():
        if not isinstance(table, dict | Population) or name in Population.model_fields:
            raise ValueError(f"put {name} in a table with a name, as in [populations.on]")
        if name == MAIN:
            raise ValueError(f"{MAIN!r} stands for the agent's own tables; use another name")
        if not re.fullmatch(r"[^\W\d_][\w-]*", name):
            raise ValueError(f"{name!r}: a name is a letter, then letters, digits, - or _")
    return given


class AgentSettings(Settings):
    description: str = setting("", "One line for `preycapture list`")
    eyes: EyeSettings = EyeSettings()
    mosaic: MosaicSettings = MosaicSettings()
    retina: AnyRetina = FastOffSettings()
    spikes: AnySpikes = MeanRateSettings()
    populations: Annotated[dict[str, Population], BeforeValidator(check_population_names)] = (
        setting({}, "Further kinds of cell, by name")
    )
    decoder: Annotated[Any, OneOf(DECODERS, DecoderPlugIn)] = PvaSettings()
    policy: Annotated[Any, OneOf((StalkSettings,), PolicyPlugIn)] = StalkSettings()
    body: BodySettings = BodySettings()
    family: Family = Family()

    @property
    def all_populations(self) -> dict[str, Population]:
        """The agent's own tables, as the main population, and then the further ones."""
        main = Population.model_construct(
            mosaic=self.mosaic, retina=self.retina, spikes=self.spikes
        )
        return {MAIN: main} | self.populations

    @property
    def has_spikes(self) -> bool:
        return any(cells.spikes.kind != "none" for cells in self.all_populations.values())

    def build_channels(self, batch: Batch) -> list[Channel]:
        return [
            Channel(eye, name, population, self.eyes.overlap_deg, batch)
            for eye in self.eyes.build()
            for name, population in self.all_populations.items()
        ]

    def require_one_channel(self, name: str, purpose: str) -> None:
        """Refuse this agent, which has this name, for a purpose that knows of only one retina."""
        if self.eyes.apart_mm:
            raise InputError(
                f"{name}: it has two eyes, and {purpose} needs one. Use an agent with one eye."
            )
        if self.populations:
            raise InputError(
                f"{name}: it has several populations, and {purpose} needs one kind of cell. "
                "Use an agent without [populations]."
            )

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        if hasattr(self.retina, "check_mosaic"):
            self.retina.check_mosaic(self.mosaic)
        populations = self.all_populations
        for name, population in populations.items():
            if isinstance(self.decoder, BurstSettings) and population.spikes.kind == "none":
                key = f"{key_prefix(name)}spikes.kind"
                raise ValueError(f'the burst decoder reads spikes; set {key} = "gamma"')
        cells = sum(population.mosaic.rough_cells for population in populations.values())
        if cells > MAX_CELLS:
            raise ValueError(
                f"the populations have {cells:,.0f} cells, and the limit is {MAX_CELLS:,}; "
                "lower their coverage"
            )
        is_stalker = isinstance(self.policy, StalkSettings)
        if is_stalker and self.policy.range_from == "disparity" and not self.eyes.apart_mm:
            raise ValueError(
                'policy.range_from = "disparity" needs two eyes; set eyes.apart_mm above 0'
            )
        return self
