"""One cell's spikes under known stimuli: checked, binned, and split for a fair test."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from preycapture.core.errors import InputError
from preycapture.lab.cells import layouts
from preycapture.lab.cells.frames import (
    MAX_RECORDED_S,
    Frames,
    Shown,
    as_shown,
    is_same,
    rebin,
    step_edges_s,
)
from preycapture.lab.cells.unseen import set_aside
from preycapture.model.retina.movie import Movie
from preycapture.model.stimuli.discs import Disc

_BIN_S = 0.02  # about the width of the paper's smoothing window
BLOCK_S = 0.5  # trials are cut into blocks, whose errors count as independent
_FEWEST_REPEATS = 4  # two to fit, and two whose difference shows the cell's own variability
_FEWEST_SPIKES = 50

# The bins' edges, the counts in them, and the held-out trials step by step.
_Binned = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Repeats:
    """The spikes under one stimulus."""

    shown: Shown
    edges_s: np.ndarray  # (bins + 1,)
    counts: np.ndarray  # (bins, trials)
    held_out: np.ndarray  # (steps, every second trial); none if there are too few
    is_fitted: np.ndarray  # (bins,)
    is_unseen: np.ndarray  # (bins,) under stimulus that the fit never meets

    @property
    def fitted(self) -> np.ndarray:
        """The counts of the trials that are fitted."""
        return self.counts[:, ::2] if self.held_out.size else self.counts

    @property
    def fitted_spikes(self) -> np.ndarray:
        """(bins,) over those trials, and 0 in the bins that are kept from the fit."""
        return self.fitted.sum(axis=1) * self.is_fitted

    @property
    def middles_s(self) -> np.ndarray:
        return (self.edges_s[:-1] + self.edges_s[1:]) / 2

    def by_block(self, values: np.ndarray) -> np.ndarray:
        """Sums of (bins, ...) over each block."""
        return np.add.reduceat(values, np.unique(self.middles_s // BLOCK_S, True)[1])


def read_recording(
    stimulus: Any,
    spike_times_s: Any = None,
    spike_counts: Any = None,
    frame_times_s: Any = None,
    frame_rate_hz: float | None = None,
) -> tuple[list[Repeats], list[str]]:
    """The trials by stimulus, and warnings."""
    if (spike_times_s is None) == (spike_counts is None):
        raise InputError("fit_cell: give either spike_times_s or spike_counts.")
    is_counted = spike_counts is not None
    stimuli, clocks = layouts.items(stimulus), layouts.frame_times(frame_times_s)
    count = max(len(stimuli or ()), len(clocks or ())) or None
    warnings: list[str] = []
    if is_counted:
        first = stimuli[0] if stimuli else stimulus
        frames = len(first.contrast) if isinstance(first, Movie) else np.size(first)
        trials = layouts.spike_counts(spike_counts, frames)
    else:
        trials, warnings = layouts.spike_times(spike_times_s, count)
    spikes = sum(map(len, trials))
    is_session = bool(clocks) and len(trials) == 1 and not is_counted  # for the clocks to cut up
    if is_session:
        trials = trials * len(clocks or ())
    stimuli = layouts.for_each("stimuli", stimulus, stimuli, len(trials))
    clocks = layouts.for_each("lists of frame times", frame_times_s, clocks, len(trials))

    groups: dict[Shown, list[np.ndarray]] = {}
    known: dict[tuple[int, int], tuple[Shown, float]] = {}
    total_s, spans_s = 0.0, []
    for each, clock, trial in zip(stimuli, clocks, trials, strict=True):
        key = id(each), id(clock)
        if key not in known:
            shown, start_s = as_shown("fit_cell", each, clock, frame_rate_hz)
            known[key] = next((own for own in groups if is_same(own, shown)), shown), start_s
        shown, start_s = known[key]
        spans_s.append((start_s, start_s + shown.duration_s))
        if not is_counted:
            is_near = np.abs(trial - start_s - shown.duration_s / 2) < shown.duration_s
            trial = trial[is_near] - start_s
        groups.setdefault(shown, []).append(trial)
        total_s += shown.duration_s
        if total_s > MAX_RECORDED_S:
            raise InputError(
                f"fit_cell: the trials are over the limit of {MAX_RECORDED_S:,} s in all. "
                "Pass fewer."
            )

    if is_session and any(a[1] > b[0] + 0.1 for a, b in pairwise(sorted(spans_s))):
        raise InputError(
            "fit_cell: there is one list of spikes, and the trials' frame_times_s overlap. Give "
            "frame times on the spikes' clock, or a list of spikes for each trial."
        )
    binned = [(_bin_counts if is_counted else _bin_times)(*group) for group in groups.items()]
    masks = set_aside(list(groups), [edges_s for edges_s, _, _ in binned])
    recording = [
        Repeats(shown, *bins, *mask)
        for shown, bins, mask in zip(groups, binned, masks, strict=True)
    ]
    if not is_counted:
        warnings += _strays(recording, spikes, has_clock=frame_times_s is not None)
    _check_enough(recording)
    return recording, warnings + _pauses(list(groups))


def _bin_times(shown: Shown, trials: list[np.ndarray]) -> _Binned:
    steps_s = step_edges_s(shown)
    edges_s = _every(steps_s, _BIN_S)
    counts = np.column_stack([np.histogram(times_s, edges_s)[0] for times_s in trials])
    return edges_s, counts, _held_out(steps_s, trials)


def _bin_counts(shown: Shown, trials: list[np.ndarray]) -> _Binned:
    if isinstance(shown, Disc):
        raise InputError("fit_cell: a Disc has no frames to count in. Give spike_times_s.")
    for trial in trials:
        if len(trial) != len(shown.contrast):
            raise InputError(
                f"fit_cell: spike_counts needs a count for each of the {len(shown.contrast):,} "
                f"frames, and has {len(trial):,}."
            )
        wrong = np.flatnonzero(~((trial >= 0) & (trial % 1 == 0) & (trial < 1e5)))
        if wrong.size:
            raise InputError(
                f"fit_cell: spike_counts must be whole numbers from 0, but frame {wrong[0]} has "
                f"{trial[wrong[0]]:g}. Give counts, not rates."
            )
    edges_s = _every(shown.edges_s, _BIN_S)
    counts = np.column_stack([rebin(trial, shown.edges_s, edges_s).round() for trial in trials])
    # For the paper's error alone, a bin's spikes are spread evenly over it.
    times_s = [
        np.interp(np.arange(own.sum()) + 0.5, np.append(0, np.cumsum(own)), edges_s)
        for own in counts.T
    ]
    return edges_s, counts, _held_out(step_edges_s(shown), times_s)


def _every(edges_s: np.ndarray, width_s: float) -> np.ndarray:
    """Those edges that make bins of about this width, or all if they lie further apart."""
    stride = max(round(width_s / np.median(np.diff(edges_s))), 1)
    return np.append(edges_s[: max(len(edges_s) - stride, 1) : stride], edges_s[-1])


def _held_out(steps_s: np.ndarray, trials: list[np.ndarray]) -> np.ndarray:
    if len(trials) < _FEWEST_REPEATS:
        return np.zeros((len(steps_s) - 1, 0))
    return np.column_stack([np.histogram(times_s, steps_s)[0] for times_s in trials[1::2]])


def _strays(recording: list[Repeats], spikes: int, has_clock: bool) -> list[str]:
    """A warning of spikes outside their stimulus. With frame times, they may be most of them."""
    outside = spikes - sum(int(own.counts.sum()) for own in recording)
    if outside > spikes / 2 and not (has_clock and spikes - outside >= 2 * _FEWEST_SPIKES):
        raise InputError(
            f"fit_cell: {outside:,} of {spikes:,} spikes fall outside their stimulus. Give times "
            "in seconds, from the start of each trial's stimulus or on the clock of frame_times_s."
        )
    left_out = f"{outside:,} of {spikes:,} spikes fall outside their stimulus, and are left out."
    return [left_out] if outside > 0.02 * spikes else []


def _check_enough(recording: list[Repeats]) -> None:
    fitted = sum(int(own.fitted_spikes.sum()) for own in recording)
    if fitted < _FEWEST_SPIKES:
        raise InputError(
            f"fit_cell: the trials to be fitted have {fitted} spikes, and need {_FEWEST_SPIKES}. "
            "Add trials, or a stimulus that drives the cell."
        )
    if not any(own.held_out.any() or own.counts[own.is_unseen].any() for own in recording):
        raise InputError(
            "fit_cell: no spikes are left to test the fit on. It needs a run of 5 s that does not "
            f"repeat itself, five different stimuli, or one that is shown {_FEWEST_REPEATS} times "
            "or more. Pass each repeat as a trial of its own."
        )


def _pauses(stimuli: list[Shown]) -> list[str]:
    for shown in stimuli:
        if isinstance(shown, Frames):
            lasts_s = np.diff(shown.edges_s)
            if lasts_s.max() > max(10 * np.median(lasts_s), 0.5):
                return [
                    f"Frame {lasts_s.argmax():,} is taken to stay on for {lasts_s.max():.3g} s. If "
                    "the screen was grey meanwhile, pass the parts as separate trials."
                ]
    return []
