"""How many strikes it takes to tell two agents apart, and at which prey."""

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.settings import flatten
from preycapture.core.words import listed
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.gain_control import EFFECT, STRONG_DEG
from preycapture.lab.identification.unknowns import (
    ANIMAL_DELAY_MS,
    EXACT_ANIMAL_DELAY_MS,
    Range,
    Unknown,
    stated,
    with_ranges,
)
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.table import SLOWEST_DEG_S
from preycapture.lab.planning.design_search import search
from preycapture.lab.planning.offer import Catalogue, Offer
from preycapture.lab.planning.result import PowerAnalysis
from preycapture.lab.planning.simulated_experiments import Subjects, power_curve
from preycapture.lab.planning.telling_prey import telling_prey
from preycapture.model.retina.kinds import other_species
from preycapture.model.world.screen import Screen
from preycapture.runs.agent_files import Agents
from preycapture.runs.folder import Run

MAX_ANIMALS = 30
_SEEN_BY = 0.5  # of each family, for one of the scenario's discs to count


def power(
    scenario: str | Path | Run,
    agents: Agents = (),
    *,
    motor_noise_deg: float = 1.0,
    delay_ms: Range | None = None,
    power: float = 0.95,
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    exact: bool = False,
    bias_deg: Range | None = None,
    aim_diameters: Range | None = None,
    contrast_delay_ms: Range | None = None,
    contrast_aim_diameters: Range | None = None,
    animals: int = 1,
    strike_share: float = 1.0,
) -> PowerAnalysis:
    """Plan an experiment on `animals` of either of two agents' families: by default, the
    scenario's. Also search for the prey that need the fewest strikes.

    Each animal strikes in `strike_share` of its trials. It has this much motor noise, and unknowns
    within the ranges, which are those of `identify`. `power` is the share of experiments in which
    `identify` must name the true agent, or rule out strong gain control where there is none. With
    `exact`, an animal is exactly an agent but for its delay, and there is no search.
    """
    unknowns = with_ranges(
        exact,
        delay_ms=delay_ms or (EXACT_ANIMAL_DELAY_MS if exact else ANIMAL_DELAY_MS),
        bias_deg=bias_deg,
        aim_diameters=aim_diameters,
        contrast_delay_ms=contrast_delay_ms,
        contrast_aim_diameters=contrast_aim_diameters,
    )
    for flag, value, low, high, is_whole in (
        ("--motor-noise-deg", motor_noise_deg, 0, 30, False),
        ("--power", power, 0.5, 0.99, False),
        ("--seed", seed, 0, 2**62, True),
        ("--animals", animals, 1, MAX_ANIMALS, True),
        ("--strike-share", strike_share, 0.01, 1, False),
    ):
        if not (isinstance(value, Real) and low <= value <= high) or (is_whole and value % 1):
            whole = "a whole number " if is_whole else ""
            raise InputError(f"{flag}: must be {whole}from {low:g} to {high:g}, not {value}.")
    scenario = scenario.folder if isinstance(scenario, Run) else scenario
    candidates = Candidates.load(scenario, agents, settings, exact)
    if len(candidates.setups) != 2:
        raise InputError(
            f"--agent: power compares two agents, not {len(candidates.setups)}. "
            "Name them with --agent A --agent B."
        )
    subjects = Subjects(unknowns, motor_noise_deg, int(animals))
    kind = "exactly an agent, which no real one is" if exact else "any member of a family"
    notes = [
        f"Each animal is {kind}, with {stated(unknowns)}.",
        *other_species((name, agent.retina.kind) for name, agent in candidates.agents.items()),
    ]
    # identify must allow at least the delays that the animals have.
    delay, *others = unknowns
    usual = with_ranges(exact)[0]
    allowed = [delay._replace(low=min(delay.low, usual.low), high=max(delay.high, usual.high))]
    if allowed != [usual]:
        notes.append(f"Give identify --delay-ms {allowed[0].low:g} {allowed[0].high:g}.")
    lone = [name for name, agent in candidates.agents.items() if not agent.family.keys]
    if lone and not exact:
        notes.append(f"With no [family] table, {listed(lone)} must be exactly right.")

    allowed, seed = [*allowed, *others], int(seed)
    pinned = {key.split(".")[1] for key in flatten(settings or {}) if key.startswith("arena.")}
    pinned -= {key.split(".")[1] for key in candidates.experiment.sweep if "." in key}
    with Work(candidates.is_portable) as work:
        if not exact:
            work.start_workers()
        offer, unseen = _scenario_offer(candidates, allowed, work)
        curve = power_curve(offer, subjects, power, seed, work)
        found = None
        if not exact:
            found = search(candidates.first, pinned, allowed, subjects, power, seed, work)
    if not found and not exact:
        notes.append("There is no better design, since most of one family strikes at no disc.")
    truths = {name: name for name in offer.rivals}
    for name in (name for name, own in offer.rivals.items() if own.strong is not own.whole):
        truths[name] = f"{name} with strong gain control"
        notes.append(
            f"Strong gain control {EFFECT} {STRONG_DEG:g}° or more. A weaker one looks like none, "
            "so the plan is to find a strong one or to rule it out."
        )
    return PowerAnalysis(
        _scenario=candidates.experiment.scenario,
        _truths=truths,
        _wanted=power,
        _subjects=subjects,
        _strike_share=float(strike_share),
        _curve=curve,
        _prey=pd.concat([telling_prey(offer, motor_noise_deg).assign(silent=""), unseen]),
        _searched=found,
        notes=notes,
    )


def _scenario_offer(
    candidates: Candidates, allowed: list[Unknown], work: Work
) -> tuple[Offer, pd.DataFrame | None]:
    """The scenario's prey that both families strike at, and the rest with the one that does not."""
    name = candidates.experiment.scenario
    arenas = [setup.arena for setup in next(iter(candidates.setups.values()))]
    if not all(isinstance(a, Screen) and not (a.turn_deg or a.acceleration_deg_s2) for a in arenas):
        raise InputError(
            f"{name}: power plans only discs that keep their course and speed on a screen. Use a "
            "scenario such as 'contrast', with no arena.turn_deg or arena.acceleration_deg_s2."
        )
    discs = pd.DataFrame([dict(arena) for arena in arenas])[KEYS].drop_duplicates()
    discs = discs[(discs["speed_deg_s"] >= SLOWEST_DEG_S) & (discs["contrast"] != 0)]
    if len(discs):
        catalogue = Catalogue.of(candidates.setups, discs, work)
        seeing = catalogue.seeing()
        is_seen = seeing.min(axis=1) >= _SEEN_BY
        if is_seen.any():
            unseen = catalogue.discs.assign(silent=seeing.idxmin(axis=1))[~is_seen]
            offer = catalogue.offer(np.flatnonzero(is_seen), allowed)
            return offer, None if is_seen.all() else unseen
    raise InputError(
        f"{name}: it has no moving disc that most of both families strike at. Choose larger, "
        "faster or darker prey, or other agents."
    )
