"""The table of steps. `onlooker` says the same of one step, for the window; here it is said of
thousands at once."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.loop.log import DECIMALS
from preycapture.model.loop.onlooker import STALE_S, WALKING_DEG_S
from preycapture.model.loop.simulation import Simulation
from preycapture.model.world.paths import SAMPLE_S

Columns = dict[str, np.ndarray]
_Notes = SimpleNamespace  # copies of the loop's arrays, with a row for each trial and step

_ACTS = np.array(["watching", "stalking", "turning", "creeping", "striking", "recovering"], object)
_BLOCK_STEPS = 20_000  # enough to share NumPy's overhead, and few enough to stay in the cache


class Steps:
    """Notes the steps of a simulation's trials, and turns them into tables a block at a time."""

    def __init__(self, simulation: Simulation, has_long_prey: bool) -> None:
        self._simulation, self._has_long_prey = simulation, has_long_prey
        self._target = np.zeros(simulation.batch.rows, np.int64)
        self._notes: list[_Notes] = []
        self._noted = 0
        self._blocks: list[Columns] = []

    def follow_target(self, time_s: np.ndarray) -> None:
        """Find the fly that is nearest to the estimate. While there is none, the last stands."""
        images, estimate = self._simulation.world.view.direction, self._simulation.estimate
        if images.shape[1] > 1:
            self._target[time_s == 0] = 0
            nearest = np.einsum("rfx,rx->rf", images, estimate.direction).argmax(axis=1)
            self._target = np.where(estimate.direction.any(axis=1), nearest, self._target)

    def note(self, rows: np.ndarray, time_s: np.ndarray, summed_rate_hz: np.ndarray) -> None:
        """The last two have a value for each of `rows`."""
        simulation, world = self._simulation, self._simulation.world
        path_mm = world.scene.path_mm
        sample = np.minimum((time_s / SAMPLE_S + 1e-9).astype(int), path_mm.shape[2] - 2)
        before_mm = path_mm[rows, :, sample]
        stride_mm = path_mm[rows, :, sample + 1] - before_mm
        notes = _Notes(
            trial=simulation.batch.trial[rows],
            time_s=time_s,
            act=simulation.body.act.view(float).reshape(len(path_mm), -1)[rows],  # quicker to join
            still_s=simulation.body.senses.still_s[rows],
            head=world.scene.head[rows],
            estimate=simulation.estimate.direction[rows],
            strength_hz=simulation.estimate.strength_hz[rows],
            judged_mm=simulation.estimate.distance_mm[rows],
            summed_rate_hz=summed_rate_hz,
            target=self._target[rows],
            # The rest also have an axis for the flies.
            before_mm=before_mm,
            place_mm=before_mm + (time_s / SAMPLE_S - sample)[:, None, None] * stride_mm,
            stride_mm=stride_mm,
            body_axis=world.headings.axis[rows, :, sample],
            image=world.view.direction[rows],
            radius_rad=world.view.radius_rad[rows],
            long_axis_rad=world.view.long_axis_rad[rows],
        )
        self._notes.append(notes)
        self._noted += len(rows)
        if self._noted >= _BLOCK_STEPS:
            self._close_block()

    def table(self) -> pd.DataFrame:
        self._close_block()
        return by_trial(self._blocks)

    def _close_block(self) -> None:
        if self._notes:
            parts = [vars(notes) for notes in self._notes]
            joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
            self._blocks.append(rounded(self._columns(_Notes(**joined))))
        self._notes, self._noted = [], 0

    def _columns(self, notes: _Notes) -> Columns:
        target = np.arange(len(notes.trial)), notes.target
        lead_deg, speed_deg_s = _lead_and_speed(notes, target)
        is_seen = notes.estimate.any(axis=1)
        columns = {
            "trial": notes.trial,
            "time_s": notes.time_s,
            "act": self._act_names(notes),
            "head_x_mm": notes.head[:, 0],
            "head_y_mm": notes.head[:, 1],
            "heading_deg": np.degrees(notes.head[:, 2]),
            **self._fly("prey", notes, target),
            **_angles("estimate", np.where(is_seen[:, None], notes.estimate, np.nan)),
            "lead_deg": np.where(is_seen, lead_deg, np.nan),
            "steady": is_seen & (notes.still_s >= STALE_S) & (speed_deg_s >= WALKING_DEG_S),
            "size_deg": 2 * np.degrees(notes.radius_rad[target]),
            "speed_deg_s": speed_deg_s,
            "summed_rate_hz": notes.summed_rate_hz,
            "strength_hz": notes.strength_hz,
        }
        if self._simulation.setup.agent.eyes.apart_mm:
            columns["estimate_distance_mm"] = np.where(notes.judged_mm > 0, notes.judged_mm, np.nan)
        flies = notes.image.shape[1]
        if flies > 1:
            columns["prey"] = notes.target + 1
            for fly in range(flies):
                columns |= self._fly(f"prey{fly + 1}", notes, (slice(None), fly))
        return columns

    def _fly(self, name: str, notes: _Notes, which: tuple) -> Columns:
        """Where a fly is and, unless it is a disc, how it lies."""
        image = notes.image[which]
        columns = place(name, notes.place_mm[which]) | _angles(name, image)
        if not self._has_long_prey:
            return columns
        long_axis_rad = notes.long_axis_rad[which]
        length_deg = 2 * np.degrees(np.linalg.norm(long_axis_rad, axis=1))
        if self._simulation.world.headings.on_screen:
            left = np.cross((0, 0, 1), image)
            x, y = np.vecdot(left, long_axis_rad), np.vecdot(np.cross(image, left), long_axis_rad)
        else:
            x, y = notes.body_axis[which][:, :2].T.astype(float)
        is_long = length_deg > 0
        return columns | {
            f"{name}_heading_deg": np.where(is_long, np.degrees(np.arctan2(y, x)), np.nan),
            f"{name}_length_deg": np.where(is_long, length_deg, np.nan),
        }

    def _act_names(self, notes: _Notes) -> np.ndarray:
        body, time_s = self._simulation.body, notes.time_s
        act = notes.act.view(body.act.dtype)[:, 0]
        is_move = np.isnan(act["launch_s"])
        tests = [
            time_s < self._simulation.setup.trial.settle_s - 1e-9,
            time_s >= act["ready_from_s"] - 1e-9,
            is_move & (time_s < act["commit_s"] + act["turn_s"]),
            is_move,
            time_s < act["launch_s"] + body.settings.flight_s,
        ]
        return _ACTS[np.select(tests, range(len(tests)), len(tests))]


