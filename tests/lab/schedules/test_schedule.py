import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from tests.helpers import cli, refusal, succeeds

FLAGS = ["--distance-mm", 50, "--screen-mm", "520x292.5", "--screen-px", "1920x1080", "--fps", 60]


def outline_mm(path, count=64):
    """Points around each frame's ellipse, as complex numbers."""
    column = {key: path[[key]].to_numpy() for key in path}
    around = np.linspace(0, 2 * np.pi, count, endpoint=False)
    upright = (column["long_mm"] * np.cos(around) + 1j * column["short_mm"] * np.sin(around)) / 2
    tilt = np.exp(1j * np.radians(column["tilt_deg"]))
    return column["x_mm"] + 1j * column["y_mm"] + upright * tilt


def at_the_eye(path, distance_mm):
    """Diameters in every direction, and the direction of the centre, by plain ray tracing."""
    points = outline_mm(path)
    rays = np.stack([points.real, points.imag, np.full(points.shape, distance_mm)], axis=-1)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    centre = rays[:, 0] + rays[:, 32]
    centre /= np.linalg.norm(centre, axis=-1, keepdims=True)
    return 2 * degrees_between(rays, centre[:, None]), centre


def degrees_between(a, b):
    return np.degrees(2 * np.arcsin(np.linalg.norm(a - b, axis=-1) / 2))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    size_deg=st.floats(2, 20),
    speed_deg_s=st.just(0.0) | st.floats(1, 40),
    heading_deg=st.floats(0, 360),
    fps=st.sampled_from([30, 59.94, 144]),
    eye_mm=st.sampled_from([(0, 0), (6, -8)]),
)
def test_size_and_speed_at_the_eye_are_as_scheduled(
    scheduled, size_deg, speed_deg_s, heading_deg, fps, eye_mm
):
    disc = {"size_deg": size_deg, "speed_deg_s": speed_deg_s, "heading_deg": heading_deg}
    made = scheduled(strikes=2, settings={"arena": disc}, fps=fps, eye_mm=eye_mm, distance_mm=30)
    for _, path in made.paths.groupby("trial"):
        diameters_deg, centre = at_the_eye(path, 30)
        assert np.allclose(diameters_deg, size_deg, rtol=1e-6)
        speeds = degrees_between(centre[1:], centre[:-1]) / np.diff(path["time_s"])
        assert np.allclose(speeds, speed_deg_s, rtol=1e-3, atol=1e-6)
        on_screen = outline_mm(path) + complex(*eye_mm)
        assert np.abs(on_screen.real).max() < 260 and np.abs(on_screen.imag).max() < 146.25
        assert np.allclose(path["y_px"] * 292.5 / 1080, path["y_mm"] + eye_mm[1])


@pytest.mark.parametrize(("heading_deg", "way"), [(0, -1), (90, 1j), (180, 1)])
def test_headings_mean_what_they_do_in_the_arena(scheduled, heading_deg, way):
    disc = {"heading_deg": heading_deg, "speed_deg_s": 10, "scatter_deg": 0}
    path = scheduled(strikes=2, settings={"arena": disc}).paths.query("trial == 1")
    first, last = (path["x_mm"] + 1j * path["y_mm"]).iloc[[0, -1]]
    assert last / abs(last) == pytest.approx(way) and first == pytest.approx(-last)


def test_turns_and_acceleration_are_the_arenas(scheduled):
    made = scheduled(settings={"arena": {"turn_deg": 90, "speed_deg_s": 20}}, fps=100)
    for _, path in made.paths.groupby("trial"):
        strides = np.diff(at_the_eye(path, 50)[1], axis=0) / np.radians(0.2)
        turns_deg = degrees_between(strides[1:], strides[:-1])
        assert turns_deg[turns_deg > 1] == pytest.approx(90, abs=0.1)
        assert set(np.diff(np.flatnonzero(turns_deg > 1))) == {100}
    made = scheduled(settings={"arena": {"acceleration_deg_s2": 8, "speed_deg_s": 20}}, fps=100)
    centre = at_the_eye(made.paths.query("trial == 1"), 50)[1]
    speeds = 100 * degrees_between(centre[1:], centre[:-1])
    assert speeds[[0, 150]] == pytest.approx([8, 20], abs=0.05)


