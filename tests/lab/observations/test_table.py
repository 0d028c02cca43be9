import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.lab.observations.table import read_strikes

HEADER = "size_deg,speed_deg_s,error_along_deg"


def read(tmp_path, text, encoding="utf-8", **more):
    (tmp_path / "strikes.csv").write_bytes(text.encode(encoding))
    return read_strikes(tmp_path / "strikes.csv", **more)


def test_millimetres_become_the_papers_angles(tmp_path):
    text = "size_mm,speed_mm_s,error_along_mm,distance_cm\n1.5,10,-0.7,4\n1.5,10,0.35,2\n"
    table = read(tmp_path, text).table
    assert table["size_deg"].tolist() == pytest.approx([2.1, 4.3], abs=0.06)
    assert table["speed_deg_s"].tolist() == pytest.approx([14.32, 28.65], abs=0.01)
    assert table["error_along_deg"].tolist() == pytest.approx([-1, 1], abs=0.01)


def test_a_spreadsheets_export_reads_as_a_clean_file(tmp_path):
    text = "Zoë's strikes\n\nAnimal;Size (°);Speed (°/s);Error along (°)\n007;2,5;24;-1,25\n"
    row = read(tmp_path, text, "utf-16").table.iloc[0]
    assert row[["animal", *HEADER.split(",")]].tolist() == ["007", 2.5, 24, -1.25]


def test_rows_that_are_left_out_are_counted(tmp_path):
    text = f"{HEADER},outcome\n4,24,1,hit\n4,24,,no_strike\n4,,1,miss\n4,0,1,hit\n4,1,1,hit\n"
    strikes = read(tmp_path, text)
    assert len(strikes.table) == 1
    for part in ("Of 5 rows", "1 without a strike", "1 with a value missing", "2 with prey slower"):
        assert part in strikes.notes[-1]


def test_one_agent_is_picked_from_several(tmp_path):
    text = f"agent,{HEADER}\na,4,24,1\nb,4,24,2\n"
    assert read(tmp_path, text, from_agent="b").table["error_along_deg"].tolist() == [2]
    with pytest.raises(InputError, match=r"2 agents .* --from-agent"):
        read(tmp_path, text)
    with pytest.raises(InputError, match="no row has the agent 'c'"):
        read(tmp_path, text, from_agent="c")


def test_speeds_that_never_repeat_suggest_live_prey(tmp_path):
    for speeds, expected in ((range(5, 45), True), ([6, 12, 24, 48] * 10, False)):
        rows = "".join(f"\n4,{speed},-1" for speed in speeds)
        assert read(tmp_path, HEADER + rows).prey_may_roam == expected


def test_a_repeated_trial_is_kept_and_named(tmp_path):
    strikes = read(tmp_path, f"trial,{HEADER}\n1,4,24,1\n1,4,24,2\n2,4,24,3\n")
    assert len(strikes.table) == 3 and "1 row with the trial" in strikes.warnings[0]


def test_unsigned_errors_are_doubted(tmp_path):
    assert "must be signed" in read(tmp_path, HEADER + "\n4,24,1" * 20).warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}\n", "no strikes"),
        ("size,speed_deg_s,error_along_deg\n4,24,1\n", "no column 'size_deg'"),
        ("trial,impact_s,strike_x_mm,strike_y_mm\n1,0.5,2,3\n", "with --paths"),
        ("size_mm,speed_deg_s,error_along_deg\n4,24,1\n", "Add distance_mm"),
        (f"{HEADER},distance_mm\n4,24,1,0\n", "distance_mm in data row 1"),
        (f"{HEADER}\n4,24,1\n4,-24,1\n", "speed_deg_s in data row 2"),
        (f"{HEADER}\n400,24,1\n", "size_deg in data row 1"),
        (f"{HEADER}\n4,24,inf\n", "error_along_deg in data row 1"),
        (f"{HEADER}\n4,24,1\n4,24,left\n", "not a number"),
        (f"{HEADER},animal\n4,24,1,a\n4,24,1,\n", "animal in data row 2 is empty"),
    ],
)
def test_bad_tables_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_data_frame_is_checked_and_left_alone():
    frame = pd.DataFrame({"Size (deg)": [4], "speed_deg_s": ["24"], "error_along_deg": [1]}, [7])
    assert read_strikes(frame).table["speed_deg_s"].tolist() == [24]
    assert frame["speed_deg_s"][7] == "24"
    with pytest.raises(InputError, match="speed_deg_s in data row 1 is fast"):
        read_strikes(frame.assign(speed_deg_s="fast"))
