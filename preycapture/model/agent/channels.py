"""A channel is one population of cells in one eye: a mosaic, a circuit and spikes.

An animal is a list of channels, eye by eye, which all feed one decoder.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from preycapture.core.batch import Batch
from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import Bound, step_kernel
from preycapture.core.settings import OneOf, Settings, setting
from preycapture.core.view import Eye, View
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.kinds import RETINAS
from preycapture.model.retina.mosaic import Mosaic, MosaicSettings
from preycapture.model.retina.plug_in import RetinaPlugIn
from preycapture.model.retina.sheet import Activity, Sheet, append
from preycapture.model.retina.spikes import GammaSpikeSettings, MeanRateSettings

MAIN = "main"  # the population of an agent's own [mosaic], [retina] and [spikes]

AnyRetina = Annotated[Any, OneOf(RETINAS, RetinaPlugIn)]
AnySpikes = Annotated[Any, OneOf((MeanRateSettings, GammaSpikeSettings))]


class Population(Settings):
    """One kind of cell. Each eye has a copy of it."""

    mosaic: MosaicSettings = MosaicSettings()
    retina: AnyRetina = FastOffSettings()
    spikes: AnySpikes = MeanRateSettings()
    weight: float = setting(1.0, "Factor on its rates in the decoder", ge=-100, le=100)

    @model_validator(mode="after")
    def _check_mosaic(self) -> Self:
        if hasattr(self.retina, "check_mosaic"):
            self.retina.check_mosaic(self.mosaic)
        return self

    def mosaic_in(self, eye: Eye, overlap_deg: float) -> Mosaic:
        if eye.left_mm == 0:
            return self.mosaic.build()
        return self.mosaic.build_side(eye.left_mm > 0, overlap_deg)


def key_prefix(population: str) -> str:
    """What comes before `retina.tau_s` and the like in a population's dotted keys."""
    return "" if population == MAIN else f"populations.{population}."


class Channel:
    def __init__(
        self, eye: Eye, population: str, settings: Population, overlap_deg: float, batch: Batch
    ) -> None:
        self.eye, self.population, self.settings = eye, population, settings
        self.mosaic = settings.mosaic_in(eye, overlap_deg)
        if eye.left_mm != 0 or population != MAIN:
            batch = batch.branch(f"{eye.name} {population}")
        self.retina = settings.retina.build(self.mosaic, batch)
        self.spikes = settings.spikes.build(self.mosaic, batch)

    def reset(self, rows: np.ndarray) -> None:
        self.retina.reset(rows)
        self.spikes.reset(rows)

    def step(self, view: View) -> Activity:
        self.rates = self.retina.step(view)  # before the spikes, for a trace
        return self.spikes.step(self.rates)


class Cells(Mosaic):
    """The mosaics of several channels, end to end, with each cell's eye, population and weight."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        mosaics = [channel.mosaic for channel in channels]
        tiles = [tile for mosaic in mosaics for tile in mosaic.tile_list]
        super().__init__(tiles, mosaics[0].sigma_deg, mosaics[0].um_per_deg)
        counts = [mosaic.cells for mosaic in mosaics]
        self.eye = np.repeat([channel.eye.name for channel in channels], counts)
        self.population = np.repeat([channel.population for channel in channels], counts)
        self.weight = np.repeat([channel.settings.weight for channel in channels], counts)
        self.apart_mm = channels[0].eye.left_mm - channels[-1].eye.left_mm


class Join:
    """Lays the activity of several channels end to end, as that of their `cells`."""

    def __init__(
        self, channels: Sequence[Channel], batch: Batch, weighted: bool, with_spikes: bool
    ) -> None:
        """If `weighted`, each rate comes times its population's weight."""
        self.cells = Cells(channels)
        self._copiers: list[tuple[Bound, Bound]] = []
        if len(channels) == 1:
            return
        rates = Sheet.blank(batch.rows, self.cells)
        spikes = Sheet.blank(batch.rows, self.cells) if with_spikes else None
        self._activity, first_tile = Activity(rates, spikes), 0
        for channel in channels:
            weight = channel.settings.weight if weighted else 1.0
            copiers = Bound(_copy, first_tile, weight, rates), Bound(_copy, first_tile, 1.0, spikes)
            self._copiers.append(copiers)
            first_tile += channel.mosaic.tiles

    def step(self, activities: Sequence[Activity]) -> Activity:
        if len(activities) == 1:
            return activities[0]
        rates, spikes = self._activity
        rates.filled.fill(0)
        if spikes is not None:
            spikes.filled.fill(0)
        for (copy_rates, copy_spikes), activity in zip(self._copiers, activities, strict=True):
            copy_rates(activity.rate_hz)
            if spikes is not None and activity.spikes is not None:
                copy_spikes(activity.spikes)
        return self._activity


@step_kernel
def _copy(sheet: Sheet, first_tile: int, weight: float, joined: Sheet) -> None:
    for row in range(len(sheet.filled)):
        for entry in range(sheet.filled[row]):
            value = simd.load(sheet.value, (row, entry)) * weight
            append(joined, row, first_tile + sheet.tile[row, entry], value)
