"""Logs as labs keep them. Each must give the angles of the clean log, or name its fault."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.lab.observations.measured import read_measured
from preycapture.lab.observations.sessions import has_paths
from preycapture.lab.observations.table import read_strikes
from preycapture.lab.schedules.schedule import schedule

PIXEL_MM, HALF_PX, EYE_MM = 0.25, np.array([800, 500]), np.array([3, -4])
PLACE = ["strike_x_mm", "strike_y_mm"]
EYE = {"eye_x_mm": 0, "eye_y_mm": 0, "eye_height_mm": 30}
MEASURES = ["contrast", "size_deg", "speed_deg_s", "error_along_deg", "error_across_deg"]


@pytest.fixture(scope="module")
def made():
    screen = {"screen_mm": (400, 250), "screen_px": (1600, 1000), "eye_mm": EYE_MM}
    return schedule("contrast", strikes=20, distance_mm=30, fps=30, **screen)


@pytest.fixture(scope="module")
def folder(made, tmp_path_factory):
    return made.save(tmp_path_factory.mktemp("schedule"))


def touches(made, seed=0):
    """An animal that touches where the disc was 0.1 s before, give or take 0.3 mm."""
    random = np.random.default_rng(seed)
    rows = []
    for trial, path in made.paths.groupby("trial"):
        impact_s = random.uniform(1.3, 1.8)
        place = [np.interp(impact_s - 0.1, path["time_s"], path[key]) for key in ("x_mm", "y_mm")]
        rows.append([trial, impact_s, *random.normal(place, 0.3)])
    return pd.DataFrame(rows, columns=["trial", "impact_s", *PLACE])


@pytest.fixture(scope="module")
def log(made):
    return touches(made)


@pytest.fixture(scope="module")
def bare(made):
    return made.paths[["trial", "time_s", "x_mm", "y_mm", "long_mm", "short_mm", "tilt_deg"]]


@pytest.fixture(scope="module")
def is_clean(made, log, bare):
    whole = log.assign(**EYE, contrast=made.trials["contrast"])
    clean = read_measured(whole, bare)
    assert np.allclose(clean.angles["size_deg"], 8) and clean.warnings == []
    lag_s = -clean.angles["error_along_deg"] / clean.angles["speed_deg_s"]
    assert lag_s.mean() == pytest.approx(0.1, abs=0.01)
    return lambda read, atol=1e-3: np.allclose(
        read.angles[MEASURES], clean.angles[MEASURES], atol=atol
    )


def in_pixels(log, origin_px=(0, 0), way=1):
    x_px, y_px = ((log[PLACE].to_numpy() + EYE_MM) / PIXEL_MM * (1, way) + origin_px).T
    return pd.DataFrame(
        {"trial": log["trial"], "time_s": log["impact_s"], "x_px": x_px, "y_px": y_px}
    )


def test_the_contrast_is_found_wherever_it_is(made, log, bare, folder, is_clean, tmp_path):
    contrast = made.trials["contrast"]
    assert is_clean(read_measured(log, folder, origin="eye"))
    assert is_clean(read_measured(log, folder / "paths.csv", **EYE))
    assert is_clean(read_measured(log, made.paths, **EYE))
    assert is_clean(read_measured(log.assign(weber_contrast=contrast), bare, **EYE))
    (warning,) = read_measured(log.assign(disc_luminance=1 + contrast), bare, **EYE).warnings
    assert "'disc_luminance' is not used" in warning
    with pytest.raises(InputError, match="already has contrast"):
        read_measured(log, folder, contrast=-1, origin="eye")


@pytest.mark.parametrize(
    ("origin_px", "way", "flags"),
    [
        ((0, 0), 1, {"origin": "centre"}),
        ((0, 0), -1, {"origin": "centre", "y_down": "strikes"}),
        (HALF_PX, -1, {"origin": "top-left"}),
        (HALF_PX, 1, {"origin": "bottom-left"}),
    ],
)
def test_the_origin_is_asked_for(log, folder, is_clean, origin_px, way, flags):
    pixels = in_pixels(log, origin_px, way)
    in_mm = log.assign(strike_x_mm=pixels["x_px"] / 4, strike_y_mm=pixels["y_px"] / 4)
    for own in (pixels, in_mm):
        with pytest.raises(InputError, match="Give --origin top-left"):
            read_measured(own, folder)
        read = read_measured(own, folder, **flags)
        assert is_clean(read) and f"from the screen's {flags['origin']}" in str(read.notes)


@pytest.mark.parametrize(("origin_px", "origin"), [(HALF_PX, "centre"), ((0, 0), "top-left")])
def test_a_wrong_origin_is_refused(log, folder, origin_px, origin):
    with pytest.raises(InputError, match=r"far from the prey.*--origin"):
        read_measured(in_pixels(log, origin_px), folder, origin=origin)


def as_psychopy(log):
    return in_pixels(log).set_axis(["trial", "mouse.time", "mouse.x", "mouse.y"], axis=1)


def test_a_cursor_that_is_logged_in_every_frame_strikes_when_its_button_is_down(
    log, folder, is_clean, tmp_path
):
    frames = as_psychopy(log).astype(object)
    frames["mouse.time"] = [[*np.arange(30) / 30, own] for own in frames["mouse.time"]]
    for key in ("mouse.x", "mouse.y"):
        frames[key] = [[0.0] * 30 + [own] for own in frames[key]]
    with pytest.raises(InputError, match="as if a cursor was logged in every frame"):
        read_measured(frames, folder)
    frames["mouse.leftButton"] = [[0] * 30 + [1]] * len(log)
    assert is_clean(read_measured(frames, folder))
    frames["mouse.time"] = [np.array(own).tolist() for own in frames["mouse.time"]]
    for separator in ",;\t":
        frames.to_csv(tmp_path / "log.csv", sep=separator, index=False)
        assert is_clean(read_measured(tmp_path / "log.csv", folder))
    frames.at[0, "mouse.leftButton"] = [0] * 31
    assert list(read_measured(frames, folder).left_out["cause"]) == ["without a strike"]


@pytest.mark.parametrize("pixels_per_unit", [1000, 40])
def test_psychopys_other_units_are_refused(log, folder, pixels_per_unit):
    other = as_psychopy(log) / np.array([1, 1, pixels_per_unit, pixels_per_unit])
    with pytest.raises(InputError, match=r"are not pixels.*multiply both by 1000"):
        read_measured(other, folder)


def test_a_psychopy_log_with_instructions_lists_and_bounces(log, folder, is_clean, tmp_path):
    lines = ["trial,welcome.started,mouse.x,mouse.y,mouse.time,participant,", ",0.01,,,,Ann,"]
    for trial, time_s, x_px, y_px in in_pixels(log).itertuples(index=False):
        touched = [[x_px, x_px + 1], [y_px, y_px], [time_s, time_s + 0.02]]
        cells = [f'"{own[: 1 + (trial == 3)]}"' for own in touched]
        lines.append(f"{trial},,{','.join(cells)},Ann,")
    (file := tmp_path / "ann.csv").write_text("\n".join([*lines, "20,,[],[],[],Ann,"]))
    read = read_measured(file, folder)
    assert is_clean(read) and set(read.angles["animal"]) == {"Ann"}
    assert list(read.left_out["trial"]) == ["3", "20"] and "1 row with no trial" in str(read.notes)


@pytest.mark.parametrize("order", [["impact_s"], ["trial", "impact_s"], []])
def test_a_touch_that_bounces_is_one_strike(log, folder, is_clean, order):
    bounces = pd.concat([log + np.array([0, 0.02, 0.1, 0]) * count for count in range(3)])
    read = read_measured(bounces.astype({"trial": int}).sort_values(order), folder, **EYE)
    read = replace(read, angles=read.angles.sort_values("trial", key=pd.to_numeric))
    assert is_clean(read) and "40 that came after the first touch" in read.notes[-1]


def test_a_size_given_once_holds_through_its_trial(made, log):
    paths = made.paths[["trial", "time_s", "x_mm", "y_mm"]].assign(size_mm=4.0)
    once = paths.assign(size_mm=paths["size_mm"].where(paths["time_s"] == 0))
    assert read_measured(log, once, **EYE).angles.equals(read_measured(log, paths, **EYE).angles)


def test_sessions_may_repeat_trial_numbers_if_they_are_named(made, log, folder):
    logs = pd.concat([log.assign(day=1), touches(made, 1).assign(day=2)])
    later = made.paths.assign(day=2, time_s=made.paths["time_s"] + 1e-4)
    paths = pd.concat([made.paths.assign(day=1), later])
    for key in ("session", "animal"):
        named = [table.rename(columns={"day": key}) for table in (logs, paths)]
        for read in (read_measured(*named, **EYE), read_measured(named[0], folder, **EYE)):
            assert list(read.angles[key].value_counts()) == [20, 20]
            assert np.allclose(
                read.angles["speed_deg_s"], np.tile(made.trials["speed_deg_s"], 2), 0.01
            )
    with pytest.raises(InputError, match=r"trial 1 comes again in data row 21.*'session'"):
        read_measured(logs, folder, **EYE)
    with pytest.raises(InputError, match=r"two places at one time.*'animal' in both"):
        read_measured(named[0], paths, **EYE)


def test_folders_of_many_animals_and_sessions(made, log, tmp_path):
    for seed, (animal, day) in enumerate([("ann", 1), ("ann", 2), ("bo", 1)]):
        (session := tmp_path / animal / f"day{day}").mkdir(parents=True)
        touches(made, seed).assign(animal=animal, **EYE).to_csv(session / "strikes.csv")
        made.paths.to_csv(session / "paths.csv")
    shutil.copytree(session, tmp_path / "copy")
    ignored = shutil.copytree(session, tmp_path / "bo" / "day2") / "strikes.csv"
    pd.read_csv(ignored).assign(**dict.fromkeys(["impact_s", *PLACE])).to_csv(ignored)
    assert has_paths(tmp_path) and not has_paths(log)
    read = read_measured([tmp_path, tmp_path / "ann"])
    counts = read.angles.groupby(["animal", "session"]).size().to_dict()
    assert counts == {("ann", "ann/day1"): 20, ("ann", "ann/day2"): 20, ("bo", "bo/day1"): 20}
    assert "20 without a strike" in read.notes[-1] and "20 that another table" in read.notes[-1]
    log.assign(**EYE).to_csv(ignored)
    with pytest.raises(InputError, match=r"day2.strikes.csv: there is no column 'animal'"):
        read_measured(tmp_path)


def save_session(folder, made, animal, seed=0):
    folder.mkdir(parents=True)
    touches(made, seed).assign(animal=animal, **EYE).to_csv(folder / "strikes.csv")
    made.paths.assign(animal=animal).to_csv(folder / "paths.csv")
    return folder


@pytest.mark.parametrize("names", [["007", "7"], ["Ann", "ann"]])
def test_names_that_look_alike_are_two_animals_and_are_named(made, names, tmp_path):
    for number, name in enumerate(names):
        save_session(tmp_path / "sessions" / str(number), made, name)
    read = read_measured(tmp_path / "sessions")
    assert read.angles["animal"].value_counts().to_dict() == dict.fromkeys(names, 20)
    read.angles.to_csv(tmp_path / "angles.csv")
    angles = read_strikes(tmp_path / "angles.csv")
    assert set(angles.table["animal"]) == set(names)
    for warnings in (read.warnings, angles.warnings):
        assert f"{names[0]!r} and {names[1]!r} are taken to be different" in warnings[-1]


def test_a_name_that_a_spreadsheet_shortened_finds_its_paths(made, log):
    read = read_measured(log.assign(animal=7), made.paths.assign(animal="007"), **EYE)
    assert list(read.angles["animal"]) == ["007"] * 20


def test_no_session_is_passed_over_in_silence(made, tmp_path):
    top = tmp_path / "sessions"
    save_session(top / "ann", made, "ann")
    (save_session(top / "cy", made, "cy") / "strikes.csv").unlink()
    links = {"bo": save_session(tmp_path / "disk", made, "bo", 1), "loop": top, "gone": "nowhere"}
    for name, target in links.items():
        (top / name).symlink_to(target)
    read = read_measured(top)
    assert read.angles["session"].value_counts().to_dict() == {"ann": 20, "bo": 20}
    assert read.warnings == [
        f"No strikes.csv can be read in {top / 'cy'} and {top / 'gone'}, so that is left out."
    ]


def test_too_many_strikes_are_refused_before_the_paths_are_read(log):
    many = pd.concat([log.assign(session=number) for number in range(251)])
    with pytest.raises(InputError, match="5,020 strikes are over the limit of 5,000"):
        read_measured(many, "no such file.csv", **EYE)


def test_a_folder_of_a_labs_own_logs(made, folder, tmp_path):
    for day in (1, 2):
        in_pixels(touches(made, day)).to_csv(tmp_path / f"day{day}.csv", index=False)
    sessions = read_measured(tmp_path, folder, origin="centre").angles["session"]
    assert sessions.value_counts().to_dict() == {"day1.csv": 20, "day2.csv": 20}
    with pytest.raises(InputError, match="this is a schedule, and has no strikes"):
        read_measured(folder)


def test_tables_of_angles_are_read_as_sessions_too(tmp_path):
    rows = {
        "size_deg": 8,
        "speed_deg_s": 20,
        "error_along_deg": [1, 2, 3, 4],
    }
    for day in (1, 2):
        pd.DataFrame(rows).assign(weber_contrast=-0.5).to_csv(tmp_path / f"{day}.csv", index=False)
    table = read_strikes(tmp_path).table
    assert list(table["error_along_deg"]) == [1, 2, 3, 4] * 2 and set(table["contrast"]) == {-0.5}
    assert list(table["session"].unique()) == ["1.csv", "2.csv"]


def test_trials_that_count_from_0_and_black_as_0_are_refused(made, log):
    with pytest.raises(InputError, match="count from 0, and those of the paths from 1"):
        read_measured(log[:5].assign(trial=range(5)), made.paths, **EYE)
    with pytest.raises(InputError, match="count from 1, and those of the paths from 0"):
        read_measured(log, made.paths.assign(trial=made.paths["trial"] - 1), **EYE)
    with pytest.raises(InputError, match="Black is -1"):
        read_measured(log.assign(contrast=[0, 0.75] * 10), made.paths, **EYE)


def test_an_eye_that_is_not_the_schedules_is_used_and_named(log, folder):
    read = read_measured(log, folder, origin="eye", eye_height_mm=20)
    assert "eye_height_mm is taken to be 20, but" in read.warnings[0]
    assert "made for 30" in read.warnings[0] and read.angles["size_deg"].median() > 11


def test_a_display_at_half_the_rate_is_refused(made, log, folder):
    early = made.paths[made.paths["frame"] == 30]
    slow = log.assign(impact_s=2.0, strike_x_mm=[*early["x_mm"]], strike_y_mm=[*early["y_mm"]])
    with pytest.raises(InputError, match=r"typically 1\.00 s behind it"):
        read_measured(slow, folder, origin="eye")


def test_repeated_frames_are_named_and_do_not_spoil_the_speed(made, log, is_clean):
    twice = pd.concat([made.paths, made.paths.assign(time_s=made.paths["time_s"] + 1 / 60)])
    read = read_measured(log, twice.sort_values(["trial", "time_s"]), **EYE)
    assert is_clean(read) and "49% of the rows repeat" in read.warnings[0]


def test_measured_times_and_late_frames_do_not_spoil_the_speed(made, log):
    random = np.random.default_rng(0)
    time_s = made.paths["time_s"] + random.normal(0, 0.002, len(made.paths))
    speed_deg_s = read_measured(log, made.paths.assign(time_s=time_s), **EYE).angles["speed_deg_s"]
    assert (speed_deg_s / made.trials["speed_deg_s"]).std() < 0.04  # frame by frame, it is 0.09


def test_the_touches_of_another_schedule_are_doubted(log, folder):
    other = log.assign(trial=log["trial"] * 7 % 20 + 1)
    assert "hardly nearer their own prey" in read_measured(other, folder, **EYE).warnings[0]


@pytest.mark.parametrize(
    ("name", "advice", "mended"),
    [
        ("reference", None, {}),
        ("every-frame", None, {}),
        ("every-frame-from-1s", None, {}),
        ("clock-300ms-late", "clock started late", {"mouse.time": lambda time_s: time_s + 0.3}),
        ("clock-500ms-late", "clock started late", {"mouse.time": lambda time_s: time_s + 0.5}),
        ("height-units", "by 1080", dict.fromkeys(["mouse.x", "mouse.y"], lambda own: own * 1080)),
    ],
)
def test_logs_of_psychopy_give_their_error(shared_data, name, advice, mended, tmp_path):
    screen = {"screen_mm": (530, 298), "screen_px": (1920, 1080), "fps": 60}
    folder = schedule("contrast", strikes=24, seed=1, distance_mm=60, **screen).save(tmp_path)
    log = shared_data / "guessed" / f"touch-{name}.csv"
    if advice:
        with pytest.raises(InputError, match=advice):
            read_measured(log, folder)
        log = pd.read_csv(log)
        log.update(log.transform(mended))
    errors_deg = read_measured(log, folder).angles["error_along_deg"]
    assert len(errors_deg) == 24 and errors_deg.mean() == pytest.approx(-1.2, abs=0.01)
