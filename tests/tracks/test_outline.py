import numpy as np

from preycapture.model.world.paths import Segment
from preycapture.tracks.outline import find_walls


def test_dishes_that_are_packed_closely_keep_their_own_walls():
    ring = 18 * np.exp(1j * np.linspace(0, 7, 300))
    centres = [0, *(38 * np.exp(1j * np.pi / 3 * np.arange(6)))]
    paths = [centre + ring * size for centre in centres for size in (1, 0.5)]
    pieces = [Segment(str(at), 0, np.c_[own.real, own.imag]) for at, own in enumerate(paths)]
    walls = find_walls(pieces)
    assert len(walls) == 14 and len(set(walls.values())) == 7
    assert {str(wall) for wall in walls.values()} == {"round, 36 mm across"}
