"""One agent's search, by CMA-ES (Hansen 2016, arXiv:1604.00772).

Scores are noisy. So all candidates of a round meet the same flies, each round has new ones, and
candidates are ranked on a surface through all scores so far. The answer is the search's centre,
and not its luckiest candidate. It must then beat the agent in a play-off, and the scores that users
see come from yet other flies.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import cmaes
import numpy as np
import pandas as pd

from preycapture.model.agent.family import LEAD, SLOPE
from preycapture.model.agent.settings import AgentSettings
from preycapture.runs.executors import Pool
from preycapture.runs.keys import override_agent
from preycapture.runs.rate_scale import scaled
from preycapture.runs.tuning.budget import Scales, needed_scale
from preycapture.runs.tuning.hunts import Grounds, Hunt, Scores
from preycapture.runs.tuning.ranges import Range
from preycapture.runs.tuning.surface import Surface

_FIRST_TRIAL = 10**12  # far beyond those of any run, and of the judging
_FIRST_SPREAD = 0.15  # of each range
_OWN_WEIGHT = 0.3  # of a candidate's own score, beside the surface's, which may miss a cliff
_CANDIDATES = 16  # in a round
_TRIALS_PER_JOB = 500
_MOST_ROUNDS = 40
# Shares of all trials, for each of the two agents that meet in the play-off.
_PLAY_OFF_SHARE, _SCALING_SHARE = 0.04, 0.04


@dataclass(frozen=True)
class Found:
    """What a search came to. `scores` is None if it was interrupted."""

    ranges: list[Range]
    before: AgentSettings  # at the budget, if there is one
    after: AgentSettings
    values: dict[str, float]  # where the search ended
    is_better: bool  # if not, `after` is `before`
    candidates: pd.DataFrame  # `round`, `score`, `firing_hz` and the varied values
    scores: tuple[Scores, Scores] | None  # of `before` and `after`, on flies that it never met
    simulated_s: float


class Search:
    def __init__(
        self,
        agent: AgentSettings,
        ranges: list[Range],
        grounds: Grounds,
        budget_hz: float | None,
        pool: Pool,
        advance: Callable[[int], object],
    ) -> None:
        """`advance` is told how many more trials have been played."""
        self._agent, self._ranges, self._budget_hz = agent, ranges, budget_hz
        self._grounds, self._judging_grounds = grounds.halves()
        self._pool, self._advance = pool, advance
        self._next_trial = _FIRST_TRIAL
        self._simulated_s = 0.0
        self._rows: list[dict[str, float]] = []
        self._centre = np.array([one.place(one.own) for one in ranges])
        self._centre_scale = 1.0  # on its rates, which about holds it to the budget
        self._merits = Surface()
        self._scales = Scales(budget_hz) if budget_hz else None

    def run(self, trials: int, judged_trials: int) -> Found:
        """Spend up to `trials` on the search, and then judge both agents."""
        scaling = round(_SCALING_SHARE * trials) if self._budget_hz else 0
        play_off = round(_PLAY_OFF_SHARE * trials)
        self._agent = self._held_to_budget(self._agent, scaling)
        self._climb(trials - 2 * (scaling + play_off))
        best = self._held_to_budget(self._at(self._centre, self._centre_scale), scaling)
        is_better = self._beats_agent(best, self._new_trials(play_off))

        before = self._hunt(self._judging_grounds, self._agent, range(judged_trials))
        if not is_better:
            return self._found(self._agent, is_better, (before, before))
        after = self._hunt(self._judging_grounds, best, range(judged_trials))
        return self._found(best, is_better, (before, after))

    def so_far(self) -> Found | None:
        """The centre of a search that was interrupted, or None before its first round."""
        if not self._rows:
            return None
        return self._found(self._at(self._centre, self._centre_scale), True, None)

    def _climb(self, trials: int) -> None:
        # More trials go evenly to more rounds and to less noise in each.
        rounds = min(max(round(math.sqrt(trials / 50)), 2), _MOST_ROUNDS)
        each = int(trials / ((rounds + 0.5) * _CANDIDATES))  # half a round measures the firing
        # It works without bounds, and places beyond them are mirrored back. A lone range gets an
        # idle partner, since the optimiser needs two.
        optimiser = cmaes.CMA(
            mean=np.resize(self._centre, max(len(self._centre), 2)),
            sigma=_FIRST_SPREAD,
            seed=self._grounds.seed % 2**32,
            population_size=_CANDIDATES,
        )
        for number in range(1, rounds + 1):
            points = [optimiser.ask() for _ in range(_CANDIDATES)]
            places = np.array([self._mirrored(point) for point in points])
            spread = min(float(places.std(axis=0).mean()), _FIRST_SPREAD)
            if self._scales and number == 1:
                self._play(places, np.ones(_CANDIDATES), math.ceil(each / 2))
            scales = self._scales.at(places, spread) if self._scales else np.ones(_CANDIDATES)
            own = self._record(number, places, self._play(places, scales, each))
            merits = _OWN_WEIGHT * own + (1 - _OWN_WEIGHT) * self._merits.at(places, spread)
            optimiser.tell(list(zip(points, -merits, strict=True)))
            self._move_to(self._mirrored(optimiser.mean), spread)
        self._polish(spread)

    def _polish(self, spread: float) -> None:
        """The optimiser's centre jitters with the last round's luck. A few steps up the surface
        take that out, and cost no trials."""
        random = np.random.default_rng(self._grounds.seed)
        for _ in range(3):
            points = random.normal(self._centre, 0.7 * spread, (200, len(self._centre)))
            places = np.array([self._mirrored(point) for point in points])
            highest = np.argsort(self._merits.at(places, spread))[-20:]
            self._move_to(places[highest].mean(axis=0), spread)

    def _move_to(self, centre: np.ndarray, spread: float) -> None:
        self._centre = centre
        if self._scales:
            self._centre_scale = float(self._scales.at(centre[None], spread)[0])

    def _play(self, places: np.ndarray, scales: np.ndarray, count: int) -> list[Scores]:
        """The scores of a round's candidates, at the same new flies."""
        trials = self._new_trials(count)
        agents = [self._at(*pair) for pair in zip(places, scales.tolist(), strict=True)]
        results = self._results([Hunt(self._grounds, agent, trials) for agent in agents])
        if self._scales:
            self._scales.learn(places, scales, agents, [own.firing_hz for own in results])
        return results

    def _record(self, number: int, places: np.ndarray, results: list[Scores]) -> np.ndarray:
        """Each candidate's merit, which also goes into the surface and the table."""
        merits = self._grounds.goal.merit(np.array([own.score for own in results]))
        self._merits.add_round(places, merits.mean(axis=1), merits.var(axis=1) / merits.shape[1])
        for place, own in zip(places, results, strict=True):
            row = {"round": number, "score": own.score.mean(), "firing_hz": own.firing_hz.mean()}
            self._rows.append(row | self._values(place))
        return merits.mean(axis=1)

    def _held_to_budget(self, agent: AgentSettings, trials: int) -> AgentSettings:
        """Its rates change how it hunts, and so how much it fires. Hence two passes."""
        if self._budget_hz is None:
            return agent
        for count in (trials // 5, trials - trials // 5):
            firing_hz = self._hunt(self._grounds, agent, self._new_trials(count)).firing_hz
            agent = scaled(agent, needed_scale(agent, firing_hz, self._budget_hz), "--firing-hz")
        return agent

    def _beats_agent(self, rival: AgentSettings, trials: range) -> bool:
        """By more than a standard error, on the same flies."""
        ours, theirs = (self._hunt(self._grounds, one, trials) for one in (rival, self._agent))
        gains = self._grounds.goal.merit(ours.score - theirs.score)
        return bool(gains.mean() > gains.std() / math.sqrt(len(gains)))

    def _hunt(self, grounds: Grounds, agent: AgentSettings, trials: range) -> Scores:
        firsts = range(0, len(trials), _TRIALS_PER_JOB)
        hunts = [Hunt(grounds, agent, trials[first : first + _TRIALS_PER_JOB]) for first in firsts]
        score, firing_hz, simulated_s = zip(*self._results(hunts), strict=True)
        return Scores(np.concatenate(score), np.concatenate(firing_hz), sum(simulated_s))

    def _results(self, hunts: list[Hunt]) -> list[Scores]:
        """In the order of `hunts`, whichever worker is first."""
        results = {}
        for number, result in self._pool.results(Hunt.scores, dict(enumerate(hunts))):
            results[number] = result
            self._advance(len(hunts[number].trials))
        ordered = [results[number] for number in range(len(hunts))]
        self._simulated_s += sum(scores.simulated_s for scores in ordered)
        return ordered

    def _new_trials(self, count: int) -> range:
        self._next_trial += count
        return range(self._next_trial - count, self._next_trial)

    def _mirrored(self, point: np.ndarray) -> np.ndarray:
        return 1 - np.abs(1 - point[: len(self._ranges)] % 2)

    def _values(self, places: np.ndarray) -> dict[str, float]:
        pairs = zip(self._ranges, places.tolist(), strict=True)
        return {one.key: one.value(place) for one, place in pairs}

    def _at(self, places: np.ndarray, scale: float) -> AgentSettings:
        agent = override_agent(self._agent, self._values(places), "--vary")
        return scaled(agent, scale, "--firing-hz") if self._budget_hz else agent

    def _found(
        self, after: AgentSettings, is_better: bool, scores: tuple[Scores, Scores] | None
    ) -> Found:
        # What was fitted to this retina must be fitted again to each draw from its family.
        suited: list[str] = [*after.family.suited]
        if is_better and any(one.key == LEAD for one in self._ranges):
            suited.append(LEAD)
        if self._budget_hz:
            suited.append(SLOPE)
        if after.family.keys:
            after = after.model_copy(update={"family": after.family.suiting(suited)})
        return Found(
            ranges=self._ranges,
            before=self._agent,
            after=after,
            values=self._values(self._centre),
            is_better=is_better,
            candidates=pd.DataFrame(self._rows),
            scores=scores,
            simulated_s=self._simulated_s,
        )
