"""Results against the swept settings: curves for each, and a heat map for each pair. What another
section has drawn is not drawn again, but its numbers are kept."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.image import AxesImage

from preycapture.reports.analysis import contrasts, intervals
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison, without
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate
from preycapture.runs.keys import is_agent_key
from preycapture.runs.variants import value_text

_MOST_LABELLED = 7  # cells along a heat map's side that leave room for their values
_MEASURES = {
    "error_along_deg": "Error along the path (°)",
    "error_deg": "Size of the error (°)",
    "first_hit": "First strike hits (share of trials)",
    "no_strike": "No strike (share of trials)",
}
_SHIFT = "shift_from_first_deg"
_MOST_MAPS, _MOST_FINDINGS = 3, 3


def section(comparison: Comparison, parts: list[Part]) -> Part | None:
    if not (keys := comparison.varied()):
        return None
    shown = [set(part.shown) for part in parts]
    plates, numbers = [], []
    for key in keys:
        series = comparison.across([key])
        rows = _summarise(series, [key], list(_MEASURES))
        panels = {label: rows[rows["measure"] == measure] for measure, label in _MEASURES.items()}
        if is_agent_key(key):
            shifts = _shifts(series, key)
            rows = pd.concat([rows, shifts]) if len(shifts) else rows
            panels["Paired shift along the path\nfrom the first value (°)"] = shifts
            panels |= _findings(comparison, parts, key)
        if len(rows):
            numbers.append(series.named(rows))
            if not any(key in own for own in shown):
                plates.append(_curves(series, key, panels))
    for pair in itertools.islice(itertools.combinations(keys, 2), _MOST_MAPS):
        series = comparison.across(pair)
        for measure in ("error_along_deg", "first_hit"):
            rows = _summarise(series, list(pair), [measure])
            if rows["mean"].notna().any():
                numbers.append(series.named(rows))
                if not any(set(pair) & own for own in shown):
                    plates.append(heat_map(series, rows, pair, measure))
    return Part("Swept settings", plates=plates, numbers=pd.concat(numbers) if numbers else None)


def _summarise(comparison: Comparison, keys: list[str], measures: list[str]) -> pd.DataFrame:
    tables = []
    for measure in measures:
        is_rate = not measure.endswith("_deg")
        source = comparison.outcomes if is_rate else comparison.strikes
        source = source[[*comparison.identifiers, *keys, measure]]
        tables.append(intervals.by_group(source, ["agent", *keys], measure, is_rate=is_rate))
    return pd.concat([table for table in tables if len(table)] or tables)


def _shifts(series: Comparison, key: str) -> pd.DataFrame:
    """Unlike the variants' own means, these do not move when a variant ignores some prey."""
    rows = []
    log = series.log[[*series.identifiers, key, "error_along_deg"]]
    for agent, own in series.by_agent(log).items():
        groups = dict(iter(own.groupby(key)))
        values = [value for value in _ordered(series, key) if value in groups]
        for value in values:
            gap = contrasts.difference(groups[value], groups[values[0]], "error_along_deg")
            rows.append((agent, value, _SHIFT, *gap.interval))
    return pd.DataFrame(rows, columns=["agent", key, "measure", *intervals.Interval._fields])


def _findings(comparison: Comparison, parts: list[Part], key: str) -> dict[str, pd.DataFrame]:
    """What the other sections found of each variant, by the label of its axis."""
    rows: dict[str, list[dict]] = {}
    for finding in (finding for part in parts for finding in part.found if not finding.minus):
        variant = comparison.agents.get(finding.agent)
        if variant and key in variant.values and finding.interval.trials:
            label = plots.axis_label(finding.heading, finding.unit, 30)
            point = {"agent": without(variant, [key]).label, key: variant.values[key]}
            values = finding.interval.times(finding.scale)._asdict()
            rows.setdefault(label, []).append(point | values)
    fullest = sorted(rows, key=lambda label: -len(rows[label]))[:_MOST_FINDINGS]
    return {label: pd.DataFrame(rows[label]) for label in fullest if len(rows[label]) > 1}


