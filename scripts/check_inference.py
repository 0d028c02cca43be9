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

from preycapture.lab.identification import weighing
from preycapture.lab.identification.candidates import Candidates, as_drawn, draws_of, records
from preycapture.lab.identification.closed_loop import conditions, slowed
from preycapture.lab.identification.engine.prediction import covariates_of, telling_unknowns
from preycapture.lab.identification.gain_control import STRONG_DEG, effects_deg, has_gain_control
from preycapture.lab.identification.questions import NONE_FITS, WEAK_OR_NONE, questions
from preycapture.lab.identification.replay import path_predictor
from preycapture.lab.identification.replay.aims import LOOK_S, Looks, aims
from preycapture.lab.identification.replay.paths_seen import PathsSeen, replayable
from preycapture.lab.identification.unknowns import ANIMAL_DELAY_MS, with_ranges
from preycapture.lab.identification.workers import Work
from preycapture.lab.observations.export import simulate_measured
from preycapture.lab.observations.table import usable
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.batching import simulate_many
from preycapture.runs.scenario import plan

PAIR = ("ln-pva", "lfn-pva")
OVALS = {"arena.elongation": 2, "settle_s": 0.75}
DESIGNS: dict[str, dict[str, Any]] = {
    "best": OVALS | {"arena.size_deg": [6, 12], "arena.speed_deg_s": [10, 50, 100]},
    "reversing": {"arena.size_deg": [8, 12], "arena.turn_deg": 180, "arena.turn_every_s": 0.6},
}
HABITS = with_ranges(delay_ms=ANIMAL_DELAY_MS)
# For each kind of animal, the answers on gain control that are right, and those that are wrong.
JUDGED = {
    "none": ({WEAK_OR_NONE}, {"yes"}),
    "strong": ({"yes"}, {"no", WEAK_OR_NONE}),
    "weak": ({"yes", WEAK_OR_NONE}, {"no"}),
}
SEED = 9001
RANDOM = np.random.default_rng(SEED)

Change = Callable[[pd.DataFrame], Any]
Answers = Iterator[tuple[str, str]]  # each animal's kind, and the answer that it got
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("studies", nargs="*")
parser.add_argument("--animals", type=int, default=100, help="of each family")
parser.add_argument("--tracks", help="real flies, for the study 'replays'")


def kinds_of(agent: AgentSettings, draws: pd.DataFrame) -> list[str]:
    if has_gain_control(agent) != "yes":
        return ["none"] * len(draws)
    return ["weak" if one < STRONG_DEG else "strong" for one in effects_deg(agent, draws)]


@cache
def struck(agent: str, design: str, *pinned: tuple[str, float]) -> list[tuple[str, pd.DataFrame]]:
    """Each animal's kind, and its strikes in 12 trials of each disc, before its noise and its
    unknowns."""
    setups = Candidates.load("contrast", [agent], DESIGNS[design] | dict(pinned)).setups[agent]
    prey = pd.DataFrame([dict(one.arena) for one in setups])[["contrast", "elongation"]]
    draws, found = draws_of(setups[0].agent, ANIMALS, SEED), []
    for number, values in enumerate(records(draws)):
        own = [replace(one, agent=as_drawn(one.agent, values)) for one in setups]
        log = simulate_many(own, [range(12 * at, 12 * at + 12) for at in range(len(own))], number)
        found.append(usable(log).assign(**log[["setup"]].join(prey, on="setup")))
    animals = zip(kinds_of(setups[0].agent, draws), found, strict=True)
    # One that strikes at under half of the prey would not be studied.
    return [(kind, log.drop(columns="setup")) for kind, log in animals if len(log) >= 6 * len(prey)]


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


def show(title: str, answers: Callable[[str], Answers], truths: Any = PAIR) -> None:
    """A row of the table, with the percentages for each kind of animal."""
    found = pd.DataFrame(
        [one for truth in truths for one in answers(truth)], columns=["kind", "said"]
    )
    columns = []
    for kind, (right, wrong) in JUDGED.items():
        said = found.loc[found["kind"] == kind, "said"]
        shares = (f"{100 * said.isin(own).mean():.0f}" for own in (right, wrong, {NONE_FITS}))
        columns.append([str(len(said)), *shares] if len(said) else ["-"] * 4)
    cells = (", ".join(own) for own in zip(*columns, strict=True))
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


