"""A simulated run as the two tables that a lab would have measured."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.kernels.sphere import to_vectors
from preycapture.lab.observations import geometry
from preycapture.lab.observations.columns import MOST_STRIKES, PATH_COLUMNS, PLACE
from preycapture.lab.observations.filming import Footage, film
from preycapture.lab.observations.measured import Measured
from preycapture.lab.observations.paths import Columns
from preycapture.lab.observations.saving import StrikeTables, paths_table
from preycapture.model.loop.scorer import OUTCOMES
from preycapture.model.world.floor import Floor
from preycapture.model.world.screen import Screen
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import MANIFEST, Run, read_run
from preycapture.runs.keys import is_agent_key
from preycapture.runs.replay import conditions_of

_WIDEST_DEG = 88.0  # a flat screen cannot show a disc whose edge is further from its normal
_FIRST = ["trial", "impact_s", *PLACE, "eye_x_mm", "eye_y_mm"]


def export_strikes(
    run: Run | str | Path, agent: str | None = None, *, trust_code: bool = False
) -> StrikeTables:
    """One agent's strikes in a run, with the paths of their prey, as a lab would measure them.

    Each strike is a trial of its own. On a floor, its path also has the eye's place and heading.
    `trust_code` runs the plug-ins stored in the run, even if they are not your own.
    """
    read = read_run(run)
    experiment = read.manifest.settings
    if not read.manifest.complete:
        raise InputError(f"{read.folder}: the run is not complete. Finish it with run --resume.")
    if agent is None and len(experiment.agents) == 1:
        (agent,) = experiment.agents
    if agent not in experiment.agents:
        cause = f"no agent {agent!r}" if agent else "several agents. Pick one with --agent"
        raise InputError(
            f"{read.folder}: the run has {cause}. {suggest(agent or '?', experiment.agents)}"
        )
    log = read.strikes[read.strikes["agent"] == agent]
    if len(log) > MOST_STRIKES:
        raise InputError(
            f"{read.folder}: {len(log):,} strikes are over the limit of {MOST_STRIKES:,}. "
            "Export a run with fewer trials."
        )
    conditions = conditions_of(read, trust_code)
    tables = export([own for own in conditions if own.agent == agent], experiment.seed)
    again_s, logged_s = tables.strikes["impact_s"], log["impact_s"]
    if len(again_s) != len(log) or not np.allclose(again_s, logged_s, 0, 2e-4, equal_nan=True):
        raise InputError(
            f"{read.folder}: this version of preycapture does not repeat the log's strikes. "
            f"Repeat the run with: preycapture run {read.folder / MANIFEST}"
        )
    return tables


def simulate_measured(conditions: Sequence[Condition], seed: int) -> Measured:
    """These conditions' strikes, as `read_measured` would give them."""
    return export(conditions, seed)._measured


def export(conditions: Sequence[Condition], seed: int) -> StrikeTables:
    """Rows come in the order of the log. Swept settings of the agent make different animals."""
    arenas = [condition.setup.arena for condition in conditions]
    if len({arena.kind for arena in arenas}) > 1:
        raise InputError("the run has both a screen and a floor. Export a run of each.")
    is_long = any(arena.elongation > 1 for arena in arenas)
    rows: list[dict[str, Any]] = []
    paths: list[Columns] = []
    for condition, arena in zip(conditions, arenas, strict=True):
        own = {
            key: value
            for key, value in condition.values.items()
            if (is_agent_key(key) or key == "draw") and value is not None
        }
        animal = " ".join([condition.agent, *(f"{key}={value}" for key, value in own.items())])
        for record, footage in zip(*film(condition.setup, seed, condition.numbers()), strict=True):
            row = {"trial": len(rows) + 1, "impact_s": record["impact_s"]}
            path: Columns = {}
            if footage is not None:
                path_mm = footage.path_mm[record["target"]]
                if isinstance(arena, Screen):
                    place, path = _on_screen(arena, footage, path_mm, record["impact_s"])
                else:
                    place, path = _on_floor(arena, footage, path_mm, record["target"])
                row |= place | {"head_turn_s": footage.head_turn_s}
            row |= {"contrast": arena.contrast, "animal": animal, "surface": arena.kind}
            row |= {"elongation": arena.elongation} if is_long else {}
            row |= {"outcome": OUTCOMES[record["outcome"]], "run_trial": record["trial"]}
            rows.append(row | {"run_strike": record["strike"]})
            paths.append(path)

    strikes = pd.DataFrame(rows)
    used = [key for key in strikes if key not in _FIRST and strikes[key].notna().any()]
    table = paths_table(strikes["trial"], paths, next(filter(None, paths), PATH_COLUMNS[1:]))
    warnings = []
    if any(arena.flies > 1 or arena.background.contrast != 0 for arena in arenas):
        warnings.append(
            "The paths hold only the prey that was struck, not the other flies or the background "
            "that the agent also saw."
        )
    return StrikeTables(strikes.reindex(columns=[*_FIRST, *used]), table, warnings=warnings)


