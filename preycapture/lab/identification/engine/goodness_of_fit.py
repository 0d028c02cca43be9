"""Could some member of a family, with its unknowns in range, have made these strikes at all?
A weight only compares candidates with each other."""

import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.engine.evidence import UNSEEN_SHARE, AnimalEvidence, likelihood
from preycapture.lab.identification.engine.prediction import Observations, Prediction, covariates_of
from preycapture.lab.identification.unknowns import Unknown

FALSE_ALARMS = 0.01  # a candidate with a smaller p does not fit

_FEWEST_ALONE = 30  # errors for an animal to be tested by itself
_LIKELY_MEMBERS = 300  # among which the best one in range is sought
_SCATTER_SLACK = 1.2  # assumed: a candidate's simulated scatter may be too large by this factor


class Misfit(NamedTuple):
    p: float  # over all tests, by Bonferroni's bound
    reason: str  # empty if the candidate fits


def out_of_range(unknowns: list[Unknown], animals: pd.DataFrame) -> Misfit:
    """The p of the estimate that lies most clearly outside its range, and the reason to give."""
    beyond_sds = {}
    for one in unknowns:
        beyond = (animals[one.name] - one.centre).abs() - one.half_range
        beyond_sds[one.words] = (beyond / animals[one.se_name]).max()
    worst = max(beyond_sds, key=beyond_sds.__getitem__)
    p = special.ndtr(-beyond_sds[worst]) * len(unknowns) * len(animals)
    return Misfit(float(p), f"it needs {worst} outside the range")


