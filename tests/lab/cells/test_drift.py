"""Frame times that are a little wrong must not pass for a slow cell."""

import re
import weakref

import numpy as np
import pytest

from preycapture.lab.cells.fit import fit_cell
from preycapture.model.retina.movie import Movie
from scripts.cell_recovery import played_hz, spike_times_s

CELL = {"azimuth_deg": 0, "elevation_deg": 0, "sigma_deg": 2, "latency_s": 0.073}
CELL |= {"threshold": 0.02, "slope_hz": 100.0}
FRAMES = 7200
TRACE = np.random.default_rng(0).normal(0, 0.3, FRAMES).clip(-1, 1)


def spikes(trace, rate_hz, seed=0, **changes):
    mean_hz = played_hz(Movie(trace[:, None], 60.0, rate_hz), CELL | changes, "off")
    return spike_times_s(mean_hz, np.random.default_rng(seed), 1)


def latency(fit):
    return fit.parameters.query("model == 'ln'").set_index("parameter").loc["latency_s"]


def test_a_wrong_frame_rate_is_found_and_the_suggested_one_mends_it():
    times_s = spikes(TRACE, 59.94)
    wrong = fit_cell(TRACE, times_s, frame_rate_hz=60)
    assert "fitted" not in set(wrong.parameters["status"]) and wrong.better_model is None
    assert "drifts through the run" in wrong.warnings[0]
    suggested_hz = float(re.search(r"came at ([\d.]+) Hz", wrong.warnings[0])[1])
    assert suggested_hz == pytest.approx(59.94, abs=0.005)
    right = fit_cell(TRACE, times_s, frame_rate_hz=suggested_hz)
    assert latency(right)["value"] == pytest.approx(0.073, abs=0.005)
    assert latency(right)["status"] == "fitted" and "drift" not in " ".join(right.warnings)


@pytest.mark.parametrize("doubled", [np.arange(12) ** 2 * 50 + 100, [3000, 3001]])
def test_unlogged_doubled_frames_are_found(doubled):
    shown = np.repeat(TRACE, 1 + np.isin(np.arange(FRAMES), doubled))
    fit = fit_cell(TRACE, spikes(shown, 60), frame_rate_hz=60)
    assert "drifts through the run" in fit.warnings[0] and latency(fit)["status"] != "fitted"


def test_a_drift_through_the_repeats_is_found():
    trials = [spikes(TRACE[:300], 60, seed) + 0.005 * seed for seed in range(12)]
    fit = fit_cell(TRACE[:300], trials, frame_rate_hz=60)
    assert "drifts through the repeats" in fit.warnings[0]


def test_a_periodic_stimulus_or_a_tiring_cell_is_no_drift():
    sine = 0.5 * np.sin(2 * np.pi * np.arange(900) / 15)
    periodic = fit_cell(sine, [spikes(sine, 60, seed) for seed in range(4)], frame_rate_hz=60)
    times_s = spikes(TRACE, 60, slope_hz=300.0)
    kept = np.random.default_rng(1).random(len(times_s)) > times_s / 130
    for fit in (periodic, fit_cell(TRACE, times_s[kept], frame_rate_hz=60)):
        assert fit._drifts and "drift" not in " ".join(fit.warnings)


def test_a_fit_does_not_keep_its_movie():
    movie = Movie(np.tile(TRACE[:900, None, None], (1, 30, 30)), 1.0, 60.0)
    fit = fit_cell(movie, spikes(TRACE[:900], 60, slope_hz=600.0), fixed={"sigma_deg": 2})
    pixels = weakref.ref(movie.contrast)
    del movie
    assert fit._drifts and pixels() is None


def test_too_few_spikes_leave_the_timing_open():
    fit = fit_cell(TRACE, spikes(TRACE, 59.94)[::6], frame_rate_hz=60)
    assert re.search("drift|steady rate", fit.warnings[0])
