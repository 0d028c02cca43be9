import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.model.retina import subunit_mosaic
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.pooling import GaussianPooling, Mixing, Pooling
from preycapture.model.retina.sheet import Sheet
from preycapture.model.retina.subunit_mosaic import check_subunits, subunits_under
from preycapture.model.retina.synapses import Synapses, Wiring
from tests.model.retina.cascade import reference

GANGLIA = MosaicSettings(width_deg=40.0, lowest_deg=-50.0, highest_deg=-20.0).build()
SUBUNITS = subunits_under(GANGLIA, 1.2, 7.0)
APART_DEG = reference.distances_deg(SUBUNITS.centres, GANGLIA.centres)
BATCH = Batch(3, 0.005)


def scattered(seed, share):
    """Signed values in a few tiles of each row, in no order."""
    random, sheet = np.random.default_rng(seed), Sheet.blank(BATCH.rows, SUBUNITS)
    for row in range(BATCH.rows):
        sheet.tile[row] = random.permutation(SUBUNITS.tiles)
        sheet.filled[row] = random.binomial(SUBUNITS.tiles, share)
    sheet.value[:] = random.normal(size=sheet.value.shape) * (
        random.random(sheet.value.shape) < 0.5
    )
    return sheet


POOLING = Pooling(
    Wiring(Synapses.by_distance(SUBUNITS, GANGLIA, np.cos, 5.0), SUBUNITS, GANGLIA), GANGLIA, BATCH
)
MIXING = Mixing(SUBUNITS, BATCH, 2, -0.5)


@given(st.integers(0, 999), st.floats(0, 1))
def test_pooling_is_a_matrix_product(seed, share):
    sheet = scattered(seed, share)
    expected = sheet.dense(SUBUNITS) @ (np.cos(APART_DEG) * (APART_DEG <= 5))
    np.testing.assert_allclose(POOLING.step(sheet).dense(GANGLIA), expected, atol=1e-4)


@given(st.integers(0, 999))
def test_rough_sums_are_the_same_to_the_bit_alone_or_in_company(seed):
    sheet = scattered(seed, 1.0)
    together = POOLING.step(sheet, 0.004).dense(GANGLIA)
    sheet.filled[1:] = 0
    assert np.array_equal(POOLING.step(sheet, 0.004).dense(GANGLIA)[0], together[0])


@given(st.integers(0, 999), st.floats(0, 1), st.floats(0, 1))
def test_mixing_is_a_weighted_sum(seed, share, other_share):
    first, second = scattered(seed, share), scattered(seed + 1, other_share)
    expected = 2 * first.dense(SUBUNITS) - 0.5 * second.dense(SUBUNITS)
    np.testing.assert_allclose(MIXING.step(first, second).dense(SUBUNITS), expected, atol=1e-6)


@pytest.mark.parametrize("sigma_deg", [2.2, 4.5, 11.0])
def test_a_gaussian_has_the_right_weights_with_or_without_relays(sigma_deg):
    cells, sheet = [0, SUBUNITS.cells // 3, SUBUNITS.cells // 2], Sheet.blank(3, SUBUNITS)
    sheet.fill(SUBUNITS, np.eye(SUBUNITS.cells)[cells])
    weights = GaussianPooling(SUBUNITS, GANGLIA, BATCH, sigma_deg).step(sheet).dense(GANGLIA)
    expected = reference.gaussian(APART_DEG[cells], sigma_deg) * SUBUNITS.cell_area_deg2
    peak = reference.gaussian(0, sigma_deg) * SUBUNITS.cell_area_deg2
    np.testing.assert_allclose(weights, expected, atol=0.02 * peak)


@pytest.mark.parametrize("width_deg", [60.0, 360.0])
def test_every_ganglion_cell_has_a_full_field_even_at_edges_and_the_seam(width_deg):
    ganglia = MosaicSettings(width_deg=width_deg, coverage=1.0).build()
    subunits = subunits_under(ganglia, 1.5, 3 * ganglia.sigma_deg)
    sheet = Sheet.blank(3, subunits)
    sheet.fill(subunits, np.ones((3, subunits.cells)))
    means = GaussianPooling(subunits, ganglia, BATCH, ganglia.sigma_deg).step(sheet).dense(ganglia)
    np.testing.assert_allclose(means, 1, atol=0.005)


def test_the_limit_is_judged_on_nearly_the_true_count(monkeypatch):
    settings = MosaicSettings()
    count = subunits_under(settings.build(), 1.5, 7.0).cells
    monkeypatch.setattr(subunit_mosaic, "MAX_SUBUNITS", round(1.1 * count))
    check_subunits(settings, 1.5, 7.0, "spacing")
    monkeypatch.setattr(subunit_mosaic, "MAX_SUBUNITS", round(0.9 * count))
    with pytest.raises(ValueError, match="raise spacing"):
        check_subunits(settings, 1.5, 7.0, "spacing")
