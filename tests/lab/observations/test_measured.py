import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.lab.observations import geometry
from preycapture.lab.observations.measured import read_measured

EYE = {"eye_x_mm": 0, "eye_y_mm": 0, "eye_height_mm": 20, "size_mm": 2}


def touches(count=30, lag_s=0.1, noise_mm=0.2, heading=None, seed=0):
    """Discs at 10 mm/s that are struck at 1 s, where they were `lag_s` earlier."""
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 2 * np.pi, count) if heading is None else np.full(count, heading)
    velocity = 10 * np.column_stack([np.cos(angle), np.sin(angle)])
    place, time_s = random.uniform(-4, 4, (count, 2)), np.arange(90) / 60
    xy = place[:, None] + velocity[:, None] * (time_s - 1)[:, None]
    paths = pd.DataFrame(xy.reshape(-1, 2), columns=["x_mm", "y_mm"])
    paths = paths.assign(trial=np.repeat(np.arange(count), 90), time_s=np.tile(time_s, count))
    struck = place - lag_s * velocity + random.normal(0, noise_mm, (count, 2))
    strikes = pd.DataFrame(struck, columns=["strike_x_mm", "strike_y_mm"])
    return strikes.assign(trial=np.arange(count), impact_s=1.0), paths


def crossing(strike_mm, **more):
    """One disc that passes the origin to the right at 1 s."""
    time_s = np.arange(150) / 100
    paths = pd.DataFrame({"trial": 1, "time_s": time_s, "x_mm": 10 * (time_s - 1), "y_mm": 0.0})
    row = {"trial": 1, "impact_s": 1.0, "strike_x_mm": strike_mm[0], "strike_y_mm": strike_mm[1]}
    return pd.DataFrame([row | more]), paths


def test_angles_have_their_closed_forms():
    angles = read_measured(*crossing((-2, 0)), **EYE).angles.iloc[0]
    assert angles["size_deg"] == pytest.approx(2 * np.degrees(np.arctan(1 / 20)))
    assert angles["speed_deg_s"] == pytest.approx(np.degrees(10 / 20), rel=0.005)
    assert angles["error_along_deg"] == pytest.approx(-np.degrees(np.arctan(2 / 20)))
    assert angles["distance_mm"] == pytest.approx(20)


def test_a_flat_disc_is_foreshortened_and_a_fly_is_not():
    rig = EYE | {"eye_y_mm": -40, "size_mm": 0.5}
    fly, disc = (read_measured(*crossing((0, 0)), **rig, surface=s) for s in (None, "screen"))
    distance_mm = np.hypot(40, 20)
    assert fly.surface == "floor" and "on a floor" in fly.notes[0]
    assert fly.angles["size_deg"][0] == pytest.approx(np.degrees(0.5 / distance_mm), rel=1e-4)
    shrunk = disc.angles["size_deg"][0] / fly.angles["size_deg"][0]
    assert shrunk == pytest.approx((20 / distance_mm) ** 0.5, rel=1e-3)


@pytest.mark.parametrize(("surface", "eye_y_mm"), [("screen", 0), ("floor", -60)])
def test_the_head_faces_the_prey_with_right_and_up_kept(surface, eye_y_mm):
    rig = EYE | {"eye_y_mm": eye_y_mm, "surface": surface}
    strike = read_measured(*crossing((0, 3)), **rig).strikes[0]
    before, now = strike.path.at(np.array([0.5, 1.0])).direction
    assert now[1] == pytest.approx(0, abs=1e-9) and now[0] > 0.9 and now[2] < 0
    assert before[1] > 0 and strike.aim[2] > now[2]


@given(st.floats(0, 65), st.floats(0, 360), st.floats(0.2, 20))
def test_a_drawn_ellipse_is_seen_as_its_disc(off_deg, around_deg, radius_deg):
    off, around, radius = np.radians([off_deg, around_deg, radius_deg])
    towards = np.array([[np.sin(off) * np.cos(around), np.sin(off) * np.sin(around), -np.cos(off)]])
    drawn = geometry.ellipse_drawn(towards, radius, 20.0)
    offset = geometry.offsets_mm(np.column_stack([drawn["x_mm"], drawn["y_mm"]]), 20.0)
    seen = geometry.ellipse_seen(offset, drawn["long_mm"], drawn["short_mm"], drawn["tilt_deg"])
    assert seen[0] == pytest.approx(towards, abs=1e-7) and seen[1] == pytest.approx(radius)


def test_latency_makes_the_prey_later():
    late = read_measured(*crossing((-0.5, 0)), **EYE, latency_ms=50)
    assert late.angles["error_deg"][0] == pytest.approx(0, abs=0.01)


def test_a_changing_size_is_read_at_the_head_turn():
    strikes, paths = crossing((0, 0), head_turn_s=0.9)
    paths = paths.assign(x_mm=0.0, size_mm=1 + paths["time_s"])
    read = read_measured(strikes, paths, **EYE | {"size_mm": None})
    assert read.angles["size_deg"][0] == pytest.approx(2 * np.degrees(np.arctan(0.95 / 20)), 1e-4)
    assert np.isnan(read.angles["error_along_deg"][0])


