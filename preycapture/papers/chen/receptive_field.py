"""Figure 13: the model's receptive field, as reverse correlation measures it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from preycapture.model.retina.cascade import line
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.cascade.line import POSITIONS_UM, SIGMA_UM, UM_PER_DEG
from preycapture.model.retina.filters import peak_and_lobe
from preycapture.model.stimuli.flicker import flicker, reverse_correlation

FLICKER_S = 600.0
_STEP_S = 0.002


class Profile(NamedTuple):
    """A kernel by reverse correlation beside the one put in, each scaled to a peak of 1."""

    axis: np.ndarray
    measured: np.ndarray
    given: np.ndarray

    @property
    def r(self) -> float:
        return float(np.corrcoef(self.measured, self.given)[0, 1])


class Kernels(NamedTuple):
    space: Profile  # against µm
    time: Profile  # against s
    field: np.ndarray  # (lags, strips), positive where darkness excites


def kernels(
    model: CascadeSettings, contrast: float = 1.0, duration_s: float = FLICKER_S
) -> Kernels:
    """The profiles in space and time under flickering strips of this contrast."""
    movie = flicker(duration_s, contrast=contrast)
    trace = line.play_line(movie, model, step_s=_STEP_S)
    lag_s, kernel = reverse_correlation(movie, trace.time_s, trace.rate_hz)
    field, strips = -kernel, kernel.shape[1]
    place_um = (np.arange(strips) - (strips - 1) / 2) * movie.deg_per_px * UM_PER_DEG
    space = field[:, np.abs(field).max(axis=0).argmax()] @ field
    time = field[:, np.abs(place_um) <= SIGMA_UM].mean(axis=1)

    weights = np.interp(place_um, POSITIONS_UM, line.ganglion_weights(SIGMA_UM, model))
    half_s = 0.5 / movie.frame_rate_hz
    one_frame = _step_response(model, lag_s + half_s) - _step_response(model, lag_s - half_s)
    return Kernels(
        Profile(place_um, space / space.max(), weights / weights.max()),
        Profile(lag_s, time / time.max(), one_frame / one_frame.max()),
        field / field.max(),
    )


def _step_response(model: CascadeSettings, time_s: np.ndarray) -> np.ndarray:
    order, slowness = model.kernel_order, model.rebound_slowness
    peak = peak_and_lobe(model.rebound, slowness, order)[0]
    elapsed = np.maximum(time_s, 0) * peak / model.latency_s
    slow = special.gammainc(order, elapsed / slowness)
    return special.gammainc(order, elapsed) - model.rebound * slow
