import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.core.kernels.sphere import to_vectors
from preycapture.core.view import View
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.pixels import pixel_grid
from preycapture.model.retina.plug_in import Image
from tests.helpers import begun

MOSAIC = MosaicSettings(width_deg=40.0, lowest_deg=-40.0, highest_deg=0.0).build()


def image_of(view):
    batch = Batch(1, 0.005)
    batch.live[:] = True
    image = Image(MOSAIC, batch)
    image._view = view
    return image


def directions_and_areas(grid, deg_per_px):
    azimuth_deg, elevation_deg = np.meshgrid(grid.azimuth_deg, grid.elevation_deg)
    return to_vectors(azimuth_deg, elevation_deg), np.cos(np.radians(elevation_deg)) * deg_per_px**2


@given(st.floats(-12, 12), st.floats(-30, -8), st.floats(0.1, 5), st.sampled_from([0.5, 2.0]))
def test_a_disc_keeps_its_place_and_darkness(azimuth_deg, elevation_deg, radius_deg, deg_per_px):
    view = View.blank(1)
    view.direction[:] = to_vectors(azimuth_deg, elevation_deg)
    view.radius_rad[:], view.contrast[:] = np.radians(radius_deg), -1
    directions, areas = directions_and_areas(pixel_grid(MOSAIC, deg_per_px), deg_per_px)
    darkness = -image_of(view).pixels(deg_per_px)[0] * areas
    assert darkness.sum() == pytest.approx(np.pi * radius_deg**2, rel=0.04)
    centre = np.tensordot(darkness, directions) / darkness.sum()
    assert centre == pytest.approx(view.direction[0, 0], abs=0.003)


@pytest.mark.parametrize("texture", [0.0, 0.2])
def test_contrast_is_a_blur_of_the_pixels(texture):
    settings = {"arena.elongation": 3, "arena.background.contrast": texture, "arena.bearing_deg": 5}
    simulation = begun("foraging", settings | {"arena.distance_mm": 15, "settle_s": 0})
    image = image_of(simulation.world.step(np.zeros((1, 2)))["single"])
    directions, areas = directions_and_areas(pixel_grid(MOSAIC, 0.5), 0.5)
    apart_deg = np.degrees(np.arccos(np.clip(directions @ MOSAIC.centres.T, -1, 1)))
    weights = np.exp(-(apart_deg**2) / (2 * (2**2 - 0.25**2))) * areas[..., None]
    blurred = np.tensordot(image.pixels(0.5)[0], weights) / weights.sum(axis=(0, 1))
    assert blurred.min() < -0.5
    assert image.contrast(2.0)[0] == pytest.approx(blurred, abs=0.005 + texture / 4)


def test_each_cell_lies_in_its_pixel():
    grid = pixel_grid(MOSAIC, 1.0)
    own = to_vectors(grid.azimuth_deg[grid.cell_column], grid.elevation_deg[grid.cell_line])
    assert np.degrees(np.linalg.norm(own - MOSAIC.centres, axis=1)).max() < 0.71


def test_too_many_pixels_are_refused():
    with pytest.raises(ValueError, match="the limit is 250,000"):
        pixel_grid(MOSAIC, 0.05)
