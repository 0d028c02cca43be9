"""`identify` against fresh animals: the figures in docs/methods.md, and its calibrated constants.

Each animal is a new draw from a family, on a seed that `identify` does not use. It strikes in the
closed loop with 1° of motor noise, and has unknowns of its own, anywhere in their ranges.

    python scripts/check_inference.py [STUDY...] [--animals N] [--tracks walking-flies.csv]
"""

import argparse
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import preycapture as pc
from preycapture.lab.identification import weighing
from preycapture.lab.identification.candidates import Candidates, as_drawn, draws_of, records
from preycapture.lab.identification.closed_loop import conditions, slowed
from preycapture.lab.identification.engine.fitting import fitted
from preycapture.lab.identification.engine.prediction import Observations, covariates_of
from preycapture.lab.identification.ranking import Ranking
from preycapture.lab.identification.replay.aims import LOOK_S, Looks, aims
from preycapture.lab.identification.replay.path_predictor import replay_predictions
from preycapture.lab.identification.replay.paths_seen import PathsSeen, replayable
from preycapture.lab.identification.unknowns import ANIMAL_DELAY_MS, with_ranges
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.export import simulate_measured
from preycapture.lab.observations.table import usable
from preycapture.runs.batching import simulate_many
from preycapture.runs.scenario import plan

PAIR = ("ln-pva", "lfn-pva")
DESIGNS: dict[str, dict[str, Any]] = {
    "best": {
        "arena.size_deg": [4, 12],
        "arena.elongation": 2,
        "arena.speed_deg_s": [16, 50, 100],
        "settle_s": 0.75,
    },
    "contrast": {},
    "black": {"arena.size_deg": [2, 4, 8], "arena.speed_deg_s": [12, 24, 54], "arena.contrast": -1},
    "reversing": {"arena.size_deg": [8, 12], "arena.turn_deg": 180, "arena.turn_every_s": 0.6},
}
HABITS = with_ranges([ANIMAL_DELAY_MS, None, None, None])
SEED = 9001
RANDOM = np.random.default_rng(SEED)

Change = Callable[[pd.DataFrame], Any]
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("studies", nargs="*")
parser.add_argument("--animals", type=int, default=100, help="of each kind")
parser.add_argument("--tracks", help="real flies, for the study 'replays'")


@cache
def struck(agent: str, design: str, *pinned: tuple[str, float]) -> list[pd.DataFrame]:
    """Each animal's strikes in 16 trials of each disc, before its noise and its unknowns."""
    setups = Candidates.load("contrast", [agent], DESIGNS[design] | dict(pinned)).setups[agent]
    prey = pd.DataFrame([dict(one.arena) for one in setups])[["contrast", "elongation"]]
    found = []
    for number, values in enumerate(records(draws_of(setups[0].agent, ANIMALS, SEED))):
        own = [replace(one, agent=as_drawn(one.agent, values)) for one in setups]
        log = simulate_many(own, [range(16 * at, 16 * at + 16) for at in range(len(own))], number)
        found.append(usable(log).assign(**log[["setup"]].join(prey, on="setup")))
    return [own for own in found if len(own) >= 6 * len(setups)]  # the rest would not be studied


def habits_deg(prey: pd.DataFrame, **fixed: float) -> np.ndarray:
    values = {one.name: RANDOM.uniform(one.low, one.high) for one in HABITS} | fixed
    return sum(values[one.name] * one.regressor(covariates_of(prey)) for one in HABITS)


def experiment(
    log: pd.DataFrame, strikes: int, change: Change = lambda _: 0, **fixed: float
) -> pd.DataFrame:
    table = log.sample(strikes, replace=True, random_state=RANDOM).reset_index(drop=True)
    table["error_along_deg"] += habits_deg(table, **fixed) + RANDOM.normal(0, 1, strikes)
    table["error_along_deg"] += change(table)
    return table


