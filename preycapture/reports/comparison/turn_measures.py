"""What the report's section on turns measures of each agent."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from preycapture.core.words import listed
from preycapture.reports.analysis import contrasts, intervals, turn_timing
from preycapture.reports.analysis.effects import Effect
from preycapture.reports.analysis.turn_timing import Course
from preycapture.reports.comparison.findings import FEWEST_TRIALS, Finding, Measure, verdict

UNSEEN_S = 0.1  # a turn up to this long before commitment counts as near it
TIMES = (
    Measure("blind_ms", "blind window", " ms", ".0f"),
    Measure("recovery_ms", "recovery time", " ms", ".0f"),
)

_SLOPES = (
    Measure("blind_slope", "blind window for each ms of latency", " ms"),
    Measure("recovery_slope", "recovery time for each ms of latency", " ms"),
)
_OVERSHOOT = Measure("overshoot_deg", "overshoot past the prey", "°")
_RUN_ON = Measure("run_on_deg", "overshoot past the usual aim", "°")
_HELD_BACK = Measure("held_back", "held back", "%", ".1f")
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
    def courses(self) -> dict[float, Course]:
        """By angle, those without a gap. Draws have none, since their mean is no model's."""
        if "draw" in self.trials:
            return {}
        groups = self.strikes.groupby("angle_deg")
        found = {deg: turn_timing.whole_course(rows, deg, self.every_s) for deg, rows in groups}
        return {deg: course for deg, course in found.items() if course}

    @property
    def findings(self) -> list[Finding]:
        near, usual = self._near_and_usual()
        found = [
            verdict(Finding(self.agent, _OVERSHOOT, contrasts.contrast(near))),
            Finding(self.agent, _RUN_ON, contrasts.contrast(near + usual)),
        ]
        if self.courses:
            course, angles = turn_timing.pooled([*self.courses.values()]), _in_words(self.courses)
            for measure, time_s in zip(TIMES, turn_timing.timing(course), strict=True):
                time_ms = Effect(turn_timing.interval(1000 * time_s, course.trials))
                found.append(Finding(self.agent, measure, time_ms, conditions=angles))
        held_back = Effect(intervals.rate(self.trials, "held_back"))
        return [*found, Finding(self.agent, _HELD_BACK, held_back)]

    def time_course(self) -> pd.DataFrame:
        """The error along the old path, by angle and by the time since the turn."""
        strikes = self.strikes
        strikes = strikes[strikes["since_turn_s"] < turn_timing.steady_from_s(self.every_s)]
        since_s = ((strikes["since_turn_s"] // _DRAWN_BIN_S + 0.5) * _DRAWN_BIN_S).round(3)
        strikes, keys = strikes.assign(since_turn_s=since_s), ["agent", "angle_deg", "since_turn_s"]
        return intervals.by_group(strikes, keys, "error_old_path_deg", fewest=FEWEST_TRIALS)

    def _near_and_usual(self) -> tuple[list[contrasts.Term], list[contrasts.Term]]:
        """The error along the old path after late turns, and minus the steady error."""
        near, usual = [], []
        for angle in self.angles:
            rows = self.strikes[self.strikes["angle_deg"] == angle]
            since_s, weight = rows["since_turn_s"], 1 / len(self.angles)
            is_near = since_s <= rows["impact_s"] - rows["commit_s"] + UNSEEN_S
            is_steady = ~is_near & (since_s >= turn_timing.steady_from_s(self.every_s))
            near.append((weight, contrasts.sample(rows[is_near], "error_old_path_deg")))
            usual.append((-weight, contrasts.sample(rows[is_steady], "error_along_deg")))
        is_enough = min(own.strikes for _, own in near + usual) >= FEWEST_TRIALS
        return (near, usual) if is_enough else ([], [])


def latency_slopes(name: str, team: list[Hunter]) -> list[Finding]:
    """The slopes of both times against latency, over the angles that are whole at every one."""
    angles = [deg for deg in team[0].courses if all(deg in hunter.courses for hunter in team)]
    if len(team) < 2 or not angles:
        return []
    latency_s = np.array([hunter.latency_s for hunter in team])
    weights = (latency_s - latency_s.mean()) / (latency_s.var() * len(team))
    courses = [turn_timing.pooled([hunter.courses[deg] for deg in angles]) for hunter in team]
    slopes = np.tensordot(weights, [turn_timing.timing(course) for course in courses], axes=1)
    found = []
    for measure, resampled in zip(_SLOPES, slopes, strict=True):
        slope = Effect(turn_timing.interval(resampled, courses[0].trials))
        found.append(verdict(Finding(name, measure, slope, conditions=_in_words(angles))))
    return found


def _in_words(angles: Iterable[float]) -> str:
    return f"turns of {listed(f'{angle:g}' for angle in angles)}°"
