import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from preycapture.core.errors import InputError
from preycapture.reports.analysis.tracking import tracking_errors

TIME_S = np.arange(200) * 0.005 + 7.0


@given(st.floats(-0.3, 0.3), st.floats(2, 100), st.floats(0, 6.3), st.floats(0, 2))
def test_a_shifted_line_gives_back_its_shift(lead_s, speed, heading, aside_deg):
    course = np.array([np.cos(heading), np.sin(heading)])
    target = 3 + speed * TIME_S[:, None] * course
    estimate = target + speed * lead_s * course + aside_deg * course[::-1] * [-1, 1]
    expected = lead_s, aside_deg, np.hypot(aside_deg, speed * lead_s), 0
    assert tracking_errors(TIME_S, target, estimate) == pytest.approx(expected, abs=1e-6)


def test_the_lead_is_the_shift_that_leaves_the_least_error():
    random = np.random.default_rng(0)
    target = np.outer(TIME_S, [20, -10])
    estimate = np.outer(TIME_S - 0.03, [20, -10]) + random.normal(0, 0.5, (3, 200, 2))
    estimate[0, :60] = np.nan

    def error_deg(shift_s):
        offset = estimate - np.outer(TIME_S + shift_s, [20, -10])
        return np.sqrt(np.nanmean((offset**2).sum(axis=-1)))

    best = optimize.minimize_scalar(error_deg)
    found = tracking_errors(TIME_S, target, estimate)
    assert found == pytest.approx((best.x, best.fun, error_deg(0), 0.1), abs=1e-6)


def test_no_estimate_gives_no_errors():
    target = np.outer(TIME_S, [1, 0])
    *errors, silent_share = tracking_errors(TIME_S, target, target * np.nan)
    assert np.isnan(errors).all() and silent_share == 1


@pytest.mark.parametrize("x_deg", [0 * TIME_S, np.abs(TIME_S - 7.3), TIME_S * np.nan, TIME_S[:5]])
def test_a_target_that_does_not_move_steadily_is_refused(x_deg):
    target = np.outer(x_deg, [1, 0])
    with pytest.raises(InputError, match="target_deg must"):
        tracking_errors(TIME_S, target, target)