def test_every_block_is_balanced_and_the_seed_shuffles(scheduled):
    trials = scheduled(strikes=42).trials
    kinds = ["speed_deg_s", "contrast"]
    assert len(trials) == 42 and not trials.duplicated(["block", *kinds]).any()
    assert list(trials[:40].value_counts([*kinds, "heading_deg"])) == [5] * 8
    assert trials.equals(scheduled(strikes=42).trials)
    assert not trials[kinds].equals(scheduled(strikes=42, seed=1).trials[kinds])


def test_sweeps_of_the_agent_add_no_discs(scheduled):
    assert scheduled(sweep={"retina.tau_s": [0.1, 0.2]}).trials.equals(scheduled().trials)


def test_the_command_takes_the_folder_of_a_design(tmp_path):
    design = 'arena = "screen"\ntrials = 3\nduration_s = 1.0\n[sweep]\narena.turn_deg = [0, 90]\n'
    (tmp_path / "design.toml").write_text(design)
    succeeds("schedule", tmp_path, *FLAGS, "--out", tmp_path / "out")
    trials = pd.read_csv(tmp_path / "out" / "schedule.csv", encoding="ascii")
    assert sorted(trials["turn_deg"]) == [0, 0, 0, 90, 90, 90]
    # PsychoPy makes a variable of each column.
    assert all(map(str.isidentifier, trials)) and trials.notna().all(axis=None)
    assert len(pd.read_csv(tmp_path / "out" / "paths.csv")) == trials["frames"].sum() == 360
    again = cli(
        "schedule", tmp_path / "design.toml", *FLAGS, "--seed", 1, "--out", tmp_path / "out"
    )
    assert "exists, with other content" in again.stderr


def test_each_offered_mend_keeps_the_disc_on_the_screen(tmp_path):
    words = ["schedule", "contrast", "--strikes", 8, *FLAGS, "--distance-mm", 100]
    cause, _, mends = refusal(*words).partition(" Use ")
    assert "8° disc at 54°/s would leave the screen" in cause
    for number, mend in enumerate(mends := mends.removesuffix(".").split(", or ")):
        succeeds(*words, *mend.split(), "--out", tmp_path / str(number))
    assert len(mends) == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"settings": {"arena.size_deg": 0.5}}, "1.6 pixels wide.* at least 94"),
        ({"settings": {"arena.speed_deg_s": 200}}, "further than any flat screen"),
        ({"settings": {"arena.background.contrast": 0.1}}, "textured background"),
        ({"scenario": "foraging"}, "walk on a floor"),
        ({"strikes": 3}, "--strikes: give a whole number from 4"),
        ({"strikes": 90_000}, "frames are over the limit"),
        ({"fps": float("nan")}, "--fps"),
        ({"screen_mm": "520x290"}, "--screen-mm: give two numbers"),
        ({"screen_px": (0, 1080)}, "--screen-px"),
    ],
)
def test_refusals_name_their_cause(scheduled, changes, cause):
    with pytest.raises(InputError, match=cause):
        scheduled(**changes)


def test_warnings(scheduled):
    slow = {"arena.speed_deg_s": 30, "arena.size_deg": 2, "body.reach_mm": 70}
    assert scheduled(settings=slow).warnings == []
    (warning,) = scheduled(settings=slow, fps=20).warnings
    assert "jumps 0.75 of its diameter" in warning and "30 frames/s" in warning
    (warning,) = scheduled(settings=slow, screen_px=(1920, 1920)).warnings
    assert "oblong pixels" in warning


def test_prey_beyond_the_tongue_is_warned_of_with_a_mend(scheduled):
    (warning,) = scheduled(distance_mm=40).warnings[:1]
    assert "in 100% of its frames" in warning and "reach of 40 mm" in warning
    nearer_mm = float(re.search(r"--distance-mm (\d+)", warning)[1])
    made = scheduled(distance_mm=nearer_mm)
    at_strike = made.paths[made.paths["time_s"] == 1.5]
    assert np.hypot(np.hypot(at_strike["x_mm"], at_strike["y_mm"]), nearer_mm).max() < 40.1
    assert not any("reach" in warning for warning in made.warnings)


