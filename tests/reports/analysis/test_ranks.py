import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from preycapture.reports.analysis import ranks

samples = st.lists(st.integers(0, 9), min_size=1, max_size=40)


@given(samples, samples)
def test_roc_area_is_the_mann_whitney_statistic(signal, noise):
    area = ranks.roc_area(signal, noise)
    pairs = len(signal) * len(noise)
    assert area.mean == pytest.approx(stats.mannwhitneyu(signal, noise).statistic / pairs)
    assert 0 <= area.low <= area.mean <= area.high <= 1
    assert area.low < area.high


@pytest.mark.parametrize("apart", [0.0, 1.0, 3.0])
def test_rank_intervals_cover_the_truth(apart):
    draws = np.random.default_rng(0).normal(size=(400, 2, 30))
    areas = np.array([ranks.roc_area(a + apart, b) for a, b in draws])
    medians = np.array([ranks.median(np.exp(a + apart)) for a, _ in draws])
    for found, truth in ((areas, special.ndtr(apart / np.sqrt(2))), (medians, np.exp(apart))):
        assert ((found[:, 1] <= truth) & (truth <= found[:, 2])).mean() > 0.93
    assert np.median(areas[:, 2] - areas[:, 1]) < 0.3


def test_the_median_has_the_sign_tests_bounds_and_keeps_endless_waits():
    assert ranks.median(np.arange(1, 101)) == (50.5, 40, 61, 100)
    assert ranks.median([1, 2, np.inf, np.inf, np.inf, np.inf]) == (np.inf, 1, np.inf, 6)
