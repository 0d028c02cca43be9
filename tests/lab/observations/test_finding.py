import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import preycapture as pc
from preycapture.cli.main import main

SCENE = {"eye_height_mm": 4.0, "size_mm": 2.0}
POINTS = {"eye": "eye", "tongue": "tongue", "prey": "fly"}
LOST = complex(np.nan, np.nan)
EYE = 50 + 40j


def hunt(fps=200, seconds=2.0, impacts=(1.5,), lead_mm=1.0, hidden=True, carries=False):
    """A fly crosses 15 mm before the eye at 10 mm/s. The tongue takes 20 ms to go out."""
    time_s = np.arange(round(seconds * fps)) / fps
    fly = EYE + 15 + 10j * (time_s - impacts[0] if impacts else time_s)
    tongue = np.full(len(time_s), LOST if hidden else EYE + 2)
    for impact_s in impacts:
        aim = EYE + 15 + 1j * (10 * (impact_s - impacts[0]) + lead_mm)
        out = np.interp(time_s - impact_s, [-0.02, 0, 0.08], [0, 1, 0])
        tongue = np.where(out > 1e-9, EYE + 2 + out * (aim - EYE - 2), tongue)
    if carries:
        fly = np.where(np.maximum.accumulate(abs(tongue - fly) < 1.5), tongue, fly)
    return {"eye": np.full(len(time_s), EYE), "tongue": tongue, "fly": fly}


def as_table(path, points):
    columns = {
        f"{name}_{axis}": part
        for name, own in points.items()
        for axis, part in {"x": own.real, "y": own.imag}.items()
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def found(path, fps=200, **more):
    options = {"fps": fps, "mm_per_px": 1}
    return pc.find_strikes(path, **POINTS | SCENE | more, track_options=options)


def angle_deg(lead_mm):
    return np.degrees(np.arctan(lead_mm / np.hypot(15, 4)))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from([100, 200, 1000, 3000]), st.floats(-4, 4), st.booleans(), st.booleans())
def test_a_clip_under_a_second_gives_the_error_of_plain_geometry(
    tmp_path_factory, fps, lead_mm, hidden, carries
):
    points = hunt(fps, 0.5, [0.3], lead_mm, hidden, carries)
    tables = found(as_table(tmp_path_factory.mktemp("clip") / "a.csv", points), fps)
    assert tables.strikes["impact_s"].tolist() == pytest.approx([0.3])
    assert tables.angles["error_along_deg"][0] == pytest.approx(angle_deg(lead_mm), abs=0.01)
    assert not tables.warnings


def test_jitter_blur_and_a_lingering_tongue_make_no_further_strikes(tmp_path):
    random = np.random.default_rng(0)
    points = hunt(1000, 6.0, [1.0, 2.5, 4.0], hidden=False)
    points["tongue"][1000:1040] = points["tongue"][1000]
    points["tongue"][2488:2494] = LOST
    noisy = {key: own + random.normal(0, 0.1, (6000, 2)) @ [1, 1j] for key, own in points.items()}
    strikes = found(as_table(tmp_path / "a.csv", noisy), 1000).strikes
    assert strikes["trial"].tolist() == ["a #1", "a #2", "a #3"]
    assert strikes["impact_s"].tolist() == pytest.approx([1.0, 2.5, 4.0], abs=0.004)
    assert strikes["strike_y_mm"].tolist() == pytest.approx([41, 56, 71], abs=1.0)


def test_wide_misses_and_clips_without_a_strike_stay_in_the_table(tmp_path):
    as_table(tmp_path / "wide.csv", hunt(lead_mm=25))
    as_table(tmp_path / "none.csv", hunt(impacts=[], hidden=False))
    as_table(tmp_path / "cut.csv", hunt(seconds=1.495))
    lost = hunt()
    lost["fly"][250:] = LOST
    as_table(tmp_path / "lost.csv", lost)
    tables = found(tmp_path)
    strikes = tables.strikes.set_index("trial")
    assert strikes["impact_s"].isna().to_dict() == {
        "cut": False,
        "lost": False,
        "none": True,
        "wide": False,
    }
    for name, words in {"wide": "45°", "none": "no thrust", "cut": "ends", "lost": "lost"}.items():
        assert words in strikes["doubt"][name]
    assert len(tables.warnings) == 4


