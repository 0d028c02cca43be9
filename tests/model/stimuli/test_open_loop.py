import numpy as np
import pytest

from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.stimuli.bars import bar
from preycapture.model.stimuli.discs import Disc
from preycapture.model.stimuli.flicker import flicker, reverse_correlation
from preycapture.model.stimuli.open_loop import play
from preycapture.runs.scenario import plan

PATCH = MosaicSettings(width_deg=24.0, lowest_deg=-8.0, highest_deg=8.0)


@pytest.mark.parametrize("name", ["lfn-pva", "acm-chen", "coupled-appleby"])
@pytest.mark.parametrize(("size_deg", "elevation_deg"), [(2, 0), (4, -20), (8, -40)])
def test_a_disc_gives_the_same_response_as_its_movie(name, size_deg, elevation_deg):
    agent = plan("foraging", agents=[name]).conditions[0].setup.agent
    field = {
        "width_deg": 50.0,
        "lowest_deg": elevation_deg - 12.0,
        "highest_deg": elevation_deg + 14.0,
    }
    mosaic = agent.mosaic.model_copy(update=field)
    disc = Disc(
        size_deg=size_deg, elevation_deg=elevation_deg, heading_deg=20, still_s=0.2, duration_s=0.6
    )
    direct, filmed = (
        play(stimulus, agent.retina, mosaic, duration_s=0.8).rate_hz
        for stimulus in (disc, disc.movie(deg_per_px=0.1))
    )
    assert direct.max() > 5
    assert np.abs(filmed - direct).max() < 0.01 * direct.max()


@pytest.mark.parametrize(("heading_deg", "end_deg"), [(0, (-10, 0)), (90, (0, 10)), (180, (10, 0))])
def test_a_disc_rests_and_then_goes_where_it_heads(heading_deg, end_deg):
    disc = Disc(speed_deg_s=20, still_s=0.5, heading_deg=heading_deg)
    angles_deg = np.transpose(to_angles_deg(disc.direction(np.array([0.4, 1.0]))))
    np.testing.assert_allclose(angles_deg, [(0, 0), end_deg], atol=1e-9)


def test_the_cells_that_fire_are_those_under_the_movie():
    frames = np.zeros((10, 8, 12))
    frames[:, :2, :2] = -1  # top left
    response = play(Movie(frames, 1.5, 50), FastOffSettings(), PATCH)
    total_hz = response.rate_hz.sum(axis=0)
    assert response.rate_hz.shape == (40, PATCH.build().cells)
    assert np.average(response.azimuth_deg, weights=total_hz) == pytest.approx(7.5, abs=0.5)
    assert np.average(response.elevation_deg, weights=total_hz) == pytest.approx(4.5, abs=0.5)


@pytest.mark.parametrize(
    ("motion", "spans_deg"),
    [
        ("smooth", [(7, 5), (2, 0), (-3, -5), (-8, -10)]),
        ("onset", [(3, 1), (2, 0), (-3, -5), (-8, -10)]),
        ("appear", [(3, 1)] * 4),
        ("grow", [(3, 1), (3, 0), (3, -1), None]),
        ("shrink", [(3, 1), (2, 1), None, None]),
    ],
)
def test_a_bar_is_where_it_should_be(motion, spans_deg):
    timing = {"before_s": 1.05, "after_s": 1.55, "frame_rate_hz": 10}
    movie = bar(motion, speed_deg_s=10, width_deg=2, edge_deg=1, contrast=-0.5, **timing)
    azimuth_deg = 35.9 - 0.2 * np.arange(360)
    for frame, span_deg in zip(movie.contrast[[6, 11, 16, 21]], spans_deg, strict=True):
        left_deg, right_deg = span_deg or (0, 0)
        inside = (azimuth_deg < left_deg) & (azimuth_deg > right_deg)
        np.testing.assert_allclose(frame, -0.5 * inside, atol=1e-4)


def test_flicker_is_seeded_and_balanced():
    movie = flicker(20, rows=3, columns=4, contrast=0.5, seed=1)
    assert movie.contrast.shape == (600, 3, 4)
    assert set(np.unique(movie.contrast)) == {-0.5, 0.5}
    assert abs(movie.contrast.mean()) < 0.02
    assert np.array_equal(
        movie.contrast, flicker(20, rows=3, columns=4, contrast=0.5, seed=1).contrast
    )
    assert not np.array_equal(movie.contrast, flicker(20, rows=3, columns=4, contrast=0.5).contrast)


def test_reverse_correlation_finds_a_known_pixel_delay_and_gain():
    movie = flicker(400, rows=2, columns=3, contrast=0.5, frame_rate_hz=50)
    time_s = np.arange(80_000) * 0.005 + 0.0025
    rate_hz = 20 - 8 * movie.contrast[((time_s - 0.06) * 50).astype(int), 1, 2]
    lag_s, kernel = reverse_correlation(movie, time_s, rate_hz, 0.1)
    expected = np.zeros((21, 2, 3))
    expected[10:15, 1, 2] = -4, -8, -8, -8, -4
    assert lag_s[12] == pytest.approx(0.06)
    np.testing.assert_allclose(kernel, expected, atol=0.25)


TIME_S = np.arange(200) * 0.005


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bar("onsett"), "Did you mean 'onset'"),
        (lambda: bar("onset", speed_deg_s=-1), "speed_deg_s"),
        (lambda: bar("onset", after_s=3600, frame_rate_hz=1e4), "the limit"),
        (lambda: flicker(1, columns=2.5), "columns"),
        (lambda: flicker(1, rows=0), "rows"),
        (lambda: flicker(3600, rows=150, columns=300), "the limit"),
        (lambda: Disc(size_deg=0), "size_deg"),
        (lambda: Disc().movie(deg_per_px=0.001), "the limit"),
        (lambda: Disc(elevation_deg=85).movie(), "within 85°"),
        (lambda: play(np.zeros((2, 2, 2)), FastOffSettings(), PATCH), "Wrap an array"),
        (lambda: play(Disc(), FastOffSettings(), PATCH, step_s=1), "step_s"),
        (lambda: play(Disc(duration_s=3600), FastOffSettings(), MosaicSettings()), "the limit"),
        (
            lambda: play(Disc(), CascadeSettings(bipolar_spacing_um=5.0), MosaicSettings()),
            "subunits",
        ),
        (lambda: reverse_correlation(flicker(1), TIME_S, np.zeros((200, 2))), "one cell"),
        (lambda: reverse_correlation(flicker(1), TIME_S**2, TIME_S), "evenly"),
        (lambda: reverse_correlation(flicker(1), TIME_S, TIME_S, 2), "last well over"),
        (lambda: reverse_correlation(bar("appear"), TIME_S, TIME_S), "must flicker"),
    ],
)
def test_bad_input_is_refused_in_one_line(call, words):
    with pytest.raises(InputError, match=words) as caught:
        call()
    assert "\n" not in str(caught.value)
