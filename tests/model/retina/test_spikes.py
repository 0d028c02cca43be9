import numpy as np
import pytest
from scipy import stats

from preycapture.model.retina.spikes import GammaSpikeSettings
from tests.model.stages import MOSAIC, stepped


def spiked(rate_hz, step_s=0.005, **settings):
    """Counts and estimated rates, each (steps, cells)."""
    outputs = stepped(GammaSpikeSettings(**settings), rate_hz, step_s)
    pairs = [(out.spikes.dense(MOSAIC)[0], out.rate_hz.dense(MOSAIC)[0]) for out in outputs]
    return np.array(pairs).swapaxes(0, 1)


@pytest.mark.parametrize("regularity", [1.0, 8.0])
def test_intervals_follow_the_gamma_density(regularity):
    counts, _ = spiked(np.full(6000, 10.0), 0.002, regularity=regularity)
    bins = np.arange(len(counts))
    gaps = np.concatenate([np.diff(np.repeat(bins, train.astype(int))) for train in counts.T])
    assert (
        stats.kstest(gaps * 0.002 * 10, stats.gamma(regularity, 0, 1 / regularity).cdf)[0] < 0.025
    )


@pytest.mark.parametrize("rate_hz", [10.0, 60.0, 700.0])
def test_brief_responses_have_the_right_mean_from_their_first_step(rate_hz):
    pulses = np.tile(np.r_[np.full(4, rate_hz), np.zeros(36)], 80)
    by_step = spiked(pulses)[0].reshape(80, 40, -1).mean(axis=(0, 2)) / 0.005
    error_hz = np.sqrt(rate_hz / 0.005 / (80 * MOSAIC.cells))
    assert by_step[:4] == pytest.approx(rate_hz, abs=4 * error_hz) and not by_step[4:].any()


@pytest.mark.parametrize("step_s", [0.001, 0.005])
def test_the_agents_rate_is_causal_and_late_by_its_time_constant(step_s):
    time_s = np.arange(0, 0.6, step_s)
    counts, rate_hz = spiked(100.0 * (np.abs(time_s - 0.1) < 0.05), step_s, smoothing_s=0.02)
    assert not rate_hz[counts.cumsum(axis=0) == 0].any()
    # What the samples hold of a spike depends on where in its step it falls.
    error = step_s / 0.02 / np.sqrt(12 * float(counts.sum()))
    assert rate_hz.sum() * step_s == pytest.approx(counts.sum(), rel=0.001 + 3 * error)
    late_s, now_s = (np.average(time_s, weights=each.sum(axis=1)) for each in (rate_hz, counts))
    assert late_s - now_s == pytest.approx(0.02, abs=0.0003)


@pytest.mark.parametrize("step_s", [0.00125, 0.005, 0.01])
@pytest.mark.parametrize("driven_hz", [0.0, 80.0])
def test_the_estimate_is_as_noisy_as_shot_noise_at_any_step(driven_hz, step_s):
    """Campbell's theorem gives a variance of rate / 2τ. Smoothing each step's count in place of
    the spikes gives rate / (2τ + step)."""
    steady = np.full(round(8 / step_s), driven_hz)
    settings = {"regularity": 1.0, "smoothing_s": 0.015, "spontaneous_hz": 80.0 - driven_hz}
    rate_hz = spiked(steady, step_s, **settings)[1][round(0.2 / step_s) :]
    assert rate_hz.mean() == pytest.approx(80, rel=0.01)
    assert rate_hz.var() == pytest.approx(80 / (2 * 0.015), rel=0.02)


def test_spontaneous_spikes_fall_evenly_and_add_to_the_driven_ones():
    totals = spiked(np.zeros(4000), spontaneous_hz=2.0)[0].sum(axis=0)
    assert totals.mean() == pytest.approx(40, rel=0.03)
    assert totals.var() == pytest.approx(40, rel=0.3)
    both = spiked(np.full(4000, 3.0), spontaneous_hz=2.0)[0]
    assert both.mean() / 0.005 == pytest.approx(5, rel=0.02)
