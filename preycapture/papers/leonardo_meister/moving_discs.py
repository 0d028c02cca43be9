"""Show a moving disc to an agent's retina, and record cells and decoder.

Paths are drawn on a chart, as (longitude, latitude) in degrees. Each trial lays its chart on the
mosaic at a place and an angle of its own, so no result hangs on one path through the cells.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws, sphere
from preycapture.core.settings import flatten
from preycapture.core.view import View
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.sheet import Sheet
from preycapture.model.stimuli.open_loop import OpenLoop
from preycapture.model.world.screen import Screen
from preycapture.reports.analysis.tracking import Tracking, tracking_errors
from preycapture.runs.keys import override_agent

STEP_S = 0.005  # the paper's bins
SETTLE_S = 2.0  # paths begin this long before time zero, to leave the onset transient behind
STEADY_S = 0.25  # straight paths are measured this long either side of time zero
AFTER_S = 0.5  # and go on for this long after it, for rate estimates that look ahead

_SCREEN = Screen()
_ON_SENSITIVITY = 10.0  # the trailing edge gives about a tenth of the leading edge's drive


class Models(NamedTuple):
    """One kind of cell in the paper's four forms, each read by the PVA."""

    lfn: AgentSettings
    ln: AgentSettings
    on: AgentSettings
    spiking: AgentSettings

    @classmethod
    def of(cls, agent: AgentSettings) -> "Models":
        """From an agent's retina, receptive-field size and, if it spikes, regularity."""
        cell = agent.retina
        if not cell.gain_control or cell.polarity != "off":
            raise InputError(
                "this paper's claims are about OFF cells with gain control. Give such an agent; "
                "the experiments make its LN and ON forms themselves."
            )
        size = MosaicSettings(sigma_um=agent.mosaic.sigma_um, um_per_deg=agent.mosaic.um_per_deg)
        lfn = AgentSettings(mosaic=size, retina=cell)
        on = {"polarity": "on", "sensitivity": _ON_SENSITIVITY * cell.sensitivity}
        return cls(
            lfn,
            changed(lfn, retina={"gain_control": False}),
            lfn.model_copy(update={"retina": cell.model_copy(update=on)}),
            changed(lfn.model_copy(update={"spikes": agent.spikes}), spikes={"kind": "gamma"}),
        )


class DiscPath(NamedTuple):
    time_s: np.ndarray  # (samples,)
    position_deg: np.ndarray  # (samples, 2)

    @property
    def is_steady(self) -> np.ndarray:
        return during(self.time_s, -STEADY_S, STEADY_S)


class FiredCells(NamedTuple):
    """The cells that fired in one trial."""

    number: np.ndarray  # (cells,), in the mosaic
    centre_deg: np.ndarray  # (cells, 2), on the trial's chart
    activity: np.ndarray  # (samples, cells): spike counts if the cells spike, else rates in Hz

    def at_origin(self) -> np.ndarray:
        """The activity of the cell that a chart was centred on."""
        return self.activity[:, np.hypot(*self.centre_deg.T) < 1e-3].sum(axis=1)


@dataclass(frozen=True)
class DiscTrials:
    path: DiscPath
    estimate_deg: np.ndarray  # (trials, samples, 2), from the agent's decoder; NaN when silent
    strength_hz: np.ndarray  # (trials, samples)
    cells: list[FiredCells]  # by trial, if asked for
    mosaic_deg: np.ndarray  # (cells, 2): every centre, on the first trial's chart
    last_gain: np.ndarray  # (cells,): every gain, at the end of the first trial

    def errors(self, estimate_deg: np.ndarray | None = None) -> Tracking:
        """The errors of the agent's estimate, or of another, on a straight path."""
        estimate_deg = self.estimate_deg if estimate_deg is None else estimate_deg
        (time_s, target_deg), steady = self.path, self.path.is_steady
        return tracking_errors(time_s[steady], target_deg[steady], estimate_deg[:, steady])


def changed(agent: AgentSettings, **tables: dict[str, Any]) -> AgentSettings:
    """A checked copy, as in `changed(agent, mosaic={"coverage": 5.0})`."""
    return override_agent(agent, flatten(tables), "")


def covering(agent: AgentSettings, coverage: float = 5.0) -> AgentSettings:
    """By default, at the coverage with which the paper measures systematic errors."""
    return changed(agent, mosaic={"coverage": coverage})


def during(time_s: np.ndarray, first_s: float, last_s: float) -> np.ndarray:
    return (time_s > first_s - 1e-9) & (time_s < last_s + 1e-9)


def times(
    first_s: float = -SETTLE_S, last_s: float = AFTER_S, step_s: float = STEP_S
) -> np.ndarray:
    return np.arange(round(first_s / step_s), round(last_s / step_s) + 1) * step_s


def straight(speed_deg_s: float, first_s: float = -SETTLE_S, last_s: float = AFTER_S) -> DiscPath:
    """Along the x axis, through the origin at time zero."""
    return turning(speed_deg_s, 0.0, times(first_s, last_s))


def turning(speed_deg_s: float, turn_deg: float, time_s: np.ndarray) -> DiscPath:
    """Along the x axis to the origin, and from time zero on at `turn_deg` to it."""
    course_rad = np.where(time_s > 0, np.radians(turn_deg), 0.0)
    course = np.column_stack([np.cos(course_rad), np.sin(course_rad)])
    return DiscPath(time_s, speed_deg_s * time_s[:, None] * course)


