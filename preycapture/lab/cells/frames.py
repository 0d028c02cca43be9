"""The stimulus of a recording: a disc, or frames that were each shown at their own time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError
from preycapture.model.retina.blur import Placement
from preycapture.model.retina.movie import Movie, check_number
from preycapture.model.stimuli.discs import Disc

STEP_S = 0.005  # the paper's bins, and the loop's step
MAX_RECORDED_S = 50_000

Stimulus = Movie | Disc | ArrayLike  # an array is a full field's contrast in each frame


@dataclass(frozen=True, eq=False)
class Frames:
    contrast: np.ndarray  # (frames, lines, columns)
    edges_s: np.ndarray  # (frames + 1,) from 0
    placement: Placement | None  # none for a full field

    @property
    def duration_s(self) -> float:
        return float(self.edges_s[-1])


Shown = Frames | Disc


def step_edges_s(shown: Shown) -> np.ndarray:
    """Step k is centred on k · STEP_S."""
    return (np.arange(max(round(shown.duration_s / STEP_S), 1) + 1) - 0.5) * STEP_S


def rebin(amounts: np.ndarray, edges: np.ndarray, new_edges: np.ndarray) -> np.ndarray:
    """Share out what lies evenly within each bin among other bins."""
    return np.diff(np.interp(new_edges, edges, np.append(0.0, np.cumsum(amounts, dtype=float))))


def is_same(one: Shown, other: Shown) -> bool:
    """Whether two trials are repeats. Frames may differ in time by half a step."""
    if one is other or isinstance(one, Disc) or isinstance(other, Disc):
        return one == other
    return (
        (one.placement, one.contrast.shape) == (other.placement, other.contrast.shape)
        and np.array_equal(one.contrast[-1], other.contrast[-1])
        and np.allclose(one.edges_s, other.edges_s, rtol=0, atol=STEP_S / 2)
        and all(map(np.array_equal, one.contrast, other.contrast))
    )


def as_shown(
    owner: str, stimulus: Stimulus, frame_times_s: ArrayLike | None, frame_rate_hz: float | None
) -> tuple[Shown, float]:
    """The checked stimulus, and the time at which it began."""
    if frame_times_s is not None and frame_rate_hz is not None:
        raise InputError(f"{owner}: give frame_times_s or frame_rate_hz, not both.")
    if isinstance(stimulus, Disc):
        if frame_times_s is not None:
            raise InputError(f"{owner}: a Disc has no frames, so its frame_times_s must be None.")
        return stimulus, 0.0
    if isinstance(stimulus, Movie):
        contrast, placement = stimulus.contrast, stimulus.placement
        frame_rate_hz = stimulus.frame_rate_hz if frame_rate_hz is None else frame_rate_hz
    else:
        contrast, placement = _trace(owner, stimulus), None
    if frame_times_s is not None:
        edges_s = _frame_edges_s(owner, frame_times_s, len(contrast))
    elif frame_rate_hz is not None:
        if isinstance(frame_rate_hz, np.ndarray) and frame_rate_hz.size == 1:  # from loadmat
            frame_rate_hz = float(frame_rate_hz.item())
        check_number(owner, "frame_rate_hz", frame_rate_hz, 1e-3, 1e5)
        edges_s = np.arange(len(contrast) + 1) / frame_rate_hz
    else:
        raise InputError(f"{owner}: a full-field trace needs frame_rate_hz or frame_times_s.")
    duration_s = edges_s[-1] - edges_s[0]
    if duration_s > MAX_RECORDED_S:
        raise InputError(
            f"{owner}: {duration_s:,.0f} s of frames are over the limit of {MAX_RECORDED_S:,} s. "
            "Give times in seconds."
        )
    grid = np.ascontiguousarray(contrast).reshape(len(contrast), -1, contrast.shape[-1])
    return Frames(grid, edges_s - edges_s[0], placement), float(edges_s[0])


def check_contrasts(stimuli: list[Shown]) -> None:
    """Refuse frames that look like intensities: much is above 0, and nothing is below it."""
    movies = [shown.contrast for shown in stimuli if isinstance(shown, Frames)]
    if all(movie.min() >= 0 for movie in movies):
        for movie in (one for one in movies if np.count_nonzero(one) > one.size / 4):
            raise InputError(
                f"fit_cell: the stimulus runs from {movie.min():g} to {movie.max():g}, so it is "
                "never darker than grey. Is 0 black, or grey? If black, pass intensity / grey - 1, "
                "which for 0 and 1 is 2.0 * frames - 1. If grey, pass zero_is_grey=True."
            )


def _numbers(given: object) -> np.ndarray:
    """As an array. What holds no numbers gets a shape that the callers refuse."""
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError):
        return np.zeros(())


def _trace(owner: str, stimulus: object) -> np.ndarray:
    trace = _numbers(stimulus)
    trace = trace.ravel() if trace.ndim == 2 and 1 in trace.shape else trace
    if trace.ndim != 1 or not trace.size:
        raise InputError(
            f"{owner}: a stimulus must be a Movie or a Disc, or a full field's contrast as one "
            f"number for each frame, not this {type(stimulus).__name__}. "
            "Wrap an array of pixels as Movie(contrast, deg_per_px, frame_rate_hz)."
        )
    if not np.isfinite(trace).all() or trace.min() < -1 - 1e-6 or trace.max() > 10:
        raise InputError(
            f"{owner}: a trace's contrast must lie between -1 (black) and 10, but runs from "
            f"{trace.min():g} to {trace.max():g}. Pass intensity / background - 1, clipped as the "
            "screen clipped it."
        )
    return trace.astype(np.float32)[:, None]


def _frame_edges_s(owner: str, frame_times_s: ArrayLike, frames: int) -> np.ndarray:
    times_s = _numbers(frame_times_s).squeeze()
    if times_s.ndim != 1 or len(times_s) - frames not in (0, 1):
        raise InputError(
            f"{owner}: frame_times_s must hold the start of each of the {frames:,} frames, and "
            f"may add the end of the last, but is shaped {times_s.shape}."
        )
    lasts_s = np.diff(times_s)
    wrong = np.flatnonzero(~((lasts_s > 0) & np.isfinite(lasts_s)))
    if wrong.size:
        raise InputError(
            f"{owner}: frame_times_s must rise, but {times_s[wrong[0]]:g} at index {wrong[0]} is "
            f"followed by {times_s[wrong[0] + 1]:g}."
        )
    if np.median(lasts_s) > 2:
        raise InputError(
            f"{owner}: by frame_times_s, a frame lasts {np.median(lasts_s):g} s. Give times in "
            "seconds, or frame_rate_hz if the frames are so slow."
        )
    has_end = len(lasts_s) == frames
    return times_s if has_end else np.append(times_s, times_s[-1] + np.median(lasts_s))
