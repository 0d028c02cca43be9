import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from preycapture.reports.analysis import intervals


def table(values, walks=None):
    return pd.DataFrame({"x": values, "walk": np.arange(len(values)) if walks is None else walks})


@given(st.integers(2, 200), st.integers(0, 1000))
def test_one_strike_a_trial_gives_students_intervals(n, seed):
    a = np.random.default_rng(seed).normal(size=n)
    ours = intervals.mean(table(a), "x")
    assert ours[1:3] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())


@given(st.integers(1, 300), st.floats(0, 1))
def test_rates_get_wilsons_interval(n, share):
    flags = table(np.arange(n) < share * n)
    wilson = stats.binomtest(int(flags["x"].sum()), n).proportion_ci(method="wilson")
    assert intervals.rate(flags, "x")[1:3] == pytest.approx(wilson, abs=1e-12)


def test_repeating_a_trials_strikes_does_not_narrow_the_interval():
    once = table(np.random.default_rng(0).normal(size=30))
    often = pd.concat([once] * 5, ignore_index=True)
    assert intervals.mean(often, "x") == pytest.approx(intervals.mean(once, "x"))


def test_no_values_give_no_data_and_agreeing_rates_keep_an_interval():
    assert intervals.mean(table([np.nan]), "x").text() == "no data"
    same = intervals.rate_difference(table([True] * 50), table([True] * 50), "x")
    assert same.low < -0.03 and same.high > 0.03


@pytest.mark.parametrize(("trials", "sign"), [(2, 0), (5, 0), (6, 1)])
def test_a_difference_of_rates_has_no_sign_that_a_sign_test_would_deny(trials, sign):
    gap = intervals.rate_difference(table([True] * trials), table([False] * trials), "x")
    assert gap.sign == sign


@given(st.lists(st.tuples(st.booleans(), st.booleans()), min_size=1, max_size=6), st.booleans())
def test_a_difference_of_rates_stays_within_what_rates_can_differ_by(flags, is_paired):
    a, b = map(table, zip(*flags, strict=True))
    gap = intervals.rate_difference(a, b if is_paired else b.assign(walk=b["walk"] + 10), "x")
    assert -1 <= gap.low <= gap.mean <= gap.high <= 1 and gap.low < gap.high


@pytest.mark.parametrize("trials", [3, 30])
def test_a_difference_of_paired_rates_covers_the_truth(trials):
    random, covered = np.random.default_rng(0), []
    for _ in range(150):
        ease = random.uniform(size=trials)  # a fly that is easy for one agent is so for the other
        other = np.where(random.uniform(size=trials) < 0.7, ease, random.uniform(size=trials))
        gap = intervals.rate_difference(table(ease < 0.9), table(other < 0.7), "x")
        covered.append(gap.low < 0.2 < gap.high)
    assert np.mean(covered) > 0.92
