"""The equations, stated plainly in float64: an exact overlap, a convolution, a finely stepped
differential equation. Nothing here is shared with the product."""

import numpy as np
from scipy import integrate, optimize, signal, stats

SIGMA_DEG = 100 / 45


def kernel(time_s, latency_s=0.08, order=6, rebound=0.6, slowness=2.0):
    def shape(t, tau):
        fast, slow = (stats.gamma.pdf(t, order, scale=scale) for scale in (tau, slowness * tau))
        return fast - rebound * slow

    peak = optimize.minimize_scalar(lambda t: -shape(t, 1), bounds=(0, order), method="bounded").x
    lobe = integrate.quad(shape, 0, optimize.brentq(shape, peak, 60, args=(1,)), args=(1,))[0]
    return shape(time_s, latency_s / peak) / lobe


def overlap(centres, directions, size_deg, sigma_deg=SIGMA_DEG):
    distance_deg = np.degrees(np.arccos(np.clip(directions @ centres.T, -1, 1)))
    return stats.ncx2.cdf((size_deg / 2 / sigma_deg) ** 2, 2, (distance_deg / sigma_deg) ** 2)


def rates_hz(drive, step_s, cell):
    """`drive` is (time, cells); `cell` has the parameters."""
    shape = cell.latency_s, cell.kernel_order, cell.rebound, cell.rebound_slowness
    weights = kernel(np.arange(0, 1.2, step_s), *shape) * step_s
    filtered = signal.fftconvolve(drive, weights[:, None], axes=0)[: len(drive)]
    generator, v = np.zeros_like(filtered), np.zeros(drive.shape[1])

    def gain(v):
        return 1 / (1 + np.maximum(v, 0) ** 4) if cell.gain_control else 1

    for step, y in enumerate(filtered):
        generator[step] = gain(v) * y
        following = filtered[min(step + 1, len(filtered) - 1)]
        for share in (np.arange(10) + 0.5) / 10:
            u = gain(v) * (y + share * (following - y))
            v = v + step_s / 10 * (cell.alpha_per_s * u - v / cell.tau_s)
    return np.clip(cell.slope_hz * (generator - cell.threshold), 0, cell.ceiling_hz)
