"""How each finding fares across draws of the agents' parameters, and which parameters matter."""

from dataclasses import replace
from typing import Any

import pandas as pd

from preycapture.core.words import some
from preycapture.reports.analysis import sensitivity
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.pooled_runs import Comparison

_TITLE = "Across the draws"
_ENOUGH_DRAWS = 40  # for one to fall outside a central 95% at each end
_MOST_NAMED = 3
_METHOD = (
    "Each finding is measured within each draw, unless the draw lacks strikes that it needs. The "
    "range is what our ignorance of the parameters leaves open, with luck taken out. A claim holds "
    "or fails in a draw if that draw's own 95% interval says so. A parameter is named, with its "
    "rank correlation, if chance is an unlikely cause; that misses an effect which peaks in the "
    "middle of a range. All of this depends on the ranges, which are assumptions."
)


def answers(comparison: Comparison, others: list[Answer]) -> list[Answer]:
    if not comparison.draws:
        return []
    found = [
        replace(
            finding,
            conditions="; ".join(filter(None, (finding.conditions, answer.case_words))),
            columns={**finding.columns, **answer.case},
        )
        for answer in others
        for finding in answer.found
        if len(_values(finding)) > 1 and not finding.bound
    ]
    if not found:
        return [Answer(_TITLE, "no finding could be measured within draws, so run more trials")]
    warnings, notes = [], []
    if comparison.draws < _ENOUGH_DRAWS:
        warnings.append(
            f"{comparison.draws} draws are few: they understate the range of plausible results, "
            f"and may miss rare retinas. Use {_ENOUGH_DRAWS} or more."
        )
    fixed = [name for name in comparison.variants_of if comparison.drawn[name].empty]
    if fixed:
        notes.append(f"No ranges are stated for {some(fixed)}, so every draw is the same model.")
    rows, numbers = [], []
    for finding in found:
        causes = sensitivity.rank_correlations(_values(finding), _drawn(comparison, finding))
        rows.append(_row(finding, causes))
        numbers += _numbers(finding, causes)
    caption = "Small dots are draws. The thin line spans 95% of them, once luck is taken out."
    answer = Answer(
        _TITLE,
        plates=[figures.estimates(comparison, found, "draws", caption)],
        tables=[pd.DataFrame(rows)],
        points=[pd.DataFrame(numbers)],
        method=_METHOD,
        notes=notes,
        warnings=warnings,
    )
    return [answer]


def _values(finding: Finding) -> pd.Series:
    """The finding's value in each draw."""
    return pd.Series() if finding.effect.draws is None else finding.effect.draws["mean"]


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


def _row(finding: Finding, causes: pd.DataFrame) -> dict[str, str]:
    count, claim = len(_values(finding)), finding.claim
    tally = ""
    if claim:
        holds, fails, _ = finding.effect.tally(claim.low, claim.high)
        tally = f"{claim.words} in {holds:,}\nis not in {fails:,}"
    clear = causes.loc[causes["is_clear"], "correlation"].head(_MOST_NAMED)
    named = [f"{key} ({r:+.2f})".replace("(-", "(−") for key, r in clear.items()]
    nothing = "too few draws" if count < sensitivity.FEWEST_DRAWS else "none stands out"
    return {
        "Finding": f"{finding.measure.heading}\n{finding.conditions}".strip(),
        "Agent": finding.subject,
        "Mean": finding.text(quotes_draws=True).replace(" (", "\n("),
        "Draws": f"{count:,} of {count + len(finding.effect.left_out):,}",
        "Clearly": tally,
        "Depends most on": "\n".join(named) or nothing,
    }


def _numbers(finding: Finding, causes: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows of curves.csv: one for the finding, and one for each parameter."""
    count, claim, spread = len(_values(finding)), finding.claim, finding.effect.spread()
    row = finding.row() | {"finding": finding.measure.title, "draws": count}
    shared = {key: row[key] for key in row if key not in ("low", "high", *figures.SPREAD)}
    row |= {"draws_sd": spread.sd, "luck_sd": spread.luck}
    if claim:
        holds, fails, _ = finding.effect.tally(claim.low, claim.high)
        row |= {"claim": claim.words, "share_holds": holds / count, "share_fails": fails / count}
    return [row] + [
        shared | {"measure": "rank_correlation", "mean": value, "parameter": key}
        for key, value in causes["correlation"].items()
    ]
