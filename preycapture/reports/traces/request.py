"""Which trials of which agents a trace is to play, and whether they will fit in memory."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, import_extra
from preycapture.core.settings import flatten
from preycapture.runs import replay
from preycapture.runs.agent_files import Agents
from preycapture.runs.batching import batches
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import Run

MAX_TRIALS = 100_000
MAX_VARIANTS = 30
MAX_STEPS = 5_000_000  # for each fly
MAX_FIRING_ROWS = 20_000_000
_TRACE_LESS = "Trace fewer trials, fewer agents with --agent, or a part with --from-s and --to-s."


@dataclass(frozen=True)
class Group:
    """Trials of one animal that differ only in their prey, and so can share a batch."""

    conditions: list[Condition]  # in the order of their first trials
    trials: np.ndarray
    logged: pd.DataFrame  # the log's rows of these trials

    def owners(self, trials: np.ndarray) -> np.ndarray:
        """The place of each trial's condition."""
        firsts = [one.trials.start for one in self.conditions]
        return np.searchsorted(firsts, trials % self.conditions[0].trials.step)

    def ends_s(self) -> np.ndarray:
        """When each trial ends, to within a tongue's flight. A real fly's track may end sooner."""
        timing, log = self.conditions[0].setup.trial, self.logged
        last = log[(log["outcome"] == "hit") | (log["strike"] == timing.max_strikes)]
        ends_s = last.groupby("trial")["impact_s"].max()
        return ends_s.reindex(self.trials).fillna(timing.duration_s).to_numpy()


class Request:
    """The arguments of `trace`, checked."""

    def __init__(
        self,
        run: Run,
        trial: int | Iterable[int],
        *,
        agents: Agents,
        settings: Mapping[str, Any],
        from_s: float,
        to_s: float,
        rates: bool | None,
        trust_code: bool,
    ) -> None:
        if not from_s < to_s:
            raise InputError(f"--to-s: {to_s:g} must be later than --from-s, {from_s:g}.")
        self.run, self.seed = run, run.manifest.settings.seed
        self.from_s, self.to_s = from_s, to_s
        everyone = replay.conditions_of(run, trust_code)
        asked = _numbers(trial, count=run.manifest.settings.trials * everyone[0].trials.step)
        self.groups = _groups(run, _chosen(run, everyone, agents, flatten(settings)), asked)
        self.trials = np.unique(np.concatenate([group.trials for group in self.groups]))
        self.is_single = len(asked) == 1
        self.rates = self.is_single if rates is None else rates

    def check_nwb(self) -> None:
        """Refuse, before any work, what cannot be written as NWB."""
        import_extra("pynwb", "nwb", "--nwb")
        for condition in (group.conditions[0] for group in self.groups):
            if not condition.setup.agent.has_spikes:
                raise InputError(
                    f"--nwb: {condition.variant.label} reads mean rates, and has no spikes. Pick "
                    "others with --agent, or make a run with --set spikes.kind=gamma."
                )

    def keeps(self, time_s: np.ndarray) -> np.ndarray:
        return (self.from_s - 1e-9 <= time_s) & (time_s <= self.to_s + 1e-9)


class Room:
    """Refuses a request that is too large. The log tells the steps beforehand, and the firing in
    all of them is judged as soon as a twentieth of the limit is in hand."""

    def __init__(self, request: Request) -> None:
        self._steps = self._rows = 0
        self._all_steps = fly_steps = 0.0
        for group in request.groups:
            setup = group.conditions[0].setup
            kept_s = np.minimum(group.ends_s(), request.to_s) - max(request.from_s, 0)
            steps = (kept_s / setup.trial.step_s + 1).clip(min=0).sum()
            self._all_steps += steps
            fly_steps += steps * setup.arena.flies
        if fly_steps > MAX_STEPS:
            raise InputError(
                f"--trial: about {fly_steps:,.0f} steps of a fly are over the limit of "
                f"{MAX_STEPS:,}. {_TRACE_LESS}"
            )
        self._mend = " Or leave out the cells' rates, with --no-rates." if request.rates else ""

    def take(self, steps: int, rows: int) -> None:
        self._steps, self._rows = self._steps + steps, self._rows + rows
        expected = self._rows * max(self._all_steps / max(self._steps, 1), 1)
        if self._rows > MAX_FIRING_ROWS / 20 and expected > MAX_FIRING_ROWS:
            raise InputError(
                f"--trial: the firing would take about {expected:,.0f} rows, over the limit of "
                f"{MAX_FIRING_ROWS:,}. {_TRACE_LESS}{self._mend}"
            )


def _numbers(trial: int | Iterable[int], count: int) -> np.ndarray:
    """The trials that are meant, in order and each once."""
    given = list(itertools.islice(trial, MAX_TRIALS + 1) if np.iterable(trial) else [trial])
    if not (given and all(isinstance(one, Integral) and 0 <= int(one) < count for one in given)):
        raise InputError(f"--trial: choose whole numbers from 0 to {count - 1:,}.")
    if len(given) > MAX_TRIALS:
        raise InputError(f"--trial: the limit is {MAX_TRIALS:,} trials. Trace them in parts.")
    return np.unique(np.array(given, np.int64))


def _chosen(
    run: Run, everyone: list[Condition], agents: Agents, settings: dict[str, Any]
) -> list[Condition]:
    picks = replay.picked_values(run, settings)
    for key in settings.keys() - picks.keys():
        raise InputError(
            f"--set: {run.folder} did not sweep {key}, and a trace shows only what was run. "
            "Make a run with that setting, and trace it."
        )
    conditions = replay.chosen(everyone, replay.agent_names(run, agents), picks)
    variants = len({one.variant for one in conditions})
    if variants > MAX_VARIANTS:
        raise InputError(
            f"{run.folder}: {variants:,} agents and variants are over the limit of "
            f"{MAX_VARIANTS} in a trace. Pick some with --agent and --set KEY=VALUE."
        )
    return conditions


def _groups(run: Run, conditions: list[Condition], trials: np.ndarray) -> list[Group]:
    """A trial's number tells its arena and its draw: it is `first` in `range(first, _, stride)`."""
    firsts = trials % conditions[0].trials.step
    wanted, animals = set(firsts.tolist()), defaultdict(list)
    for one in conditions:
        if one.trials.start in wanted:
            animals[one.variant, one.draw].append(one)
    if not animals:
        raise InputError(
            f"--trial: trial {trials[0]} has other swept values than --set asks for. "
            f"Drop --set, or trace trial {conditions[0].trials[0]}."
        )
    groups = []
    for own in animals.values():
        for places in batches([one.setup for one in own]):
            alike = sorted((own[at] for at in places), key=lambda one: one.trials.start)
            numbers = trials[np.isin(firsts, [one.trials.start for one in alike])]
            groups.append(Group(alike, numbers, _logged(run, alike, numbers)))
    return groups


def _logged(run: Run, conditions: list[Condition], trials: np.ndarray) -> pd.DataFrame:
    rows = run.strikes[run.strikes["trial"].isin(trials)]
    rows = rows[rows["agent"] == conditions[0].agent]
    for key, value in shared_values(conditions).items():
        rows = rows if value is None else rows[rows[key] == value]
    return rows


def shared_values(conditions: list[Condition]) -> dict[str, Any]:
    return {
        key: value
        for key, value in conditions[0].values.items()
        if all(one.values[key] == value for one in conditions)
    }
