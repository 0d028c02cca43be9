"""Two eyes and the judged throw, against plain geometry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.model.agent.signals import Estimate, Ranging
from preycapture.model.agent.stereo import Stereo
from preycapture.model.world.enclosure import Enclosure, nearest_wall, room_mm
from preycapture.runs.batching import play
from preycapture.runs.scenario import plan
from tests.helpers import begun, log_of

APART_MM, HEIGHT_MM, SPEED_MM_S = 6.0, 5.0, 10.0
BINOCULAR = {"eyes.apart_mm": APART_MM, "policy.range_from": "disparity", "body.throw": "judged"}
CROSSING = {"arena.distance_mm": 20, "fly.speed_mm_s": SPEED_MM_S, "arena.bearing_deg": 0}
SPREAD = {"arena.bearing_deg": 15}  # over many cells, to average out the mosaic's jitter


def crossing(more=None, agent="lfn-pva", trials=20):
    """One strike at each of some flies that cross straight ahead."""
    return log_of("depth", BINOCULAR | CROSSING | (more or {}), agent, trials)


def hit_rate(log):
    return (log["outcome"] == "hit").mean()


def unit(vector):
    return vector / np.linalg.norm(vector)


def fused(left, right, strengths_hz=(50.0, 50.0)):
    batch = Batch(1, 0.005)
    batch.live[:] = True
    stereo = Stereo(APART_MM, 60.0, Ranging(True, 0.0, 20.0), batch)
    lines = zip((left, right), strengths_hz, strict=True)
    return stereo.step(
        tuple(Estimate(unit(way)[None], np.array([hz]), np.zeros(1)) for way, hz in lines)
    )


@given(st.floats(-35, 35), st.floats(-45, 10), st.floats(10, 200))
def test_lines_of_sight_cross_at_the_prey(azimuth_deg, elevation_deg, distance_mm):
    prey_mm = to_vectors(azimuth_deg, elevation_deg) * distance_mm
    left_eye_mm = np.array([0, APART_MM / 2, 0])
    estimate = fused(prey_mm - left_eye_mm, prey_mm + left_eye_mm)
    assert estimate.direction[0] * estimate.distance_mm[0] == pytest.approx(prey_mm, abs=1e-6)


def test_lines_that_pass_each_other_give_no_distance():
    assert fused(to_vectors(-8, -10), to_vectors(8, -25)).distance_mm[0] == 0
    assert fused(to_vectors(20, -10), to_vectors(-20, -10)).distance_mm[0] == 0
    assert fused(to_vectors(-8, -10), to_vectors(8, -10), (50.0, 0.0)).distance_mm[0] == 0


def test_each_eye_has_its_own_field_image_and_spikes():
    simulation = begun("foraging", {"arena.distance_mm": 20}, "salamander-binocular")
    simulation.world.scene.head[:] = 0, 0, np.pi / 2
    simulation.world.scene.path_mm[:] = 0, 20, -HEIGHT_MM
    simulation.step()
    cells = simulation.mosaic
    azimuth_deg = to_angles_deg(cells.centres)[0]
    for view, eye, side in zip(simulation.world.views, ("left", "right"), (1, -1), strict=True):
        expected = unit(np.array([20, -side * APART_MM / 2, -HEIGHT_MM]))
        assert view.direction[0, 0] == pytest.approx(expected)
        own_deg = side * azimuth_deg[cells.eye == eye]
        assert (own_deg.min(), own_deg.max()) == pytest.approx((-45, 120), abs=1.5)
    left, right = (channel.spikes._stream for channel in simulation.channels)
    assert left != right


@pytest.mark.parametrize("agent", ["ln-pva", "lfn-pva"])
@pytest.mark.parametrize("cue", ["disparity", "elevation"])
def test_like_eyes_judge_distance_without_bias(agent, cue):
    log = crossing(SPREAD | {"policy.range_from": cue}, agent, trials=100)
    assert abs(log["range_error_mm"].mean()) < 0.1
    assert hit_rate(log) == 1


@pytest.mark.parametrize(
    ("agent", "distance_mm", "leftward_mm", "rightward_mm"),
    [
        ("ln-pva", 10, -0.68, 0.91),
        ("ln-pva", 30, -2.31, 2.79),
        ("lfn-pva", 10, -0.58, 0.77),
        ("lfn-pva", 30, -2.07, 2.49),
    ],
)
def test_a_slower_eye_moves_a_crossing_fly_in_depth(agent, distance_mm, leftward_mm, rightward_mm):
    """The figures are of a plain reference whose left eye has a latency of 120 ms, not 80.
    A slower kernel lags by more than the change in its peak, so they exceed a pure delay's."""
    settings = SPREAD | {"eyes.left_delay_s": 0.04, "arena.distance_mm": distance_mm}
    shift = SPEED_MM_S * 0.04 / APART_MM
    for way, side, reference_mm in ("leftwards", 1, leftward_mm), ("rightwards", -1, rightward_mm):
        log = crossing(settings | {"arena.crossing": way}, agent, trials=100)
        error_mm = log["range_error_mm"].mean()
        true_mm = np.hypot(distance_mm, HEIGHT_MM)
        assert error_mm == pytest.approx(true_mm / (1 + side * shift) - true_mm, abs=0.01 * true_mm)
        assert error_mm == pytest.approx(reference_mm, rel=0.25)


