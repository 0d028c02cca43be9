"""What the report's section on turns measures of each agent."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from preycapture.core.words import listed
from preycapture.reports.analysis import contrasts, effects, intervals, turn_timing
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.turn_timing import Course
from preycapture.reports.comparison.findings import Finding
from preycapture.reports.comparison.strata import FEWEST_TRIALS
from preycapture.reports.comparison.turn_figures import CURVES, TIMES

UNSEEN_S = 0.1  # a turn up to this long before commitment counts as near it

_DRAWN_BIN_S = 0.02


@dataclass(frozen=True)
class Hunter:
    agent: str
    latency_s: float | None  # if that is swept
    trials: pd.DataFrame
    every_s: float

    @cached_property
    def strikes(self) -> pd.DataFrame:
        """Those whose prey last made a set turn. A bounce off the wall is one of another size."""
        off_deg = self.trials["last_turn_deg"].abs() - self.trials["angle_deg"]
        return self.trials[off_deg.abs() < 1]

    @cached_property
    def angles(self) -> list[float]:
        return sorted(self.trials["angle_deg"].unique())

    @cached_property
    def courses(self) -> dict[int | None, dict[float, Course]]:
        """By draw, which is None without draws, and by angle. Only those without a gap."""
        found: dict[int | None, dict[float, Course]] = {}
        is_drawn = "draw" in self.trials
        for draw, own in self.strikes.groupby("draw") if is_drawn else [(None, self.strikes)]:
            found[draw] = {}
            for angle, rows in own.groupby("angle_deg"):
                if course := turn_timing.whole_course(rows, angle, self.every_s):
                    found[draw][angle] = course
        return found

    @cached_property
    def whole(self) -> list[float]:
        """The angles without a gap, in at least half of the draws."""
        counts = {a: sum(a in own for own in self.courses.values()) for a in self.angles}
        return [angle for angle, n in counts.items() if n and 2 * n >= len(self.courses)]

    def resampled(self, draw: int | None, angles: list[float]) -> tuple[np.ndarray, int] | None:
        """Both times in seconds, and the trials behind them."""
        own = self.courses.get(draw, {})
        if not angles or not all(angle in own for angle in angles):
            return None
        course = turn_timing.pooled([own[angle] for angle in angles])
        return np.array(turn_timing.timing(course)), course.trials

    def times(self, angles: list[float]) -> list[Effect]:
        return [t.times(1000) for t in _both(self, lambda draw: self.resampled(draw, angles))]


def _both(
    hunter: Hunter, resampled: Callable[[int | None], tuple[np.ndarray, int] | None]
) -> list[Effect]:
    """A value for the blind window and one for the recovery, each measured within draws if there
    are any. One that most draws lack is withheld."""
    by_draw = {draw: resampled(draw) for draw in hunter.courses}
    found = []
    for index in range(len(TIMES)):
        values = {
            draw: turn_timing.interval(own[0][index], own[1]) if own else intervals.NOTHING
            for draw, own in by_draw.items()
        }
        known = sum(value.trials > 0 for value in values.values())
        if not known or 2 * known < len(values):
            found.append(Effect())
        else:
            drawn = {draw: value for draw, value in values.items() if draw is not None}
            found.append(effects.of_intervals(drawn) if drawn else Effect(values[None]))
    return found


def in_words(angles: list[float]) -> str:
    return f"turns of {listed(f'{angle:g}°' for angle in angles)}" if angles else ""


def overshoots(hunter: Hunter) -> list[Finding]:
    """For turns near commitment: beyond the prey, and beyond the agent's usual error."""
    near, usual = [], []
    for angle in hunter.angles:
        rows = hunter.strikes[hunter.strikes["angle_deg"] == angle]
        since_s, weight = rows["since_turn_s"], 1 / len(hunter.angles)
        is_near = since_s <= rows["impact_s"] - rows["commit_s"] + UNSEEN_S
        is_steady = ~is_near & (since_s >= turn_timing.steady_from_s(hunter.every_s))
        near.append((weight, contrasts.sample(rows[is_near], "error_old_path_deg")))
        usual.append((-weight, contrasts.sample(rows[is_steady], "error_along_deg")))
    if min(own.known.sum() for _, own in near + usual) < FEWEST_TRIALS:
        near = usual = []
    when = "that turns at the last moment"
    than_usual = f"along the old path than usual, at prey {when}"
    prey_ways = f"short of prey {when}", f"past prey {when}"
    usual_ways = f"less far {than_usual}", f"further {than_usual}"
    agent, past, run_on = hunter.agent, contrasts.contrast(near), contrasts.contrast(near + usual)
    return [
        Finding(agent, "overshoot_deg", "overshoot past the prey", past, "strikes", prey_ways),
        Finding(agent, "run_on_deg", "overshoot past the usual aim", run_on, "strikes", usual_ways),
    ]


def overall_times(hunter: Hunter) -> list[Finding]:
    return [
        Finding.of_time(hunter.agent, measure, title, time, in_words(hunter.whole))
        for (measure, title), time in zip(TIMES.items(), hunter.times(hunter.whole), strict=True)
    ]


def latency_slopes(name: str, team: list[Hunter]) -> list[Finding]:
    """Against latency, over the angles that are whole at every latency."""
    angles = [angle for angle in team[0].whole if all(angle in own.whole for own in team)]
    latency_s = np.array([hunter.latency_s for hunter in team])
    weights = (latency_s - latency_s.mean()) / (latency_s.var() * len(team))

    def resampled(draw: int | None) -> tuple[np.ndarray, int] | None:
        each = [own for hunter in team if (own := hunter.resampled(draw, angles))]
        if len(each) < len(team):
            return None
        return np.tensordot(weights, [times_s for times_s, _ in each], 1), each[0][1]

    found, over = [], in_words(angles)
    for (measure, title), slope in zip(TIMES.items(), _both(team[0], resampled), strict=True):
        less, more = (f"{way} {title} for each ms of latency" for way in ("less", "more"))
        measure, title = measure.replace("ms", "slope"), f"slope of the {title} against latency"
        found.append(Finding(name, measure, title, slope, "has", (less, more), conditions=over))
    return found


def time_course(hunter: Hunter) -> pd.DataFrame:
    strikes = hunter.strikes
    strikes = strikes[strikes["since_turn_s"] < turn_timing.steady_from_s(hunter.every_s)]
    since_s = ((strikes["since_turn_s"] // _DRAWN_BIN_S + 0.5) * _DRAWN_BIN_S).round(3)
    strikes = strikes.assign(since_turn_s=since_s)
    keys = ["agent", "angle_deg", "since_turn_s"]
    return intervals.by_group(strikes, keys, *CURVES, fewest=FEWEST_TRIALS)
