"""What a family predicts for measured paths, from its draws' replayed aims."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from preycapture.lab.identification.candidates import draws_of
from preycapture.lab.identification.engine.prediction import (
    DELAY_MARGIN_MS,
    DELAY_STEP_MS,
    LEAST_ERROR_DEG,
    Component,
    Prediction,
    other_aims_deg,
    over_delays,
    smoothing_deg,
)
from preycapture.lab.identification.replay.aims import Aims, Looks, aims, policy_of
from preycapture.lab.identification.replay.paths_seen import PathsSeen
from preycapture.lab.identification.unknowns import DELAY, Unknown, named
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.measured import Measured
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup

# Where prey turn or stop, the whole evidence names the wrong family too often, even with 800
# draws. Calibrated on reversing discs: scripts/check_inference.py replays.
TEMPERING = 0.5

_SHOWINGS = 60_000  # of one path to one draw, for each family
_FEWEST_DRAWS, _MOST_DRAWS = 48, 256
_REPEATS = 32  # of an agent without a family
_LEAST_SCATTER_DEG = 2 * LEAST_ERROR_DEG
_BLIND_DEG = 10.0  # the scatter of a family that saw nothing
_QUIET = 0.25  # the share of the draws that has a scatter of its own
_MOST_AXES = 10  # principal components in which the draws differ; the rest counts as scatter


def replay_predictions(
    setups: Mapping[str, Setup],
    measured: Measured,
    paths: PathsSeen,
    unknowns: list[Unknown],
    work: Work,
) -> dict[str, Prediction]:
    draws = int(np.clip(_SHOWINGS // len(paths.frames), _FEWEST_DRAWS, _MOST_DRAWS))
    repeats, delay = pd.DataFrame(index=range(_REPEATS)), named(unknowns, DELAY)
    members = {
        name: (setup, draws_of(setup.agent, draws) if setup.agent.family.keys else repeats)
        for name, setup in setups.items()
    }
    lags_ms = [1000 * policy_of(one.agent).lag_s(one.agent.body) for one in setups.values()]
    late = math.ceil((DELAY_MARGIN_MS - min(lags_ms) - delay.low) / DELAY_STEP_MS)
    early = round((max(lags_ms) + delay.high + DELAY_MARGIN_MS) / DELAY_STEP_MS)
    looks = Looks(max(late, 0), max(early, 1) + 2)
    found = aims(members, measured, paths.frames, looks, work)
    return {
        name: _prediction(setup.agent, own, found.pop(name), looks.late, paths, unknowns)
        for name, (setup, own) in members.items()
    }


def _prediction(
    agent: AgentSettings,
    draws: pd.DataFrame,
    found: Aims,
    late: int,
    paths: PathsSeen,
    unknowns: list[Unknown],
) -> Prediction:
    """`late` of the looks come after the launch."""
    is_family, lag_ms = bool(agent.family.keys), 1000 * policy_of(agent).lag_s(agent.body)
    error_deg = found.error_deg.reshape(*found.error_deg.shape[:2], -1)
    mean_deg, scores, loadings_deg, scatter_deg, quiet_deg = _smoothed(error_deg, is_family)
    is_silent = np.isnan(error_deg) if is_family else np.isnan(error_deg).all(1, keepdims=True)
    is_silent &= (paths.covariates.along > 0) | is_silent.all(axis=(0, 1))  # once for each strike
    before_ms = (np.arange(len(mean_deg)) - late) * DELAY_STEP_MS  # each look, before the launch
    extrapolates = policy_of(agent).extrapolate
    if extrapolates:
        per_ms = -found.drift_deg_s.reshape(mean_deg.shape) / 1000
    else:
        seen_deg = np.where(scatter_deg < _BLIND_DEG, mean_deg, np.nan)
        per_ms = np.nan_to_num(np.gradient(seen_deg, DELAY_STEP_MS, axis=0))

    def mixture(scatter_deg: np.ndarray, share: float) -> tuple[list[Component], list[Unknown]]:
        """The components for each look, which hold this share of the prior, and the unknowns."""
        each = [
            Component(
                log_prior=0.0,
                mean_deg=mean_deg[look],
                loadings_deg=loadings_deg[look],
                covariates=paths.covariates._replace(per_ms=per_ms[look]),
                scatter_deg=scatter_deg[look],
                is_silent=is_silent[look],
                delay_ms=before_ms[look] - lag_ms,
            )
            for look in range(len(mean_deg))
        ]
        left = unknowns
        if extrapolates:
            # When it looked is one unknown, and how far it falls short of allowing for it another.
            earliest_ms = max(lag_ms + named(unknowns, DELAY).high, 0) + DELAY_STEP_MS / 2
            each = each[late : late + int(earliest_ms / DELAY_STEP_MS) + 1]
            each = [one._replace(log_prior=-np.log(len(each)), delay_ms=0.0) for one in each]
        else:
            each, left = over_delays(each, unknowns)
        return [one._replace(log_prior=one.log_prior + np.log(share)) for one in each], left

    # A turn upsets some draws and not others. Without this, a steady animal would be held against
    # its own family, and a retina with weak gain control would be named as one with none.
    has_quiet = np.mean(np.minimum(scatter_deg, 3) ** 2 - np.minimum(quiet_deg, 3) ** 2) > 0.04
    components, left = mixture(scatter_deg, 1 - _QUIET if has_quiet else 1.0)
    if has_quiet:
        components += mixture(quiet_deg, _QUIET)[0]
    made = Prediction(draws[: len(scores)], scores, left, components, paths.model_error_deg, np.inf)
    patterns = [paths.model_error_deg, smoothing_deg(made.usual, left)]
    patterns.append(other_aims_deg(unknowns, paths.covariates, paths.like_lengths_deg))
    return replace(
        made,
        model_error_deg=np.column_stack(patterns),
        # Hundreds of different paths show more of a retina than so few draws can all match.
        fit_slack=len(scores) ** -0.125,
        tempering=TEMPERING if is_family and not paths.is_steady else 1.0,
    )


def _smoothed(error_deg: np.ndarray, is_family: bool) -> tuple[np.ndarray, ...]:
    """The family's mean error, the draws' scores and their loadings, and the scatter about what
    those give: of all the draws, and of the quietest.

    A draw sees each path once, so its aim holds the luck of its mosaic and its spikes. What many
    strikes have in common is the draw's own, and the rest is scatter.
    """
    is_heard, (_, draws, items) = ~np.isnan(error_deg), error_deg.shape
    heard = is_heard.sum(axis=1)
    mean_deg = np.nansum(error_deg, axis=1) / np.maximum(heard, 1)
    about_deg = np.where(is_heard, error_deg - mean_deg[:, None].astype(np.float32), 0)
    axes = min(_MOST_AXES, draws // 8, items // 8) if is_family else 0
    # A few erratic strikes must not choose the axes.
    scaled = (look / np.hypot(look.std(axis=0), 0.3) for look in about_deg[::3])
    alike = sum(look @ look.T for look in scaled)
    scores = np.linalg.eigh(alike)[1][:, ::-1][:, :axes] * draws**0.5
    loadings_deg = scores.T @ about_deg / draws
    left_deg2 = np.where(is_heard, about_deg - scores @ loadings_deg, 0) ** 2

    def scatter_deg(some: np.ndarray) -> np.ndarray:
        freedom = is_heard[:, some].sum(axis=1) * (1 - axes / draws) - 1
        # Where few draws saw the prey, their agreement says little.
        variance = (left_deg2[:, some].sum(axis=1) + (freedom < 4)) / np.maximum(freedom, 1)
        found_deg = np.sqrt(variance + _LEAST_SCATTER_DEG**2).clip(max=0.99 * _BLIND_DEG)
        return np.where(heard, found_deg, _BLIND_DEG)

    order = np.argsort(left_deg2.sum(axis=(0, 2)) / np.maximum(is_heard.sum(axis=(0, 2)), 1))
    quietest = order[: round(_QUIET * draws)] if is_family else order
    scores = scores[: draws if is_family else 1].astype(float)
    loadings_deg = loadings_deg.swapaxes(1, 2).astype(float)
    return mean_deg, scores, loadings_deg, scatter_deg(order), scatter_deg(quietest)
