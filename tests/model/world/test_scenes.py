import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import binary_erosion, uniform_filter1d

from preycapture.core.kernels import sphere
from preycapture.model.retina.optics import Optics
from preycapture.model.world.background import Texture
from preycapture.model.world.floor import Floor
from preycapture.model.world.paths import is_walking
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.simple_fly import SimpleFly
from preycapture.runs.scenario import plan
from preycapture.tracks.reading import read_tracks
from preycapture.tracks.segments import segments
from tests.helpers import begun, log_of, refusal

TRIALS = np.arange(40)


def open_floor(**keys):
    return Floor(shape="open", fly=SimpleFly(), **keys)


@given(st.floats(0, 180), st.floats(0, 2.5), st.integers(0, 99))
def test_the_fly_takes_the_course_asked_for(course_deg, onset_s, seed):
    floor = open_floor(course_deg=course_deg, onset_s=onset_s)
    scene = floor.stage(seed, TRIALS, duration_s=3.0, settle_s=1.0)
    xy_mm = scene.path_mm[:, 0, :, 0] + 1j * scene.path_mm[:, 0, :, 1]
    to_eye_mm = scene.head[:, 0] + 1j * scene.head[:, 1] - xy_mm[:, 100]
    angle_deg = np.angle((xy_mm[:, -1] - xy_mm[:, -2]) / to_eye_mm, deg=True)
    assert abs(angle_deg) == pytest.approx(course_deg, abs=1e-6)
    if 1 < course_deg < 179:
        assert angle_deg.min() < 0 < angle_deg.max()


@given(st.integers(1, 400), st.floats(0, 1))
def test_a_rest_only_delays_the_walk(onset, fidget_mm):
    plain = Floor(flies=2).stage(0, TRIALS, 3.0, 0.5).path_mm
    late = Floor(flies=2, onset_s=onset / 100, fidget_mm=fidget_mm).stage(0, TRIALS, 3.0, 0.5)
    onset = min(onset, plain.shape[2] - 1)
    assert np.allclose(late.path_mm[:, :, onset:], plain[:, :, :-onset], atol=1e-9)
    assert abs(late.path_mm[:, :, :onset] - plain[:, :, :1]).max() <= 9 * fidget_mm + 1e-9


def test_the_fidget_has_its_sd_and_does_not_foretell_the_onset():
    scene = open_floor(onset_s=20.0, fidget_mm=0.1).stage(0, np.arange(300), 21.0, 0.5)
    rest_mm = scene.path_mm[:, 0, :2001, :2]
    assert rest_mm.std(axis=1).mean() == pytest.approx(0.1, rel=0.03)
    stride_mm = np.diff(rest_mm, axis=1).std(axis=(0, 2))
    assert stride_mm[[0, -1]] == pytest.approx(stride_mm.mean(), rel=0.1)


def test_the_scenarios_fidget_is_as_fast_as_real_resting_flies(shared_data):
    def speed_mm_s(xy_mm):
        return 100 * np.linalg.norm(np.gradient(uniform_filter1d(xy_mm, 10, 0), axis=0), axis=1)

    real = [
        speed_mm_s(part.xy_mm)[binary_erosion(~is_walking(part.xy_mm), np.ones(41))]
        for part in segments(read_tracks(shared_data / "flies" / "walking-flies.csv").table)
        if len(part.xy_mm) > 200
    ]
    fidget_mm = plan("motion-onset").experiment.arena.fidget_mm
    scene = open_floor(onset_s=200.0, fidget_mm=fidget_mm).stage(0, np.arange(1), 201.0, 0.5)
    ours = speed_mm_s(scene.path_mm[0, 0, :19_000])
    assert (ours**2).mean() == pytest.approx((np.concatenate(real) ** 2).mean(), rel=0.2)


def test_a_real_fly_rests_and_then_has_its_whole_track():
    time_s = np.arange(400) / 100
    table = pd.DataFrame({"fly": "a", "time_s": time_s, "x_mm": 10 * time_s, "y_mm": 0.0})
    real = RealFlies.from_segments(segments(table), "a line")
    plain = Floor().stage(0, TRIALS, 9.0, 0.5, real)
    late = Floor(onset_s=2.0).stage(0, TRIALS, 9.0, 0.5, real)
    assert late.end_s == pytest.approx(plain.end_s + 2)
    assert np.allclose(late.path_mm[:, :, 200:], plain.path_mm[:, :, :-200])


