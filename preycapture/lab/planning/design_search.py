"""The search for the prey that tell two families apart soonest.

A design shows every combination of some sizes, speeds and shapes at two contrasts. Black prey of
three sizes would seem to do as well, but only if the animal's aim and delay follow size exactly as
assumed. It keeps two lengths and two speeds, without which the unknowns explain any animal, and
the test of fit could not fail.
"""

import itertools
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from scipy import special

from preycapture.lab.identification.discs.lattice import KEYS
from preycapture.lab.identification.engine.evidence import likelihood
from preycapture.lab.identification.engine.prediction import Summary
from preycapture.lab.identification.unknowns import Unknown
from preycapture.lab.identification.workers import Work
from preycapture.lab.planning.offer import Catalogue, Offer
from preycapture.lab.planning.power_curve import SETTLED, PowerCurve
from preycapture.lab.planning.prey_grid import PreyGrid
from preycapture.lab.planning.simulated_experiments import Subjects, log_odds, made_up, power_curve
from preycapture.model.loop.setup import Setup, TrialSettings
from preycapture.model.world.screen import Screen

# Assumed to be prey that an animal strikes at.
LEVELS = {
    "size_deg": [2.0, 4.0, 6.0, 12.0],
    "speed_deg_s": [10.0, 16.0, 50.0, 100.0],
    "contrast": [-1.0, -0.25, -0.125],
    "elongation": [1.0, 2.0, 4.0],
}
LONGEST_DEG = 24.0
SEEN_BY = 5 / 6  # of each family, for a disc to be of use

# So brief that the fastest prey stays on a flat screen.
_TIMING = TrialSettings(settle_s=0.75, duration_s=1.25, max_strikes=1)
_MOST_DISCS, _SHORTLIST = 12, 16
_ROUGH = 0.25  # the share of each family's draws that the search uses
_STRIKES = (400, 60, 20)  # designs are compared at the first of these that is not ample


class Searched(NamedTuple):
    grid: PreyGrid
    curve: PowerCurve


def search(
    setups: Mapping[str, Setup],
    pinned: Collection[str],
    unknowns: list[Unknown],
    subjects: Subjects,
    wanted: float,
    seed: int,
    work: Work,
) -> Searched | None:
    """The best design, unless most of one family sees no disc. Arena settings that are `pinned`
    keep the value that they have in `setups`."""
    given = next(iter(setups.values())).arena
    kept = {key: getattr(given, key) for key in pinned if key in Screen.model_fields}
    levels = {key: [kept.pop(key)] if key in kept else own for key, own in LEVELS.items()}
    whole = PreyGrid(levels, kept, _TIMING)
    lengths_deg = whole.discs["size_deg"] * whole.discs["elongation"]
    discs = whole.discs[lengths_deg <= max(LONGEST_DEG, lengths_deg.min())]
    first = whole._replace(levels={key: own[:1] for key, own in levels.items()})
    staged = {name: first.setups(own) for name, own in setups.items()}
    catalogue = Catalogue.of(staged, discs, work, _ROUGH)
    seen = np.flatnonzero(catalogue.seeing().min(axis=1) >= SEEN_BY)
    if not len(seen):
        return None
    chosen = _best(catalogue, seen, unknowns, subjects, seed, work)
    best = Catalogue.of(staged, catalogue.discs.iloc[chosen], work)
    offer = best.offer(np.arange(len(chosen)), unknowns)
    grid = whole._replace(levels={key: sorted(set(offer.prey[key])) for key in KEYS})
    # Another seed, since the search has picked the design that was luckiest with its own.
    return Searched(grid, power_curve(offer, subjects, wanted, seed + 1, work))


def _best(
    catalogue: Catalogue,
    seen: np.ndarray,
    unknowns: list[Unknown],
    subjects: Subjects,
    seed: int,
    work: Work,
) -> np.ndarray:
    """The discs of the best design. All get a rough score, and the best few a true one."""
    offer, designs = catalogue.offer(seen, unknowns), _designs(catalogue, seen)
    alone = subjects._replace(animals=1)
    for strikes in _STRIKES:
        chunks = [designs[at : at + 100] for at in range(0, len(designs), 100)]
        each = [(offer, chunk, alone, strikes, seed) for chunk in chunks]
        rough = np.concatenate(work.map("Searching for a design", _rough_scores, each))
        if rough.max() < 0.9:
            break
    few = [seen[designs[at]] for at in np.argsort(-rough, kind="stable")[:_SHORTLIST]]
    each_one = [(catalogue.offer(own, unknowns), alone, strikes, 800, seed) for own in few]
    tried = work.map("Trying the best designs", log_odds, each_one)
    return few[int(np.argmax([_score(np.array(list(odds.values()))) for odds in tried]))]


def _designs(catalogue: Catalogue, seen: np.ndarray) -> list[np.ndarray]:
    """Each design whose discs are all seen, as their places in `seen`."""
    discs = catalogue.discs.iloc[seen]
    places = {disc: at for at, disc in enumerate(discs.itertuples(index=False, name=None))}
    choices = [
        [own for count in (1, 2, 3) for own in itertools.combinations(np.unique(discs[key]), count)]
        for key in KEYS
    ]
    found: dict[int, list[np.ndarray]] = {}
    for sizes, speeds, contrasts, shapes in itertools.product(*choices):
        shown = [places.get(disc) for disc in itertools.product(sizes, speeds, contrasts, shapes)]
        if len(shown) <= _MOST_DISCS and len(contrasts) <= 2 and None not in shown:
            varied = sum([len(sizes) * len(shapes) > 1, len(speeds) > 1, len(contrasts) > 1])
            found.setdefault(varied, []).append(np.array(shown))
    return found[max(found)]


def _rough_scores(
    offer: Offer, designs: list[np.ndarray], subjects: Subjects, strikes: int, seed: int
) -> list[float]:
    """Each design's score from the mean errors alone, with the noise known and a sample of each
    family. All designs meet the same animals."""
    random, rivals, scores = np.random.default_rng(seed), offer.rivals.values(), []
    families = [own.strong for own in rivals]
    true_deg = np.vstack([made_up(own.animals, subjects, 300, random)[0][0] for own in rivals])
    scatter2 = np.mean([own.usual.scatter_deg**2 for own in families], axis=0)
    sd_deg, luck = np.sqrt(scatter2 + subjects.noise_deg**2), random.standard_normal(true_deg.shape)
    samples = [random.permutation(own.scores)[:1000] for own in families]
    for item in designs:
        se_deg = sd_deg[item] * np.sqrt(len(item) / strikes)
        mean_deg = true_deg[:, item] + se_deg * luck[:, item]
        summary = Summary(item, np.ones(len(item)), se_deg, mean_deg, 0 * mean_deg)
        first, second = (
            likelihood(own, own.usual._replace(scatter_deg=0 * sd_deg), summary, 1.0)
            .integrated(own.normals)
            .averaged(sample, np.zeros(len(sample)))
            for own, sample in zip(families, samples, strict=True)
        )
        if_first, if_second = np.split(first - second, 2)
        scores.append(_score(np.array([if_first, -if_second])))
    return scores


def _score(odds: np.ndarray) -> float:
    """The power for the harder truth, softened so that small gains show, less the risk of a wrong
    verdict."""
    right = special.expit((odds - SETTLED) / 1.5).mean(axis=1)
    wrong = special.expit((-odds - SETTLED) / 0.5).mean(axis=1)
    return float(right.min() - 2 * wrong.max())
