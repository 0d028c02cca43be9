"""Playing trials for an audience: the clock, and all that the controls change.

Viewing time only decides how many whole steps to take, so no frame rate can change a result. A
knob never reaches into a simulation either: the trial is played again, unseen, up to the present.
"""

import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.scorer import STRIKE
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation
from preycapture.runs import replay
from preycapture.runs.experiment import Condition
from preycapture.runs.keys import is_agent_key
from preycapture.viewer import knobs, naming
from preycapture.viewer.frame_state import FrameState, SlowMotion
from preycapture.viewer.hunt import MEMORY_S, SCORED_TRIALS, Hunt
from preycapture.viewer.knobs import Knob
from preycapture.viewer.playlist import Playlist
from preycapture.viewer.steering import Steering

SPEEDS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)

_INTERVAL_S, _REPLAY_INTERVAL_S = 0.9, 2.5  # to take in a trial's result
_NOTICE_S = 5.0
_CATCH_UP_S = 0.003  # of each frame
_MOST_SOUGHT_STEPS = 12
_FILMED_LESSON_S = 8.0


class Player:
    def __init__(
        self,
        playlists: Sequence[Playlist],
        trial: int | None = None,
        speed: float = 1.0,
        slow_motion: bool = True,
    ) -> None:
        """There is one playlist, or one for each lesson of the tour."""
        self.playlists, self.replays_strikes = playlists, slow_motion
        self.state = FrameState([], speed=speed)
        self.steering = Steering()
        self.stays = trial is not None and playlists[0].run is not None  # on the trial asked for
        self._notice_s = 0.0
        self.open(0, trial)

    def open(self, page: int, trial: int | None = None) -> None:
        state, playlist = self.state, self.playlists[page]
        self.page, self.playlist, self._page_s = page, playlist, 0.0
        state.title, state.description = playlist.title, playlist.description
        state.lesson, state.hunts, state.chosen = playlist.lesson, [], 0
        state.is_paused = state.is_steered = self.steering.is_on = state.shows_gain = False
        self._turned: list[dict[Knob, Any]] = [{} for _ in playlist.colours]
        self._log: dict[tuple[int, str], tuple[list[np.void], dict]] = {}  # with swept values
        self.start(playlist.first(trial))

    def start(self, trial: int) -> None:
        state = self.state
        self.trial, self._cast = trial, self.playlist.cast(trial)
        self._step_s, self.steering.goal_mm = self._cast[0].setup.trial.step_s, None
        try:
            state.setups = self._setups(self._turned)
        except InputError as error:  # they suited the arena before
            self._turned = [{} for _ in self._cast]
            state.setups = self._setups(self._turned)
            self.announce(f"The sliders were reset: {error}")
        earlier = state.hunts or itertools.repeat(None)
        state.hunts = list(map(self._begin, self._cast, state.setups, earlier))
        self._steps, self._owed_s, self._over_s = 0, 0.0, 0.0
        self._catching_up: Iterator[bool] | None = None
        state.slow_motion, state.cuts = None, state.cuts + 1
        self._describe()
        self._step()

    @property
    def is_over(self) -> bool:
        return not any(hunt.is_live for hunt in self.state.hunts)

    @property
    def has_ended(self) -> bool:
        """Whether the one trial that was asked for has been shown, result and all, or a film of
        the tour has reached its end."""
        return self.stays and self._over_s >= _REPLAY_INTERVAL_S

    def advance(self, viewed_s: float) -> None:
        """Let this much of the audience's time pass."""
        state = self.state
        self._notice_s, self._page_s = self._notice_s - viewed_s, self._page_s + viewed_s
        if self._notice_s <= 0:
            state.notice = ""
        if self._catching_up:
            until_s = time.perf_counter() + _CATCH_UP_S
            if not any(is_due or time.perf_counter() > until_s for is_due in self._catching_up):
                self._catching_up = None
        elif state.is_paused or state.help:
            return
        elif state.is_rewound:
            state.time_s = min(state.time_s + viewed_s * state.speed, state.latest_s)
        elif state.slow_motion:
            self._replay(viewed_s * max(state.speed, 1.0))
        elif self.is_over:
            self._linger(viewed_s * max(state.speed, 1.0))
        else:
            self._owed_s += viewed_s * state.speed
            while self._owed_s >= self._step_s - 1e-9 and not (state.slow_motion or self.is_over):
                self._owed_s -= self._step_s
                self._step()

    def single_step(self) -> None:
        state = self.state
        state.is_paused = True
        if state.is_rewound or self._catching_up:
            self.seek(state.time_s + self._step_s)
        elif state.slow_motion:
            self._replay(0.1)
        elif self.is_over:
            self._linger(_REPLAY_INTERVAL_S)
        else:
            self._step()

    def step_back(self) -> None:
        last_s = (self._steps - 1) * self._step_s
        self.seek(min(self.state.time_s - self._step_s, last_s))

    def seek(self, time_s: float) -> None:
        """Pause, and show this moment. One that is still to come is neared a little each time."""
        state, time_s = self.state, round(time_s / self._step_s) * self._step_s
        for _ in range(_MOST_SOUGHT_STEPS):
            if time_s > state.latest_s + 1e-9 and not (self.is_over or self._catching_up):
                self._step()
        state.is_paused, state.slow_motion = True, None
        state.time_s = min(max(time_s, state.earliest_s), state.latest_s)

    def change_speed(self, way: int) -> None:
        beyond = [speed for speed in SPEEDS[::way] if (speed - self.state.speed) * way > 0]
        self.state.speed = beyond[0] if beyond else self.state.speed

    def turn(self, knob: Knob, value: Any) -> None:
        """Set a knob of the chosen agent, or of the prey that all of them hunt."""
        turned = [dict(own) for own in self._turned]
        for at in [self.state.chosen] if knob.is_of_agent else range(len(turned)):
            condition, turned[at][knob] = self._cast[at], value
            is_as_set = knob.reading(condition.setup) == knob.text(value)
            if is_as_set and not condition.values.keys() & knob.keys:
                del turned[at][knob]
        self._retune(turned)

    def flip(self, switch: Knob) -> None:
        is_on = switch.share(switch.value(self.state.setups[self.state.chosen]))
        self.turn(switch, switch.stop(1 - is_on))

    def reset(self) -> None:
        self._retune([{} for _ in self._turned])
        self.steer(False)

    def switch_slow_motion(self) -> None:
        self.replays_strikes, self.state.slow_motion = not self.replays_strikes, None
        self.announce(f"Slow-motion replay is {'on' if self.replays_strikes else 'off'}.")

    def steer(self, on: bool) -> None:
        """Hand the fly to the mouse, or give it back and start its trial again."""
        if on == self.state.is_steered:
            return
        self.state.is_steered = self.steering.is_on = on
        if not on or self._catching_up:
            self.start(self.trial)
        self._describe()
        for hunt in self.state.hunts:
            hunt.clear_score()
        self.announce("The fly follows the mouse. M lets it go." if on else "The fly is free.")

    def announce(self, notice: str) -> None:
        self.state.notice, self._notice_s = notice, _NOTICE_S

    def strikes(self) -> pd.DataFrame:
        """The log of the latest trials that were watched to their end with no meddling."""
        tables = []
        for hunt in self.state.hunts:
            own = [self._log[key] for key in sorted(self._log) if key[1] == hunt.name]
            records = np.array([one for records, _ in own for one in records], STRIKE)
            table = strike_table(records, hunt.variant.agent, hunt.setup.real_flies)
            values = [values for records, values in own for _ in records]
            swept = pd.DataFrame(values, columns=list(self._cast[0].values))
            tables.append(table.join(swept.dropna(axis=1, how="all") if own else swept))
        return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)

    def verdicts(self) -> list[str]:
        """How a finished replay compares with the run's log, a line for each agent."""
        return [
            f"{hunt.name}, trial {self.trial}: {replay.outcome(hunt.result.records)}; "
            + ("as logged" if hunt.is_as_logged else f"logged: {replay.outcome(hunt.logged)}")
            for hunt in self.state.hunts
            if hunt.logged and not (hunt.is_live or hunt.remark)
        ]

    def _setups(self, turned: list[dict[Knob, Any]]) -> list[Setup]:
        return [knobs.turned(one.setup, own) for one, own in zip(self._cast, turned, strict=True)]

    def _begin(self, condition: Condition, setup: Setup, hunt: Hunt | None = None) -> Hunt:
        """This hunt or a new one, at the start of the trial."""
        playlist, variant = self.playlist, condition.variant
        if hunt and hunt.setup == setup:
            simulation = hunt.simulation
        else:
            world = partial(Setup.world, steer=self.steering)
            simulation = Simulation(setup, playlist.seed, world=world)
        hunt = hunt or Hunt(simulation, variant, playlist.colours[variant.label])
        steps = simulation.watch(np.array([self.trial]))
        hunt.simulation, hunt.steps = simulation, itertools.chain([next(steps)], steps)
        hunt.begin()
        if playlist.run is not None:
            hunt.logged = replay.logged_rows(playlist.run, condition, self.trial)
        return hunt

    def _retune(self, turned: list[dict[Knob, Any]]) -> None:
        state = self.state
        if turned == self._turned:
            return
        try:
            state.setups = self._setups(turned)
        except InputError as error:
            self.announce(f"Not changed: {error}")
            return
        for hunt, old, new in zip(state.hunts, self._turned, turned, strict=True):
            if old != new:
                hunt.clear_score()
        self._turned = turned
        # What a hand did cannot be played again, and a long trial would take too long.
        is_spent = self.is_over and not (state.is_paused or state.is_rewound)
        if state.is_steered or is_spent or self._steps * self._step_s > MEMORY_S + 0.5:
            self.start(self.trial)
        else:
            self._catching_up = self._catching_up or self._catch_up()

    def _catch_up(self) -> Iterator[bool]:
        """Play the trial again as the knobs now stand, a little at a time. Yields whether a frame
        is due. A slider that moves meanwhile waits, or else a drag would never show anything."""
        state = self.state
        while stale := [
            at for at, hunt in enumerate(state.hunts) if hunt.setup != state.setups[at]
        ]:
            turned, setups, begun = self._turned, state.setups, {}
            for at in stale:
                yield True  # building a simulation takes all of a frame's share
                begun[at] = self._begin(self._cast[at], setups[at])
            for hunt, number in itertools.product(begun.values(), range(self._steps)):
                if step := next(hunt.steps, None):
                    hunt.follow(number * self._step_s, step.records)
                    yield False
            if any(state.hunts[at].setup.arena != setups[at].arena for at in stale):
                state.cuts += 1
            state.hunts = [begun.get(at, hunt) for at, hunt in enumerate(state.hunts)]
            state.slow_motion, self._over_s = None, 0.0
            state.latest_s = (self._steps - 1) * self._step_s
            state.time_s = min(state.time_s, state.latest_s)
            self._describe(turned)
        self._describe()

    def _describe(self, turned: list[dict[Knob, Any]] | None = None) -> None:
        """Put into words who is hunting what, and mark the hunts that were meddled with."""
        state, turned = self.state, turned or self._turned
        for hunt, own in zip(state.hunts, turned, strict=True):
            changes = ", ".join(f"{knob.label.lower()} {knob.text(own[knob])}" for knob in own)
            hunt.remark = f"changed: {changes}" if changes else ""
            hunt.remark = "steered by hand" if state.is_steered else hunt.remark
        shared = [pair for pair in self._cast[0].values.items() if not is_agent_key(pair[0])]
        state.condition = ", ".join(naming.phrases(state.hunts[0].setup, shared))
        state.titles = naming.titles(state.hunts)
        is_held = state.is_steered or any(knob.label == "Speed" for knob in turned[0])
        state.speeds_mm_s = () if is_held else self.playlist.speeds_mm_s

    def _step(self) -> None:
        state, landed = self.state, {}
        state.time_s = state.latest_s = self._steps * self._step_s
        self._steps += 1
        for hunt, condition in zip(state.hunts, self._cast, strict=True):
            if (step := next(hunt.steps, None)) is None:
                continue
            if strike := hunt.follow(state.time_s, step.records):
                landed[hunt.name] = strike
            if not (hunt.is_live or hunt.remark):
                self._log[self.trial, hunt.name] = hunt.result.records, condition.values
                if len(self._log) > SCORED_TRIALS * len(state.hunts):
                    del self._log[next(iter(self._log))]
        if landed and self.replays_strikes:
            state.slow_motion, self._owed_s = SlowMotion(landed), 0.0

    def _replay(self, viewed_s: float) -> None:
        assert self.state.slow_motion
        self.state.slow_motion.shown_s += viewed_s
        if self.state.slow_motion.left_s <= 0:
            self.state.slow_motion = None

    def _linger(self, viewed_s: float) -> None:
        state = self.state
        self._over_s += viewed_s
        state.time_s = state.latest_s = state.latest_s + viewed_s
        is_filmed = state.lesson is not None and not state.has_controls
        is_read = is_filmed and self._page_s >= _FILMED_LESSON_S  # nobody is there to turn pages
        self.stays |= is_read and self.page == len(self.playlists) - 1
        if self.has_ended and not is_filmed:
            self.announce("The trial is over. R plays it again, and N goes to the next.")
        elif self.stays:
            return
        elif self._over_s >= (_INTERVAL_S if self.playlist.run is None else _REPLAY_INTERVAL_S):
            self.open(self.page + 1) if is_read else self.start(self.playlist.after(self.trial))


def warm_up(playlist: Playlist, has_knobs: bool) -> None:
    """Load now every kernel that the show may need. A swept arena may need others when a word
    changes or a number leaves zero, and so may spikes and a steered fly."""
    variants = {
        (one.variant, *(v if isinstance(v, str) else bool(v) for v in one.values.values())): one
        for one in playlist.conditions
    }
    steering = Steering()
    steering.is_on = has_knobs
    for condition in variants.values():
        setups = [condition.setup]
        for kind in knobs.SPIKES.stops if has_knobs else ():
            with suppress(InputError):  # some decoders need spikes
                setups.append(knobs.turned(condition.setup, {knobs.SPIKES: kind}))
        for setup in setups:
            simulation = Simulation(setup, 0, world=partial(Setup.world, steer=steering))
            next(simulation.watch(np.array(condition.trials[:1])))
    for coverage in knobs.COVERAGE.stops if has_knobs else ():
        with suppress(InputError):  # a mosaic takes half a frame to lay out
            setup = knobs.turned(playlist.conditions[0].setup, {knobs.COVERAGE: coverage})
            setup.agent.mosaic.build()
