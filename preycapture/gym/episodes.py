"""A simulation whose decoder and policy are outside it: observations out, actions in."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium import spaces

from preycapture.core.errors import InputError
from preycapture.core.words import listed
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.agent.signals import TURN_AND_STRIKE, Command
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.scorer import HIT
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.agent_files import Agents
from preycapture.runs.scenario import plan
from preycapture.tracks.sources import TrackFiles

AIM_SCALE_DEG = np.array([180.0, 90.0])
LENGTH_SCALE_MM = 200.0
_LONGEST_STILL_S = 10.0
_HIGHEST_HZ = 1e6

Arrays = dict[str, np.ndarray]
Seeds = int | Sequence[int | None] | None


@dataclass(eq=False)
class _Trials:
    seed: int
    next: int = 0


class Episodes:
    def __init__(
        self,
        rows: int,
        scenario: str | Path = "foraging",
        agent: Agents | Mapping[str, Any] = "lfn-pva",
        settings: dict[str, Any] | None = None,
        tracks: TrackFiles | None = None,
        track_options: dict[str, Any] | None = None,
    ) -> None:
        if isinstance(agent, Mapping) and _is_table(agent):
            agent = {"agent": agent}
        if not isinstance(agent, str | Path) and not (isinstance(agent, Sized) and len(agent) == 1):
            raise InputError("agent: give one agent, as a name, a file or a table of its keys.")
        planned = plan(
            scenario, agents=agent, settings=settings, tracks=tracks, track_options=track_options
        )
        if len(planned.conditions) > 1:
            keys = ", ".join(planned.experiment.sweep)
            raise InputError(f"{scenario} sweeps {keys}. Fix each with settings={{KEY: VALUE}}.")
        self.agent = planned.conditions[0].agent
        self.simulation = Simulation(planned.conditions[0].setup, 0, rows)
        self.records: np.ndarray | None = None  # the scorer's, from the last step
        self._trials = [_Trials(0)] * rows
        self._command = Command.blank(rows)

        cells = (self.simulation.mosaic.cells,)
        observed = {
            "rate_hz": spaces.Box(0, _HIGHEST_HZ, cells, np.float32),
            "ready": spaces.Discrete(2),
            "still_s": spaces.Box(0, _LONGEST_STILL_S, (1,), np.float64),
        }
        if self.simulation.setup.agent.has_spikes:
            observed["spikes"] = spaces.Box(0, _HIGHEST_HZ, cells, np.float32)
        self.observation_space = spaces.Dict(observed)
        self.action_space = spaces.Dict(
            act=spaces.Discrete(TURN_AND_STRIKE + 1),
            aim=spaces.Box(-1, 1, (2,), np.float64),
            advance=spaces.Box(0, 1, (1,), np.float64),
        )
        if self.simulation.body.settings.throw == "judged":
            self.action_space["throw"] = spaces.Box(0, 1, (1,), np.float64)

    def reseed(self, seed: Seeds, first_trial: int | None, rows: np.ndarray) -> None:
        """One seed is shared by these rows, which take its trials in turn. With a list, each row
        plays the trials of its own seed, as a single environment would."""
        count = len(self._trials)
        if not isinstance(seed, Sequence):
            fresh = [None if seed is None else _Trials(seed)] * count
        elif len(seed) == count:
            fresh = [None if own is None else _Trials(int(own)) for own in seed]
        else:
            raise InputError(f"seed: give one, or a list of {count}, not {len(seed)}.")
        is_trial = isinstance(first_trial, Integral) and 0 <= first_trial < 2**62
        if first_trial is not None and not is_trial:
            raise InputError(f"trial must be a whole number from 0, not {first_trial!r}.")
        for row in rows:
            self._trials[row] = fresh[row] or self._trials[row]
            if first_trial is not None:
                self._trials[row].next = first_trial

    def begin(self, rows: np.ndarray) -> None:
        """Give these rows their next trials, numbered as `run` numbers them."""
        sharing: dict[_Trials, list[int]] = {}
        for row in rows:
            sharing.setdefault(self._trials[row], []).append(row)
        for trials, own in sharing.items():
            self.simulation.batch.seed = trials.seed  # which is read only as a trial begins
            self.simulation.begin(np.array(own), trials.next + np.arange(len(own)))
            trials.next += len(own)

    def observe_only(self, rows: np.ndarray) -> Arrays:
        """The other rows stand still meanwhile."""
        live = self.simulation.batch.live
        were_live = live.copy()
        live &= np.isin(np.arange(len(live)), rows)
        observation = self.observe()
        live[:] = were_live
        return observation

    def observe(self) -> Arrays:
        """Only what the built-in agent gets: the firing and its own movements."""
        simulation = self.simulation
        simulation.look()
        activity, senses = simulation.activity, simulation.body.senses
        observation = {
            "rate_hz": activity.rate_hz.dense(simulation.mosaic).clip(max=_HIGHEST_HZ),
            "ready": senses.ready.astype(np.int64),
            "still_s": np.minimum(senses.still_s, _LONGEST_STILL_S)[:, None],
        }
        if activity.spikes is not None:
            observation["spikes"] = activity.spikes.dense(simulation.mosaic)
        return observation

    def act(self, action: dict[str, Any]) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict]:
        """`obey`, for an action of the action space."""
        command, rows, names = self._command, self.simulation.batch.rows, list(self.action_space)
        try:
            act, aim = np.reshape(action["act"], rows), np.reshape(action["aim"], (rows, 2))
            advance = np.reshape(action["advance"], rows)
            throw = np.reshape(action["throw"], rows) if "throw" in names else np.ones(rows)
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(f"action: give {listed(names)}, as in action_space.") from None
        known = (act >= 0) & (act <= TURN_AND_STRIKE)
        if not (known.all() and np.isfinite(aim.sum() + advance.sum() + throw.sum())):
            raise InputError("action: act must be 0, 1, 2 or 3, and the other numbers finite.")
        command.action[:] = act
        command.azimuth_deg[:], command.elevation_deg[:] = (aim.clip(-1, 1) * AIM_SCALE_DEG).T
        command.advance_mm[:] = advance.clip(0, 1) * LENGTH_SCALE_MM
        command.length_mm[:] = throw.clip(1e-9, 1) * LENGTH_SCALE_MM  # 0 would mean its reach
        return self.obey(command)

    def obey(self, command: Command) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict]:
        """Rewards, terminations, truncations, and the log rows just made, by row."""
        simulation, rows = self.simulation, self.simulation.batch.rows
        was_live = simulation.batch.live.copy()
        simulation.act(command)
        records = self.records = simulation.scorer.take()
        reward, terminated, logged = np.zeros(rows), np.zeros(rows, bool), {}
        if len(records):
            hit = records["outcome"] == HIT
            spent = records["strike"] == simulation.setup.trial.max_strikes
            reward[records["row"]] = hit
            terminated[records["row"]] = hit | spent
            table = strike_table(records, self.agent, simulation.setup.real_flies)
            for row, values in zip(records["row"], table.to_numpy().tolist(), strict=True):
                logged[row] = dict(zip(table, values, strict=True))  # to_dict is ten times slower
        return reward, terminated, was_live & ~simulation.batch.live & ~terminated, logged


def _is_table(agent: Mapping[str, Any]) -> bool:
    """Whether it has the keys of an agent file, rather than an agent's name."""
    return any(str(key).partition(".")[0] in ("base", *AgentSettings.model_fields) for key in agent)
