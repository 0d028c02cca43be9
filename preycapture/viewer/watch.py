"""Watching, as one function. pygame is imported only when it is called."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.runs.agent_files import Agents
from preycapture.runs.folder import Run
from preycapture.tracks.sources import TrackFiles
from preycapture.viewer.frame_state import LARGEST, SIZE, SMALLEST
from preycapture.viewer.player import SPEEDS, Player
from preycapture.viewer.playlist import playlist, tour_playlists
from preycapture.viewer.recording import check_target


def watch(
    scenario: str | Path | Run | None = None,
    *,
    agents: Agents = (),
    seconds: float | None = None,
    record: str | Path | None = None,
    trial: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    tracks: TrackFiles | None = None,
    track_options: Mapping[str, Any] | None = None,
    speed: float = 1.0,
    slow_motion: bool = True,
    size: tuple[int, int] = SIZE,
    charts: bool | None = None,
    tour: bool = False,
    trust_code: bool = False,
) -> pd.DataFrame:
    """Watch a scenario, or replay a run or its folder, in a window or into an MP4 or GIF file.

    Without a scenario, `race` plays, or `demo` if anything about the hunt is chosen. `tour` plays
    the lessons. `charts` unfolds the charts, which only `demo` does by itself.
    `seconds` is viewing time, slow motion included. `trial` is the first trial to show. Each
    value of a swept agent setting has a panel of its own. `trust_code` runs the plug-ins stored in
    someone else's run.
    Returns the strike log of the trials that were watched to their end untouched.
    """
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"--seconds: {seconds:g} is not a length of time. Give one above 0.")
    if not SPEEDS[0] <= speed <= SPEEDS[-1]:
        raise InputError(f"--speed: choose one from {SPEEDS[0]:g} to {SPEEDS[-1]:g}.")
    width, height = size
    if not (SMALLEST[0] <= width <= LARGEST[0] and SMALLEST[1] <= height <= LARGEST[1]):
        raise InputError("--size: choose one from {}x{} to {}x{}.".format(*SMALLEST, *LARGEST))
    is_chosen = bool(agents or settings or sweep or track_options) or any(
        choice is not None for choice in (scenario, trial, seed, tracks)
    )
    if tour and is_chosen:
        raise InputError(
            "--tour: each lesson has its own scenario, agents and settings. Drop yours, or --tour."
        )
    # Commands that chose agents, settings or tracks but no scenario have always meant the demo.
    scenario = scenario if scenario is not None else "demo" if is_chosen else "race"
    if tour:
        playlists = tour_playlists()
    else:
        planned = playlist(
            scenario,
            agents=agents,
            seed=seed,
            settings=settings,
            sweep=sweep,
            tracks=tracks,
            track_options=track_options,
            trust_code=trust_code,
        )
        playlists = [planned]
    playlists[0].first(trial)
    target = None if record is None else Path(record)
    if target:
        check_target(target)
    for note in playlists[0].notes:
        print(note)

    from preycapture.viewer.window import show

    def prepare() -> Player:
        player = Player(playlists, trial, speed, slow_motion)
        player.state.shows_charts = scenario == "demo" if charts is None else charts
        return player

    player = show(prepare, (int(width), int(height)), seconds, target)
    if player.stays:
        for line in player.verdicts():
            print(line)
    return player.strikes()
