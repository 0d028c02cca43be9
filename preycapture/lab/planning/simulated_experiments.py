"""Experiments on animals drawn from two families: how often would `identify` tell them apart?

Experiments that show the same prey equally often share their linear algebra, so hundreds are
weighed at once.
"""

from typing import NamedTuple

import numpy as np

from preycapture.lab.identification.engine.evidence import AnimalEvidence, joint_log_evidence
from preycapture.lab.identification.engine.prediction import Prediction, Summary, regressors
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.lab.planning.offer import Offer
from preycapture.lab.planning.power_curve import MAX_STRIKES, PowerCurve, tally

_LADDER = (4, 8, 14, 24, 36, 60, 96, 144, 216, 300, 450, 700, 1000, 1400, MAX_STRIKES)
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
    """The power against the number of strikes by each animal."""
    is_alone = subjects.animals == 1
    ladder = _LADDER if is_alone else (*_LADDER[1::2], MAX_STRIKES)
    experiments = _EXPERIMENTS if is_alone else _FEWER_EXPERIMENTS
    each = [(offer, subjects, strikes, experiments, seed) for strikes in ladder]
    found = work.map("Simulating experiments", log_odds, each)
    tallies = [
        tally(truth, strikes, odds)
        for strikes, by_truth in zip(ladder, found, strict=True)
        for truth, odds in by_truth.items()
    ]
    return PowerCurve.of(tallies, wanted)


def log_odds(
    offer: Offer, subjects: Subjects, strikes: int, experiments: int, seed: int
) -> dict[str, np.ndarray]:
    """For each family as the truth, the log odds for it in so many experiments. One seed gives the
    same animals whatever the number of strikes."""
    random, prey = np.random.default_rng(seed), len(offer.prey)
    by_truth = [
        made_up(own.animals, subjects, experiments, random) for own in offer.rivals.values()
    ]
    true_deg, sd_deg = (np.hstack(own) for own in zip(*by_truth, strict=True))
    shown = np.bincount(np.resize(random.permutation(prey), strikes), minlength=prey)
    item = np.flatnonzero(shown)
    counts, sd_deg = shown[item], sd_deg[..., item]
    mean_deg = true_deg[..., item] + sd_deg / np.sqrt(counts) * random.normal(size=sd_deg.shape)
    squares_deg2 = 2 * sd_deg**2 * random.standard_gamma((counts - 1) / 2, sd_deg.shape)
    animals = [
        Summary(item, counts, np.ones(len(item)), *own)
        for own in zip(mean_deg, squares_deg2, strict=True)
    ]

    def evidence(family: Prediction) -> np.ndarray:
        return joint_log_evidence([AnimalEvidence.of(family, own) for own in animals])

    whole, strong = [], []
    for rival in offer.rivals.values():
        whole.append(evidence(rival.whole))
        strong.append(whole[-1] if rival.strong is rival.whole else evidence(rival.strong))
    # An agent is named if its whole family beats what can be ruled out of the other.
    for_first, for_second = whole[0] - strong[1], whole[1] - strong[0]
    odds = np.where(for_first >= for_second, for_first, -for_second)
    return dict(zip(offer.rivals, (odds[:experiments], -odds[experiments:]), strict=True))


def made_up(
    family: Prediction, subjects: Subjects, experiments: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the SD of each animal's errors, as (animals, experiments, discs). In half of the
    experiments all animals are the same but for their noise, and in the rest they are unrelated."""
    usual, unknowns = family.usual, subjects.unknowns
    luck = random.random((subjects.animals, experiments, len(unknowns) + 2))
    luck[:, ::2] = luck[0, ::2]
    seen = 1 - usual.is_silent.mean(axis=1)
    able = np.flatnonzero(seen >= min(_MOSTLY_SEEING, np.median(seen)))
    draws = able[(luck[..., 0] * len(able)).astype(int)]
    scatters_deg = np.array([one.scatter_deg for one in family.components])
    scatter_deg = scatters_deg[(luck[..., 1] * len(scatters_deg)).astype(int)]
    low, high = np.array([(one.low, one.high) for one in unknowns]).T
    mean_deg = usual.mean_deg + family.draw_scores[draws] @ usual.loadings_deg.T
    mean_deg += (low + luck[..., 2:] * (high - low)) @ regressors(unknowns, usual.covariates).T
    return mean_deg, np.hypot(scatter_deg, subjects.noise_deg)
