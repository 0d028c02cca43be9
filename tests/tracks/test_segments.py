"""Segments and statistics, against paths whose answers are known."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.model.world.paths import SAMPLE_S, Segment, is_walking, speeds_mm_s
from preycapture.tracks.outline import Outline, find_outline
from preycapture.tracks.segments import segments
from preycapture.tracks.statistics import walking_statistics


def table(time_s, x_mm, y_mm=0.0):
    return pd.DataFrame({"fly": "a", "time_s": time_s, "x_mm": x_mm, "y_mm": y_mm})


def path(*legs):
    """100 Hz positions from legs of (seconds, mm/s, heading in degrees)."""
    steps = [np.full(round(s / SAMPLE_S), v * SAMPLE_S * 1j ** (deg / 90)) for s, v, deg in legs]
    place = np.cumsum(np.concatenate(steps))
    return np.column_stack([place.real, place.imag])


@given(st.sampled_from([3, 5, 24, 100, 240, 1000]), st.floats(0.5, 150), st.integers(0, 99))
def test_steady_motion_is_exact_to_the_ends_at_any_uneven_frame_rate(fps, speed, seed):
    time_s = 7 + np.cumsum(np.random.default_rng(seed).uniform(0.85, 1.15, 3 * fps)) / fps
    (piece,) = segments(table(time_s, speed * time_s))
    sample_s = piece.start_s + SAMPLE_S * np.arange(len(piece.xy_mm))
    np.testing.assert_allclose(piece.xy_mm[:, 0], speed * sample_s)
    assert time_s[0] < sample_s[0] < time_s[0] + 0.051
    assert time_s[-1] - 0.061 < sample_s[-1] < time_s[-1]


def test_smoothing_is_a_100_ms_boxcar():
    time_s = np.arange(5000) / 1000
    (piece,) = segments(table(time_s, 0.5 * np.sin(2 * np.pi * 4 * time_s)))
    assert piece.xy_mm[:, 0].max() == pytest.approx(0.5 * np.sinc(4 * 0.1), rel=0.01)


@pytest.mark.parametrize(
    ("lost", "leap_mm", "count"), [(2, 0, 1), (25, 0, 2), (25, 20, 2), (0, 5, 2), (2, 20, 2)]
)
def test_no_motion_is_invented_across_gaps_or_jumps(lost, leap_mm, count):
    frame = np.r_[0:50, 50 + lost : 150]
    pieces = segments(table(frame / 25, leap_mm * (frame >= 50)))
    assert len(pieces) == count
    assert max(speeds_mm_s(piece.xy_mm).max() for piece in pieces) < 1e-9


@pytest.mark.parametrize("pixel_mm", [0.05, 0.12, 0.3, 0.5])
def test_whole_pixel_jitter_is_not_walking(pixel_mm):
    time_s = np.arange(900) / 30
    true_mm = np.column_stack([10 * (time_s - 10).clip(0, 10), 0 * time_s])
    flicker = np.random.default_rng(0).integers(-1, 2, true_mm.shape)
    (piece,) = segments(table(time_s, *(pixel_mm * (np.round(true_mm / pixel_mm) + flicker)).T))
    sample_s = piece.start_s + SAMPLE_S * np.arange(len(piece.xy_mm))
    assert sample_s[is_walking(piece.xy_mm)][[0, -1]] == pytest.approx([10, 20], abs=0.25)


def test_too_little_or_too_much_track():
    assert segments(table([], [])) == segments(table([0], [0])) == []
    assert segments(table(np.arange(9.0), np.arange(9.0))) == []  # a frame a second
    assert np.isnan(walking_statistics([], {})).all()
    with pytest.raises(InputError, match="150 hours"):
        segments(table(np.arange(1_100_000) / 2, 0.0))


def test_brief_stops_then_brief_walks_are_merged_away():
    legs = [(1, 0), (0.12, 9), (0.1, 0), (0.12, 9), (1, 0), (0.1, 9), (1, 0)]
    walking = np.flatnonzero(is_walking(path(*[(s, v, 0) for s, v in legs])))
    assert (walking[0], walking[-1], len(walking)) == (99, 133, 35)


def test_statistics_of_a_known_walk():
    # Of these turns only the first is sharp: the next is too small, the last is made standing.
    lap = [(1, 10, 0), (0.5, 10, 90), (0.5, 10, 120), (3, 0, 0)]
    found = walking_statistics([Segment("a", 0, path(*lap * 20))], {})
    expected = [0.4, 10, 10, 10, 2, 2, 3, 3, 0.5, math.nan]
    assert list(found) == pytest.approx(expected, rel=0.01, nan_ok=True)


def test_gaps_do_not_shorten_bouts():
    rng = np.random.default_rng(0)
    whole = path(*[(0.3 + rng.exponential(2), speed, 0) for speed in [10, 0] * 1500])
    patchy = [Segment("a", 0, part) for part in np.array_split(whole, len(whole) // 500)]
    assert walking_statistics(patchy, {}).walk_median_s == pytest.approx(
        0.3 + 2 * math.log(2), rel=0.07
    )


@pytest.mark.parametrize(
    "wall", [Outline(True, 90, 90, (200, -40)), Outline(False, 80, 50, (9, 300), 0.3)]
)
def test_the_wall_is_found_and_so_is_the_time_near_it(wall):
    points = wall.centre_mm + np.random.default_rng(0).uniform(-50, 50, (40_000, 2))
    inside = points[wall.gap_mm(points) > 0]
    found = find_outline([inside])
    assert found[:3] == pytest.approx(wall[:3], abs=0.5)
    inner = (wall.width_mm - 10) * (wall.depth_mm - 10) / (wall.width_mm * wall.depth_mm)
    assert np.mean(found.gap_mm(inside) < 5) == pytest.approx(1 - inner, abs=0.015)


def test_a_stray_path_shows_no_wall():
    assert find_outline([path((5, 10, 0))]) is None
    assert find_outline([path((5, 10, 0), (5, 10, 100))]) is None
