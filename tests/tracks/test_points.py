import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.tracks.points import check_one_body
from preycapture.tracks.raw import Animal, Point, RawTracks

FRAMES = 1500


def fly(random, points):
    heading = np.exp(1j * np.cumsum(random.normal(0, 0.15, FRAMES)))
    centre = 40 * random.random() + np.cumsum(0.4 * heading)
    return [centre + along_mm * heading for along_mm in np.linspace(-1, 1, points)]


@given(st.integers(0, 1000), st.integers(1, 2), st.integers(1, 4), st.integers(0, 2))
def test_only_the_points_of_one_fly_are_averaged(seed, flies, points, corners):
    random = np.random.default_rng(seed)
    places = [place for _ in range(flies) for place in fly(random, points)]
    places += [np.full(FRAMES, 60 * np.exp(1j * at)) for at in range(corners)]
    body = {}
    for at, place in enumerate(places):
        noise = random.normal(0, 0.05, FRAMES) + 50 * (random.random(FRAMES) < 0.01)
        seen = np.where(random.random(FRAMES) < 0.1, np.nan, place + noise)
        body[str(at)] = Point(seen.real, seen.imag)
    animal, raw = Animal("1", body, np.arange(FRAMES)), RawTracks("DeepLabCut", [])
    is_one = flies == 1 and not corners
    with contextlib.nullcontext() if is_one else pytest.raises(InputError, match="--point"):
        check_one_body(raw, animal, 1.0, None)
    check_one_body(raw, animal, 1.0, "centroid")
    assert bool(raw.warnings) != is_one
