"""Motion onset: how soon each agent acts, its false alarms, and its aim after the alert."""

import numpy as np
import pandas as pd

from preycapture.reports.analysis import contrasts, effects, intervals, ranks
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.intervals import Interval
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import Finding, Part, percent
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "Motion onset"
_WATCH, _ERROR = "policy.watch_s", "error_along_deg"
_METHOD = (
    "A false alarm is an alert before the fly has begun to walk. Latency runs from the onset to "
    "the agent's first act, a head turn or a commitment to strike, in the other trials; one with "
    "no act counts as endless. It is a median in whole time steps, at the shortest "
    "policy.watch_s. The aim is that of first strikes that no false alarm led to, and its "
    "shift is taken over the flies that were struck at after both watches. The other sections "
    "include the false alarms."
)


def section(comparison: Comparison) -> Part | None:
    if not any(comparison.values("arena.onset_s")):
        return None
    return case_by_case(comparison.across([_WATCH]), [_WATCH], _section)


def _section(case: Case) -> Part | None:
    onset_s, settle_s, duration_s = (
        float(case.setting(key).iloc[0]) for key in ("arena.onset_s", "settle_s", "duration_s")
    )
    if not settle_s <= onset_s < duration_s:
        return None
    trials = _timed(case, onset_s)
    prompt = trials[trials[_WATCH] == trials.groupby("agent")[_WATCH].transform("min")]
    comparison = case.comparison
    races, aims = comparison.by_agent(prompt), comparison.by_agent(trials[~trials["false_alarm"]])
    references = comparison.references()

    levels = {agent: _levels(rows) for agent, rows in races.items()}
    gaps = {agent: _gaps(races[agent], races[other]) for agent, other in references.items()}
    shifts = {agent: _shift(rows) for agent, rows in aims.items()}
    findings = [_speed(a, levels[a], references.get(a, ""), gaps.get(a)) for a in races]
    findings += [_aim(agent, rows, shifts[agent].interval) for agent, rows in aims.items()]
    warnings = []
    if not prompt["false_alarm"].any():
        warnings.append(
            "No agent raised a false alarm, so nothing shows that their thresholds are equally "
            "strict. Add noise, such as arena.fidget_mm, or run more trials."
        )

    curves = intervals.by_group(pd.concat(aims.values()), ["agent", _WATCH], _ERROR)
    rows = [(a, m, *value.interval, "") for a in races for m, value in levels[a].items()]
    rows += [(a, m, *value.interval, references[a]) for a in gaps for m, value in gaps[a].items()]
    rows += [(a, "aim_shift_deg", *value.interval, "") for a, value in shifts.items()]
    numbers = pd.DataFrame(rows, columns=["agent", "measure", *Interval._fields, "minus_agent"])
    own_rows = (_row(a, levels[a], aims[a], shifts[a].interval) for a in races)
    gap_rows = (_gap_row(a, references[a], gaps[a]) for a in gaps)
    latencies = [
        Finding.of_time(agent, "latency_ms", "median latency", own["latency_ms"])
        for agent, own in levels.items()
    ]
    found = [_sooner(a, references[a], gaps[a]["latency_ms"]) for a in gaps]
    return Part(
        _TITLE,
        findings,
        [_plate(races, curves, settle_s - onset_s, duration_s - onset_s, comparison)],
        [pd.DataFrame(own_rows), pd.DataFrame(gap_rows)],
        _METHOD,
        pd.concat([numbers, curves]) if len(curves) else numbers,
        found=[*filter(_is_timed, latencies + found)],
        brief=in_brief(filter(_is_timed, latencies), comparison),
        warnings=warnings,
    )


