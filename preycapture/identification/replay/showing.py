"""Measured paths, played to the loop."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.agent.settings import AgentSettings
from preycapture.core.batch import Batch
from preycapture.kernels import draws
from preycapture.loop.setup import Setup, TrialSettings
from preycapture.loop.simulation import Simulation
from preycapture.retina.blur import REACH
from preycapture.retina.fast_off import FastOff, FastOffSettings
from preycapture.retina.filters import peak_and_lobe
from preycapture.retina.mosaic import Mosaic
from preycapture.strikes.geometry import turned, unit
from preycapture.strikes.measured import Strike
from preycapture.tracks.segments import SAMPLE_S
from preycapture.world.playback import Playback, Showing, scene_of
from preycapture.world.scene import Scene

_MEMORY_S = 1.2  # of the path that a retina sees before the earliest look
_ASIDE_RAD = np.radians(5.0)  # each showing is turned by up to this, and so meets other cells
_ROWS = 100  # more no longer stay in the processor's cache
_FAINTEST = 0.0015  # a stronger drive could stir the gain control of a cell that does not fire
_FIRST_TRIAL = 2**41


class Estimates(NamedTuple):
    direction: np.ndarray  # (steps, strikes, 3), the last step first
    strength_hz: np.ndarray  # (steps, strikes)
    step_s: float


class _Drowsy(FastOffSettings):
    """Cells that sleep until prey could drive them to _FAINTEST, or a quarter of threshold."""

    def build(self, mosaic: Mosaic, batch: Batch) -> FastOff:
        level = min(self.threshold / 4, _FAINTEST) / max(self.sensitivity, 1)
        return FastOff(self, mosaic, batch, min(-special.ndtri(level), REACH))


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
    scene = scene_of(showings, time_s[-1] + SAMPLE_S)
    return scene._replace(path_mm=scene.path_mm.astype(np.float32), end_s=scene.end_s - SAMPLE_S)


def watch(setup: Setup, scene: Scene, span_s: float, showing: int) -> Estimates:
    """What the agent's decoder reports in the scene's last `span_s`."""
    agent, step_s, memory_s = _shortcuts(setup.agent)
    skipped = round((_MEMORY_S - memory_s) / SAMPLE_S)
    strikes, end_s = len(scene.eye), float(scene.end_s[0]) - skipped * SAMPLE_S
    steps = round(span_s / step_s) + 1
    found = Estimates(np.zeros((steps, strikes, 3)), np.zeros((steps, strikes)), step_s)
    trials = _FIRST_TRIAL + showing * strikes + np.arange(strikes)
    aside_rad = _ASIDE_RAD * (2 * draws.uniforms(draws.streams(0, trials, "replay"), 1)[0] - 1)
    kept = slice(skipped, skipped + Scene.blank(0, 1, end_s).path_mm.shape[2])
    scene = scene._replace(path_mm=scene.path_mm[:, :, kept], eye=np.outer(aside_rad, (0, 0, 1)))
    arena = Playback.of(scene, trials, background=setup.arena.background)
    timing = TrialSettings(duration_s=end_s, settle_s=0.0, step_s=step_s)
    setup = replace(setup, agent=agent, arena=arena, trial=timing, real_flies=None)
    simulation = Simulation(setup, 0, -(-strikes // -(-strikes // _ROWS)))
    batch = simulation.batch
    for first in range(0, strikes, batch.rows):
        own = slice(first, first + batch.rows)
        batch.live[:], count = False, len(trials[own])
        simulation.begin(np.arange(count), trials[own])
        for age in range(round(end_s / step_s), -1, -1):
            simulation.look()  # the agent never acts
            batch.tick += 1
            if age < steps:
                found.direction[age, own] = simulation.estimate.direction[:count]
                found.strength_hz[age, own] = simulation.estimate.strength_hz[:count]
    return found._replace(direction=turned(found.direction, aside_rad))


def _shortcuts(agent: AgentSettings) -> tuple[AgentSettings, float, float]:
    """The agent to step, its step and its memory. The mean rates of fast-OFF cells are smooth
    enough for twice the usual step. They forget when the slow part of their kernel is 4 SDs past
    its mean, and their gain has then had 2 τ to recover."""
    cell, is_smooth = agent.retina, (agent.spikes.kind, agent.decoder.kind) == ("none", "pva")
    if not (isinstance(cell, FastOffSettings) and is_smooth and cell.latency_s >= 0.05):
        return agent, 0.005, _MEMORY_S
    if cell.adaptation_s or any(cell.spreads):
        return agent, 0.01, _MEMORY_S
    order, slowness = cell.kernel_order, cell.rebound_slowness
    slow_s = slowness * cell.latency_s / peak_and_lobe(cell.rebound, slowness, order)[0]
    memory_s = slow_s * (order + 4 * order**0.5) + 2 * cell.tau_s * cell.gain_control
    drowsy = agent.model_copy(update={"retina": _Drowsy.model_construct(**dict(cell))})
    return drowsy, 0.01, min(memory_s, _MEMORY_S)
