"""The second prediction of Leonardo & Meister 2013: if prey turns around the time of commitment,
the tongue overshoots along the old path, for a time that the retina's kernel sets."""

import numpy as np
import pandas as pd

from preycapture.model.loop.measures import ABRUPT_DEG
from preycapture.reports.analysis import turn_timing
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.turn_timing import BIN_S, FEWEST_PER_BIN
from preycapture.reports.comparison import turn_figures, turn_measures
from preycapture.reports.comparison.brief import in_brief
from preycapture.reports.comparison.findings import MOST_PARAGRAPHS, Finding, Part
from preycapture.reports.comparison.pooled_runs import Comparison, without
from preycapture.reports.comparison.strata import FEWEST_TRIALS, Case, case_by_case
from preycapture.reports.comparison.turn_figures import LATENCY, TIMES
from preycapture.reports.comparison.turn_measures import UNSEEN_S, Hunter
from preycapture.reports.pages import plots

_TITLE = "The paper's second prediction: turns"
_ANGLES = ("arena.turn_deg", "fly.turn_deg")
_SHORTEST_LEG_S = 0.4
_LATENCIES_DRAWN = 3
_METHOD = (
    "The paper predicts that the tongue overshoots prey which turns at the last moment. Only first "
    f"strikes count. A turn is near commitment from {1000 * UNSEEN_S:g} ms before it until "
    "impact, and the overshoot is a mean over all turn angles. The blind window is the peak "
    "overshoot divided by the rate at which the prey leaves its old path, so it includes any head "
    "turn and the tongue's flight. Recovery is when the error along the old path has come "
    f"{1 - turn_timing.SETTLED:.0%} of the way from its peak to its final value, to stay. The "
    "intervals of both are bootstrapped. An angle whose curve has a gap gives no times, and the "
    "table names the angles that remain. A strike is held back if it came later than the agent "
    "was free to commit, because its retina was silent or it had to move first; it counts at its "
    "own time."
)


def section(comparison: Comparison) -> Part | None:
    experiment = comparison.experiment
    prey = experiment.arena if experiment.arena.is_screen else experiment.arena.fly
    turns = getattr(prey, "turn_deg", 0) or any(key in experiment.sweep for key in _ANGLES)
    if experiment.tracks or not turns:
        return None
    return case_by_case(comparison, _ANGLES, _section)


