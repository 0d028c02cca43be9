"""The tables of spikes and of rates, read from the retina's sparse sheets."""

import numpy as np
import pandas as pd

from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.sheet import Sheet
from preycapture.reports.traces.steps import Columns, by_trial, rounded


class Firing:
    """Notes every spike of a simulation's trials and, if asked, every rate that is not zero."""

    def __init__(self, simulation: Simulation, keeps_rates: bool) -> None:
        self._simulation, self._keeps_rates = simulation, keeps_rates
        azimuth_deg, elevation_deg = to_angles_deg(simulation.mosaic.centres)
        centres = rounded({"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg})
        self.mosaic = pd.DataFrame({"cell": np.arange(len(azimuth_deg), dtype=np.int32)} | centres)
        self._first_cells = _first_cells(simulation.mosaic)
        self._spikes: list[Columns] = []
        self._rates: list[Columns] = []

    def note(self, rows: np.ndarray, time_s: np.ndarray) -> int:
        """Returns how many rows the tables have gained. `time_s` has a value for each of `rows`."""
        activity = self._simulation.activity
        trial, time_s = self._simulation.batch.trial[rows], time_s.round(9)
        sheets = {"rate_hz": activity.rate_hz, "spikes": activity.spikes}
        found = {
            name: _non_zero(sheet, rows, self._first_cells)
            for name, sheet in sheets.items()
            if sheet is not None and (self._keeps_rates or name == "spikes")
        }
        gained = 0
        if "spikes" in found:
            at, cell, count = found["spikes"]
            at, cell = at.repeat(count.astype(int)), cell.repeat(count.astype(int))
            self._spikes.append({"trial": trial[at], "cell": cell, "time_s": time_s[at]})
            gained += len(at)
        if self._keeps_rates:
            at, cell, values = _side_by_side(found, len(self.mosaic))
            self._rates.append({"trial": trial[at], "time_s": time_s[at], "cell": cell} | values)
            gained += len(at)
        return gained

    def summed_rate_hz(self, rows: np.ndarray) -> np.ndarray:
        sheet = self._simulation.activity.rate_hz
        at, entry = _entries(sheet, rows)
        by_tile_hz = sheet.value[rows[at], entry] @ np.ones(LANES)
        return np.bincount(at, by_tile_hz, len(rows)).astype(float)

    def spike_table(self) -> pd.DataFrame:
        none = {"trial": np.zeros(0, int), "cell": np.zeros(0, np.int32), "time_s": np.zeros(0)}
        return by_trial(self._spikes or [none])

    def rate_table(self) -> pd.DataFrame:
        if not self._rates:
            return pd.DataFrame()
        table = by_trial(self._rates)
        for name in ("elevation_deg", "azimuth_deg"):
            table.insert(3, name, self.mosaic[name].to_numpy()[table["cell"]])
        return table.astype({"spikes": "Int32"}) if "spikes" in table else table


def _first_cells(mosaic: Mosaic) -> np.ndarray:
    """The number of the first cell in each tile."""
    sizes = mosaic.is_cell.sum(axis=1)
    return np.cumsum(sizes) - sizes


def _entries(sheet: Sheet, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each tile that these rows list: its row's place among `rows`, and its own in that row."""
    filled = sheet.filled[rows]
    return np.nonzero(np.arange(filled.max()) < filled[:, None])


def _non_zero(sheet: Sheet, rows: np.ndarray, first_cells: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each value that is not zero: its row's place among `rows`, its cell, and the value."""
    at, entry = _entries(sheet, rows)
    values, tiles = sheet.value[rows[at], entry], sheet.tile[rows[at], entry]
    listed, lane = np.nonzero(values)
    return at[listed], (first_cells[tiles[listed]] + lane).astype(np.int32), values[listed, lane]


def _side_by_side(
    found: dict[str, tuple[np.ndarray, ...]], cells: int
) -> tuple[np.ndarray, np.ndarray, Columns]:
    """What `_non_zero` found in several sheets, for each place and cell that is in any of them."""
    keys = {name: at * cells + cell for name, (at, cell, _) in found.items()}
    every = np.unique(np.concatenate(list(keys.values())))
    columns = {name: np.zeros(len(every), np.float32) for name in found}
    for name, (_, _, values) in found.items():
        columns[name][every.searchsorted(keys[name])] = values
    return every // cells, (every % cells).astype(np.int32), columns
