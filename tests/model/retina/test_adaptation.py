import numpy as np
from scipy import signal

from preycapture.model.retina.fast_off import FastOffSettings
from tests.helpers import begun
from tests.model.retina import reference
from tests.model.retina.test_fast_off import SMALL, play, there_and_back


def test_the_signal_loses_its_running_mean_also_through_sleep():
    cell, step_s = FastOffSettings(gain_control=False, adaptation_s=1.0), 0.0025
    directions = there_and_back(step_s)
    bare = cell.model_copy(update={"threshold": 0, "slope_hz": 1})
    filtered = reference.rates_hz(reference.overlap(SMALL.centres, directions, 8), step_s, bare)
    mean = signal.lfilter([0, step_s], [1, step_s - 1], filtered, axis=0)
    plain = np.clip(cell.slope_hz * (filtered - mean - cell.threshold), 0, cell.ceiling_hz)
    assert np.abs(play(cell, directions, 8, step_s)[0] - plain).max() < 0.01 * plain.max()


def test_still_prey_fades_in_seconds_with_gain_control_or_without():
    still = {"arena": "open-floor", "fly.speed_mm_s": 0, "settle_s": 4, "spikes.kind": "none"}
    seen_s = []
    for agent in ("salamander", "salamander-ln"):
        simulation = begun("hunt", still | {"duration_s": 4.1, "arena.distance_mm": 15}, agent)
        steps = simulation.watch(np.array([0]))
        seen_s.append(max(step.time_s[0] for step in steps if simulation.estimate.strength_hz[0]))
    assert 1 < min(seen_s) <= max(seen_s) < 3
