"""`trace`: a run's trials played again, as tables and figures."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.colours import agent_colours
from preycapture.core.errors import InputError
from preycapture.core.outputs import Output
from preycapture.core.words import counted, some
from preycapture.model.retina.kinds import other_species
from preycapture.reports.pages import page
from preycapture.reports.pages.page import Chapter, Plate, Section
from preycapture.reports.pages.result import Result
from preycapture.reports.traces import figure
from preycapture.reports.traces.long_csv import write_long_csv
from preycapture.reports.traces.recorder import Recording, record
from preycapture.reports.traces.request import Request, Room, shared_values
from preycapture.runs import replay
from preycapture.runs.agent_files import Agents
from preycapture.runs.experiment import DRAW, Condition
from preycapture.runs.folder import Run, read_run
from preycapture.runs.log_file import lacking

_PER_FIGURE = 3
# Not strikes.csv: the folder may be the run's own.
_TABLES = "steps.csv", "spikes.csv", "mosaic.csv", "cells.csv", "aims.csv"


@dataclass(frozen=True, repr=False)
class Trace(Result):
    """What `trace` found. Each table ends with the swept settings and the draw, as a log does."""

    _request: Request
    _recordings: list[Recording]
    warnings: list[str]

    _output = Output("trace", (*_TABLES, "trace.png", "trace.svg"))

    @cached_property
    def steps(self) -> pd.DataFrame:
        """A row per agent, trial and step: the head, the prey, the estimate and the act."""
        return self._joined([one.steps for one in self._recordings])

    @cached_property
    def spikes(self) -> pd.DataFrame:
        """A row per spike, at the time of its step."""
        return self._joined([one.spikes for one in self._recordings])

    @cached_property
    def mosaic(self) -> pd.DataFrame:
        """A row per agent and cell, silent or not, with its eye, population and centre."""
        tables = {}
        for one in self._recordings:
            variant, draw = one.condition.variant, one.condition.draw
            values = {"agent": one.condition.agent} | variant.values
            labels = pd.DataFrame([values if draw is None else values | {DRAW: draw}])
            tables[variant, draw] = one.mosaic.merge(labels, how="cross")
        table = pd.concat(tables.values(), ignore_index=True)
        return table[["agent", *table.columns.drop("agent")]]

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A row per firing cell and step: its true rate, and the one that the decoder reads."""
        if not self._request.rates:
            raise InputError("this trace has kept no rates. Trace again, with rates=True.")
        return self._joined([one.cells for one in self._recordings])

    @cached_property
    def strikes(self) -> pd.DataFrame:
        """The trials' rows of the log as they were replayed, with where the tongue went."""
        return self._joined([one.strikes for one in self._recordings])

    def save(self, folder: str | Path, *, nwb: bool = False) -> Path:
        """Write the tables and figures into `folder`, in place of an earlier trace, and return it.
        `nwb` adds a Neurodata Without Borders file for each agent."""
        self._output.check(folder)
        if nwb:
            self._request.check_nwb()
        with self._output.saving(folder) as new:
            for name, table in self._files().items():
                write_long_csv(new / name, table)
            for name, drawn in self.figures.items():
                page.write_figure(new, name, drawn, dpi=300)
            if nwb:
                self._write_nwb(new)
        return Path(folder)

    def _write_nwb(self, folder: Path) -> None:
        from preycapture.reports.traces.nwb import write_nwb  # it needs an extra

        for one in self._recordings:
            values = replay.equations(shared_values(one.group.conditions))
            write_nwb(folder, self._request.run, ", ".join([one.condition.agent, *values]), one)

    def _files(self) -> dict[str, pd.DataFrame]:
        files = {"steps.csv": self.steps, "spikes.csv": self.spikes, "mosaic.csv": self.mosaic}
        if self._request.rates:
            files["cells.csv"] = self.cells
        return files | {"aims.csv": self.strikes}

    def __repr__(self) -> str:
        return f"<Trace of {self._what} in {self._request.run.folder}: {len(self.steps):,} rows>"

    def __str__(self) -> str:
        return "\n".join(self._findings())

    @property
    def _what(self) -> str:
        trials = self._request.trials
        return f"trial {trials[0]}" if self._request.is_single else counted(len(trials), "trial")

    @property
    def _title(self) -> str:
        return f"{self._what.capitalize()} of {self._request.run.manifest.settings.scenario}"

    @property
    def _conditions(self) -> list[Condition]:
        return [one for recording in self._recordings for one in recording.group.conditions]

    def _name(self, recording: Recording) -> str:
        """What tells a recording from the others. Of many trials, that is only its variant."""
        condition = recording.condition
        if not self._request.is_single:
            return condition.variant.label
        shared = shared_values(self._conditions)
        own = {key: value for key, value in condition.values.items() if key not in shared}
        return ", ".join([condition.agent, *replay.equations(own)])

    def _findings(self) -> list[str]:
        named, lines = defaultdict(list), []
        for one in self._recordings:
            named[self._name(one)].append(one)
        for name, own in named.items():
            if self._request.is_single:
                found = replay.outcome(own[0].records)
            elif not own[0].condition.setup.agent.has_spikes:
                found = "no spikes, as it reads mean rates (which --rates keeps)"
            else:
                found = counted(sum(len(one.spikes) for one in own), "spike")
            is_logged = all(one.strikes["as_logged"].all() for one in own)
            verdict = "as logged" if is_logged else "NOT as logged"
            lines.append(f"{name}, {self._what}: {found}; {verdict}")
        kinds = (
            (one.agent, population.retina.kind)
            for one in self._conditions
            for population in one.setup.agent.all_populations.values()
        )
        return lines + other_species(kinds)

    @cached_property
    def _chapters(self) -> list[Chapter]:
        shared = ", ".join(replay.equations(shared_values(self._conditions)))
        is_drawn = self._request.is_single and self._request.rates
        plates = self._plates(", ".join(filter(None, [self._title, shared]))) if is_drawn else []
        summary = "The tables are in .steps, .spikes, .mosaic, .cells and .strikes."
        section = Section("Path, estimate and strike", self._findings(), plates)
        return [Chapter(shared or str(self._request.run.folder), summary, [section], self.warnings)]

    def _plates(self, title: str) -> list[Plate]:
        colours = agent_colours(self._request.run.manifest.settings.agents)
        columns = [
            figure.Column(self._name(one), colours[one.condition.agent], one)
            for one in self._recordings
        ]
        count, plates = math.ceil(len(columns) / _PER_FIGURE), []
        for part in range(count):
            own = columns[part * len(columns) // count : (part + 1) * len(columns) // count]
            name = f"trace-{part + 1}" if part else "trace"
            plates.append(Plate(name, figure.draw(title, own), figure.CAPTION))
        return plates

    def _joined(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        """One table for all the recordings, with each row's agent and swept values."""
        owners, first = [], 0
        for one, table in zip(self._recordings, tables, strict=True):
            owners.append(first + one.group.owners(table["trial"].to_numpy()))
            first += len(one.group.conditions)
        labels = pd.DataFrame([{"agent": one.agent} | one.values for one in self._conditions])
        labels = labels.take(np.concatenate(owners)).reset_index(drop=True)
        table = pd.concat(tables, ignore_index=True)
        return pd.concat([labels[["agent"]], table, labels.iloc[:, 1:]], axis=1)


def trace(
    run: Run | str | Path,
    trial: int | Iterable[int],
    *,
    agents: Agents = (),
    settings: Mapping[str, Any] | None = None,
    from_s: float = 0.0,
    to_s: float = math.inf,
    rates: bool | None = None,
    trust_code: bool = False,
) -> Trace:
    """Play trials of a run again, and return every step and every spike.

    `trial` is one number or many, such as `range(500)`. `agents` names some of the run's agents,
    and `settings` picks among its swept values. Only the steps from `from_s` to `to_s` are kept.
    `rates` also keeps every cell's rate at every step, which by default is done for one trial
    only. `trust_code` runs plug-ins that came with the run, and are not your own. A replay that
    differs from the log gives a warning.
    """
    request = Request(
        read_run(run),
        trial,
        agents=agents,
        settings=settings or {},
        from_s=from_s,
        to_s=to_s,
        rates=rates,
        trust_code=trust_code,
    )
    found = replayed(request)
    for warning in found.warnings:
        warnings.warn(warning, stacklevel=2)
    return found


def replayed(request: Request) -> Trace:
    recordings, doubts, room = [], [], Room(request)
    for group in request.groups:
        played, name = record(group, request, room), group.conditions[0].variant.label
        doubts += [f"{name}: {doubt}" for doubt in _check_against_log(played, request.run)]
        stepless = np.setdiff1d(group.trials, played.steps.get("trial", []))
        if len(stepless):
            doubts.append(f"{name}: no step of {_trials(stepless)} is from --from-s to --to-s.")
        if len(played.steps):
            recordings.append(played)
    if not recordings:
        end_s = max(group.ends_s().max() for group in request.groups)
        raise InputError(
            f"--from-s, --to-s: the trace has no step from {request.from_s:g} s to "
            f"{request.to_s:g} s. Its steps run from 0 s to about {end_s:.2f} s."
        )
    return Trace(request, recordings, doubts)


def _check_against_log(played: Recording, run: Run) -> list[str]:
    """Returns the doubts, and gives the recording's strikes the column `as_logged`."""
    logged = defaultdict(list)
    written = played.group.logged.drop(columns=list(lacking(run.manifest.format_version)))
    for row in written.to_dict("records"):
        logged[row["trial"]].append(row)
    trials, starts = np.unique(played.records["trial"], return_index=True)
    replays = dict(zip(trials.tolist(), np.split(played.records, starts[1:]), strict=True))
    absent = [trial for trial in replays if trial not in logged]
    other = [
        trial for trial, rows in logged.items() if not replay.is_as_logged(replays[trial], rows)
    ]
    played.strikes["as_logged"] = ~played.strikes["trial"].isin(absent + other)

    doubts = []
    if absent:
        doubts.append(f"the log lacks {_trials(absent)}, so the replay could not be checked.")
    if other:
        doubts.append(
            f"the replay of {_trials(other)} differs from the log: trial {other[0]} was "
            f"'{replay.outcome(logged[other[0]])}', and is '{replay.outcome(replays[other[0]])}'. "
            "The log, a plug-in or a library has changed since the run. Repeat the run, and "
            "trace that."
        )
    return doubts


def _trials(numbers: list[int] | np.ndarray) -> str:
    return f"{'trial' if len(numbers) == 1 else 'trials'} {some(map(str, numbers))}"
