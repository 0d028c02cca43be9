"""A user's retina, in plain NumPy."""

from typing import Protocol

import numpy as np

from preycapture.core.batch import Batch
from preycapture.core.kernels import draws
from preycapture.core.plug_in import PlugIn
from preycapture.core.view import View
from preycapture.model.retina.mosaic import Mosaic
from preycapture.model.retina.optics import Optics
from preycapture.model.retina.pixels import PixelGrid, pixel_grid, pixel_mosaic
from preycapture.model.retina.sheet import Activity, Sheet


class Context:
    """What a plug-in retina, decoder or policy is given when it is made."""

    rows: int
    """Trials stepped together. Every array has a row for each."""
    step_s: float
    """The time step."""
    centres: np.ndarray
    """The cells' centres, (cells, 3) unit vectors: x ahead, y left, z up. Not for a policy."""
    sigma_deg: float
    """The receptive-field σ for which the mosaic was laid out. Not for a policy."""
    population: np.ndarray
    """Each cell's population: "main", or its name in the agent file. For a decoder."""
    eye: np.ndarray
    """Each cell's eye: "single", "left" or "right". For a decoder."""
    apart_mm: float
    """The distance between the eyes, or 0. For a decoder."""

    def __init__(self, batch: Batch, purpose: str, mosaic: Mosaic | None = None) -> None:
        self.rows, self.step_s = batch.rows, batch.step_s
        if mosaic is not None:
            self.centres, self.sigma_deg = mosaic.centres.copy(), mosaic.sigma_deg
        self._batch, self._purpose, self._mosaic = batch, purpose, mosaic

    def pixel_grid(self, deg_per_px: float) -> PixelGrid:
        """Where the pixels of `image.pixels(deg_per_px)` lie, and which of them holds each cell."""
        if self._mosaic is None:
            raise ValueError("a policy has no cells, and so no pixels")
        return pixel_grid(self._mosaic, deg_per_px)

    def random(self, row: int) -> np.random.Generator:
        """A generator for the trial now in `row`. Ask once, in `reset`, and runs will repeat."""
        trial = self._batch.trial[[row]]
        return np.random.default_rng(draws.streams(self._batch.seed, trial, self._purpose))


class Image:
    """The present image on the retina."""

    def __init__(self, mosaic: Mosaic, batch: Batch) -> None:
        self._mosaic, self._batch = mosaic, batch
        self._optics: dict[float, Optics] = {}
        self._cameras: dict[float, tuple[Optics, Mosaic, int]] = {}
        self._view: View

    def contrast(self, sigma_deg: float) -> np.ndarray:
        """Contrast under a Gaussian around each cell, (rows, cells): -1 is black, 0 grey."""
        if not 0 < sigma_deg <= 20:
            raise ValueError(f"sigma_deg must be above 0 and at most 20, not {sigma_deg}")
        if sigma_deg not in self._optics:
            self._optics[sigma_deg] = Optics(self._mosaic, self._batch, sigma_deg)
        return self._optics[sigma_deg].step(self._view).dense(self._mosaic)

    def pixels(self, deg_per_px: float) -> np.ndarray:
        """The image as a picture in azimuth and elevation, (rows, lines, columns). A pixel holds
        the contrast under a Gaussian whose σ is half a pixel."""
        if deg_per_px not in self._cameras:
            grid = pixel_grid(self._mosaic, deg_per_px)
            pixels = pixel_mosaic(grid, deg_per_px, self._mosaic.um_per_deg)
            optics = Optics(pixels, self._batch, pixels.sigma_deg)
            self._cameras[deg_per_px] = optics, pixels, len(grid.elevation_deg)
        optics, pixels, lines = self._cameras[deg_per_px]
        return optics.step(self._view).dense(pixels).reshape(self._batch.rows, lines, -1)


class Retina(Protocol):
    """Made as `Class(context, **keys)`, with the other keys of its table."""

    def reset(self, rows: np.ndarray) -> None:
        """New trials begin in these rows: clear their state. Optional."""

    def step(self, image: Image) -> np.ndarray:
        """The cells' rates in Hz, (rows, cells)."""


class RetinaPlugIn(PlugIn):
    def build(self, mosaic: Mosaic, batch: Batch) -> "_Adapter":
        return _Adapter(self, mosaic, batch)


class _Adapter:
    def __init__(self, settings: PlugIn, mosaic: Mosaic, batch: Batch) -> None:
        self._guest = settings.create(Context(batch, "plug-in retina", mosaic))
        self._mosaic, self._batch = mosaic, batch
        self._image = Image(mosaic, batch)
        self._activity = Activity(Sheet.blank(batch.rows, mosaic))

    def reset(self, rows: np.ndarray) -> None:
        self._guest.reset(rows)

    def step(self, view: View) -> Activity:
        self._image._view = view
        result = self._guest.call("step", self._image)
        shape = self._batch.rows, self._mosaic.cells
        rate_hz = self._guest.checked("rate_hz", result, shape, self._batch.live, least=0)
        self._activity.rate_hz.fill(self._mosaic, rate_hz)
        return self._activity
