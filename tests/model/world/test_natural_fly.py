import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.kernels import draws
from preycapture.model.world.enclosure import NO_WALL, Enclosure
from preycapture.model.world.natural_fly import NaturalFly
from preycapture.model.world.paths import SAMPLE_S, is_walking
from preycapture.reports.walks.description import describe_walks

DISH, BOX = Enclosure(True, 60, 60), Enclosure(False, 70, 45)
# `preycapture tracks` on Petrović's walking Drosophila.
REAL = [0.38, 4.9, 8.3, 12.5, 1.52, 8.9, 0.58, 5.8, 0.61, 0.44]


def walk(trials, samples, wall, **settings):
    return NaturalFly(**settings).walk(draws.streams(0, np.array(trials), "fly"), samples, wall)


def gap_mm(xy_mm, wall):
    if wall.is_round:
        return wall.half_width_mm - np.linalg.norm(xy_mm, axis=-1)
    return (wall[1:] - np.abs(xy_mm)).min(axis=-1)


def test_default_flies_are_within_a_quarter_of_real_ones():
    found = describe_walks("foraging", flies=100, seconds=300).statistics
    assert found.tolist() == pytest.approx(REAL, rel=0.25)


def test_a_walk_depends_on_its_own_stream_alone_and_not_on_its_length():
    np.testing.assert_array_equal(walk([5], 333, DISH)[0], walk(range(9), 800, DISH)[5, :333])
    assert not np.array_equal(*walk([0, 1], 10, DISH))


@given(
    st.sampled_from([DISH, BOX, NO_WALL, Enclosure(True, 5, 5), Enclosure(False, 5, 500)]),
    st.fixed_dictionaries(
        {
            "speed_mm_s": st.floats(0.01, 1000),
            "speed_spread": st.floats(0, 1),
            "walk_spread": st.floats(0, 4),
            "stop_s": st.floats(0, 100),
            "stop_spread": st.floats(0, 4),
            "turns_per_s": st.floats(0, 10),
            "wall_s": st.floats(0, 100),
        }
    ),
)
def test_any_fly_stays_inside(wall, settings):
    assert gap_mm(walk(range(8), 3000, wall, **settings), wall).min() > -1e-9


def test_turns_and_changes_of_speed_take_time():
    step = np.diff(walk(range(50), 3000, NO_WALL).view(complex)[..., 0]) / SAMPLE_S
    assert np.abs(np.diff(np.abs(step))).max() < 10
    assert np.abs(np.angle(step[:, 1:] * step[:, :-1].conj() + 1e-9, deg=True)).max() < 20


@pytest.mark.parametrize("wall", [DISH, BOX])
def test_walks_start_walking_and_where_flies_are_in_the_long_run(wall):
    starts = walk(range(1000), 30, wall)
    assert np.mean([is_walking(path)[0] for path in starts]) > 0.95
    early, late = gap_mm(starts[:, 0], wall), gap_mm(walk(range(40), 30_000, wall), wall)
    for near_mm in (5, 20):
        assert np.mean(early < near_mm) == pytest.approx(np.mean(late < near_mm), abs=0.15)
