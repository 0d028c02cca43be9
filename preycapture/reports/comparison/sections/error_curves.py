"""The error against the prey's angular speed, for each size, and against its distance."""

import numpy as np

from preycapture.reports.analysis import binning, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.findings import FEWEST_TRIALS
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_AXES = "arena.size_deg", "arena.speed_deg_s"
_ERROR, _PREY = "error_along_deg", ["size_deg", "speed_deg_s"]
_SPEED_EDGES_DEG_S = np.array([2, 6, 10, 15, 20, 28, 38, 50, 70, 100])
_DISTANCE_EDGES_MM = np.r_[5:50:5, 50:201:25]
_CLASS_TITLES = {2.0: "Prey under 2.8°", 4.0: "Prey 2.8° to 5.7°", 8.0: "Prey over 5.7°"}
_MOST_SIZES = 9
_BINS = f" Strikes are binned at commitment, and a point needs {FEWEST_TRIALS} trials."


def answers(comparison: Comparison) -> list[Answer]:
    return [_against_speed(comparison), _against_distance(comparison)]


def _against_speed(comparison: Comparison) -> Answer:
    strikes = comparison.strikes[[*comparison.identifiers, *_PREY, _ERROR]].dropna()
    is_screen = comparison.experiment.arena.is_screen
    has_set_speeds = is_screen and not any(comparison.values("arena.acceleration_deg_s2"))
    has_set_sizes = is_screen and strikes["size_deg"].round(2).nunique() <= _MOST_SIZES
    strikes, keys = strikes.round(dict.fromkeys(_PREY, 2)), ["agent", *_PREY]
    if not has_set_sizes:  # then the nearest of the paper's 2°, 4° and 8°, by ratio
        strikes["size_deg"] = 2.0 ** np.log2(strikes["size_deg"]).round().clip(1, 3)
    if has_set_speeds:
        levels = intervals.by_group(strikes, keys, _ERROR)
        levels = figures.with_spread(levels, strikes, keys, _ERROR)
    else:
        strikes["speed_deg_s"] = binning.binned(strikes["speed_deg_s"], _SPEED_EDGES_DEG_S)
        levels = intervals.by_group(strikes, keys, _ERROR, fewest=FEWEST_TRIALS)
    plates = []
    if levels["speed_deg_s"].nunique() > 1:
        tables = {
            f"Prey {size:g}° wide" if has_set_sizes else _CLASS_TITLES[size]: own
            for size, own in levels.groupby("size_deg")
        }
        labels = {"x_label": "Angular speed (°/s)", "y_label": plots.ALONG_LABEL}
        figure = figures.by_condition(comparison, tables, "speed_deg_s", **labels)
        caption = f"Where strikes land, by the prey's size and speed.{comparison.pooling(_AXES)}"
        plates.append(Plate("error-speed", figure, caption if has_set_speeds else caption + _BINS))
    axes = _AXES if plates and has_set_sizes and has_set_speeds else ()
    return Answer("Error against speed", plates=plates, points=[levels], axes=axes, is_aside=True)


def _against_distance(comparison: Comparison) -> Answer:
    labels = {
        _ERROR: plots.ALONG_LABEL,
        "error_deg": "Size of the error (°)",
        "error_mm": "Closest approach (mm)",
    }
    strikes = comparison.strikes[[*comparison.identifiers, "distance_mm", *labels]]
    strikes = strikes.assign(distance_mm=binning.binned(strikes["distance_mm"], _DISTANCE_EDGES_MM))
    keys = ["agent", "distance_mm"]
    levels = intervals.by_group(strikes, keys, *labels, fewest=FEWEST_TRIALS)
    plates = []
    if levels["distance_mm"].nunique() > 1:
        figure = figures.by_measure(comparison, levels, labels, keys[1], x_label="Distance (mm)")
        caption = f"Near prey looks larger and faster.{comparison.pooling(['arena.distance_mm'])}"
        plates.append(Plate("error-distance", figure, caption + _BINS))
    return Answer("Error against distance", plates=plates, points=[levels], is_aside=True)
