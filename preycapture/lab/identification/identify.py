"""Which agent made these strikes? The experiment that Leonardo & Meister 2013 ask for."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.settings import flatten
from preycapture.core.words import counted, flag, shown
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.cautions import cautions, replay_cautions, roaming_cautions
from preycapture.lab.identification.questions import questions
from preycapture.lab.identification.replay.paths_seen import replayable
from preycapture.lab.identification.result import Identification
from preycapture.lab.identification.unknowns import Range, stated, with_ranges
from preycapture.lab.identification.weighing import Weighed, weigh_angles, weigh_paths
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.measured import read_measured
from preycapture.lab.observations.rig import Rig
from preycapture.lab.observations.sessions import has_paths, strike_files
from preycapture.lab.observations.table import Strikes, read_strikes
from preycapture.model.retina.kinds import other_species
from preycapture.runs.agent_files import Agents
from preycapture.runs.folder import MANIFEST, STRIKES, Run
from preycapture.runs.keys import is_agent_key

EXACT_CANDIDATES = ("lfn-pva", "ln-pva", "on-pva", "lfn-wta", "lfn-burst")
CANDIDATES = (*EXACT_CANDIDATES, "ln-wta", "ln-burst")
REPLAY_CANDIDATES = ("lfn-pva", "ln-pva", "lfn-predict", "ln-predict")
SCENARIO = "size-speed"

Table: TypeAlias = str | Path | pd.DataFrame


def identify(
    strikes: Table | Run | Sequence[Table | Run],
    agents: Agents = (),
    *,
    scenario: str | Path | Run | None = None,
    settings: Mapping[str, Any] | None = None,
    delay_ms: Range | None = None,
    from_agent: str | None = None,
    paths: Table | None = None,
    exact: bool = False,
    bias_deg: Range | None = None,
    aim_diameters: Range | None = None,
    contrast_delay_ms: Range | None = None,
    contrast_aim_diameters: Range | None = None,
    **rig: Any,
) -> Identification:
    """Rank candidate agents by how well they explain measured strikes.

    `strikes` is a session's folder, or a table of places that goes with `paths`, or a list of
    them. Each candidate is shown the prey's paths. Further keywords, such as `eye_height_mm` and
    `latency_ms`, describe the rig.

    `strikes` may also be a table of angles, or a run; `from_agent` picks one agent's rows.
    `scenario` is then the one most like the experiment: by default a run's own, and else steady
    discs on a screen. `settings` changes it and every candidate.

    Each candidate stands for its whole family. The keywords that take a range give the plausible
    values of an animal's unknowns. With `exact`, the animal is taken to be exactly one of the
    candidates, but for its delay and motor noise.
    """
    for key in rig.keys() - Rig.model_fields:
        known = [*inspect.signature(identify).parameters, *Rig.model_fields]
        raise InputError(f"identify has no keyword {key!r}. {suggest(key, known)}")
    unknowns = with_ranges(
        exact,
        delay_ms=delay_ms,
        bias_deg=bias_deg,
        aim_diameters=aim_diameters,
        contrast_delay_ms=contrast_delay_ms,
        contrast_aim_diameters=contrast_aim_diameters,
    )
    scenario = scenario.folder if isinstance(scenario, Run) else scenario
    each = strikes if isinstance(strikes, list | tuple) else [strikes]
    sources: list[Any] = [one.folder if isinstance(one, Run) else one for one in each]
    if paths is None and not has_paths(sources):
        for key in rig:
            raise InputError(f"{flag(key)} describes a rig, so it needs --paths FILE.")
        read = read_strikes(sources, from_agent)
        given = scenario or _manifest_beside(sources)
        usual = EXACT_CANDIDATES if exact else CANDIDATES
        candidates = Candidates.load(given or SCENARIO, agents or usual, settings, exact)
        may_roam = read.prey_may_roam and given is None
        warnings = [*roaming_cautions(may_roam, candidates, exact), *read.warnings]
        warnings += _fill_from_scenario(read, candidates)
        roams = (may_roam or not candidates.on_screen) and not exact
        with Work(candidates.is_portable) as work:
            found = weigh_angles(read.table, candidates, unknowns, roams, work)
        source, notes = read.source, read.notes
        prey = "discs on a screen" if candidates.on_screen else "flies on a floor"
        meet = f"strike at {prey}, as in '{shown(candidates.experiment.scenario)}'"
    else:
        _refuse_unused(from_agent, scenario, settings or {})
        candidates = Candidates.load(SCENARIO, agents or REPLAY_CANDIDATES, settings, exact)
        measured = replayable(read_measured(sources, paths, **rig))
        with Work(candidates.is_portable) as work:
            found = weigh_paths(measured, candidates, unknowns, work)
        source, notes = measured.source, (found.measured or measured).notes
        warnings = [*measured.warnings, *replay_cautions(measured, candidates)]
        meet = "are shown each strike's prey"

    settings_of = candidates.agents
    notes = [
        *notes,
        _counted(found),
        *found.notes,
        f"The candidates {meet}, with {stated(found.unknowns)}.",
        *other_species((name, agent.retina.kind) for name, agent in settings_of.items()),
    ]
    warnings += cautions(found, settings_of, exact)
    answers = questions(found.ranking, settings_of)
    return Identification(source, found, answers, exact, notes, warnings)


def _refuse_unused(from_agent: str | None, scenario: object, settings: Mapping[str, Any]) -> None:
    """Paths say all about the prey, and leave only the background to be set."""
    given = {"--from-agent": from_agent, "--scenario": scenario}
    for key, value in flatten(settings).items():
        if not (is_agent_key(key) or key.startswith("arena.background.")):
            given[f"--set {key}"] = value
    for key, value in given.items():
        if value is not None:
            raise InputError(f"{key} has no use with --paths, or with a session's paths. Drop it.")


def _counted(found: Weighed) -> str:
    strikes, animals = found.strikes, found.ranking.animals
    whose = "taken as one animal's" if animals[0] == "" else f"by {counted(len(animals), 'animal')}"
    sessions = len(strikes.filter(["animal", "session"]).drop_duplicates())
    when = f" in {sessions:,} sessions" if sessions > len(animals) else ""
    return f"{counted(len(strikes), 'strike')}{when}, {whose}."


def _fill_from_scenario(read: Strikes, candidates: Candidates) -> list[str]:
    """Strikes without a contrast or a shape have the scenario's. So have all strikes on a floor.
    Returns warnings."""
    table, warnings = read.table, []
    for key in ("contrast", "elongation"):
        usual = {getattr(one.arena, key) for one in next(iter(candidates.setups.values()))}
        if candidates.on_screen and table[key].notna().any():
            continue
        if len({*table[key].dropna(), *usual}) > 1:
            warnings.append(
                f"Each strike's own {key} is not used, so the verdict may be wrong. On a screen, "
                f"add a column '{key}'. On a floor, give --paths, or --set arena.{key}=VALUE."
            )
        table[key] = usual.pop() if len(usual) == 1 else np.nan
    table["elongation"] = table["elongation"].fillna(1.0)
    return warnings


def _manifest_beside(sources: list[Table]) -> Path | None:
    first = next(iter(strike_files(sources).values()))
    if isinstance(first, Path) and first.name == STRIKES and first.with_name(MANIFEST).is_file():
        return first.with_name(MANIFEST)
    return None