def test_a_fly_that_crosses_leftwards_comes_from_the_right():
    simulation = begun("depth", CROSSING | BINOCULAR | {"arena.crossing": "leftwards"}, rows=10)
    simulation.step()
    assert (simulation.world.view.direction[:, 0, 1] < -0.3).all()  # it has yet to pass ahead


@pytest.mark.parametrize("eye", ["left", "right"])
def test_d1_with_one_eye_capped_it_misjudges_distance_and_hits_less(eye):
    """Luthardt-Laimer 1983."""
    anywhere = {"nearest_mm": 10, "furthest_mm": 32, "course_deg": 90}
    settings = {f"arena.{key}": value for key, value in anywhere.items()} | BINOCULAR
    settings |= {"fly.speed_mm_s": 5, "max_strikes": 1, "arena": "open-floor"}
    both = log_of("foraging", settings, trials=40)
    capped = log_of("foraging", settings | {"eyes.covered": eye}, trials=40)
    assert both["range_error_mm"].abs().median() < 0.5 < 3 < capped["range_error_mm"].abs().median()
    assert hit_rate(capped) < hit_rate(both) - 0.3


def test_d2_a_raised_animal_that_relies_on_elevation_snaps_short():
    """Collett & Udin 1988."""
    raised = {"arena.eye_height_mm": 8, "policy.assumed_height_mm": HEIGHT_MM}
    log = crossing(raised | {"policy.range_from": "elevation", "eyes.apart_mm": 0})
    judged_mm = log["distance_mm"] + log["range_error_mm"]
    assert (judged_mm / log["distance_mm"]).mean() == pytest.approx(HEIGHT_MM / 8, rel=0.02)
    assert hit_rate(log) == 0
    assert hit_rate(crossing(raised)) == 1  # disparity is not fooled


@pytest.mark.parametrize("prism_deg", [-4, 6])
def test_d3_prisms_move_the_snap(prism_deg):
    """Collett 1977. A prism turns each eye's image about the vertical."""
    log = crossing({"eyes.prism_deg": prism_deg, "body.margin_mm": 0, "arena.fly_size_mm": 2.5})
    inwards_rad = np.arctan(APART_MM / 2 / 20) + np.radians(prism_deg / 2)
    ahead_mm = APART_MM / 2 / np.tan(inwards_rad)
    down_mm = HEIGHT_MM * np.hypot(ahead_mm, APART_MM / 2) / np.hypot(20, APART_MM / 2)
    judged_mm = log["distance_mm"] + log["range_error_mm"]
    assert judged_mm.mean() == pytest.approx(np.hypot(ahead_mm, down_mm), rel=0.02)
    to_floor_mm = (HEIGHT_MM + 1.25) / np.sin(np.radians(-log["aim_elevation_deg"]))
    assert log["throw_mm"].to_numpy() == pytest.approx(np.minimum(judged_mm, to_floor_mm), abs=0.01)


def test_a_judged_throw_falls_short_where_a_full_one_hits():
    too_near = {"eyes.prism_deg": 6}
    judged, full = crossing(too_near), crossing(too_near | {"body.throw": "full"})
    assert (hit_rate(judged), hit_rate(full)) == (0, 1)
    assert (full["throw_mm"] == 40).all()
    shortfall_mm = judged["distance_mm"] - judged["throw_mm"]
    assert judged["error_mm"].to_numpy() == pytest.approx(shortfall_mm, abs=0.1)


@given(st.booleans(), st.floats(-20, 20), st.floats(-20, 20), st.floats(-180, 180))
def test_the_wall_is_where_the_room_ends(is_round, x_mm, y_mm, azimuth_deg):
    wall, way = Enclosure(is_round, 40.0, 30.0), to_vectors(azimuth_deg, -20)
    length_mm = room_mm(wall, x_mm, y_mm, tuple(way))
    end_mm = np.array([x_mm, y_mm]) + length_mm * way[:2]
    assert length_mm > 0 and nearest_wall(wall, *end_mm)[0] == pytest.approx(0, abs=1e-6)


