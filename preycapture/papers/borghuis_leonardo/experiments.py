"""First strikes at walking flies, and where each fly would have been had it kept its course."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.kernels import sphere
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.setup import Setup
from preycapture.model.loop.simulation import Simulation
from preycapture.model.world.paths import SAMPLE_S, WALKING_MM_S
from preycapture.runs.scenario import plan
from preycapture.tracks.statistics import SHARP_TURN_DEG

SLOWEST_MM_S = 4.0
# The paper's model: mean motion over a window that ends one latency before the head turns.
WINDOW_S, LATENCY_S = 0.175, 0.1
STEADY, TURNED, STOPPED, STARTED = "walked on", "turned sharply", "stopped", "had just set off"
_ROWS = 250


def foraging(
    agent: str, changes: Mapping[str, object] | None = None, tracks: Path | None = None
) -> Setup:
    """The scenario `foraging`, cut short at the first strike."""
    settings = {"max_strikes": 1, **(changes or {})}
    return plan("foraging", agents=[agent], settings=settings, tracks=tracks).conditions[0].setup


def first_strikes(setup: Setup, trials: int, seed: int) -> pd.DataFrame:
    """The log of the strikes at flies that were walking when the agent committed, with the
    columns of `_geometry`."""
    simulation = Simulation(setup, seed, min(_ROWS, trials))
    tables = []
    # A batch at a time, so that each trial's row still holds its scene and its aim at the end.
    for first in range(0, trials, _ROWS):
        records = simulation.play(np.arange(first, min(first + _ROWS, trials)))
        records = records[(records["strike"] == 1) & (records["speed_mm_s"] >= SLOWEST_MM_S)]
        log = strike_table(records, "", setup.real_flies)
        tables.append(log.assign(hit=log["outcome"] == "hit", **_geometry(simulation, records)))
    return pd.concat(tables, ignore_index=True)


def lag_ms(strikes: pd.DataFrame) -> float:
    """Mean error behind the fly over its mean angular speed. A mean of single strikes' lags would
    be ruled by flies that walk straight at the eye, whose image hardly moves."""
    return float(-1000 * strikes["error_along_deg"].mean() / strikes["speed_deg_s"].mean())


def _geometry(simulation: Simulation, records: np.ndarray) -> dict[str, np.ndarray]:
    """What each fly did after the window, and how far the tongue passed from its phantom: the
    place that its motion in the window leads to at the moment of impact."""
    rows, scene = records["row"], simulation.world.scene

    def fly_mm(time_s: np.ndarray) -> np.ndarray:
        sample, share = np.divmod(np.maximum(time_s, 0)[:, None] / SAMPLE_S, 1)
        at = sample[:, 0].astype(int)
        path_mm = (1 - share) * scene.path_mm[rows, 0, at] + share * scene.path_mm[rows, 0, at + 1]
        return path_mm - scene.head[rows] * (1, 1, 0)

    seen_s = records["commit_s"] - LATENCY_S
    blind_s = (records["impact_s"] - seen_s)[:, None]
    seen_mm, struck_mm = fly_mm(seen_s), fly_mm(records["impact_s"])
    before_mm_s = (seen_mm - fly_mm(seen_s - WINDOW_S)) / WINDOW_S
    after_mm_s = (struck_mm - seen_mm) / blind_s
    last_mm_s = (struck_mm - fly_mm(records["impact_s"] - SAMPLE_S)) / SAMPLE_S
    phantom_mm = seen_mm + before_mm_s * blind_s

    act = simulation.body.act[rows]
    in_head = np.column_stack([act["aim_x"], act["aim_y"], act["aim_z"]])
    azimuth_deg, elevation_deg = sphere.to_angles_deg(in_head)
    aim = sphere.to_vectors(azimuth_deg + np.degrees(scene.head[rows, 2]), elevation_deg)
    did = [
        np.linalg.norm(before_mm_s, axis=1) < WALKING_MM_S,
        np.linalg.norm(last_mm_s, axis=1) < WALKING_MM_S,
        _angle_deg(before_mm_s, after_mm_s) > SHARP_TURN_DEG,
    ]
    area_mm2 = np.linalg.norm(np.cross(struck_mm, phantom_mm), axis=1)
    return {
        # A tongue that flew straight through the phantom would pass the fly at this distance.
        "phantom_error_mm": area_mm2 / np.linalg.norm(phantom_mm, axis=1),
        "course": np.select(did, [STARTED, STOPPED, TURNED], STEADY),
        "from_fly_deg": _angle_deg(aim, struck_mm),
        "from_phantom_deg": _angle_deg(aim, phantom_mm),
    }


def _angle_deg(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1)))
