"""The measurements behind the paper's claims. Tables have the fields of `Tracking` as columns."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.leonardo_meister import moving_discs, readouts
from preycapture.papers.leonardo_meister.moving_discs import DiscTrials, Models, covering, passing
from preycapture.papers.leonardo_meister.readouts import decode

SIZES_DEG = (2, 4, 8)
SPEEDS_DEG_S = (6, 12, 16, 24, 30, 36, 42, 48, 54, 60)
USUAL, SMALL = (4, 24), (2, 16)  # the paper's two worked examples, as (size_deg, speed_deg_s)
COVERAGES = (1.0, 1.5, 2.5, 5.0, 10.0)
CENTRE_SDS_DEG = (0.0, 0.5, 1.0, 2.0, 3.0, 4.0)
CENTRE_DRAWS = 10
FIRST_SPIKES = (1, 2, 3, 4, 6, 8, 12, 16)
READOUTS = {"PVA": readouts.pva, "Winner-take-all": readouts.winner, "Burst time": readouts.burst}
AFTER_TURN_S = (0.1, 0.4)  # from when the retina can know of a turn until it has settled
LEG_S = 0.45  # between turns: the paper's paths spanned about 11°
CROSSING = (4, 10)  # the disc of Figure 1C and D

_PLACES, _REPEATS = 16, 8


def lead_s(agent: AgentSettings, target: tuple[int, int]) -> float:
    return passing(agent, target).errors().lead_s


def single_trials(
    agent: AgentSettings, target: tuple[int, int], places: int = _PLACES, repeats: int = _REPEATS
) -> DiscTrials:
    return passing(agent, target, places, repeats=repeats, keep_cells=True)


def scatter_deg(recording: DiscTrials, estimate_deg: np.ndarray, repeats: int = _REPEATS) -> float:
    """The SD of one coordinate of the estimate, among repeats of one path at one place."""
    steady = recording.path.is_steady
    by_place = estimate_deg[:, steady].reshape(-1, repeats, steady.sum() * 2)
    by_repeat = pd.DataFrame(by_place.swapaxes(0, 1).reshape(repeats, -1))
    return float(np.sqrt(by_repeat.var().mean()))


def mean_rate_grid(models: Models) -> pd.DataFrame:
    """LN and LfN at every size and speed, on mean rates."""
    return pd.DataFrame(
        {"model": model, "size_deg": size, "speed_deg_s": speed}
        | passing(covering(agent), (size, speed)).errors()._asdict()
        for model, agent in (("LN", models.ln), ("LfN", models.lfn))
        for size in SIZES_DEG
        for speed in SPEEDS_DEG_S
    )


def single_trial_grid(models: Models) -> pd.DataFrame:
    """Spiking LfN cells at every size and speed, at the published coverage."""
    rows, repeats = [], 2
    for size in SIZES_DEG:
        for speed in SPEEDS_DEG_S:
            recording = single_trials(models.spiking, (size, speed), 32, repeats)
            estimate_deg = decode(recording)
            sd_deg = scatter_deg(recording, estimate_deg, repeats)
            errors = recording.errors(estimate_deg)._asdict()
            rows.append({"size_deg": size, "speed_deg_s": speed, "sd_deg": sd_deg} | errors)
    return pd.DataFrame(rows)


def coverage(models: Models) -> pd.DataFrame:
    rows = []
    for size, speed in (USUAL, SMALL):
        for factor in COVERAGES:
            trials = single_trials(covering(models.spiking, factor), (size, speed), 32, repeats=1)
            mean = passing(covering(models.lfn, factor), (size, speed)).errors()
            point = {"size_deg": size, "coverage": factor}
            rows.append(point | {"rates": "mean"} | mean._asdict())
            rows.append(point | {"rates": "single"} | trials.errors(decode(trials))._asdict())
    return pd.DataFrame(rows)


def uncertain_centres(recording: DiscTrials) -> pd.DataFrame:
    """Each read-out of the same spikes, with Gaussian errors in the centres that it knows."""
    offsets = np.random.default_rng(0).normal(size=(CENTRE_DRAWS, *recording.mosaic_deg.shape))
    rows = []
    for name, read in READOUTS.items():
        weights = [read(cells.activity) for cells in recording.cells]
        exact_deg = decode(recording, read)
        for draw, offset in enumerate(offsets):
            # The estimate is linear in the centres, so one shift serves every SD.
            pairs = zip(weights, recording.cells, strict=True)
            shift = np.stack([readouts.position_deg(w, offset[c.number]) for w, c in pairs])
            rows += [
                {"readout": name, "draw": draw, "centre_sd_deg": sd_deg}
                | recording.errors(exact_deg + sd_deg * shift)._asdict()
                for sd_deg in CENTRE_SDS_DEG
            ]
    return pd.DataFrame(rows)


def spikes_per_burst(recording: DiscTrials, counts: tuple[int, ...] = FIRST_SPIKES) -> pd.DataFrame:
    """The burst-time decoder by spikes admitted. The last row admits them all."""
    return pd.DataFrame(
        {"first_spikes": keep}
        | recording.errors(decode(recording, partial(readouts.burst, keep=keep)))._asdict()
        for keep in (*counts, 1000)
    )


def burst_shape(recording: DiscTrials) -> tuple[float, float]:
    """The spikes in a burst and its length in seconds, for the burst that a typical spike is in.
    The disc passes each cell once, so a cell's spikes are one burst."""
    counts = np.concatenate([cells.activity for cells in recording.cells], axis=1)
    first, last = (counts > 0).argmax(axis=0), len(counts) - 1 - (counts[::-1] > 0).argmax(axis=0)
    time_s = recording.path.time_s
    is_whole_and_steady = moving_discs.during(time_s[first], -1.0, 0.0)
    spikes = np.where(is_whole_and_steady, counts.sum(axis=0), 0)
    length_s = time_s[last] - time_s[first]
    if not spikes.any():
        return 0.0, 0.0
    return float(np.average(spikes, weights=spikes)), float(np.average(length_s, weights=spikes))


