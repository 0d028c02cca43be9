"""The measure that decides: the aim at faint prey minus that at black prey."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from preycapture.core.colours import agent_colours
from preycapture.lab.identification.engine.goodness_of_fit import independent, trends_of
from preycapture.lab.identification.engine.prediction import covariates_of
from preycapture.lab.identification.questions import has_gain_control
from preycapture.lab.identification.unknowns import CONTRAST_DELAY, FAINT
from preycapture.lab.identification.verdict import contrast_varies
from preycapture.lab.identification.weighing import Weighed
from preycapture.model.agent.settings import AgentSettings
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate, Section

_MOST_ANIMALS = 24
_ALL = "all animals"


def contrast_test(weighed: Weighed, agents: Mapping[str, AgentSettings]) -> Section | None:
    """None unless the contrast varies."""
    strikes, ranking = weighed.strikes, weighed.ranking
    may_lag = any(one.name == CONTRAST_DELAY.name for one in weighed.unknowns)
    speeds = strikes["speed_deg_s"].quantile([0.1, 0.9])
    but_delay = may_lag and speeds.iloc[1] > 1.5 * speeds.iloc[0]
    if (pooled := _measured(strikes, but_delay)) is None:
        return None
    rows: list[tuple] = []
    for name, own in strikes.groupby("animal"):
        if found := _measured(own, but_delay):
            rows.append(("animal", name or "the animal", *found[1:]))
    if len(ranking.animals) > 1:
        rows.append(("pooled", _ALL, *pooled[1:]))
    # The best of each answer on gain control, or else the best two.
    names = list(ranking.table["agent"])
    leading = {has_gain_control(agents[name]): name for name in reversed(names)}.values()
    for name in sorted(leading if len(leading) > 1 else names[:2], key=names.index):
        prediction, item = ranking.fits[name].prediction, ranking.fits[name].item[: len(strikes)]
        weights = np.bincount(item, pooled[0])
        offset_deg, design = prediction.linear(prediction.usual, np.arange(len(weights)))
        own = weights @ offset_deg + prediction.scores @ (weights @ design[:, prediction.normals :])
        unseen = prediction.usual.is_silent[:, item].mean(axis=1)
        if len(own := own[np.resize(unseen < 0.05, len(own))]):
            rows.append(("family", name, *np.quantile(own, [0.5, 0.025, 0.975])))
    table = pd.DataFrame(rows, columns=["kind", "name", "effect_deg", "low_deg", "high_deg"])

    def said(rows: pd.DataFrame, form: str) -> str:
        texts = (form.format(*row[1:]) for row in rows.itertuples(index=False))
        return "; ".join(texts).replace(" -", " −").replace("(-", "(−")

    is_family = table["kind"] == "family"
    findings = [
        said(table[~is_family][-1:], "For {}, it is {:+.2f}° (95% interval {:+.2f} to {:+.2f})."),
        said(table[is_family], "{} predicts {:+.2f}° ({:+.2f} to {:+.2f})") + ".",
    ]
    caption = (
        "Gain control moves the aim ahead at black prey, and less so at faint prey. Points are the "
        "animals, with 95% confidence intervals. Each band holds 95% of a family's retinas."
    )
    method = (
        f"The errors along the path are regressed on the prey's size, speed and log contrast. The "
        f"measure is the change from black to {FAINT:.0%} contrast."
        + " A retina that is slower at faint prey adds a lag in proportion to speed, so that part "
        "is taken out."
        * bool(but_delay)
        + " The weights use more than this one number. contrast_test.csv has the values."
    )
    plate = Plate("contrast", _figure(table, agent_colours(list(agents)), but_delay), caption)
    title = "The test: the aim at faint prey minus that at black prey"
    return Section(title, findings[: 1 + is_family.any()], [plate], method=method, numbers=table)


def _measured(
    strikes: pd.DataFrame, but_delay: bool
) -> tuple[np.ndarray, float, float, float] | None:
    """Each strike's weight in the measure, then the measure and its interval."""
    covariates = covariates_of(strikes)
    others = trends_of(strikes.assign(contrast=-1.0))[:, : max(len(strikes) // 10, 3)]
    lag = [covariates.per_ms * covariates.faintness] * int(but_delay)
    others = independent(np.column_stack([others, covariates.per_ms, *lag]))
    # By Frisch and Waugh's theorem, only what the others leave of faintness counts.
    own, left_deg = (
        values - others @ (others.T @ values) / len(others)
        for values in (covariates.faintness, strikes["error_along_deg"].to_numpy())
    )
    freedom = len(strikes) - others.shape[1] - 1
    if not contrast_varies(strikes) or own.std() < 0.02 or freedom < 5:
        return None
    weights = own / (own @ own)
    effect_deg = weights @ left_deg
    variance = np.sum((weights * (left_deg - effect_deg * own)) ** 2) * len(strikes) / freedom
    half_deg = special.stdtrit(freedom, 0.975) * np.sqrt(variance)
    return weights, effect_deg, effect_deg - half_deg, effect_deg + half_deg


def _figure(table: pd.DataFrame, colours: Mapping[str, str], but_delay: bool) -> Figure:
    families, animals = table[table["kind"] == "family"], table[table["kind"] != "family"]
    rows = pd.concat([families, animals[-_MOST_ANIMALS:]], ignore_index=True)
    figure, (axes,) = plots.panels(1, height_in=0.9 + 0.32 * len(rows))
    axes.axvline(0, color="0.6", linewidth=0.8, zorder=0)
    for at, (kind, name, effect_deg, low_deg, high_deg) in enumerate(rows.itertuples(index=False)):
        colour, width = (colours[name], 7) if kind == "family" else ("k", 1.5)
        if kind == "family":
            axes.axvspan(low_deg, high_deg, color=colour, alpha=0.15, linewidth=0)
        axes.plot([low_deg, high_deg], [at, at], color=colour, lw=width, solid_capstyle="butt")
        marker = {"family": "|", "animal": "o", "pooled": "D"}[kind]
        axes.plot(effect_deg, at, marker, color="k", markersize=9 if kind == "family" else 6)
    plots.name_rows(axes, [str(name)[:28] for name in rows["name"]])
    lag = ", without what a delay explains" * bool(but_delay)
    axes.set_xlabel(f"Faint minus black (°){lag}\n← behind      ahead →")
    return figure