def show(title: str, rankings: Callable[[str], Iterable[Ranking]], truths: Any = PAIR) -> None:
    """A row of a table, with the percentages for each truth."""
    shares = []
    for truth in truths:
        found = np.array([(one.outcome, one.table["agent"][0]) for one in rankings(truth)])
        is_named, is_true = found[:, 0] == "identified", found[:, 1] == truth
        kinds = is_named & is_true, is_named & ~is_true, found[:, 0] == "none_fits"
        shares.append([len(found), *(100 * own.mean() for own in kinds)])
    cells = (", ".join(f"{round(one, 1):g}" for one in own) for own in zip(*shares, strict=True))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def read(table: pd.DataFrame, **choices: Any) -> Ranking:
    settings = {"settle_s": 0.75} if table["elongation"].max() > 1 else {}
    given = {"scenario": "contrast", "settings": settings} | choices
    return pc.identify(table.drop(columns="setup", errors="ignore"), PAIR, **given)._ranking


def study(
    title: str,
    design: str = "best",
    strikes: int = 300,
    pinned: Iterable[tuple[str, float]] = (),
    truths: Any = PAIR,
    choices: dict[str, Any] | None = None,
    **habits: Any,
) -> None:
    def rankings(truth: str) -> Iterator[Ranking]:
        for log in struck(truth, design, *pinned):
            yield read(experiment(log, strikes, **habits), **choices or {})

    show(f"{title}, {strikes:,} strikes", rankings, truths)


def designs() -> None:
    for strikes in (300, 1000):
        study("The best design", strikes=strikes)
    study("`contrast`", "contrast")
    study("Black discs", "black")


def forms() -> None:
    """Animals that break the assumed forms."""

    def aiming(form: Change) -> dict[str, Any]:
        return {"aim_diameters": 0, "change": lambda t: RANDOM.uniform(-0.1, 0.35) * form(t)}

    def faint(table: pd.DataFrame) -> np.ndarray:
        return covariates_of(table).faintness

    study("No slower at faint prey", contrast_delay_ms=0)
    study("30 ms slower", contrast_delay_ms=30)
    study("45 ms slower", contrast_delay_ms=45)
    study("No allowance for being slower", choices={"contrast_delay_ms": (0, 0)})
    study("Aim point follows √length", **aiming(lambda t: np.sqrt(16 * t["size_deg"])))
    study(
        "10 ms slower at small prey", change=lambda t: t["speed_deg_s"] * (t["size_deg"] < 6) / -100
    )
    study(
        "Aims nearer the centre of faint prey",
        **aiming(lambda t: t["size_deg"] * (2 - faint(t) / 2)),
    )
    study("Aims half a length ahead", aim_diameters=0.5)


def retinas() -> None:
    """Retinas outside the families."""
    study("ON cells", truths=["on-pva"])
    for key, value in {"mosaic.sigma_um": 170, "retina.latency_s": 0.13}.items():
        study(f"{key} of {value}", pinned=[(key, value)])
    study("τ of 40 ms", pinned=[("retina.tau_s", 0.04)], truths=["lfn-pva"])


def logs() -> None:
    """What a real log holds."""

    def strays(table: pd.DataFrame) -> np.ndarray:
        return RANDOM.uniform(-40, 40, len(table)) * (RANDOM.random(len(table)) < 0.03)

    def growing(table: pd.DataFrame) -> np.ndarray:
        sd_deg = table["speed_deg_s"] / 50 * (1 + covariates_of(table).faintness)
        return RANDOM.normal(0, sd_deg)

    def group(truth: str, is_one_retina: bool) -> Iterator[Ranking]:
        animals = struck(truth, "best")
        for first in range(len(animals)):
            slower = {"contrast_delay_ms": RANDOM.uniform(0, 30)} if is_one_retina else {}
            picks = RANDOM.choice(len(animals), 5) if not is_one_retina else [first] * 5
            each = [experiment(animals[at], 120, **slower) for at in picks]
            yield read(pd.concat(own.assign(animal=at) for at, own in enumerate(each)))

    study("3% strays", change=strays)
    study("Scatter that grows to 4°", change=growing)
    show("Five unrelated animals, 120 strikes each", lambda truth: group(truth, False))
    show("Five with one retina, 120 strikes each", lambda truth: group(truth, True))