class Turn(NamedTuple):
    """Means over places, against the time since the turn."""

    time_s: np.ndarray
    estimate_deg: np.ndarray  # (samples, 2); the old course is along x
    activity: np.ndarray  # summed firing, as a share of that before the turn
    error_deg: np.ndarray  # root mean square

    def run_on_s(self, swing_deg: float = 45.0) -> float:
        """When the estimate's own course has swung this far from the old one."""
        step_deg = np.diff(self.estimate_deg, axis=0)
        course_deg = np.degrees(np.arctan2(step_deg[:, 1], step_deg[:, 0]))
        midway_s = (self.time_s[1:] + self.time_s[:-1]) / 2
        swung = np.flatnonzero((midway_s > 0) & (course_deg >= swing_deg))
        if not len(swung):
            return np.nan
        around = slice(swung[0] - 1, swung[0] + 1)
        return float(np.interp(swing_deg, course_deg[around], midway_s[around]))

    def after(self, values: np.ndarray) -> float:
        return float(values[moving_discs.during(self.time_s, *AFTER_TURN_S)].mean())


def turn(agent: AgentSettings, turn_deg: float) -> Turn:
    size_deg, speed_deg_s = USUAL
    path = moving_discs.turning(speed_deg_s, turn_deg, moving_discs.times(last_s=0.6))
    recording = moving_discs.record(agent, path, size_deg, places=128)
    shown = path.time_s >= -0.2
    estimate_deg, strength_hz = recording.estimate_deg[:, shown], recording.strength_hz[:, shown]
    squared = ((estimate_deg - path.position_deg[shown]) ** 2).sum(axis=-1)
    before_hz = strength_hz[:, path.time_s[shown] <= 0].mean()
    return Turn(
        path.time_s[shown],
        np.nanmean(estimate_deg, axis=0),
        strength_hz.mean(axis=0) / before_hz,
        np.sqrt(np.nanmean(squared, axis=0)),
    )


def crossing(agent: AgentSettings, target: tuple[int, int] = CROSSING) -> pd.Series:
    """One cell's rate, against the time since the disc's centre crossed its own."""
    size_deg, speed_deg_s = target
    path = moving_discs.straight(speed_deg_s, last_s=1.5)
    cells = moving_discs.record(agent, path, size_deg, 1, keep_cells=True, on_cell=True).cells[0]
    return pd.Series(cells.at_origin(), path.time_s)


def peak_s(rate_hz: pd.Series) -> float:
    """The middle of the peak, which is flat if the cell reaches its ceiling."""
    return float(np.mean(rate_hz.index[rate_hz == rate_hz.max()]))


class TrackingResults(NamedTuple):
    models: Models
    mean_rates: pd.DataFrame
    single_trials: pd.DataFrame
    scatter_deg: float
    coverage: pd.DataFrame
    centres: pd.DataFrame
    bursts: pd.DataFrame
    burst_shape: tuple[float, float]
    turns: dict[int, Turn]
    ln_turn: Turn
    crossings: dict[str, pd.Series]


def run(models: Models) -> TrackingResults:
    usual = single_trials(models.spiking, USUAL)
    return TrackingResults(
        models=models,
        mean_rates=mean_rate_grid(models),
        single_trials=single_trial_grid(models),
        scatter_deg=scatter_deg(usual, decode(usual)),
        coverage=coverage(models),
        centres=uncertain_centres(usual),
        bursts=spikes_per_burst(usual),
        burst_shape=burst_shape(usual),
        turns={turn_deg: turn(models.lfn, turn_deg) for turn_deg in (90, 180)},
        ln_turn=turn(models.ln, 90),
        crossings={"OFF": crossing(models.lfn), "ON": crossing(models.on)},
    )
