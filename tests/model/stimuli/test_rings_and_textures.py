import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from preycapture.core.errors import InputError
from preycapture.model.retina.fast_off import FastOffSettings
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.stimuli.open_loop import play
from preycapture.model.stimuli.rings import annulus, spot
from preycapture.model.stimuli.textures import expanding_texture

BRIEF = {"before_s": 0.05, "after_s": 0.05}


def areas_deg2(movie):
    return movie.contrast.sum(axis=(1, 2)) * movie.deg_per_px**2


@given(width_deg=st.floats(0.05, 0.6), contrast=st.floats(-1, 1))
def test_an_annulus_has_the_area_of_its_ring(width_deg, contrast):
    movie = annulus("approach", width_deg=width_deg, contrast=contrast, **BRIEF)
    outer_deg = np.clip(0.2 + 4 * ((np.arange(12) + 0.5) / 60 - 0.05), 0.2, 0.6)
    ring_deg2 = np.pi * (outer_deg**2 - np.maximum(outer_deg - width_deg, 0) ** 2)
    np.testing.assert_allclose(areas_deg2(movie), contrast * ring_deg2, atol=0.001)


@pytest.mark.parametrize("make", [annulus, expanding_texture])
def test_recession_is_approach_backwards(make):
    approach, recede = (make(motion, **BRIEF).contrast for motion in ("approach", "recede"))
    np.testing.assert_allclose(recede, approach[::-1], atol=1e-4)
    assert (approach[0] == approach[2]).all() and (approach[2] != approach[3]).any()


def test_spots_are_steady_or_modulated():
    ring_deg2 = np.pi * (1 - 0.25)
    assert areas_deg2(spot(2, hole_deg=1)) == pytest.approx(0.5 * ring_deg2, rel=0.005)
    wave = np.sin(2 * np.pi * 2 * (np.arange(60) + 0.5) / 60)
    np.testing.assert_allclose(areas_deg2(spot(2, "sine")), 0.5 * np.pi * wave, atol=0.005)
    flicker = spot(0.2, "flicker", contrast=0.1, duration_s=60).contrast[:, 6, 6]
    assert flicker.std() == pytest.approx(0.1, rel=0.05)
    assert abs(np.corrcoef(flicker[1:], flicker[:-1])[0, 1]) < 0.05


def test_a_texture_has_the_band_and_contrast_of_equations_2_to_4():
    shape = {"rate_per_s": 4, "width_deg": 16, "height_deg": 16, **BRIEF}
    movies = [expanding_texture("approach", seed=seed, **shape) for seed in range(6)]
    cycles = np.fft.fftfreq(640, 0.025)
    frequency = np.hypot(*np.meshgrid(cycles, cycles))
    frequency[0, 0] = 1e-9
    for frame, peak in ((0, 1.6 * np.exp(0.5)), (10, 1.6), (-1, 1.6 * np.exp(-0.5))):
        pictures = np.array([movie.contrast[frame] for movie in movies])
        assert pictures.std() == pytest.approx(0.3, rel=0.03)
        power, octaves = (abs(np.fft.fft2(pictures)) ** 2).mean(axis=0), np.log2(frequency / peak)
        level = [power[abs(octaves - at) < 0.15].mean() for at in (-1, 0, 1, 2)]
        band = (0.5 + 0.5 * np.cos([-1, 0, 1, 2])) ** 2
        np.testing.assert_allclose(np.divide(level, level[1]), band, rtol=0.15)


def test_coarse_pixels_leave_what_a_cell_sees_unchanged():
    def seen(deg_per_px):
        size = {"width_deg": 30, "height_deg": 30, "deg_per_px": deg_per_px}
        picture = expanding_texture("approach", before_s=0, moving_s=0, after_s=0, **size)
        return ndimage.gaussian_filter(picture.contrast[0], 0.15 / deg_per_px, mode="wrap").std()

    assert seen(0.1) == pytest.approx(seen(0.025), rel=0.04)


def test_another_retina_takes_them():
    sizes = {"least_radius_deg": 2, "most_radius_deg": 6, "width_deg": 2, "deg_per_px": 0.2}
    ring = annulus("approach", speed_deg_s=40, contrast=-1, **sizes, **BRIEF)
    mosaic = MosaicSettings(width_deg=20, lowest_deg=-10, highest_deg=10)
    assert play(ring, FastOffSettings(), mosaic).rate_hz.max() > 20


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: annulus("aproach"), "approach"),
        (lambda: annulus("approach", most_radius_deg=0.1), "most_radius_deg"),
        (lambda: annulus("approach", deg_per_px=1e-4), "pixels"),
        (lambda: spot(float("nan")), "size_deg"),
        (lambda: spot(1, hole_deg=2), "hole_deg"),
        (lambda: spot(1, "sine", contrast=2), "contrast"),
        (lambda: spot(1, "flicker", seed=-1), "seed"),
        (lambda: expanding_texture("recede", rate_per_s=1000, moving_s=100), "2 pixels to a cycle"),
        (lambda: expanding_texture("recede", width_deg=300, height_deg=100), "pixels"),
    ],
)
def test_bad_stimuli_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
