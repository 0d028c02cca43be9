"""Random draws keyed by seed, trial and purpose, so that nothing else can change a trial.

A stream is one uint64 in an array, advanced by SplitMix64 (Steele, Lea & Flood 2014).
numpy's generators cost more to create than a short trial costs to run.
"""

import hashlib
import math

import numpy as np

from preycapture.core.kernels.jit import helper

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def streams(seed: int, trials: np.ndarray, purpose: str) -> np.ndarray:
    """One independent stream for each trial number."""
    digest = hashlib.blake2b(f"{seed}/{purpose}".encode(), digest_size=8).digest()
    key = np.uint64(int.from_bytes(digest, "little"))
    return _mix(key + np.asarray(trials).astype(np.uint64) * _GOLDEN)


def uniforms(stream: np.ndarray, count: int) -> np.ndarray:
    """`count` draws in (0, 1) from each stream, shaped (count, streams). Advances the streams."""
    states = stream + np.arange(1, count + 1, dtype=np.uint64)[:, None] * _GOLDEN
    stream[:] = states[-1]
    return ((_mix(states) >> np.uint64(11)) + 0.5) * 2.0**-53


def _mix(z: np.ndarray) -> np.ndarray:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


mix = helper(_mix)


@helper
def uniform(stream: np.ndarray, row: int) -> float:
    """The next draw in (0, 1) of `stream[row]`, inside a kernel."""
    stream[row] += _GOLDEN
    return ((mix(stream[row]) >> np.uint64(11)) + 0.5) * 2.0**-53


@helper
def normal(stream: np.ndarray, row: int) -> float:
    """The next standard normal draw of `stream[row]`, inside a kernel."""
    radius = math.sqrt(-2.0 * math.log(uniform(stream, row)))
    return radius * math.cos(2.0 * math.pi * uniform(stream, row))
