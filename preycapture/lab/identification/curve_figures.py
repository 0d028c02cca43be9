"""The measured errors over each candidate's curves."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import special

from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.ranking import Ranking
from preycapture.lab.identification.verdict import weight_text
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_MOST_PANELS = 9


def _classes(values: pd.Series, most_exact: int, classes: int) -> pd.Series:
    """Each value's class. A few distinct values stay apart, and many fill the classes equally."""
    values = values.round(2)
    if values.nunique() <= most_exact:
        return values.rank(method="dense").astype(int) - 1
    edges = np.quantile(values, np.linspace(0, 1, classes + 1)[1:-1])
    return _classes(pd.Series(np.searchsorted(edges, values), values.index), classes, classes)


def _series(strikes: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Each strike's class of size and contrast, and the classes' names."""
    contrast = _classes(-strikes["contrast"].fillna(-1.0), 3, 2)
    length_deg = strikes["size_deg"] * strikes["elongation"]
    size = _classes(length_deg, *((3, 2) if contrast.any() else (5, 3)))
    series = (size * 3 + contrast).rank(method="dense").astype(int) - 1

    def span(values: pd.Series) -> str:
        low, high = f"{values.min():.3g}", f"{values.max():.3g}"
        return (low if low == high else f"{low} to {high}").replace("-", "−")

    labels = []
    for _, own in strikes.groupby(series):
        label = f"{span(own['size_deg'])}°"
        if (own["elongation"] != 1).any():
            label += f" by {span(length_deg[own.index])}°"
        if contrast.any():
            label += f", contrast {span(own['contrast'].round(2))}"
        labels.append(label)
    return series, labels


def curves(strikes: pd.DataFrame, ranking: Ranking) -> Section:
    series, labels = _series(strikes)
    count = int(np.clip(len(strikes) / len(labels) / 5, 2, 8))
    speed = strikes["speed_deg_s"].groupby(series).transform(_classes, 12, count)
    means = {}
    for agent in ranking.table["agent"]:
        # Each animal is moved to the mean one, so that one curve serves them all.
        shift_deg = ranking.fits[agent].departure_deg[: len(strikes)]
        points = strikes[KEYS].assign(
            series=series,
            speed=speed,
            error=strikes["error_along_deg"] - shift_deg,
            model=ranking.along_deg(agent) - shift_deg,
        )
        means[agent] = _means(points)

    titles = {
        row.agent: f"{plots.literal(row.agent)}\nweight {weight_text(row.weight)}"
        + ("" if np.isnan(row.delay_ms) else f", delay {round(row.delay_ms)} ms")
        for row in ranking.table[:_MOST_PANELS].itertuples()
    }
    caption = (
        "Lines are the candidate's mean error at the same prey, with the unknowns that suit it; "
        "they break off where it is silent. Marks are the measured means, with 95% confidence "
        "intervals. With several animals, each one's errors are moved to those of the mean animal. "
        "A candidate can fit well and still lose, if few members of its family do."
    )
    plates = [Plate("curves", _figure(titles, means, labels), caption)]
    numbers = pd.concat(means, names=["agent"]).reset_index("agent").reset_index(drop=True)
    return Section("The strikes over each candidate's curves", plates=plates, numbers=numbers)


def _means(points: pd.DataFrame) -> pd.DataFrame:
    """A row per class of prey. One SD about the classes serves all their intervals."""
    groups = points.assign(residual=points["error"] - points["model"]).groupby(["series", "speed"])
    means = groups.agg(
        size_deg=("size_deg", "mean"),
        speed_deg_s=("speed_deg_s", "mean"),
        strikes=("error", "size"),
        error_along_deg=("error", "mean"),
        model_deg=("model", "mean"),
        residual_deg=("residual", "mean"),
    )
    freedom = (groups["residual"].count() - 1).clip(lower=0)
    variance = groups["residual"].var().fillna(0.0)
    pooled = (variance * freedom).sum() / freedom.sum() if freedom.any() else np.nan
    own = freedom >= 10
    width = special.stdtrit(freedom.where(own, max(freedom.sum(), 1)), 0.975)
    ci95_deg = width * np.sqrt(variance.where(own, pooled) / means["strikes"])
    return means.assign(ci95_deg=ci95_deg, **groups[KEYS[2:]].mean())


def _figure(titles: dict[str, str], means: dict[str, pd.DataFrame], labels: list[str]) -> Figure:
    columns = 2 if len(titles) == 4 else 3
    figure, panels = plots.panels(len(titles), columns, height_in=3.4)
    colours = plots.shades(len(labels))
    for axes, (agent, title) in zip(panels, titles.items(), strict=True):
        plots.zero_line(axes)
        for series, rows in means[agent].groupby("series"):
            style = {"color": colours[series], "marker": plots.MARKERS[series], "markersize": 4}
            speed_deg_s, model_deg = rows["speed_deg_s"], rows["model_deg"]
            dash = "_" if model_deg.count() == 1 else ""
            axes.plot(speed_deg_s, model_deg, color=colours[series], marker=dash, ms=20)
            axes.errorbar(speed_deg_s, rows["error_along_deg"], rows["ci95_deg"], ls="", **style)
        axes.set_title(title, fontsize=10, family=plots.NAME_FONT)
        axes.set_xlabel("Angular speed (°/s)")
    for axes in panels[::columns]:
        axes.set_ylabel(plots.ALONG_LABEL)
    handles = [
        Line2D([], [], color=colour, marker=marker, markersize=5)
        for colour, marker in zip(colours, plots.MARKERS, strict=False)
    ]
    columns = max(int(figure.get_figwidth() / (0.7 + 0.075 * max(map(len, labels)))), 1)
    figure.legend(
        handles, labels, loc="outside upper center", ncols=columns, frameon=False, title="Prey"
    )
    return figure
