"""The one loop, watched as a lab's camera would watch it."""

from typing import NamedTuple

import numpy as np

from preycapture.lab.observations import geometry
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation
from preycapture.model.world.paths import SAMPLE_S

_BEFORE_S, _AFTER_S = 3.0, 0.3  # of path, around the launch
_MOST_ROWS = 64


class Footage(NamedTuple):
    """One strike, in the world's frame."""

    aim: np.ndarray
    pose: np.ndarray  # (times, 3): x_mm, y_mm and heading_rad, which are held from commitment
    head_turn_s: float  # NaN if the agent launches without one
    time_s: np.ndarray
    path_mm: np.ndarray  # (flies, times, 3), with z = 0 at the eye's height
    radius_rad: np.ndarray  # (flies,) of their images at commitment
    facing: np.ndarray  # of prey that stands still


def film(setup: Setup, seed: int, trials: np.ndarray) -> tuple[np.ndarray, list[Footage | None]]:
    """The scorer's records of these trials, and footage of each that is a strike."""
    simulation, step_s = Simulation(setup, seed, min(len(trials), _MOST_ROWS)), setup.trial.step_s
    batch, acts, scene = simulation.batch, simulation.body.act, simulation.world.scene
    poses = np.zeros((batch.rows, int(_BEFORE_S / step_s) + 2, 3))  # a ring
    under_way: list[list[tuple[float, Footage]]] = [[] for _ in range(batch.rows)]
    filmed, records = {}, []
    for step in simulation.watch(trials):
        ticks = np.rint(step.time_s / step_s).astype(int)
        poses[step.rows, ticks[step.rows] % poses.shape[1]] = scene.head[step.rows]
        commits = (acts["commit_s"] == step.time_s) & (acts["launch_s"] >= 0)
        for row in step.rows[commits[step.rows]]:
            footage = _footage(simulation, row, ticks[row], poses[row])
            under_way[row].append((step.time_s[row], footage))
        for row in step.rows[~batch.live[step.rows]]:
            while under_way[row]:  # only now is it known where a fly that reacts has gone
                commit_s, footage = under_way[row].pop()
                path_mm = scene.path_mm[row][:, np.rint(footage.time_s / SAMPLE_S).astype(int)]
                filmed[int(batch.trial[row]), commit_s] = footage._replace(path_mm=path_mm)
        if len(step.records):
            records.append(step.records)
    log = np.sort(np.concatenate(records), order=["order", "strike"])
    return log, [filmed.get(key) for key in log[["trial", "commit_s"]].tolist()]


def _footage(simulation: Simulation, row: int, tick: int, ring: np.ndarray) -> Footage:
    """At commitment, and so without the prey's path."""
    act, scene = simulation.body.act[row], simulation.world.scene
    aim = np.array([act["aim_x"], act["aim_y"], act["aim_z"]])
    first = int(np.ceil(max(act["commit_s"] - _BEFORE_S, 0) / SAMPLE_S))
    last_s = act["launch_s"] + simulation.body.settings.flight_s + _AFTER_S
    time_s = np.arange(first, min(int(last_s / SAMPLE_S), scene.path_mm.shape[2])) * SAMPLE_S
    ticks = np.arange(max(tick + 1 - len(ring), 0), tick + 1)
    poses = ring[ticks % len(ring)]
    return Footage(
        geometry.turned(aim, scene.head[row, 2] + act["turn_rad"]),
        np.column_stack([np.interp(time_s, ticks * simulation.batch.step_s, of) for of in poses.T]),
        act["commit_s"] if act["turn_s"] else np.nan,
        time_s,
        np.empty(0),
        simulation.world.view.radius_rad[row].copy(),
        scene.facing[row].copy(),
    )
