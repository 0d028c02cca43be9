"""Playing trials for an audience: the clock, and all that the controls change.

Viewing time only decides how many whole steps to take, so no frame rate can change a result. A
knob never reaches into a simulation either: the trial is played again, unseen, up to the present.
"""

import itertools
import time
from collections.abc import Iterator, Sequence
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
from preycapture.viewer.frame_state import FrameState, Overlay, SlowMotion
from preycapture.viewer.hunt import MEMORY_S, SCORED_TRIALS, Hunt
from preycapture.viewer.knobs import Knob
from preycapture.viewer.playlist import Playlist
from preycapture.viewer.steering import Steering
from preycapture.viewer.survey import Survey
from preycapture.viewer.tour import Lesson, Progress

SPEEDS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0)

_INTERVAL_S, _REPLAY_INTERVAL_S = 1.3, 2.5  # to take in a trial's result
_NOTICE_S = 5.0
_CATCH_UP_S = 0.003  # of each frame
_MOST_SOUGHT_STEPS = 12
_READING_S = 5.0  # of a question or an answer, in a film of the tour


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
        self.has_ended = False  # that trial has been shown, result and all, or a film of the tour
        self._notice_s = 0.0
        self.open(0, trial)

    def open(self, page: int, trial: int | None = None) -> None:
        state, playlist = self.state, self.playlists[page]
        self.page, self.playlist, self._page_s = page, playlist, 0.0
        state.title, state.description = playlist.title, playlist.description
        state.lesson, state.hunts, state.surveys, state.chosen = playlist.lesson, [], [], 0
        state.overlay = state.cell = None
        if playlist.lesson and playlist.lesson.sides:
            state.chosen = 1  # the side that the exercise changes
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
        self._steps, self._owed_s, self._over_s, self.has_ended = 0, 0.0, 0.0, False
        self._catching_up: Iterator[bool] | None = None
        state.slow_motion, state.cuts = None, state.cuts + 1
        self._describe()
        self._step()

    @property
    def is_over(self) -> bool:
        return not any(hunt.is_live for hunt in self.state.hunts)

    def answer(self, guess: str = "") -> None:
        """Take a student's prediction, or none, and play the lesson."""
        assert self.state.lesson
        self.state.progress.guesses[self.state.lesson] = guess
        self.state.is_paused = False

    def turn_page(self, way: int) -> None:
        """A lesson that still asks is played first. After the last comes what was learnt."""
        state, page = self.state, self.page + way
        if state.is_asking and way > 0:
            self.answer()
        elif page < len(self.playlists):
            self.open(max(page, 0))
        elif state.overlay:
            state.progress = Progress()
            self.open(0)
        else:
            taught = [playlist.lesson for playlist in self.playlists if playlist.lesson]
            rows = {f"{state.progress.mark(one)} {one.title}": one.learnt for one in taught}
            state.overlay, self._page_s = Overlay("What you have learnt", rows), 0.0

    def advance(self, viewed_s: float) -> None:
        """Let this much of the audience's time pass."""
        state = self.state
        self._notice_s, self._page_s = self._notice_s - viewed_s, self._page_s + viewed_s
        if self._notice_s <= 0:
            state.notice = ""
        if state.lesson:
            self._teach(state.lesson)
        if self._catching_up:
            until_s = time.perf_counter() + _CATCH_UP_S
            if not any(is_due or time.perf_counter() > until_s for is_due in self._catching_up):
                self._catching_up = None
        elif state.is_paused or state.overlay or state.is_asking:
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
        beyond = [speed for speed in SPEEDS if (speed - self.state.speed) * way > 0]
        if beyond:
            self.state.speed = min(beyond) if way > 0 else max(beyond)

    def turn(self, knob: Knob, value: Any) -> None:
        turned, state = [dict(own) for own in self._turned], self.state
        panels = [state.chosen] if state.changes_one_panel(knob) else range(len(turned))
        for at in panels:
            condition = self._cast[at]
            is_swept = any(key in condition.values for key in knob.keys)
            if is_swept or knob.reading(condition.setup) != knob.text(value):
                turned[at][knob] = value
            else:
                turned[at].pop(knob, None)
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

    def _teach(self, lesson: Lesson) -> None:
        """Reveal the answer once the trial has shown it, and hunt the many flies meanwhile."""
        state = self.state
        is_shown = self.is_over and not (state.slow_motion or state.is_rewound)
        if is_shown and not state.is_revealed:
            state.progress.guesses.setdefault(lesson, "")
            state.progress.revealed.add(lesson)
            self._page_s = 0.0
        if lesson.surveyed and not self._catching_up:
            if [survey.setup for survey in state.surveys] != state.setups:
                state.surveys = [Survey(setup, self.playlist.seed) for setup in state.setups]
            unfinished = [survey for survey in state.surveys if not survey.is_done]
            if unfinished:
                unfinished[0].advance()
        if not state.has_controls and self._page_s >= _READING_S:  # nobody is there to turn pages
            if state.overlay:
                self.has_ended = self._page_s >= 2 * _READING_S
            elif state.is_asking or (is_shown and all(one.is_done for one in state.surveys)):
                self.turn_page(1)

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
        while [hunt.setup for hunt in state.hunts] != state.setups:
            turned, setups, begun = self._turned, state.setups, {}
            stale = [at for at, hunt in enumerate(state.hunts) if hunt.setup != setups[at]]
            for at in stale:
                yield True  # building a simulation takes all of a frame's share
                begun[at] = self._begin(self._cast[at], setups[at])
            for hunt, number in itertools.product(begun.values(), range(self._steps)):
                step = next(hunt.steps, None)
                if step:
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
            if state.is_steered:
                hunt.remark = "steered by hand"
        shared = [pair for pair in self._cast[0].values.items() if not is_agent_key(pair[0])]
        state.condition = ", ".join(naming.phrases(state.hunts[0].setup, shared))
        state.titles = naming.titles(state.hunts)
        if state.lesson and (state.lesson.sides or len(state.hunts) == 1):
            state.titles = [(title,) for title in state.lesson.sides or ["The salamander"]]
        is_held = state.is_steered or any(knob.label == "Speed" for knob in turned[0])
        state.speeds_mm_s = () if is_held else self.playlist.speeds_mm_s

    def _step(self) -> None:
        state, landed = self.state, {}
        state.time_s = state.latest_s = self._steps * self._step_s
        self._steps += 1
        for hunt, condition in zip(state.hunts, self._cast, strict=True):
            step = next(hunt.steps, None)
            if step is None:
                continue
            strike = hunt.follow(state.time_s, step.records)
            if strike:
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
        interval_s = _INTERVAL_S if self.playlist.run is None else _REPLAY_INTERVAL_S
        if self._over_s >= interval_s and self.stays:
            self.has_ended = True
            self.announce("The trial is over. R plays it again, and N goes to the next.")
        elif self._over_s >= interval_s:
            self.start(self.playlist.after(self.trial))


def warm_up(playlist: Playlist, has_knobs: bool) -> None:
    """Load now every kernel that the show may need. A swept arena may need others when a word
    changes or a number leaves zero, and so may a steered fly."""
    variants = {
        (one.variant, *(v if isinstance(v, str) else bool(v) for v in one.values.values())): one
        for one in playlist.conditions
    }
    steering = Steering()
    steering.is_on = has_knobs
    for condition in variants.values():
        simulation = Simulation(condition.setup, 0, world=partial(Setup.world, steer=steering))
        next(simulation.watch(np.array(condition.trials[:1])))
