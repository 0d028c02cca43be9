"""Whether the latency changes through a recording, as it seems to when frame times are wrong.

The spikes of each stretch are cross-correlated with one model's rate. The lag of the peak is how
much later than the model they come, and a bootstrap over blocks gives its standard error.
"""

from dataclasses import dataclass

import numpy as np
from scipy import interpolate, stats

from preycapture.lab.cells.frames import Frames, rebin
from preycapture.lab.cells.spike_trains import BLOCK_S, Repeats

_LONG_S = 10.0  # a stimulus whose own frames can go astray
_FEWEST_BLOCKS = 10  # with spikes, in a stretch
_MOST_STRETCHES = 16
_RESAMPLES = 200
_CLEAR_Z = 4.0
_HARMLESS = 0.08  # of the latency


@dataclass(frozen=True, eq=False)
class Drift:
    place: np.ndarray  # each stretch's middle, from 0 to 1
    lag_s: np.ndarray
    error_s: np.ndarray
    run: tuple[int, float] | None  # the longest movie's frames and seconds; None for the repeats
    latency_s: float

    @property
    def trend_s(self) -> tuple[float, float]:
        """The change from start to end along a weighted line, and its standard error."""
        line, covariance = np.polyfit(self.place, self.lag_s, 1, w=1 / self.error_s, cov="unscaled")
        return float(line[0]), float(np.sqrt(covariance[0, 0]))

    @property
    def is_steady_trend(self) -> bool:
        line = np.polyfit(self.place, self.lag_s, 1, w=1 / self.error_s)
        misses = (self.lag_s - np.polyval(line, self.place)) / self.error_s
        change_s, error_s = self.trend_s
        return abs(change_s) > _CLEAR_Z * error_s and bool(
            stats.chi2.sf(misses @ misses, max(len(misses) - 2, 1)) > 1e-3
            or np.median(np.abs(misses * self.error_s)) < 0.05 * abs(change_s)
        )

    @property
    def range_s(self) -> float:
        """The least by which two stretches differ."""
        margin_s = 3 * self.error_s
        return float((self.lag_s - margin_s).max() - (self.lag_s + margin_s).min())

    @property
    def most_s(self) -> float:
        """The largest trend that the spikes allow."""
        change_s, error_s = self.trend_s
        return abs(change_s) + 1.96 * error_s

    @property
    def is_harmful(self) -> bool:
        change_s, error_s = self.trend_s
        clear_s = abs(change_s) if abs(change_s) > _CLEAR_Z * error_s else 0.0
        return max(clear_s, self.range_s) > _HARMLESS * self.latency_s


def drifts(recording: list[Repeats], model_hz: np.ndarray, latency_s: float) -> list[Drift]:
    """The drift through the long stimuli and that through the repeats, if spikes are enough."""
    rates_hz = np.split(model_hz, np.cumsum([len(own.counts) for own in recording])[:-1])
    pairs = list(zip(recording, rates_hz, strict=True))
    bin_s = max(float(np.median(np.diff(own.edges_s))) for own in recording)
    found = []

    long = [(own, rate_hz) for own, rate_hz in pairs if own.shown.duration_s >= _LONG_S]
    movies = [own.shown for own, _ in long if isinstance(own.shown, Frames)]
    if movies:
        longest = max(movies, key=lambda shown: shown.duration_s)
        lag_s = _lags_s(np.clip(0.01 * longest.duration_s, 0.25, 3), bin_s)
        blocks = [_blocks(own, own.counts.sum(axis=1), rate_hz, lag_s) for own, rate_hz in long]
        places = [(np.arange(len(each)) + 0.5) / len(each) for each in blocks]
        stretches = _by_stretch(blocks, places, lag_s, _MOST_STRETCHES)
        found.append(Drift(*stretches, (len(longest.contrast), longest.duration_s), latency_s))

    repeated = [(own, rate_hz) for own, rate_hz in pairs if own.counts.shape[1] > 1]
    if repeated:
        lag_s, blocks, places = _lags_s(0.25, bin_s), [], []
        for own, rate_hz in repeated:
            for number, counts in enumerate(own.counts.T):
                blocks.append(_blocks(own, counts, rate_hz, lag_s))
                places.append(np.full(len(blocks[-1]), (number + 0.5) / own.counts.shape[1]))
        # Every stretch has every stimulus, lest a model's misfit to one of them pass for a drift.
        most = min(_MOST_STRETCHES, *(own.counts.shape[1] for own, _ in repeated))
        found.append(Drift(*_by_stretch(blocks, places, lag_s, most), None, latency_s))
    return [drift for drift in found if len(drift.place) >= 2]


def _lags_s(reach_s: float, bin_s: float) -> np.ndarray:
    reach = max(round(reach_s / bin_s), 2)
    return np.arange(-reach, reach + 1) * bin_s


def _blocks(
    own: Repeats, counts: np.ndarray, model_hz: np.ndarray, lag_s: np.ndarray
) -> np.ndarray:
    """A row for each block: its spikes, and then its share of the correlation at each lag."""
    bin_s, reach = lag_s[1] - lag_s[0], len(lag_s) // 2
    even_s = np.arange(own.edges_s[0], own.edges_s[-1] + bin_s, bin_s)
    counts = rebin(counts, own.edges_s, even_s)
    model = rebin(model_hz * np.diff(own.edges_s), own.edges_s, even_s)
    excess, model = counts - counts.mean(), np.pad(model - model.mean(), reach)
    starts = np.arange(0, len(counts), max(round(BLOCK_S / bin_s), 1))
    earlier = np.lib.stride_tricks.sliding_window_view(model, len(counts))[::-1]
    products = [np.add.reduceat(excess * shifted, starts) for shifted in earlier]
    return np.column_stack([np.add.reduceat(counts, starts), *products])


def _by_stretch(
    blocks: list[np.ndarray], places: list[np.ndarray], lag_s: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The middle, lag and standard error of each stretch that has enough spikes."""
    rows, place = np.concatenate(blocks), np.concatenate(places)
    has_spikes = rows[:, 0] > 0.5
    count = int(min(np.sqrt(rows[:, 0].sum()) / 3, has_spikes.sum() / _FEWEST_BLOCKS / 1.5, most))
    fine_s = np.arange(lag_s[0], lag_s[-1], 0.001)
    # Of a periodic stimulus's equal peaks, the nearest is meant.
    taper = 1 - 0.2 * np.abs(fine_s / lag_s[0]) ** 1.5
    random, found = np.random.default_rng(0), []
    for stretch in range(count):
        inside = (place * count).astype(int) == stretch
        if has_spikes[inside].sum() >= _FEWEST_BLOCKS:
            blocks_in = int(inside.sum())
            weights = random.multinomial(blocks_in, np.full(blocks_in, 1 / blocks_in), _RESAMPLES)
            sums = np.vstack([np.ones(blocks_in), weights]) @ rows[inside, 1:]
            curves = interpolate.CubicSpline(lag_s, sums, axis=1)(fine_s)
            peaks_s = fine_s[(curves * taper).argmax(axis=1)]
            if curves[0].max() > 0:
                error_s = np.sqrt(np.mean((peaks_s[1:] - peaks_s[0]) ** 2) + 0.0005**2)
                found.append((place[inside].mean(), peaks_s[0], error_s))
    middles, peaks_s, errors_s = np.reshape(found, (-1, 3)).T
    return middles, peaks_s, errors_s
