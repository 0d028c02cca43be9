"""Macaque parasol cells that pool linear, nonlinear or electrically coupled bipolar subunits.

Appleby & Manookin 2020, eLife 9:e51144. doi:10.7554/eLife.51144

    R = stimulus filtered by K(x, y) · F(t), plus noise                       (5, 7, 10)
    Rᵢ ← Rᵢ + g · Σⱼ (Rⱼ − Rᵢ) · exp(−dᵢⱼ / λ)                                (12)
    N = Φ(β R + γ) − Φ(γ)                                                     (9)
    z(t) = centre mean of N(t) − w · surround mean of N(t − delay)            (13, 14)
    rate = min(slope · max(z − threshold, 0), ceiling)

The paper prints equation 12 with Rᵢ − Rⱼ, which would sharpen differences; coupling evens them.
Lengths are the macaque's. All are scaled alike, so that `centre_um` becomes the mosaic's σ.
"""

import math
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.settings import ASSUMED, Settings, calibrated, published, setting
from preycapture.core.view import View
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.optics import Optics
from preycapture.model.retina.pooling import GaussianPooling, Mixing, Pooling
from preycapture.model.retina.sheet import Activity, Sheet, append_rates
from preycapture.model.retina.subunit_mosaic import (
    MAX_SYNAPSES,
    SubunitMosaic,
    check_subunits,
    subunits_under,
)
from preycapture.model.retina.subunits.bipolars import (
    COUPLING_REACH,
    NoisyFilter,
    Synapse,
    gap_junctions,
)
from preycapture.model.retina.subunits.delay import Delay
from preycapture.model.retina.subunits.oscillator import Oscillator, fit
from preycapture.model.retina.synapses import TOGETHER

MAX_SURROUND_DEG = 19.0  # wider Gaussians are not flat enough on the sphere

_PAPER = published("Appleby & Manookin 2020")
_CODE = published("the authors' model code, github.com/mikemanookin/bipolar_model")
# scripts/calibrate_appleby.py finds the surround, threshold and slope, and the others' margins.
_BIAS = calibrated("the coupled model's bias and the decoders of Appleby & Manookin 2020")
_NO_BIAS = calibrated("the linear model's lack of bias in Appleby & Manookin 2020, Fig. 5C")
_BEST_SPOT = calibrated("the best spot of Appleby & Manookin 2020, Fig. 2B")
_SMALLEST = calibrated("the smallest disc that makes the LfN retina fire")
_RATE = calibrated("the LfN retina's peak rate for 4° at 24°/s")
_MARGIN = 3.0  # σ of the widest pool by which the subunits reach past the ganglion cells
_KERNEL_TOLERANCE = 0.02
# Before a texture every synapse is busy, and the sums are taken roughly. The coupling's errors
# matter less, since the pooling averages them away.
_ROUGH_COUPLING, _ROUGH_POOLING = 0.016, 0.004