def test_the_control_for_looming_differs_in_size_alone():
    views = {}
    for looming in (True, False):
        simulation = begun("looming", {"arena.course_deg": 0, "arena.looming": looming}, rows=3)
        view, seen = simulation.world.view, []
        for _ in range(201):
            simulation.step()
            seen.append((view.direction.copy(), view.radius_rad.copy()))
        views[looming] = [np.array(part) for part in zip(*seen, strict=True)]
    (direction, growing), (same_direction, fixed) = views[True], views[False]
    assert np.array_equal(direction, same_direction)
    assert (np.diff(growing, axis=0) > 0).all()
    assert np.allclose(fixed, growing[200], rtol=1e-9)


@pytest.mark.parametrize("elevation_deg", [0, -60])
def test_texture_blobs_are_round_with_the_stated_scale_and_contrast(elevation_deg):
    """Noise blurred by σ has the correlation exp(−d² / 4σ²), which is 1/e at 2σ."""
    panoramas = [Texture(contrast=0.1, scale_deg=1.0, seed=seed).panorama() for seed in range(4)]
    rows = 180 - 2 * elevation_deg + np.arange(-10, 10)
    band, lower = np.array(panoramas)[:, rows], np.array(panoramas)[:, rows + 4]
    beside = np.roll(band, round(4 / np.cos(np.radians(elevation_deg))), axis=2)
    assert band.std() == pytest.approx(0.1, rel=0.06)
    for shifted in (lower, beside):
        assert np.corrcoef(band.ravel(), shifted.ravel())[0, 1] == pytest.approx(0.368, abs=0.07)


@pytest.mark.parametrize(("drift_deg_s", "turn_deg", "shift_deg"), [(30, 0, 6), (0, 10, -10)])
def test_texture_drifts_left_and_stays_put_when_the_head_turns(drift_deg_s, turn_deg, shift_deg):
    texture = {"contrast": 0.1, "scale_deg": 4, "drift_deg_s": drift_deg_s}
    simulation = begun("foraging", {"arena": {"background": texture, "contrast": 0}})
    mosaic, optics = simulation.mosaic, Optics(simulation.mosaic, simulation.batch, 2.0)
    before = optics.step(simulation.world.step(np.zeros((1, 2)))["single"]).dense(mosaic)[0]
    simulation.batch.tick[:] = 40
    view = simulation.world.step(np.array([[np.radians(turn_deg), 0.0]]))["single"]
    after = optics.step(view).dense(mosaic)[0]

    azimuth_deg, elevation_deg = sphere.to_angles_deg(mosaic.centres)
    middle = abs(azimuth_deg) < 60

    def likeness(by_deg):
        moved = sphere.to_vectors(azimuth_deg[middle] + by_deg, elevation_deg[middle])
        return np.corrcoef(before[middle], after[(moved @ mosaic.centres.T).argmax(axis=1)])[0, 1]

    assert max(range(-14, 15, 2), key=likeness) == shift_deg


@pytest.mark.parametrize("scenario", ["clutter", "motion-onset"])
def test_a_trial_does_not_depend_on_its_row_or_on_what_ran_there(scenario):
    settings = {"arena.background.drift_deg_s": 5} if scenario == "clutter" else {}
    logs = []
    for rows in (1, 5):
        simulation = begun(scenario, settings, "lfn-attention", rows)
        simulation.batch.live[:] = False
        logs.append(pd.DataFrame(simulation.play(np.arange(5))).drop(columns=["row", "order"]))
    pd.testing.assert_frame_equal(*logs, check_exact=True)


def test_courses_are_met_at_the_same_sizes_and_the_log_has_the_firing_then():
    log = log_of("looming", {"arena.looming": True}, trials=30)
    along_floor_mm = np.sqrt(log["distance_mm"] ** 2 - 5**2)
    assert along_floor_mm.between(18, 24).all()
    expected = 10 * np.cos(np.radians(log["arena.course_deg"])) * along_floor_mm
    assert np.allclose(log["approach_mm_s"], expected / log["distance_mm"], atol=0.05)

    simulation = begun("looming", {"arena.looming": True})
    for _ in range(201):
        simulation.step()
    firing_hz = simulation.activity.rate_hz.dense(simulation.mosaic).sum()
    assert log["settle_hz"][0] == pytest.approx(firing_hz, rel=1e-5)


def test_a_trial_without_a_strike_keeps_its_firing():
    struck = log_of("looming", trials=3)
    unmoved = log_of("looming", {"policy.detect_hz": 1e6}, trials=3)
    assert (unmoved["outcome"] == "no_strike").all()
    assert unmoved["settle_hz"].equals(struck["settle_hz"])


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("arena.background.contrast=0.9", "arena.background.contrast"),
        ("arena.background.drift=5", "drift_deg_s"),
        ("arena.course_deg=-90", "arena.course_deg"),
        ("arena.onset_s=-1", "arena.onset_s"),
    ],
)
def test_bad_settings_are_named(change, named, workdir):
    assert named in refusal("run", "clutter", "--set", change)
