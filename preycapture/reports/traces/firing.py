"""The tables of spikes and of rates, read from the retina's sparse sheets."""

import numpy as np
import pandas as pd

from preycapture.core.kernels.simd import LANES
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.agent.channels import Join
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.sheet import Activity, Sheet
from preycapture.reports.traces.steps import Columns, by_trial, rounded


class Firing:
    """Notes every spike of a simulation's trials and, if asked, every rate that is not zero."""

    def __init__(self, simulation: Simulation, keeps_rates: bool) -> None:
        self._simulation, self._keeps_rates = simulation, keeps_rates
        self._circuits = Join(
            simulation.channels, simulation.batch, weighted=False, with_spikes=False
        )
        cells = simulation.mosaic
        azimuth_deg, elevation_deg = to_angles_deg(cells.centres)
        columns = {
            "cell": np.arange(cells.cells, dtype=np.int32),
            "eye": cells.eye,
            "population": cells.population,
            "azimuth_deg": azimuth_deg,
            "elevation_deg": elevation_deg,
        }
        self.mosaic = pd.DataFrame(rounded(columns))
        sizes = cells.is_cell.sum(axis=1)
        self._first_cells = (np.cumsum(sizes) - sizes).astype(np.int32)  # of each tile
        none = {"trial": np.zeros(0, int), "cell": np.zeros(0, np.int32), "time_s": np.zeros(0)}
        self._spikes: list[Columns] = [none]
        self._rates: list[Columns] = []

    def note(self, activity: Activity, rows: np.ndarray, time_s: np.ndarray) -> int:
        """Returns how many rows the tables have gained. `time_s` has a value for each of `rows`."""
        trial, time_s, gained = self._simulation.batch.trial[rows], time_s.round(9), 0
        if activity.spikes is not None:
            at, cell, count = self._non_zero(activity.spikes, rows)
            at, cell = at.repeat(count.astype(int)), cell.repeat(count.astype(int))
            self._spikes.append({"trial": trial[at], "cell": cell, "time_s": time_s[at]})
            gained += len(at)
        if self._keeps_rates:
            at, cell, values = self._all_rates(activity, rows)
            self._rates.append({"trial": trial[at], "time_s": time_s[at], "cell": cell} | values)
            gained += len(at)
        return gained

    def spike_table(self) -> pd.DataFrame:
        return by_trial(self._spikes)

    def rate_table(self) -> pd.DataFrame:
        table = by_trial(self._rates)
        if self._rates:
            for name in ("elevation_deg", "azimuth_deg"):
                table.insert(3, name, self.mosaic[name].to_numpy()[table["cell"]])
        return table.astype({"spikes": "Int32"}) if "spikes" in table else table

    def _non_zero(self, sheet: Sheet, rows: np.ndarray) -> tuple[np.ndarray, ...]:
        """Each value that is not zero: its row's place among `rows`, its cell, and the value."""
        at, entry = _entries(sheet, rows)
        values, tiles = sheet.value[rows[at], entry], sheet.tile[rows[at], entry]
        listed, lane = np.nonzero(values)
        cell = self._first_cells[tiles[listed]] + lane.astype(np.int32)
        return at[listed], cell, values[listed, lane]

    def _all_rates(
        self, activity: Activity, rows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, Columns]:
        """Like `_non_zero`, with both rates and the spikes of each cell that has any of them."""
        true = self._circuits.step([channel.rates for channel in self._simulation.channels])
        sheets = {"rate_hz": activity.rate_hz, "true_rate_hz": true.rate_hz}
        if activity.spikes is not None:
            sheets["spikes"] = activity.spikes
        keys, values, cells = {}, {}, len(self.mosaic)
        for name, sheet in sheets.items():
            at, cell, values[name] = self._non_zero(sheet, rows)
            keys[name] = at * cells + cell
        every = np.unique(np.concatenate(list(keys.values())))
        columns = {name: np.zeros(len(every), np.float32) for name in sheets}
        for name, column in columns.items():
            column[every.searchsorted(keys[name])] = values[name]
        return every // cells, (every % cells).astype(np.int32), columns


def summed(sheet: Sheet, rows: np.ndarray) -> np.ndarray:
    """The sum over all cells, for each of these rows."""
    at, entry = _entries(sheet, rows)
    by_tile = sheet.value[rows[at], entry] @ np.ones(LANES)
    return np.bincount(at, by_tile, len(rows)).astype(float)


def _entries(sheet: Sheet, rows: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each tile that these rows list: its row's place among `rows`, and its own in that row."""
    filled = sheet.filled[rows]
    return np.nonzero(np.arange(filled.max()) < filled[:, None])