@cache
def candidates_in(scenario: str) -> Candidates:
    return Candidates.load(scenario, PAIR, {"settle_s": 0.75} if scenario == "contrast" else {})


def read(table: pd.DataFrame, scenario: str = "contrast") -> str:
    """The answer of `identify` on gain control. Its checks and its words would double the time."""
    candidates = candidates_in(scenario)
    table = table if "animal" in table else table.assign(animal="")
    roams = not candidates.on_screen
    with Work() as work:
        found = weighing.weigh_angles(table, candidates, with_ranges(), roams, work)
    return str(questions(found.ranking, candidates.agents)["answer"][0])


def study(
    title: str,
    design: str = "best",
    strikes: int = 300,
    pinned: Iterable[tuple[str, float]] = (),
    truths: Any = PAIR,
    **habits: Any,
) -> None:
    def answers(truth: str) -> Answers:
        for kind, log in struck(truth, design, *pinned):
            yield kind, read(experiment(log, strikes, **habits))

    show(f"{title}, {strikes:,} strikes", answers, truths)


def aiming(form: Change) -> dict[str, Any]:
    """The habits of an animal whose aim point follows `form` instead of the prey's length."""
    change = lambda table: RANDOM.uniform(-0.1, 0.35) * form(table)  # noqa: E731
    return {"aim_diameters": 0, "contrast_aim_diameters": 0, "change": change}


def root_of_length(table: pd.DataFrame) -> np.ndarray:
    return np.sqrt(8 * covariates_of(table).length_deg)


def slower_at_small_prey(table: pd.DataFrame) -> pd.Series:
    return -0.01 * table["speed_deg_s"].where(table["size_deg"] < 5, 0)


def designs() -> None:
    for strikes in (300, 1000):
        study("The best design", strikes=strikes)


def forms() -> None:
    """Animals at the ends of the ranges, or that break the assumed forms."""

    def nearer(table: pd.DataFrame) -> np.ndarray:
        return covariates_of(table).length_deg * (1 - covariates_of(table).faintness / 4)

    study("Aims a quarter nearer the centre of faint prey", **aiming(nearer))
    study("No slower at faint prey", contrast_delay_ms=0)
    study("30 ms slower", contrast_delay_ms=30)
    study("45 ms slower", contrast_delay_ms=45)
    study("Aim point follows √length", **aiming(root_of_length))
    study("10 ms slower at small prey", change=slower_at_small_prey)
    study("Aims half a length ahead", aim_diameters=0.5)


def retinas() -> None:
    """Retinas at the edge of the families, or outside them."""
    for strikes in (300, 1000):
        study("τ of 40 ms", strikes=strikes, pinned=[("retina.tau_s", 0.04)], truths=["lfn-pva"])
    study("ON cells", truths=["on-pva"])
    for key, value in {"mosaic.sigma_um": 170, "retina.latency_s": 0.13}.items():
        study(f"{key} of {value}", pinned=[(key, value)])


def logs() -> None:
    """What a real log holds."""

    def strays(table: pd.DataFrame) -> np.ndarray:
        return np.where(RANDOM.random(len(table)) < 0.03, RANDOM.uniform(-40, 40, len(table)), 0)

    def growing(table: pd.DataFrame) -> np.ndarray:
        sd_deg = table["speed_deg_s"] / 50 * (1 + covariates_of(table).faintness)
        return RANDOM.normal(0, sd_deg)

    def five(truth: str, are_alike: bool) -> Answers:
        animals = struck(truth, "best")
        for kind, log in animals:
            own, habits = [log] * 5, {"contrast_delay_ms": RANDOM.uniform(0, 30)}
            if not are_alike:
                of_its_kind = [one for other, one in animals if other == kind]
                own, habits = [of_its_kind[at] for at in RANDOM.choice(len(of_its_kind), 5)], {}
            each = (experiment(one, 120, **habits).assign(animal=at) for at, one in enumerate(own))
            yield kind, read(pd.concat(each, ignore_index=True))

    study("3% strays", change=strays)
    study("Scatter that grows to 4°", change=growing)
    show("Five unrelated animals, 120 strikes each", lambda truth: five(truth, False))
    show("Five with one retina, 120 strikes each", lambda truth: five(truth, True))


