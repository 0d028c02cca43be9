import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import spatial

from preycapture.core.batch import Batch
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.core.view import View
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.optics import Optics
from tests.model.retina import reference

MOSAIC = MosaicSettings().build()


def drive(*discs):
    batch, view = Batch(1, 0.005), View.blank(1, len(discs))
    batch.live[:] = True
    for index, (direction, size_deg) in enumerate(discs):
        view.direction[0, index], view.radius_rad[0, index] = direction, np.radians(size_deg / 2)
    view.contrast[:] = -1
    return Optics(MOSAIC, batch, MOSAIC.sigma_deg).step(view).dense(MOSAIC)[0]


def test_the_default_field():
    azimuth_deg, elevation_deg = to_angles_deg(MOSAIC.centres)
    assert np.ptp(azimuth_deg) > 238 and np.ptp(elevation_deg) > 65
    assert 2400 < MOSAIC.cells < 2600


@pytest.mark.parametrize("coverage", [1.0, 2.5, 10.0])
@pytest.mark.parametrize("place_deg", [(0, -5), (90, -22), (-40, -42)])
def test_coverage_is_as_set_all_over_the_field(coverage, place_deg):
    mosaic = MosaicSettings(coverage=coverage, jitter=0).build()
    distance_deg = np.degrees(np.arccos(mosaic.centres @ to_vectors(*place_deg)))
    density = np.exp(-(distance_deg**2) / (2 * 5**2)).sum() / (2 * np.pi * 5**2)
    assert density * np.pi * reference.SIGMA_DEG**2 == pytest.approx(coverage, rel=0.01)


def test_jitter_is_as_set():
    regular, jittered = (MosaicSettings(jitter=jitter).build() for jitter in (0.0, 0.1))
    spacing_rad = np.radians(np.sqrt(np.pi * reference.SIGMA_DEG**2 / 2.5 * 2 / np.sqrt(3)))
    moved_rad = spatial.KDTree(regular.centres).query(jittered.centres)[0]
    assert np.sqrt(np.mean(moved_rad**2) / 2) == pytest.approx(0.1 * spacing_rad, rel=0.05)


@given(st.floats(-180, 180), st.floats(-80, 30), st.floats(0.1, 60))
def test_a_disc_drives_cells_by_its_exact_overlap(azimuth_deg, elevation_deg, size_deg):
    direction = to_vectors(azimuth_deg, elevation_deg)
    exact = reference.overlap(MOSAIC.centres, direction, size_deg)
    assert np.abs(drive((direction, size_deg)) + exact).max() < 5e-4


def test_discs_add_but_nothing_is_darker_than_black():
    near, far = (to_vectors(0, -20), 4), (to_vectors(6, -20), 4)
    assert np.allclose(drive(near, far), drive(near) + drive(far), atol=1e-6)
    assert drive((near[0], 30), (far[0], 30)).min() == pytest.approx(-1, abs=1e-3)
