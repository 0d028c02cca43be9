"""From strikes to a ranking: screen them, choose a predictor, and weigh each candidate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.discs.disc_predictor import (
    longer_flight_s,
    on_screen,
    steady_prediction,
)
from preycapture.lab.identification.discs.lattice import kinds_of_prey
from preycapture.lab.identification.engine.fitting import fitted, log_evidence
from preycapture.lab.identification.engine.goodness_of_fit import trends_of
from preycapture.lab.identification.engine.prediction import (
    Observations,
    Prediction,
    telling_unknowns,
)
from preycapture.lab.identification.floor_predictor import floor_prediction
from preycapture.lab.identification.gain_control import strong_draws
from preycapture.lab.identification.ranking import DECISIVE, Ranking, number_animals
from preycapture.lab.identification.replay.path_predictor import replay_predictions
from preycapture.lab.identification.replay.paths_seen import PathsSeen, both_errors_deg
from preycapture.lab.identification.screening import STRAY, Screening, screened
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.measured import Measured
from preycapture.model.loop.setup import Setup, TrialSettings

BRIEF_S = 0.6  # until prey has been in view this long, a retina still answers its onset

# A size and a speed do not say what free prey did, and the error of that does not average out. So
# they count as this many strikes at most. Calibrated: scripts/check_inference.py flies.
MOST_ROAMING = 100


class Weighed(NamedTuple):
    ranking: Ranking
    strikes: pd.DataFrame  # those that were weighed
    left_out: pd.DataFrame  # with the cause of each
    unknowns: list[Unknown]  # those that these strikes say something of
    notes: list[str]
    measured: Measured | None = None


class Contestant(NamedTuple):
    """One candidate's prediction, and the errors as it counts them."""

    setup: Setup
    prediction: Prediction
    item: np.ndarray
    error_deg: np.ndarray
    trends: np.ndarray


def weigh_angles(
    strikes: pd.DataFrame,
    candidates: Candidates,
    unknowns: list[Unknown],
    roams: bool,
    work: Work,
) -> Weighed:
    """The ranking for a table of angles. `roams` says that the prey may have walked freely."""
    found = screened(strikes, strikes["error_along_deg"].to_numpy()[None], trends_of(strikes)[None])
    strays = strikes[found.is_stray].replace("", np.nan).dropna(axis=1, how="all")
    unknowns = telling_unknowns(unknowns, strikes)
    strikes = strikes[~found.is_stray].reset_index(drop=True)
    tempering = min(MOST_ROAMING / len(strikes), 0.5) if roams else 1.0
    cases = _by_kind(strikes, candidates.setups, unknowns, work, tempering)
    ranking, notes = _with_best_noise(cases, strikes, found, unknowns)
    if len(strays):
        notes.append(f"Left out, and listed in left_out.csv: {len(strays):,} {STRAY}.")
    return Weighed(ranking, strikes, strays.assign(cause=STRAY), unknowns, notes)


def weigh_paths(
    measured: Measured, candidates: Candidates, unknowns: list[Unknown], work: Work
) -> Weighed:
    paths, angles = PathsSeen.of(measured), measured.angles
    found = screened(angles, both_errors_deg(angles), paths.trends.reshape(2, len(angles), -1))
    if found.is_stray.any():
        measured = measured.without(found.is_stray, STRAY)
        paths, angles = PathsSeen.of(measured), measured.angles
    unknowns, setups = telling_unknowns(unknowns, angles), candidates.first
    is_plain = measured.surface == "screen" and not candidates.experiment.arena.background.contrast
    are_discs = is_plain and paths.is_steady and np.quantile(paths.watched_s, 0.1) >= BRIEF_S
    if are_discs:
        # Their size, speed and contrast say all, and the predictor for discs has far more draws.
        settle_s = min(round(4 * float(np.median(paths.watched_s))) / 4, 1.5)
        timing = TrialSettings(settle_s=settle_s, duration_s=settle_s + 1, max_strikes=1)
        shown = {name: [replace(setup, trial=timing)] for name, setup in setups.items()}
        cases = _by_kind(angles.assign(speed_deg_s=paths.speed_deg_s), shown, unknowns, work)
    else:
        seen = np.arange(2 * len(angles)), both_errors_deg(angles).ravel(), paths.trends
        predictions = replay_predictions(setups, measured, paths, unknowns, work)
        cases = {name: Contestant(setups[name], own, *seen) for name, own in predictions.items()}
    ranking, notes = _with_best_noise(cases, angles, found, unknowns)
    if are_discs:
        notes.append("The prey kept their course and speed, so they are read as discs.")
    return Weighed(ranking, angles, measured.left_out, unknowns, notes, measured)


def _by_kind(
    strikes: pd.DataFrame,
    candidates: dict[str, list[Setup]],
    unknowns: list[Unknown],
    work: Work,
    tempering: float = 1.0,
) -> dict[str, Contestant]:
    prey, item = kinds_of_prey(strikes)
    trends, cases = trends_of(prey), {}
    for name, setups in candidates.items():
        error_deg = strikes["error_along_deg"]
        if setups[0].arena.is_screen:
            prediction = steady_prediction(on_screen(setups, prey, work), prey, unknowns)
            flight_s = longer_flight_s(setups[0], strikes["distance_mm"])
            error_deg = error_deg + flight_s * strikes["speed_deg_s"]
        else:
            prediction = floor_prediction(setups, prey, unknowns, work)
        prediction = replace(prediction, tempering=tempering)
        cases[name] = Contestant(setups[0], prediction, item, error_deg.to_numpy(), trends)
    return cases


def _with_best_noise(
    cases: dict[str, Contestant], strikes: pd.DataFrame, found: Screening, unknowns: list[Unknown]
) -> tuple[Ranking, list[str]]:
    """The ranking and its notes. The motor noise is even, unless uneven noise gives decisively
    more evidence, since a candidate's own scatter may explain what the screening found."""
    even = ranked(cases, strikes, np.ones(len(strikes)), unknowns)
    if found.is_uneven:
        uneven = ranked(cases, strikes, found.noise_scale[~found.is_stray], unknowns)
        gain = uneven.table["log_evidence"][0] - even.table["log_evidence"][0]
        if gain > special.logit(DECISIVE):
            return uneven, found.notes
    return even, []


def ranked(
    cases: dict[str, Contestant],
    strikes: pd.DataFrame,
    noise_scale: np.ndarray,
    unknowns: list[Unknown],
) -> Ranking:
    """`noise_scale` is the motor noise at each strike, over the animal's usual one."""
    animal, count = number_animals(strikes)[0], len(strikes)
    fits, strong = {}, {}
    for name, (setup, prediction, item, error_deg, trends) in cases.items():
        whose, scales = np.resize(animal, len(item)), np.resize(noise_scale, len(item))
        seen = Observations(item, error_deg, whose, scales)
        fits[name] = fitted(prediction, seen, trends, unknowns)
        # Back from the errors as this candidate counts them, with its tongue's flight, to ours.
        fits[name].error_deg[:count] += strikes["error_along_deg"].to_numpy() - error_deg[:count]
        is_strong = strong_draws(setup, prediction.draws)
        if not is_strong.all():
            strong[name] = log_evidence(prediction.of_draws(is_strong), seen)
    return Ranking.of(fits, strong, strikes)