def test_a_lunge_is_told_from_a_walk(tmp_path):
    time_s = np.arange(600) / 100
    forward_mm = np.interp(time_s, [0, 2, 3, 3.1, 3.6], [0, 60, 60, 90, 70])
    points = {
        "left": forward_mm + 5j,
        "right": forward_mm - 5j,
        "nose": forward_mm + 10 + 0j,
        "fly": 100 + 10j * (time_s - 3.2),
    }
    path = as_table(tmp_path / "a.csv", points)
    (row,) = found(path, 100, eye="left+right", tongue=None, snout="nose").strikes.itertuples()
    assert (row.impact_s, row.strike_x_mm) == pytest.approx((3.1, 100))
    assert row.eye_x_mm == pytest.approx(60, abs=3.1)


def lunge(tmp_path, fps, times_s, forward_mm, fly, jitter_mm=0.0):
    time_s = np.arange(2 * fps) / fps
    nose = np.interp(time_s, times_s, forward_mm) + 5j
    points = {"eye": nose - 2, "nose": nose, "fly": fly(time_s, nose) + 5j}
    random = np.random.default_rng(0)
    noisy = {
        key: own + random.normal(0, jitter_mm, (2 * fps, 2)) @ [1, 1j]
        for key, own in points.items()
    }
    return found(as_table(tmp_path / "a.csv", noisy), fps, tongue=None, snout="nose").strikes


@given(
    st.sampled_from([50, 250, 1000]),
    st.sampled_from([0, 5, 30, 120]),
    st.floats(-4, 4),
    st.sampled_from([0, 0.05]),
)
def test_a_lunge_that_runs_on_strikes_where_it_passes_its_prey(
    tmp_path_factory, fps, beyond_mm, aside_mm, jitter_mm
):
    def fly(time_s, nose):
        return 20 + 1j * (aside_mm + 8 * (time_s - 1))

    times_s, folder = [0.9, 1 + beyond_mm / 200], tmp_path_factory.mktemp("clip")
    (row,) = lunge(folder, fps, times_s, [0, 20 + beyond_mm], fly, jitter_mm).itertuples()
    assert row.impact_s == pytest.approx(1, abs=0.005)
    assert (row.strike_x_mm, row.doubt) == (pytest.approx(20, abs=1), "")


def test_a_lunge_that_carries_its_prey_off_struck_where_it_met_it(tmp_path):
    strikes = lunge(tmp_path, 250, [0.9, 1.4], [0, 100], lambda _, nose: np.maximum(nose.real, 20))
    assert strikes[["impact_s", "strike_x_mm"]].to_numpy().tolist() == [pytest.approx([1, 20])]


def test_a_steady_run_over_the_prey_is_no_lunge(tmp_path):
    strikes = lunge(tmp_path, 250, [0, 2], [0, 80], lambda time_s, _: 40 + 0 * time_s)
    assert strikes["impact_s"].isna().all()


def test_a_second_pass_is_doubted(tmp_path):
    times_s, forward_mm = [0.9, 1, 1.2, 1.3, 1.4], [0, 20, 0, 0, 20]
    strikes = lunge(tmp_path, 250, times_s, forward_mm, lambda time_s, _: 20 + 0 * time_s)
    assert strikes["impact_s"].tolist() == pytest.approx([1, 1.4])
    assert strikes["doubt"].str.contains("struggle").tolist() == [False, True]


def test_a_sprint_at_the_prey_is_no_lunge(tmp_path):
    forward_mm = np.interp(np.arange(300) / 100, [0.5, 0.9, 1.1, 1.8], [0, 150, 260, 400])
    points = {"eye": forward_mm + 0j, "nose": forward_mm + 30 + 0j, "fly": np.full(300, 460 + 0j)}
    tables = found(as_table(tmp_path / "a.csv", points), 100, tongue=None, snout="nose")
    assert tables.strikes["impact_s"].isna().all()


def test_a_tongue_that_pushes_its_prey_onwards_struck_where_it_met_it(tmp_path):
    time_s = np.arange(1500) / 3000
    reach_mm = np.interp(time_s, [0.3, 0.31, 0.4], [2, 32, 2])
    fly_mm = np.where(time_s < 0.31, np.maximum(reach_mm, 17), reach_mm)
    points = {"eye": 0 * time_s + 5j, "tongue": reach_mm + 5j, "fly": fly_mm + 5j}
    (row,) = found(as_table(tmp_path / "a.csv", points), 3000).strikes.itertuples()
    assert (row.impact_s, row.strike_x_mm) == pytest.approx((0.305, 17))


