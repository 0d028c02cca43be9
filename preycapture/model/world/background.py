"""A texture behind the prey: blurred Gaussian noise all round the eye, which may drift."""

import math
from functools import lru_cache

import numpy as np

from preycapture.core.settings import Settings, setting

_HEIGHT = 360  # pixels of 0.5°


class Texture(Settings):
    contrast: float = setting(0.0, "RMS contrast; 0 is plain grey", ge=0, le=0.5)
    scale_deg: float = setting(2.0, "σ of the blur that makes its blobs", ge=0.5, le=20)
    drift_deg_s: float = setting(0.0, "Speed in azimuth, to the left", ge=-500, le=500)
    seed: int = setting(0, "Which texture; each trial meets it at an angle of its own", ge=0)

    def panorama(self) -> np.ndarray:
        """Contrast over the whole sphere, laid out as `core.view.Background` says."""
        return np.clip(self.contrast * _unit_noise(self.scale_deg, self.seed), -1, 1)


@lru_cache(maxsize=4)
def _unit_noise(scale_deg: float, seed: int) -> np.ndarray:
    """Rows shrink towards the poles, so each is blurred over more pixels, and blobs stay round."""
    sigma_px = scale_deg * _HEIGHT / 180
    white = np.random.default_rng([seed, 2]).standard_normal((_HEIGHT, 2 * _HEIGHT))
    rows = np.arange(_HEIGHT)
    down = np.exp(-0.5 * ((rows[:, None] - rows) / sigma_px) ** 2)
    down /= np.linalg.norm(down, axis=1, keepdims=True)
    stretch = 1 / np.sin(math.pi * (rows[:, None] + 0.5) / _HEIGHT)
    along = np.exp(-2 * (math.pi * sigma_px * stretch * np.fft.fftfreq(2 * _HEIGHT)) ** 2)
    along /= np.sqrt((along**2).mean(axis=1, keepdims=True))
    return np.fft.ifft(np.fft.fft(down @ white) * along).real
