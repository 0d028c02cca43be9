"""The search, on grounds whose best values are known, and on real hunts."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.runs.agent_files import load_agent
from preycapture.runs.executors import open_pool
from preycapture.runs.scenario import plan
from preycapture.runs.tuning.goals import GOALS, WORST_ERROR_DEG, Goal
from preycapture.runs.tuning.hunts import Grounds, Scores
from preycapture.runs.tuning.ranges import Range
from preycapture.runs.tuning.search import Search
from tests.helpers import log_of

RANGES = [
    Range("policy.extra_lead_s", -0.3, 0.3, 0.0, is_whole=False),
    Range("policy.watch_s", 0.0, 0.5, 0.175, is_whole=False),
]


@dataclass
class Hill:
    """The chance of a catch peaks at one lead. Watching does not help, and costs spikes."""

    best_lead_s: float
    seed: int = 0
    goal: Goal = GOALS["caught"]
    met: list = field(default_factory=list)

    def halves(self):
        return self, self

    def hunt(self, agent, trials):
        self.met.append(trials)
        random = np.random.default_rng([self.seed, trials.start])
        off = (agent.policy.extra_lead_s - self.best_lead_s) / 0.15
        caught = random.random(len(trials)) < 0.9 * np.exp(-(off**2))
        firing_hz = agent.retina.slope_hz * np.exp(4 * agent.policy.watch_s)
        return Scores(1.0 * caught, firing_hz * random.gamma(4, 1 / 4, len(trials)), 1.0)


def searched(hill, budget_hz=None, executor=None, advance=lambda count: None):
    agent = load_agent("lfn-extrapolate")[1]
    with open_pool(executor=executor) as pool:
        return Search(agent, RANGES, hill, budget_hz, pool, advance).run(8000, 1000)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_top_of_a_noisy_hill(seed):
    found = searched(Hill(0.17, seed))
    assert found.is_better
    assert found.after.policy.extra_lead_s == pytest.approx(0.17, abs=0.03)


def test_it_keeps_an_agent_that_is_at_the_top():
    found = searched(Hill(0.0))
    assert not found.is_better and found.after == found.before


def test_candidates_and_answer_are_held_to_the_budget():
    found = searched(Hill(0.1), budget_hz=500)
    firing_hz = found.candidates["firing_hz"]
    assert firing_hz.median() == pytest.approx(500, rel=0.1)
    # A round's candidates share the luck of its flies. Unscaled, they would differ by 30%.
    of_round_hz = firing_hz.groupby(found.candidates["round"]).transform("median")
    assert (firing_hz / of_round_hz).between(0.9, 1.1).mean() > 0.9
    for scores in found.scores:
        assert scores.firing_hz.mean() == pytest.approx(500, rel=0.1)


def test_it_is_judged_on_flies_that_it_never_met_and_keeps_to_its_trials():
    hill, counts = Hill(0.1), []
    searched(hill, budget_hz=500, advance=counts.append)
    is_judged = [trials.start < 1000 for trials in hill.met]
    assert is_judged == sorted(is_judged) and sum(is_judged) == 4
    assert 9500 < sum(counts) == sum(map(len, hill.met)) <= 10_000


def test_the_result_follows_the_seed_and_not_the_workers():
    with ThreadPoolExecutor(3) as executor:
        shared = searched(Hill(0.1), 500, executor)
    assert shared.after == searched(Hill(0.1), 500).after != searched(Hill(0.1, 1), 500).after


@pytest.mark.parametrize("goal", GOALS)
def test_scores_are_those_of_the_log_with_absent_strikes_counted(goal):
    settings = {"duration_s": 2.5, "policy.detect_hz": 40}
    setup = plan("hunt", agents=["lfn-predict"], settings=settings).conditions[0].setup
    scores = Grounds((setup,), 0, GOALS[goal]).hunt(setup.agent, range(60))
    trials = log_of("hunt", settings, "lfn-predict", trials=60).groupby("trial")
    first, last = trials.nth(0), trials.nth(-1)
    assert first["error_deg"].isna().any() and (first["outcome"] == "hit").any()
    expected = {
        "caught": last["outcome"] == "hit",
        "first-strike": first["outcome"] == "hit",
        "error": first["error_deg"].fillna(np.inf).clip(upper=WORST_ERROR_DEG),
    }
    assert scores.score == pytest.approx(expected[goal].to_numpy(float), abs=1e-4)
    assert scores.firing_hz == pytest.approx(last["firing_hz"].to_numpy())


@given(st.floats(-100, 100), st.floats(1e-3, 1e4), st.floats(0, 1))
def test_a_place_gives_a_value_within_its_range_and_back(low, width, place):
    one = Range("retina.tau_s", low, low + width, None, is_whole=False)
    assert one.low <= one.value(place) <= one.high
    assert one.place(one.value(place)) == pytest.approx(place, abs=0.005)
