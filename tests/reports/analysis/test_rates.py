import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.reports.analysis import rates

trains = st.lists(st.sampled_from([0, 0, 0, 0, 0, 1, 1, 3]), min_size=1, max_size=80).map(np.array)


def test_the_hanning_window_has_the_papers_width_and_no_delay():
    impulse = np.zeros(1001)
    impulse[500] = 1
    window = rates.hanning(impulse, 0.0001)
    assert (window >= window.max() / 2).sum() * 0.0001 == pytest.approx(0.0225, abs=0.0002)
    for smoothed in (window, rates.hanning(impulse, 0.005)):
        assert smoothed == pytest.approx(smoothed[::-1]) and smoothed.sum() == pytest.approx(1)


def test_the_inverse_interval_is_that_of_the_enclosing_spikes():
    counts = np.zeros((40, 2))
    counts[[5, 9, 29], 0] = counts[12, 1] = 1
    rate_hz = rates.inverse_interval(counts, 0.005)
    assert rate_hz[6:9, 0] == pytest.approx(50) and rate_hz[10:29, 0] == pytest.approx(10)
    assert rate_hz[9, 0] == pytest.approx(30)  # half the bin is in each interval
    assert not rate_hz[:5].any() and not rate_hz[30:].any() and not rate_hz[:, 1].any()


@given(trains)
def test_the_inverse_interval_integrates_to_the_number_of_intervals(counts):
    intervals = max(counts.sum() - 1, 0)
    assert rates.inverse_interval(counts, 0.005).sum() * 0.005 == pytest.approx(intervals)


@given(trains, st.integers(1, 5), st.integers(1, 6))
def test_first_spikes_match_a_plain_loop(counts, keep, gap):
    expected, last, seen = np.zeros_like(counts), -np.inf, 0
    for step in np.repeat(np.arange(len(counts)), counts):
        seen = 1 if step - last >= gap else seen + 1
        expected[step] += seen <= keep
        last = step
    assert list(rates.first_spikes(counts, 0.005, keep, gap * 0.005)) == list(expected)
