"""The agent file's own decoder and policy, as a player of the environment."""

from typing import Any

import numpy as np

from preycapture.core.batch import Batch
from preycapture.gym.episodes import AIM_SCALE_DEG, LENGTH_SCALE_MM
from preycapture.model.agent.readout import Readout
from preycapture.model.agent.signals import Senses
from preycapture.model.retina.sheet import Activity, Sheet


class BuiltInAgent:
    """Plays a single environment from its observations alone: a baseline, or a teacher."""

    def __init__(self, env: Any) -> None:
        simulation = env.unwrapped._episodes.simulation
        setup, agent = simulation.setup, simulation.setup.agent
        self._is_judged = agent.body.throw == "judged"
        self._mosaics = [channel.mosaic for channel in simulation.channels]
        self._batch = batch = Batch(1, setup.trial.step_s)
        self._senses = Senses(np.zeros(1, np.bool_), np.zeros(1))
        self._activities = [Activity(Sheet.blank(1, m), Sheet.blank(1, m)) for m in self._mosaics]
        self._decoder = Readout(agent, setup.stance, simulation.channels, batch)
        self._policy = agent.policy.build(agent.body, setup.stance, self._senses, batch)
        self.reset()

    def reset(self) -> None:
        """Call this with each reset of the environment."""
        row = np.zeros(1, np.int64)
        self._batch.begin(row, row)
        self._decoder.reset(row)
        self._policy.reset(row)

    def act(self, observation: dict[str, Any]) -> dict[str, Any]:
        """The action for this observation."""
        first = 0
        for mosaic, activity in zip(self._mosaics, self._activities, strict=True):
            for name, sheet in activity._asdict().items():
                if name in observation:
                    sheet.fill(mosaic, observation[name][None, first : first + mosaic.cells])
            first += mosaic.cells
        self._senses.ready[:] = observation["ready"]
        self._senses.still_s[:] = observation["still_s"]
        command = self._policy.step(self._decoder.step(self._activities))
        self._batch.tick += 1
        action = {
            "act": int(command.action[0]),
            "aim": np.concatenate([command.azimuth_deg, command.elevation_deg]) / AIM_SCALE_DEG,
            "advance": command.advance_mm / LENGTH_SCALE_MM,
        }
        if self._is_judged:
            share = command.length_mm / LENGTH_SCALE_MM
            action["throw"] = np.where(share > 0, share.clip(max=1), 1.0)
        return action
