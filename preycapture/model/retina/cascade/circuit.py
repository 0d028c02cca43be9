"""The adaptive cascade model: rectified bipolar subunits, and two gain controls.

Chen et al. 2013, "Alert response to motion onset in the retina", J Neurosci 33:120.

    bipolar    V = stimulus filtered by centre − surround     N = max(V − θB, 0)
               dA/dt = HB N − A / τB                          R = N / (1 + A⁶)
    ganglion   VG = R pooled by centre − surround             NG = clip(αG (VG − θG), 0, Nmax)
               dAG/dt = HG NG − AG / τG                       rate = NG / (1 + AG)
"""

from typing import ClassVar, Literal

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.kernels.simd import load, store
from preycapture.core.settings import ASSUMED, Settings, calibrated, published, setting
from preycapture.core.view import View
from preycapture.model.retina.awake import Awake, retire, wake
from preycapture.model.retina.cascade.cells import (
    DRIVE,
    REST_CONTRAST,
    VARIABLES,
    Bipolar,
    GainControl,
    Ganglion,
    fire,
    is_at_rest,
    release,
)
from preycapture.model.retina.filters import HIGHEST_ORDER, LOWEST_ORDER, ORDER, Biphasic
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.optics import Optics
from preycapture.model.retina.pooling import GaussianPooling, Mixing
from preycapture.model.retina.sheet import Activity, Sheet, append
from preycapture.model.retina.subunit_mosaic import check_subunits, subunits_under

_CHEN = published("Chen et al. 2013")
# scripts/calibrate_chen.py fits these. They include the gains HB and HG and the slope, to which the
# paper gives no units.
_FITTED = calibrated("the figures of Chen et al. 2013")
_MARGIN = 3.0  # ganglion σ by which the bipolar cells overhang the ganglion cells
_WIDEST_DEG = 20.0  # beyond this σ, a flat Gaussian means little on the sphere
_ROUGH = 0.004  # the tolerance of rough sums
_NEVER = -(10**9)


