"""A rest before the walk, in which the fly fidgets on the spot."""

import math

import numpy as np

from preycapture.core.kernels import draws
from preycapture.core.kernels.jit import kernel
from preycapture.model.world.paths import SAMPLE_S

FIDGET_S = 0.05  # assumed: the time constant of each of the two filters that smooth the fidget

_KEEP = math.exp(-SAMPLE_S / FIDGET_S)
_SD = math.sqrt((1 + _KEEP**2) / (1 - _KEEP**2) ** 3)  # of unit noise after both filters
_WARM_UP = round(10 * FIDGET_S / SAMPLE_S)


@kernel
def rest_first(xy_mm: np.ndarray, stream: np.ndarray, onset: int, fidget_mm: float) -> None:
    """Delay each walk until sample `onset`. The fidget before it is stationary Gaussian noise,
    so nothing in it foretells the onset."""
    samples = xy_mm.shape[1]
    onset = min(onset, samples - 1)
    for row in range(len(stream)):
        for axis in range(2):
            path_mm = xy_mm[row, :, axis]
            path_mm[onset:] = path_mm[: samples - onset].copy()
            start_mm, once, twice = path_mm[onset], 0.0, 0.0
            for sample in range(-_WARM_UP, onset + 1):
                once = _KEEP * once + draws.normal(stream, row)
                twice = _KEEP * twice + once
                path_mm[max(sample, 0)] = twice * fidget_mm / _SD
            path_mm[: onset + 1] += start_mm - path_mm[onset]
