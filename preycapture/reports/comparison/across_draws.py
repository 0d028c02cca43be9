"""How each finding fares across draws of the agents' parameters, and which parameters matter."""

from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.words import listed, some
from preycapture.reports.analysis import sensitivity
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.findings import Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "Across the draws"
_ENOUGH_DRAWS = 40  # for one to fall outside a central 95% at each end
_MOST_PANELS, _MOST_DOTS, _MOST_NAMED = 6, 300, 3
_METHOD = (
    "Each finding is measured within each draw. The spread over draws is what our ignorance of the "
    "parameters leaves open, and more trials do not shrink it. Luck is the standard error within "
    "one draw, and its variance has been taken out of the spread. A finding holds or fails in a "
    "draw if that draw's own 95% interval says so, and is otherwise unclear; more trials in each "
    "draw settle those. Parameters are ranked by their rank correlation with the finding, and "
    "named only if chance is an unlikely cause. That misses an effect which is largest in the "
    "middle of a range. All of this depends on the ranges, which are assumptions."
)


def section(comparison: Comparison, parts: list[Part]) -> Part | None:
    if not comparison.draws:
        return None
    found = [finding for part in parts for finding in part.found]
    found.sort(key=lambda f: f.measure in ("error_along_deg", "caught"))  # the scenario's own first
    found = [f for f in found if f.effect.draws is not None and len(f.effect.draws) > 1]
    warnings = []
    if comparison.draws < _ENOUGH_DRAWS:
        warnings.append(
            f"{comparison.draws} draws are few: they understate the range of plausible results, "
            f"and may miss rare retinas. Use {_ENOUGH_DRAWS} or more."
        )
    if not found:
        said = "No finding could be measured within single draws. Run more trials in each."
        return Part(_TITLE, [said], warnings=warnings)

    places = {title: place for place, title in enumerate(dict.fromkeys(f.title for f in found))}
    found.sort(key=lambda finding: places[finding.title])
    causes = [sensitivity.rank_correlations(_values(f), _drawn(comparison, f)) for f in found]
    pairs = list(zip(found, causes, strict=True))
    numbers = [row for finding, own in pairs for row in _numbers(finding, own)]
    return Part(
        _TITLE,
        plates=[_plate(comparison, found)],
        tables=[
            pd.DataFrame(map(_spread_row, found)),
            pd.DataFrame(_holding_row(finding, own) for finding, own in pairs),
        ],
        method=_METHOD,
        numbers=pd.DataFrame(numbers),
        notes=_notes(comparison, found),
        brief=_brief(*pairs[0]),
        warnings=warnings,
    )


def _values(finding: Finding) -> pd.Series:
    assert finding.effect.draws is not None
    return finding.effect.draws["mean"]


def _drawn(comparison: Comparison, finding: Finding) -> pd.DataFrame:
    """The numbers drawn for the agents behind a finding. Those that they share appear once."""
    columns: dict[str, pd.Series] = {}
    for label in filter(None, (finding.agent, finding.minus)):
        variant = comparison.series_and_agents[label]
        table = comparison.drawn[variant.agent].select_dtypes(["number", "bool"])
        for key in table.columns.difference(comparison.experiment.sweep, sort=False):
            values = table[key].astype(float).reindex(_values(finding).index)
            is_shared = key not in columns or columns[key].equals(values)
            columns[key if is_shared else f"{key} of {variant.agent}"] = values
    return pd.DataFrame(columns)


def _clear(causes: pd.DataFrame) -> pd.Series:
    return causes.loc[causes["is_clear"], "correlation"].head(_MOST_NAMED)


def _brief(finding: Finding, causes: pd.DataFrame) -> list[str]:
    if (clear := _clear(causes)).empty:
        return []
    return [f"For {finding.agent}, the {finding.title} depends most on {listed(clear.index)}."]


def _spread_row(finding: Finding) -> dict[str, str]:
    low, high, sd, luck = finding.effect.spread()
    return {
        "Measure": finding.heading,
        "Agent": finding.agent,
        "Mean over draws": finding.text(),
        "95% of the draws": f"{finding.number(low)} to {finding.number(high)}",
        "Spread (SD)": finding.number(sd, ""),
        "Luck (SD)": "cannot tell" if np.isnan(luck) else finding.number(luck, ""),
    }


