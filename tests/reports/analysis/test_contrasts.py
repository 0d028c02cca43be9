import numpy as np
import pandas as pd
import pytest
from scipy import stats

from preycapture.reports.analysis import contrasts


def table(values, walks=None):
    return pd.DataFrame({"x": values, "walk": np.arange(len(values)) if walks is None else walks})


def test_a_difference_is_students_if_paired_and_welchs_if_not():
    a, b = np.random.default_rng(0).normal(size=(2, 12)) * [[1], [3]]
    paired = contrasts.difference(table(a), table(b).sample(frac=1, random_state=0), "x")
    assert paired.interval[1:3] == pytest.approx(stats.ttest_rel(a, b).confidence_interval())
    apart = contrasts.difference(table(a), table(b[:7], 20 + np.arange(7)), "x")
    welch = stats.ttest_ind(a, b[:7], equal_var=False).confidence_interval()
    assert apart.interval[1:3] == pytest.approx(tuple(welch))
    assert contrasts.difference(table([1.0]), table([2.0, 3.0]), "x").interval.sign == 0


def test_a_difference_covers_the_truth_when_one_side_ignores_the_flies_that_it_would_miss():
    random, covered = np.random.default_rng(0), []
    for _ in range(300):
        fly, sides = random.normal(size=60), []
        for shift, least in ((0.5, 0), (0.0, -np.inf)):
            walks = np.repeat(np.arange(60), random.integers(1, 4, 60))
            errors = shift + fly[walks] + 0.5 * random.normal(size=len(walks))
            sides.append(table(np.where(fly[walks] > least, errors, np.nan), walks))
        gap = contrasts.difference(*sides, "x").interval
        assert gap.trials == (fly > 0).sum()
        covered.append(gap.low < 0.5 < gap.high)
    assert 0.92 < np.mean(covered) < 0.98
