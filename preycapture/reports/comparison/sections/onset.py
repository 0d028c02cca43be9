"""Motion onset: how soon each agent acts, its false alarms, and its aim after the alert."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import effects, intervals, ranks
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Finding, Measure, if_enough, stated
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_WATCH, _ERROR = "policy.watch_s", "error_along_deg"
_LATENCY = Measure("latency_ms", "median latency", " ms", ".0f")
_ALARMS = Measure("false_alarm", "false alarms", "%", ".0f")
_SILENCE = Measure("no_response", "no response", "%", ".0f")
_FIRST_AIM = Measure("first_error_along_deg", "error after the shortest watch", "°")
_METHOD = (
    "A false alarm is an alert before the fly has begun to walk. Latency runs from the onset to "
    "the first head turn or commitment in the other trials, at the shortest policy.watch_s; a "
    "trial without an act counts as endless. The aim is that of first strikes that no false alarm "
    "led to. The other sections include the false alarms."
)


def answers(comparison: Comparison) -> list[Answer]:
    if any(comparison.values("arena.onset_s")):
        return case_by_case(comparison.across([_WATCH]), [_WATCH], _answer)
    return []


def _answer(comparison: Comparison) -> Answer | None:
    keys = "arena.onset_s", "settle_s", "duration_s"
    onset_s, settle_s, duration_s = (float(comparison.setting(key).iloc[0]) for key in keys)
    if not settle_s <= onset_s < duration_s:
        return None
    trials = _timed(comparison, onset_s)
    prompt = trials[trials[_WATCH] == trials.groupby("agent")[_WATCH].transform("min")]
    races = comparison.by_agent(prompt)
    found = [finding for agent, race in races.items() for finding in _own(agent, race)]
    endless = {finding.agent for finding in found if finding.bound}
    warnings = []
    for agent, other in comparison.references().items():
        alarms = Effect(intervals.rate_difference(races[agent], races[other], "false_alarm"))
        if endless.isdisjoint([agent, other]):
            found.append(_latency(agent, _paired(races[agent], races[other]), minus=other))
        found.append(Finding(agent, _ALARMS.difference, alarms, minus=other))
        if alarms.interval.sign:
            warnings.append(f"{agent} and {other} differ in false alarms, so their race is unfair.")
    if not prompt["false_alarm"].any():
        warnings.append(
            "No agent raised a false alarm, so nothing shows that their thresholds are equally "
            "strict. Add noise, such as arena.fidget_mm, or run more trials."
        )
    curves = intervals.by_group(trials[~trials["false_alarm"]], ["agent", _WATCH], _ERROR)
    span_ms = 1000 * (settle_s - onset_s), 1000 * (duration_s - onset_s)
    return Answer(
        "Motion onset",
        f"from the fly's first step to the agent's first act, {stated(found, _LATENCY)}",
        found=found,
        plates=[_plate(comparison, prompt, curves, span_ms)],
        points=[curves],
        method=_METHOD,
        warnings=warnings,
    )


def _timed(comparison: Comparison, onset_s: float) -> pd.DataFrame:
    """The trials, with their latency and whether the alert came before the onset."""
    trials = comparison.trials[[*comparison.identifiers, "first_act_s", "commit_s", _ERROR]]
    watch_s, notice_s = (comparison.setting(key).fillna(0) for key in (_WATCH, "policy.notice_s"))
    struck_first = trials["first_act_s"] == trials["commit_s"]
    waited_s = np.where(struck_first, np.maximum(watch_s, notice_s), notice_s)
    latency_ms = (1000 * (trials["first_act_s"] - onset_s)).round(1).fillna(np.inf)
    early = latency_ms <= (1000 * waited_s).round(1)
    # A long watch can hide a false alarm that a shorter one at the same fly gives away.
    false_alarm = early.groupby([trials["agent"], trials["walk"]]).transform("any")
    return trials.assign(**{_WATCH: watch_s}, latency_ms=latency_ms, false_alarm=false_alarm)


def _own(agent: str, race: pd.DataFrame) -> list[Finding]:
    """One agent's findings, from its trials with the shortest watch."""
    valid = race[~race["false_alarm"]]
    silence = intervals.rate(valid.assign(silent=np.isinf(valid["latency_ms"])), "silent")
    return [
        _latency(agent, valid),
        Finding(agent, _ALARMS, Effect(intervals.rate(race, "false_alarm"))),
        Finding(agent, _SILENCE, Effect(silence)),
        Finding(agent, _FIRST_AIM, Effect(intervals.mean(valid, _ERROR))),
    ]


def _paired(race: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The trials in which neither had a false alarm, with the difference of their latencies."""
    ours, theirs = (rows[~rows["false_alarm"]] for rows in (race, reference))
    both = ours.merge(theirs[["walk", "latency_ms"]], on="walk", suffixes=("", "_theirs"))
    later_ms = (both["latency_ms"] - both["latency_ms_theirs"]).fillna(0)  # neither acts: a tie
    return both.assign(latency_ms=later_ms)


def _latency(agent: str, rows: pd.DataFrame, minus: str = "") -> Finding:
    """With draws, it is the mean of the medians of those that mostly act, unless most do not."""
    effect = effects.measured(rows, lambda own: ranks.median(own["latency_ms"]))
    if effect.draws is not None and len(effect.left_out) > len(effect.draws):
        effect = Effect(Interval(np.inf, np.nan, np.nan, len(rows)))
    effect = if_enough(effect)
    bound = "endless in most trials" if np.isinf(effect.interval.mean) else ""
    measure = _LATENCY.difference if minus else _LATENCY
    return Finding(agent, measure, effect, minus=minus, bound=bound)


def _plate(
    comparison: Comparison, races: pd.DataFrame, curves: pd.DataFrame, span_ms: tuple[float, float]
) -> Plate:
    figure, (timing, aim) = plots.panels(2, share=False, width_in=9.5)
    nearly_all_ms = np.quantile(races["latency_ms"], 0.98, method="lower")
    time_ms = np.linspace(span_ms[0], min(span_ms[1], max(1.5 * nearly_all_ms, 100)), 801)
    for agent, race in comparison.by_agent(races).items():
        acted = np.searchsorted(np.sort(race["latency_ms"]), time_ms, side="right")
        timing.plot(time_ms, acted / max(len(race), 1), color=comparison.colours[agent])
    timing.axvspan(time_ms[0], 0, color="0.93", zorder=0)
    timing.set(xlabel="Time from the onset (ms)", ylabel="Trials with an act", xmargin=0)
    figures.shares(timing)
    figures.curves(aim, curves.assign(ms=1000 * curves[_WATCH]), "ms", comparison)
    aim.set(xlabel="Time from the alert to the strike (ms)", ylabel=plots.ALONG_LABEL)
    figures.key(figure, comparison)
    caption = (
        "Left: when the agent first acts. In the grey the fly still rests, so every act is a false "
        "alarm. Right: the aim, from the first response to steady tracking."
    )
    return Plate("onset", figure, caption)
