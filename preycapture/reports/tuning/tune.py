"""The public face of the search."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from preycapture.reports.tuning.result import Tuning
from preycapture.runs.agent_files import Agents
from preycapture.runs.executors import open_pool
from preycapture.runs.folder import Run
from preycapture.runs.scenario import plan
from preycapture.runs.tuning.contest import Contest, pinned_keys
from preycapture.tracks.sources import TrackFiles


def tune(
    scenario: str | Path | Run,
    agents: Agents = (),
    *,
    goal: str = "caught",
    firing_hz: float | None = None,
    vary: Mapping[str, Any] | None = None,
    brain: bool = True,
    trials: int = 20_000,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    tracks: TrackFiles | None = None,
    track_options: Mapping[str, Any] | None = None,
    trust_code: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    out: str | Path | None = None,
    progress: bool = False,
) -> Tuning:
    """Search for each agent's best settings in a scenario.

    `goal` is "caught", "first-strike" or "error". `firing_hz` holds every candidate to that many
    spikes per second from all its cells. `vary` maps further dotted keys to (low, high), and
    `brain=False` varies those alone. `trials` counts all that one agent plays. The result is saved
    in `out`, if that is given. After Ctrl-C it holds the best so far. The rest is as for `run`.
    """
    planned = plan(
        scenario,
        agents=agents,
        trials=1,
        draws=0,
        seed=seed,
        settings=settings,
        tracks=tracks,
        track_options=track_options,
        trust_code=trust_code,
    )
    contest = Contest.of(
        planned,
        pinned=pinned_keys(scenario, settings or {}),
        vary=vary or {},
        brain=brain,
        goal=goal,
        budget_hz=firing_hz,
        trials=trials,
    )
    Tuning.check(out, contest.agents)
    found = {}
    try:
        with open_pool(workers, scheduler, executor) as pool:
            for name, own in contest.results(pool, progress):
                found[name] = own
    except KeyboardInterrupt:
        if not found:
            raise
    tuning = Tuning(planned, contest, found)
    if not progress:  # the command prints them itself
        for warning in tuning.warnings:
            warnings.warn(warning, stacklevel=2)
    if out is not None:
        tuning.save(out)
    return tuning
