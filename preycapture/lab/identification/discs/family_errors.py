"""The mean error of every draw of a family at each of some discs.

Closed-loop trials of all draws would take too long. So a formula gives each draw's lead on a
steady disc, some draws strike in the closed loop, and an emulator learns what the formula misses:
the read-out, the policy, the disc's onset, or all of it for a retina that has no formula.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from preycapture.lab.identification.candidates import as_drawn, draws_of, records
from preycapture.lab.identification.closed_loop import own_strikes
from preycapture.lab.identification.discs.emulator import Emulator
from preycapture.lab.identification.discs.formula import leads_deg
from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.kept_predictions import cached
from preycapture.lab.identification.workers import Work
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.model.retina.fast_off import FastOffSettings

DRAWS = 2000
QUIET_DEG = 0.3  # a read-out that scatters less is nearly exact, and needs few trials

_FEW_DRAWS, _MANY_DRAWS = 32, 128  # that strike in the closed loop
_FEWEST_STRIKES = 4  # with fewer in the simulation, a candidate counts as silent


class FamilyErrors(NamedTuple):
    draws: pd.DataFrame
    mean_deg: np.ndarray  # (draws, discs); NaN where a draw is silent
    scatter_deg: np.ndarray  # (discs,) the SD of one draw's strikes
    se_deg: np.ndarray  # (discs,) the standard error of the means
    kurtosis: float

    def take(self, discs: np.ndarray) -> "FamilyErrors":
        own = self.mean_deg[:, discs], self.scatter_deg[discs], self.se_deg[discs]
        return FamilyErrors(self.draws, *own, self.kurtosis)


def family_errors(
    setups: Sequence[Setup], discs: np.ndarray, work: Work, share: float = 1.0
) -> FamilyErrors:
    """`setups` are one candidate's on a screen, and `discs` has a column for each of KEYS. A
    `share` of the draws gives a rough answer sooner."""
    # Of conditions that differ only in what the discs give, one is enough.
    given = {key for key, own in zip(KEYS, discs.T, strict=True) if not np.isnan(own).any()}
    distinct = {(repr(one.arena.model_dump(exclude=given)), one.trial): one for one in setups}
    setups = list(distinct.values())
    return cached(setups, [discs, share], lambda: _simulate(setups, discs, work, share))


def formula_deg(
    setup: Setup, discs: np.ndarray, draws: pd.DataFrame, work: Work
) -> np.ndarray | None:
    """The formula's leads as (draws, discs), or None for a retina that has no formula."""
    if not isinstance(setup.agent.retina, FastOffSettings):
        return None
    discs, values = np.where(np.isnan(discs), setup.arena.contrast, discs), records(draws)
    each = [(setup.agent, values[at : at + 100], discs) for at in range(0, len(values), 100)]
    return np.vstack(work.map("Predicting a family's aims", _leads_deg, each))


def _leads_deg(agent: AgentSettings, draws: list[dict[str, Any]], discs: np.ndarray) -> np.ndarray:
    agents = [as_drawn(agent, values) for values in draws]
    found_deg = leads_deg(agents, discs)
    if getattr(agent.policy, "extrapolate", False):
        # A plug-in policy may have no such key.
        ahead_s = [getattr(one.policy, "extra_lead_s", 0.0) for one in agents]
        found_deg += np.outer(ahead_s, discs[:, 1])
    return found_deg


