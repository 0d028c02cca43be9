"""The causal filter that turns spikes back into a rate."""

import math
from typing import NamedTuple

SILENT_HZ = 0.05  # an estimate that has decayed below this counts as none


class Smoothing(NamedTuple):
    is_binned: bool
    keep: float  # the share of the estimate that outlasts a step
    spike_hz: float  # what a spike adds at first
    decay: float  # per step, of its logarithm

    @classmethod
    def of(cls, tau_s: float, is_binned: bool, step_s: float) -> "Smoothing":
        if is_binned or tau_s == 0:
            keep = tau_s / (tau_s + step_s)
            return cls(is_binned=True, keep=keep, spike_hz=(1 - keep) / step_s, decay=0.0)
        decay = step_s / tau_s
        return cls(is_binned=False, keep=math.exp(-decay), spike_hz=1 / tau_s, decay=decay)
