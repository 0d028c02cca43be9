"""An ellipse's overlap with a Gaussian of unit volume. Lengths are in units of its σ.

Across the ellipse, the Gaussian is integrated exactly. Along it, the slices at x = a·cos θ are
summed. That sum is periodic in θ, so a few equal steps give it to 0.2% of the peak.
"""

import math
from typing import NamedTuple

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper
from preycapture.model.retina.blur import REACH


class Slices(NamedTuple):
    half_length: float
    half_width: float
    narrowing: float  # lines square to a great circle converge, so long prey tapers a little more
    pairs: int
    half_step: complex


@helper
def slices(half_length_rad: float, half_width_rad: float, sigma_rad: float) -> Slices:
    half_length = half_length_rad / sigma_rad
    pairs = int(0.9 * half_length + 1.6)
    half_step = complex(math.cos(math.pi / 4 / pairs), math.sin(math.pi / 4 / pairs))
    return Slices(half_length, half_width_rad / sigma_rad, half_length_rad**2 / 6, pairs, half_step)


@helper
def _gaussian(x: simd.Lanes) -> simd.Lanes:
    """exp(−x²/2), as the eighth power of a short series."""
    u = simd.minimum(x * x, 40.0) * (1 / 16)
    root = 1.0 + u * (1.0 + u * (0.5 + u * (1 / 6)))
    root = root * root
    root = root * root
    return 1.0 / (root * root)


@helper
def _tail(x: simd.Lanes) -> simd.Lanes:
    """The normal distribution's upper tail, for x ≥ 0 (Abramowitz & Stegun 26.2.19)."""
    x = simd.minimum(x, 6.0)
    root = 3.2776263e-3 + x * (3.80036e-5 + x * (4.88906e-5 + x * 5.383e-6))
    root = 1.0 + x * (0.049867347 + x * (0.0211410061 + x * root))
    for _ in range(4):
        root = root * root
    return 0.5 / root


@helper
def overlap(x: simd.Lanes, y: simd.Lanes, cut: Slices) -> simd.Lanes:
    """For cells that are x along the ellipse from its centre and y across, both positive."""
    total, node = simd.full(0.0), cut.half_step
    for _ in range(cut.pairs):
        along = cut.half_length * node.real
        if simd.above(REACH, simd.absolute(x - along)):
            height = cut.half_width * node.imag * (1 - cut.narrowing * node.real**2)
            near = _tail(simd.absolute(y - height))
            across = simd.where_above(y, height, near, 1.0 - near) - _tail(y + height)
            total += across * (_gaussian(x - along) + _gaussian(x + along)) * node.imag
        node *= cut.half_step * cut.half_step
    return total * (cut.half_length * math.sqrt(math.pi / 8) / cut.pairs)