def flies() -> None:
    """Tables of angles at walking flies, on which weighing.MOST_ROAMING is calibrated."""

    def answers(truth: str) -> Answers:
        setup = Candidates.load("foraging", [truth]).first[truth]
        draws = draws_of(setup.agent, ANIMALS, SEED)
        for number, (kind, values) in enumerate(
            zip(kinds_of(setup.agent, draws), records(draws), strict=True)
        ):
            own = replace(setup, agent=as_drawn(setup.agent, values))
            log = usable(simulate_many([slowed(own, RANDOM.uniform(0, 0.1))], [range(500)], number))
            if len(log) > 200:
                table = experiment(log.assign(contrast=-1.0, elongation=1.0), len(log), delay_ms=0)
                yield kind, read(table, "foraging")

    show("Flies as angles", answers)


def on_shared_paths(title: str, scenario: str, **planned: Any) -> None:
    """A replay takes too long to repeat for hundreds of animals. So they all see the same 300
    paths, each through its own retina, and the candidates see those once."""
    setups = [one.setup for one in plan(scenario, agents=PAIR, **planned).conditions]
    measured = replayable(simulate_measured(conditions(setups, 10**6, 400), SEED))
    measured = measured.without(RANDOM.permutation(len(measured.strikes)) >= 300, "not needed")
    angles, paths = measured.angles.assign(animal=""), PathsSeen.of(measured)
    candidates = Candidates.load("size-speed", PAIR)
    first, unknowns = candidates.first, telling_unknowns(with_ranges(), angles)
    looks = Looks(*(int((abs(end_ms) + 30) / 1000 / LOOK_S) + 2 for end_ms in ANIMAL_DELAY_MS))
    fresh = {name: (own, draws_of(own.agent, ANIMALS, SEED)) for name, own in first.items()}
    with Work() as work:
        predicted = path_predictor.replay_predictions(first, measured, paths, unknowns, work)
        aimed = aims(fresh, measured, paths.frames, looks, work)

    def answers(truth: str) -> Answers:
        kinds = kinds_of(first[truth].agent, fresh[truth][1])
        for kind, by_look_deg in zip(kinds, aimed[truth].error_deg.swapaxes(0, 1), strict=True):
            delay_ms = RANDOM.uniform(*ANIMAL_DELAY_MS)
            delay_ms += RANDOM.uniform(0, 30) * covariates_of(angles).faintness
            look, part = np.divmod(delay_ms / 1000 / LOOK_S + looks.late, 1)
            near, far = (by_look_deg[look.astype(int) + on, :, angles.index].T for on in (0, 1))
            error_deg = near + part * (far - near) + RANDOM.normal(0, 1, near.shape)
            error_deg[0] += habits_deg(angles, delay_ms=0, contrast_delay_ms=0)
            is_struck = ~np.isnan(error_deg[0])
            if is_struck.mean() >= 0.5:
                seen = np.flatnonzero(np.tile(is_struck, 2)), error_deg[:, is_struck].ravel()
                cases = {
                    name: weighing.Contestant(first[name], own, *seen, paths.trends)
                    for name, own in predicted.items()
                }
                ranking = weighing.ranked(cases, angles[is_struck], np.ones(1), unknowns)
                yield kind, questions(ranking, candidates.agents)["answer"][0]

    show(title, answers)


def replays() -> None:
    """Prey that turn, on which replay.path_predictor.TEMPERING is calibrated."""
    on_shared_paths("Replay of reversing discs", "contrast", settings=DESIGNS["reversing"])
    on_shared_paths("Replay of flies", "foraging", tracks=TRACKS)


if __name__ == "__main__":
    asked = parser.parse_args()
    ANIMALS, TRACKS = asked.animals, asked.tracks
    print("| Experiment | Animals | Right | Wrong | None fits |\n|---|---|---|---|---|")
    for run in (designs, forms, retinas, logs, flies, replays):
        if not asked.studies or run.__name__ in asked.studies:
            RANDOM = np.random.default_rng(SEED)  # so that a study is the same when run alone
            run()