def test_files_other_units_and_a_downward_y_give_the_same_angles(tmp_path):
    strikes, paths = touches()
    expected = read_measured(strikes, paths, **EYE).angles
    strikes = strikes.assign(strike_y_mm=-strikes["strike_y_mm"], trial=strikes["trial"] + 0.0)
    strikes.assign(**EYE).to_csv(tmp_path / "s.csv", sep=";", decimal=",", index=False)
    paths = paths.assign(time_ms=1000 * paths.pop("time_s"), y_cm=-paths.pop("y_mm") / 10)
    paths.sample(frac=1, random_state=0).to_csv(tmp_path / "p.csv")
    read = read_measured(tmp_path / "s.csv", tmp_path / "p.csv", y_down=True)
    pd.testing.assert_frame_equal(read.angles, expected)


def test_whole_pixels_do_not_spoil_the_speed():
    strikes, paths = touches()
    exact = read_measured(strikes, paths, **EYE).angles["speed_deg_s"]
    paths[["x_mm", "y_mm"]] = paths[["x_mm", "y_mm"]].round(1)
    rounded = read_measured(strikes, paths, **EYE).angles["speed_deg_s"]
    assert (rounded / exact - 1).std() < 0.06  # from one frame to the next, it is 0.25


def test_every_unusable_strike_is_named_with_its_cause():
    strikes, paths = touches(12)
    trial, time_s = paths["trial"], paths["time_s"]
    lost = (trial == 0) | ((trial == 1) & time_s.between(0.7, 0.9))
    lost |= ((trial == 2) & (time_s > 0.8)) | ((trial == 7) & (time_s < 0.95))
    lost |= ((trial == 8) & time_s.between(0.1, 0.3)) | ((trial == 9) & (time_s > 0.99))
    twice = paths[trial == 6].assign(x_mm=0.0)
    strikes.loc[3, "impact_s"] = 40
    strikes.loc[4, ["impact_s", "strike_x_mm", "strike_y_mm"]] = np.nan
    strikes.loc[5, "strike_x_mm"] = np.nan
    read = read_measured(strikes, pd.concat([paths[~lost], twice]), **EYE)
    words = ["no path", "gap", "gap", "clocks", "without a strike", "missing", "two places", "less"]
    assert list(read.left_out["trial"]) == list("01234567")
    assert all(word in cause for word, cause in zip(words, read.left_out["cause"], strict=True))
    assert "2 with a gap in the path before impact" in read.notes[-1]
    assert read.strikes[0].path.time_s[0] > 0.3
    assert read.strikes[1].path.time_s[-1] == pytest.approx(1)
    fewer = read.without([True, False, False, False], "that are odd")
    assert len(fewer.strikes) == 3 and "Of 12 rows" in fewer.notes[-1] and "odd" in fewer.notes[-1]


@pytest.mark.parametrize(
    ("column", "change", "words"),
    [
        ("y_mm", lambda y: 90 - y, "far from the prey.*--y-down"),
        ("strike_x_mm", lambda x: x + 80, "far from the prey.*origin"),
        ("impact_s", lambda s: s - 0.45, r"typically 0\.3. s ahead of it. If their clock"),
        ("impact_s", lambda s: 1000 * s, "impact_ms"),
        ("time_s", lambda s: 1000 * s, "time_ms"),
        ("impact_s", lambda s: s + 30, "clocks disagree"),
        ("impact_s", lambda s: s * np.inf, "data row 1"),
    ],
)
def test_slips_are_refused(column, change, words):
    strikes, paths = touches()
    table = strikes if set(np.atleast_1d(column)) <= set(strikes) else paths
    table[column] = change(table[column])
    with pytest.raises(InputError, match=words):
        read_measured(strikes, paths, **EYE)


@given(
    st.floats(-0.12, 0.45), st.floats(0, 3), st.sampled_from([None, 0, np.pi / 2]), st.integers(0)
)
def test_honest_lags_and_noise_are_no_slips(lag_s, noise_mm, heading, seed):
    assert len(read_measured(*touches(12, lag_s, noise_mm, heading, seed), **EYE).strikes) == 12


def test_constants_are_checked():
    strikes, paths = crossing((0, 0))
    with pytest.raises(InputError, match="give --eye-height-mm"):
        read_measured(strikes, paths, **EYE | {"eye_height_mm": None})
    with pytest.raises(InputError, match="Drop --size-mm"):
        read_measured(strikes.assign(size_mm=3), paths, **EYE)
    with pytest.raises(InputError, match="--contrast"):
        read_measured(strikes, paths, **EYE, contrast=25)
    assert "bright" in read_measured(strikes, paths, **EYE, contrast=0.25).warnings[0]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "min"])
def test_durations_keep_their_length_whatever_unit_their_column_names(unit):
    strikes, paths = crossing((-2, 0))
    expected = read_measured(strikes, paths, **EYE).angles
    strikes[f"impact_{unit}"] = pd.to_timedelta(strikes.pop("impact_s"), unit="s")
    paths[f"time_{unit}"] = pd.to_timedelta(paths.pop("time_s"), unit="s")
    pd.testing.assert_frame_equal(read_measured(strikes, paths, **EYE).angles, expected)