def misfit(
    prediction: Prediction,
    seen: Observations,
    errors: pd.DataFrame,
    trends: np.ndarray,
    outside: Misfit,
) -> Misfit:
    """The worst of four tests.

    `errors` has each error's `fitted_deg`, `in_range_deg` and `noise_deg`, which are NaN where the
    family is silent. `trends` holds, for each item, the patterns to look for in the residuals.
    `outside` is the test of the estimates themselves, which even a few strikes can fail.
    """
    heard = ~prediction.is_unseen[seen.item]
    silent = "it is silent at prey that was struck"
    if not heard.any():
        return Misfit(0.0, silent)
    animals, model_error_deg = seen.by_animal(heard), _with_slack(prediction).model_error_deg
    scatters_deg = [one.scatter_deg for one in prediction.components]
    sd_deg = np.hypot(np.median(scatters_deg, axis=0)[seen.item], errors["noise_deg"].to_numpy())

    def curves_p(predicted_deg: pd.Series) -> float:
        left = (seen.error_deg - predicted_deg.to_numpy()) / sd_deg

        def p(rows: np.ndarray, fitted: int) -> float:
            item, sd = seen.item[rows], sd_deg[rows, None]
            patterns = trends[item, : max(len(rows) // 6, 3)] / sd
            shared = patterns.T @ (model_error_deg[item] / sd)
            return _score_test(left[rows], patterns, shared, len(rows) - fitted)

        together = p(np.flatnonzero(heard), len(animals))
        alone = [p(rows, 1) for rows in animals.values() if len(rows) >= _FEWEST_ALONE]
        if len(animals) == 1 or not alone:
            return together
        return min(2 * together, 2 * len(alone) * min(alone))

    # Motor noise can add to a candidate's scatter, but never take from it.
    left = (seen.error_deg - errors["fitted_deg"]) / np.min(scatters_deg, axis=0)[seen.item]
    freedom = heard.sum() - len(animals) * (len(prediction.unknowns) + 1)
    worth = 2 / (max(prediction.kurtosis, 3) - 1)  # with heavy tails, a strike says less of the SD
    squares = _SCATTER_SLACK**2 * (left**2).sum()
    scatter_p = special.chdtr(worth * freedom, worth * squares) if worth * freedom > 0 else 1.0
    silence_p = special.bdtrc((~heard).sum() - 1, len(heard), UNSEEN_SHARE)
    departs = curves_p(errors["fitted_deg"]) < FALSE_ALARMS
    why = "the errors depart from its curves" if departs else outside.reason
    p, reason = min(  # each is divided by its share of the false alarms
        (curves_p(errors["in_range_deg"]) / 0.6, why),
        (outside.p / 0.2, why),
        (scatter_p / 0.1, "the strikes scatter less than its own"),
        (silence_p / 0.1, silent),
    )
    return Misfit(min(float(p), 1.0), reason if p < FALSE_ALARMS else "")


def best_in_range_deg(evidence: AnimalEvidence) -> np.ndarray:
    """The errors, by item, of the likeliest member whose unknowns are within their ranges."""
    prediction, summary = _with_slack(evidence.prediction), evidence.summary
    log_joint, scores, tries = evidence.log_joint[..., 0], prediction.scores, []
    first, count = prediction.model_error_deg.shape[1], len(prediction.unknowns)
    order = np.argsort(-log_joint.max(axis=1), kind="stable")
    for at in [at for at in order if prediction.components[at].is_in_range][:3]:
        one, noise_deg = prediction.components[at], evidence.noise_deg[log_joint[at].argmax()]
        (a,), (b,), (c,) = likelihood(prediction, one, summary, noise_deg).integrated(first)
        pull = b[:count] - scores @ a[count:, :count]
        rest = c + ((scores @ a[count:, count:] - 2 * b[count:]) * scores).sum(axis=1)
        rest[~prediction.scores_in_range] = np.inf
        silent = np.resize(one.is_silent[:, summary.item] @ summary.strikes, len(scores))
        # A normal prior with the variance of the ranges shows which members are worth solving.
        rough = rest - (pull @ np.linalg.inv(a[:count, :count] + 3 * np.eye(count)) * pull).sum(1)
        likely = np.argsort(rough + silent)[:_LIKELY_MEMBERS]
        cost, within = least_in_box(a[:count, :count] + 1e-6 * np.eye(count), pull[likely])
        cost += rest[likely]
        best = (cost + silent[likely]).argmin()  # prefer members that fire
        offset_deg, design = prediction.linear(one, summary.item)
        variables = np.append(within[best], scores[likely[best]])
        tries.append((cost[best], offset_deg + design[:, first:] @ variables))
    return min(tries, key=lambda found: found[0])[1]


def least_in_box(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row of `b`, the least z·az − 2b·z with every z within ±1, and that z. Each z is
    either at an end or free, and there are few enough to try every such choice."""
    ends = np.array(list(itertools.product((0.0, -1.0, 1.0), repeat=len(a))))[..., None]
    is_free = (ends == 0) & (ends == 0).swapaxes(1, 2)
    inverse = np.where(is_free, np.linalg.inv(np.where(is_free, a, np.eye(len(a)))), 0)
    z = (ends + inverse @ (b.T - a @ ends)).clip(-1, 1)  # (choices, variables, rows)
    cost = ((a @ z - 2 * b.T) * z).sum(axis=1)
    return cost.min(axis=0), z[cost.argmin(axis=0), :, np.arange(len(b))]


def trends_of(prey: pd.DataFrame) -> np.ndarray:
    """Smooth patterns over the prey, the simplest first."""
    x, y = np.log(prey["size_deg"].to_numpy() / 4), np.sqrt(prey["speed_deg_s"].to_numpy()) / 3
    faint, long = covariates_of(prey).faintness, np.log(prey["elongation"].to_numpy())
    cubic = [x**i * y ** (degree - i) for degree in range(4) for i in range(degree + 1)]
    mixed = [faint * y, faint * x, long * y, long * faint]
    return independent(np.column_stack([*cubic[:3], faint, long, *cubic[3:], *mixed]))


def independent(columns: np.ndarray) -> np.ndarray:
    """Each column less what those before it hold, without those that add nothing."""
    basis = np.empty((len(columns), 0))
    for column in columns.T:
        left = column - basis @ (basis.T @ column)
        if np.linalg.norm(left) > 1e-6 * np.linalg.norm(column):
            basis = np.column_stack([basis, left / np.linalg.norm(left)])
    return basis * np.sqrt(len(columns))


def _with_slack(prediction: Prediction) -> Prediction:
    if not prediction.fit_slack:
        return prediction
    slack_deg = prediction.fit_slack * prediction.usual.loadings_deg
    return replace(prediction, model_error_deg=np.hstack([prediction.model_error_deg, slack_deg]))


def _score_test(left: np.ndarray, trends: np.ndarray, shared: np.ndarray, freedom: int) -> float:
    """The p of any of these trends in the residuals `left`. The variance comes from the residuals
    themselves, since an animal's noise need be neither normal nor even. `shared` is what each
    model error adds to each trend's score."""
    strengths, axes = np.linalg.eigh(trends.T @ trends)
    axes = axes[:, strengths > 1e-9 * max(strengths.max(), 1e-6)]
    trends, shared, count = trends @ axes, axes.T @ shared, axes.shape[1]
    if not 0 < count < freedom:
        return 1.0
    pulls, score = trends * left[:, None], trends.T @ left
    statistic = score @ np.linalg.pinv(pulls.T @ pulls + shared @ shared.T) @ score
    # Hotelling's distribution, for a covariance that is taken about zero.
    return float(special.betainc((freedom - count) / 2, count / 2, max(1 - statistic / freedom, 0)))
