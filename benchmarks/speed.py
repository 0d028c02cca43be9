"""The cost of a simulated step, side by side with dense NumPy and Brian2, on one core.

python benchmarks/speed.py [--brian-python PYTHON] [--tracks FILE]
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dense_numpy
import numpy as np
from dense_numpy import SIZE_DEG, STEP_S, circling

from preycapture.core.batch import Batch
from preycapture.core.view import View
from preycapture.model.agent.decoders import PvaSettings
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.runs.executors import open_pool
from preycapture.runs.runner import execute
from preycapture.runs.scenario import plan

STEPS, ROWS, REPEATS = 4000, 192, 3
AGREE_DEG = 0.01

SMALL = {"width_deg": 44.5, "lowest_deg": -44.5, "highest_deg": -0.5}
USUAL = {"width_deg": 253.0}
# Ten times the retinal area. The disc's image keeps its size and speed in µm.
LARGE = USUAL | {"um_per_deg": 45 * 10**0.5}


def retina_and_pva(mosaic: Mosaic, rows: int, sleep: bool = True) -> tuple[np.ndarray, float]:
    """The first row's estimates, and the CPU time of one step of one row."""
    batch = Batch(rows, STEP_S)
    batch.live[:] = True
    retina = FastOffSettings(sleep=sleep).build(mosaic, batch)
    decoder = PvaSettings().build(mosaic, batch)
    view = View.blank(rows)
    scale = MosaicSettings().um_per_deg / mosaic.um_per_deg
    view.radius_rad[:], view.contrast[:] = np.radians(SIZE_DEG / 2) * scale, -1.0
    directions = circling(STEPS, np.arange(rows) * 2 * np.pi / rows, scale)
    estimates, costs_s = np.zeros((STEPS, 3)), []
    for _ in range(REPEATS):  # the first also loads the kernels
        batch.begin(np.arange(rows), np.arange(rows))
        retina.reset(np.arange(rows))
        start_s = time.process_time()
        for step in range(STEPS):
            view.direction[:, 0] = directions[step]
            estimates[step] = decoder.step(retina.step(view)).direction[0]
            batch.tick += 1
        costs_s.append((time.process_time() - start_s) / STEPS / rows)
    return estimates, min(costs_s)


def brian2(mosaic: Mosaic, python: str) -> tuple[np.ndarray, float]:
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.npz"), Path(folder, "out.npz")
        given = {"centres": mosaic.centres, "directions": circling(5 * STEPS), "step_s": STEP_S}
        np.savez(source, **given, **dense_numpy.constants(mosaic))
        script = Path(__file__).with_name("brian2_retina.py")
        subprocess.run([python, script, source, target], check=True)
        with np.load(target) as result:
            return result["estimates"][:STEPS], float(result["cost_s"])


def whole_loop(mosaic: dict, tracks: Path | None, trials: int = 6000, **more: object) -> float:
    """CPU time of one step of `foraging`, from making the flies to writing the log."""
    settings = {"mosaic": mosaic} | more
    planned = plan("foraging", agents=["lfn-pva"], trials=trials, settings=settings, tracks=tracks)
    costs_s = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as folder, open_pool() as pool:
            start_s = time.process_time()
            simulated_s = execute(planned, pool, Path(folder)).manifest.simulated_s
            costs_s.append((time.process_time() - start_s) / simulated_s * STEP_S)
    return min(costs_s)


def gap_deg(ours: np.ndarray, theirs: np.ndarray) -> float:
    """The widest angle between two runs of estimates, once the retina has woken."""
    ours, theirs = ours[20:], theirs[20:]
    sine = np.linalg.norm(np.cross(ours, theirs), axis=1)
    return float(np.degrees(np.arctan2(sine, (ours * theirs).sum(axis=1))).max())


def show(name: str, cost_s: float, note: str = "") -> float:
    print(f"  {name:44}{cost_s * 1e6:9.2f} µs  {note}")
    return cost_s


def side_by_side(mosaic: Mosaic, brian_python: str | None) -> dict[str, float]:
    print(f"Retina and PVA, {mosaic.cells:,} cells")
    ours, cost_s = retina_and_pva(mosaic, ROWS)
    costs_s = {"ours": show(f"preycapture, {ROWS} trials together", cost_s)}
    others = {
        "preycapture, one trial alone": retina_and_pva(mosaic, 1),
        "preycapture, no cell asleep": retina_and_pva(mosaic, 8, sleep=False),
        "dense NumPy": min(
            (dense_numpy.track(mosaic, circling(STEPS)) for _ in range(REPEATS)),
            key=lambda result: result[1],
        ),
    }
    if brian_python:
        others["Brian2"] = brian2(mosaic, brian_python)
    for name, (estimates, cost_s) in others.items():
        gap = gap_deg(ours, estimates)
        costs_s[name] = show(name, cost_s, f"estimates within {gap:.4f}°")
        if not gap < AGREE_DEG or not ours[20:].any(axis=1).all():
            sys.exit(f"{name} disagrees with preycapture.")
    return costs_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--brian-python", help="the Python of an environment that has Brian2")
    parser.add_argument("--tracks", type=Path, help="real flies for the whole loop")
    options = parser.parse_args()
    small, usual, large = (MosaicSettings(**field).build() for field in (SMALL, USUAL, LARGE))
    few, many = (side_by_side(mosaic, options.brian_python) for mosaic in (small, usual))

    print("Retina and PVA, by size of retina")
    sizes = [show(f"{m.cells:,} cells", retina_and_pva(m, ROWS)[1]) for m in (usual, large)]
    dense = MosaicSettings(**USUAL, coverage=25.0).build()
    crowded = show(f"{dense.cells:,} cells, at coverage 25", retina_and_pva(dense, ROWS)[1])

    print(f"Whole closed loop with logging, {usual.cells:,} cells")
    loop = show("mean rates", whole_loop(USUAL, options.tracks))
    spiking = show("spikes", whole_loop(USUAL, options.tracks, spikes={"kind": "gamma"}))
    awake = show("no cell asleep", whole_loop(USUAL, options.tracks, 1000, retina={"sleep": False}))

    ratios = {
        "Whole loop against real time": STEP_S / loop,
        "Whole loop against dense NumPy's retina": many["dense NumPy"] / loop,
        "  of which from the kernels": many["dense NumPy"] / awake,
        "  and from sleeping cells": awake / loop,
        "Cost of a retina ten times as large": sizes[1] / sizes[0],
        "Cost of ten times the coverage": crowded / many["ours"],
        "Cost of spiking": spiking / loop,
    }
    if options.brian_python:
        ratios["Whole loop against Brian2's retina"] = many["Brian2"] / loop
        ratios[f"Retina and PVA against Brian2, {small.cells} cells"] = few["Brian2"] / few["ours"]
    print("Ratios")
    for name, ratio in ratios.items():
        print(f"  {name:44}{ratio:9.2f} x")


if __name__ == "__main__":
    main()