def _is_number(comparison: Comparison, key: str) -> bool:
    return not any(isinstance(value, bool | str) for value in comparison.experiment.sweep[key])


def _ordered(comparison: Comparison, key: str) -> list:
    values = comparison.experiment.sweep[key]
    return sorted(values) if _is_number(comparison, key) else values


def _name_ticks(axis: Axis, values: list) -> None:
    places = range(0, len(values), -(-len(values) // 8))
    axis.set_ticks(places, [plots.literal(value_text(values[place])) for place in places])


def _curves(series: Comparison, key: str, panels: dict[str, pd.DataFrame]) -> Plate:
    values, is_number = _ordered(series, key), _is_number(series, key)
    panels = {label: rows for label, rows in panels.items() if len(rows)}
    figure, grid = plots.panels(len(panels), 3 if len(panels) in (5, 6) else 4, 3.0, share=False)
    for axes, (label, rows) in zip(grid, panels.items(), strict=True):
        places = rows[key] if is_number else rows[key].map(values.index)
        figures.curves(axes, rows.assign(x=places), "x", series)
        axes.set(xlabel=plots.literal(key), ylabel=label)
        if "share of trials" in label:
            axes.set_ylim(-0.03, 1.03)
        if not is_number:
            _name_ticks(axes.xaxis, values)
    figures.key(figure, series)
    caption = f"Errors and rates against {key}.{series.pooling(but=[key])}{figures.bands(series)}"
    if series.outcomes["no_strike"].any():
        caption += (
            " Errors are of the strikes that were made, so read them with the no-strike rate."
        )
    return Plate(f"sweep-{key}", figure, caption)


def heat_map(series: Comparison, rows: pd.DataFrame, pair: tuple[str, str], measure: str) -> Plate:
    up, across = pair
    signed = measure == "error_along_deg"
    norm = CenteredNorm(0, rows["mean"].abs().max() or 1) if signed else Normalize(0, 1)
    levels = {key: _ordered(series, key) for key in pair}
    present = set(rows["agent"])
    agents, fewer = figures.panelled(series, [a for a in series.agents if a in present])
    figure, panels = plots.panels(len(agents), height_in=2.9, y_label=plots.literal(up))
    figure.set_figwidth(figure.get_figwidth() + 1.5)
    for axes, agent in zip(panels, agents, strict=True):
        grid = rows[rows["agent"] == agent].pivot(index=up, columns=across, values="mean")
        cells = np.asarray(grid.reindex(index=levels[up], columns=levels[across]), float)
        image = axes.imshow(
            cells, "PuOr_r" if signed else "viridis", norm, aspect="auto", origin="lower"
        )
        plots.name_panel(axes, agent)
        axes.set(xlabel=plots.literal(across), facecolor="0.6")
        if max(cells.shape) <= _MOST_LABELLED:
            _write_values(axes, image, cells, "+z.2f" if signed else ".2f")
        _name_ticks(axes.xaxis, levels[across])
        _name_ticks(axes.yaxis, levels[up])
    figure.colorbar(image, ax=panels, label=_MEASURES[measure])
    caption = f"{_MEASURES[measure]}, against {up} and {across}. Grey cells have no data."
    return Plate(f"map-{measure}-{up}-{across}", figure, caption + series.pooling(pair) + fewer)


def _write_values(axes: Axes, image: AxesImage, cells: np.ndarray, form: str) -> None:
    is_dark = image.to_rgba(cells)[..., :3] @ (0.3, 0.6, 0.1) < 0.5
    for row, column in np.argwhere(np.isfinite(cells)):
        text = format(cells[row, column], form).replace("-", "−")
        colour = "white" if is_dark[row, column] else "black"
        axes.text(column, row, text, color=colour, ha="center", va="center", fontsize=8)
