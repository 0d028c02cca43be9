"""The agent file's own decoder and policy, as a player of the environment."""

from typing import Any

import numpy as np

from preycapture.core.batch import Batch
from preycapture.gym.episodes import ADVANCE_SCALE_MM, AIM_SCALE_DEG
from preycapture.model.agent.signals import Senses
from preycapture.model.retina.sheet import Activity, Sheet


class BuiltInAgent:
    """Plays a single environment from its observations alone: a baseline, or a teacher."""

    def __init__(self, env: Any) -> None:
        simulation = env.unwrapped._episodes.simulation
        setup, self._mosaic = simulation.setup, simulation.mosaic
        self._batch = batch = Batch(1, setup.trial.step_s)
        self._senses = Senses(np.zeros(1, np.bool_), np.zeros(1))
        self._activity = Activity(Sheet.blank(1, self._mosaic), Sheet.blank(1, self._mosaic))
        self._decoder = setup.agent.decoder.build(self._mosaic, batch)
        self._policy = setup.agent.policy.build(setup.agent.body, setup.stance, self._senses, batch)
        self.reset()

    def reset(self) -> None:
        """Call this with each reset of the environment."""
        row = np.zeros(1, np.int64)
        self._batch.begin(row, row)
        self._decoder.reset(row)
        self._policy.reset(row)

    def act(self, observation: dict[str, Any]) -> dict[str, Any]:
        """The action for this observation."""
        for name, sheet in zip(Activity._fields, self._activity, strict=True):
            if sheet is not None and name in observation:
                sheet.fill(self._mosaic, observation[name][None])
        self._senses.ready[:] = observation["ready"]
        self._senses.still_s[:] = observation["still_s"]
        command = self._policy.step(self._decoder.step(self._activity))
        self._batch.tick += 1
        return {
            "act": int(command.action[0]),
            "aim": np.concatenate([command.azimuth_deg, command.elevation_deg]) / AIM_SCALE_DEG,
            "advance": command.advance_mm / ADVANCE_SCALE_MM,
        }
