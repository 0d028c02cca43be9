"""Hit and no-strike rates, mean errors, and paired differences between agents."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from preycapture.core.words import some
from preycapture.reports.analysis import contrasts, intervals
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_RATES = {"first_hit": "First strike hits", "caught": "Caught in the end", "no_strike": "No strike"}
_ERRORS = {"error_along_deg": "Error along the path", "error_deg": "Size of the error"}
_UNEVEN = 0.05  # of the trials with a strike; if only one agent struck in more, a warning is due
_MOST_BARS = 24
_METHOD = (
    "Rates are shares of all trials, those without a strike included. An agent's own errors are "
    "means over all its strikes, misses included, and over all conditions. A difference of errors "
    "is taken trial by trial, over the trials in which both agents struck at the same fly, so it "
    "need not equal the difference of their own means. Hit rates depend on the assumed size of the "
    "tongue's pad, so the error along the path tells models apart better."
)


@dataclass(frozen=True)
class _Rivals:
    agent: str
    reference: str
    gaps: dict[str, Effect]  # by measure
    met: int  # trials that both ran; 0 if they met different flies
    both: int  # of those, the ones in which both struck
    is_uneven: bool  # their own mean errors rest on different prey


def section(comparison: Comparison) -> Part:
    trials = comparison.by_agent(comparison.outcomes)
    columns = [*comparison.identifiers, *comparison.conditions(), *_ERRORS]
    logs = comparison.by_agent(comparison.log[columns])
    levels = {
        agent: {measure: intervals.rate(trials[agent], measure) for measure in _RATES}
        | {measure: intervals.mean(logs[agent], measure) for measure in _ERRORS}
        for agent in comparison.agents
    }
    pairs = [
        _pair(agent, reference, trials, logs, comparison.conditions())
        for agent, reference in comparison.references().items()
    ]
    aims, catches = [_aim(pair) for pair in pairs], [_catch(pair) for pair in pairs]
    own = [_own_aim(agent, rows) for agent, rows in logs.items()]

    numbers = [
        {"agent": agent, "measure": measure, **value._asdict(), "minus_agent": ""}
        for agent in levels
        for measure, value in levels[agent].items()
    ] + [
        {"agent": pair.agent, "measure": measure, **gap.interval._asdict()}
        | {"minus_agent": pair.reference, "left_out": _left_out(pair, measure)}
        for pair in pairs
        for measure, gap in pair.gaps.items()
    ]
    tables = [pd.DataFrame({"Agent": agent} | _cells(own, "") for agent, own in levels.items())]
    tables += [pd.DataFrame(map(_pair_row, pairs))] if pairs else []
    rates = dict(_RATES)
    if comparison.outcomes["caught"].equals(comparison.outcomes["first_hit"]):
        repeated = rates.pop("caught")
        tables = [table.drop(columns=repeated) for table in tables]
    brief = in_brief(aims if pairs else own, comparison)
    if any(catch.interval.sign for catch in catches):
        brief += in_brief(catches, comparison)
    return Part(
        "Outcomes",
        [_sentence(*each) for each in zip(pairs, aims, catches, strict=True)],
        [_plate(levels, rates, comparison)] if len(levels) <= _MOST_BARS else [],
        tables,
        _METHOD,
        pd.DataFrame(numbers),
        found=[*aims, *catches] or own,
        brief=brief or ["There are too few strikes to say where the agents aim. It takes 2."],
        warnings=_warnings(pairs),
    )


def _pair(
    agent: str,
    reference: str,
    trials: dict[str, pd.DataFrame],
    logs: dict[str, pd.DataFrame],
    conditions: list[str],
) -> _Rivals:
    gaps = {m: contrasts.difference(trials[agent], trials[reference], m, True) for m in _RATES}
    ours, theirs = (contrasts.sample(logs[name], "error_deg") for name in (agent, reference))
    shared = ours.minus(theirs)
    for measure in _ERRORS:
        gaps[measure] = (
            contrasts.difference(logs[agent], logs[reference], measure)
            if len(shared.walk)
            else _unpaired(logs[agent], logs[reference], measure, conditions)
        )
    if len(shared.walk):
        struck = [own.known[np.isin(own.walk, shared.walk)] for own in (ours, theirs)]
        is_uneven = (struck[0] ^ struck[1]).sum() > _UNEVEN * (struck[0] | struck[1]).sum()
    else:
        is_uneven = min(ours.known.mean(), theirs.known.mean()) < 1 - _UNEVEN
    return _Rivals(agent, reference, gaps, len(shared.walk), int(shared.known.sum()), is_uneven)


def _unpaired(a: pd.DataFrame, b: pd.DataFrame, measure: str, conditions: list[str]) -> Effect:
    """Agents that met different flies are compared within the conditions in which both struck."""
    ours, theirs = (
        {key: own for key, own in rows.groupby(conditions) if own[measure].count() > 1}
        if conditions
        else {(): rows}
        for rows in (a, b)
    )
    shared = [key for key in ours if key in theirs]
    our_terms, their_terms = (
        [(1 / len(shared), contrasts.sample(side[key], measure)) for key in shared]
        for side in (ours, theirs)
    )
    return contrasts.gap(our_terms, their_terms)


def _left_out(pair: _Rivals, measure: str) -> int:
    return pair.met - pair.gaps[measure].interval.trials if pair.met else 0


def _aim(pair: _Rivals) -> Finding:
    ways = f"behind {pair.reference}", f"ahead of {pair.reference}"
    name, measure = f"aim relative to {pair.reference}", "error_along_deg"
    return Finding(pair.agent, measure, name, pair.gaps[measure], "aims", ways, pair.reference)


def _catch(pair: _Rivals) -> Finding:
    ways = f"less often than {pair.reference}", f"more often than {pair.reference}"
    name, verb = f"share of prey caught relative to {pair.reference}", "catches its prey"
    return Finding(pair.agent, "caught", name, pair.gaps["caught"], verb, ways, pair.reference)


def _own_aim(agent: str, log: pd.DataFrame) -> Finding:
    effect, ways = contrasts.level(log, "error_along_deg"), ("behind its prey", "ahead of its prey")
    if "draw" not in log:
        effect = Effect(intervals.mean(log, "error_along_deg"))  # over strikes, as in the table
    return Finding(agent, "error_along_deg", "error along the path", effect, "aims", ways)


def _sentence(pair: _Rivals, aim: Finding, catch: Finding) -> str:
    along, caught = aim.interval, catch.interval
    if along.trials < 2:
        return (
            f"There are too few strikes to compare {pair.agent} with {pair.reference}. "
            "It takes 2 trials in which both strike."
        )
    aims = ("is not shown to aim differently from", "aims ahead of", "aims behind")[along.sign]
    catches = ("is not shown to differ", "is higher", "is lower")[caught.sign]
    text = f"{pair.agent} {aims} {pair.reference}: the difference is {aim.text()}"
    if not pair.met:
        text += ". They met different flies, so this is not paired"
    elif rest := pair.met - pair.both:
        text += f", in the {pair.both:,} trials in which both struck. "
        text += f"The other {rest:,} {'is' if rest == 1 else 'are'} left out"
    return f"{text}. Its share of prey caught {catches}: {catch.text()}."


def _warnings(pairs: list[_Rivals]) -> list[str]:
    uneven = [pair for pair in pairs if pair.is_uneven]
    if not uneven:
        return []
    references = some(dict.fromkeys(pair.reference for pair in uneven))
    advice = "Compare them by the paired differences, which use only trials in which both struck."
    if not all(pair.met for pair in uneven):
        advice = "To compare them on the same prey, run them with the same seed."
    return [
        f"{some(pair.agent for pair in uneven)} did not strike in the same trials as {references}, "
        f"so each agent's own mean error rests on different prey. {advice}"
    ]


def _cells(values: dict[str, Interval], sign: str) -> dict[str, str]:
    cells = {}
    for measure, value in values.items():
        if measure in _RATES:
            text = value.times(100).text(f"{sign}.1f", " points" if sign else "%")
        else:
            text = value.text("+.2f" if measure == "error_along_deg" else f"{sign}.2f", "°")
        cells[(_RATES | _ERRORS)[measure]] = text.replace(" (", "\n(")
    return cells


def _pair_row(pair: _Rivals) -> dict[str, str]:
    gaps = {measure: gap.interval for measure, gap in pair.gaps.items()}
    struck = f"{pair.both:,} of {pair.met:,}" if pair.met else "not paired"
    names = {"Agent": pair.agent, "Minus": pair.reference}
    return names | _cells(gaps, "+") | {"Both struck in": struck}


def _plate(
    levels: dict[str, dict[str, Interval]], rates: dict[str, str], comparison: Comparison
) -> Plate:
    colours = comparison.colours
    figure, panels = plots.panels(len(rates), height_in=0.7 + 0.28 * len(colours))
    places = np.arange(len(colours))
    for axes, (measure, title) in zip(panels, rates.items(), strict=True):
        mean, low, high, _ = np.array([levels[agent][measure] for agent in colours]).T
        axes.barh(places, mean, 0.65, xerr=[mean - low, high - mean], color=list(colours.values()))
        axes.set(title=title, xlim=(0, 1.02), xlabel="Share of trials")
        plots.name_rows(axes, colours)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    return Plate("rates", figure, f"How trials end.{comparison.pooling()}")
