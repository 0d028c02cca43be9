import numpy as np
import pytest
from scipy import stats

from preycapture.core.kernels import draws

# Outside a kernel NumPy warns of the wrap-around on which the generator relies.
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def test_matches_the_published_splitmix64_sequence():
    # The first outputs of SplitMix64 from state 0.
    expected = np.array([0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]) / 2.0**64
    stream = np.zeros(1, np.uint64)
    assert np.allclose(draws.uniforms(stream.copy(), 3)[:, 0], expected, rtol=1e-12)
    assert np.allclose([draws.uniform(stream, 0) for _ in range(3)], expected, rtol=1e-12)


def test_seeds_trials_and_purposes_are_independent():
    trials = np.arange(20_000)
    keys = [(0, trials, "a"), (1, trials, "a"), (0, trials + 1, "a"), (0, trials, "b")]
    values = np.concatenate([draws.uniforms(draws.streams(*key), 2) for key in keys])
    assert np.abs(np.corrcoef(values) - np.eye(8)).max() < 0.03
    assert stats.kstest(values[0], "uniform").pvalue > 0.01


def test_normal_draws_are_normal():
    stream = draws.streams(0, np.arange(1), "test")
    assert stats.kstest([draws.normal(stream, 0) for _ in range(5000)], "norm").pvalue > 0.01
