"""Calibrate the cascade model where Chen et al. 2013 leave it open. It changes no file.

python scripts/calibrate_chen.py full      the defaults of CascadeSettings, in two minutes
python scripts/calibrate_chen.py reduced   those of preycapture/papers/chen/reduced.py
"""

import math
import sys
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import optimize, stats

from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.filters import peak_and_lobe
from preycapture.papers.chen import criteria, experiments, reduced
from preycapture.papers.chen.experiments import (
    RANKED,
    SMOOTH_PEAKS_HZ,
    SPEEDS_MM_S,
    Bar,
    between,
    respond,
    salience,
)

# Read off the paper's kernel: the times of its peak and of its zero crossing, its trough over its
# peak, and its negative over its positive area.
KERNEL = (0.058, 0.102, 0.46, 0.9)
# What the paper leaves open. Wider searches from several starts ended within these ranges.
OPEN = {
    "latency_s": (0.056, 0.062),
    "rebound": (0.98, 0.998),
    "rebound_slowness": (1.8, 2.4),
    "surround": (0.08, 0.13),
    "sensitivity": (300.0, 550.0),
    "bipolar_h_per_s": (0.3, 0.7),
    "ganglion_h_per_s": (0.17, 0.26),
    "slope_hz": (7.0, 15.0),
}
HARDEST = Bar(0.27, 0.25, 81), Bar(1.62, 1.0, 81)  # to rank, besides the series of speeds
ANTICIPATION_S = 0.055  # for C8: bipolar gain control alone reaches about 25 ms
GROWTH = 1.5  # wanted of the burst, from the lowest speed to the highest
# The paper's free parameters, for the reduced models. The ceiling stays, since it only sets
# the unit of the rate.
RANGES = {
    "ganglion_threshold": (0.02, 300.0),
    "slope_hz": (0.1, 500.0),
    "bipolar_threshold": (0.5, 300.0),
    "bipolar_h_per_s": (0.03, 30.0),
    "bipolar_tau_s": (0.02, 1.0),
    "ganglion_h_per_s": (0.01, 100.0),
    "ganglion_tau_s": (0.02, 1.0),
}
NEEDS = {
    "bipolar_threshold": "rectify",
    "bipolar_h_per_s": "bipolar_gain_control",
    "bipolar_tau_s": "bipolar_gain_control",
    "ganglion_h_per_s": "ganglion_gain_control",
    "ganglion_tau_s": "ganglion_gain_control",
}
LEAST_BURST_HZ = 20.0  # or a model could meet the ratios with next to no firing


def outside(value: float, low: float, high: float = math.inf, margin: float = 1.005) -> float:
    """How far a value is from a range with a margin, as a log ratio."""
    value = min(max(value, 1e-3), 1e3)
    return math.log(max(margin * low / value, margin * value / high, 1))


def kernel_shape(model: CascadeSettings) -> np.ndarray:
    """As KERNEL."""
    order, slowness = model.kernel_order, model.rebound_slowness
    time_s = np.arange(1, 1200) / 2000
    scale_s = model.latency_s / peak_and_lobe(model.rebound, slowness, order)[0]
    fast, slow = (stats.gamma.pdf(time_s, order, scale=scale_s * each) for each in (1, slowness))
    k = fast - model.rebound * slow
    ratios = -k.min() / k.max(), -k[k < 0].sum() / k[k > 0].sum()
    return np.array([model.latency_s, time_s[(k < 0).argmax()], *ratios])


def misfit(model: CascadeSettings) -> float:
    """To the paper's kernel and peaks, with a steep cost for nearing the limit of a claim."""
    faster = [salience(model, Bar(speed_mm_s)) for speed_mm_s in SPEEDS_MM_S]
    usual, (onset_gain, smooth_gain) = faster[1], experiments.gains(model)
    burst = between(respond("onset", model), 0)
    limits = [
        (usual.onset_peak_s, *criteria.PEAK_S),
        (usual.ratio, *criteria.RATIO),
        (experiments.lasts_s(burst, 0.095), *criteria.LASTS_S),  # the surround makes a late bump
        (-usual.smooth_peak_s, ANTICIPATION_S),
        (onset_gain, 0.85),
        (smooth_gain, 0.3, 0.7),
        *((fast.onset_hz, slow.onset_hz) for slow, fast in pairwise(faster)),
    ]
    for each in [*faster, *(salience(model, at) for at in HARDEST)]:
        limits += [(each.appearance_hz, each.onset_hz), (each.onset_hz, each.smooth_hz)]
    peaks = np.log([max(each.smooth_hz, 0.1) for each in faster]) - np.log(SMOOTH_PEAKS_HZ)
    kernel = np.log(kernel_shape(model) / KERNEL)
    growth = outside(faster[-1].onset_hz, GROWTH * faster[0].onset_hz)
    near = sum(outside(*limit, margin=1.015) for limit in limits)
    return 2 * peaks @ peaks + 10 * kernel @ kernel + 3 * growth + 20 * near


def miss(model: CascadeSettings, ranked: Sequence[Bar], latest_s: float) -> float:
    """0 if the model meets C1, C2 and C3, and anticipates. Under 1 if it misses only C3."""
    found = salience(model)
    burst = (
        outside(found.onset_peak_s, *criteria.PEAK_S)
        + outside(found.ratio, *criteria.RATIO)
        + outside(found.onset_lasts_s, *criteria.LASTS_S)
        + outside(found.smooth_lasts_s, criteria.LONGER * found.onset_lasts_s)
        + 10 * np.clip(found.smooth_peak_s - latest_s, 0, 1)
        + outside(found.onset_hz, LEAST_BURST_HZ)
        + 10 * (found.smooth_hz >= model.ceiling_hz)  # a cell pinned at its ceiling shows nothing
    )
    if burst:
        return 1 + burst
    ranking = 0.0
    for condition in ranked:
        appearance_hz, onset_hz, smooth_hz, *_ = salience(model, condition)
        ranking += outside(appearance_hz / max(onset_hz, 1e-9), 1)
        ranking += outside(onset_hz / max(smooth_hz, 1e-9), 1)
    return ranking / (1 + ranking)


def search(
    cost: Callable[[dict[str, float]], float], ranges: dict[str, tuple[float, float]], **effort: int
) -> tuple[dict[str, float], float]:
    def values(logs: np.ndarray) -> dict[str, float]:
        return {name: float(f"{math.exp(x):.3g}") for name, x in zip(ranges, logs, strict=True)}

    best = optimize.differential_evolution(
        lambda logs: cost(values(logs)),
        np.log(list(ranges.values())),
        recombination=0.9,
        tol=1e-3,
        seed=0,
        polish=False,
        callback=lambda intermediate_result: intermediate_result.fun == 0,
        **effort,
    )
    return values(best.x), best.fun


def refit(name: str) -> tuple[dict[str, float], float]:
    switches = reduced.SWITCHES[name]
    free = {key: ends for key, ends in RANGES.items() if switches.get(NEEDS.get(key, ""), True)}
    latest_s = salience(CascadeSettings()).smooth_peak_s / 2
    return search(
        lambda values: miss(reduced.model(name, values), RANKED, latest_s),
        free,
        popsize=10,
        maxiter=40,
    )


def main(which: str = "full") -> None:
    if which == "full":
        best = search(lambda values: misfit(CascadeSettings(**values)), OPEN, popsize=4, maxiter=40)
        print(*best, "\nkernel:", kernel_shape(CascadeSettings(**best[0])).round(3))
    else:
        for name in reduced.SWITCHES:
            print("{!r}: {},  # miss {:.3f}".format(name, *refit(name)), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