def touch(aim: np.ndarray, eye_mm: np.ndarray, height_mm: float) -> dict[str, float]:
    """Where a ray from the eye meets the plane, as columns of a Strikes table. A ray that never
    does, or only very far away, ends above it."""
    grazes = -aim[2] < 0.01
    x_mm, y_mm, z_mm = aim * height_mm / (0.1 if grazes else -aim[2])
    return {
        "strike_x_mm": eye_mm[0] + x_mm,
        "strike_y_mm": eye_mm[1] + y_mm,
        "eye_x_mm": eye_mm[0],
        "eye_y_mm": eye_mm[1],
        "eye_height_mm": height_mm,
    } | ({"strike_height_mm": height_mm + z_mm} if grazes else {})


def _on_floor(
    arena: Floor, footage: Footage, path_mm: np.ndarray, target: int
) -> tuple[dict[str, float], Columns]:
    size_mm = np.full(len(path_mm), arena.fly_size_mm)
    if not arena.looming:
        distance_mm = np.linalg.norm(path_mm - footage.pose * (1, 1, 0), axis=1)
        size_mm = 2 * distance_mm * np.sin(footage.radius_rad[target])
    place = touch(footage.aim, footage.pose[-1], arena.eye_height_mm)
    return place | {"size_mm": arena.fly_size_mm}, {
        "time_s": footage.time_s,
        "x_mm": path_mm[:, 0],
        "y_mm": path_mm[:, 1],
        "size_mm": size_mm,
        "eye_x_mm": footage.pose[:, 0],
        "eye_y_mm": footage.pose[:, 1],
        "heading_deg": np.degrees(footage.pose[:, 2]),
    }


def _on_screen(
    arena: Screen, footage: Footage, path_mm: np.ndarray, impact_s: float
) -> tuple[dict[str, float], Columns]:
    """The arena's screen is a sphere. A flat one touches it at its centre, or at the prey if that
    is far off, and shows the part of the path that it can."""
    direction, radius_deg = geometry.unit(path_mm), arena.size_deg / 2
    at = min(int(np.searchsorted(footage.time_s, impact_s)), len(direction) - 1)
    centre = to_vectors(0.0, arena.elevation_deg)
    is_central = geometry.angle_deg(centre, direction[at]) < 30
    axes = geometry.screen_axes(centre if is_central else direction[at])
    direction = direction @ axes.T
    reach_deg = _WIDEST_DEG - radius_deg * arena.elongation
    outside = np.flatnonzero(-direction[:, 2] < np.cos(np.radians(reach_deg)))
    course = np.gradient(direction, axis=0) + 1e-12 * (axes @ footage.facing)
    course = geometry.tangent(direction, course)
    first, last = max(outside[outside < at], default=-1), min(outside[outside > at], default=None)
    shown = slice(first + 1, last)
    drawn = geometry.prey_drawn(
        direction[shown], course[shown], np.radians(radius_deg), arena.elongation, arena.distance_mm
    )
    place = touch(axes @ footage.aim, np.zeros(2), arena.distance_mm)
    size_mm = np.interp(impact_s, footage.time_s[shown], drawn["size_mm"])
    return place | {"size_mm": size_mm}, {"time_s": footage.time_s[shown]} | drawn
