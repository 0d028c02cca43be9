"""From a scenario file and the user's changes to a checked plan, before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from preycapture.core.errors import InputError
from preycapture.core.settings import flatten, setting, validate
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.escape import Escape
from preycapture.model.world.floor import Floor
from preycapture.model.world.real_flies import RealFlies
from preycapture.runs import presets, real_walks
from preycapture.runs.agent_files import Agents, load_agents
from preycapture.runs.experiment import Condition, Experiment
from preycapture.runs.folder import MANIFEST, Run, read_manifest, read_real_flies
from preycapture.runs.keys import ARENA, is_agent_key, kinds_of, locate, override, sweep_values
from preycapture.runs.plug_in_check import untaken_keys
from preycapture.runs.trust import refuse_foreign_code
from preycapture.tracks.sources import TrackFiles


class Scenario(TrialSettings):
    description: str = setting("", "One line for `preycapture list`")
    arena: str = setting("dish", "An arena's name or path")
    agents: list[str] = setting(["lfn-pva", "ln-pva"], "Agents' names or paths", min_length=1)
    trials: int = setting(100, "Trials for each agent and condition", ge=1)
    draws: int = setting(0, "Draws from each agent's family, each with that many trials", ge=0)
    seed: int = setting(0, "Seed of every random draw", ge=0)
    set: dict[str, Any] = setting({}, "Changes to the arena and to every agent")
    sweep: dict[str, Any] = setting({}, "Settings to vary, each a list or 'first:last:step'")


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    conditions: list[Condition]
    real_flies: RealFlies | None
    notes: list[str]  # on the track file, for the user
    warnings: list[str]


def plan(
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
) -> Plan:
    """`scenario` is a preset's name, a scenario file, or a run to repeat, or its run.json.
    `draws=0` runs the agents as they are, whatever the scenario asks for. `trust_code` allows a
    run's plug-ins that are not the user's own."""
    if isinstance(scenario, Run):
        scenario = scenario.folder / MANIFEST
    changes = flatten(settings or {})
    arena_name = None if isinstance(changes.get("arena"), list) else changes.pop("arena", None)
    stored = real_flies = None
    if Path(scenario).name == MANIFEST:
        base = stored = read_manifest(Path(scenario).parent).settings
        real_flies = read_real_flies(Path(scenario).parent, base)
        if agents:
            base = base.model_copy(update={"agents": load_agents(agents)})
        if arena_name:
            base = base.model_copy(update={"arena": _load_arena(arena_name, None)})
    else:
        base = _from_file(_find_scenario(scenario), agents, arena_name)

    swept = _swept(base, changes, sweep or {})
    fixed = {key: value for key, value in changes.items() if not isinstance(value, list)}
    counts = {}
    for key, asked in (("trials", trials), ("draws", draws), ("seed", seed)):
        otherwise = fixed.pop(key, getattr(base, key))
        counts[key] = otherwise if asked is None else asked
    table = dict(_changed(base, fixed, "--set")) | counts | {"sweep": swept}
    experiment = validate(Experiment.model_validate, table, "")
    if stored is not None and not trust_code:
        refuse_foreign_code(Path(scenario).parent, stored, experiment)
    experiment = experiment.model_copy(update={"untaken": untaken_keys(experiment)})
    experiment = experiment.with_drawn_values()

    if track_options and tracks is None:
        raise InputError("--fps and the other track flags need --tracks FILE.")
    notes: list[str] = []
    warnings: list[str] = []
    if tracks is not None or real_flies is not None:
        real_walks.check_arena(experiment, [*fixed, *swept])
        experiment.conditions()  # any other fault shows before a long read
        duration_s, source = real_walks.longest_trial_s(experiment), experiment.tracks
        if tracks is not None:
            real_flies, source = real_walks.from_tracks(tracks, track_options or {}, duration_s)
            notes, warnings = source.notes, source.warnings
        elif real_flies and source and duration_s > real_walks.longest_trial_s(base):
            real_flies, source = real_walks.lasting(real_flies, source, duration_s)
            notes, warnings = source.notes, source.warnings
        elif real_flies:
            warnings = real_walks.breaking_off(real_flies, duration_s)
        experiment = experiment.model_copy(update={"tracks": source})
    warnings = [*warnings, *_undrawn(experiment, insist=bool(draws))]
    conditions = experiment.conditions(real_flies)
    return Plan(experiment, conditions, real_flies, notes, [*warnings, *_unheeded(conditions)])


def _swept(
    base: Experiment, changes: Mapping[str, Any], sweep: Mapping[str, Any]
) -> dict[str, list[Any]]:
    """The values of each swept key. Setting a key to a value ends its sweep, and to a list starts
    one."""
    lists = {key: value for key, value in changes.items() if isinstance(value, list)}
    swept = {key: own for key, own in base.sweep.items() if key in lists or key not in changes}
    for key, given in (lists | flatten(sweep)).items():
        swept[key] = sweep_values(key, given, "--sweep")
    return swept


def _unheeded(conditions: list[Condition]) -> list[str]:
    """Warnings about settings that a floor takes, but cannot act on."""
    floors = [own.setup.arena for own in conditions if isinstance(own.setup.arena, Floor)]
    escapes, usual = [floor.escape for floor in floors], Escape()
    warnings = []
    is_set = any(own.wariness and own != usual for own in escapes)
    if is_set and all(own.response == "none" for own in escapes):
        warnings.append(
            "The keys of arena.escape startle no fly while its response is 'none'. Set "
            "arena.escape.response to 'dart' or 'freeze'."
        )
    far_mm = [own.distance_mm for own in floors if (own.distance_mm or 0) > min(own.wall[1:])]
    if far_mm:
        warnings.append(
            f"The wall may leave no room for arena.distance_mm = {far_mm[0]:g}, and the hunter "
            "then starts nearer. Set arena.shape to 'open'."
        )
    return warnings


def _undrawn(experiment: Experiment, insist: bool) -> list[str]:
    """A warning about the agents that have nothing to draw."""
    fixed = [name for name, drawn in experiment.drawn.items() if not drawn[0]]
    if insist and len(fixed) == len(experiment.agents):
        raise InputError(
            "--draws: no agent has a range left to draw from. Add a [family.uniform] table to an "
            "agent's file, or use one such as 'lfn-pva'."
        )
    warning = f"There are no ranges to draw from for {', '.join(fixed)}, so all draws are alike."
    return [warning] if fixed else []


def _find_scenario(name: str | Path) -> Path:
    try:
        return presets.find("scenario", name)
    except InputError:
        manifest = Path(name, MANIFEST)
        if not manifest.is_file():
            raise
    raise InputError(
        f"{name}: this is a run's folder. Give {manifest} to repeat the run, "
        f"and add --out {name} --resume to finish it."
    )


def _from_file(path: Path, agents: Agents, arena_name: Any) -> Experiment:
    given = presets.read(path)
    of_agents = {"base", *AgentSettings.model_fields}
    if given.keys() - {"description"} and given.keys() <= of_agents:
        raise InputError(f"{path}: this is an agent, not a scenario. {presets.USE['agent']}")
    file = validate(Scenario.model_validate, given, str(path))
    try:
        named = load_agents(agents or file.agents, None if agents else path.parent)
        arena = _load_arena(arena_name or file.arena, None if arena_name else path.parent)
    except InputError as error:
        raise error if agents or arena_name else InputError(f"{path}: {error}") from None
    swept = {key: sweep_values(key, own, str(path)) for key, own in flatten(file.sweep).items()}
    table = file.model_dump(include={"description", "seed", "trials", "draws"}) | {
        "scenario": path.stem,
        "trial": file.model_dump(include=set(TrialSettings.model_fields)),
        "arena": arena,
        "agents": named,
        "sweep": swept,
    }
    experiment = validate(Experiment.model_validate, table, str(path))
    return _changed(experiment, flatten(file.set), str(path))


def _load_arena(name: Any, beside: Path | None) -> Any:
    path = presets.find("arena", str(name), beside)
    return validate(ARENA.choose, presets.read_with_code(path), str(path))


def _changed(base: Experiment, changes: Mapping[str, Any], origin: str) -> Experiment:
    setups, faults = {}, {}
    for name, agent in base.agents.items():
        _check_has(name, agent, changes, origin)
        try:
            setups[name] = override(Setup(base.arena, agent, base.trial), changes, origin)
        except InputError as error:
            faults[name] = str(error)
    if faults:
        name, fault = next(iter(faults.items()))
        is_shared = not setups and len(set(faults.values())) == 1
        raise InputError(fault if is_shared else fault.replace(origin, f"{origin}, for {name}", 1))
    shared = next(iter(setups.values()))
    agents = {name: setup.agent for name, setup in setups.items()}
    return base.model_copy(update={"arena": shared.arena, "trial": shared.trial, "agents": agents})


def _check_has(name: str, agent: AgentSettings, changes: Mapping[str, Any], origin: str) -> None:
    """A key of another kind of stage is no misspelling."""
    for key in filter(is_agent_key, changes):
        table, stage, rest = locate(agent, key)
        kinds = kinds_of(table)
        if kinds and stage:
            kind = str(changes.get(f"{table}.kind", dict(stage)["kind"]))
            owners = [own for own, cls in kinds.by_kind.items() if rest in cls.model_fields]
            if owners and kind in kinds.by_kind.keys() - owners:
                raise InputError(
                    f"{origin}: {name} has no {key}, as its {table} is of the kind {kind!r}. Leave "
                    "it out, or set the key with --sweep, which skips the agents that lack it."
                )
