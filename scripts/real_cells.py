"""`fit_cell` on the cells of Liu et al. 2017, and on simulated cells under their stimulus: the
figures in docs/methods.md. See liu_cells.py for the folder.

    python -m scripts.real_cells FOLDER [--every N] [--simulated N] [--family FILE]
"""

import argparse
import resource
import time
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.lab.cells.fit import fit_cell
from preycapture.lab.cells.frames import Frames
from preycapture.lab.cells.model import FIELD, Cell, part
from preycapture.lab.cells.receptive_field import Field, seen
from preycapture.lab.cells.result import CellFit, write_family
from preycapture.lab.cells.spike_trains import read_recording
from preycapture.lab.cells.spike_triggered import average
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.runs.agent_files import load_agent
from scripts.cell_recovery import played_hz, spike_times_s
from scripts.liu_cells import Recording

FEWEST_SPIKES = 300
WELL_FITTED = 0.2  # r on unseen stimulus


def off_cells(data: Recording, every: int) -> dict[int, CellFit]:
    """A cell counts as OFF if the first large lobe of its spike-triggered average is dark."""
    fits, rows = {}, []
    for cell in np.flatnonzero(data.counts.sum(axis=1) >= FEWEST_SPIKES)[::every]:
        movie, start_s = data.movie(cell), time.process_time()
        found = average(read_recording(movie, None, data.counts[cell])[0])
        if found.course[np.abs(found.course) > 0.6 * np.abs(found.course).max()][0] < 0:
            fits[cell] = fit = fit_cell(movie, spike_counts=data.counts[cell])
            rows.append(fit.correlations | {"seconds": time.process_time() - start_s})
            print(cell, pd.Series(rows[-1]).round(3).to_dict(), fit.better_model, flush=True)
    table = pd.DataFrame(rows)
    print(f"\n{len(fits)} OFF cells\n{table.describe().round(3)}")
    print("LN at least the plain model:", (table["ln"] >= table["plain"]).sum())
    print(pd.Series([fit.better_model for fit in fits.values()]).value_counts(dropna=False))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
    return fits


def drifts(fits: list[CellFit]) -> None:
    """A fault of the display's timing would shift all cells alike."""
    found = [drift for fit in fits for drift in fit._drifts]
    change_ms, error_ms = 1000 * np.transpose([drift.trend_s for drift in found])
    print(f"Latency drifts in {sum(drift.is_harmful for drift in found)} of {len(found)} cells")
    print("Change through the run (ms):", np.percentile(change_ms, [10, 50, 90]).round(1))
    print(f"Its median standard error: {np.median(error_ms):.1f} ms")


def against_ranges(fits: list[CellFit]) -> None:
    family = load_agent("lfn-pva")[1].family
    ranges = {
        key.partition(".")[2]: ends for key, ends in (family.uniform | family.log_uniform).items()
    }
    ranges["sigma_deg"] = np.divide(ranges["sigma_um"], MosaicSettings().um_per_deg)
    found = pd.concat(fit.parameters for fit in fits)
    print(pd.crosstab([found["model"], found["parameter"]], found["status"]))
    for (model, name), own in found[found["parameter"].isin(ranges)].groupby(
        ["model", "parameter"]
    ):
        values = own.loc[own["status"].isin(["fitted", "at its limit"]), "value"]
        if len(values):
            print(
                f"{model} {name}: {values.quantile([0.1, 0.5, 0.9]).round(3).tolist()}, "
                f"{values.between(*ranges[name]).sum()} of {len(values)} in range"
            )


def surround(data: Recording, fits: dict[int, CellFit]) -> None:
    """What a surround, three times as wide as the centre, would add to LN on unseen stimulus."""
    rows = []
    for cell, fit in fits.items():
        (run,), _ = read_recording(data.movie(cell), None, data.counts[cell])
        values, cell_hz = fit._values["ln"], run.counts[:, 0] / np.diff(run.edges_s)
        fields = [Field(**part(values, FIELD))]
        fields.append(fields[0]._replace(sigma_deg=3 * values["sigma_deg"]))
        centre, around = seen(run.shown, fields).T
        found = {}
        for weight in np.arange(0, 1.3, 0.2):
            drive = Frames((centre - weight * around)[:, None, None], run.shown.edges_s, None)
            rate_hz = Cell([drive], [run.edges_s], "off").rate_hz(values)
            parts = run.is_fitted, run.is_unseen
            found[weight] = [np.corrcoef(rate_hz[own], cell_hz[own])[0, 1] for own in parts]
        weight = max(found, key=lambda weight: found[weight][0])
        rows.append({"weight": weight, "gain in r": found[weight][1] - found[0][1]})
    print(pd.DataFrame(rows).describe().round(4))


def simulated(data: Recording, fits: list[CellFit], count: int) -> None:
    """Cells with the parameters of real ones, half of them with gain control."""
    random, movie, tables = np.random.default_rng(0), data.movie(0), []
    for number in range(count):
        true = dict(fits[number % len(fits)]._values["ln"], azimuth_deg=0.0, elevation_deg=0.0)
        true = {name: value for name, value in true.items() if name not in ("stretch", "slant")}
        if number % 2:
            true |= {
                "alpha_per_s": 30 * 10 ** random.random(),
                "tau_s": 0.1 * 10 ** random.random(),
            }
        times_s = spike_times_s(played_hz(movie, true, "off"), random)
        if len(times_s) < FEWEST_SPIKES:
            print(f"Simulated cell {number} is nearly silent, and is left out.")
            continue
        fit = fit_cell(movie, times_s)
        table = fit.parameters.query("model == 'lfn'").set_index("parameter")
        model = "lfn" if number % 2 else "ln"
        tables.append(table.assign(true=pd.Series(true), truth=model, chosen=str(fit.better_model)))
    found = pd.concat(tables).reset_index()
    alpha = found.query("parameter == 'alpha_per_s'")
    print(pd.crosstab(alpha["truth"], [alpha["chosen"], alpha["status"]]))
    fitted = found.query("status == 'fitted'").dropna(subset="true")
    covered = fitted["true"].between(fitted["low"], fitted["high"])
    print(covered.groupby(fitted["parameter"]).agg(["sum", "size"]), covered.mean())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--simulated", type=int, default=40)
    parser.add_argument("--family", type=Path, help="write the well-fitted cells as an LN agent")
    asked = parser.parse_args()
    recording = Recording(asked.folder)
    fitted = off_cells(recording, asked.every)
    fitted = {cell: fit for cell, fit in fitted.items() if fit.correlations["ln"] >= WELL_FITTED}
    good = list(fitted.values())
    print(f"\n{len(good)} cells with r of {WELL_FITTED} or more")
    drifts(good)
    against_ranges(good)
    surround(recording, fitted)
    if asked.family:
        write_family(good, asked.family, "ln")
    if asked.simulated:
        simulated(recording, good, asked.simulated)