def _timed(case: Case, onset_s: float) -> pd.DataFrame:
    """The trials, with their latency and whether the alert came before the onset."""
    trials = case.trials[[*case.comparison.identifiers, "first_act_s", "commit_s", _ERROR]]
    watch_s, notice_s = (case.setting(key).fillna(0) for key in (_WATCH, "policy.notice_s"))
    struck_first = trials["first_act_s"] == trials["commit_s"]
    waited_s = np.where(struck_first, np.maximum(watch_s, notice_s), notice_s)
    latency_ms = (1000 * (trials["first_act_s"] - onset_s)).round(1).fillna(np.inf)
    early = latency_ms <= (1000 * waited_s).round(1)
    # A long watch can hide a false alarm that a shorter one at the same fly gives away.
    false_alarm = early.groupby([trials["agent"], trials["walk"]]).transform("any")
    return trials.assign(**{_WATCH: watch_s}, latency_ms=latency_ms, false_alarm=false_alarm)


def _levels(race: pd.DataFrame) -> dict[str, Effect]:
    valid = race[~race["false_alarm"]]
    silent = valid.assign(no_response=np.isinf(valid["latency_ms"]))
    return {
        "false_alarm": Effect(intervals.rate(race, "false_alarm")),
        "latency_ms": _median(valid),
        "no_response": Effect(intervals.rate(silent, "no_response")),
    }


def _median(rows: pd.DataFrame) -> Effect:
    """With draws, the mean of the medians of those that mostly act, unless most do not."""
    found = effects.measured(rows, lambda own: ranks.median(own["latency_ms"]))
    if found.draws is not None and len(found.left_out) > len(found.draws):
        return Effect(Interval(np.inf, np.nan, np.nan, len(rows)))
    return found


def _gaps(race: pd.DataFrame, reference: pd.DataFrame) -> dict[str, Effect]:
    ours, theirs = (rows[~rows["false_alarm"]] for rows in (race, reference))
    both = ours.merge(theirs[["walk", "latency_ms"]], on="walk", suffixes=("", "_theirs"))
    later_ms = (both["latency_ms"] - both["latency_ms_theirs"]).fillna(0)  # neither acts: a tie
    return {
        "false_alarm": Effect(intervals.rate_difference(race, reference, "false_alarm")),
        "latency_ms": _median(both.assign(latency_ms=later_ms)),
    }


def _shift(aims: pd.DataFrame) -> Effect:
    """The signed error after the shortest watch, minus that after the longest."""
    watch_s = aims[_WATCH]
    if watch_s.nunique() < 2:
        return Effect()
    early, late = aims[watch_s == watch_s.min()], aims[watch_s == watch_s.max()]
    return contrasts.difference(early, late, _ERROR)


def _sooner(agent: str, reference: str, gap: Effect) -> Finding:
    ways = f"sooner than {reference}", f"later than {reference}"
    title = f"latency relative to {reference}"
    return Finding(agent, "latency_ms", title, gap, "acts", ways, reference)


def _is_timed(finding: Finding) -> bool:
    return finding.interval.trials >= FEWEST_TRIALS and bool(np.isfinite(finding.interval.mean))


def _ms(value: Interval, sign: str = "") -> str:
    if value.trials < FEWEST_TRIALS:
        return "too few trials"
    if not np.isfinite(value.mean):
        return "mostly no act"
    return value.text(f"{sign}.0f", " ms").replace("inf", "∞")


def _speed(
    agent: str, levels: dict[str, Effect], reference: str, gaps: dict[str, Effect] | None
) -> str:
    latency, alarms = levels["latency_ms"].interval, percent(levels["false_alarm"].interval)
    if latency.trials < FEWEST_TRIALS:
        return f"{agent} has too few trials free of false alarms ({latency.trials}) to time it."
    if np.isinf(latency.mean):
        missed = percent(levels["no_response"].interval)
        return f"{agent} misses {missed} of the onsets, with false alarms in {alarms} of trials."
    text = f"{agent} acts {_ms(latency)} after the onset, with false alarms in {alarms} of trials."
    if gaps is None:
        return text
    gap, alarm_sign = gaps["latency_ms"].interval, gaps["false_alarm"].interval.sign
    if gap.trials < FEWEST_TRIALS:
        return f"{text} It met too few of the same flies as {reference} to compare them."
    verdict = ("not shown to differ from", "later than", "sooner than")[gap.sign]
    text += f" That is {verdict} {reference}"
    text += f": {_ms(gap, '+')}, fly by fly." if np.isfinite(gap.mean) else "."
    if alarm_sign:
        more = "more" if alarm_sign > 0 else "fewer"
        text += f" But it raises {more} false alarms, so this is not at equal rates."
    return text