def test_the_wall_stops_a_judged_throw():
    settings = {"arena.width_mm": 20, "arena.eye_height_mm": 1, "body.margin_mm": 100}
    settings |= {"body.throw": "judged", "arena.distance_mm": 15, "body.motor_noise_deg": 5}
    log = log_of("foraging", settings).dropna(subset="throw_mm")
    level_mm = log["throw_mm"] * np.cos(np.radians(log["aim_elevation_deg"]))
    assert 15 < level_mm.max() <= 20.001


def test_prey_that_one_eye_sees_draws_a_turn():
    aside = {"arena.bearing_deg": 110, "policy.cone_deg": 180, "duration_s": 3}
    log = crossing(aside | {"fly.speed_mm_s": 5}, trials=40)
    has_turned = log["first_act_s"] < log["commit_s"]
    assert 0.4 < has_turned.mean() < 0.9
    assert log["aim_azimuth_deg"].abs().max() < 45
    assert log["range_error_mm"].abs().max() < 1.5


@pytest.mark.parametrize(("right_follows", "mispaired"), [(0, 0), (1, 1)])
def test_the_log_says_which_flies_were_paired(right_follows, mispaired):
    """Each eye is shown one of two flies that rest side by side, 2 mm apart."""
    settings = BINOCULAR | {"arena.flies": 2, "max_strikes": 1}
    simulation = begun("foraging", settings, "ln-pva")
    simulation.world.scene.head[:] = 0
    simulation.world.scene.path_mm[0] = [[[20, -1, -HEIGHT_MM]], [[20, 1, -HEIGHT_MM]]]
    for channel, view, fly in zip(
        simulation.channels, simulation.world.views, (0, right_follows), strict=True
    ):
        shown = view._replace(contrast=-1.0 * (np.arange(2) == fly)[None])
        channel.step = lambda _, step=channel.step, shown=shown: step(shown)
    while simulation.batch.live[0]:
        simulation.step()
    (strike,) = simulation.scorer.take()
    assert strike["mispaired"] == mispaired
    nearer_by = APART_MM / (APART_MM + 2 * mispaired)
    judged_mm = strike["distance_mm"] + strike["range_error_mm"]
    assert judged_mm == pytest.approx(nearer_by * strike["distance_mm"], rel=0.04)


def test_a_pair_of_different_flies_shows_in_the_log():
    settings = BINOCULAR | {"arena.flies": 6, "max_strikes": 1, "arena.width_mm": 60}
    log = log_of("foraging", settings, "lfn-attention", trials=400).dropna(subset="mispaired")
    is_guess = np.isclose(log["distance_mm"] + log["range_error_mm"], 20, atol=0.001)
    is_far_off = log["range_error_mm"][~is_guess].abs() > 3
    share = is_far_off.groupby(log["mispaired"]).mean()
    assert share[0] < 0.04 and share[1] > 3 * share[0]
    assert log["target"].nunique() == 6
    assert log_of("foraging", trials=3)["mispaired"].isna().all()


def test_the_logged_aim_is_in_the_frame_of_the_head_at_commitment():
    still = {"arena.bearing_deg": 25, "fly.speed_mm_s": 2, "arena.fly_size_mm": 2}
    log = crossing(still | {"policy.head_turn": True})
    scene = begun("depth", BINOCULAR | CROSSING | still, rows=20).world.scene
    offset_mm = scene.path_mm[:, 0, 150] - scene.head * (1, 1, 0)
    azimuth_deg, elevation_deg = to_angles_deg(offset_mm)
    bearing_deg = (azimuth_deg - np.degrees(scene.head[:, 2]) + 180) % 360 - 180
    assert log["aim_azimuth_deg"].to_numpy() == pytest.approx(bearing_deg, abs=2)
    assert log["aim_elevation_deg"].to_numpy() == pytest.approx(elevation_deg, abs=0.5)


def test_a_trial_does_not_depend_on_its_batch():
    settings = {"eyes.left_delay_s": 0.013, "arena.flies": 2, "duration_s": 3}
    setup = plan("hunt", agents=["salamander-binocular"], settings=settings).conditions[0].setup
    together = play([setup], [range(250)], seed=1).records
    alone = play([setup], [[249]], seed=1).records
    for name in ("commit_s", "range_error_mm", "error_mm", "mispaired", "firing_hz"):
        np.testing.assert_array_equal(together[together["trial"] == 249][name], alone[name])


@pytest.mark.parametrize("key", ["eyes.covered", "policy.range_from"])
def test_what_needs_two_eyes_is_refused_with_one(key):
    value = {"eyes.covered": "left", "policy.range_from": "disparity"}[key]
    with pytest.raises(InputError, match=r"needs two eyes; set eyes\.apart_mm"):
        plan("foraging", agents=["lfn-pva"], settings={key: value})
