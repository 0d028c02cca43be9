"""What `tune` returns."""

import glob
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from preycapture.core.colours import agent_colours
from preycapture.core.errors import InputError
from preycapture.core.outputs import Output
from preycapture.core.words import listed
from preycapture.reports.analysis import intervals
from preycapture.reports.analysis.intervals import NOTHING, Interval
from preycapture.reports.pages.page import REPORT, Chapter, Plate, Section
from preycapture.reports.pages.result import Result
from preycapture.reports.tuning import figures
from preycapture.reports.tuning.influence import matters
from preycapture.runs.scenario import Plan
from preycapture.runs.tuning.contest import Contest
from preycapture.runs.tuning.goals import WORST_ERROR_DEG
from preycapture.runs.tuning.search import Found

_TABLES = ("scores.csv", "values.csv", "candidates.csv")
_SEARCHES_LUCK = "One search may just have been luckier, so try other seeds before you rank them."
_OFF_BUDGET = 0.2  # of the budget; far more than the noise of a search of the usual size


class Tuning(Result):
    """The best settings that a search found for each agent, and what they are worth."""

    _output = Output("tune", (REPORT, *_TABLES))

    def __init__(self, plan: Plan, contest: Contest, found: dict[str, Found]) -> None:
        self._plan, self._contest, self._found = plan, contest, found
        self._goal = contest.grounds.goal
        self._scale, self._unit = (100.0, "%") if self._goal.is_share else (1.0, "°")

    @classmethod
    def check(cls, folder: str | Path | None, agents: Collection[str]) -> None:
        """Refuse before the search what `save` would refuse after it."""
        folded = [name.casefold() for name in agents]
        for name in agents:
            if re.search(r'[/\\:*?"<>|]', name) or folded.count(name.casefold()) > 1:
                raise InputError(f"agent {name!r}: it cannot have a file of that name. Rename it.")
        files = [glob.escape(f"{name}.toml") for name in agents]
        Output(cls._output.command, (*cls._output.names, *files)).check(folder)

    @property
    def agents(self) -> dict[str, dict[str, Any]]:
        """By name, the tables of each tuned agent's file. `run` and `simulate` take them."""
        return {name: self._table(name, found) for name, found in self._found.items()}

    @property
    def complete(self) -> bool:
        """False after Ctrl-C."""
        judged = [found for found in self._found.values() if found.scores is not None]
        return len(judged) == len(self._contest.agents)

    @property
    def simulated_s(self) -> float:
        return sum(found.simulated_s for found in self._found.values())

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each agent: its score `before` and `after` and their difference, the `change`,
        with 95% intervals, and what its cells fired. They come from flies that the search never
        met."""
        rows = []
        for name, found in self._found.items():
            row: dict[str, Any] = {"agent": name, "improved": found.is_better}
            for stage, own in zip(("before", "after", "change"), self._judged(found), strict=True):
                row |= {stage: own.mean, f"{stage}_low": own.low, f"{stage}_high": own.high}
            for place, stage in enumerate(("before", "after")):
                firing_hz = found.scores[place].firing_hz.mean() if found.scores else np.nan
                row[f"{stage}_firing_hz"] = firing_hz
            rows.append(row)
        return pd.DataFrame(rows)

    @cached_property
    def values(self) -> pd.DataFrame:
        """A row for each agent and varied `key`: its range, its value `before` and `after`, whether
        it `matters`, and whether the search ended `at_bound`."""
        rows = []
        for name, found in self._found.items():
            mattering = matters(found)
            for one in found.ranges:
                ended = found.values[one.key]
                rows.append(
                    {
                        "agent": name,
                        "key": one.key,
                        "low": one.low,
                        "high": one.high,
                        "before": one.own,
                        "after": ended if found.is_better else one.own,
                        "matters": mattering[one.key],
                        "at_bound": one.is_at_a_bound(ended),
                    }
                )
        return pd.DataFrame(rows)

    @property
    def candidates(self) -> pd.DataFrame:
        """Every candidate that was tried, with its `agent`, `round` and noisy `score`."""
        tables = {name: found.candidates for name, found in self._found.items()}
        return pd.concat(tables, names=["agent"]).reset_index("agent").reset_index(drop=True)

    @property
    def findings(self) -> list[str]:
        """A sentence for each agent, and one that sets each against the first."""
        sentences = [self._finding(name, found) for name, found in self._found.items()]
        judged = {name: found.scores[1] for name, found in self._found.items() if found.scores}
        names = list(judged)
        for name in names[1:]:
            gap = self._difference(judged[name].score, judged[names[0]].score)
            doubt = _SEARCHES_LUCK if gap.sign else "These flies cannot tell them apart."
            sentences.append(f"Afterwards, {name} minus {names[0]} is {self._gap(gap)}. {doubt}")
        return sentences

    @property
    def notes(self) -> list[str]:
        return [*self._plan.notes, *self._contest.notes]

    @property
    def warnings(self) -> list[str]:
        warnings = list(self._plan.warnings)
        if untuned := [name for name in self._contest.agents if name not in self._found]:
            warnings.append(f"The search was interrupted before it began on {listed(untuned)}.")
        budget_hz = self._contest.budget_hz
        for row in self.scores.itertuples() if budget_hz else ():
            if abs(row.after_firing_hz / budget_hz - 1) > _OFF_BUDGET:
                warnings.append(
                    f"{row.agent} fired {row.after_firing_hz:.0f} spikes/s at the flies that "
                    f"judged it, and not the {budget_hz:g} to which it was held on others. "
                    "Give the search more trials."
                )
        return warnings

    def _judged(self, found: Found) -> tuple[Interval, Interval, Interval]:
        """Before, after, and their difference."""
        if found.scores is None:
            return NOTHING, NOTHING, NOTHING
        before, after = (scores.score for scores in found.scores)
        estimate = intervals.rate if self._goal.is_share else intervals.mean
        return (
            estimate(_trials(before), "score"),
            estimate(_trials(after), "score"),
            self._difference(after, before),
        )

    def _difference(self, ours: np.ndarray, theirs: np.ndarray) -> Interval:
        if self._goal.is_share:
            return intervals.rate_difference(_trials(ours), _trials(theirs), "score")
        return intervals.mean(_trials(ours - theirs), "score")

    def _level(self, interval: Interval) -> str:
        return interval.times(self._scale).text(".1f" if self._goal.is_share else ".2f", self._unit)

    def _gap(self, interval: Interval) -> str:
        if self._goal.is_share:
            return interval.times(self._scale).text("+.1f", " points")
        return interval.text("+.2f", "°")

    def _finding(self, name: str, found: Found) -> str:
        if found.scores is None:
            rounds = found.candidates["round"].max()
            return (
                f"{name}: the search was interrupted after round {rounds}. Its best so far is "
                "kept, but has no score, and may be no better than the agent."
            )
        before, after, change = self._judged(found)
        firing_hz = found.scores[1].firing_hz.mean()
        level = f"{self._goal.words} {self._level(after)}, at {firing_hz:.0f} spikes/s"
        if not found.is_better:
            return f"{name}: the search found nothing better, and keeps the agent, with {level}."
        doubt = "" if change.sign else ", which may be luck"
        return f"{name}: {level}. It was {self._level(before)}: {self._gap(change)}{doubt}."

    def _table(self, name: str, found: Found) -> dict[str, Any]:
        """Every setting is spelt out, so that no preset or default can change it later."""
        budget_hz = self._contest.budget_hz
        cost = f" at {budget_hz:g} spikes/s" if budget_hz else ""
        how = "tuned" if found.is_better else "not bettered"
        if found.scores is None:
            how = "partly tuned"
        description = f"{name}, {how} for {self._goal.words} in {self._scenario}{cost}"
        return found.after.model_dump(exclude_none=True) | {"description": description}

    @property
    def _scenario(self) -> str:
        return self._plan.experiment.scenario

    def _files(self) -> Mapping[str, pd.DataFrame | str]:
        agents = {f"{name}.toml": tomli_w.dumps(table) for name, table in self.agents.items()}
        tables = self.scores, self.values, self.candidates
        return agents | dict(zip(_TABLES, tables, strict=True))

    @property
    def _title(self) -> str:
        return f"Tuning in {self._scenario}"

    @property
    def _label(self) -> str:
        return f"{self._goal.words.capitalize()} ({self._unit})"

    @cached_property
    def _chapters(self) -> list[Chapter]:
        contest = self._contest
        summary = (
            f"Each agent had up to {contest.trials:,} trials, with seed {contest.grounds.seed}. "
        )
        if contest.budget_hz:
            summary += (
                f"The rates of every candidate, and of the agent before, were scaled to "
                f"{contest.budget_hz:g} spikes/s from all cells."
            )
        else:
            summary += "Spikes cost nothing here, so agents may differ in how much they fire."
        sections = [self._outcome(), self._progress(), *map(self._own_values, self._found)]
        return [Chapter("What the search found", summary, sections, self.warnings)]

    def _outcome(self) -> Section:
        method = (
            f"The scores come from {self._contest.judged_trials:,} flies that the search never "
            "met. Brackets and bars are 95% intervals over those flies. Another seed may end "
            "elsewhere."
        )
        if self._plan.real_flies is not None:
            method += (
                " The search met every other animal, or the first half of a lone one's track, and "
                "these walks are from the rest. The intervals speak of those animals alone."
            )
        if not self._goal.is_share:
            method += f" A larger error, or no strike, counts as {WORST_ERROR_DEG:g}°."
        judged, plates = self.scores.dropna(subset="after"), []
        if len(judged):
            figure = figures.before_and_after(judged, self._scale, self._label)
            plates = [Plate("scores", figure, "Open circles are before, and filled ones after.")]
        return Section("Before and after", self.findings, plates, method=method, notes=self.notes)

    def _progress(self) -> Section:
        figure = figures.progress(self._found, self._scale, self._label)
        caption = (
            "Each dot is a candidate, and the line their median. Each round has flies of its own. "
            "If the line still climbs, give the search more trials."
        )
        if not self._goal.is_share:
            caption = caption.replace("climbs", "falls")
        return Section("The search", plates=[Plate("progress", figure, caption)])

    def _own_values(self, name: str) -> Section:
        rows = self.values[self.values["agent"] == name]
        mattering, at_bound = rows["key"][rows["matters"]], rows["key"][rows["at_bound"]]
        findings = ["No value could be seen to matter."]
        if len(mattering):
            findings = [f"The score depends on {listed(mattering)}."]
        if len(at_bound):
            findings.append(
                f"The search ended at a bound of {listed(at_bound)}. The best may lie beyond."
            )
        table = pd.DataFrame(
            {
                "Setting": rows["key"],
                "Range": [f"{row.low:g} to {row.high:g}" for row in rows.itertuples()],
                "Before": rows["before"].map(_number),
                "After": rows["after"].map(_number),
                "Verdict": np.where(rows["matters"], "matters", "left open"),
            }
        )
        colour = agent_colours(self._found)[name]
        figure = figures.values(self._found[name], colour, self._scale, self._label)
        caption = (
            "Each candidate. The dotted line is the start, and the solid one the search's end."
        )
        return Section(
            f"The values of {name}",
            findings,
            [Plate(f"values-{name}", figure, caption)],
            [table],
            method="A value matters if a parabola in it explains the candidates' ranks within "
            "their rounds (F-test, p < 0.01). One that is left open had no effect that the search "
            "could see among the values that it tried, so read nothing into where it ended.",
        )


def _trials(score: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"walk": np.arange(len(score)), "score": score})


def _number(value: float | None) -> str:
    return "not given" if pd.isna(value) else f"{value:g}"
