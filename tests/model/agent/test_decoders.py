import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from preycapture.model.agent.bursts import BurstSettings
from preycapture.model.agent.decoders import PvaSettings, WinnerSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.reports.analysis import rates
from tests.model.stages import MOSAIC, stepped


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@given(st.integers(0, 1000))
def test_the_snapshot_decoders_match_plain_numpy(seed):
    rate_hz = np.random.default_rng(seed).exponential(20, MOSAIC.cells)
    for settings, expected in (
        (PvaSettings(), unit(rate_hz @ MOSAIC.centres)),
        (WinnerSettings(), MOSAIC.centres[rate_hz.argmax()]),
    ):
        (estimate,) = stepped(settings, [rate_hz])
        assert estimate.direction[0] == pytest.approx(expected, abs=1e-5)
        assert estimate.strength_hz[0] == pytest.approx(rate_hz.sum(), rel=1e-5)


def test_tied_winners_share_and_silence_gives_no_estimate():
    rate_hz = np.ones(MOSAIC.cells)
    rate_hz[[3, 70]] = 50
    (estimate,) = stepped(WinnerSettings(), [rate_hz])
    assert estimate.direction[0] == pytest.approx(unit(MOSAIC.centres[[3, 70]].sum(0)), abs=1e-5)
    for settings in (PvaSettings(), WinnerSettings(), BurstSettings()):
        (estimate,) = stepped(settings, [0.0])
        assert not estimate.direction.any() and not estimate.strength_hz.any()


@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([0.02, 0.035, 0.1]))
def test_the_burst_decoder_admits_the_spikes_that_the_analysis_does(seed, keep, gap_s):
    counts = np.random.default_rng(seed).poisson(0.15, (80, MOSAIC.cells))
    admitted = rates.first_spikes(counts, 0.005, keep, gap_s)
    rate_hz = signal.lfilter([0.25], [1, -0.75], admitted / 0.005, axis=0)
    outputs = stepped(BurstSettings(first_spikes=keep, gap_s=gap_s, binned=True), counts)
    for estimate, expected_hz in zip(outputs, rate_hz, strict=True):
        assert estimate.strength_hz[0] == pytest.approx(expected_hz.sum(), rel=1e-4, abs=0.01)
        if expected_hz.sum() > 5:
            expected = unit(expected_hz @ MOSAIC.centres)
            assert estimate.direction[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("step_s", [0.01, 0.0025])
def test_the_burst_decoder_is_as_noisy_at_any_step(step_s):
    """Campbell's theorem gives the mean and variance of smoothed Poisson spikes."""
    rate_hz, tau_s = 200, 0.015
    shape = round(40 / step_s), MOSAIC.cells
    counts = np.random.default_rng(0).poisson(rate_hz * step_s / MOSAIC.cells, shape)
    outputs = stepped(BurstSettings(first_spikes=1000, smoothing_s=tau_s), counts, step_s)
    strength_hz = np.array([estimate.strength_hz[0] for estimate in outputs])
    assert strength_hz.mean() == pytest.approx(rate_hz, rel=0.05)
    assert strength_hz.var() == pytest.approx(rate_hz / (2 * tau_s), rel=0.08)


def test_uncertain_centres_are_off_by_the_set_sd_on_each_axis():
    mosaic = MosaicSettings().build()

    def believed(**settings):
        return PvaSettings(**settings).believed_centres(mosaic).transpose(0, 2, 1)[mosaic.is_cell]

    off_deg = np.degrees(np.linalg.norm(believed(centre_sd_deg=2.0) - mosaic.centres, axis=1))
    assert stats.kstest(off_deg, stats.rayleigh(scale=2).cdf)[0] < 0.03
    assert believed() == pytest.approx(mosaic.centres, abs=1e-6)
    assert not np.allclose(believed(centre_sd_deg=2.0, centre_seed=1), believed(centre_sd_deg=2.0))
