"""The paper's experiments, on its line of bipolar cells. Time 0 is the onset of motion."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import ndimage

from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.cascade.line import UM_PER_DEG, LineResponse, play_line
from preycapture.model.retina.movie import Movie
from preycapture.model.stimuli.bars import Motion, bar

SPEED_MM_S = 0.81
# The paper's text gives the range of speeds, and that its contrast series has four rows and the
# slowest speed. The steps in between are assumed.
SPEEDS_MM_S = (0.27, 0.81, 1.62, 3.24)
SMOOTH_PEAKS_HZ = (15, 34, 68, 125)  # of the paper's model at those speeds, read off Figure 9
CONTRASTS = (1.0, 0.75, 0.5, 0.25)
EDGES_UM = (0, 81)  # the bar's leading edge on the cell's centre, and its middle
STARTS_UM = tuple(range(-324, 325, 81))

STEP_S, SMOOTHING_S = 0.002, 0.01  # the paper's bins, and the σ of its Gaussian filter
LASTING_SHARE = 0.1  # a response lasts while it is above this share of its peak
_STILL_S = 1.0
_MONITOR_EDGE_MM = 1.62


class Bar(NamedTuple):
    speed_mm_s: float = SPEED_MM_S
    contrast: float = 1.0  # of a dark bar
    edge_um: float = 0.0  # how far the leading edge is past the cell's centre at time 0


STANDARD = Bar()
SERIES = tuple(
    Bar(speed_mm_s, contrast, edge_um)
    for edge_um in EDGES_UM
    for speed_mm_s in SPEEDS_MM_S
    for contrast in (CONTRASTS if speed_mm_s == SPEEDS_MM_S[0] else CONTRASTS[:1])
)
# C3 leaves this one out. The paper says that onset beats smooth motion at all speeds only when the
# bar's leading edge starts on the centre.
UNRANKED = Bar(SPEEDS_MM_S[-1], edge_um=EDGES_UM[1])
RANKED = tuple(at for at in SERIES if at != UNRANKED)


class Salience(NamedTuple):
    """The peaks of one condition's three responses. A peak that never comes is at infinity."""

    appearance_hz: float
    onset_hz: float
    smooth_hz: float
    onset_peak_s: float
    smooth_peak_s: float
    onset_lasts_s: float
    smooth_lasts_s: float
    smooth_then_hz: float  # at the time of the onset burst's peak

    @property
    def ratio(self) -> float:
        """The paper's 4.4 ± 0.6: the burst's peak over the smooth response at the same time."""
        return self.onset_hz / max(self.smooth_then_hz, 1e-9)

    @property
    def peak_ratio(self) -> float:
        return self.onset_hz / max(self.smooth_hz, 1e-9)

    @property
    def is_ranked(self) -> bool:
        return self.appearance_hz > self.onset_hz > self.smooth_hz


@lru_cache(maxsize=64)
def stimulus(motion: Motion, condition: Bar) -> tuple[Movie, float]:
    """The movie, and its time 0. Smooth motion starts at the edge of the monitor."""
    crossing_s = math.ceil(10 * _MONITOR_EDGE_MM / condition.speed_mm_s + 1) / 10
    before_s = max(crossing_s, _STILL_S) if motion == "smooth" else _STILL_S
    movie = bar(
        motion,
        speed_deg_s=1000 * condition.speed_mm_s / UM_PER_DEG,
        contrast=-condition.contrast,
        edge_deg=-condition.edge_um / UM_PER_DEG,
        before_s=before_s,
        after_s=max(0.6 / condition.speed_mm_s, 0.6),
    )
    return movie, before_s


def raw(motion: Motion, model: CascadeSettings, condition: Bar = STANDARD) -> LineResponse:
    movie, before_s = stimulus(motion, condition)
    trace = play_line(movie, model, step_s=STEP_S)
    return trace._replace(time_s=np.round(trace.time_s - before_s, 6))


def respond(motion: Motion, model: CascadeSettings, condition: Bar = STANDARD) -> LineResponse:
    """With the rate smoothed as the paper smooths its own."""
    trace = raw(motion, model, condition)
    return trace._replace(rate_hz=ndimage.gaussian_filter1d(trace.rate_hz, SMOOTHING_S / STEP_S))


def between(trace: LineResponse, start_s: float, end_s: float = math.inf) -> LineResponse:
    inside = (trace.time_s >= start_s) & (trace.time_s < end_s)
    return LineResponse(*(values[inside] for values in trace))


def moving(motion: Motion, model: CascadeSettings, condition: Bar = STANDARD) -> LineResponse:
    """The response from time 0 on."""
    return between(respond(motion, model, condition), 0)


def peak_s(trace: LineResponse) -> float:
    return float(trace.time_s[trace.rate_hz.argmax()]) if trace.rate_hz.any() else math.inf


def lasts_s(trace: LineResponse, share: float = LASTING_SHARE) -> float:
    above = trace.rate_hz > share * trace.rate_hz.max()
    return float(above.sum() * (trace.time_s[1] - trace.time_s[0]))


def salience(model: CascadeSettings, condition: Bar = STANDARD) -> Salience:
    whole, smooth = respond("onset", model, condition), respond("smooth", model, condition)
    appearance, onset = between(whole, -math.inf, 0), between(whole, 0)
    return Salience(
        appearance_hz=float(appearance.rate_hz.max()),
        onset_hz=float(onset.rate_hz.max()),
        smooth_hz=float(smooth.rate_hz.max()),
        onset_peak_s=peak_s(onset),
        smooth_peak_s=peak_s(smooth),
        onset_lasts_s=lasts_s(onset),
        smooth_lasts_s=lasts_s(smooth),
        smooth_then_hz=float(np.interp(peak_s(onset), smooth.time_s, smooth.rate_hz)),
    )


def series(model: CascadeSettings) -> dict[Bar, Salience]:
    """Figures 8 and 9."""
    return {condition: salience(model, condition) for condition in SERIES}


def starts(model: CascadeSettings) -> pd.DataFrame:
    """Figures 3 and 4: the peak rate after each kind of onset, from each starting place."""
    motions: tuple[Motion, ...] = ("onset", "grow", "shrink")
    peaks_hz = {
        motion: [moving(motion, model, Bar(edge_um=edge)).rate_hz.max() for edge in STARTS_UM]
        for motion in motions
    }
    return pd.DataFrame(peaks_hz, STARTS_UM)


def gains(model: CascadeSettings) -> tuple[float, float]:
    """Figure 7: the ganglion gain at time 0, for motion onset and for smooth motion."""
    return float(moving("onset", model).gain[0]), float(moving("smooth", model).gain[0])