class SubunitSettings(Settings):
    kind: Literal["subunits"] = "subunits"
    polarity: Literal["off", "on"] = setting("off", "'on' inverts the kernel, for On cells")
    synapse: Literal["rectified", "sigmoid", "linear"] = setting(
        "rectified",
        "A subunit's output: equation 9 cut off at its resting level, all of it, or a line",
        ASSUMED,
    )
    coupling: float = setting(0.1, "Coupling gain g; 0 uncouples the subunits", _PAPER, ge=0, le=1)
    coupling_um: float = setting(36.4, "Length constant λ of the coupling", _PAPER, ge=1, le=200)
    spacing_um: float = setting(32.0, "Distance between subunits", _PAPER, ge=4, le=200)
    jitter_um: float = setting(2.0, "SD of each subunit's displacement", _PAPER, ge=0, le=20)
    jitter_seed: int = setting(0, "Which jittered subunit mosaic; all trials share it", ge=0)
    subunit_um: float = setting(32.0, "Diameter (2 σ) of a subunit's centre", _PAPER, ge=4, le=200)
    subunit_surround: float = setting(
        0.0, "Volume of a subunit's surround, as a share of its centre's", _CODE, ge=0, le=1
    )
    subunit_surround_size: float = setting(
        4.0, "σ of that surround, in σ of the subunit's centre", ASSUMED, gt=1, le=10
    )
    sensitivity: float = setting(7.4, "Scale of the filtered stimulus", ASSUMED, gt=0, le=1000)
    rise_s: float = setting(0.0614, "Rise time of the kernel", ASSUMED, ge=0.005, le=0.5)
    rise_power: float = setting(4.11, "Exponent n of that rise", ASSUMED, ge=1, le=8)
    decay_s: float = setting(0.0163, "Damping time of the kernel", ASSUMED, ge=0.005, le=0.2)
    period_s: float = setting(0.561, "Period of the kernel's oscillation", ASSUMED, ge=0.05, le=10)
    phase_deg: float = setting(52.25, "Phase of that oscillation", _BIAS, ge=-90, le=80)
    noise: float = setting(
        0.143, "SD of a subunit's Poisson-like noise at a response of 1", ASSUMED, ge=0, le=10
    )
    synapse_slope: float = setting(0.476, "Sensitivity β of equation 9", _CODE, gt=0, le=100)
    synapse_offset: float = setting(0.231, "Maintained input γ of equation 9", _CODE, ge=-4, le=2)
    centre_um: float = setting(
        54.0, "σ of the macaque cell's centre, which sets the scale", _NO_BIAS, ge=20, le=300
    )
    surround: float = setting(
        0.28, "Volume of the cell's surround, as a share of its centre's", _BEST_SPOT, ge=0, le=1
    )
    surround_size: float = setting(2.25, "σ of the surround, in centre σ", ASSUMED, ge=1.5, le=8)
    surround_delay_s: float = setting(0.015, "Lag of the surround", _PAPER, ge=0, le=0.1)
    threshold: float = setting(0.0086, "Pooled input at which firing starts", _SMALLEST, ge=0, le=1)
    slope_hz: float = setting(1180.0, "Rate per unit of pooled input", _RATE, gt=0, le=1e5)
    ceiling_hz: float = setting(400.0, "Highest rate", ASSUMED, gt=0, le=1e5)
    sleep: bool = setting(
        True, "Skip cells at rest, and sum roughly before a texture; false is the check"
    )

    # Enough to share the reading of the weights. The state of more would not stay in the cache.
    rows_before_a_texture: ClassVar[int] = TOGETHER

    @property
    def kernel(self) -> Oscillator:
        return Oscillator(self.rise_s, self.rise_power, self.decay_s, self.period_s, self.phase_deg)

    @property
    def bytes_per_cell(self) -> float:
        """State of a row for each ganglion cell, at the default coverage and time step."""
        subunits = 2.2 * (self.centre_um / self.spacing_um) ** 2  # those of the margin included
        return 96 * subunits + 40 + 4 * self.surround_delay_s / 0.005

    @model_validator(mode="after")
    def _check_kernel(self) -> Self:
        if (
            not fit(self.kernel, 0.002)[1] <= _KERNEL_TOLERANCE
            or self.kernel.taps(0.002).max() <= 0
        ):
            raise ValueError(
                f"this kernel is too sharp or rings too long to be run within "
                f"{_KERNEL_TOLERANCE:.0%}; lengthen period_s or rise_s, or shorten decay_s"
            )
        return self

    def check_mosaic(self, mosaic: MosaicSettings) -> None:
        deg_per_um = mosaic.sigma_deg / self.centre_um
        spacing_deg, widest = self.spacing_um * deg_per_um, self._widest_pool
        if widest * mosaic.sigma_deg > MAX_SURROUND_DEG:
            raise ValueError(
                f"the widest pool has a σ of {widest * mosaic.sigma_deg:.3g}°, and the limit is "
                f"{MAX_SURROUND_DEG:g}°; lower mosaic.sigma_um or retina.surround_size"
            )
        margin_deg = _MARGIN * widest * mosaic.sigma_deg
        check_subunits(mosaic, spacing_deg, margin_deg, "retina.spacing_um")
        height_deg = mosaic.highest_deg - mosaic.lowest_deg + 2 * margin_deg
        area_deg2 = min(mosaic.width_deg + 2 * margin_deg, 360) * min(height_deg, 180)
        reach_deg = COUPLING_REACH * self.coupling_um * deg_per_um
        junctions = area_deg2 * math.pi * reach_deg**2 / (0.75 * spacing_deg**4)
        if self.coupling and junctions > MAX_SYNAPSES:
            raise ValueError(
                f"this makes about {junctions:,.0f} gap junctions, and the limit is "
                f"{MAX_SYNAPSES:,}; lower retina.coupling_um or narrow the mosaic's field"
            )

    def subunits_under(self, mosaic: Mosaic) -> SubunitMosaic:
        return subunits_under(
            mosaic,
            self.spacing_um * mosaic.sigma_deg / self.centre_um,
            _MARGIN * self._widest_pool * mosaic.sigma_deg,
            self.jitter_um / self.spacing_um,
            self.jitter_seed,
        )

    def build(self, mosaic: Mosaic, batch: Batch) -> "SubunitRetina":
        return SubunitRetina(self, mosaic, batch)

    @property
    def _widest_pool(self) -> float:
        return self.surround_size if self.surround else 1.0


