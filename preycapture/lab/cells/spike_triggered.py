"""The plain model that ours must match: a spike-triggered average, and a threshold."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from preycapture.lab.cells.frames import Frames, rebin
from preycapture.lab.cells.spike_trains import Repeats
from preycapture.model.retina.blur import Placement

_LONGEST_S = 0.6
_MOST_LAGS = 40


@dataclass(frozen=True, eq=False)
class SpikeTriggered:
    """The average, as one map times one time course."""

    lag_s: np.ndarray  # (lags,) in steps of a bin
    course: np.ndarray  # (lags,) positive where brightness comes before spikes
    field: np.ndarray  # (lines, columns), positive in the centre and 0 far from it
    placement: Placement | None

    @property
    def centre_deg(self) -> tuple[float, float]:
        place = self.placement
        if place is None:
            return 0.0, 0.0
        line, column = np.array(ndimage.center_of_mass(np.maximum(self.field, 0) ** 3)) + 0.5
        down_deg = line * place.deg_per_px if place.height else 0.0
        return place.left_deg - column * place.deg_per_px, place.top_deg - down_deg

    def generator(self, own: Repeats) -> np.ndarray:
        """The filtered stimulus in each bin."""
        assert isinstance(own.shown, Frames)
        pixels, edges_s = own.shown.contrast.reshape(len(own.shown.contrast), -1), own.shown.edges_s
        exposure = pixels @ self.field.ravel() * np.diff(edges_s)
        earlier = [rebin(exposure, edges_s, own.edges_s - lag_s) for lag_s in self.lag_s]
        return self.course @ np.array(earlier) / np.diff(own.edges_s)


def average(recording: list[Repeats]) -> SpikeTriggered | None:
    """The average over the fitted bins of the movies laid out like the one with most spikes."""
    movies = [(own, own.shown) for own in recording if isinstance(own.shown, Frames)]
    movies = [(own, shown) for own, shown in movies if own.fitted_spikes.any()]
    if not movies:
        return None
    busiest, first = max(movies, key=lambda movie: movie[0].fitted_spikes.sum())
    bin_s = max(float(np.median(np.diff(busiest.edges_s))), _LONGEST_S / _MOST_LAGS)
    lag_s = np.arange(math.ceil(_LONGEST_S / bin_s - 1e-6) + 1) * bin_s
    total = np.zeros((len(lag_s), first.contrast[0].size), np.float32)
    for own, shown in movies:
        if shown.placement == first.placement:
            counts, fitted_s = own.fitted_spikes, np.diff(own.edges_s) * own.is_fitted
            excess = counts - fitted_s * counts.sum() / fitted_s.sum()
            later = [rebin(excess, own.edges_s, shown.edges_s + each) for each in lag_s]
            total += np.array(later, np.float32) @ shown.contrast.reshape(len(shown.contrast), -1)
    if not total.any():
        return None
    inside = _window(total.reshape(-1, *first.contrast.shape[1:]))
    courses, _, fields = np.linalg.svd(total * inside.ravel(), full_matrices=False)
    sign = np.sign(fields[0, np.abs(fields[0]).argmax()])
    field = sign * fields[0].reshape(inside.shape)
    return SpikeTriggered(lag_s, sign * courses[:, 0], field, first.placement)


def _window(total: np.ndarray) -> np.ndarray:
    """The pixels around the peak that stand out, since all others would only add noise."""
    smooth = np.abs(ndimage.gaussian_filter(total, (0, 1, 1), mode="constant"))
    lag, line, column = np.unravel_index(smooth.argmax(), smooth.shape)
    patches, _ = ndimage.label(smooth[lag] >= 0.25 * smooth.max())
    return np.asarray(ndimage.binary_dilation(patches == patches[line, column]))


def plain_rates_hz(recording: list[Repeats], found: SpikeTriggered) -> dict[str, np.ndarray]:
    """The plain model's rate in every bin, by its name, unless the average cannot be applied to
    all the stimuli. Its threshold and slope are those of least squares on the fitted bins."""
    for own in recording:
        if not isinstance(own.shown, Frames) or own.shown.placement != found.placement:
            return {}
    generator = np.concatenate([found.generator(own) for own in recording])
    fitted = np.concatenate([own.is_fitted for own in recording])
    counts = np.concatenate([own.fitted_spikes for own in recording])[fitted]
    spent_s = np.concatenate([np.diff(own.edges_s) * own.fitted.shape[1] for own in recording])
    fits = []
    for threshold in np.linspace(generator[fitted].min(), generator[fitted].max(), 100)[:-5]:
        excess = np.maximum(generator[fitted] - threshold, 0)
        slope_hz = excess @ counts / (excess**2 @ spent_s[fitted] + 1e-300)
        fits.append((slope_hz * (excess @ counts), threshold, slope_hz))
    _, threshold, slope_hz = max(fits)
    return {"plain": slope_hz * np.maximum(generator - threshold, 0)}
