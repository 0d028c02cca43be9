"""Playing one trial through the loop, and noting everything at each step."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels import sphere
from preycapture.model.loop import onlooker
from preycapture.model.loop.log import DECIMALS, strike_table
from preycapture.model.loop.scorer import NO_STRIKE
from preycapture.model.loop.simulation import Simulation
from preycapture.model.world.scene import sample_at
from preycapture.runs.experiment import Condition

MAX_CELL_ROWS = 20_000_000

_AIM = "launch_s", "aim_azimuth_deg", "aim_elevation_deg", "tip_x_mm", "tip_y_mm", "tip_z_mm"


@dataclass(frozen=True)
class Recording:
    """One agent's trial."""

    condition: Condition
    records: np.ndarray  # the scorer's
    steps: pd.DataFrame
    cells: pd.DataFrame
    strikes: pd.DataFrame
    end_s: float  # of the whole trial


def record(
    condition: Condition, seed: int, trial: int, span_s: tuple[float, float], room: int
) -> Recording:
    """The whole trial is played, and the steps within `span_s` are kept. `room` is the most rows
    that the cells may take."""
    simulation = Simulation(condition.setup, seed)
    steps, firing, records, aims = [], [], [], []
    target = 0
    for step in simulation.watch(np.array([trial])):
        time_s = float(step.time_s[0])
        seen = onlooker.sighting(simulation, 0, time_s, target)
        target = seen.target
        for strike in step.records:
            records.append(strike)
            aims.append(_aim(simulation, strike))
        if span_s[0] - 1e-9 <= time_s <= span_s[1] + 1e-9:
            firing.append(_firing(simulation))
            steps.append(_step(simulation, time_s, seen, firing[-1]))
            if (room := room - len(firing[-1]["cell"])) < 0:
                raise InputError(
                    f"trial {trial}: its firing is over the limit of {MAX_CELL_ROWS:,} rows. "
                    "Keep a part of it with --from-s and --to-s, or trace fewer agents."
                )
    scored = np.array(records)
    strikes = strike_table(scored, condition.agent, condition.setup.real_flies)
    strikes = strikes.drop(columns="agent").join(_rounded(pd.DataFrame(aims, columns=_AIM)))
    table = _rounded(pd.DataFrame(steps))
    return Recording(condition, scored, table, _cells(simulation, table, firing), strikes, time_s)


def _firing(simulation: Simulation) -> dict[str, np.ndarray]:
    activity = simulation.activity
    columns = {"rate_hz": onlooker.by_cell(simulation, 0, activity.rate_hz)}
    if activity.spikes is not None:
        columns["spikes"] = onlooker.by_cell(simulation, 0, activity.spikes).astype(np.int32)
    cells = np.flatnonzero(np.any(list(columns.values()), axis=0)).astype(np.int32)
    return {"cell": cells} | {name: values[cells] for name, values in columns.items()}


def _step(
    simulation: Simulation, time_s: float, seen: onlooker.Sighting, firing: dict[str, np.ndarray]
) -> dict[str, object]:
    flies_mm = onlooker.flies_mm(simulation, 0, time_s)
    images = simulation.world.view.direction[0]
    head_x_mm, head_y_mm, heading_rad = simulation.world.scene.head[0]

    def fly(name: str, number: int) -> dict[str, float]:
        where = _place(name, flies_mm[number]) | _angles(name, images[number])
        return where | _shape(simulation, name, number, time_s)

    row = {
        "time_s": time_s,
        "act": onlooker.act_name(simulation, 0, time_s),
        "head_x_mm": head_x_mm,
        "head_y_mm": head_y_mm,
        "heading_deg": math.degrees(heading_rad),
        **fly("prey", seen.target),
        **_angles("estimate", simulation.estimate.direction[0]),
        "lead_deg": seen.lead_deg,
        "steady": seen.is_steady,
        "size_deg": seen.size_deg,
        "speed_deg_s": seen.speed_deg_s,
        "summed_rate_hz": firing["rate_hz"].sum(dtype=np.float64),
        "strength_hz": simulation.estimate.strength_hz[0],
    }
    if len(flies_mm) > 1:
        row["prey"] = seen.target + 1
        for number in range(len(flies_mm)):
            row |= fly(f"prey{number + 1}", number)
    return row


def _shape(simulation: Simulation, name: str, number: int, time_s: float) -> dict[str, float]:
    """Nothing for a disc."""
    world = simulation.world
    if not (long_axis_rad := world.view.long_axis_rad[0, number]).any():
        return {}
    x, y, _ = world.headings.axis[0, number, sample_at(world.scene.path_mm, time_s)]
    if world.headings.on_screen:
        x, y = np.array(sphere.tangents(world.view.direction[0, number])) @ long_axis_rad
    return {
        f"{name}_heading_deg": math.degrees(math.atan2(y, x)),
        f"{name}_length_deg": 2 * math.degrees(np.linalg.norm(long_axis_rad)),
    }


def _aim(simulation: Simulation, strike: np.void) -> dict[str, float]:
    """Where the tongue went, and where its tip was at impact."""
    if strike["outcome"] == NO_STRIKE:
        return dict.fromkeys(_AIM, math.nan)
    act = simulation.body.act[0]
    flown_mm = (strike["impact_s"] - act["launch_s"]) * simulation.body.settings.tongue_mm_s
    tip_mm = simulation.world.scene.head[0] * (1, 1, 0) + flown_mm * onlooker.aim(simulation, 0)
    aim = np.array([act["aim_x"], act["aim_y"], act["aim_z"]])
    return {"launch_s": float(act["launch_s"])} | _angles("aim", aim) | _place("tip", tip_mm)


def _place(name: str, point_mm: np.ndarray) -> dict[str, float]:
    return {f"{name}_{axis}_mm": value for axis, value in zip("xyz", point_mm, strict=True)}


def _angles(name: str, direction: np.ndarray) -> dict[str, float]:
    azimuth, elevation = sphere.to_angles_deg(direction) if direction.any() else (math.nan,) * 2
    return {f"{name}_azimuth_deg": float(azimuth), f"{name}_elevation_deg": float(elevation)}


def _cells(
    simulation: Simulation, steps: pd.DataFrame, firing: list[dict[str, np.ndarray]]
) -> pd.DataFrame:
    if not firing:
        return pd.DataFrame()
    columns = {name: np.concatenate([step[name] for step in firing]) for name in firing[0]}
    cells = columns.pop("cell")
    azimuth_deg, elevation_deg = np.round(sphere.to_angles_deg(simulation.mosaic.centres), DECIMALS)
    return pd.DataFrame(
        {
            "time_s": np.repeat(steps["time_s"].to_numpy(), [len(step["cell"]) for step in firing]),
            "cell": cells,
            "azimuth_deg": azimuth_deg[cells],
            "elevation_deg": elevation_deg[cells],
            **columns,
        }
    )


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    """As the log is, but times keep the digits that the shortest step needs."""
    numbers = table.select_dtypes(float).columns
    places = {name: 9 if name == "time_s" else DECIMALS for name in numbers}
    return table.assign(**(table[numbers].round(places) + 0.0))