def _holding_row(finding: Finding, causes: pd.DataFrame) -> dict[str, str]:
    words, *bounds = finding.claimed()
    count, left_out = len(_values(finding)), len(finding.effect.left_out)
    tally = zip(("Holds", "Fails", "Unclear"), finding.effect.tally(*bounds), strict=True)
    named = [f"{key} ({value:+.2f})".replace("(-", "(−") for key, value in _clear(causes).items()]
    nothing = "too few draws" if count < sensitivity.FEWEST_DRAWS else "none stands out"
    return {
        "Finding": f"{finding.agent} {words}" if words else f"{finding.heading} of {finding.agent}",
        **{name: f"{number / count:.0%}" if words else "" for name, number in tally},
        "Draws": f"{count:,} of {count + left_out:,}" if left_out else f"{count:,}",
        "Parameters that matter most": "\n".join(named) or nothing,
    }


def _numbers(finding: Finding, causes: pd.DataFrame) -> list[dict[str, Any]]:
    low, high, sd, luck = finding.effect.spread()
    words, *bounds = finding.claimed()
    count, (holds, fails, _) = len(_values(finding)), finding.effect.tally(*bounds)
    row = finding.row(finding=finding.title, draws=count, draws_low=low, draws_high=high)
    row |= {"draws_sd": sd, "luck_sd": luck}
    if words:
        row |= {"claim": words, "share_holds": holds / count, "share_fails": fails / count}
    shared = {key: row[key] for key in ("agent", "minus_agent", "finding", "trials") if key in row}
    return [row] + [
        shared | {"measure": "rank_correlation", "mean": value, "parameter": key, "draws": count}
        for key, value in causes["correlation"].items()
    ]


def _notes(comparison: Comparison, found: list[Finding]) -> list[str]:
    notes = []
    if fixed := [name for name in comparison.variants_of if comparison.drawn[name].empty]:
        notes.append(f"No ranges are stated for {some(fixed)}, so every draw is the same model.")
    if any(np.isnan(finding.effect.spread().luck) for finding in found):
        notes.append(
            "Where luck cannot be told, the draws have too few trials each. The spread then "
            "includes luck, and a finding holds or fails by the draw's bare value."
        )
    if any(finding.effect.left_out for finding in found):
        notes.append(
            "A draw is left out of a finding if it lacks strikes in a condition that the finding "
            "needs. The finding then speaks only for retinas that do strike there."
        )
    return notes


def _plate(comparison: Comparison, found: list[Finding]) -> Plate:
    agents, fewer = figures.panelled(comparison, dict.fromkeys(f.agent for f in found))
    groups: dict[str, dict[str, Finding]] = {}
    for finding in found:
        if finding.agent in agents:
            groups.setdefault(finding.name, {})[finding.agent] = finding
    shown = list(groups.values())[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 or max(map(len, agents)) > 20 else 3
    height_in, width_in = 1.1 + 0.4 * len(agents), 10.5 if len(shown) > 1 else 7
    figure, panels = plots.panels(len(shown), columns, height_in, share=False, width_in=width_in)
    scatter = np.random.default_rng(0).uniform(-0.22, 0.22, _MOST_DOTS)
    for number, (axes, own) in enumerate(zip(panels, shown, strict=True)):
        plots.upright_line(axes)
        for agent, finding in own.items():
            row, effect = agents.index(agent), finding.effect.times(finding.scale)
            values = finding.scale * _values(finding).head(_MOST_DOTS)
            colour = comparison.colours.get(agent, "0.4")
            axes.scatter(values, row + scatter[: len(values)], 9, colour, alpha=0.45, linewidths=0)
            axes.hlines(row, *effect.spread()[:2], "black", linewidth=1)
            axes.hlines(row, effect.interval.low, effect.interval.high, "black", linewidth=5)
        plots.name_rows(axes, agents)
        axes.tick_params(labelleft=number % columns == 0)
        axes.set_xlabel(plots.axis_label(finding.heading, finding.unit), fontsize=9)
    caption = (
        "Each dot is one draw. The thin line spans 95% of the draws, once luck is taken out. The "
        f"thick bar is the 95% interval of their mean.{fewer}"
    )
    return Plate("draws", figure, caption)
