"""The cascade model written plainly, in float64: convolution in time, dense sums in space."""

import numpy as np
from scipy import signal, stats


def filtered(darkness, model, step_s):
    """The kernel is a difference of gamma densities, with its positive lobe summing to 1."""

    def kernel(time, tau):
        slow = stats.gamma.pdf(time, 6, scale=tau * model.rebound_slowness)
        return stats.gamma.pdf(time, 6, scale=tau) - model.rebound * slow

    fine = np.arange(0, 60, 0.001)
    shape = kernel(fine, 1.0)
    tau_s, lobe = model.latency_s / fine[shape.argmax()], shape[shape > 0].sum() * 0.001
    taps = kernel(np.arange(len(darkness)) * step_s, tau_s) * step_s / lobe
    return signal.fftconvolve(darkness, taps[:, None], axes=0)[: len(darkness)]


def activation(values, strength_per_s, tau_s, step_s):
    taps = strength_per_s * step_s * np.exp(-np.arange(len(values)) * step_s / tau_s)
    taps[0] /= 2
    return signal.fftconvolve(values, taps[:, None], axes=0)[: len(values)]


def rates_hz(darkness, weights, model, step_s):
    """`darkness` is (steps, bipolar cells) and `weights` (bipolar cells, ganglion cells)."""
    release = model.sensitivity * filtered(darkness, model, step_s)
    if model.rectify:
        release = np.maximum(release - model.bipolar_threshold, 0)
    if model.bipolar_gain_control:
        built_up = activation(release, model.bipolar_h_per_s, model.bipolar_tau_s, step_s)
        release = release / (1 + np.maximum(built_up, 0) ** 6)
    pooled = release @ weights - model.ganglion_threshold
    rate_hz = np.clip(model.slope_hz * pooled, 0, model.ceiling_hz)
    if model.ganglion_gain_control:
        rate_hz /= 1 + activation(rate_hz, model.ganglion_h_per_s, model.ganglion_tau_s, step_s)
    return rate_hz


def distances_deg(first, second):
    return np.degrees(np.arccos(np.clip(first @ second.T, -1, 1)))


def gaussian(distance_deg, sigma_deg):
    return np.exp(-((distance_deg / sigma_deg) ** 2) / 2) / (2 * np.pi * sigma_deg**2)


def overlap(distance_deg, radius_deg, sigma_deg):
    return stats.ncx2.cdf((radius_deg / sigma_deg) ** 2, 2, (distance_deg / sigma_deg) ** 2)