def deeplabcut(path, points):
    whose = {"eye": "newt", "tongue": "newt", "fly": "prey"}
    columns = {
        ("net", whose[name], name, axis): part
        for name, own in points.items()
        for axis, part in {
            "x": np.nan_to_num(own.real * 10, nan=7),
            "y": np.nan_to_num(own.imag * 10, nan=7),
            "likelihood": np.where(np.isnan(own), 0.01, 0.99),
        }.items()
    }
    table = pd.DataFrame(columns)
    table.columns.names = ["scorer", "individuals", "bodyparts", "coords"]
    table.to_csv(path := path / "a.csv")
    return path, {"--eye": "newt/eye", "--tongue": "tongue", "--prey": "fly"}, -1


def sleap(path, points):
    tracks = np.full((2, 2, 3, len(points["eye"])), np.nan)
    for node, (name, own) in enumerate(points.items()):
        tracks[int(name == "fly"), :, node] = own.real * 10, own.imag * 10
    with h5py.File(path := path / "a.h5", "w") as file:
        file["tracks"], file["track_names"] = tracks, [b"newt", b"prey"]
        file["node_names"] = [name.encode() for name in points]
    return path, {f"--{role}": name for role, name in POINTS.items()}, -1


def dltdv(path, points):
    numbered = {f"pt{at}_cam1": points[name] * 10 for at, name in enumerate(points, 1)}
    text = as_table(path := path / "axypts.csv", numbered).read_text()
    text = text.replace("_x", "_X").replace("_y", "_Y").replace(",,,", ",NaN,NaN,")
    path.write_text(text)
    return path, {"--eye": "pt1", "--tongue": "2", "--prey": "pt3_cam1"}, 1


@pytest.mark.parametrize("write", [deeplabcut, sleap, dltdv])
def test_each_tracker_gives_the_same_strike_and_a_picture(tmp_path, write):
    path, points, up = write(tmp_path, hunt())
    flags = [word for pair in points.items() for word in pair]
    flags += ["--fps", "200", "--mm-per-px", "0.1", "--eye-height-mm", "4", "--size-mm", "2"]
    result = CliRunner().invoke(main, ["strikes", str(path), *flags, "--out", str(tmp_path / "o")])
    assert result.exit_code == 0, result.output
    (row,) = pd.read_csv(tmp_path / "o" / "strikes.csv").itertuples()
    assert (row.impact_s, row.strike_x_mm, row.strike_y_mm) == pytest.approx((1.5, 65, 41 * up))
    assert (tmp_path / "o" / "figures" / "strikes-0001.png").is_file()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"prey": "flie"}, "no point 'flie' for --prey"),
        ({"prey": "eye"}, "three different points"),
        ({"snout": "eye"}, "either --tongue or --snout"),
        ({"size_mm": -1}, "--size-mm"),
        ({"eye_height_mm": None}, "--eye-height-mm: it is needed"),
    ],
)
def test_mistakes_are_named(tmp_path, change, words):
    with pytest.raises(pc.InputError, match=words):
        found(as_table(tmp_path / "a.csv", hunt()), **change)


def test_a_second_camera_must_be_chosen(tmp_path):
    points = {
        f"pt{at}_cam{camera}": own for at, own in enumerate(hunt().values(), 1) for camera in (1, 2)
    }
    with pytest.raises(pc.InputError, match=r"--eye pt1 fits .*cam.?1.* and .*cam.?2"):
        found(as_table(tmp_path / "a.csv", points), eye="pt1", tongue="pt2", prey="pt3")


def test_a_second_search_replaces_all_of_the_first_but_no_row_that_was_checked(tmp_path):
    many = as_table(
        tmp_path / "many.csv", hunt(seconds=4, impacts=[1, 1.3, 1.6, 1.9, 2.2, 2.5, 2.8])
    )
    folder = found(many).save(tmp_path / "out")
    assert (folder / "figures" / "strikes-0007.png").is_file()
    one = found(as_table(tmp_path / "$one$ é.csv", hunt()))
    one.save(folder)
    assert {path.stem for path in (folder / "figures").iterdir()} == {"strikes-0001"}
    (folder / "strikes.csv").write_text("checked")
    with pytest.raises(pc.InputError, match="has been changed"):
        found(many).save(folder)
    assert (folder / "strikes.csv").read_text() == "checked"