def flies() -> None:
    """Tables of angles at walking flies, on which weighing.MOST_ROAMING is calibrated."""

    @cache
    def tables(truth: str) -> list[pd.DataFrame]:
        (setup, *_), found = Candidates.load("foraging", [truth]).setups[truth], []
        for values in records(draws_of(setup.agent, ANIMALS, SEED)):
            own = slowed(
                replace(setup, agent=as_drawn(setup.agent, values)), RANDOM.uniform(0, 0.1)
            )
            log = usable(simulate_many([own], [range(800)], len(found)))
            found.append(log.assign(contrast=-1.0, elongation=1.0))
        return [experiment(log, len(log), delay_ms=0) for log in found if len(log) > 300]

    for weighing.MOST_ROAMING in (100, 10**6):
        title = f"Flies as angles, counted as {weighing.MOST_ROAMING} at most"
        show(title, lambda truth: (read(own, scenario="foraging") for own in tables(truth)))


def on_shared_paths(title: str, scenario: str, draws: int | None = None, **planned: Any) -> None:
    """A replay takes too long to repeat for hundreds of animals. So they all see the same 300
    paths, each through its own retina, and the candidates see those once."""
    setups = [one.setup for one in plan(scenario, agents=PAIR, **planned).conditions]
    measured = replayable(simulate_measured(conditions(setups, 10**6, 400), SEED))
    measured = measured.without(RANDOM.permutation(len(measured.strikes)) >= 300, "not needed")
    angles, paths = measured.angles.assign(animal=""), PathsSeen.of(measured)
    first, unknowns = (
        Candidates.load("size-speed", PAIR).first,
        weighing.bearing(with_ranges(), angles),
    )
    looks = Looks(*(int((abs(end_ms) + 30) / 1000 / LOOK_S) + 2 for end_ms in ANIMAL_DELAY_MS))
    fresh = {name: (own, draws_of(own.agent, ANIMALS, SEED)) for name, own in first.items()}
    with Work() as work:
        predicted = replay_predictions(first, measured, paths, unknowns, work, draws)
        aimed = aims(fresh, measured, paths.frames, looks, work)

    @cache
    def fits(truth: str) -> list[dict[str, Any]]:
        found = []
        for by_look_deg in aimed[truth].error_deg.swapaxes(0, 1):
            delay_ms = RANDOM.uniform(*ANIMAL_DELAY_MS)
            delay_ms += RANDOM.uniform(0, 30) * covariates_of(angles).faintness
            look, part = np.divmod(delay_ms / 1000 / LOOK_S + looks.late, 1)
            near, far = (by_look_deg[look.astype(int) + on, :, angles.index].T for on in (0, 1))
            error_deg = near + part * (far - near) + RANDOM.normal(0, 1, near.shape)
            error_deg[0] += habits_deg(angles, delay_ms=0, contrast_delay_ms=0)
            if len(item := np.flatnonzero(~np.isnan(error_deg.ravel()))) >= len(angles):
                seen = Observations(item, error_deg.ravel()[item], 0 * item, np.ones(len(item)))
                found.append(
                    {k: fitted(v, seen, paths.trends, unknowns) for k, v in predicted.items()}
                )
        return found

    def rankings(truth: str, power: float) -> Iterator[Ranking]:
        for own in fits(truth):
            logs = {k: v.log_evidence / v.prediction.tempering * power for k, v in own.items()}
            yield Ranking.of({k: replace(v, log_evidence=logs[k]) for k, v in own.items()}, angles)

    for power in (0.5, 1.0):
        show(f"{title}, tempered by {power}", lambda truth, power=power: rankings(truth, power))


def replays() -> None:
    """Prey that turn, on which replay.path_predictor.TEMPERING is calibrated."""
    on_shared_paths("Reversing discs", "contrast", settings=DESIGNS["reversing"])
    on_shared_paths("Flies", "foraging", tracks=TRACKS)
    on_shared_paths("Reversing discs, 800 draws", "contrast", 800, settings=DESIGNS["reversing"])


if __name__ == "__main__":
    asked = parser.parse_args()
    ANIMALS, TRACKS = asked.animals, asked.tracks
    print("| Experiment | Animals | Right | Wrong | None fits |\n|---|---|---|---|---|")
    for run in (designs, forms, retinas, logs, flies, replays):
        if not asked.studies or run.__name__ in asked.studies:
            run()
