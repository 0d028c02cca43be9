import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from preycapture.cli.main import main
from preycapture.core.tables.writing import write_rounded
from preycapture.reports.walks.description import describe_walks
from tests.helpers import refusal, succeeds

UNLIKE_THE_DEFAULTS = """
shape = "rectangle"
width_mm = 200
depth_mm = 80
[fly]
kind = "natural"
speed_mm_s = 18
speed_spread = 0.2
walk_s = 4
walk_spread = 0.7
stop_s = 2.5
stop_spread = 0.6
turns_per_s = 0.6
wall_s = 12
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tracks(line):
    return CliRunner().invoke(main, ["tracks", *line.split()])


def test_a_scenario_is_measured_drawn_and_written(tmp_path):
    result = tracks("foraging --seconds 20 --flies 3 --out new/flies.csv")
    assert result.exit_code == 0, result.output
    assert "Time within 5 mm of the wall" in result.output
    assert (tmp_path / "logs/tracks/tracks.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv("new/flies.csv")
    assert (list(table), len(table)) == (["fly", "time_s", "x_mm", "y_mm"], 3 * 2000)
    succeeds("tracks", "foraging", "--seconds", 5, "--flies", 1, "--out", "new/flies.csv")
    assert len(pd.read_csv("new/flies.csv")) == 500
    (tmp_path / "mine.csv").write_text("mine")
    assert "replaces only its own" in refusal("tracks", "foraging", "--out", "mine.csv")
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_a_preset_generates_flies_like_those_in_the_file(tmp_path):
    (tmp_path / "truth.toml").write_text(UNLIKE_THE_DEFAULTS)
    filmed = describe_walks("truth.toml", flies=6, seconds=400, seed=99).table[::4]
    write_rounded(tmp_path / "filmed.csv", filmed)
    result = tracks("filmed.csv --preset fitted.toml")
    assert result.exit_code == 0, result.output
    assert "Warning" not in result.output
    assert "rectangular, 200 × 80 mm" in result.output
    measured = describe_walks("filmed.csv").statistics.tolist()
    generated = describe_walks("fitted.toml", seed=77).statistics.tolist()
    assert generated == pytest.approx(measured, rel=0.15)


def test_a_pixel_file_with_odd_names_and_no_unbroken_track(tmp_path):
    rows = "".join(f"$\\frac{{$蝿,{10 * frame},{frame + 1},2\n" for frame in range(3))
    (tmp_path / "a.csv").write_text(f"fly,frame,u,v\n{rows}", encoding="utf-8")
    result = tracks("a.csv --fps 10 --mm-per-px 2 --column x=u --column y=v --out b.csv")
    assert result.exit_code == 0, result.output
    assert "nan" not in result.output
    np.testing.assert_array_equal(pd.read_csv("b.csv").iloc[:, 1:3], [[0, 2], [1, 4], [2, 6]])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forging", "Did you mean 'foraging'"),
        ("absent.csv", "no such file"),
        ("size-speed", "no walking flies"),
        ("foraging --fps 30", "for track files"),
        ("foraging --seconds 1e9", "at most"),
        ("foraging --seconds nan", "at least 1"),
        ("a.csv --seconds 5", "for generated flies"),
        ("a.csv --out a.csv", "overwrite the source"),
        ("a.csv --figure a.doc", ".png"),
        ("a.csv --preset a.toml", "5 s of walking"),
    ],
)
def test_mistakes_get_one_line_and_write_nothing(tmp_path, line, message):
    (tmp_path / "a.csv").write_text("time_s,x_mm,y_mm\n0,1,1\n0.1,2,1\n0.2,3,1\n")
    result = tracks(line)
    assert result.exit_code == 1
    assert message in result.output.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