class SubunitRetina:
    """`step` is `see`, `pool` and the spike threshold. The paper's models end with `pool`."""

    def __init__(self, settings: SubunitSettings, mosaic: Mosaic, batch: Batch) -> None:
        s, deg_per_um = settings, mosaic.sigma_deg / settings.centre_um
        self._may_be_rough = s.sleep
        self.subunits = subunits = s.subunits_under(mosaic)

        sigma_deg = s.subunit_um / 2 * deg_per_um
        self._optics = Optics(subunits, batch, sigma_deg)
        self._wide_optics = None
        if s.subunit_surround:
            self._wide_optics = Optics(subunits, batch, sigma_deg * s.subunit_surround_size)
            self._subunit_field = Mixing(subunits, batch, 1, -s.subunit_surround)

        scale = s.sensitivity * (1 if s.polarity == "on" else -1)
        self._filter = NoisyFilter(subunits, batch, s.kernel, scale, s.noise, s.sleep)
        self._coupling = None
        if s.coupling:
            junctions = gap_junctions(subunits, s.coupling, s.coupling_um * deg_per_um)
            self._coupling = Pooling(junctions, subunits, batch)
        self._synapse = Synapse(
            subunits, batch, s.synapse, s.synapse_slope, s.synapse_offset, s.sleep
        )

        self._centre = GaussianPooling(subunits, mosaic, batch, mosaic.sigma_deg)
        self._surround = None
        if s.surround:
            wide_deg = s.surround_size * mosaic.sigma_deg
            self._surround = GaussianPooling(subunits, mosaic, batch, wide_deg)
            self._delay = Delay(mosaic, batch, s.surround_delay_s)
            self._field = Mixing(mosaic, batch, 1, -s.surround)

        self._activity = Activity(Sheet.blank(batch.rows, mosaic))
        threshold = max(s.threshold, 1e-5)  # above the rounding of cells at rest
        limits = np.array([threshold, s.slope_hz, s.ceiling_hz], np.float32)
        self._fire = Bound(_fire, *limits, self._activity.rate_hz)

    def reset(self, rows: np.ndarray) -> None:
        self._filter.reset(rows)

    def step(self, view: View | Movie) -> Activity:
        is_textured = isinstance(view, View) and view.background is not None
        self._fire(self.pool(self.see(view), roughly=is_textured and self._may_be_rough))
        return self._activity

    def see(self, view: View | Movie) -> Sheet:
        """The contrast in each subunit's receptive field."""
        drive = self._optics.step(view)
        if self._wide_optics:
            return self._subunit_field.step(drive, self._wide_optics.step(view))
        return drive

    def pool(self, drive: Sheet, roughly: bool = False) -> Sheet:
        """Advance the circuit, and return each ganglion cell's input z, which is 0 at rest."""
        of_coupling, of_pooling = (_ROUGH_COUPLING, _ROUGH_POOLING) if roughly else (0.0, 0.0)
        responses = self._filter.step(drive)
        if self._coupling:
            responses = self._coupling.step(responses, of_coupling)
        release = self._synapse.step(responses)
        centre = self._centre.step(release, of_pooling)
        if self._surround:
            surround = self._surround.step(release, of_pooling)
            return self._field.step(centre, self._delay.step(surround))
        return centre


@step_kernel
def _fire(
    pooled: Sheet, threshold: np.float32, slope_hz: np.float32, ceiling_hz: np.float32, rates: Sheet
) -> None:
    for row in range(len(pooled.filled)):
        rates.filled[row] = 0
        for entry in range(pooled.filled[row]):
            tile, signal = pooled.tile[row, entry], simd.load(pooled.value, (row, entry))
            append_rates(rates, row, tile, signal, threshold, slope_hz, ceiling_hz)
