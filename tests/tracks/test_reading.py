"""Units, lost points and messages."""

import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.core.tables.writing import write_rounded
from preycapture.tracks.reading import read_tracks

FRAME = np.arange(50)
WALK = pd.DataFrame({"time_s": FRAME / 25, "x_mm": 30 + 0.4 * FRAME, "y_mm": 40.0})


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_tracks(tmp_path / "a.csv", **options)

    return read


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("frame,x,y\n0,1,2\n1,2,3\n", {}, "frame rate or scale. Give --fps and --mm-per-px"),
        ("frame,x_mm,y_mm\n0,1,2\n1,2,3\n", {}, "state its frame rate. Give --fps.$"),
        ("time,x_mm,y_mm\n0,1,2\n40,2,3\n", {}, "--time-unit ms"),
        ("time_s,x,y\n0,1,2\n1,2,3\n", {}, "state its scale"),
        ("fly,time_s,x_mm,y_mm\n", {}, "header but no positions"),
        ("scorer,n,n\nbodyparts,a,a\ncoords,x,y\n", {}, "header but no positions"),
        ("time_s,u,v\n0,1,2\n", {}, "no x column among time_s, u and v.*--column x=NAME"),
        ("time_s,x_mm,y_mm\n0,1,2\n0,5,6\n1,1,2\n1,5,6\n", {}, "--column fly=NAME"),
        ("time_s,a_x,a_y,b_x,b_y\n0,1,2,3,4\n", {}, "`--point a`; `--point b`"),
        ("time_s,x_mm,y_mm,likelihood\n0,1,2,0.1\n", {}, "--min-likelihood"),
        ("time_s,x_mm,y_cm\n0,1,2\n", {}, "same unit"),
        ("time_s,head_x,head_y\n0,1,2\n", {"point": "haed"}, "Did you mean 'head'"),
        (WALK, {"columns": {"x": "x_m"}}, "Did you mean 'x_mm'"),
        (WALK, {"columns": {"tim": "time_s"}}, "Did you mean 'time'"),
        (WALK, {"fps": float("nan")}, "--fps must be"),
        (WALK, {"mm_per_px": 0}, "--mm-per-px must be"),
    ],
)
def test_what_is_unknown_is_asked_for(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize("lost", ["", "-", "NaN", "inf", "-Infinity", 0, -1, 3.4e38, 500])
@pytest.mark.parametrize("rows", [[0], [20], [20, 21, 22], [20, 22], [49]])
def test_lost_points_and_glitches_become_gaps(read, lost, rows):
    damaged = WALK.astype(object)
    damaged.loc[rows, ["x_mm", "y_mm"]] = lost
    tracks = read(damaged)
    np.testing.assert_allclose(tracks.table.iloc[:, 1:], WALK.drop(rows))
    assert f"gaps: {len(rows)} " in " ".join(tracks.notes)


def test_a_long_stay_at_the_origin_is_lost_unless_the_fly_walked_there(read):
    parked = WALK.copy()
    parked.loc[10:39, ["x_mm", "y_mm"]] = 0
    assert len(read(parked).table) == 20
    through = WALK.assign(
        x_mm=0.4 * (FRAME - 20).clip(0) + 0.4 * (FRAME - 10).clip(None, 0), y_mm=0
    )
    assert len(read(through).table) == 50


def test_the_centroid_does_not_shift_when_a_point_is_lost(read):
    body = {"time_s": WALK["time_s"]}
    for part, shift, lost in (("head", 1, [7]), ("tail", -1, []), ("leg", 9, FRAME[::2])):
        likelihood = np.where(np.isin(FRAME, lost), 0.1, 0.9)
        body |= {
            f"{part}_x": WALK["x_mm"] + shift,
            f"{part}_y": 40,
            f"{part}_likelihood": likelihood,
        }
    tracks = read(pd.DataFrame(body), mm_per_px=1, point="centroid")
    np.testing.assert_allclose(tracks.table.iloc[:, 1:], WALK.drop(7))
    assert "head and tail. Not chosen, or too often lost: leg." in tracks.notes[1]


def test_order_and_repeats_of_rows_do_not_matter(read):
    both = pd.concat([WALK.assign(fly="f10", y_mm=9.0), WALK.assign(fly="f2")])
    table = read(pd.concat([both, both[:5]]).sample(frac=1, random_state=0)).table
    assert table["fly"].tolist() == ["f2"] * 50 + ["f10"] * 50
    np.testing.assert_allclose(table.iloc[:50, 1:], WALK)


def test_two_columns_can_name_an_animal(read):
    both = pd.concat([WALK.assign(video=video, id=1, y_mm=video) for video in (1, 2)])
    assert read(both, columns={"fly": "video+id"}).table["fly"].unique().tolist() == ["1/1", "2/1"]


def test_flags_override_the_file_and_say_so(read):
    tracks = read(WALK.drop([10, 11, 12]), fps=50, mm_per_px=0.5)
    np.testing.assert_allclose(tracks.table.iloc[:, 1:], WALK.drop([10, 11, 12]) / 2)
    assert "in place of the file's 25" in tracks.warnings[0]
    assert "takes them as pixels" in tracks.warnings[1]


@pytest.mark.parametrize(
    ("options", "warning"),
    [({"mm_per_px": 10}, "too high"), ({"mm_per_px": 0.1}, "too low"), ({"fps": 1}, "1 s apart")],
)
def test_unlikely_speeds_draw_a_warning(read, options, warning):
    assert read(WALK).warnings == []
    assert warning in " ".join(read(WALK, **options).warnings)


def test_the_tidy_table_guards_names_and_reads_back(read, tmp_path):
    table = read(WALK.assign(fly="=HYPERLINK(1)")).table
    write_rounded(tmp_path / "out.csv", table)
    lines = (tmp_path / "out.csv").read_text().splitlines()
    assert lines[:2] == ["fly,time_s,x_mm,y_mm", "'=HYPERLINK(1),0.0,30.0,40.0"]
    pd.testing.assert_frame_equal(read_tracks(tmp_path / "out.csv").table, table)