def _lead_and_speed(notes: _Notes, target: tuple) -> tuple[np.ndarray, np.ndarray]:
    """The estimate's error along the prey's course, in degrees, and the prey's own speed in °/s."""
    eye_mm, stride_mm = notes.head * (1, 1, 0), notes.stride_mm[target]
    prey = notes.place_mm[target] - eye_mm
    prey /= np.linalg.norm(prey, axis=1, keepdims=True)
    distance_mm = np.linalg.norm(notes.before_mm[target] - eye_mm, axis=1)
    sideways_mm = stride_mm - np.vecdot(stride_mm, prey)[:, None] * prey
    length_mm = np.linalg.norm(sideways_mm, axis=1)

    x, y, z = notes.estimate.T
    level = (x + 1j * y) * np.exp(1j * notes.head[:, 2])
    estimate = np.column_stack([level.real, level.imag, z])  # in the world's frame, as the prey is
    error_rad = np.arccos(np.vecdot(estimate, prey).clip(-1, 1))
    along = np.vecdot(estimate, sideways_mm) / np.where(length_mm > 1e-9, length_mm, np.nan)
    lead_rad = along / np.sinc(error_rad / np.pi)
    return np.degrees(lead_rad), np.degrees(length_mm / distance_mm) / SAMPLE_S


def place(name: str, points_mm: np.ndarray) -> Columns:
    return {f"{name}_{axis}_mm": points_mm[:, at] for at, axis in enumerate("xyz")}


def _angles(name: str, directions: np.ndarray) -> Columns:
    azimuth_deg, elevation_deg = to_angles_deg(directions)
    return {f"{name}_azimuth_deg": azimuth_deg, f"{name}_elevation_deg": elevation_deg}


def rounded(columns: Columns) -> Columns:
    """As the log is, but times keep the digits that the shortest step needs."""
    return {
        name: values.round(9 if name == "time_s" else DECIMALS) + 0.0
        if values.dtype == float
        else values
        for name, values in columns.items()
    }


def by_trial(blocks: list[Columns]) -> pd.DataFrame:
    """One table, with each trial's rows together. The blocks are emptied, to spare memory."""
    if not blocks:
        return pd.DataFrame()
    order = np.argsort(np.concatenate([block["trial"] for block in blocks]), kind="stable")
    columns = {
        name: np.concatenate([block.pop(name) for block in blocks])[order]
        for name in list(blocks[0])
    }
    return pd.DataFrame(columns, copy=False)
