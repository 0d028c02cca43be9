"""Pictures of a simulation that someone else drives, such as a Gymnasium environment."""

from typing import NamedTuple

import numpy as np

from preycapture.core.colours import agent_colours
from preycapture.model.loop.scorer import STRIKE
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.variants import Variant
from preycapture.viewer.frame_state import SIZE, FrameState
from preycapture.viewer.hunt import Hunt
from preycapture.viewer.layout import Picture
from preycapture.viewer.naming import titles
from preycapture.viewer.readings import READ_S


class _Clock(NamedTuple):
    seed: int
    trial: int
    tick: int
    is_live: bool

    def has_restarted(self, last: "_Clock") -> bool:
        is_other = (self.seed, self.trial) != (last.seed, last.trial)
        return is_other or self.tick < last.tick or (self.is_live and not last.is_live)


class Renderer:
    """It needs no display, and only reads the simulation."""

    def __init__(self, simulation: Simulation, row: int, name: str) -> None:
        self._hunt = Hunt(simulation, Variant(name), agent_colours([name])[name], row, READ_S)
        self._state = FrameState([self._hunt], titles([self._hunt]), shows_charts=True)
        self._picture = Picture(SIZE)
        self._last: _Clock | None = None

    def update(self, strikes: np.ndarray | None = None) -> None:
        """Call after every step, or after every `look`. `strikes` is what the caller has just had
        from `scorer.take()`, for any rows. A new trial is noticed without being told."""
        hunt, batch = self._hunt, self._hunt.simulation.batch
        now = _Clock(
            batch.seed, int(batch.trial[hunt.row]), int(batch.tick[hunt.row]), hunt.is_live
        )
        last, self._last = self._last, now
        if last is None or now.has_restarted(last):
            hunt.begin()
            self._state.cuts += 1
        elif not last.is_live:  # the row waits for its next trial
            return
        strikes = np.zeros(0, STRIKE) if strikes is None else strikes
        self._state.time_s = self._state.latest_s = now.tick * batch.step_s
        hunt.follow(self._state.time_s, strikes[strikes["row"] == hunt.row])

    def frame(self) -> np.ndarray:
        """A new (height, width, 3) array of bytes."""
        if self._last is None:
            raise RuntimeError("call update() after the first step, before frame()")
        self._picture.draw(self._state)
        return self._picture.canvas.rgb()