def _simulate(setups: Sequence[Setup], discs: np.ndarray, work: Work, share: float) -> FamilyErrors:
    draws = draws_of(setups[0].agent, round(share * DRAWS))
    guess_deg = formula_deg(setups[0], discs, draws, work) if len(draws) > 1 else None
    # The formula's cells are all alike, and do not adapt. For others it is only a first guess.
    cell = setups[0].agent.retina
    is_close = isinstance(cell, FastOffSettings) and not (cell.adaptation_s or any(cell.spreads))
    errors_deg = _sample(setups, discs, draws, is_close, work)
    emulator = Emulator(draws, len(errors_deg))
    counts = (~np.isnan(errors_deg)).sum(axis=2)
    if guess_deg is None:
        guess_deg = np.where(counts[emulator.nearest()] > 0, 0.0, np.nan)
    means_deg = np.nansum(errors_deg, axis=2) / np.where(counts, counts, np.nan)
    missed_deg = means_deg - guess_deg[: len(errors_deg)]
    about_deg = errors_deg - means_deg[..., None]

    mean_deg = np.full(guess_deg.shape, np.nan)
    scatter2, se2 = np.full((2, len(discs)), np.nan)
    for disc, (missed, count) in enumerate(zip(missed_deg.T, counts.T, strict=True)):
        count = count[~np.isnan(missed)]
        if count.sum() < _FEWEST_STRIKES:
            continue
        freedom = max(np.maximum(counts[:, disc] - 1, 0).sum(), 1)
        scatter2[disc] = np.nansum(about_deg[:, disc] ** 2) / freedom
        luck2 = scatter2[disc] * np.mean(1 / count)
        learnt = emulator.fit(missed)
        mean_deg[:, disc] = guess_deg[:, disc] + learnt.values
        # What luck cannot explain is a difference between draws that the emulator has missed.
        se2[disc] = max(learnt.variance, luck2 / len(count)) + max(learnt.noise - 1.3 * luck2, 0)

    scaled = about_deg / np.sqrt(scatter2[:, None] + 1e-12)
    kurtosis = np.nansum(scaled**4) * counts.sum() / max(np.nansum(scaled**2) ** 2, 1e-12)
    return FamilyErrors(draws, mean_deg, scatter2**0.5, se2**0.5, float(kurtosis))


def _sample(
    setups: Sequence[Setup], discs: np.ndarray, draws: pd.DataFrame, has_formula: bool, work: Work
) -> np.ndarray:
    """Errors in the closed loop, as (the first few draws, discs, trials)."""
    is_lone, label = len(draws) == 1, "Striking in the closed loop"
    trials = 8 if is_lone else int(np.clip(48 // len(discs), 2, 8))
    if is_lone:
        values: list[dict[str, Any]] = [{}] * max(16, len(setups))
    else:
        values = records(draws[: _MANY_DRAWS * len(draws) // DRAWS])
    # A scenario's other conditions take turns.
    each = [(setups[at % len(setups)], own, discs, at, trials) for at, own in enumerate(values)]
    few = _FEW_DRAWS * len(draws) // DRAWS or len(each)
    errors_deg = np.array(work.map(label, first_errors_deg, each[:few]))
    gaps = np.abs(errors_deg[..., 0] - errors_deg[..., 1])
    gaps = gaps[~np.isnan(gaps)]
    is_quiet = len(gaps) > 0 and np.quantile(gaps, 0.68) < QUIET_DEG * 2**0.5
    if not (has_formula and is_quiet):
        errors_deg = np.array([*errors_deg, *work.map(label, first_errors_deg, each[few:])])
    return np.hstack(list(errors_deg))[None] if is_lone else errors_deg


def first_errors_deg(
    setup: Setup, values: dict[str, Any], discs: np.ndarray, number: int, trials: int
) -> np.ndarray:
    """The signed error of one draw's first strike in each trial, or NaN, as (discs, trials)."""
    agent, shown = as_drawn(setup.agent, values), []
    for disc in discs.tolist():
        update = {key: value for key, value in zip(KEYS, disc, strict=True) if not np.isnan(value)}
        shown.append(replace(setup, agent=agent, arena=setup.arena.model_copy(update=update)))
    log = own_strikes(shown, number * trials, trials * len(discs))
    return log.loc[log["strike"] <= 1, "error_along_deg"].to_numpy().reshape(len(discs), trials)
