"""The loop. The window, batch runs and Gymnasium all drive this one.

         ┌─view─▶ channel ─activity─┐
world ───┤          ...             ├─▶ decoder ─estimate─▶ policy ─command─▶ body
  ▲      └─view─▶ channel ─activity─┘                                           │
  └───────────────────────────────── movement ──────────────────────────────────┘

A channel is one population of cells in one eye. The plainest animal has one.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from preycapture.core.batch import Batch
from preycapture.model.agent.body import Body
from preycapture.model.agent.channels import Cells, Join
from preycapture.model.agent.readout import Readout
from preycapture.model.agent.signals import Command
from preycapture.model.loop.scorer import Scorer
from preycapture.model.loop.setup import Setup
from preycapture.model.retina.sheet import Activity
from preycapture.model.world.world import Arena, World


class Step(NamedTuple):
    """A step that has just been taken. Until the next, each stage holds what it saw and did."""

    rows: np.ndarray  # those that took it
    time_s: np.ndarray  # for every row
    records: np.ndarray  # the scorer's, of the strikes that landed and trials that ended in it


class Simulation:
    """Steps up to `rows` trials together. A trial's result depends on its number and the seed,
    never on its row or its neighbours."""

    def __init__(
        self,
        setup: Setup,
        seed: int,
        rows: int = 1,
        world: Callable[[Setup, Batch], World] = Setup.world,
    ) -> None:
        agent, trial = setup.agent, setup.trial
        self.setup = setup
        self.batch = batch = Batch(rows, trial.step_s, seed)
        self.world = world(setup, batch)
        self.channels = agent.build_channels(batch)
        self.decoder = Readout(agent, setup.stance, self.channels, batch)
        self.body = Body(agent.body, setup.stance, batch)
        self.policy = agent.policy.build(agent.body, setup.stance, self.body.senses, batch)
        self.scorer = Scorer(setup, self.world, self.decoder, self.body, batch)

    @cached_property
    def _all_channels(self) -> Join:
        has_spikes = self.setup.agent.has_spikes
        return Join(self.channels, self.batch, weighted=False, with_spikes=has_spikes)

    @property
    def mosaic(self) -> Cells:
        """The cells of all channels, in one numbering."""
        return self._all_channels.cells

    @property
    def activity(self) -> Activity:
        """What those cells did in the last step."""
        return self._all_channels.step(self.activities)

    def begin(self, rows: np.ndarray, trials: np.ndarray, arenas: Sequence[Arena] = ()) -> None:
        """Start the numbered trials in these rows. `arenas` may give each an arena of its own,
        with the same surroundings as the setup's."""
        self.batch.begin(rows, trials)
        if not arenas:
            self.world.reset(rows)
        for _, alike in itertools.groupby(range(len(arenas)), lambda at: id(arenas[at])):
            places = list(alike)
            self.world.reset(rows[places], arenas[places[0]])
        for channel in self.channels:
            channel.reset(rows)
        for stage in (self.decoder, self.policy, self.body, self.scorer):
            stage.reset(rows)

    def step(self) -> None:
        self.look()
        self.act(self.policy.step(self.estimate))

    def look(self) -> None:
        views = self.world.step(self.body.movement)
        self.activities = [channel.step(views[channel.eye.name]) for channel in self.channels]
        self.estimate = self.decoder.step(self.activities)

    def act(self, command: Command) -> None:
        self.body.step(command)
        # The scorer also advances the clock of each trial that goes on.
        self.scorer.step(self.activities, self.estimate)

    def play(self, trials: np.ndarray, arenas: Sequence[Arena] = ()) -> np.ndarray:
        """Run trials to their ends. Returns the scorer's records in the order of `trials`, and
        then of strikes."""
        for _ in self._keep_busy(trials, arenas):
            self.step()
        log = self.scorer.take()
        return log[np.lexsort((log["strike"], log["order"]))]

    def watch(self, trials: np.ndarray, arenas: Sequence[Arena] = ()) -> Iterator[Step]:
        """Play trials for an onlooker, a step at a time. Any that were under way are dropped."""
        for _ in self._keep_busy(trials, arenas):
            rows, time_s = np.flatnonzero(self.batch.live), self.batch.tick * self.batch.step_s
            self.step()
            yield Step(rows, time_s, self.scorer.take())

    def _keep_busy(self, trials: np.ndarray, arenas: Sequence[Arena]) -> Iterator[None]:
        """Refill rows as they fall idle, and yield whenever a step is due."""
        self.batch.live[:] = False
        begun, first = 0, self.scorer.ended
        refill = max(self.batch.rows // 4, 1)
        while begun < len(trials):
            idle = np.flatnonzero(~self.batch.live)[: len(trials) - begun]
            taken = slice(begun, begun + len(idle))
            self.begin(idle, trials[taken], arenas[taken])
            begun += len(idle)
            goal = first + begun - (self.batch.rows - refill if begun < len(trials) else 0)
            while self.scorer.ended < goal:
                yield