class CascadeSettings(Settings):
    kind: Literal["cascade"] = "cascade"
    rectify: bool = setting(True, "False makes the bipolar cells linear, with no threshold")
    bipolar_gain_control: bool = setting(True, "False holds the bipolar gain at 1")
    ganglion_gain_control: bool = setting(True, "False holds the ganglion gain at 1")
    surround: float = setting(
        0.0863, "Peak of each surround over that of its centre, for a bar", _FITTED, ge=0, le=0.5
    )
    sensitivity: float = setting(476.0, "V per unit of filtered contrast", _FITTED, gt=0, le=1e4)
    latency_s: float = setting(0.0567, "Time to the kernel's peak", _FITTED, ge=0.02, le=0.5)
    kernel_order: int = setting(
        ORDER,
        "Order of the kernel's gamma densities; a higher one makes it briefer",
        ASSUMED,
        ge=LOWEST_ORDER,
        le=HIGHEST_ORDER,
    )
    rebound: float = setting(
        0.989, "Weight of the kernel's slow, negative part", _FITTED, ge=0, le=1
    )
    rebound_slowness: float = setting(2.04, "How much slower that part is", _FITTED, ge=1.1, le=5)
    bipolar_spacing_um: float = setting(
        40.0, "Distance between bipolar cells in the 2D mosaic", ASSUMED, ge=5, le=200
    )
    bipolar_sigma_um: float = setting(50.0, "σ of the bipolar centre", _CHEN, ge=10, le=200)
    bipolar_surround_ratio: float = setting(4.0, "Surround σ over centre σ", _CHEN, ge=2, le=10)
    bipolar_threshold: float = setting(5.32, "Threshold θB", _CHEN, ge=0, le=1000)
    bipolar_h_per_s: float = setting(
        0.513, "Strength HB of the gain control", _FITTED, ge=0, le=1e3
    )
    bipolar_tau_s: float = setting(0.1, "Memory τB of the gain control", _CHEN, ge=0.01, le=10)
    ganglion_surround_ratio: float = setting(
        4.9, "Surround σ over the mosaic's σ (440 over 90 µm)", _CHEN, ge=2, le=10
    )
    ganglion_threshold: float = setting(0.0, "Threshold θG", _CHEN, ge=0, le=1000)
    ganglion_h_per_s: float = setting(
        0.192, "Strength HG of the gain control", _FITTED, ge=0, le=1e3
    )
    ganglion_tau_s: float = setting(0.1895, "Memory τG of the gain control", _CHEN, ge=0.01, le=10)
    slope_hz: float = setting(10.6, "Slope αG, per unit of pooled release", _FITTED, gt=0, le=1e5)
    ceiling_hz: float = setting(212.0, "Nmax, the ceiling before gain control", _CHEN, gt=0, le=1e5)
    rough_sums: bool = setting(True, "Pool roughly before a texture, which is faster")
    sleep: bool = setting(True, "Skip cells at rest; false steps every cell, as a check")

    rows_before_a_texture: ClassVar[int] = 1  # the state of more would not stay in the cache

    @property
    def bytes_per_cell(self) -> int:
        """State for each row and ganglion cell, with every cell awake, on the default mosaic."""
        return round(100 + 100 * (135 / self.bipolar_spacing_um) ** 2)

    def check_mosaic(self, mosaic: MosaicSettings) -> None:
        spacing_deg = self.bipolar_spacing_um / mosaic.um_per_deg
        check_subunits(mosaic, spacing_deg, _MARGIN * mosaic.sigma_deg, "retina.bipolar_spacing_um")
        widest_um = max(
            mosaic.sigma_um * self.ganglion_surround_ratio,
            self.bipolar_sigma_um * self.bipolar_surround_ratio,
        )
        if widest_um > _WIDEST_DEG * mosaic.um_per_deg:
            raise ValueError(
                f"a surround has a σ of {widest_um / mosaic.um_per_deg:.3g}°, and the limit is "
                f"{_WIDEST_DEG:g}°; lower its centre's σ or its surround ratio"
            )

    def bipolar(self, step_s: float) -> Bipolar:
        return Bipolar(
            Biphasic.design(
                self.latency_s, self.rebound, self.rebound_slowness, step_s, self.kernel_order
            ),
            GainControl.design(
                self.bipolar_gain_control, self.bipolar_h_per_s, self.bipolar_tau_s, step_s
            ),
            np.float32(self.sensitivity),
            np.float32(self.bipolar_threshold if self.rectify else 0),
            np.float32(0 if self.rectify else -np.inf),
        )

    def ganglion(self, step_s: float) -> Ganglion:
        control = GainControl.design(
            self.ganglion_gain_control, self.ganglion_h_per_s, self.ganglion_tau_s, step_s
        )
        values = self.ganglion_threshold, self.slope_hz, self.ceiling_hz
        return Ganglion(control, *np.array(values, np.float32))

    def build(self, mosaic: Mosaic, batch: Batch) -> "Cascade":
        return Cascade(self, mosaic, batch)


