"""The painting kernels, against geometry."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from preycapture.core.kernels import sphere
from preycapture.core.view import Background
from preycapture.viewer import raster
from preycapture.viewer.box import Box
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.sky import SkyMap


@given(st.floats(2, 40), st.complex_numbers(max_magnitude=5), st.floats(0, 60))
def test_a_stroke_covers_its_area_between_pixels(radius, offset, length):
    canvas = Canvas((1280, 720))
    with canvas.within(Box(0, 0, 200, 200)):
        canvas.clear((0, 0, 0))
        start = 60 + 60j + offset
        canvas.line([start, start + length * (0.6 + 0.8j)], 2 * radius, (255, 0, 0))
    red = (canvas.pixels[:200, :200] >> 16 & 255) / 255
    assert red.sum() == pytest.approx(math.pi * radius**2 + 2 * radius * length, rel=0.03)
    centre_x = (red.sum(axis=0) * (np.arange(200) + 0.5)).sum() / red.sum()
    assert centre_x == pytest.approx(start.real + 0.3 * length, abs=0.1)


@given(
    st.booleans(), st.complex_numbers(max_magnitude=90), st.floats(-3, 3), st.floats(0.2, math.pi)
)
def test_the_floor_has_each_region_where_it_belongs(is_round, eye, heading_rad, half_field_rad):
    pixels, middle, eye = raster.blank(150, 120), 70 + 60j, eye + 70 + 60j
    colours = np.array([[0, 0, 10], [0, 0, 20], [0, 0, 30], [0, 0, 40]], np.uint8)
    view = eye, cmath.rect(1, heading_rad), half_field_rad, (8.0, 95.0, 60.0)
    raster.floor(pixels, (3, 5, 141, 110), middle, 62 + 45j, is_round, *view, colours)

    def region(places):
        wall, seen = places - middle, (places - eye) / cmath.rect(1, heading_rad)
        inside = abs(wall) < 62 if is_round else (abs(wall.real) < 62) & (abs(wall.imag) < 45)
        in_view = (abs(np.angle(seen)) <= half_field_rad) & (abs(seen) > 8) & (abs(seen) < 95)
        return np.select([~inside, ~in_view, abs(seen) > 60], [10, 20, 30], 40)

    places = np.arange(3, 141) + 0.5 + 1j * (np.arange(5, 110)[:, None] + 0.5)
    wrong = (pixels[5:110, 3:141] & 255) != region(places)
    assert wrong.mean() < 0.07  # the smoothed edges
    assert not sliding_window_view(wrong, (4, 4)).all(axis=(2, 3)).any()
    pixels[5:110, 3:141] = 0
    assert not (pixels & 0xFFFFFF).any()


@given(st.floats(-90, 90), st.floats(-80, 80), st.floats(-7, 7))
def test_the_texture_is_drawn_where_it_lies(azimuth_deg, elevation_deg, ahead_rad):
    towards = sphere.to_vectors(179.5 - np.arange(360), 89.5 - np.arange(180)[:, None])
    background = Background.of(0.9 * towards @ (0.6, 0.48, 0.64), 1)
    sky = SkyMap(sphere.to_vectors(0.0, -20.0))
    place = sky.flat(sphere.to_vectors([azimuth_deg], elevation_deg))
    seen = sphere.to_vectors(azimuth_deg + math.degrees(ahead_rad), elevation_deg)
    grey = sky.texture(background.panorama, ahead_rad, place, (100, 100, 100))[0, 0]
    assert grey == pytest.approx(100 + 90 * seen @ (0.6, 0.48, 0.64), abs=2.5)
