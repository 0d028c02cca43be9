"""What there is to watch: the trials of a scenario, or those of a run with their logged results."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from preycapture.core.colours import PALETTE, agent_colours, tints
from preycapture.core.errors import InputError
from preycapture.core.settings import flatten
from preycapture.runs import presets, replay
from preycapture.runs.agent_files import Agents
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import Run, run_at
from preycapture.runs.keys import is_agent_key
from preycapture.runs.scenario import plan
from preycapture.runs.variants import Variant, value_text
from preycapture.tracks.sources import TrackFiles
from preycapture.viewer.tour import Lesson, lessons

MOST_PANELS = len(PALETTE)
_ENDLESS = 10**15
_SIDE_COLOURS = PALETTE[2], PALETTE[6]  # red and blue stand for gain control and its lack
_SPEED, _MOST_SPEEDS = "fly.speed_mm_s", 10


@dataclass(frozen=True)
class Playlist:
    title: str
    description: str
    seed: int
    colours: dict[str, str]  # of the variants on show, by label
    conditions: list[Condition]  # one for each variant, arena and draw
    trials: int  # numbers stop short of this
    run: Run | None  # if it is replayed unchanged, so that its log applies
    notes: list[str]
    speeds_mm_s: tuple[float, ...]  # of the flies, if they differ in nothing else
    lesson: Lesson | None = None

    def cast(self, trial: int) -> list[Condition]:
        """Each variant's condition in this trial, or none if its arena was not chosen."""
        return replay.holding(self.conditions, trial)

    def after(self, trial: int, way: int = 1) -> int:
        """The next trial, or with `way` -1 the one before. A run goes round."""
        if self.lesson:
            own = self.lesson.trials
            return own[(own.index(trial) + 1) % len(own)] if trial in own else own[0]
        number = (trial + way) % self.trials
        while not self.cast(number):
            number = (number + way) % self.trials
        return trial if self.trials == _ENDLESS and way < 0 and number > trial else number

    def first(self, trial: int | None) -> int:
        if trial is None:
            return self.after(-1)
        if not 0 <= trial < self.trials:
            raise InputError(f"--trial: choose a number from 0 to {self.trials - 1:,}.")
        if not self.cast(trial):
            raise InputError(
                f"--trial: trial {trial} has other swept values than --set asks for. "
                f"Drop --set, or watch trial {self.after(trial)}."
            )
        return trial


def playlist(
    scenario: str | Path | Run,
    *,
    agents: Agents = (),
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    tracks: TrackFiles | None = None,
    track_options: Mapping[str, Any] | None = None,
    trust_code: bool = False,
) -> Playlist:
    """`scenario` is a preset's name, a scenario file, or a run or its folder."""
    changes, run = flatten(settings or {}), run_at(scenario)
    # On a run, a swept value picks among its conditions, so that trials keep their numbers.
    picks = replay.picked_values(run, changes) if run else {}
    changes = {key: value for key, value in changes.items() if key not in picks}
    if run and seed is None and not (changes or sweep or tracks or track_options):
        experiment, notes = run.manifest.settings, []
        conditions = replay.conditions_of(run, trust_code)
    else:
        planned = plan(
            run or scenario,
            agents=() if run else agents,
            seed=seed,
            settings=changes,
            sweep=sweep,
            tracks=tracks,
            track_options=track_options,
            trust_code=trust_code,
        )
        experiment, conditions = planned.experiment, planned.conditions
        notes = [*planned.notes, *(f"Warning: {warning}" for warning in planned.warnings)]
    names = replay.agent_names(run, agents) if run else list(experiment.agents)
    if len(names) > MOST_PANELS:
        raise InputError(
            f"--agent: {len(names)} agents are over the window's limit of {MOST_PANELS}. "
            "Name fewer with --agent."
        )
    for key, values in experiment.sweep.items():
        # All panels share one clock, so they cannot differ in the timing of a trial.
        if key not in picks and not (key.startswith(("arena.", "fly.")) or is_agent_key(key)):
            picks[key] = values[0]
            notes.append(
                f"{key} is swept over {replay.values_text(values)}. "
                f"Showing {value_text(values[0])}; pick another with --set {key}=VALUE."
            )
    conditions = replay.chosen(conditions, names, picks)
    variants = list(dict.fromkeys(one.variant for one in conditions))
    colours = _panels(variants, agent_colours(experiment.agents))
    if len(colours) < len(variants):
        notes.append(
            f"The window holds {len(colours)} of the {len(variants)} variants, from the first "
            "value to the last. Pick others with --agent and --set KEY=VALUE."
        )
    replayed = run if run and experiment == run.manifest.settings else None
    if run and not replayed:
        notes.append("These settings differ from the run's, so its log does not apply.")
    of_arena = [key for key in experiment.sweep if key not in picks and not is_agent_key(key)]
    speeds_mm_s = experiment.sweep[_SPEED] if of_arena == [_SPEED] else []
    return Playlist(
        title=experiment.scenario if run is None else run.folder.resolve().name,
        description=experiment.description,
        seed=experiment.seed,
        colours={variant.label: colour for variant, colour in colours.items()},
        conditions=[one for one in conditions if one.variant in colours],
        trials=experiment.trials * conditions[0].trials.step if replayed else _ENDLESS,
        run=replayed,
        notes=notes,
        speeds_mm_s=tuple(sorted(speeds_mm_s)) if len(speeds_mm_s) <= _MOST_SPEEDS else (),
    )


def tour_playlists() -> list[Playlist]:
    taught = lessons()
    return [
        replace(_of_lesson(lesson), title=f"{number} of {len(taught)}: {lesson.title}")
        for number, lesson in enumerate(taught, 1)
    ]


def _of_lesson(lesson: Lesson) -> Playlist:
    """Of the bundled presets, whatever files and runs in the working folder have their names."""
    scenario = presets.bundled("scenario")[lesson.scenario]
    agents = [presets.bundled("agent")[name] for name in lesson.agents]
    whole = playlist(scenario, agents=agents, settings=lesson.settings)
    if lesson.sides:
        conditions = []
        for title, value in lesson.sides.items():
            settings = lesson.settings | {lesson.compared: value}
            conditions += playlist(
                scenario, agents={title: agents[0]}, settings=settings
            ).conditions
        colours = dict(zip(lesson.sides, _SIDE_COLOURS, strict=True))
        whole = replace(whole, conditions=conditions, colours=colours, speeds_mm_s=())
    return replace(whole, description="", lesson=lesson)


def _panels(variants: list[Variant], colours: Mapping[str, str]) -> dict[Variant, str]:
    """The variants that get a panel, each with a tint of its agent's colour. If they are too many,
    the agent that has the most gives one up, until they fit."""
    by_agent: dict[str, list[Variant]] = {}
    for variant in variants:
        by_agent.setdefault(variant.agent, []).append(variant)
    counts = {agent: min(len(own), MOST_PANELS) for agent, own in by_agent.items()}
    while sum(counts.values()) > MOST_PANELS:
        counts[max(counts, key=counts.__getitem__)] -= 1
    panels: dict[Variant, str] = {}
    for agent, own in by_agent.items():
        places = np.linspace(0, len(own) - 1, counts[agent]).round().astype(int)
        shown = [own[at] for at in places]
        panels |= zip(shown, tints(colours[agent], len(shown)), strict=True)
    return panels
