"""Files for which a guess goes wrong. Each is read rightly, at once or after its own advice."""

import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from tests.tracks.advice import advised

BOX = "--fps 30 --mm-per-px 0.15"
SCALE = ("--mm-per-px", "--mm-per-px 0.1")


def check(tracks, rows, speed_mm_s):
    each = tracks.table.groupby("fly")
    steps = each[["time_s", "x_mm", "y_mm"]].diff(5)
    speed = np.hypot(steps["x_mm"], steps["y_mm"]) / steps["time_s"]
    assert each.size().tolist() == rows
    assert speed.median() == pytest.approx(speed_mm_s, abs=0.1)


@pytest.mark.parametrize(
    ("name", "flags", "rows", "speed_mm_s"),
    [
        ("box-mot.csv", [BOX], [240], 9),
        ("motive-rigid-bodies.csv", ["", "--point each"], [240, 240], 9),
        ("eztrack-fps-column.csv", ["--mm-per-px 0.1"], [150], 8),
        ("biotracker-track-ends.csv", [], [100, 250], 10),
        ("kinovea-two-tracks.xlsx", [], [250, 250], 10),
        ("kinovea-key-images.xlsx", [], [250, 250], 10),
        (
            "side-table-in-mm.csv",
            ["--fps 30", "--column x=X --column y=Y", "--column fly=file_name", SCALE],
            [60, 60, 60],
            10,
        ),
    ],
)
def test_animals_positions_and_speed(shared_data, name, flags, rows, speed_mm_s):
    check(advised(shared_data / "guessed" / name, *flags), rows, speed_mm_s)


def test_an_animal_that_turns_in_its_box_stays_on_the_spot(shared_data):
    table = advised(shared_data / "guessed" / "box-top-left.csv", BOX, "--box corner").table
    np.testing.assert_allclose(table[["x_mm", "y_mm"]], 30, atol=0.01)


def test_a_table_on_its_side_is_read_once_it_is_saved_as_advised(shared_data, tmp_path):
    path = shared_data / "guessed" / "fimtrack-transposed.csv"
    with pytest.raises(pc.InputError, match=r"x and y are rows.*fly, frame, x, y"):
        advised(path)
    rows = pd.read_csv(path, index_col=0)
    x, y = (rows.filter(like=f"mom_{axis}", axis=0).reset_index(drop=True) for axis in "xy")
    table = pd.DataFrame({"x": x.unstack(), "y": y.unstack()}).rename_axis(["fly", "frame"])
    table.to_csv(tmp_path / "a.csv")
    check(advised(tmp_path / "a.csv", "--fps 10 --mm-per-px 0.1"), [60, 60], 2.5)


def test_a_database_is_read_once_a_table_is_exported(shared_data, tmp_path):
    path = shared_data / "guessed" / "ethoscope.db"
    with pytest.raises(pc.InputError, match=r"SQLite.*Export"):
        advised(path)
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database:
        rows = pd.read_sql("select * from ROI_1", database)
    rows.to_csv(tmp_path / "a.csv", index=False)
    table = advised(tmp_path / "a.csv", SCALE[1], "--column fly=none", "--time-unit ms").table
    np.testing.assert_allclose(table.iloc[:, 1:], rows[["t", "x", "y"]] / [1000, 10, 10])


def test_the_sparse_export_of_dltdv_has_the_strike_of_its_flat_one(shared_data):
    scene = {"eye": "eye", "tongue": "tongue", "prey": "prey", "eye_height_mm": 5, "size_mm": 2}
    sparse, flat = (
        pc.find_strikes(shared_data / name, **scene, track_options={"fps": 500, "mm_per_px": 0.1})
        for name in ("guessed/dltdv-sparse", "misread/dltdv84_named_xypts.csv")
    )
    assert sparse.strikes["impact_s"].tolist() == [0.8]
    pd.testing.assert_frame_equal(*(own.strikes.drop(columns="trial") for own in (sparse, flat)))
