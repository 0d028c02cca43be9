"""Movies and backgrounds, against sums over the sphere and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.core.view import Background, View
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.optics import Optics
from tests.model.retina.cascade import reference

MOSAIC = MosaicSettings(width_deg=360.0, coverage=1.0).build()
AZIMUTH_DEG, ELEVATION_DEG = to_angles_deg(MOSAIC.centres)
WAVE = np.array([14.0, 9.0, 17.0])  # a period of 15°


def drive(signal, sigma_deg, ticks=(2,)):
    batch = Batch(len(ticks), 0.005)
    batch.live[:], batch.tick[:] = True, ticks
    return Optics(MOSAIC, batch, sigma_deg).step(signal).dense(MOSAIC)


@given(
    st.integers(0, 99),
    st.sampled_from([0.3, 1.0, 3.0]),
    st.floats(0.8, 4),
    st.sampled_from([-180, -70, 0, 175]),
    st.floats(-45, 10),
)
def test_a_frame_is_seen_through_a_gaussian(seed, deg_per_px, sigma_deg, azimuth, elevation):
    frame = np.random.default_rng(seed).uniform(-1, 1, (5, 7))
    movie = Movie(frame[None], deg_per_px, 1, azimuth_deg=azimuth, elevation_deg=elevation)
    fine_deg = deg_per_px / 10
    lines_deg = elevation - (np.arange(50)[:, None] - 24.5) * fine_deg
    points = to_vectors(azimuth - (np.arange(70) - 34.5) * fine_deg, lines_deg).reshape(-1, 3)
    light = np.kron(frame, np.ones((10, 10))) * np.cos(np.radians(lines_deg)) * fine_deg**2
    near = MOSAIC.centres @ to_vectors(azimuth, elevation) > np.cos(np.radians(35))
    weights = reference.gaussian(reference.distances_deg(MOSAIC.centres[near], points), sigma_deg)
    seen = drive(movie, sigma_deg)[0]
    assert seen[near] == pytest.approx(weights @ light.ravel(), abs=0.012)
    assert not seen[~near].any()


def test_stripes_have_no_top_or_bottom_and_column_0_is_on_the_left():
    seen = drive(Movie([[-1, 0]], 40, 1), 2.0)[0]
    stretched = 2.0 / np.cos(np.radians(ELEVATION_DEG))
    expected = special.ndtr((AZIMUTH_DEG - 40) / stretched) - special.ndtr(AZIMUTH_DEG / stretched)
    assert seen == pytest.approx(expected, abs=0.002)


def test_a_movie_of_the_whole_sphere_has_no_seam():
    assert drive(Movie(np.full((1, 18, 36), 0.5), 10, 1), 4.0) == pytest.approx(0.5, abs=1e-5)


def test_a_movie_out_of_sight_gives_nothing():
    assert not drive(Movie(np.ones((1, 2, 2)), 1, 1, elevation_deg=80), 1.0).any()


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(InputError, match="too fine a grid"):
        drive(Movie(np.ones((1, 360)), 1, 1), 0.01)


def test_each_row_sees_the_frames_of_its_own_step():
    movie = Movie(np.array([[1.0], [-1.0], [0.5]]) * np.ones(4), 90, 50)
    seen = drive(movie, 2.0, ticks=(0, 2, 4, 5, 8, 12, 13))
    assert seen[:, 0] == pytest.approx([0.5, 1, 0, -1, -0.25, 0.25, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("contrast", "more", "words"),
    [
        (np.zeros(5), {}, "shaped"),
        (np.zeros((0, 2, 2)), {}, "shaped"),
        ([["a"]], {}, "must be numbers"),
        ([[0, 0], [0]], {}, "same shape"),
        ([[np.nan]], {}, "between -1"),
        ([[-1.5]], {}, "between -1"),
        (np.full((1, 2, 2), 255, np.uint8), {}, "For intensities"),
        (np.zeros((1, 2, 400)), {}, "does not fit"),
        (np.zeros((1, 40, 2)), {"elevation_deg": 80}, "does not fit"),
        ([[0]], {"deg_per_px": 0}, "deg_per_px"),
        ([[0]], {"frame_rate_hz": "60"}, "frame_rate_hz"),
        ([[0]], {"azimuth_deg": np.nan}, "azimuth_deg"),
    ],
)
def test_a_bad_movie_is_refused(contrast, more, words):
    with pytest.raises(InputError, match=words):
        Movie(contrast, **{"deg_per_px": 1, "frame_rate_hz": 60} | more)


def texture(points):
    return 0.3 * np.sin(points @ WAVE)


PANORAMA = texture(to_vectors(179.75 - np.arange(720) / 2, 89.75 - np.arange(360)[:, None] / 2))


def turned(points, angle_rad):
    azimuth_deg, elevation_deg = to_angles_deg(points)
    return to_vectors(azimuth_deg + np.degrees(angle_rad), elevation_deg)


def blurred(angle_rad, sigma_deg):
    points = turned(MOSAIC.centres, angle_rad)
    along_sphere = WAVE @ WAVE - (points @ WAVE) ** 2
    return texture(points) * np.exp(-along_sphere * np.radians(sigma_deg) ** 2 / 2)


def test_a_background_follows_each_rows_turns():
    batch = Batch(3, 0.005)
    batch.live[:2] = True
    optics, view = Optics(MOSAIC, batch, 1.5), View.blank(3, 1, Background.of(PANORAMA, 3))
    for ahead_rad in ([0, 1, 0], [0, -40, 0], [np.pi, -40, 0], [1e-17, -1e-17, 0]):
        view.background.ahead_rad[:] = ahead_rad
        seen = optics.step(view).dense(MOSAIC)
        for row in range(2):
            assert seen[row] == pytest.approx(blurred(ahead_rad[row], 1.5), abs=0.005)
        assert not seen[2].any()


@pytest.mark.parametrize("radius_deg", [0.5, 2, 4, 10])
@pytest.mark.parametrize("sigma_deg", [1.1, 2.2])
def test_a_disc_hides_the_background(radius_deg, sigma_deg):
    view = View.blank(1, 1, Background.of(PANORAMA, 1))
    view.background.ahead_rad[:] = 0.7
    view.direction[:], view.radius_rad[:] = to_vectors(10, -20), np.radians(radius_deg)
    view.contrast[:] = -0.5
    lines_deg = np.arange(-32, -8, 0.15)[:, None] + np.zeros(160)
    points = to_vectors(np.arange(-2, 22, 0.15), lines_deg)
    inside = points @ view.direction[0, 0] > np.cos(view.radius_rad[0, 0])
    area = np.cos(np.radians(lines_deg[inside]))
    area *= np.pi * radius_deg**2 / area.sum()
    change = (-0.5 - texture(turned(points[inside], 0.7))) * area
    near = MOSAIC.centres @ view.direction[0, 0] > np.cos(np.radians(20))
    apart_deg = reference.distances_deg(MOSAIC.centres[near], points[inside])
    expected = blurred(0.7, sigma_deg)[near] + reference.gaussian(apart_deg, sigma_deg) @ change
    # At worst, on the rim of a large disc, a quarter of the texture's amplitude is misplaced.
    tolerance = 0.004 + 0.25 * 0.3 * reference.overlap(0, radius_deg, sigma_deg)
    assert drive(view, sigma_deg)[0, near] == pytest.approx(expected, abs=tolerance)


def test_a_grey_background_changes_nothing():
    plain = View.blank(1, 2)
    plain.direction[:], plain.radius_rad[:] = to_vectors([[0, 3]], -20), 0.05
    plain.contrast[:], plain.long_axis_rad[0, 0] = [-1.0, -0.6], [0, 0.15, 0]
    grey = plain._replace(background=Background.of(np.zeros((4, 8)), 1))
    assert drive(grey, 2.0) == pytest.approx(drive(plain, 2.0), abs=1e-6)


@pytest.mark.parametrize("panorama", [np.zeros((4, 4)), np.zeros(4), 0, np.full((1, 2), np.nan)])
def test_a_bad_panorama_is_refused(panorama):
    with pytest.raises(InputError, match="panorama"):
        Background.of(panorama, 1)
