"""Stepping one stage alone, on a small mosaic."""

import numpy as np

from preycapture.core.batch import Batch
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.sheet import Activity, Sheet

MOSAIC = MosaicSettings(width_deg=30.0, lowest_deg=-15.0, highest_deg=15.0).build()


def stepped(settings, values, step_s=0.005):
    """Feed a stage (steps, cells) values, as both rates and spikes, and yield its outputs."""
    batch, row = Batch(1, step_s), np.arange(1)
    batch.begin(row, row)
    stage, sheet = settings.build(MOSAIC, batch), Sheet.blank(1, MOSAIC)
    stage.reset(row)
    activity = Activity(sheet, sheet)
    for value in values:
        sheet.fill(MOSAIC, np.broadcast_to(value, (1, MOSAIC.cells)))
        yield stage.step(activity)
        batch.tick += 1
