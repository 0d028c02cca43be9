"""The unit of work: some trials of one or a few conditions. A job carries all that it needs, and
its result comes back as bytes, so workers share no disk."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.kernels.jit import compiling
from preycapture.core.tables.cell_values import as_text
from preycapture.model.loop.log import strike_table
from preycapture.model.loop.setup import Setup
from preycapture.runs import summary
from preycapture.runs.batching import MOST_ROWS, Played, batches, play
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import versions
from preycapture.runs.parts import JobResult, Tally
from preycapture.runs.plug_in_check import fingerprints

_TRIALS_PER_JOB = 2000
_LONGEST_STEPS_PER_JOB = 4e6
_SLOW_TRIALS_PER_JOB = 16


@dataclass(frozen=True)
class Job:
    pieces: dict[int, Condition]  # some or all of a condition's trials, by their place in the log
    seed: int
    version: str
    plug_ins: dict[str, str]  # their fingerprints

    @property
    def trials(self) -> int:
        return sum(len(piece.trials) for piece in self.pieces.values())

    def packed(self) -> "Job":
        """The same job, without the real flies that it does not meet."""
        setups = [piece.setup for piece in self.pieces.values()]
        if setups[0].real_flies is None:
            return self
        excerpt = setups[0].real_flies.excerpt(
            self.seed,
            np.unique(np.concatenate([piece.numbers() for piece in self.pieces.values()])),
            max(setup.arena.flies for setup in setups),
            max(setup.trial.duration_s for setup in setups),
        )
        pieces = {
            place: replace(piece, setup=replace(piece.setup, real_flies=excerpt))
            for place, piece in self.pieces.items()
        }
        return replace(self, pieces=pieces)

    def shortened(self, trials: int) -> "Job":
        """Only its first so many trials."""
        pieces = {}
        for place, piece in self.pieces.items():
            if trials > 0:
                pieces[place] = replace(piece, trials=piece.trials[:trials])
            trials -= len(piece.trials)
        return replace(self, pieces=pieces)


def split(conditions: Sequence[Condition], seed: int) -> list[Job]:
    """Long conditions are cut up, and short ones gathered. The jobs depend on the settings alone,
    never on the workers."""
    pieces = []
    for condition in conditions:
        size = _most_trials(condition.setup)
        for first in range(0, len(condition.trials), size):
            pieces.append(replace(condition, trials=condition.trials[first : first + size]))
    groups = batches([piece.setup for piece in pieces])
    groups.sort(key=lambda group: pieces[group[0]].draw or 0)  # paired draws share their mosaic

    gathered: list[dict[int, Condition]] = []
    room = 0
    for group in groups:
        most = _gathered_trials(pieces[group[0]].setup)
        if room > most or sum(len(pieces[place].trials) for place in group) > room:
            room = 0  # so that a batch is not broken up needlessly
        for place in group:
            if len(pieces[place].trials) > room:
                gathered.append({})
                room = most
            gathered[-1][place] = pieces[place]
            room -= len(pieces[place].trials)
    return [
        Job(own, seed, versions()["preycapture"], fingerprints(own.values())) for own in gathered
    ]


def _most_trials(setup: Setup) -> int:
    steps = setup.trial.duration_s / setup.trial.step_s
    return int(min(max(_LONGEST_STEPS_PER_JOB / steps, 1), _TRIALS_PER_JOB))


def _gathered_trials(setup: Setup) -> int:
    """A slow retina gains little from a wide batch, and more from many jobs for many workers."""
    is_slow = setup.agent.retina.kind != "fast-off" or setup.arena.background.contrast != 0
    return min(_SLOW_TRIALS_PER_JOB if is_slow else MOST_ROWS, _most_trials(setup))


def simulate(condition: Condition, seed: int) -> tuple[pd.DataFrame, float]:
    """A condition's strike log, and the time simulated for it."""
    records, _, simulated_s = play([condition.setup], [condition.trials], seed)
    table = strike_table(records, condition.agent, condition.setup.real_flies)
    return table.assign(**condition.values), simulated_s


def log_of(conditions: Sequence[Condition], seed: int) -> pd.DataFrame:
    """The log of all these conditions, as it would be read from a run's folder."""
    setups, trials = [one.setup for one in conditions], [one.trials for one in conditions]
    table = _table(conditions, play(setups, trials, seed))
    table["fly"] = table["fly"].where(table["fly"] != "")
    return table.infer_objects()


def _table(conditions: Sequence[Condition], played: Played) -> pd.DataFrame:
    def column(cells: list[object]) -> np.ndarray:
        return np.array(cells, object)[played.places]  # so that 1 and 1.5 each stay as given

    agents = column([one.agent for one in conditions])
    table = strike_table(played.records, agents, conditions[0].setup.real_flies)
    for key in conditions[0].values:
        table[key] = column([one.values[key] for one in conditions])
    return table


def run_job(job: Job) -> JobResult:
    if job.version != versions()["preycapture"]:
        raise InputError(
            f"a worker has preycapture {versions()['preycapture']}, and this is {job.version}. "
            "Install the same version everywhere."
        )
    pieces = list(job.pieces.values())
    for kind, _ in fingerprints(pieces).items() - job.plug_ins.items():
        raise InputError(
            f"{kind}: a worker has other code for this plug-in. Install the same version "
            "everywhere, and restart the workers."
        )
    setups = [piece.setup for piece in pieces]
    with compiling() as spent_s:
        played = play(setups, [piece.trials for piece in pieces], job.seed)
    _, places, simulated_s = played

    table = _table(pieces, played)
    table["fly"] = table["fly"].map({name: as_text(name) for name in table["fly"].unique()})
    csv = table.to_csv(index=False, lineterminator="\n").encode("utf-8")

    ends = _row_ends(csv)[np.cumsum([0, *np.bincount(places)])]
    variants, labels = pd.factorize(np.array([piece.variant.label for piece in pieces], object))
    tally = Tally(
        trials=job.trials,
        simulated_s=simulated_s,
        size_bytes=len(csv),
        pieces=[list(pair) for pair in zip(job.pieces, np.diff(ends).tolist(), strict=True)],
        sums=summary.add_up(table, list(labels), variants[places]),
    )
    return JobResult(tally, csv, sum(spent_s))


def _row_ends(csv: bytes) -> np.ndarray:
    """A line break within quotes is part of a cell."""
    characters = np.frombuffer(csv, np.uint8)
    breaks, quotes = (np.flatnonzero(characters == ord(mark)) for mark in '\n"')
    return breaks[np.searchsorted(quotes, breaks) % 2 == 0] + 1


def estimate_s(jobs: list[Job]) -> float:
    """Time on one core, from the first trials of a few jobs spread over the run."""
    probes = min(8, len(jobs))
    per_trial_s = []
    for probe in range(probes):
        job = jobs[int((probe + 0.5) * len(jobs) / probes)]
        run_job(job.shortened(1))  # compiles
        for count in (8, 64, 512):
            start_s = time.perf_counter()
            done = run_job(job.shortened(count)).tally.trials
            spent_s = time.perf_counter() - start_s
            if spent_s > 0.1 or done < count:
                break
        per_trial_s.append(spent_s / done)
    return float(np.mean(per_trial_s)) * sum(job.trials for job in jobs)
