"""The parameters of a fit: their ranges, their intervals, and what the data say of each."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from preycapture.model.retina.filters import HIGHEST_ORDER, LOWEST_ORDER


class Axis(NamedTuple):
    """A parameter is searched in multiples of `unit`, or else as log(value + offset)."""

    low: float
    high: float
    unit: float = 0.0
    offset: float = 0.0

    def place(self, value: float) -> float:
        return value / self.unit if self.unit else float(np.log(value + self.offset))

    def value(self, place: float) -> float:
        value = place * self.unit if self.unit else np.exp(min(place, 50)) - self.offset
        return float(min(max(value, self.low), self.high))

    def is_at_limit(self, value: float) -> bool:
        return min(abs(self.place(value) - self.place(end)) for end in (self.low, self.high)) < 0.03


AXES = {
    "azimuth_deg": Axis(-270, 270, 2.0),
    "elevation_deg": Axis(-85, 85, 2.0),
    "sigma_deg": Axis(0.25, 11),
    "stretch": Axis(0.2, 5),
    "slant": Axis(-3, 3, 1.0),
    "latency_s": Axis(0.02, 0.5),
    "kernel_order": Axis(LOWEST_ORDER, HIGHEST_ORDER),
    "rebound": Axis(0, 1, 0.5),
    "rebound_slowness": Axis(1.1, 5),
    "alpha_per_s": Axis(0.1, 1000),
    "tau_s": Axis(0.01, 10),
    "threshold": Axis(0, 1, offset=0.02),
    "slope_hz": Axis(1, 1e5),
    "ceiling_hz": Axis(1, 1e5),
    "refractory_s": Axis(0, 0.03, offset=0.002),  # only of the rival that LfN must beat
}
PARAMETERS = [name for name in AXES if name != "refractory_s"]
GAIN_CONTROL = ("alpha_per_s", "tau_s")

_KNOWN_SE = 0.25  # on an axis; for a logarithm, a 95% interval within a factor of 1.6


def table(
    values: Mapping[str, float],
    errors: Mapping[str, float],
    fixed: Collection[str],
    unfounded: Collection[str] = (),
) -> pd.DataFrame:
    """A row for each parameter. `errors` are on the axes. The data give no sign that `unfounded`
    parameters act at all, so their values and errors mean nothing."""
    rows = []
    for name in (name for name in AXES if name in values):
        axis, value, low, high = AXES[name], values[name], np.nan, np.nan
        if name in fixed:
            status = "fixed"
        elif name not in errors:
            status = "not reached"
        elif name in unfounded or np.isinf(errors[name]):
            status = "not identified"
        else:
            low, high = (axis.value(axis.place(value) + z * errors[name]) for z in (-1.96, 1.96))
            status = "fitted" if errors[name] <= _KNOWN_SE else "not identified"
        if np.isfinite(errors.get(name, np.nan)) and axis.is_at_limit(value):
            status = "at its limit"
        rows.append((name, value, low, high, status))
    return pd.DataFrame(rows, columns=["parameter", "value", "low", "high", "status"])
