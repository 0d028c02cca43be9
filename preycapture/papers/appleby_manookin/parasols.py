"""The agents' subunit circuit at the macaque's scale, and the paper's way to record from it."""

from collections.abc import Iterator, Sequence
from itertools import islice, repeat
from typing import Any, NamedTuple

import numpy as np

from preycapture.core.kernels.sphere import to_vectors
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.sheet import Sheet
from preycapture.model.retina.subunits.circuit import SubunitRetina, SubunitSettings
from preycapture.model.stimuli.open_loop import OpenLoop

UM_PER_DEG = 200.0
FRAME_S = 1 / 60
STEPS_PER_FRAME = 4
STEP_S = FRAME_S / STEPS_PER_FRAME
HOLD_STEPS = 72  # 0.3 s outlasts the kernel, so it is as good as the experiments' 2 s
MOVING_S = 0.1  # of the annuli, and assumed for the textures
# A response is the mean over a window as long as the motion, but this much later. The paper gives
# no window, and this one is calibrated on A3 and A6.
LAG_S = 4 * FRAME_S

_BEFORE_STEPS = 12


class PooledInputs(NamedTuple):
    """Each ganglion cell's pooled input, which is 0 on grey."""

    time_s: np.ndarray  # (steps,) from the start of the motion
    level: np.ndarray  # (steps, approach and recession, contrasts, cells)
    response: np.ndarray  # the mean of `level` in the window


def lone_cell(cell: SubunitSettings, seed: int) -> tuple[Mosaic, dict[str, Any]]:
    """One ganglion cell at a random place among its subunits, and its azimuth and elevation."""
    place_deg = np.random.default_rng(seed).uniform(-1, 1, 2) * cell.spacing_um / UM_PER_DEG
    mosaic = Mosaic([to_vectors(*place_deg)[None]], cell.centre_um / UM_PER_DEG, UM_PER_DEG)
    return mosaic, {"azimuth_deg": float(place_deg[0]), "elevation_deg": float(place_deg[1])}


def _begin(cell: SubunitSettings, mosaic: Mosaic, rows: int) -> tuple[OpenLoop, SubunitRetina]:
    loop = OpenLoop(mosaic, cell, rows=rows, step_s=STEP_S, seed=cell.jitter_seed)
    return loop, loop.stages[0]


def seen(approach: Movie, cell: SubunitSettings, mosaic: Mosaic) -> np.ndarray:
    """What the subunits see from the start of the motion to its end: (steps, tiles, LANES).

    The movie has one still frame at either end. Looking costs far more than the circuit, so
    models share it, and recession is the same backwards, as it was in the experiments.
    """
    loop, circuit = _begin(cell, mosaic, 1)
    first, end = STEPS_PER_FRAME - 1, round(approach.duration_s / STEP_S) - STEPS_PER_FRAME + 2
    drives = np.zeros((end - first, *circuit.subunits.is_cell.shape), np.float32)
    looks = islice(loop.run(repeat(approach), circuit.see), first, end)
    for drive, (sheet,) in zip(drives, looks, strict=True):
        drive[sheet.tile[0, : sheet.filled[0]]] = sheet.value[0, : sheet.filled[0]]
    return drives


def record(
    drives: np.ndarray,
    cell: SubunitSettings,
    mosaic: Mosaic,
    contrasts: Sequence[float] = (1.0,),
    lag_s: float = LAG_S,
    after_s: float = 0.0,
) -> PooledInputs:
    """Hold the first picture, run through `drives` and hold the last, both ways round. The
    record ends `after_s` after the window."""
    loop, circuit = _begin(cell, mosaic, 2 * len(contrasts))
    sheet = Sheet.blank(2 * len(contrasts), circuit.subunits)
    sheet.fill(circuit.subunits, np.zeros(circuit.subunits.cells))
    rows = sheet.value.reshape(2, len(contrasts), *drives.shape[1:])
    scales = np.array(contrasts, np.float32)[:, None, None]

    moving, lag = len(drives) - 3, round(lag_s / STEP_S)
    steps = np.arange(-HOLD_STEPS, lag + moving + 1 + round(after_s / STEP_S))

    def pictures() -> Iterator[Sheet]:
        for index in np.clip(steps + 1, 0, len(drives) - 1):
            rows[0], rows[1] = drives[index] * scales, drives[-1 - index] * scales
            yield sheet

    trace = []
    for step, (inputs,) in zip(steps, loop.run(pictures(), circuit.pool), strict=True):
        if step >= -_BEFORE_STEPS:
            trace.append(inputs.dense(mosaic).reshape(2, len(contrasts), -1))
    level = np.array(trace)
    response = np.trapezoid(level[_BEFORE_STEPS + lag :][: moving + 1], axis=0) / moving
    return PooledInputs(steps[-len(level) :] * STEP_S, level, response)
