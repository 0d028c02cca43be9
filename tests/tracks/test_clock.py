import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.tracks.reading import read_tracks


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def read(time, **options):
        path, along = tmp_path_factory.getbasetemp() / "clock.csv", np.arange(len(time))
        more = {"frame": along} if options.pop("counted", False) else {}
        table = pd.DataFrame({"time": time, "x_mm": 10 + 0.1 * along, "y_mm": 5.0} | more)
        table.to_csv(path, index=False)
        return read_tracks(path, **options)

    return read


@given(st.integers(15, 400), st.sampled_from([0, 1, 2]))
def test_rounded_times_are_spread_out_again(read, fps, decimals):
    time_s = np.arange(8 * fps) / fps
    found = read(np.floor(time_s * 10**decimals + 1e-9) / 10**decimals, time_unit="s", counted=True)
    assert len(found.table) == len(time_s)
    assert found.table["time_s"].diff().mean() == pytest.approx(1 / fps, rel=0.03)


@pytest.mark.parametrize(
    "times",
    [
        ["23:59:59.96", "00:00:00.00", "00:00:00.04"],
        ["9:59,96", "10:00,00", "10:00,04"],
        ["2020-03-29T01:59:59.96+01:00", "2020-03-29T03:00:00+02:00", "2020-03-29 01:00:00.04Z"],
    ],
)
def test_clocks_and_dates(read, times):
    assert read(times).table["time_s"].diff()[1:].tolist() == pytest.approx([0.04, 0.04], abs=1e-6)


@pytest.mark.parametrize("times", [["0:00:01.0", "soon"], ["10:05", "10:06"]])
def test_a_time_that_is_unclear_is_refused(read, times):
    with pytest.raises(InputError, match=r"line \d, column 'time'.*is not a time"):
        read(times)


def test_a_rate_that_fits_the_clock_in_no_unit_is_refused(read):
    time_ms = 100 * np.arange(50)
    with pytest.raises(InputError, match=r"steps of 100.*`--time-unit ms`"):
        read(time_ms, fps=15, counted=True)
    mended = read(time_ms, fps=15, time_unit="ms", counted=True)
    assert "in place of the file's 10" in mended.warnings[0]
    assert read(time_ms, time_unit="ms", counted=True).table["time_s"].max() == pytest.approx(4.9)