def _section(case: Case) -> Part | None:
    comparison = case.comparison
    table = "arena" if comparison.experiment.arena.is_screen else "fly"
    trials = case.trials.assign(angle_deg=case.setting(f"{table}.turn_deg"))
    if not (trials["angle_deg"] > 0).any():
        return None
    free_s = case.setting("settle_s") + case.setting("step_s")
    trials = trials.assign(held_back=trials["commit_s"] > free_s)[trials["angle_deg"] > ABRUPT_DEG]
    if trials.empty:
        return Part(_TITLE, [f"Turns of {ABRUPT_DEG:g}° or less are too slight to be logged."])
    every_s = float(case.setting(f"{table}.turn_every_s").iloc[0])
    if every_s < _SHORTEST_LEG_S:
        return Part(_TITLE, [f"Turns every {every_s:g} s leave no steady strikes to compare."])

    teams: dict[str, list[Hunter]] = {}  # variants that differ only in latency
    for agent, own in comparison.by_agent(trials).items():
        if len(own):
            variant = comparison.agents[agent]
            hunter = Hunter(agent, variant.values.get(LATENCY), own, every_s)
            teams.setdefault(without(variant, [LATENCY]).label, []).append(hunter)
    hunters = [hunter for team in teams.values() for hunter in team]
    series = {name: team for name, team in teams.items() if len(team) > 1}
    found = {
        hunter.agent: turn_measures.overshoots(hunter) + turn_measures.overall_times(hunter)
        for hunter in hunters
    }
    slopes = {name: turn_measures.latency_slopes(name, team) for name, team in series.items()}
    is_few = len(hunters) <= MOST_PARAGRAPHS
    by_angle = {(h.agent, angle): h.times([angle]) for h in hunters for angle in h.angles}

    middles = [team[len(team) // 2] for team in teams.values()]
    findings = [_sentence(hunter, *found[hunter.agent]) for hunter in middles]
    findings += [_kernel_sentence(*own) for own in slopes.values()]
    tables = [pd.DataFrame(_row(hunter, *found[hunter.agent]) for hunter in hunters)]
    tables.append(pd.DataFrame(_slope_row(*own) for own in slopes.values()))
    if is_few and len(by_angle) > len(hunters) and any(hunter.whole for hunter in hunters):
        tables.append(pd.DataFrame(_angle_row(*key, own) for key, own in by_angle.items()))

    drawn = [hunter for team in teams.values() for hunter in plots.evenly(team, _LATENCIES_DRAWN)]
    curves = {hunter.agent: turn_measures.time_course(hunter) for hunter in drawn}
    times = pd.DataFrame(
        finding.row(angle_deg=np.nan, series=name, latency_s=hunter.latency_s)
        for name, team in teams.items()
        for hunter in team
        for finding in found[hunter.agent]
    )
    plates = turn_figures.time_courses(curves, comparison)
    plates += turn_figures.against_latency(times, comparison.across([LATENCY])) if series else []
    more = [finding.row() for own in slopes.values() for finding in own] + [
        {"agent": agent, "measure": measure, "angle_deg": angle, **time.interval._asdict()}
        for (agent, angle), own in by_angle.items()
        for measure, time in zip(TIMES, own, strict=True)
    ]
    numbers = [times.drop(columns=["series", "latency_s"]), pd.DataFrame(more), *curves.values()]
    everything = [f for own in (*found.values(), *slopes.values()) for f in own]
    notes = []
    if comparison.draws and not all(hunter.whole for hunter in hunters):
        notes.append("Times are measured within each draw, from 400 or more trials an angle.")
    return Part(
        _TITLE,
        findings,
        plates,
        tables,
        _METHOD,
        pd.concat(table for table in numbers if len(table)),
        notes,
        found=[finding for finding in everything if finding.interval.trials],
        brief=in_brief((found[hunter.agent][0] for hunter in middles), comparison)
        + in_brief((blind for blind, _ in slopes.values()), comparison),
        shown=(LATENCY,) if any(plate.name == "turn-kernel" for plate in plates) else (),
    )


def _verdict(past_prey: Finding, past_usual: Finding) -> str:
    prey, usual = past_prey.interval, past_usual.interval
    if not usual.trials:
        return ""
    if usual.sign > 0 and prey.sign < 0:
        return "It runs on, but lags too much to overshoot the prey as predicted"
    if usual.sign > 0 and not prey.sign:
        return "It runs on, but is not shown to overshoot the prey"
    return (
        "The trials are too few to tell whether it overshoots",
        "It overshoots, as predicted",
        "It falls short, against the prediction",
    )[usual.sign]


def _sentence(
    hunter: Hunter, past_prey: Finding, past_usual: Finding, blind: Finding, recovery: Finding
) -> str:
    if not past_usual.interval.trials:
        text = f"{hunter.agent} has too few strikes around a turn to test the prediction. "
        text += f"It takes {FEWEST_TRIALS} just after a turn, and as many long after one."
    else:
        text = (
            f"At prey that turns near commitment, {hunter.agent} strikes {past_usual.text()} "
            f"further along the old path than usual, and {past_prey.text()} past the prey. "
            f"{_verdict(past_prey, past_usual)}."
        )
        is_blind, recovers = (time.interval.trials for time in (blind, recovery))
        if is_blind:
            text += f" After {blind.conditions}, it is blind for {blind.text()}"
            text += f" and recovers by {recovery.text()}." if recovers else "."
        if not recovers:
            missing = "recovery" if is_blind else "blind window"
            text += f" The strikes are too few, or the turns too frequent, to time its {missing}."
    for column, words in (("held_back", "held its strike back"), ("no_strike", "did not strike")):
        if count := hunter.trials[column].sum():
            text += f" It {words} in {count:,} of {len(hunter.trials):,} trials."
    return text


def _kernel_verdict(*slopes: Finding) -> str:
    signs = [slope.interval.sign for slope in slopes if slope.interval.trials]
    return (
        "The trials are too few to tell whether the kernel matters",
        "A slower kernel means a longer error, as predicted",
        "That goes against the prediction",
    )[min(signs, default=0)]


def _kernel_sentence(blind: Finding, recovery: Finding) -> str:
    if not blind.interval.trials:
        return (
            f"{blind.agent} has too few strikes to show how its times follow the kernel. It takes "
            f"{FEWEST_PER_BIN:g} in every {1000 * BIN_S:g} ms after a turn."
        )
    also = f", and its recovery time by {recovery.text()}" * bool(recovery.interval.trials)
    return (
        f"For each ms of latency, the blind window of {blind.agent} moves by {blind.text()}{also}. "
        f"{_kernel_verdict(blind, recovery)}."
    )


def _cells(*found: Finding) -> dict[str, str]:
    texts = {finding.title.capitalize(): finding.text().replace(" (", "\n(") for finding in found}
    return {title: text.replace("no data", "cannot tell") for title, text in texts.items()}


def _row(hunter: Hunter, *found: Finding) -> dict[str, str]:
    timed = "all" if hunter.whole == hunter.angles else turn_measures.in_words(hunter.whole)
    return {
        "Agent": hunter.agent,
        **_cells(*found),
        "Angles timed": timed or "none",
        "Held back": f"{hunter.trials['held_back'].mean():.1%}",
        "No strike": f"{hunter.trials['no_strike'].mean():.1%}",
        "Verdict": _verdict(*found[:2]),
    }


def _slope_row(blind: Finding, recovery: Finding) -> dict[str, str]:
    more = {"Over": blind.conditions, "Verdict": _kernel_verdict(blind, recovery)}
    return {"Agent": blind.agent, **_cells(blind, recovery), **more}


def _angle_row(agent: str, angle: float, times: list[Effect]) -> dict[str, str]:
    return {"Agent": agent, "Turn": f"{angle:g}°"} | {
        title.capitalize(): time.interval.text(".0f", " ms").replace("no data", "cannot tell")
        for title, time in zip(TIMES.values(), times, strict=True)
    }
