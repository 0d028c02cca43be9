"""However a lab holds its spikes, the same spikes must come out."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat, savemat

from preycapture import InputError
from preycapture.lab.cells import layouts
from preycapture.lab.cells.spike_trains import read_recording

RANDOM = np.random.default_rng(0)
TRACE = RANDOM.uniform(-1, 1, 600)
FRAMES_S = np.arange(600) / 60
TRIALS = [np.sort(RANDOM.uniform(0.1, 9.9, n)) for n in (120, 0, 426, 1, 300, 90)]
STARTS_S = 100 + 30.0 * np.arange(6)
SESSION = np.concatenate([own + start_s for own, start_s in zip(TRIALS, STARTS_S, strict=True)])
ELSEWHERE = np.arange(400.1, 3000)


def padded(trials, fill):
    longest = max(map(len, trials))
    return np.array([np.append(own, [fill] * (longest - len(own))) for own in trials])


def from_matlab(parts, **options):
    file, cells = io.BytesIO(), np.empty(len(parts), object)
    cells[:] = parts
    savemat(file, {"cells": cells}, oned_as=options.pop("oned_as", "row"))
    file.seek(0)
    return loadmat(file, **options)["cells"]


def assert_same(stimulus, spikes, trials=TRIALS, **more):
    (found,), _ = read_recording(stimulus, spikes, **(more or {"frame_rate_hz": 60}))
    expected = [np.histogram(own, found.edges_s)[0] for own in trials]
    assert np.array_equal(found.counts.T, expected)
    assert np.allclose(found.shown.contrast.ravel(), TRACE)


LAYOUTS = {
    "rows": padded(TRIALS, np.nan),
    "columns": padded(TRIALS, np.nan).T,
    "zeros in rows": padded(TRIALS, 0),
    "zeros in columns": padded(TRIALS, 0).T,
    "minus ones": padded(TRIALS, -1).T,
    "DataFrame": pd.DataFrame(dict(enumerate(map(pd.Series, TRIALS)))),
    "nested lists": padded(TRIALS, np.nan).T.tolist(),
    "masked": np.ma.masked_equal(padded(TRIALS, 99), 99).T,
    "Series": pd.Series(TRIALS),
    "cells of rows": from_matlab(TRIALS),
    "cells of columns": from_matlab(TRIALS, oned_as="column"),
    "squeezed cells": from_matlab(TRIALS, squeeze_me=True),
    "cells in a cell": from_matlab([from_matlab(TRIALS)]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tables_and_cell_arrays(layout):
    assert_same(TRACE, LAYOUTS[layout])


@given(st.lists(st.integers(15, 60), min_size=2, max_size=12), st.sampled_from([0, np.nan]))
def test_a_table_and_its_transpose_are_the_same_trials(lengths, fill):
    trials = [np.sort(np.random.default_rng(n).uniform(0, 5, k)) for n, k in enumerate(lengths)]
    for table in (padded(trials, fill), padded(trials, fill).T):
        found, warnings = layouts.spike_times(table, None)
        assert not warnings and list(map(list, found)) == list(map(list, trials))


def test_many_trials_of_few_spikes_stay_in_rows():
    trials = [np.sort(RANDOM.uniform(0, 1, n)) for n in RANDOM.integers(0, 4, 200)]
    assert len(layouts.spike_times(padded(trials, np.nan), None)[0]) == 200
    found, warnings = layouts.spike_times(RANDOM.uniform(0, 1, (40, 5)), None)
    assert len(found) == 40 and "40 trials" in warnings[0]


@pytest.mark.parametrize("stimulus", [TRACE[:, None], TRACE[None], from_matlab([TRACE] * 6)])
def test_stimuli_from_matlab(stimulus):
    assert_same(stimulus, TRIALS, frame_rate_hz=np.array([[60]], np.uint8))


def test_frame_times_cut_a_session_into_trials():
    session, clocks = np.append(SESSION, ELSEWHERE), STARTS_S[:, None] + FRAMES_S
    assert_same(TRACE, session[:, None], TRIALS[2:3], frame_times_s=clocks[2][:, None])
    for each in (clocks, clocks.T, list(clocks), from_matlab(list(clocks))):
        assert_same(TRACE, session, frame_times_s=each)
    with pytest.raises(InputError, match="overlap"):
        read_recording(TRACE, session, frame_times_s=[clocks[2]] * 6)
    with pytest.raises(InputError, match="in seconds"):
        read_recording(TRACE, 1000 * TRIALS[2], frame_times_s=FRAMES_S)


def test_counts_with_a_column_for_each_trial():
    counts = RANDOM.poisson(0.5, (600, 6))
    for table in (counts, counts.T):
        (found,), _ = read_recording(TRACE, None, table, frame_rate_hz=60)
        assert np.array_equal(found.counts, counts)


def test_a_column_of_trial_numbers_is_not_taken_for_spikes():
    numbers = np.repeat(np.arange(6), list(map(len, TRIALS)))
    table = pd.DataFrame({"trial": numbers, "time_s": np.concatenate(TRIALS)})
    with pytest.raises(InputError, match="trial numbers"):
        read_recording(TRACE, table, frame_rate_hz=60)
