import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from preycapture.lab.identification.engine.evidence import AnimalEvidence
from preycapture.lab.identification.engine.fitting import fitted
from preycapture.lab.identification.engine.goodness_of_fit import least_in_box, trends_of
from preycapture.lab.identification.engine.prediction import (
    Component,
    Observations,
    Prediction,
    Summary,
    covariates_of,
)
from preycapture.lab.identification.engine.quadratic import Quadratic
from preycapture.lab.identification.unknowns import with_ranges

SIZE, SPEED = np.array([2, 2, 8, 8, 4, 8, 8]), np.array([12, 54, 12, 54, 30, 12, 54])
FAINT = np.array([0, 0, 0, 0, 0, 1, 1])
PREY = pd.DataFrame(
    {"size_deg": SIZE, "speed_deg_s": SPEED, "contrast": -(0.25**FAINT), "elongation": 1.0}
)
REGRESSORS = np.column_stack([-SPEED / 1000, np.ones(7), SIZE, -SPEED / 1000 * FAINT])
UNKNOWNS = with_ranges(contrast_aim_diameters=(0, 0))
NO_SLOWER = with_ranges(contrast_aim_diameters=(0, 0), contrast_delay_ms=(0, 0))


def family(mean_deg, unknowns=NO_SLOWER, scatter_deg=0.2, silent=False):
    """Each row of `mean_deg` is a draw."""
    mean_deg = np.atleast_2d(mean_deg)
    count, is_silent = len(mean_deg), np.broadcast_to(silent, mean_deg.shape)
    scatter_deg = np.full(7, scatter_deg)
    apart_deg = (mean_deg - mean_deg[0]).T
    one = Component(0.0, mean_deg[0], apart_deg, covariates_of(PREY), scatter_deg, is_silent)
    draws = pd.DataFrame(index=range(count))
    return Prediction(draws, np.eye(count), unknowns, [one], 0.05 * np.eye(7))


def fit(prediction, item, error_deg, animal=0, scale=1.0):
    seen = Observations(item, error_deg, animal + 0 * item, scale + 0.0 * item)
    return fitted(prediction, seen, trends_of(PREY), prediction.unknowns)


def plain_evidence(mean_deg, item, error_deg, scale=1.0, slower_ms=(0.0,)):
    """One multivariate normal over all strikes, for each draw and each level of noise."""
    terms = REGRESSORS[item, :3] * (185, 0.8, 0.225)
    covariance = terms @ terms.T + 0.05**2 * (item[:, None] == item)
    usual_deg = [REGRESSORS @ (65, 0, 0.125, ms) for ms in slower_ms]
    left_deg = error_deg - (mean_deg[:, None] + usual_deg).reshape(-1, 7)[:, item]
    logs = [
        stats.multivariate_normal(
            cov=covariance + np.eye(len(item)) * (0.2**2 + (noise_deg * scale) ** 2)
        ).logpdf(left_deg)
        for noise_deg in 0.25 * (121 ** ((np.arange(120) + 0.5) / 120) - 1)
    ]
    return special.logsumexp(logs) - np.log(np.size(logs))


@settings(max_examples=8)
@given(st.integers(0, 999), st.integers(4, 50), st.floats(0.1, 4), st.booleans())
def test_the_evidence_is_the_plain_integral(seed, strikes, noise_deg, grows):
    random = np.random.default_rng(seed)
    mean_deg, item = random.normal(0, 0.7, (6, 7)), random.integers(0, 7, strikes)
    scale = (SPEED[item] / 30) ** grows
    error_deg = random.normal(-1, noise_deg * scale)
    found = fit(family(mean_deg), item, error_deg, scale=scale).log_evidence
    assert found == pytest.approx(plain_evidence(mean_deg, item, error_deg, scale), abs=0.05)


@pytest.mark.parametrize("slower_ms", [0, 12, 30])
def test_a_delay_at_faint_prey_is_uniform_in_its_range_with_a_tail(slower_ms):
    item, mean_deg = np.arange(42) % 7, np.zeros((1, 7))
    error_deg = np.random.default_rng(0).normal(REGRESSORS[item, 3] * slower_ms, 0.7)
    quantiles_ms = np.interp(np.arange(0.005, 1, 0.01), [0, 0.92, 1], [0, 30, 75])
    expected = plain_evidence(mean_deg, item, error_deg, slower_ms=quantiles_ms)
    found = fit(family(mean_deg, UNKNOWNS), item, error_deg)
    assert found.log_evidence == pytest.approx(expected, abs=0.06)


def test_a_retina_that_would_have_to_be_quicker_at_faint_prey_loses():
    item = np.arange(1400) % 7
    error_deg = np.random.default_rng(0).normal(0, 1, 1400)
    plain, mimic = (
        fit(family(REGRESSORS[:, 3] * ms, UNKNOWNS), item, error_deg).log_evidence for ms in (0, 15)
    )
    assert plain - mimic > 8


