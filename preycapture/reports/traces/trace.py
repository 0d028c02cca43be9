"""`trace`: a run's trial played again, as tables and figures."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.colours import agent_colours
from preycapture.core.errors import InputError
from preycapture.core.outputs import Output
from preycapture.core.settings import flatten
from preycapture.model.retina.kinds import other_species
from preycapture.reports.pages import page
from preycapture.reports.pages.page import Chapter, Plate, Section
from preycapture.reports.pages.result import Result
from preycapture.reports.traces import figure
from preycapture.reports.traces.recorder import MAX_CELL_ROWS, Recording, record
from preycapture.runs import replay
from preycapture.runs.agent_files import Agents
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import Run, read_run

MAX_VARIANTS = 30

_PER_FIGURE = 3


@dataclass(frozen=True, repr=False)
class Trace(Result):
    """What `trace` found. Each table ends with the swept settings and the draw, as a log does."""

    _run: Run
    _trial: int
    _recordings: list[Recording]
    warnings: list[str]

    # Not strikes.csv: the folder may be the run's own.
    _output = Output("trace", ("steps.csv", "cells.csv", "aims.csv", "trace.png", "trace.svg"))

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row per agent and step: the head, the prey, the estimate and the act."""
        return self._joined([one.steps for one in self._recordings])

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per firing cell and step."""
        return self._joined([one.cells for one in self._recordings])

    @cached_property
    def strikes(self) -> pd.DataFrame:
        """The trial's rows of the log as they were replayed, with where the tongue went."""
        return self._joined([one.strikes for one in self._recordings])

    def _write(self, folder: Path) -> None:
        for name, table in (("steps", self.steps), ("cells", self.cells), ("aims", self.strikes)):
            page.write_table(folder / f"{name}.csv", table, float_format=None)
        for name, drawn in self.figures.items():
            page.write_figure(folder, name, drawn, dpi=300)

    def __repr__(self) -> str:
        return f"<Trace of trial {self._trial} in {self._run.folder}: {len(self.steps):,} rows>"

    def __str__(self) -> str:
        return "\n".join(self._outcomes() + self._caveats())

    @property
    def _title(self) -> str:
        return f"Trial {self._trial} of {self._run.manifest.settings.scenario}"

    def _outcomes(self) -> list[str]:
        return [
            f"{name}, trial {self._trial}: {replay.outcome(one.records)}; "
            + ("as logged" if one.strikes["as_logged"].all() else "NOT as logged")
            for name, one in zip(self._names()[0], self._recordings, strict=True)
        ]

    def _caveats(self) -> list[str]:
        return other_species((one.agent, one.setup.agent.retina.kind) for one in self._conditions)

    @property
    def _conditions(self) -> list[Condition]:
        return [one.condition for one in self._recordings]

    def _names(self) -> tuple[list[str], str]:
        """What tells each recording from the others, and what they all share."""
        shared = {
            key: value
            for key, value in self._conditions[0].values.items()
            if all(one.values[key] == value for one in self._conditions)
        }
        names = []
        for one in self._conditions:
            own = {key: value for key, value in one.values.items() if key not in shared}
            names.append(", ".join([one.agent, *replay.equations(own)]))
        return names, ", ".join(replay.equations(shared))

    @cached_property
    def _chapters(self) -> list[Chapter]:
        names, shared = self._names()
        colours = agent_colours(self._run.manifest.settings.agents)
        columns = [
            figure.Column(name, colours[one.condition.agent], one)
            for name, one in zip(names, self._recordings, strict=True)
        ]
        count = math.ceil(len(columns) / _PER_FIGURE)
        title, plates = ", ".join(filter(None, [self._title, shared])), []
        for part in range(count):
            own = columns[part * len(columns) // count : (part + 1) * len(columns) // count]
            name = f"trace-{part + 1}" if part else "trace"
            plates.append(Plate(name, figure.draw(title, own), figure.CAPTION))
        summary = "The tables are in .steps, .cells and .strikes."
        section = Section("Path, estimate and strike", self._outcomes() + self._caveats(), plates)
        return [Chapter(shared or str(self._run.folder), summary, [section], self.warnings)]

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        labels = pd.DataFrame([{"agent": one.agent} | one.values for one in self._conditions])
        labels = labels.loc[labels.index.repeat(list(map(len, tables)))].reset_index(drop=True)
        table = pd.concat(tables, ignore_index=True)
        if "spikes" in table:  # empty for an agent that reads mean rates
            table["spikes"] = table["spikes"].astype("Int32")
        return pd.concat([labels[["agent"]], table, labels.iloc[:, 1:]], axis=1)


def trace(
    run: Run | str | Path,
    trial: int,
    *,
    agents: Agents = (),
    settings: Mapping[str, Any] | None = None,
    from_s: float = 0.0,
    to_s: float = math.inf,
) -> Trace:
    """Play one trial of a run again, and return every step and every cell's firing.

    `agents` names some of the run's agents, and `settings` picks among its swept values. Only the
    steps from `from_s` to `to_s` are kept. A replay that differs from the log gives a warning.
    """
    found = replayed(read_run(run), trial, agents, settings or {}, (from_s, to_s))
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found


def replayed(
    run: Run, trial: int, agents: Agents, settings: Mapping[str, Any], span_s: tuple[float, float]
) -> Trace:
    if not span_s[0] < span_s[1]:
        raise InputError(f"--to-s: {span_s[1]:g} must be later than --from-s, {span_s[0]:g}.")
    recordings, doubts, room = [], [], MAX_CELL_ROWS
    for condition in _cast(run, trial, agents, flatten(settings)):
        played = record(condition, run.manifest.settings.seed, int(trial), span_s, room)
        name, room = condition.variant.label, room - len(played.cells)
        logged = replay.logged_rows(run, condition, trial)
        played.strikes["as_logged"] = is_same = replay.is_as_logged(played.records, logged)
        if not logged:
            doubts.append(f"{name}: trial {trial} is not in the log, so it could not be checked.")
        elif not is_same:
            doubts.append(
                f"{name}: the replay of trial {trial} ({replay.outcome(played.records)}) differs "
                f"from the log ({replay.outcome(logged)}). The log, a plug-in or a library has "
                "changed since the run. Repeat the run, and trace that."
            )
        if len(played.steps):
            recordings.append(played)
        else:
            doubts.append(f"{name}: its trial ends at {played.end_s:g} s, so it is left out.")
    if not recordings:
        raise InputError(
            f"--from-s, --to-s: trial {trial} has no step from {span_s[0]:g} s to {span_s[1]:g} s. "
            f"For {name} it runs from 0 s to {played.end_s:g} s."
        )
    return Trace(run, int(trial), recordings, doubts)


def _cast(run: Run, trial: int, agents: Agents, settings: dict[str, Any]) -> list[Condition]:
    picks = replay.picked_values(run, settings)
    for key in settings.keys() - picks.keys():
        raise InputError(
            f"--set: {run.folder} did not sweep {key}, and a trace shows only what was run. "
            "Make a run with that setting, and trace it."
        )
    everyone = replay.conditions_of(run)
    count = run.manifest.settings.trials * everyone[0].trials.step
    if not (isinstance(trial, Integral) and 0 <= trial < count):
        raise InputError(f"--trial: choose a whole number from 0 to {count - 1:,}.")
    conditions = replay.chosen(everyone, replay.agent_names(run, agents), picks)
    cast = replay.holding(conditions, trial)
    if not cast:
        raise InputError(
            f"--trial: trial {trial} has other swept values than --set asks for. "
            f"Drop --set, or trace trial {conditions[0].trials[0]}."
        )
    if len(cast) > MAX_VARIANTS:
        raise InputError(
            f"{run.folder}: {len(cast):,} agents and variants are over the limit of "
            f"{MAX_VARIANTS} in a trace. Pick some with --agent and --set KEY=VALUE."
        )
    return cast
