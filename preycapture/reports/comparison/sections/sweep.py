"""Results against the swept settings: curves for each, and a heat map for each pair. What another
section has drawn is not drawn again, but its numbers are kept."""

import itertools

import pandas as pd

from preycapture.reports.analysis import intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate

_MEASURES = {
    "error_along_deg": "Error along the path (°)",
    "error_deg": "Size of the error (°)",
    "first_hit": "First strike hits",
    "caught": "Prey caught",
    "no_strike": "No strike",
}
_MOST_PAIRS = 3


def answers(comparison: Comparison, others: list[Answer]) -> list[Answer]:
    keys = comparison.varied()
    drawn = {key for answer in others for key in answer.axes}
    plates, points = [], []
    for key in keys:
        series = comparison.across([key])
        rows = pd.concat(_means(series, [key], measure) for measure in _MEASURES)
        points.append(rows)
        if len(rows) and key not in drawn:
            plates.append(_curves(series, key, rows))
    for pair in itertools.islice(itertools.combinations(keys, 2), _MOST_PAIRS):
        series = comparison.across(pair)
        for measure in ("error_along_deg", "first_hit"):
            rows = _means(series, list(pair), measure)
            points.append(rows)
            if rows["mean"].notna().any() and drawn.isdisjoint(pair):
                figure = figures.heat_map(series, rows, *pair, label=_MEASURES[measure])
                caption = f"Grey cells have no data.{series.pooling(but=pair)}"
                plates.append(Plate(f"map-{measure}-{'-'.join(pair)}", figure, caption))
    return [Answer("Swept settings", plates=plates, points=points)]


def _means(comparison: Comparison, keys: list[str], measure: str) -> pd.DataFrame:
    is_rate = measure in figures.SHARES
    source = comparison.outcomes if is_rate else comparison.strikes
    source = source[[*comparison.identifiers, *keys, measure]]
    return intervals.by_group(source, ["agent", *keys], measure, is_rate=is_rate)


def _curves(series: Comparison, key: str, rows: pd.DataFrame) -> Plate:
    rows = rows.assign(place=rows[key].map(figures.places(series, key)))
    figure = figures.by_measure(series, rows, _MEASURES, "place", height_in=2.8)
    for axes in figure.axes:
        figures.name_axis(axes.xaxis, series, key)
    caption = "Errors are of the strikes that were made, so read them with the no-strike rate."
    return Plate(f"sweep-{key}", figure, caption + series.pooling([key]))
