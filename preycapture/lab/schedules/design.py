"""A scenario's discs, their order, and their paths as the eye is to see them."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.core.tables.table_reader import read_table
from preycapture.lab.observations import geometry
from preycapture.lab.observations.display import Display
from preycapture.lab.observations.paths import Columns
from preycapture.model.world.paths import SAMPLE_S
from preycapture.model.world.screen import Screen
from preycapture.runs.scenario import plan

DESIGN = "design.toml"  # in the folder that `power` writes


class DiscKind(NamedTuple):
    """One condition. The fields are columns of the schedule, and settings of the scenario."""

    size_deg: float
    speed_deg_s: float
    contrast: float
    heading_deg: float | None
    acceleration_deg_s2: float
    turn_deg: float
    turn_every_s: float
    scatter_deg: float
    settle_s: float
    duration_s: float
    elongation: float

    def __str__(self) -> str:
        length = f" by {self.size_deg * self.elongation:g}°" if self.elongation > 1 else ""
        return f"{self.size_deg:g}°{length} disc at {self.speed_deg_s:g}°/s"

    def frames(self, fps: float) -> int:
        return max(round(self.duration_s * fps), 2)


class DiscSet(NamedTuple):
    name: str
    discs: list[DiscKind]
    trials: int  # in all
    seed: int
    reach_mm: float  # of the shortest tongue among its agents


class DiscSeen(NamedTuple):
    """A disc in its trials."""

    disc: DiscKind
    trials: np.ndarray
    direction: np.ndarray  # (trials, frames, 3) unit vectors in the plane's frame
    drawn: Columns  # its ellipses, which hold NaN where no flat screen could show it


def read_design(
    scenario: str | Path, seed: int | None, settings: Mapping[str, Any] | None, sweep: Any
) -> DiscSet:
    if (Path(scenario) / DESIGN).is_file():
        scenario = Path(scenario) / DESIGN
    elif (Path(scenario) / "report.html").is_file():
        raise InputError(f"{scenario}: there is no {DESIGN} in it. Name a screen scenario instead.")
    planned = plan(scenario, seed=seed, settings=settings, sweep=sweep)
    discs = []
    for setup in (condition.setup for condition in planned.conditions):
        if not isinstance(setup.arena, Screen):
            raise InputError(
                f"{scenario}: its prey walk on a floor, and a schedule shows discs on a screen. "
                "Use a scenario such as 'contrast'."
            )
        if setup.arena.background.contrast:
            raise InputError(
                f"{scenario}: a schedule cannot draw a textured background. "
                "Add --set arena.background.contrast=0."
            )
        values = dict(setup.arena) | dict(setup.trial)
        discs.append(DiscKind(*(values[key] for key in DiscKind._fields)))
    experiment, discs = planned.experiment, list(dict.fromkeys(discs))
    trials = _count_of_old_plan(Path(scenario)) or experiment.trials * len(discs)
    reach_mm = min(condition.setup.agent.body.reach_mm for condition in planned.conditions)
    return DiscSet(str(scenario), discs, max(trials, len(discs)), experiment.seed, reach_mm)


def _count_of_old_plan(design: Path) -> int | None:
    """A plan of version 0.2 has its number of strikes in a table, and none in its design."""
    needed = design.parent / "needed.csv"
    is_plan = design.name == DESIGN and needed.is_file()
    if not is_plan or re.search(rb"(?m)^trials\b", design.read_bytes()):
        return None
    table = read_table(needed, required=["design", "decisive"], numbers=["decisive"])
    counts = table.loc[table["design"] == "best design", "decisive"].dropna()
    return int(counts.iloc[0]) if len(counts) and np.isfinite(counts.iloc[0]) else None


def ordered_trials(design: DiscSet, strikes: int, session_trials: int) -> pd.DataFrame:
    """Shuffled blocks that hold each disc once, so that an experiment that stops early is still
    balanced. A disc with no set heading goes left and right once in every two blocks. Sessions are
    about equally long, and hold whole blocks if they can."""
    count = len(design.discs)
    blocks = np.arange(math.ceil(strikes / count))
    order = draws.uniforms(draws.streams(design.seed, blocks, "order"), count).argsort(axis=0).T
    coins = draws.uniforms(draws.streams(design.seed, blocks // 2, "side"), count).T < 0.5
    block, disc = np.repeat(blocks, count)[:strikes], order.ravel()[:strikes]
    table = pd.DataFrame(design.discs, dtype=float).iloc[disc].reset_index(drop=True)
    goes_right = coins[block, disc] ^ (block % 2 == 1)
    side_deg = pd.Series(np.where(goes_right, 180.0, 0.0))
    table["heading_deg"] = table["heading_deg"].fillna(side_deg)
    numbers = {"trial": np.arange(1, strikes + 1), "block": block + 1, "condition": disc + 1}
    step = count if count <= session_trials else 1
    steps = math.ceil(strikes / step)
    sessions = math.ceil(steps / (session_trials // step))
    numbers["session"] = np.arange(strikes) // step * sessions // steps + 1
    return pd.concat([pd.DataFrame(numbers), table], axis=1)


def sights(design: DiscSet, table: pd.DataFrame, display: Display) -> Iterator[DiscSeen]:
    for number, disc in enumerate(design.discs, 1):
        rows = table[table["condition"] == number]
        direction, course = _directions(disc, rows, design.seed, display.fps) @ display.axes
        flat = direction.reshape(-1, 3), course.reshape(-1, 3)
        radius_rad = np.radians(disc.size_deg / 2)
        drawn = geometry.prey_drawn(*flat, radius_rad, disc.elongation, display.distance_mm)
        yield DiscSeen(disc, rows["trial"].to_numpy(), direction, drawn)


def _directions(disc: DiscKind, rows: pd.DataFrame, seed: int, fps: float) -> np.ndarray:
    """Directions and courses, with x towards the screen's centre, y left and z up. Each is a path
    of the screen arena, turned as a whole to make the most of a flat screen: its middle is at the
    centre, but for the scatter, and its length along the heading."""
    own = {key: value for key, value in disc._asdict().items() if key in Screen.model_fields}
    trials = rows["trial"].to_numpy()
    scene = Screen(**own).stage(seed, trials, disc.duration_s, disc.settle_s)
    whole, part = np.divmod(np.arange(disc.frames(fps))[:, None] / fps / SAMPLE_S, 1)
    before, after = (scene.path_mm[:, 0, whole[:, 0].astype(int) + step] for step in (0, 1))
    path = geometry.unit(before + part * (after - before))

    ahead = geometry.unit(path.mean(axis=1))
    aside = path - (path @ ahead[:, :, None]) * ahead[:, None]
    along = np.linalg.svd(aside, full_matrices=False)[2][:, 0]
    along = np.where(np.abs(aside).max(axis=(1, 2))[:, None] > 1e-9, along, _left_of(ahead))
    along[((path[:, -1] - path[:, 0]) * along).sum(axis=1) < 0] *= -1
    turn = np.stack([ahead, along, np.cross(ahead, along)], axis=2)
    middle_deg = [(own.min(axis=1) + own.max(axis=1)) / 2 for own in to_angles_deg(path @ turn)]
    turn = turn @ _axes(to_vectors(*middle_deg), np.zeros(len(path))).transpose(0, 2, 1)

    scatter = draws.uniforms(draws.streams(seed, trials, "scatter"), 2)
    centre = to_vectors(*((2 * scatter - 1) * disc.scatter_deg))
    turn = turn @ _axes(centre, np.radians(rows["heading_deg"].to_numpy()))
    stride = after - before
    course = np.where(np.abs(stride).max(axis=2, keepdims=True) > 1e-9, stride, along[:, None])
    return np.array([path, geometry.tangent(path, course)]) @ turn


def _left_of(ahead: np.ndarray) -> np.ndarray:
    return geometry.unit(np.cross((0.0, 0.0, 1.0), ahead))


def _axes(ahead: np.ndarray, heading_rad: np.ndarray) -> np.ndarray:
    """For each direction, a frame whose y points along the heading, as rows."""
    left = _left_of(ahead)
    up = np.cross(ahead, left)
    along = np.cos(heading_rad)[:, None] * left + np.sin(heading_rad)[:, None] * up
    return np.stack([ahead, along, np.cross(ahead, along)], axis=1)
