"""The second prediction of Leonardo & Meister 2013: if prey turns around the time of commitment,
the tongue overshoots along the old path, for a time that the retina's kernel sets."""

import pandas as pd

from preycapture.model.loop.measures import ABRUPT_DEG
from preycapture.reports.analysis import turn_timing
from preycapture.reports.comparison import figures
from preycapture.reports.comparison.answers import Answer, case_by_case
from preycapture.reports.comparison.findings import Finding, stated
from preycapture.reports.comparison.pooled_runs import Comparison, without
from preycapture.reports.comparison.turn_measures import TIMES, UNSEEN_S, Hunter, latency_slopes
from preycapture.reports.pages import plots
from preycapture.reports.pages.page import Plate

_TITLE = "The paper's second prediction: turns"
_ANGLES, _LATENCY = ("arena.turn_deg", "fly.turn_deg"), "retina.latency_s"
_SHORTEST_LEG_S = 0.4
_LATENCIES_DRAWN = 3
_METHOD = (
    "The paper predicts that the tongue overshoots prey which turns at the last moment, and for "
    "longer if the retina is slower. The overshoot is that of first strikes along the old path, "
    f"for turns from {1000 * UNSEEN_S:g} ms before commitment until impact, over all angles. The "
    "blind window is the peak overshoot divided by the rate at which the prey leaves its old path, "
    "so it includes any head turn and the tongue's flight. Recovery is when the error has come "
    f"{1 - turn_timing.SETTLED:.0%} of the way from its peak to its final value, to stay. Both "
    "need some 400 trials an angle and no draws, and their intervals are bootstrapped. A strike is "
    "held back if silence or a movement made it later than the agent was free to commit."
)


def answers(comparison: Comparison) -> list[Answer]:
    experiment = comparison.experiment
    prey = experiment.arena if experiment.arena.is_screen else experiment.arena.fly
    turns = getattr(prey, "turn_deg", 0) or any(key in experiment.sweep for key in _ANGLES)
    return case_by_case(comparison, _ANGLES, _answer) if turns and not experiment.tracks else []


def _answer(comparison: Comparison) -> Answer | None:
    table = "arena" if comparison.experiment.arena.is_screen else "fly"
    angle_deg = comparison.setting(f"{table}.turn_deg")
    every_s = float(comparison.setting(f"{table}.turn_every_s").iloc[0])
    if not angle_deg.any():
        return None
    if angle_deg.max() <= ABRUPT_DEG:
        return Answer(_TITLE, f"turns of {ABRUPT_DEG:g}° or less are too slight to be logged")
    if every_s < _SHORTEST_LEG_S:
        return Answer(_TITLE, f"turns every {every_s:g} s leave no steady strikes to compare")
    free_s = comparison.setting("settle_s") + comparison.setting("step_s")
    trials = comparison.trials
    trials = trials.assign(angle_deg=angle_deg, held_back=trials["commit_s"] > free_s)

    teams: dict[str, list[Hunter]] = {}  # variants that differ only in latency
    for agent, own in comparison.by_agent(trials[angle_deg > ABRUPT_DEG]).items():
        if len(own):
            variant = comparison.agents[agent]
            hunter = Hunter(agent, variant.values.get(_LATENCY), own, every_s)
            teams.setdefault(without(variant, [_LATENCY]).label, []).append(hunter)
    hunters = [hunter for team in teams.values() for hunter in team]
    found = [finding for hunter in hunters for finding in hunter.findings]
    slopes = [finding for name, team in teams.items() for finding in latency_slopes(name, team)]
    drawn = [hunter for team in teams.values() for hunter in plots.evenly(team, _LATENCIES_DRAWN)]
    courses = pd.concat(hunter.time_course() for hunter in drawn)
    experiment = comparison.experiment
    is_asked = table == "arena" or experiment.scenario == "turn" or _ANGLES[1] in experiment.sweep
    if not is_asked and not found[0].interval.trials:
        return None
    kernel = _against_latency(comparison, found) if slopes else []
    main = slopes or found
    return Answer(
        _TITLE,
        f"at prey that turns just before the strike, {stated(main, main[0].measure)}",
        found=found + slopes,
        plates=kernel + ([_time_courses(courses)] if len(courses) else []),
        points=[courses],
        method=_METHOD,
        is_aside=not is_asked,
        axes=[_LATENCY] if kernel else [],
    )


def _time_courses(courses: pd.DataFrame) -> Plate:
    figure = figures.family_of_curves(
        courses.assign(ms=1000 * courses["since_turn_s"]),
        x="ms",
        shade="angle_deg",
        name="{:g}° turn",
        x_label="Time from turn to impact (ms)",
        y_label="Error along the old path (°)\n← short      past the prey →",
    )
    caption = (
        "Where the tongue lands along the course that the prey had before its last turn. An agent "
        "that lags does not settle at zero, since it then lags along the new course."
    )
    return Plate("turn-overshoot", figure, caption)


def _against_latency(comparison: Comparison, found: list[Finding]) -> list[Plate]:
    rows = []
    for finding in found:
        variant = comparison.agents[finding.agent]
        if finding.measure in TIMES and finding.interval.trials and _LATENCY in variant.values:
            team, latency_ms = without(variant, [_LATENCY]).label, 1000 * variant.values[_LATENCY]
            rows.append(finding.row() | {"agent": team, "ms": latency_ms})
    if not rows:
        return []
    labels = {measure.name: f"{measure.heading} (ms)" for measure in TIMES}
    series, times = comparison.across([_LATENCY]), pd.DataFrame(rows)
    figure = figures.by_measure(series, times, labels, "ms", x_label="Retina's latency (ms)")
    return [Plate("turn-kernel", figure, "How long strikes ignore a turn, and take to recover.")]
