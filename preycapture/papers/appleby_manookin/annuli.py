"""Figure 5: one cell's responses to moving annuli."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.stimuli.rings import annulus
from preycapture.papers.appleby_manookin import parasols
from preycapture.papers.appleby_manookin.measures import approach_selectivity

MODELS: dict[str, dict] = {
    "linear": {"synapse": "linear", "coupling": 0.0},
    "nonlinear": {"coupling": 0.0},
    "coupled": {},
    "enlarged": {"coupling": 0.0, "subunit_um": 40.0},
}
CELLS = 8  # of each polarity, each on its own subunit mosaic
SWEPT_CELLS = 3
CONTRASTS = (0.25, 0.5, 0.75, 1.0)
COUPLINGS = (0.0, 0.05, 0.075, 0.1, 0.15, 0.2, 0.4)
DIAMETERS_UM = (32.0, 40.0, 48.0, 64.0)

_REPEATS = 4
_AFTER_S = 0.08  # past the window, by when the response to the motion is over


@dataclass(frozen=True)
class Annuli:
    time_s: np.ndarray
    traces: dict[tuple[str, str], np.ndarray]  # by polarity and model: (steps, 2), full contrast
    models: pd.DataFrame  # polarity, model, contrast, approach, recede, index: a row for each cell

    def index(self, model: str, polarity: str) -> float:
        """The mean selectivity of the cells at full contrast."""
        rows = self.models.query("model == @model and polarity == @polarity and contrast == 1")
        return float(rows["index"].mean())


class AnnulusCell:
    """One model cell, before which annuli of its preferred sign expand and contract."""

    def __init__(self, base: SubunitSettings, polarity: str, number: int) -> None:
        seed = number if polarity == "on" else CELLS + number
        self._base = base.model_copy(update={"polarity": polarity, "jitter_seed": seed})
        sign, still_s = (1 if polarity == "on" else -1), parasols.FRAME_S
        movie = annulus("approach", contrast=sign, before_s=still_s, after_s=still_s)
        self._mosaic, place_deg = parasols.lone_cell(base, seed)
        self._movie = replace(movie, **place_deg)
        self._drives: dict[float, np.ndarray] = {}

    def record(
        self, changes: dict, contrasts: tuple[float, ...] = (1.0,), lag_s: float = parasols.LAG_S
    ) -> parasols.PooledInputs:
        """The mean of _REPEATS trials, without the axis of cells."""
        cell = self._base.model_copy(update=changes)
        if cell.subunit_um not in self._drives:
            self._drives[cell.subunit_um] = parasols.seen(self._movie, cell, self._mosaic)
        drives = self._drives[cell.subunit_um]
        time_s, *trials = parasols.record(
            drives, cell, self._mosaic, contrasts * _REPEATS, lag_s, _AFTER_S
        )
        means = (part.reshape(*part.shape[:-2], _REPEATS, -1).mean(axis=-2) for part in trials)
        return parasols.PooledInputs(time_s, *means)


def run(
    base: SubunitSettings,
    contrasts: tuple[float, ...] = CONTRASTS,
    lag_s: float = parasols.LAG_S,
    cells: int | None = None,
) -> Annuli:
    rows = []
    traces: dict[tuple[str, str], np.ndarray] = {}
    for polarity in ("on", "off"):
        levels: dict[str, list[np.ndarray]] = {model: [] for model in MODELS}
        for number in range(cells or CELLS):
            cell = AnnulusCell(base, polarity, number)
            for model, own in MODELS.items():
                time_s, level, response = cell.record(own, contrasts, lag_s)
                levels[model].append(level[..., -1])
                index = approach_selectivity(*response)
                rows += [(polarity, model, *row) for row in np.c_[contrasts, response.T, index]]
        traces |= {(polarity, model): np.mean(levels[model], axis=0) for model in MODELS}
    columns = ["polarity", "model", "contrast", "approach", "recede", "index"]
    return Annuli(time_s, traces, pd.DataFrame(rows, columns=columns))


def sweeps(base: SubunitSettings) -> pd.DataFrame:
    """Figure 5G and H. On cells stand for both kinds, which are mirror images."""
    swept = {"coupling": ("coupled", COUPLINGS), "subunit_um": ("nonlinear", DIAMETERS_UM)}
    rows = []
    for number in range(SWEPT_CELLS):
        cell = AnnulusCell(base, "on", number)
        for key, (model, values) in swept.items():
            for value in values:
                response = cell.record(MODELS[model] | {key: value}).response[:, 0]
                rows.append((key, value, float(approach_selectivity(*response))))
    return pd.DataFrame(rows, columns=["key", "value", "index"])