def record(
    agent: AgentSettings,
    path: DiscPath,
    size_deg: float,
    places: int = 32,
    repeats: int = 1,
    *,
    contrast: float = -1.0,
    elongation: float = 1.0,
    keep_cells: bool = False,
    on_cell: bool = False,
) -> DiscTrials:
    """Show the path `repeats` times running at each of `places` places. With `on_cell`, each
    chart's origin is the centre of a cell. An `elongation` stretches the disc along its path."""
    trials, samples = places * repeats, len(path.time_s)
    mosaic, step_s = agent.mosaic.build(), float(path.time_s[1] - path.time_s[0])
    stages = agent.retina, agent.spikes, agent.decoder
    loop = OpenLoop(mosaic, *stages, rows=trials, step_s=step_s)

    charts = np.repeat(_charts(places, mosaic if on_cell else None), repeats, axis=0)
    directions = sphere.to_vectors(*path.position_deg.T) @ charts
    view = View.blank(trials)
    view.radius_rad[:], view.contrast[:] = np.radians(size_deg / 2), contrast

    long_axes_rad = np.zeros_like(directions)
    if elongation > 1:
        courses = np.gradient(directions, axis=1)
        courses /= np.linalg.norm(courses, axis=2, keepdims=True)
        long_axes_rad = courses * np.radians(elongation * size_deg / 2)

    def views() -> Iterator[View]:
        for sample in range(samples):
            view.direction[:, 0] = directions[:, sample]
            view.long_axis_rad[:, 0] = long_axes_rad[:, sample]
            yield view

    estimates, strength_hz = np.zeros((trials, samples, 3)), np.zeros((trials, samples))
    sheets = []
    for sample, (_, activity, estimate) in enumerate(loop.run(views())):
        estimates[:, sample], strength_hz[:, sample] = estimate.direction, estimate.strength_hz
        if keep_cells:
            sheets.append(_copy(activity.spikes or activity.rate_hz))

    estimate_deg = _on_chart(estimates, charts)
    estimate_deg[strength_hz == 0] = np.nan
    cells = _by_trial(sheets, mosaic, charts) if keep_cells else []
    mosaic_deg = _on_chart(mosaic.centres, charts[0])
    return DiscTrials(path, estimate_deg, strength_hz, cells, mosaic_deg, loop.stages[0].gain(0))


def passing(
    agent: AgentSettings, target: tuple[int, int], places: int = 32, **options: Any
) -> DiscTrials:
    """`record`, for a target of (size_deg, speed_deg_s) on the usual straight path."""
    size_deg, speed_deg_s = target
    return record(agent, straight(speed_deg_s), size_deg, places, **options)


def _charts(places: int, snap_to: Mosaic | None) -> np.ndarray:
    """Each chart's origin and the directions of its x and y axes there, as (places, 3, 3)."""
    sideways, upward, angle = draws.uniforms(draws.streams(0, np.arange(places), "chart"), 3)
    azimuth_deg = (2 * sideways - 1) * _SCREEN.scatter_deg
    elevation_deg = (2 * upward - 1) * _SCREEN.scatter_deg + _SCREEN.elevation_deg
    origin = sphere.to_vectors(azimuth_deg, elevation_deg)
    if snap_to:
        origin = snap_to.centres[(origin @ snap_to.centres.T).argmax(axis=1)]
    left = sphere.to_vectors(sphere.to_angles_deg(origin)[0] + 90, 0)
    up = np.cross(origin, left)
    cosine, sine = np.cos(2 * np.pi * angle)[:, None], np.sin(2 * np.pi * angle)[:, None]
    return np.stack([origin, cosine * left + sine * up, cosine * up - sine * left], axis=1)


def _on_chart(vectors: np.ndarray, charts: np.ndarray) -> np.ndarray:
    return np.stack(sphere.to_angles_deg(vectors @ charts.swapaxes(-1, -2)), axis=-1)


def _copy(sheet: Sheet) -> Sheet:
    most = sheet.filled.max()
    return Sheet(sheet.filled.copy(), sheet.tile[:, :most].copy(), sheet.value[:, :most].copy())


def _by_trial(sheets: list[Sheet], mosaic: Mosaic, charts: np.ndarray) -> list[FiredCells]:
    numbers = np.cumsum(mosaic.is_cell).reshape(mosaic.is_cell.shape) - 1
    events = []
    for sample, sheet in enumerate(sheets):
        in_use = np.arange(sheet.tile.shape[1]) < sheet.filled[:, None]
        row, entry, lane = np.nonzero((sheet.value > 0) & in_use[..., None])
        cell = numbers[sheet.tile[row, entry], lane]
        events.append((row, np.full(len(row), sample), cell, sheet.value[row, entry, lane]))
    rows, samples, cells, values = map(np.concatenate, zip(*events, strict=True))
    trials = []
    for trial, chart in enumerate(charts):
        own = rows == trial
        fired, column = np.unique(cells[own], return_inverse=True)
        activity = np.zeros((len(sheets), len(fired)), np.float32)
        activity[samples[own], column] = values[own]
        trials.append(FiredCells(fired, _on_chart(mosaic.centres[fired], chart), activity))
    return trials
