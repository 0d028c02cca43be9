"""Real trackers' files, against the values that their sources give."""

import pytest

from preycapture.core.errors import InputError
from preycapture.tracks.outline import find_outline
from preycapture.tracks.reading import read_tracks
from preycapture.tracks.segments import segments
from preycapture.tracks.statistics import walking_statistics

PIXELS = {"fps": 1000, "mm_per_px": 0.001}  # small enough that nothing is a jump
SNOUT = PIXELS | {"point": "snout"}
HEAD = PIXELS | {"point": "head", "min_likelihood": 0}


@pytest.mark.parametrize(
    ("file", "options", "kind", "animals", "fly", "rows", "frame", "place"),
    [
        ("deeplabcut/wasp_single.csv", HEAD, "DeepLabCut", 1, "1", 11, 0, (1086.24, 421.50)),
        (
            "deeplabcut/mouse_multi.csv",
            SNOUT,
            "DeepLabCut",
            2,
            "individual1",
            27,
            0,
            (1076.51, 713.46),
        ),
        ("deeplabcut/openfield.h5", SNOUT, "DeepLabCut", 1, "1", 2330, 0, (77.30, 88.88)),
        (
            "sleap/three-mice.analysis.h5",
            PIXELS,
            "SLEAP",
            3,
            "AEON3B_NTP",
            412,
            0,
            (773.19, 1061.69),
        ),
        ("idtrackerai/trajectories.csv", PIXELS, "idtracker.ai", 8, "1", 508, 0, (853.33, 173.36)),
        ("trackmate/spots.csv", PIXELS, "TrackMate", 4, "1", None, 46, (1000.02, 204.94)),
    ],
)
def test_files_in_pixels(shared_data, file, options, kind, animals, fly, rows, frame, place):
    path = shared_data / "trackers" / file
    with pytest.raises(InputError, match="--mm-per-px"):
        read_tracks(path)
    tracks = read_tracks(path, **options)
    own = tracks.table[tracks.table["fly"] == fly].set_index("time_s")
    assert f"as {kind}:" in tracks.notes[0]
    assert tracks.table["fly"].nunique() == animals
    assert own.index.is_monotonic_increasing
    assert len(own) == rows if rows else len(tracks.table) == 500
    assert list(1000 * own.loc[frame / 1000, ["x_mm", "y_mm"]]) == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize(
    ("file", "rows", "place_mm"),
    [("beetle.csv", 19, (94.19, 39.09)), ("locust_id0.npz", 2845 - 22, (462.6, 137.6))],
)
def test_trex_states_its_units(shared_data, file, rows, place_mm):
    table = read_tracks(shared_data / "trackers" / "trex" / file).table
    assert len(table) == rows
    assert list(table.loc[0, ["x_mm", "y_mm"]]) == pytest.approx(place_mm, abs=0.05)
    assert table["time_s"][3] == pytest.approx(0.1)


def test_a_wrong_stated_frame_rate_draws_a_warning_and_can_be_overridden(shared_data):
    path = shared_data / "trackers" / "trex" / "locust_id0.npz"
    assert "too high" in " ".join(read_tracks(path).warnings)
    mended = read_tracks(path, fps=5)
    assert "too high" not in " ".join(mended.warnings)
    assert mended.table["time_s"].iloc[-1] == pytest.approx(2844 / 5)


def test_the_published_pixels_are_the_first_tidy_fly(shared_data):
    raw = read_tracks(shared_data / "flies" / "fly18-pixels.csv", fps=24, mm_per_px=0.12).table
    tidy = read_tracks(shared_data / "flies" / "walking-flies.csv").table.query("fly == '1'")
    difference = (raw.iloc[: len(tidy), 1:] - tidy.iloc[:, 1:]).agg(["min", "max"])
    assert (difference.loc["max"] - difference.loc["min"]).max() < 0.011


def test_statistics_of_the_real_flies(shared_data):
    tracks = read_tracks(shared_data / "flies" / "walking-flies.csv")
    assert (len(tracks.table), tracks.warnings) == (8 * 300 * 24, [])
    pieces = segments(tracks.table)
    wall = find_outline([piece.xy_mm for piece in pieces])
    assert wall.is_round
    assert wall.width_mm == pytest.approx(120, rel=0.02)
    found = walking_statistics(pieces, {piece.fly: wall for piece in pieces})
    # Measured by a separate script with the same definitions.
    assert found[:5] == pytest.approx([0.38, 4.9, 8.3, 12.5, 1.5], rel=0.02)
    assert found[-2:] == pytest.approx([0.62, 0.45], rel=0.03)
    assert found.stop_median_s == pytest.approx(0.54, abs=0.05)
