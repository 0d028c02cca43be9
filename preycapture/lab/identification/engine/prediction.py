"""What a predictor hands to the engine, and what was measured.

An item is something whose error is predicted: a kind of prey, or one axis of a replayed strike.

    error = mean + loadings · a member's scores + regressors · unknowns + model error + noise
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.unknowns import (
    AIM,
    CONTRAST_AIM,
    DELAY,
    FAINT,
    OF_FAINT_PREY,
    Covariates,
    Unknown,
    named,
)

LEAST_ERROR_DEG = 0.05  # assumed: no prediction is closer, however many strikes there are
DELAY_STEP_MS = 20.0  # between the components of a mixture over delays
DELAY_MARGIN_MS = 100.0  # they reach this far beyond the range, so that the range cannot decide

_MEMBERS, _COPIES = 2000, (3, 100)  # each draw is taken with several values of a bounded unknown
_BANDWIDTH = 0.1  # of the normal kernel about those values, in half ranges
# This share of its prior lies above the range, up to so many ranges. Without it, LN retinas that
# are half as slow again as the range allows are called LfN: scripts/check_inference.py forms.
_TAIL, _TAIL_END = 0.08, 2.5
_GOLDEN = (5**0.5 - 1) / 2


class Component(NamedTuple):
    """One component of a mixture over what does not act linearly: the size of the candidate's own
    scatter, or the moment at which the animal looked."""

    log_prior: float
    mean_deg: np.ndarray  # (items,) over the family
    loadings_deg: np.ndarray  # (items, principal components)
    covariates: Covariates
    scatter_deg: np.ndarray  # (items,) the SD of one member's strikes
    is_silent: np.ndarray  # (draws, items)
    delay_ms: float = 0.0  # that `mean_deg` already holds
    is_in_range: bool = True


@dataclass(frozen=True)
class Prediction:
    """The engine's variables are, in order: the model errors and the unknowns, each of which has a
    standard normal prior, and the `scores` of a member."""

    draws: pd.DataFrame  # each draw's settings; one row without columns if there is no family
    draw_scores: np.ndarray  # (draws, principal components), each with an SD near 1
    unknowns: list[Unknown]
    components: list[Component]
    model_error_deg: np.ndarray  # (items, patterns) by which the means may be wrong, each one SD
    kurtosis: float = 3.0  # of the candidate's own scatter; infinite if that is not to be tested
    fit_slack: float = 0.0  # the share of the loadings that only the test of fit allows as error
    tempering: float = 1.0  # the power to which the evidence is raised

    def of_draws(self, is_kept: np.ndarray) -> "Prediction":
        """That of a part of the family."""
        parts = [one._replace(is_silent=one.is_silent[is_kept]) for one in self.components]
        draws, scores = self.draws[is_kept], self.draw_scores[is_kept]
        return replace(self, draws=draws, draw_scores=scores, components=parts)

    @property
    def normals(self) -> int:
        """How many of the variables have normal priors."""
        return self.model_error_deg.shape[1] + len(self.unknowns)

    @property
    def usual(self) -> Component:
        """The middle one of the most probable components."""
        top = max(one.log_prior for one in self.components)
        tied = [one for one in self.components if one.log_prior == top]
        return tied[len(tied) // 2]

    @cached_property
    def is_unseen(self) -> np.ndarray:
        """For each item, whether the whole family is silent."""
        return np.all([one.is_silent.all(axis=0) for one in self.components], axis=0)

    @cached_property
    def scores(self) -> np.ndarray:
        """A row for each member: a draw, with a value of any bounded unknown as its last score.
        Member m is draw m modulo their number."""
        if not any(one.is_bounded for one in self.unknowns):
            return self.draw_scores
        draws = len(self.draw_scores)
        copies = int(np.clip(_MEMBERS // draws, *_COPIES))
        shares = (np.arange(copies)[:, None] + (0.5 + _GOLDEN * np.arange(draws)) % 1) / copies
        even = (np.interp(shares.ravel(), [0, 1 - _TAIL, 1], [0, 1, _TAIL_END]) - 0.5) * 12**0.5
        return np.vstack([np.tile(self.draw_scores.T, copies), even]).T

    @property
    def scores_in_range(self) -> np.ndarray:
        """Whether each member's bounded unknown is within its range."""
        is_bounded = self.scores.shape[1] > self.draw_scores.shape[1]
        return self.scores[:, -1] <= 3**0.5 if is_bounded else np.ones(len(self.scores), bool)

    @cached_property
    def to_unknowns(self) -> np.ndarray:
        """The matrix that takes the variables to each unknown's distance from its centre."""
        matrix = np.zeros((len(self.unknowns), self.normals + self.scores.shape[1]))
        for at, one in enumerate(self.unknowns):
            width = _BANDWIDTH if one.is_bounded else 1.0
            matrix[at, self.model_error_deg.shape[1] + at] = width * one.half_range
            if one.is_bounded:
                matrix[at, -1] = one.half_range / 3**0.5
        return matrix

    def linear(self, one: Component, item: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The errors at these items when all variables are zero, and the design matrix."""
        columns = regressors(self.unknowns, one.covariates)[item]
        design = columns @ self.to_unknowns
        design[:, : self.model_error_deg.shape[1]] = self.model_error_deg[item]
        design[:, self.normals :][:, : self.draw_scores.shape[1]] = one.loadings_deg[item]
        return one.mean_deg[item] + columns @ [own.centre for own in self.unknowns], design


class Summary(NamedTuple):
    """Sufficient statistics of one animal, in experiments that show each item equally often."""

    item: np.ndarray
    strikes: np.ndarray  # (items,)
    noise_scale: np.ndarray  # (items,)
    mean_deg: np.ndarray  # (experiments, items)
    squares_deg2: np.ndarray  # about that mean

    def take(self, experiments: np.ndarray) -> "Summary":
        return Summary(*self[:3], self.mean_deg[experiments], self.squares_deg2[experiments])


class Observations(NamedTuple):
    """A value for each measured error."""

    item: np.ndarray
    error_deg: np.ndarray
    animal: np.ndarray  # numbered from 0
    noise_scale: np.ndarray  # the motor noise at this prey, over the animal's usual one

    def by_animal(self, keep: np.ndarray) -> dict[int, np.ndarray]:
        """The rows that are kept, for each animal that has any."""
        rows = np.flatnonzero(keep)
        rows = rows[np.argsort(self.animal[rows], kind="stable")]
        animals, starts = np.unique(self.animal[rows], return_index=True)
        return dict(zip(animals.tolist(), np.split(rows, starts[1:]), strict=False))

    def summary(self, rows: np.ndarray) -> Summary:
        item, place, count = np.unique(self.item[rows], return_inverse=True, return_counts=True)
        mean_deg = np.bincount(place, self.error_deg[rows]) / count
        squares = np.bincount(place, (self.error_deg[rows] - mean_deg[place]) ** 2)
        scale = np.bincount(place, self.noise_scale[rows]) / count
        return Summary(item, count, scale, mean_deg[None], squares[None])


def regressors(unknowns: list[Unknown], covariates: Covariates) -> np.ndarray:
    """What one unit of each unknown adds to the error, as (items, unknowns)."""
    return np.column_stack([unknown.regressor(covariates) for unknown in unknowns])


def covariates_of(prey: pd.DataFrame) -> Covariates:
    """For errors along the path of prey that keeps its speed."""
    return Covariates(
        per_ms=-prey["speed_deg_s"].to_numpy() / 1000,
        along=np.ones(len(prey)),
        length_deg=(prey["size_deg"] * prey["elongation"]).to_numpy(),
        faintness=np.log(prey["contrast"].abs().fillna(1.0).to_numpy()) / np.log(FAINT),
    )


def telling_unknowns(unknowns: list[Unknown], prey: pd.DataFrame) -> list[Unknown]:
    """The unknowns that these prey say something of: black prey say nothing of faint ones."""
    if covariates_of(prey).faintness.any():
        return unknowns
    return [one for one in unknowns if one.name not in OF_FAINT_PREY]


def like_lengths_deg(prey: pd.DataFrame) -> np.ndarray:
    """What an aim point might follow besides the prey's length, as (prey, 2): the parts of its
    width, and of the square root of its length, that are not in proportion to that length."""
    length_deg = covariates_of(prey).length_deg
    width_deg = prey["size_deg"] * (1 - prey["elongation"] / prey["elongation"].mean())
    root_deg = np.sqrt(length_deg * length_deg.mean())
    line = np.column_stack([np.ones(len(prey)), length_deg])
    return np.column_stack([width_deg, root_deg - line @ np.linalg.lstsq(line, root_deg)[0]])


def other_aims_deg(
    unknowns: list[Unknown], covariates: Covariates, like_lengths: np.ndarray
) -> np.ndarray:
    """The model errors of an aim point that follows each column of `like_lengths`. It would
    otherwise pass for gain control."""
    aims = [named(unknowns, AIM), named(unknowns, CONTRAST_AIM)]
    sds = [(one.high - one.low) / 2 for one in aims]
    each = (covariates._replace(length_deg=column) for column in like_lengths.T)
    errors_deg = np.hstack([regressors(aims, own) * sds for own in each])
    return errors_deg[:, np.abs(errors_deg).max(axis=0) > 1e-3]


def over_delays(
    components: list[Component], unknowns: list[Unknown]
) -> tuple[list[Component], list[Unknown]]:
    """A delay that bends the errors, as a mixture of components that are DELAY_STEP_MS apart.
    What is left of the delay as an unknown is its part within one step."""
    delay, half_ms, kept = named(unknowns, DELAY), DELAY_STEP_MS / 2, []
    for one in components:
        away_ms = abs(one.delay_ms - delay.centre)
        beyond_ms = away_ms - delay.half_range - half_ms
        if beyond_ms <= DELAY_MARGIN_MS:
            log_prior = -((away_ms / max(delay.half_range, half_ms)) ** 2) / 2
            kept.append(one._replace(log_prior=log_prior, is_in_range=beyond_ms <= 0))
    total = special.logsumexp([one.log_prior for one in kept])
    within = delay._replace(low=-half_ms, high=half_ms)
    return (
        [one._replace(log_prior=one.log_prior - total) for one in kept],
        [within if one is delay else one for one in unknowns],
    )


def smoothing_deg(one: Component, unknowns: list[Unknown]) -> np.ndarray:
    """Model errors that fill the gaps between a finite number of draws, as the kernel of a density
    estimate does. Without them, very many strikes would fit no draw."""
    columns = regressors(unknowns, one.covariates)
    explained = columns @ np.linalg.lstsq(columns, one.loadings_deg, rcond=1e-9)[0]
    axes, strengths, _ = np.linalg.svd(one.loadings_deg - explained, full_matrices=False)
    return (axes * strengths)[:, :6] * len(one.is_silent) ** -0.25