def test_prey_that_is_beyond_the_tongue_for_much_of_a_trial_is_warned_of(scheduled):
    fast = {"arena.speed_deg_s": 100, "arena.scatter_deg": 0, "duration_s": 1.25, "settle_s": 0.75}
    warning = scheduled(distance_mm=30, settings=fast).warnings[0]
    beyond = 1 - np.degrees(np.arccos(30 / 40)) / 62.5
    assert int(re.search(r"in (\d+)% of its", warning)[1]) == pytest.approx(100 * beyond, abs=2)
    nearer_mm = float(re.search(r"--distance-mm (\d+)", warning)[1])
    assert "reach" not in str(scheduled(distance_mm=nearer_mm, settings=fast).warnings)


def test_the_advised_duration_is_the_longest_that_fits(scheduled):
    with pytest.raises(InputError, match=r"settle_s=1\.5\.") as refused:
        scheduled(settings={"duration_s": 9})
    advised_s = float(re.search(r"duration_s=(\S+)", str(refused.value))[1])
    assert advised_s >= 2.5 and scheduled(settings={"duration_s": advised_s})
    with pytest.raises(InputError, match="would leave the screen"):
        scheduled(settings={"duration_s": advised_s + 0.05})


@pytest.mark.parametrize(
    ("strikes", "most", "sizes"), [(100, 50, [36, 32, 32]), (42, 50, [42]), (7, 3, [3, 2, 2])]
)
def test_sessions_are_even_and_hold_whole_blocks(scheduled, strikes, most, sizes):
    trials = scheduled(strikes=strikes, session_trials=most, fps=10).trials
    assert list(trials.groupby("session").size()) == sizes
    assert trials["session"].is_monotonic_increasing


def test_two_commands_on_one_folder_leave_one_whole_schedule(scheduled, tmp_path):
    both = [scheduled(seed=seed) for seed in (1, 2)]
    with ThreadPoolExecutor(2) as pool:
        errors = [work.exception() for work in [pool.submit(own.save, tmp_path) for own in both]]
    assert sum(isinstance(error, InputError) for error in errors) == 1
    first = both[errors.index(None)]
    assert np.allclose(pd.read_csv(tmp_path / "paths.csv"), first.paths, atol=1e-6)
    assert np.allclose(pd.read_csv(tmp_path / "schedule.csv"), first.trials, atol=1e-6)


@pytest.mark.parametrize("turn_deg", [0, 90])
def test_long_prey_has_its_length_along_its_course(scheduled, turn_deg):
    long = {"size_deg": 3, "elongation": 5, "speed_deg_s": 30, "turn_deg": turn_deg}
    made = scheduled(strikes=2, settings={"arena": long}, distance_mm=30, eye_mm=(6, -8))
    for _, path in made.paths.groupby("trial"):
        points = outline_mm(path, 720)
        rays = np.stack([points.real, points.imag, np.full(points.shape, 30)], axis=-1)
        rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
        ends = np.array([own[[*divmod((own @ own.T).argmin(), 720)]] for own in rays[::10]])
        assert np.allclose(degrees_between(*ends.swapaxes(0, 1)), 15, atol=0.01)
        centre = ends.sum(axis=1) / np.linalg.norm(ends.sum(axis=1), axis=1, keepdims=True)
        width_deg = 2 * degrees_between(rays[::10], centre[:, None]).min(axis=1)
        assert np.allclose(width_deg, 3, atol=0.05)
        # In 10 frames its centre goes 5°, which is 2.5° short of where one of its ends was.
        short_deg = degrees_between(ends[:-1], centre[1:, None]).min(axis=1)
        assert np.isclose(short_deg, 2.5, atol=0.1).mean() > (0.7 if turn_deg else 0.99)
    with pytest.raises(InputError, match="12° by 84° disc at 54°/s would leave the screen"):
        scheduled(settings={"arena": {"size_deg": 12, "elongation": 7}})
