"""Which agent made these strikes? The experiment that Leonardo & Meister 2013 ask for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from preycapture.agent.policy import StalkSettings
from preycapture.core.errors import InputError
from preycapture.core.words import counted, flag, listed
from preycapture.identification.candidates import Candidates
from preycapture.identification.exact import evidence as exact_evidence
from preycapture.identification.exact import ranking as exact_ranking
from preycapture.identification.families import ranking as family_ranking
from preycapture.identification.families.unknowns import DELAY_MS, Range, Unknown, stated, unknowns
from preycapture.identification.questions import questions
from preycapture.identification.ranking import Ranking
from preycapture.identification.replay import ranking as replay_ranking
from preycapture.identification.result import Identification
from preycapture.identification.verdict import doubts
from preycapture.runs.agent_files import Agents
from preycapture.runs.folder import MANIFEST, STRIKES, Run
from preycapture.strikes.measured import Measured, read_measured
from preycapture.strikes.table import Strikes, read_strikes
from preycapture.tables.cells import shown

EXACT_CANDIDATES = ("lfn-pva", "ln-pva", "on-pva", "lfn-wta", "lfn-burst")
CANDIDATES = (*EXACT_CANDIDATES, "ln-wta", "ln-burst")
REPLAY_CANDIDATES = ("lfn-pva", "ln-pva", "lfn-predict", "ln-predict")
SCENARIO = "size-speed"

Table: TypeAlias = str | Path | pd.DataFrame


def identify(
    strikes: Table | Run,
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
    **rig: Any,
) -> Identification:
    """Rank candidate agents by how well they explain measured strikes.

    `strikes` is a table of angles, its file, or a run; `from_agent` picks one agent's rows.
    `scenario` is the one most like the experiment: by default a run's own, and else steady discs
    on a screen. `settings` changes it and every candidate.

    With `paths`, `strikes` holds places in mm, and each candidate is shown the prey's paths.
    Further keywords, such as `eye_height_mm` and `latency_ms`, then describe the rig.

    Each candidate stands for its whole family. `delay_ms`, `bias_deg`, `aim_diameters` and
    `contrast_delay_ms` are the plausible ranges of an animal's unknowns. With `exact`, the animal
    is taken to be exactly one of the candidates, but for its delay and motor noise.
    """
    delay_ms = delay_ms or (exact_evidence.DELAY_MS if exact else DELAY_MS)
    unknown = unknowns(delay_ms, bias_deg, aim_diameters, contrast_delay_ms, exact)
    scenario = scenario.folder if isinstance(scenario, Run) else scenario
    strikes = strikes.folder if isinstance(strikes, Run) else strikes
    measured = None
    if paths is None:
        for key in rig:
            raise InputError(f"{flag(key)} describes a rig, so it needs --paths FILE.")
        read = read_strikes(strikes, from_agent)
        given = scenario or _manifest_beside(strikes)
        usual = EXACT_CANDIDATES if exact else CANDIDATES
        candidates = Candidates.load(given or SCENARIO, agents or usual, settings)
        may_roam = read.prey_may_roam and given is None
        read = _with_contrast(read, candidates)
        read.warnings[:0] = _roaming_doubts(may_roam, candidates, exact)
        ranking = _rank_table(read.table, candidates, unknown, exact, may_roam)
        prey = "discs on a screen" if candidates.on_screen else "flies on a floor"
        meet = f"strike at {prey}, as in '{shown(candidates.experiment.scenario)}'"
    else:
        for key, value in {"--from-agent": from_agent, "--scenario": scenario}.items():
            if value is not None:
                raise InputError(
                    f"{key} has no use with --paths, which replays every row. Drop it."
                )
        measured = replay_ranking.replayable(read_measured(strikes, paths, **rig))
        candidates = Candidates.load(SCENARIO, agents or REPLAY_CANDIDATES, settings)
        warnings = [*measured.warnings, *_replay_doubts(measured, candidates)]
        read = Strikes(measured.angles, measured.source, measured.notes, warnings, False)
        setups = {name: own[0] for name, own in candidates.setups.items()}
        ranking = replay_ranking.rank(measured, setups, unknown, exact)
        meet = "are shown the path of each strike's prey"

    animals = len(ranking.animals)
    whose = "taken as one animal's" if ranking.animals[0] == "" else f"by {animals:,} animal"
    notes = [
        *read.notes,
        f"{counted(len(read.table), 'strike')}, {whose}{'s' * (animals > 1)}.",
        f"The candidates {meet}, with {stated(unknown)}.",
    ]
    warnings = [*read.warnings, *doubts(read.table, ranking, candidates.agents, unknown, exact)]
    answers = questions(ranking, candidates.agents)
    return Identification(read, ranking, answers, measured, exact, notes, warnings)


def _rank_table(
    strikes: pd.DataFrame,
    candidates: Candidates,
    unknown: list[Unknown],
    exact: bool,
    may_roam: bool,
) -> Ranking:
    if not exact:
        return family_ranking.rank(strikes, candidates, unknown, may_roam)
    delay_s = unknown[0].low / 1000, unknown[0].high / 1000
    return exact_ranking.rank(strikes, candidates.curves(strikes), delay_s)


def _with_contrast(read: Strikes, candidates: Candidates) -> Strikes:
    """Strikes without a contrast have the scenario's. So have all strikes on a floor."""
    own, usual = read.table["contrast"], candidates.contrasts
    if own.isna().all() or not candidates.on_screen:
        if len({*own.dropna(), *usual}) > 1:
            read.warnings.append(
                "Each strike's own contrast is not used, so the verdict may be wrong. On a screen, "
                "add a column 'contrast'. On a floor, give --paths, or --set arena.contrast=VALUE."
            )
        read.table["contrast"] = usual.pop() if len(usual) == 1 else float("nan")
    return read


def _roaming_doubts(may_roam: bool, candidates: Candidates, exact: bool) -> list[str]:
    if may_roam:
        return [
            "If these prey walked freely, curves from steady discs can name the wrong agent"
            + ", so only part of the evidence is counted" * (not exact)
            + ". Give their paths with --paths, or say which they were, with --scenario foraging "
            "or --scenario size-speed."
        ]
    if not candidates.on_screen and not exact:
        return [
            "A size and a speed say little of what a walking fly did, so only part of the evidence "
            "is counted. To tell retinas apart, give the flies' paths with --paths."
        ]
    return []


def _replay_doubts(measured: Measured, candidates: Candidates) -> list[str]:
    found = []
    brief = sum(strike.impact_s - strike.path.time_s[0] < 0.6 for strike in measured.strikes)
    if brief > len(measured.strikes) / 4:
        found.append(
            f"In {counted(brief, 'strike')}, the path starts less than 0.6 s before impact. The "
            "candidates see that prey appear from nowhere, which is wrong if the animal had been "
            "watching it."
        )
    agents = candidates.agents.items()
    if own := [name for name, agent in agents if not isinstance(agent.policy, StalkSettings)]:
        found.append(
            f"A plug-in policy cannot be replayed. In {listed(own)}, the aim is taken to be the "
            "decoder's estimate."
        )
    return found


def _manifest_beside(strikes: Table) -> Path | None:
    if isinstance(strikes, pd.DataFrame):
        return None
    path = Path(strikes) / STRIKES if Path(strikes).is_dir() else Path(strikes)
    manifest = path.with_name(MANIFEST)
    return manifest if path.name == STRIKES and manifest.is_file() else None
