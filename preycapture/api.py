"""The public functions that join several packages. `__init__.pyi` lists the whole API."""

import os
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.settings import flatten
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.cascade import line
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.stimuli import open_loop
from preycapture.model.stimuli.discs import Disc
from preycapture.runs import presets
from preycapture.runs.agent_files import Agents, load_agent
from preycapture.runs.executors import open_pool
from preycapture.runs.folder import Run, read_run
from preycapture.runs.jobs import log_of
from preycapture.runs.keys import override_agent
from preycapture.runs.plug_in_check import try_plug_ins
from preycapture.runs.runner import execute
from preycapture.runs.scenario import plan
from preycapture.tracks.sources import TrackFiles

if TYPE_CHECKING:
    from preycapture.reports.comparison.report import Report


def run(
    scenario: str | Path | Run,
    *,
    agents: Agents = (),
    trials: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    tracks: TrackFiles | None = None,
    track_options: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    trust_code: bool = False,
    progress: bool = False,
) -> Run:
    """Run a scenario into a new folder, and return the run.

    `scenario` is a preset's name, a scenario file, or a run to repeat, or its run.json. `agents`
    lists presets or files, or maps names to presets, files or tables like an agent file's.
    `draws` runs that many members of each agent's family, with `trials` trials for each.
    `settings` and `sweep` map dotted keys, such as "retina.tau_s", to a value and to a list.
    `tracks` is a track file, a folder or pattern of them, or a list.
    `track_options` holds `fps`, `mm_per_px` and the other keywords of `describe_walks`.
    Jobs run here, on `workers` local cores, on the Dask `scheduler` at an address, or on any
    `executor`; the log is the same. `trust_code` allows the plug-ins stored in someone else's run.
    """
    planned = plan(
        scenario,
        agents=agents,
        trials=trials,
        draws=draws,
        seed=seed,
        settings=settings,
        sweep=sweep,
        tracks=tracks,
        track_options=track_options,
        trust_code=trust_code,
    )
    for warning in planned.warnings:
        warnings.warn(warning, stacklevel=2)
    with open_pool(workers, scheduler, executor) as pool:
        outcome = execute(
            planned, pool, Path(out) if out else None, resume, print if progress else None
        )
    return read_run(outcome.folder)


def simulate(
    scenario: str | Path | Run,
    *,
    agents: Agents = (),
    trials: int | None = None,
    draws: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    tracks: TrackFiles | None = None,
    track_options: Mapping[str, Any] | None = None,
    trust_code: bool = False,
) -> pd.DataFrame:
    """The log that `run` would give, made in this process and without a folder."""
    planned = plan(
        scenario,
        agents=agents,
        trials=trials,
        draws=draws,
        seed=seed,
        settings=settings,
        sweep=sweep,
        tracks=tracks,
        track_options=track_options,
        trust_code=trust_code,
    )
    for warning in planned.warnings:
        warnings.warn(warning, stacklevel=2)
    try_plug_ins(planned.conditions)
    return log_of(planned.conditions, planned.experiment.seed)


def load_run(folder: str | Path | Run) -> Run:
    """Open a run folder. Of an incomplete run, it reads the trials that have finished."""
    return read_run(folder)


def load_runs(*runs: Run | str | Path) -> pd.DataFrame:
    """The logs of several runs or run folders as one table. Three columns come first: `run` (the
    folder), `scenario` and `seed`. A column that only some runs have is empty for the others."""
    tables = []
    for run in _each("load_runs", runs):
        settings = run.manifest.settings
        if not run.manifest.complete:
            warnings.warn(f"{run.folder} is incomplete, so it lacks some trials.", stacklevel=2)
        origin = {"run": str(run.folder), "scenario": settings.scenario, "seed": settings.seed}
        tables.append(run.strikes.assign(**origin)[[*origin, *run.strikes]])
    return pd.concat(tables, ignore_index=True)


def _each(function: str, runs: tuple[Any, ...]) -> list[Run]:
    if not runs or not all(isinstance(run, str | os.PathLike) for run in runs):
        raise InputError(
            f"{function} takes one or more runs or run folders, as in {function}(*runs)."
        )
    return [read_run(run) for run in runs]


def compare(*runs: Run | str | Path) -> "Report":
    """Compare the agents of runs or run folders. Nothing is written until you `save`."""
    from preycapture.reports.comparison.report import build_report  # matplotlib is slow to import

    return build_report(_each("compare", runs))


def list_presets() -> pd.DataFrame:
    """The `kind`, `name` and `description` of every scenario, agent and arena."""
    return presets.catalogue()


def copy_preset(name: str, file: str | Path | None = None) -> list[Path]:
    """Copy a bundled preset out for editing, and return the files written."""
    return presets.copy(name, Path(file) if file else None)


def play(
    agent: str | Path,
    stimulus: Movie | Disc,
    *,
    settings: Mapping[str, Any] | None = None,
    step_s: float = 0.005,
    duration_s: float | None = None,
    seed: int = 0,
) -> open_loop.Response:
    """Show a stimulus to an agent's retina, and return every ganglion cell's mean rate."""
    chosen = _agent(agent, settings)
    return open_loop.play(
        stimulus, chosen.retina, chosen.mosaic, step_s=step_s, duration_s=duration_s, seed=seed
    )


def play_line(
    movie: Movie, agent: str | Path = "acm-chen", *, settings: Mapping[str, Any] | None = None
) -> line.LineResponse:
    """Show stripes to the adaptive cascade model as Chen et al. 2013 ran it: a line of bipolar
    cells and one ganglion cell."""
    retina = _agent(agent, settings).retina
    if not isinstance(retina, CascadeSettings):
        raise InputError(f"play_line: {agent} has no cascade retina. Use one such as 'acm-chen'.")
    return line.play_line(movie, retina)


def _agent(name: str | Path, settings: Mapping[str, Any] | None) -> AgentSettings:
    changes = flatten(settings or {})
    for key in changes:
        if not key.startswith(("retina.", "mosaic.")):
            raise InputError(f"settings: only retina. and mosaic. keys apply here, not {key!r}.")
    agent = load_agent(name)[1]
    agent.require_one_channel(str(name), "a stimulus")
    return override_agent(agent, changes, "settings")
