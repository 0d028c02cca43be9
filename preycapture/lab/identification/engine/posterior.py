"""What the strikes say about each animal's unknowns, and about each setting of a family."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.engine.evidence import AnimalEvidence, likelihood, silence
from preycapture.lab.identification.engine.prediction import Prediction
from preycapture.lab.identification.unknowns import DELAY, Unknown

COLUMNS = ["parameter", "range_low", "range_high", "low", "median", "high", "status"]

_FEWEST_DRAWS = 20  # that carry the weight, for quantiles to mean anything
_SHARES = (0.05, 0.5, 0.95)
_NARROW = 0.6  # of the prior's interval


class Posterior(NamedTuple):
    """Of one animal."""

    unknowns: np.ndarray  # their means
    unknowns_sd: np.ndarray
    noise_deg: float
    fitted_deg: np.ndarray  # at each item of its summary
    by_draw: np.ndarray

    @classmethod
    def of(cls, evidence: AnimalEvidence) -> "Posterior":
        prediction, summary = evidence.prediction, evidence.summary
        scores, matrix = prediction.scores, prediction.to_unknowns
        centres = np.array([one.centre for one in prediction.unknowns])
        is_delay = np.array([one.name == DELAY.name for one in prediction.unknowns])
        shares = special.softmax(evidence.log_joint[..., 0])
        cells, rows = np.argwhere(shares > 1e-3 * shares.max()), []
        for at, level in cells:
            one, noise_deg = prediction.components[at], evidence.noise_deg[level]
            form = likelihood(prediction, one, summary, noise_deg)
            log_prior = silence(prediction, one, summary)
            (mean,), (covariance,), by_member = form.moments(scores, log_prior)
            values = centres + np.where(is_delay, one.delay_ms, 0) + matrix @ mean
            square = values**2 + (matrix @ covariance * matrix).sum(axis=1)
            offset_deg, design = prediction.linear(one, summary.item)
            by_draw = by_member.reshape(-1, len(prediction.draws)).sum(axis=0)
            rows.append((values, square, noise_deg, offset_deg + design @ mean, by_draw))
        values, square, noise_deg, fitted_deg, by_draw = (
            np.average(own, axis=0, weights=shares[tuple(cells.T)])
            for own in zip(*rows, strict=True)
        )
        sd = np.sqrt(np.maximum(square - values**2, 1e-12))
        return cls(values, sd, float(noise_deg), fitted_deg, by_draw)


def intervals(
    prediction: Prediction, animals: list[Posterior], unknowns: list[Unknown]
) -> pd.DataFrame:
    """A row for each setting and unknown, with its central 90% interval. With several animals,
    that is the interval for one of them picked at random."""
    if not animals:
        return pd.DataFrame(columns=COLUMNS)
    rows, by_draw = [], sum(one.by_draw for one in animals) / np.float64(len(animals))
    is_resolved = 1 / np.sum(by_draw**2) >= min(_FEWEST_DRAWS, len(prediction.draws) / 2)
    for key, column in prediction.draws.select_dtypes("number").items():
        values = column.to_numpy(float)
        interval = np.quantile(values, _SHARES, weights=by_draw, method="inverted_cdf")
        # In ranks, so that a range in the logarithm is judged like any other.
        share = np.mean((values >= interval[0]) & (values <= interval[2])) / 0.9
        status = _status(share) if is_resolved else "too few draws"
        rows.append((key, values.min(), values.max(), *interval, status))
    for at, unknown in enumerate(unknowns):
        means, sds = np.array([(one.unknowns[at], one.unknowns_sd[at]) for one in animals]).T
        grid = np.linspace((means - 4 * sds).min(), (means + 4 * sds).max(), 801)
        interval = np.interp(_SHARES, special.ndtr((grid[:, None] - means) / sds).mean(1), grid)
        prior_sd = unknown.half_range
        if unknown.is_bounded:
            interval, prior_sd = interval.clip(unknown.low), prior_sd / 3**0.5
        status = _status(np.median(sds) / prior_sd)
        rows.append((unknown.name, unknown.low, unknown.high, *interval, status))
    return pd.DataFrame(rows, columns=COLUMNS)


def _status(share_of_prior: float) -> str:
    return "narrowed" if share_of_prior < _NARROW else "left open"
