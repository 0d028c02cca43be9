"""Experiments on animals drawn from two families: how often would `identify` tell them apart?

Experiments that show the same prey equally often share their linear algebra, so hundreds are
weighed at once. An animal's own draw is left out of the families that it is weighed against.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from preycapture.lab.identification.engine.evidence import AnimalEvidence, joint_log_evidence
from preycapture.lab.identification.engine.prediction import Prediction, Summary, regressors
from preycapture.lab.identification.unknowns import DELAY, Unknown
from preycapture.lab.identification.workers import Work
from preycapture.lab.planning.offer import Offer
from preycapture.lab.planning.power_curve import MAX_STRIKES, PowerCurve, Tally, tally

_LADDER = (2, 4, 8, 14, 20, 30, 45, 60, 100, 150, 200, 300, 450, 700, 1000, 1400, MAX_STRIKES)
_EXPERIMENTS, _FEWER_EXPERIMENTS = 800, 240  # for each family and number of strikes
_MOSTLY_SEEING = 0.9  # share of a design's prey at which a draw must strike, to be its animal


class Subjects(NamedTuple):
    """The animals of an experiment."""

    unknowns: list[Unknown]  # each is uniform in its range
    noise_deg: float
    animals: int = 1


def power_curve(
    offer: Offer, subjects: Subjects, wanted: float, seed: int, work: Work
) -> PowerCurve:
    """Against the number of strikes by each animal."""
    is_quick = offer.axes == 1 and subjects.animals == 1
    ladder = _LADDER if is_quick else (*_LADDER[1::2], MAX_STRIKES)
    experiments = _EXPERIMENTS if is_quick else _FEWER_EXPERIMENTS
    each = [(offer, subjects, strikes, experiments, seed) for strikes in ladder]
    found = work.map("Simulating experiments", _tallies, each)
    return PowerCurve.of([one for own in found for one in own], wanted)


def _tallies(
    offer: Offer, subjects: Subjects, strikes: int, experiments: int, seed: int
) -> list[Tally]:
    parts = 2 if strikes < len(offer.prey) else 1  # it then matters which prey are shown
    return [
        tally(truth, strikes, odds)
        for part in range(parts)
        for truth, odds in log_odds(
            offer, subjects, strikes, experiments // parts, seed, part
        ).items()
    ]


def log_odds(
    offer: Offer, subjects: Subjects, strikes: int, experiments: int, *seed: int
) -> dict[str, np.ndarray]:
    """For each family as the truth, the log odds for it in so many experiments. One seed gives the
    same animals whatever the number of strikes."""
    random, prey = np.random.default_rng(seed), len(offer.prey)
    families = list(offer.predictions.values())
    by_truth = [made_up(own, offer, subjects, experiments, random) for own in families]
    draws, true_deg, sd_deg = (np.hstack(own) for own in zip(*by_truth, strict=True))
    shown = np.bincount(np.resize(random.permutation(prey), strikes), minlength=prey)
    item = np.flatnonzero(counts := np.tile(shown, offer.axes))
    counts, sd_deg = counts[item], sd_deg[..., item]
    mean_deg = true_deg[..., item] + sd_deg / np.sqrt(counts) * random.normal(size=sd_deg.shape)
    squares_deg2 = 2 * sd_deg**2 * random.standard_gamma((counts - 1) / 2, sd_deg.shape)
    summaries = [
        Summary(item, counts, np.ones(len(item)), *own)
        for own in zip(mean_deg, squares_deg2, strict=True)
    ]
    if offer.axes > 1:  # every draw misses some paths, and its animal would not strike at those
        families = [_never_silent(family) for family in families]
    first, second = (_log_evidence(family, summaries, draws) for family in families)
    odds = first - second
    return dict(zip(offer.predictions, (odds[:experiments], -odds[experiments:]), strict=True))


def _never_silent(family: Prediction) -> Prediction:
    heard = [one._replace(is_silent=np.zeros_like(one.is_silent)) for one in family.components]
    return replace(family, components=heard)


def _log_evidence(family: Prediction, animals: list[Summary], draws: np.ndarray) -> np.ndarray:
    """The families' draws are paired, so an animal's twin is left out of its rival's too."""
    count = len(family.draws)
    copies = np.arange(0, len(family.scores), count)
    left_out = [own[:, None] % count + copies if count > 1 else None for own in draws]
    each = [AnimalEvidence.of(family, *own) for own in zip(animals, left_out, strict=True)]
    return family.tempering * joint_log_evidence(each, left_out[0])


def made_up(
    family: Prediction,
    offer: Offer,
    subjects: Subjects,
    experiments: int,
    random: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each animal's draw, and the mean and the SD of its errors at each item, as
    (animals, experiments, ...). In half of the experiments all animals are the same but for their
    noise, and in the rest they are unrelated."""
    shape, unknowns = (subjects.animals, experiments), subjects.unknowns
    luck = random.random((*shape, len(unknowns) + 2))
    luck[:, ::2] = luck[0, ::2]
    low, high = np.array([(one.low, one.high) for one in unknowns]).T
    values = low + luck[..., 2:] * (high - low)
    # The component that already holds most of the animal's delay, with ties broken by chance.
    delay_ms = values[..., [one.name for one in unknowns].index(DELAY.name)]
    held_ms = np.array([one.delay_ms for one in family.components])
    away_ms = np.abs(delay_ms[..., None] - held_ms)
    chances = (away_ms == away_ms.min(axis=2, keepdims=True)).astype(float)
    chances = np.cumsum(chances * np.exp([one.log_prior for one in family.components]), axis=2)
    nearest = (chances <= luck[..., :1] * chances[..., -1:]).sum(axis=2)
    delay_ms -= held_ms[nearest]

    draws = np.empty(shape, int)
    mean_deg, sd_deg = np.empty((2, *shape, len(family.is_unseen)))
    for place in np.unique(nearest):
        one, rows = family.components[place], nearest == place
        seen = 1 - one.is_silent[:, : len(offer.prey)].mean(axis=1)
        able = np.flatnonzero(seen >= min(_MOSTLY_SEEING, np.median(seen)))
        draws[rows] = able[(luck[rows, 1] * len(able)).astype(int)]
        mean_deg[rows] = one.mean_deg + family.draw_scores[draws[rows]] @ one.loadings_deg.T
        mean_deg[rows] += values[rows] @ regressors(unknowns, one.covariates).T
        sd_deg[rows] = np.hypot(one.scatter_deg, subjects.noise_deg)
    return draws, mean_deg, sd_deg
