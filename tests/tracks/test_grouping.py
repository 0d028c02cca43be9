import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from preycapture.model.world.paths import Segment
from preycapture.tracks.grouping import find_bodies
from preycapture.tracks.outline import find_walls


def fly(random, name, points):
    heading = np.exp(1j * np.cumsum(random.normal(0, 0.15, 1500)))
    centre = 40 * random.random() + np.cumsum(0.4 * heading)
    offsets = np.linspace(-1, 1, points)
    return {f"{name}{at}": centre + own * heading for at, own in enumerate(offsets)}


@given(st.integers(0, 1000), st.integers(1, 3), st.integers(1, 4), st.integers(0, 8))
def test_flies_and_corners_are_told_apart_through_noise_and_gaps(seed, flies, points, corners):
    random = np.random.default_rng(seed)
    bodies = [fly(random, name, points) for name in "abc"[:flies]]
    fixed = {f"corner{at}": np.full(1500, 60 * np.exp(1j * at)) for at in range(corners)}
    places = fixed | {name: place for body in bodies for name, place in body.items()}
    for name, place in places.items():
        noise = random.normal(0, 0.05, 1500) + 50 * (random.random(1500) < 0.01)
        places[name] = np.where(random.random(1500) < 0.1, np.nan, place + noise)
    assert find_bodies(places)[:2] == ([list(body) for body in bodies], list(fixed))


def test_a_still_animal_that_waves_a_leg_is_one_body():
    places = {name: np.full(200, at + 0j) for name, at in {"head": 0, "tail": 30}.items()}
    places |= {
        name: at + 8j + 4 * np.sin(np.arange(200) / 5) for name, at in {"a": 5, "b": 25}.items()
    }
    assert find_bodies(places)[:2] == ([["head", "tail", "a", "b"]], [])


def test_dishes_that_are_packed_closely_keep_their_own_walls():
    ring = 18 * np.exp(1j * np.linspace(0, 7, 300))
    centres = [0, *(38 * np.exp(1j * np.pi / 3 * np.arange(6)))]
    paths = [centre + ring * size for centre in centres for size in (1, 0.5)]
    pieces = [Segment(str(at), 0, np.c_[own.real, own.imag]) for at, own in enumerate(paths)]
    walls = find_walls(pieces)
    assert len(walls) == 14 and len(set(walls.values())) == 7
    assert {str(wall) for wall in walls.values()} == {"round, 36 mm across"}