def test_the_unknowns_are_recovered():
    item, true = np.arange(200_000) % 7, np.array([-60, 0.5, 0.3, 12])
    error_deg = np.random.default_rng(0).normal((REGRESSORS @ true)[item], np.hypot(1.37, 0.2))
    (own,) = fit(family(np.zeros(7), UNKNOWNS), item, error_deg).animals.itertuples()
    found = own.delay_ms, own.bias_deg, own.aim_diameters, own.contrast_delay_ms
    assert (np.abs(found - true) < [1, 0.05, 0.01, 1]).all() and 0.5 < own.delay_se_ms < 2
    assert own.motor_noise_deg == pytest.approx(1.37, abs=0.01)


@given(st.integers(0, 999), st.integers(1, 60))
def test_experiments_weighed_together_do_not_touch(seed, each):
    random = np.random.default_rng(seed)
    prediction, noise_deg = family(random.normal(0, 0.7, (5, 7))), np.array([[0.3], [1], [6]])
    squares = noise_deg**2 * 2 * random.standard_gamma((each - 1) / 2, (3, 7))
    means = random.normal(0, noise_deg, (3, 7))
    summary = Summary(np.arange(7), np.full(7, each), np.ones(7), means, squares)
    alone = [AnimalEvidence.of(prediction, summary.take([at])).log_evidence[0] for at in range(3)]
    assert AnimalEvidence.of(prediction, summary).log_evidence == pytest.approx(alone, abs=1e-3)


@given(st.integers(0, 999), st.integers(2, 70))
def test_the_mean_over_points_is_the_plain_one(seed, count):
    random = np.random.default_rng(seed)
    points, root = random.normal(size=(count, 3)), random.normal(0, 2, (4, 3, 3))
    form = Quadratic(root @ root.swapaxes(1, 2), random.normal(0, 5, (4, 3)), np.arange(4.0))
    logs = form.b @ points.T - np.einsum("pi,eij,pj->ep", points, form.a, points) / 2
    log_prior = -random.exponential(3, count)
    expected = special.logsumexp(logs + log_prior, axis=1) - np.log(count) - form.c / 2
    assert form.averaged(points, log_prior) == pytest.approx(expected, abs=1e-3)


def test_several_animals_share_three_quarters_of_each_unknown():
    item, animal = np.arange(105) % 7, np.arange(105) // 35
    error_deg = np.random.default_rng(0).normal(1 - 0.03 * SPEED[item], 1)
    found = fit(family(np.zeros(7)), item, error_deg, animal)
    gained = found.log_evidence - found.animals["log_evidence"].sum()
    shared = np.where(animal[:, None] == animal, 1.0, 0.75)
    terms = REGRESSORS[item, :3] * (185, 0.8, 0.225)
    noise = np.diag(0.2**2 + found.animals["motor_noise_deg"].to_numpy()[animal] ** 2)
    joint = terms @ terms.T * shared + 0.05**2 * (item[:, None] == item) + noise
    left_deg = error_deg - (REGRESSORS @ (65, 0, 0.125, 0))[item]
    together, apart = (
        stats.multivariate_normal(cov=own).logpdf(left_deg)
        for own in (joint, joint * (shared == 1))
    )
    assert gained == pytest.approx(together - apart, abs=0.15) and gained > 1


def test_many_animals_that_share_an_aim_point_are_not_many_pieces_of_evidence():
    # The second candidate's size effect is just what aiming at the head adds to the first's.
    item, animal = np.arange(2000) % 7, np.arange(2000) // 100
    error_deg = np.random.default_rng(0).normal(0.35 * SIZE[item], 1)
    aiming, sized = (fit(family(own * SIZE), item, error_deg, animal) for own in (0, 0.225))
    assert abs(sized.log_evidence - aiming.log_evidence) < 1.5


def test_each_way_to_fail_is_named():
    item = np.arange(280) % 7
    error_deg = np.random.default_rng(3).normal(0, 1, 280)

    def reason(added_deg=0, **more):
        return fit(family(np.zeros(7), **more), item, error_deg + added_deg).misfit.reason

    assert reason() == ""
    assert "depart from its curves" in reason(2 * (item == 4))
    assert "an extra delay outside" in reason(0.2 * SPEED[item])
    assert "an aim point outside" in reason(SIZE[item])
    assert "25% contrast outside" in reason(REGRESSORS[item, 3] * 70, unknowns=UNKNOWNS)
    assert "scatter less" in reason(scatter_deg=3)
    assert "silent" in reason(silent=SIZE == 2)


@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 4))
def test_the_best_unknowns_in_range_are_those_of_bounded_least_squares(seed, count):
    random = np.random.default_rng(seed)
    terms, target = random.normal(size=(7, count)), random.normal(0, 3, 7)
    _, (found,) = least_in_box(terms.T @ terms, (target @ terms)[None])
    assert found == pytest.approx(optimize.lsq_linear(terms, target, (-1, 1), "bvls").x, abs=1e-6)
