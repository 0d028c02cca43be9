"""Measured paths, played to the loop."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws
from preycapture.lab.observations.geometry import turned, unit
from preycapture.lab.observations.measured import Strike
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.blur import REACH
from preycapture.model.retina.fast_off import WIDEST_SD, FastOff, FastOffSettings
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Activity, Sheet
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.playback import Playback, Showing, scene_of
from preycapture.model.world.scene import Scene

_MEMORY_S = 1.2  # of the path that a retina sees before the earliest look
_ASIDE_RAD = np.radians(5.0)  # each showing is turned by up to this, and so meets other cells
_ROWS = 100  # more no longer stay in the processor's cache
_FAINTEST = 0.0015  # a stronger drive could stir the gain control of a cell that does not fire
_FIRST_TRIAL = 2**41


class Estimates(NamedTuple):
    direction: np.ndarray  # (steps, strikes, 3), the last step first
    strength_hz: np.ndarray  # (steps, strikes)
    step_s: float


class _Quick(FastOffSettings):
    """Cells that also fire as they would without gain control. They sleep until prey could drive
    them to _FAINTEST, or to a quarter of their threshold."""

    def build(self, mosaic: Mosaic, batch: Batch) -> FastOff:
        highest = max(self.sensitivity * np.exp(WIDEST_SD * self.sensitivity_spread), 1)
        reach = min(-special.ndtri(min(self.threshold / 4, _FAINTEST) / highest), REACH)
        uncontrolled = Sheet.blank(batch.rows, mosaic) if self.gain_control else None
        return FastOff(self, mosaic, batch, reach, uncontrolled)


def eye(agent: AgentSettings, as_ln: bool = False) -> str:
    """A key that is the same for agents that make the same estimates, or with `as_ln` would do so
    without gain control."""
    parts = agent.model_dump(include={"mosaic", "retina", "spikes", "decoder"})
    if _is_smooth(agent) and (as_ln or not agent.retina.gain_control):
        parts["retina"] |= dict.fromkeys(("gain_control", "alpha_per_s", "tau_s"))
    return repr(parts)


def launches_s(strikes: Sequence[Strike], flight_s: np.ndarray) -> np.ndarray:
    """When each tongue left. An animal has made up its mind once its head turns, so a known turn
    sets the clock, and the launch is put at that animal's usual time after it."""
    launch_s = np.array([strike.impact_s for strike in strikes]) - flight_s
    after_s = pd.Series(launch_s - [strike.head_turn_s for strike in strikes])
    usual_s = after_s.groupby([strike.animal for strike in strikes]).transform("median")
    return launch_s + (usual_s - after_s).fillna(0.0).to_numpy()


def staged(strikes: Sequence[Strike], last_s: np.ndarray, earliest_s: float) -> Scene:
    """The prey up to each strike's last look, with other looks up to `earliest_s` before it. After
    the impact, which may have moved or hidden it, the prey is taken to go straight on."""
    time_s, showings = SAMPLE_S * np.arange(round((earliest_s + _MEMORY_S) / SAMPLE_S) + 1), []
    for strike, end_s in zip(strikes, last_s, strict=True):
        own_s = end_s - time_s[-1] + time_s
        path = strike.path.at(np.minimum(own_s, strike.impact_s))
        stride = np.diff(strike.path.at(strike.impact_s - np.array([0.05, 0])).on_retina, axis=0)
        direction = unit(path.on_retina + (own_s - path.time_s)[:, None] / 0.05 * stride)
        on = slice(min(np.searchsorted(own_s, strike.path.time_s[0] - 1e-9), len(own_s) - 1), None)
        looks = strike.contrast, strike.elongation
        showings.append(Showing(time_s[on], direction[on], path.radius_rad[on], *looks))
    scene = scene_of(showings, time_s[-1])
    return scene._replace(path_mm=scene.path_mm.astype(np.float32))


def watch(setup: Setup, scene: Scene, span_s: float, showing: int) -> dict[str, Estimates]:
    """What the agent's decoder reports in the scene's last `span_s`, by its `eye`. Where that costs
    little, there is also what it would report without gain control."""
    strikes, eyes = len(scene.head), [eye(setup.agent)]
    trials = _FIRST_TRIAL + showing * strikes + np.arange(strikes)
    aside_rad = _ASIDE_RAD * (2 * draws.uniforms(draws.streams(0, trials, "replay"), 1)[0] - 1)
    simulation = _simulation(setup, scene._replace(head=np.outer(aside_rad, (0, 0, 1))), trials)
    batch = simulation.batch
    ln_eye = eye(setup.agent, as_ln=True)
    if ln_eye not in eyes:
        eyes.append(ln_eye)
        ln_decoder = setup.agent.decoder.build(simulation.mosaic, batch)
        ln_activity = Activity(simulation.channels[0].retina.uncontrolled)

    steps = round(span_s / batch.step_s) + 1
    direction = np.zeros((len(eyes), steps, strikes, 3))
    strength_hz = np.zeros(direction.shape[:-1])
    for first in range(0, strikes, batch.rows):
        own = slice(first, first + batch.rows)
        batch.live[:], count = False, len(trials[own])
        simulation.begin(np.arange(count), trials[own])
        for age in range(round(scene.end_s[0] / batch.step_s), -1, -1):
            simulation.look()  # the agent never acts
            batch.tick += 1
            if age >= steps:
                continue
            for at in range(len(eyes)):
                estimate = ln_decoder.step(ln_activity) if at else simulation.estimate
                direction[at, age, own] = estimate.direction[:count]
                strength_hz[at, age, own] = estimate.strength_hz[:count]
    direction = turned(direction, aside_rad)
    return {
        key: Estimates(direction[at], strength_hz[at], batch.step_s) for at, key in enumerate(eyes)
    }


def _simulation(setup: Setup, scene: Scene, trials: np.ndarray) -> Simulation:
    agent, step_s = setup.agent, 0.005
    if _is_smooth(agent):
        agent = agent.model_copy(update={"retina": _Quick.model_construct(**dict(agent.retina))})
        step_s = 0.01
    arena = Playback.of(scene, trials, background=setup.arena.background)
    timing = TrialSettings(duration_s=float(scene.end_s[0]), settle_s=0.0, step_s=step_s)
    batches = math.ceil(len(trials) / _ROWS)
    return Simulation(Setup(arena, agent, timing), 0, math.ceil(len(trials) / batches))


def _is_smooth(agent: AgentSettings) -> bool:
    """Whether twice the usual step will do, as it does for the PVA of fast-OFF cells' rates."""
    cell, kinds = agent.retina, (agent.spikes.kind, agent.decoder.kind)
    return isinstance(cell, FastOffSettings) and cell.latency_s >= 0.05 and kinds == ("none", "pva")
