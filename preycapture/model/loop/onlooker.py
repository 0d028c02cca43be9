"""What an onlooker can say of a trial under way. Nothing here writes to the simulation."""

import math
from typing import NamedTuple

import numpy as np

from preycapture.core.kernels.sphere import Vector, blend, dot, scaled, unit
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.sheet import Sheet
from preycapture.model.world.paths import SAMPLE_S

# After the head moves, the retina still holds the sweep, and lead says nothing of the circuit.
STALE_S = 0.2
WALKING_DEG_S = 2.0


class Sighting(NamedTuple):
    """The fly that is nearest to the estimate, as the eye sees it in one step."""

    target: int
    size_deg: float
    speed_deg_s: float  # of its own walk, whatever the head does
    course: Vector | None  # of its image, in the head's frame; None while it rests
    lead_deg: float  # the estimate's error along that course, as `error_along_deg` is the tongue's
    is_steady: bool  # the head is still, the fly moves and there is an estimate


def sighting(simulation: Simulation, row: int, time_s: float, target: int) -> Sighting:
    """While there is no estimate, the last `target` stands."""
    view, scene = simulation.world.view, simulation.world.scene
    # It runs at every step, and for three numbers plain Python is quicker than NumPy.
    path_mm, estimate = scene.path_mm[row], simulation.estimate.direction[row].tolist()
    flies, is_seen = view.direction[row].tolist(), any(estimate)
    if is_seen:
        target = max(range(len(path_mm)), key=lambda fly: dot(flies[fly], estimate))
    sample = min(int(time_s / SAMPLE_S + 1e-9), path_mm.shape[1] - 2)
    (x, y, z), (next_x, next_y, next_z) = path_mm[target, sample : sample + 2].tolist()
    eye_x, eye_y, heading_rad = scene.head[row].tolist()
    facing = complex(math.cos(heading_rad), -math.sin(heading_rad))
    level, place = complex(next_x - x, next_y - y) * facing, complex(x - eye_x, y - eye_y) * facing
    stride_mm = level.real, level.imag, next_z - z
    # The body's centre, as for the scorer. That of a long body's image is nearer its nearer end.
    prey = unit(blend(1.0, (place.real, place.imag, z), time_s / SAMPLE_S - sample, stride_mm))
    sideways_mm = blend(1.0, stride_mm, -dot(stride_mm, prey), prey)
    length_mm = math.hypot(*sideways_mm)
    speed_deg_s = math.degrees(length_mm / math.hypot(x - eye_x, y - eye_y, z)) / SAMPLE_S
    course = scaled(1 / length_mm, sideways_mm) if length_mm > 1e-9 else None

    lead_deg = math.nan
    if is_seen and course is not None:
        error_rad = math.acos(max(min(dot(estimate, prey), 1.0), -1.0))
        stretch = error_rad / math.sin(error_rad) if error_rad else 1.0
        lead_deg = math.degrees(stretch * dot(estimate, course))
    is_steady = is_seen and is_still(simulation, row) and speed_deg_s >= WALKING_DEG_S
    size_deg = 2 * math.degrees(view.radius_rad[row, target])
    return Sighting(target, size_deg, speed_deg_s, course, lead_deg, is_steady)


def is_still(simulation: Simulation, row: int) -> bool:
    """Whether the head has been at rest for long enough to leave no mark on the retina."""
    return bool(simulation.body.senses.still_s[row] >= STALE_S)


def act_name(simulation: Simulation, row: int, time_s: float) -> str:
    """What the agent is doing. A strike lasts from commitment to the tongue's full reach."""
    act = simulation.body.act[row]
    if time_s < simulation.setup.trial.settle_s - 1e-9:
        return "watching"
    if time_s >= act["ready_from_s"] - 1e-9:
        return "stalking"
    if math.isnan(act["launch_s"]):
        return "turning" if time_s < act["commit_s"] + act["turn_s"] else "creeping"
    is_out = time_s < act["launch_s"] + simulation.body.settings.flight_s
    return "striking" if is_out else "recovering"


def aim(simulation: Simulation, row: int) -> np.ndarray:
    """The direction of the present strike in the world's frame, once the tongue is launched."""
    act, heading_rad = simulation.body.act[row], simulation.world.scene.head[row, 2]
    level = complex(act["aim_x"], act["aim_y"]) * np.exp(1j * heading_rad)
    return np.array([level.real, level.imag, act["aim_z"]])


def flies_mm(simulation: Simulation, row: int, time_s: float) -> np.ndarray:
    """Where each fly is."""
    path_mm = simulation.world.scene.path_mm[row]
    sample = min(int(time_s / SAMPLE_S), path_mm.shape[1] - 2)
    share = time_s / SAMPLE_S - sample
    return (1 - share) * path_mm[:, sample] + share * path_mm[:, sample + 1]


def by_cell(simulation: Simulation, row: int, sheet: Sheet) -> np.ndarray:
    """One trial's rates or spikes, for every cell."""
    rows = slice(row, row + 1)
    return Sheet(*(part[rows] for part in sheet)).dense(simulation.mosaic)[0]