def _first_aim(aims: pd.DataFrame) -> Interval:
    return intervals.mean(aims[aims[_WATCH] == aims[_WATCH].min()], _ERROR)


def _aim(agent: str, aims: pd.DataFrame, shift: Interval) -> str:
    watch_ms = 1000 * aims[_WATCH]
    error = _first_aim(aims)
    if error.trials < FEWEST_TRIALS:
        needed = f"It takes {FEWEST_TRIALS}."
        return f"{agent} made too few strikes after the onset to judge its aim. {needed}"
    when = f"{watch_ms.min():g} ms after" if watch_ms.min() else "at"
    text = f"Striking {when} the alert, {agent} errs by {error.text(unit='°')} along the path."
    if shift.trials < FEWEST_TRIALS:
        return f"{text} There are too few later strikes to compare with; sweep {_WATCH}."
    verdict = ("not shown to differ from", "ahead of", "behind")[shift.sign]
    later_ms = watch_ms.max() - watch_ms.min()
    return f"{text} That is {verdict} its aim {later_ms:g} ms later: {shift.text(unit='°')}."


def _row(
    agent: str, levels: dict[str, Effect], aims: pd.DataFrame, shift: Interval
) -> dict[str, str]:
    return {
        "Agent": agent,
        "False alarms": percent(levels["false_alarm"].interval),
        "Median latency": _ms(levels["latency_ms"].interval),
        "No response": percent(levels["no_response"].interval),
        "Error after the shortest watch": _first_aim(aims).text(unit="°"),
        "Minus that after the longest": shift.text(unit="°"),
    }


def _gap_row(agent: str, reference: str, gaps: dict[str, Effect]) -> dict[str, str]:
    alarms = gaps["false_alarm"].interval
    return {
        "Agent": agent,
        "Minus": reference,
        "Latency, fly by fly": _ms(gaps["latency_ms"].interval, "+"),
        "False alarms": alarms.times(100).text("+.0f", " points"),
        "Note": "Their false alarms differ, so the race is not fair" if alarms.sign else "",
    }


def _plate(
    races: dict[str, pd.DataFrame],
    curves: pd.DataFrame,
    first_s: float,
    last_s: float,
    comparison: Comparison,
) -> Plate:
    figure, (timing, aim) = plots.panels(2, share=False, width_in=9.5)
    latency_ms = pd.concat(races.values())["latency_ms"]
    nearly_all_ms = np.quantile(latency_ms, 0.98, method="lower")
    time_ms = np.linspace(1000 * first_s, min(1000 * last_s, max(1.5 * nearly_all_ms, 100)), 801)
    for agent, race in races.items():
        acted = np.searchsorted(np.sort(race["latency_ms"]), time_ms, side="right")
        timing.plot(time_ms, acted / max(len(race), 1), color=comparison.colours[agent])
    timing.axvspan(time_ms[0], 0, color="0.93", zorder=0)
    timing.set(xlabel="Time from the onset (ms)", ylabel="Trials with an act")
    figures.shares(timing)
    timing.margins(x=0)
    figures.curves(aim, curves.assign(ms=1000 * curves[_WATCH]), "ms", comparison)
    aim.set(xlabel="Time from the alert to the strike (ms)", ylabel=plots.ALONG_LABEL)
    figures.key(figure, comparison)
    caption = (
        "Left: when the agent first acts. In the grey the fly still rests, so every act is a false "
        "alarm. Right: the aim, from the first response to steady tracking."
    )
    return Plate("onset", figure, caption + figures.bands(comparison))