class Cascade:
    """The model on a 2D mosaic. Every receptive field is a difference of Gaussians of unit volume,
    weighted so that its profile across a long bar is the paper's."""

    def __init__(self, settings: CascadeSettings, mosaic: Mosaic, batch: Batch) -> None:
        self._mosaic, self._batch = mosaic, batch
        self._tolerance = _ROUGH if settings.rough_sums else 0.0
        spacing_deg = settings.bipolar_spacing_um / mosaic.um_per_deg
        bipolars = subunits_under(mosaic, spacing_deg, _MARGIN * mosaic.sigma_deg)

        sigma_deg = settings.bipolar_sigma_um / mosaic.um_per_deg
        ratio = settings.bipolar_surround_ratio
        self._optics = [Optics(bipolars, batch, sigma_deg * size) for size in (1, ratio)]
        self._darkness = Mixing(bipolars, batch, -1, settings.surround * ratio)
        self._awake = Awake.none(batch.rows, bipolars, VARIABLES + 2 * settings.kernel_order)
        self._release = Sheet.blank(batch.rows, bipolars)

        ratio = settings.ganglion_surround_ratio
        self._pools = [
            GaussianPooling(bipolars, mosaic, batch, mosaic.sigma_deg * size) for size in (1, ratio)
        ]
        self._voltage = Mixing(mosaic, batch, 1, -settings.surround * ratio)
        # AG only decays while a tile is silent, so the tile catches up when it next fires.
        self._activation = simd.zeros(batch.rows, mosaic.tiles)
        self._activation_tick = np.full((batch.rows, mosaic.tiles), _NEVER, np.int64)
        self._activity = Activity(Sheet.blank(batch.rows, mosaic))

        self._ganglion = settings.ganglion(batch.step_s)
        cells = settings.bipolar(batch.step_s), settings.sleep, self._awake, self._release
        self._bipolars = Bound(_bipolars, batch.live, batch.tick, *cells)
        memory = self._activation, self._activation_tick
        self._ganglia = Bound(_ganglia, batch.tick, self._ganglion, *memory, self._activity.rate_hz)

    def reset(self, rows: np.ndarray) -> None:
        self._awake.reset(rows)
        self._activation_tick[rows] = _NEVER

    def step(self, view: View | Movie) -> Activity:
        centre, surround = self._optics
        self._bipolars(self._darkness.step(centre.step(view), surround.step(view)))
        is_textured = isinstance(view, View) and view.background is not None
        tolerance = self._tolerance if is_textured else 0.0
        near, wide = (pool.step(self._release, tolerance) for pool in self._pools)
        self._ganglia(self._voltage.step(near, wide))
        return self._activity

    def gain(self, row: int) -> np.ndarray:
        """Each ganglion cell's own gain, from 0 to 1, for display."""
        steps = np.maximum(self._batch.tick[row] - self._activation_tick[row], 0)
        activation = self._activation[row] * float(self._ganglion.control.decay) ** steps[:, None]
        return 1 / (1 + activation[self._mosaic.is_cell])


@step_kernel
def _bipolars(
    darkness: Sheet,
    live: np.ndarray,
    tick: np.ndarray,
    cell: Bipolar,
    sleep: bool,
    awake: Awake,
    released: Sheet,
) -> None:
    state = awake.state
    for row in range(len(live)):
        released.filled[row] = 0
        if not live[row]:
            continue
        if not sleep and awake.filled[row] == 0:
            for tile in range(awake.slot.shape[1]):
                wake(awake, row, tile)
        for entry in range(darkness.filled[row]):
            tile, drive = darkness.tile[row, entry], load(darkness.value, (row, entry))
            slot = awake.slot[row, tile]
            if slot < 0:
                if not simd.above(simd.absolute(drive), REST_CONTRAST):
                    continue
                slot = wake(awake, row, tile)
            store(state, (row, slot, DRIVE), drive)

        for slot in range(awake.filled[row]):
            output = release(state, row, slot, cell, load(state, (row, slot, DRIVE)))
            store(state, (row, slot, DRIVE), 0.0)
            if simd.above(simd.absolute(output), 0.0):
                append(released, row, awake.tile[row, slot], output)

        if sleep and tick[row] % 8 == 7:
            for slot in range(awake.filled[row] - 1, -1, -1):
                if is_at_rest(state, row, slot, cell):
                    retire(awake, row, slot)


@step_kernel
def _ganglia(
    voltage: Sheet,
    tick: np.ndarray,
    cell: Ganglion,
    activation: np.ndarray,
    activation_tick: np.ndarray,
    rates: Sheet,
) -> None:
    for row in range(len(tick)):
        rates.filled[row] = 0
        for entry in range(voltage.filled[row]):
            tile, pooled = voltage.tile[row, entry], load(voltage.value, (row, entry))
            if not simd.above(pooled, cell.threshold):
                continue
            before, silent = load(activation, (row, tile)), tick[row] - activation_tick[row, tile]
            if silent > 0:
                left = float(cell.control.decay) ** float(silent)
                before = before * (left if left > 1e-9 else 0.0)
            rate_hz, _, after = fire(cell, pooled, before)
            store(activation, (row, tile), after)
            activation_tick[row, tile] = tick[row] + 1
            append(rates, row, tile, rate_hz)
