"""Everything that decides a trial, but for its seed and number."""

from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from preycapture.core.batch import Batch
from preycapture.core.plug_in import PlugIn
from preycapture.core.settings import Settings, setting
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.agent.signals import Stance
from preycapture.model.world.escape import React
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.world import Arena, World


class TrialSettings(Settings):
    duration_s: float = setting(8.0, "A trial ends at a hit, or after this long", gt=0, le=3600)
    settle_s: float = setting(0.5, "The agent only watches until then", ge=0, le=3600)
    max_strikes: int = setting(100, "A trial also ends after this many strikes", ge=1, le=10_000)
    step_s: float = setting(0.005, "Time step", ge=0.0002, le=0.01)

    @model_validator(mode="after")
    def _leaves_time(self) -> Self:
        if self.settle_s >= self.duration_s:
            raise ValueError(f"duration_s must exceed settle_s, which is {self.settle_s:g}")
        return self


@dataclass(frozen=True)
class Setup:
    arena: Arena
    agent: AgentSettings
    trial: TrialSettings
    real_flies: RealFlies | None = None

    @property
    def stance(self) -> Stance:
        return Stance(self.arena.head_fixed, self.arena.eye_height_mm, self.trial.settle_s)

    @property
    def plug_ins(self) -> list[PlugIn]:
        owners = self.agent, *self.agent.populations.values(), self.arena
        return [part for owner in owners for _, part in owner if isinstance(part, PlugIn)]

    def world(self, batch: Batch, steer: React | None = None) -> World:
        timing = self.trial.duration_s, self.trial.settle_s
        return World(self.arena, *timing, self.real_flies, batch, steer, self.agent.eyes.build())
