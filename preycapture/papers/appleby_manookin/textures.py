"""Figures 3 and 4: mosaics of On and Off cells under expanding and contracting textures.

One wide sheet of noise stands for the paper's 500 textures: each patch of it is one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.stimuli.textures import expanding_texture
from preycapture.papers.appleby_manookin import measures, parasols

RATES_PER_S = (0.5, 1.0, 2.0, 4.0, 8.0)
SHOWN_RATE_PER_S = 2.0
MIDDLE_CYCLES_PER_DEG = 1.6  # the peak of the texture's band, halfway through the motion
COARSER_CYCLES_PER_DEG = (0.1, 0.2, 0.4, 0.8)  # the same, for the coarser textures of Figure 4D
PAIRS = range(1, 7)
DECODERS = {"linear": 1, "quadratic": 2}
PATCHES = (25, 20)

_PATCH_DEG = 1.25  # room for 6 cells of each kind
# Without the cut at rest an Off cell is nearly an On cell upside down, and tells nothing new.
_MODELS = (("on", "linear"), ("on", "sigmoid"), ("on", "rectified"), ("off", "rectified"))
_MARGIN_DEG = 1.5  # of texture around the cells, for their surrounds
_COVERAGE = math.pi / (2 * math.sqrt(3))  # neighbours are 2 σ apart
_LAYOUT = {  # the settings that decide what the subunits see
    name for name in SubunitSettings.model_fields if name.endswith("_um") or "surround" in name
} | {"jitter_seed"}
_SHUFFLES = 5


@dataclass(frozen=True)
class Textures:
    cells: pd.DataFrame  # polarity, synapse, rate_per_s, and the columns of `_summary`
    distances: pd.DataFrame  # rate_per_s, and the columns of `_decode`
    outputs: dict[str, np.ndarray]  # by decoder: (2, patches), for one pair at SHOWN_RATE_PER_S

    def of(self, synapse: str, polarity: str = "on") -> pd.DataFrame:
        rows = self.cells.query("synapse == @synapse and polarity == @polarity")
        return rows.set_index("rate_per_s")


def run(
    base: SubunitSettings,
    lag_s: float = parasols.LAG_S,
    moving_s: float = parasols.MOVING_S,
    rates_per_s: tuple[float, ...] = RATES_PER_S,
) -> Textures:
    mosaic, own = _mosaics(base.centre_um, PATCHES)
    members = _pairs(mosaic, own)
    cells, distances, outputs = [], [], {}
    layout = SubunitSettings(**base.model_dump(include=_LAYOUT))
    for rate_per_s in rates_per_s:
        drives, paired = _drives(layout, PATCHES, rate_per_s, moving_s), []
        for polarity, synapse in _MODELS:
            cell = _uncoupled(base, polarity, synapse)
            inputs = parasols.record(drives, cell, mosaic, lag_s=lag_s)
            label = {"rate_per_s": rate_per_s, "polarity": polarity, "synapse": synapse}
            cells.append(label | _summary(inputs.response[:, 0, own[polarity]]))
            if synapse == "rectified":
                paired.append(inputs.response[:, 0, members[polarity]])
        distances += [{"rate_per_s": rate_per_s} | row for row in _decode(*paired)]
        if rate_per_s == SHOWN_RATE_PER_S:
            on, off = np.array(paired)[..., :1]
            outputs = {name: measures.decode(on, off, power) for name, power in DECODERS.items()}
    return Textures(pd.DataFrame(cells), pd.DataFrame(distances), outputs)


def scales(base: SubunitSettings, usual: Textures) -> pd.DataFrame:
    """The decoders at SHOWN_RATE_PER_S, by the finest_cycles_per_deg of the texture."""
    mosaic, own = _mosaics(base.centre_um, PATCHES)
    members = _pairs(mosaic, own)
    tables = {MIDDLE_CYCLES_PER_DEG: usual.distances.query("rate_per_s == @SHOWN_RATE_PER_S")}
    for seed, middle in enumerate(COARSER_CYCLES_PER_DEG, len(RATES_PER_S)):
        movie = _movie(SHOWN_RATE_PER_S, parasols.MOVING_S, seed, middle)
        drives = parasols.seen(movie, base, mosaic)
        on, off = (
            parasols.record(drives, _uncoupled(base, kind), mosaic).response[:, 0, members[kind]]
            for kind in ("on", "off")
        )
        tables[middle] = pd.DataFrame(_decode(on, off))
    to_finest = math.exp(SHOWN_RATE_PER_S * parasols.MOVING_S / 2)
    return pd.concat(
        table.assign(finest_cycles_per_deg=to_finest * middle) for middle, table in tables.items()
    )


@lru_cache(maxsize=2)
def _drives(
    layout: SubunitSettings, patches: tuple[int, int], rate_per_s: float, moving_s: float
) -> np.ndarray:
    movie = _movie(rate_per_s, moving_s, RATES_PER_S.index(rate_per_s))
    return parasols.seen(movie, layout, _mosaics(layout.centre_um, patches)[0])


def _uncoupled(base: SubunitSettings, polarity: str, synapse: str = "rectified") -> SubunitSettings:
    return base.model_copy(update={"polarity": polarity, "synapse": synapse, "coupling": 0.0})


def _decode(on: np.ndarray, off: np.ndarray) -> Iterator[dict]:
    """Responses are (approach and recession, patches, pairs)."""
    random = np.random.default_rng(0)
    for decoder, power in DECODERS.items():
        for pairs in PAIRS:
            output = measures.decode(on[..., :pairs], off[..., :pairs], power)
            shuffled = (random.permuted(output, axis=0) for _ in range(_SHUFFLES))
            yield {
                "decoder": decoder,
                "pairs": pairs,
                "distance": measures.discriminability(*output),
                "chance": np.mean([measures.discriminability(*both) for both in shuffled]),
                "favoured": np.mean(output[0] > output[1]),  # textures whose approach gives more
            }


def _summary(response: np.ndarray) -> dict[str, float]:
    """Means over the cells, whose responses are (approach and recession, cells)."""
    return {
        "approach": response[0].mean(),
        "recede": response[1].mean(),
        "index": float(np.nanmean(measures.approach_selectivity(*response))),
        "gap_sd": (response[0] - response[1]).mean() / (response.std() or 1),
    }


def _movie(
    rate_per_s: float, moving_s: float, seed: int, cycles_per_deg: float = MIDDLE_CYCLES_PER_DEG
) -> Movie:
    width_deg, height_deg = (count * _PATCH_DEG + 2 * _MARGIN_DEG for count in PATCHES)
    return expanding_texture(
        "approach",
        rate_per_s=rate_per_s,
        cycles_per_deg=cycles_per_deg,
        before_s=parasols.FRAME_S,
        moving_s=moving_s,
        after_s=parasols.FRAME_S,
        width_deg=width_deg,
        height_deg=height_deg,
        deg_per_px=0.05,
        seed=seed,
    )


@lru_cache(maxsize=1)  # the same mosaic keeps its wiring
def _mosaics(centre_um: float, patches: tuple[int, int]) -> tuple[Mosaic, dict[str, np.ndarray]]:
    """An On and an Off mosaic in one, each shifted at random, and the cell numbers of each."""
    width_deg, height_deg = (count * _PATCH_DEG for count in patches)
    tiles, own, first = [], {}, 0
    for seed, polarity in enumerate(("on", "off")):
        mosaic = MosaicSettings(
            coverage=_COVERAGE,
            sigma_um=centre_um,
            um_per_deg=parasols.UM_PER_DEG,
            jitter_seed=seed,
            width_deg=width_deg,
            lowest_deg=-height_deg / 2,
            highest_deg=height_deg / 2,
        ).build()
        shift_deg = np.random.default_rng(seed).uniform(-1, 1, (2, 1)) * mosaic.sigma_deg
        centres = to_vectors(*(np.array(to_angles_deg(mosaic.centres)) + shift_deg))
        tiles += np.split(centres, mosaic.is_cell.sum(axis=1).cumsum()[:-1])
        own[polarity], first = first + np.arange(mosaic.cells), first + mosaic.cells
    return Mosaic(tiles, mosaic.sigma_deg, mosaic.um_per_deg), own


def _pairs(mosaic: Mosaic, own: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """(patches, pairs): the On cells nearest to each patch's middle, and their Off neighbours."""
    axes_deg = ((np.arange(count) - (count - 1) / 2) * _PATCH_DEG for count in PATCHES)
    middles = to_vectors(*np.meshgrid(*axes_deg)).reshape(-1, 3)
    on = own["on"][KDTree(mosaic.centres[own["on"]]).query(middles, len(PAIRS))[1]]
    off = own["off"][KDTree(mosaic.centres[own["off"]]).query(mosaic.centres[on])[1]]
    return {"on": on, "off": off}
