"""Error against the prey's distance."""

import numpy as np

from preycapture.reports.analysis import binning, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "Error against distance"
_MEASURES = {
    "error_along_deg": plots.ALONG_LABEL,
    "error_deg": "Size of the error (°)",
    "error_mm": "Closest approach (mm)",
}


def section(comparison: Comparison) -> Part | None:
    strikes = comparison.strikes[[*comparison.identifiers, "distance_mm", *_MEASURES]]
    if comparison.experiment.arena.is_screen and strikes["distance_mm"].round(2).nunique() < 2:
        return None
    edges_mm = np.r_[5:50:5, 50:201:25]
    strikes = strikes.assign(distance_mm=binning.binned(strikes["distance_mm"], edges_mm))
    keys = ["agent", "distance_mm"]
    numbers = intervals.by_group(strikes, keys, *_MEASURES, fewest=binning.FEWEST_TRIALS)
    if numbers.empty:
        needed = f"It takes {binning.FEWEST_TRIALS} at one distance."
        return Part(_TITLE, [f"There are too few strikes to draw curves. {needed}"])

    x_label = "Distance at commitment (mm)"
    figure, _ = figures.by_measure(comparison, numbers, _MEASURES, "distance_mm", x_label=x_label)
    caption = "Mean errors in 5 mm bins. Near prey looks both larger and faster."
    caption += comparison.pooling(but=["arena.distance_mm"])
    plate = Plate("error-distance", figure, caption + figures.bands(comparison))
    return Part(_TITLE, plates=[plate], numbers=numbers)
