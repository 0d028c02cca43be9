"""How well `fit_cell` recovers known cells: the figures in docs/methods.md.

The cells are drawn at random, their rates come from the simulator's retina, and their spikes from
a gamma renewal process.    python scripts/cell_recovery.py [CELLS]
"""

import itertools
import sys

import numpy as np
import pandas as pd

from preycapture.core.kernels.sphere import to_vectors
from preycapture.lab.cells.fit import fit_cell
from preycapture.lab.cells.frames import STEP_S, Stimulus
from preycapture.lab.cells.model import Polarity, Values, retina_of
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.flicker import flicker
from preycapture.model.stimuli.open_loop import play

REPEATS = 16
RANGES = {
    "azimuth_deg": (-1.5, 1.5),
    "elevation_deg": (-1.5, 1.5),
    "sigma_deg": (1.7, 2.8),
    "latency_s": (0.065, 0.1),
    "rebound": (0.4, 0.8),
    "rebound_slowness": (1.7, 2.6),
    "alpha_per_s": (50, 140),
    "tau_s": (0.15, 0.45),
    "threshold": (0.015, 0.045),
    "slope_hz": (700, 1400),
}


def played_hz(stimulus: Stimulus, values: Values, polarity: Polarity) -> np.ndarray:
    """The cell's rate in the simulator's own retina."""
    centre = to_vectors(values["azimuth_deg"], values["elevation_deg"])
    mosaic = Mosaic([centre[None]], values["sigma_deg"], MosaicSettings().um_per_deg)
    return play(stimulus, retina_of(values, polarity), mosaic, step_s=STEP_S).rate_hz[:, 0]


def discs() -> list[Stimulus]:
    """Three sizes at three speeds, each from its own side and a little off the middle."""
    made: list[Stimulus] = []
    for number, (size_deg, speed_deg_s) in enumerate(itertools.product((2, 4, 8), (12, 24, 48))):
        heading_deg = 160 * number % 360
        start = (-12 + 1.5j * (number % 3 - 1)) * np.exp(1j * np.radians(heading_deg))
        made.append(
            Disc(
                size_deg=size_deg,
                speed_deg_s=speed_deg_s,
                duration_s=24 / speed_deg_s + 0.2,
                azimuth_deg=-start.real,
                elevation_deg=start.imag,
                heading_deg=heading_deg,
            )
        )
    return made


def spike_times_s(rate_hz: np.ndarray, random: np.random.Generator, shape: float = 4) -> np.ndarray:
    """A spike whenever the integral of the rate has used up a gamma interval of mean 1."""
    used = np.append(0, np.cumsum(rate_hz, dtype=float)) * STEP_S
    marks = np.cumsum(random.gamma(shape, 1 / shape, int(2 * used[-1]) + 100)) - 20
    marks = marks[(marks > 0) & (marks < used[-1])]
    return np.interp(marks, used, (np.arange(len(used)) - 0.5) * STEP_S)


def record(
    stimuli: list[Stimulus], cell: dict[str, float], random: np.random.Generator
) -> tuple[list[Stimulus], list[np.ndarray]]:
    rates_hz = [played_hz(stimulus, cell, "off") for stimulus in stimuli]
    return stimuli * REPEATS, [spike_times_s(rate_hz, random) for rate_hz in rates_hz * REPEATS]


def main(cells: int) -> None:
    checks = flicker(10, columns=12, rows=12, deg_per_px=1.25, frame_rate_hz=30)
    random = np.random.default_rng(0)
    for name, stimuli in {"discs": discs(), "discs and flicker": [*discs(), checks]}.items():
        tables, errors = [], []
        for _ in range(cells):
            cell = {key: random.uniform(*ends) for key, ends in RANGES.items()}
            fit = fit_cell(*record(stimuli, cell | {"ceiling_hz": 400.0}, random))
            table = fit.parameters.query("model == 'lfn'").set_index("parameter")
            tables.append(table.assign(true=pd.Series(cell)))
            errors.append(fit.fractional_rms_error | {"floor": fit.noise_floor})
        found = pd.concat(tables)
        miss = (found["value"] - found["true"]).abs()
        found = found.assign(
            miss=miss,
            percent=100 * miss / found["true"].abs(),
            covered=found["true"].between(found["low"], found["high"]),
            fitted=found["status"] == "fitted",
        )
        summary = {"miss": "median", "percent": "median", "covered": "sum", "fitted": "sum"}
        print(f"\n{name}: {cells} cells, {REPEATS} repeats of each stimulus")
        print(found.groupby("parameter", sort=False).agg(summary).round(3).to_string())
        print(pd.DataFrame(errors).describe().loc[["min", "50%", "max"]].round(2).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
