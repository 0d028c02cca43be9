"""Who catches how many, and at what cost in spikes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import LogLocator, PercentFormatter

from preycapture.reports.analysis import contrasts, effects, intervals
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.comparison import figures, firing
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.findings import Finding, Measure, stated
from preycapture.reports.comparison.pooled_runs import Comparison, without
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate
from preycapture.runs.keys import is_agent_key

_CAUGHT = Measure("caught", "share of prey caught", "%", ".1f")
_FIRING = Measure("firing_hz", "firing", " spikes/s", ".0f")
_FIRST_HIT = Measure("first_hit", "first strike hits", "%", ".1f")
_NO_STRIKE = Measure("no_strike", "no strike", "%", ".1f")
_STARTLED = Measure("startled", "prey startled", "%", ".1f")
_MOST_SIDE_BY_SIDE, _MOST_BARS = 4, 24  # agents
_METHOD = (
    "Shares are of all trials, and depend on the assumed size of the tongue's pad. Firing is that "
    "of all cells together, over a trial. Agents with one seed meet the same prey on the same walk "
    "until it first reacts to them, and their differences are paired. The intervals leave out "
    "the luck of any search that tuned them, so a gap of a point or two need not rank two retinas."
)


def answers(comparison: Comparison) -> list[Answer]:
    trials = comparison.by_agent(comparison.outcomes)
    catches = [Finding(agent, _CAUGHT, effects.share(trials[agent], "caught")) for agent in trials]
    found = list(catches)
    is_listed = {_FIRST_HIT: bool(comparison.log["strike"].max() > 1), _NO_STRIKE: True}
    if comparison.outcomes["startled"].any():
        is_listed[_STARTLED] = True
    for agent, own in trials.items():
        if own["firing_hz"].notna().any():
            found.append(Finding(agent, _FIRING, Effect(intervals.mean(own, "firing_hz"))))
        for rate, listed in is_listed.items():
            effect = Effect(intervals.rate(own, rate.name))
            found.append(Finding(agent, rate, effect, is_listed=listed))
    for agent, other in comparison.references().items():
        gap = contrasts.difference(trials[agent], trials[other], "caught", is_rate=True)
        found.append(Finding(agent, _CAUGHT.difference, gap, minus=other))
        for rate, listed in is_listed.items():
            gap = Effect(intervals.rate_difference(trials[agent], trials[other], rate.name))
            found.append(Finding(agent, rate.difference, gap, minus=other, is_listed=listed))
    answer = Answer(
        "Outcomes",
        stated(found, _CAUGHT) + firing.caveat(comparison),
        found=found,
        plates=_plates(comparison, pd.DataFrame(finding.row() for finding in catches)),
        method=_METHOD + comparison.pooling(),
    )
    return [answer]


def _plates(comparison: Comparison, catches: pd.DataFrame) -> list[Plate]:
    """Bars of the catch, and the catch against firing. Many agents get only the second."""
    count, has_firing = len(comparison.agents), len(firing.by_agent(comparison)) > 1
    has_bars = count <= (_MOST_SIDE_BY_SIDE if has_firing else _MOST_BARS)
    if not (has_bars or has_firing):
        return []
    columns = 2 if has_bars and has_firing else 1
    height_in = 3.0 if has_firing else 0.7 + 0.45 * count
    figure, panels = plots.panels(columns, height_in=height_in, share=False, width_in=9.5)
    captions = []
    if has_bars:
        _bars(panels[0], comparison, catches)
        captions.append("Bars are the prey caught, and the dark part fell to a first strike.")
    if has_firing:
        swept = [key for key in comparison.varied() if is_agent_key(key)]
        joined = [] if has_bars else swept[:1]
        _against_firing(panels[-1], comparison, catches, joined)
        figures.key(figure, comparison.across(joined))
        captions.append("Points set the catch against its cost in spikes, on a logarithmic axis.")
    return [Plate("rates", figure, " ".join(captions))]


def _bars(axes: Axes, comparison: Comparison, catches: pd.DataFrame) -> None:
    rows, colours = np.arange(len(catches)), list(comparison.colours.values())
    first = comparison.outcomes.groupby("agent")["first_hit"].mean()[catches["agent"]]
    axes.barh(rows, catches["mean"], 0.6, color=[to_rgba(colour, 0.45) for colour in colours])
    axes.barh(rows, first, 0.6, color=colours)
    axes.hlines(rows, catches["low"], catches["high"], "black", linewidth=1)
    for row, catch in enumerate(catches.itertuples()):
        axes.text(catch.high + 0.015, row, f"{catch.mean:.1%}", va="center", weight="bold")
    axes.set(xlim=(0, 1.2), xticks=np.linspace(0, 1, 6), xlabel="Prey caught")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    gain_control = [own.get("retina.gain_control") for own in comparison.settings.values()]
    names = [label.replace(", ", ",\n") for label in comparison.agents]
    if set(gain_control) == {True, False}:
        words = ["with gain control" if has else "no gain control" for has in gain_control]
        names = [f"{name}\n({word})" for name, word in zip(names, words, strict=True)]
    plots.name_rows(axes, names)


def _against_firing(
    axes: Axes, comparison: Comparison, catches: pd.DataFrame, keys: list[str]
) -> None:
    """A line joins the variants that differ only in the `keys`."""
    series, means_hz = comparison.across(keys), firing.by_agent(comparison)
    names = {label: without(variant, keys).label for label, variant in comparison.agents.items()}
    rows = catches.assign(hz=catches["agent"].map(means_hz), agent=catches["agent"].map(names))
    figures.curves(axes, rows.dropna(subset="hz"), "hz", series)
    axes.set(xscale="log", xlim=(means_hz.min() / 2.5, means_hz.max() * 2.5))
    axes.set(xlabel="Firing of all cells (spikes/s)", ylabel="Prey caught")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.xaxis.set_minor_formatter("")
