from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.model.retina.subunits.circuit import SubunitSettings
from preycapture.model.stimuli.rings import annulus
from preycapture.papers.agents import bundled
from preycapture.papers.appleby_manookin import (
    annuli,
    claims,
    findings,
    measures,
    network,
    parasols,
    textures,
)
from scripts import calibrate_appleby as script
from tests.papers import spots

AGENT = bundled("coupled-appleby")
CELL = AGENT.retina


@pytest.fixture(scope="module")
def found():
    """All of the reproduction, on fewer cells and textures, and its results for the textures."""
    kept, run = [], textures.run
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(textures, "PATCHES", (8, 8))
        patch.setattr(textures, "COARSER_CYCLES_PER_DEG", (0.2,))
        patch.setattr(annuli, "CELLS", 2)
        patch.setattr(annuli, "SWEPT_CELLS", 1)
        patch.setattr(textures, "run", lambda cell: kept.append(run(cell)) or kept[0])
        return findings.reproduce(AGENT), kept[0]


def test_every_claim_holds_and_only_the_appendix_is_a_prediction(found):
    assert [claim.id for claim in found[0].claims if claim.holds] == [f"A{n}" for n in range(1, 8)]
    assert [claim.id for claim in found[0].claims if claim.role != "calibrated"] == ["A7"]
    assert all(
        axes.has_data() for s in found[0].sections for p in s.plates for axes in p.figure.axes
    )


def test_the_decoders_do_better_at_higher_rates(found):
    by_rate = found[1].distances.groupby("rate_per_s")["distance"].mean()
    assert by_rate[:2.0].is_monotonic_increasing and by_rate[0.5] < by_rate[8.0]


def test_the_claims_about_textures_can_fail(found):
    results = found[1]
    worse = replace(
        results,
        cells=results.cells.assign(gap_sd=0.5),
        distances=results.distances.assign(distance=results.distances["chance"]),
    )
    assert not any(claim.holds for claim in claims.of_textures(worse))


@pytest.mark.parametrize(("way", "motion"), [(0, "approach"), (1, "recede")])
def test_the_rig_gives_what_the_whole_movie_gives(way, motion):
    cell = SubunitSettings(polarity="on", noise=0.0, surround=0.0)
    mosaic = parasols.lone_cell(cell, 0)[0]
    brief = annulus("approach", before_s=parasols.FRAME_S, after_s=parasols.FRAME_S)
    traces = parasols.record(parasols.seen(brief, cell, mosaic), cell, mosaic, after_s=0.1)

    ticks = np.rint((2 + traces.time_s) / parasols.STEP_S).astype(int)
    whole = spots.pooled(annulus(motion), cell, mosaic, ticks[-1] + 1)[ticks, 0]
    np.testing.assert_allclose(traces.level[:, way, 0, 0], whole, atol=2e-4)
    late_s = traces.time_s - parasols.LAG_S
    mean = np.trapezoid(whole[(late_s > -1e-9) & (late_s < 0.1 + 1e-9)], dx=parasols.STEP_S) / 0.1
    assert traces.response[way, 0, 0] == pytest.approx(mean, abs=2e-4)


def test_the_receptive_field_is_the_papers():
    assert spots.area_summation(CELL, np.array([110, 145, 200])).argmax() == 1
    time_s, centre, surround = spots.flash_responses(CELL)
    assert time_s[surround.argmin()] - time_s[centre.argmax()] == pytest.approx(0.015, abs=0.003)


def test_the_preset_has_the_values_that_the_calibration_finds():
    found = script.best_surround(CELL), *script.threshold_and_slope(CELL)
    assert found == pytest.approx((CELL.surround, CELL.threshold, CELL.slope_hz), rel=0.02)


def test_the_index_of_the_papers_on_parasol_cells():
    index = measures.approach_selectivity([85.4, 1, -1, -1], [7.1, -3, 2, 0])
    np.testing.assert_allclose(index, [78.3 / 92.5, 1, -1, np.nan])


def test_the_decoders_sum_responses_or_their_squares():
    on, off = np.array([[1.0, 2.0]]), np.array([[3.0, -1.0]])
    assert (measures.decode(on, off, 1), measures.decode(on, off, 2)) == (6, 14)


def test_the_distance_of_known_samples():
    assert measures.jensen_shannon_distance([0.1, 1.2], [0.9, -0.3]) == 0
    assert measures.jensen_shannon_distance([0, 1], [2, 3, 4]) == pytest.approx(1)
    assert measures.jensen_shannon_distance([0, 1], [1, 2]) == pytest.approx(np.sqrt(0.5))


SAMPLES = st.lists(st.integers(0, 5), min_size=1, max_size=20)


@given(SAMPLES, SAMPLES, SAMPLES)
def test_the_distance_is_a_metric(a, b, c):
    distance = measures.jensen_shannon_distance
    assert distance(a, b) == pytest.approx(distance(b, a), abs=1e-7)
    assert 0 <= distance(a, c) <= min(distance(a, b) + distance(b, c), 1) + 1e-7


def test_the_network_of_four_subunits():
    # One gives 3 to three: 3, 7, 7, 7. Three give 9 to one: 15, 3, 3, 3.
    ratio = network.divergence_ratio(np.square, np.array([0.25]), 6, 0.5)
    assert ratio == pytest.approx((9 + 3 * 49) / (225 + 3 * 9))
