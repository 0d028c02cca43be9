"""The subunit model as the paper writes it: dense, in float64, with direct convolution."""

import numpy as np
from scipy import signal, special


def angles_deg(first, second):
    return np.degrees(np.arccos(np.clip(first @ second.T, -1, 1)))


def kernel(cell, step_s):
    """Equation 7, integrated over each step, with its positive lobe scaled to 1."""
    time_s = np.maximum((np.arange(100 * round(0.6 / step_s)) + 0.5) / 100 - 0.5, 0) * step_s
    rise = (time_s / cell.rise_s) ** cell.rise_power
    wave = np.cos(2 * np.pi * time_s / cell.period_s + np.radians(cell.phase_deg))
    fine = rise / (1 + rise) * np.exp(-time_s / cell.decay_s) * wave
    return fine.reshape(-1, 100).sum(axis=1) / fine[fine > 0].sum()


def pooled(cell, ganglia, disc, step_s):
    """Each ganglion cell's input for a disc, without noise: (steps, cells)."""
    deg_per_um = ganglia.sigma_deg / cell.centre_um
    subunits = cell.subunits_under(ganglia).centres
    time_s = np.arange(round(disc.duration_s / step_s)) * step_s
    distance_deg = angles_deg(disc.direction(time_s), subunits)

    def overlap(sigma_deg):
        table_deg = np.linspace(0, disc.size_deg / 2 + 6 * sigma_deg, 2000)
        table = special.chndtr(
            (disc.size_deg / 2 / sigma_deg) ** 2, 2, (table_deg / sigma_deg) ** 2
        )
        return np.interp(distance_deg, table_deg, table)

    sigma_deg = cell.subunit_um / 2 * deg_per_um
    wide = overlap(sigma_deg * cell.subunit_surround_size)
    contrast = disc.contrast * (overlap(sigma_deg) - cell.subunit_surround * wide)
    contrast[0] /= 2  # the disc appears halfway through the first step
    scale = cell.sensitivity * (1 if cell.polarity == "on" else -1)
    own = scale * signal.fftconvolve(contrast, kernel(cell, step_s)[:, None], axes=0)[: len(time_s)]

    share = cell.coupling * np.exp(-angles_deg(subunits, subunits) / deg_per_um / cell.coupling_um)
    coupled = own + own @ share - own * share.sum(axis=0)

    beta, gamma = cell.synapse_slope, cell.synapse_offset
    sigmoid = special.ndtr(beta * coupled + gamma) - special.ndtr(gamma)
    release = {
        "linear": coupled * beta * np.exp(-(gamma**2) / 2) / np.sqrt(2 * np.pi),
        "sigmoid": sigmoid,
        "rectified": np.maximum(sigmoid, 0),
    }[cell.synapse]

    def mean(sigma_deg):
        area_deg2 = (cell.spacing_um * deg_per_um) ** 2 * np.sqrt(3) / 2
        weight = np.exp(-((angles_deg(subunits, ganglia.centres) / sigma_deg) ** 2) / 2)
        return release @ weight * area_deg2 / (2 * np.pi * sigma_deg**2)

    surround = mean(cell.surround_size * ganglia.sigma_deg)
    late = [np.interp(time_s - cell.surround_delay_s, time_s, one, left=0) for one in surround.T]
    return mean(ganglia.sigma_deg) - cell.surround * np.transpose(late)


def rate_hz(cell, ganglia, disc, step_s):
    excess = pooled(cell, ganglia, disc, step_s) - cell.threshold
    return np.clip(cell.slope_hz * excess, 0, cell.ceiling_hz)
