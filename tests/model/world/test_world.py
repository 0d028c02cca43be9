import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preycapture as pc
from preycapture.core.errors import InputError
from preycapture.core.kernels.sphere import to_angles_deg
from preycapture.model.world.floor import Floor
from preycapture.model.world.real_flies import RealFlies
from preycapture.model.world.screen import Screen
from preycapture.model.world.simple_fly import SimpleFly
from preycapture.runs.scenario import plan
from preycapture.tracks.segments import segments
from tests.helpers import begun, log_of


def speeds_deg_s(path):
    a, b = path[:-1], path[1:]
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=1), (a * b).sum(axis=1))) * 100


@pytest.mark.parametrize(
    ("distance_mm", "size_deg", "speed_deg_s"), [(40, 2.1, 14.3), (20, 4.3, 28.1), (10, 8.6, 53.1)]
)
def test_the_papers_fly_has_the_papers_size_and_speed(distance_mm, size_deg, speed_deg_s):
    simulation = begun("foraging")
    world, views = simulation.world, []
    world.scene.head[:] = 0
    world.scene.path_mm[0, 0] = np.sqrt(distance_mm**2 - 5**2), 0, -5
    world.scene.path_mm[0, 0, :, 1] = -5 + 0.1 * np.arange(world.scene.path_mm.shape[2])
    for tick in (0, 100, 200):
        simulation.batch.tick[:] = tick
        view = world.step(np.zeros((1, 2)))["single"]
        views.append((view.direction[0, 0].copy(), 2 * np.degrees(view.radius_rad[0, 0])))
    assert views[1][1] == pytest.approx(size_deg, abs=0.05)
    # The paper's speed is the angle swept in the second around the closest point.
    assert np.degrees(np.arccos(views[0][0] @ views[2][0])) == pytest.approx(speed_deg_s, abs=0.1)


def test_turning_sweeps_the_image_and_creeping_makes_it_loom():
    world = begun("foraging").world
    world.scene.head[:] = 0
    world.scene.path_mm[0, 0] = 0, 30, -5
    assert to_angles_deg(world.step(np.zeros((1, 2)))["single"].direction[0, 0])[
        0
    ] == pytest.approx(90)
    view = world.step(np.array([[np.pi / 2, 18.0]]))["single"]
    assert view.direction[0, 0] == pytest.approx(np.array([12, 0, -5]) / 13)
    assert view.radius_rad[0, 0] == pytest.approx(np.arcsin(0.75 / 13))
    world.step(np.array([[0, 500.0]]))
    assert world.scene.head[0, :2] == pytest.approx([0, 60])  # the wall stops it


@given(st.floats(1, 200), st.floats(-50, 50), st.floats(0, 180), st.integers(0, 10**6))
def test_a_disc_keeps_its_set_speed_through_turns(speed_deg_s, acceleration, turn_deg, trial):
    screen = Screen(speed_deg_s=speed_deg_s, acceleration_deg_s2=acceleration, turn_deg=turn_deg)
    path = screen.stage(0, np.array([trial]), 2.0, 1.0).path_mm[0, 0]
    time_s = (np.arange(len(path) - 1) + 0.5) / 100
    expected = np.maximum(speed_deg_s + acceleration * (time_s - 1), 0)
    assert np.allclose(speeds_deg_s(path), expected, atol=1e-6)
    assert np.allclose(np.linalg.norm(path, axis=1), 20)


@pytest.mark.parametrize("turn_deg", [30.0, 90.0, 180.0])
def test_discs_and_simple_flies_turn_by_the_set_angle_at_the_set_interval(turn_deg):
    turns = {"turn_deg": turn_deg, "turn_every_s": 0.7}
    for arena in (Screen(**turns), Floor(shape="open", fly=SimpleFly(**turns))):
        for path in arena.stage(0, np.arange(20), 3.0, 1.0).path_mm[:, 0]:
            strides = np.diff(path, axis=0)
            strides /= np.linalg.norm(strides, axis=1, keepdims=True)
            bends_deg = np.degrees(np.arccos((strides[1:] * strides[:-1]).sum(axis=1).clip(-1, 1)))
            assert np.allclose(bends_deg[bends_deg > 1], turn_deg, atol=0.3)
            assert set(np.diff(np.flatnonzero(bends_deg > 1))) == {70}


@given(
    st.sampled_from(["round", "rectangle"]),
    st.sampled_from(["natural", "simple"]),
    st.floats(10, 200),
    st.floats(10, 200),
)
def test_flies_and_agents_stay_inside(shape, kind, width_mm, depth_mm):
    floor = Floor(shape=shape, width_mm=width_mm, depth_mm=depth_mm, fly={"kind": kind})
    scene = floor.stage(0, np.arange(10), 20.0, 0.5)
    x, y = np.concatenate([scene.path_mm[..., :2].reshape(-1, 2), scene.head[:, :2]]).T
    if shape == "round":
        assert np.hypot(x, y).max() <= width_mm / 2 + 1e-9
    else:
        assert np.abs(x).max() <= width_mm / 2 and np.abs(y).max() <= depth_mm / 2


def straight_walk(time_s, name="a"):
    return pd.DataFrame({"fly": name, "time_s": time_s, "x_mm": 8 * time_s, "y_mm": 6 * time_s})


def test_real_walks_stand_rigidly_in_front_of_the_agent():
    real = RealFlies.from_segments(segments(straight_walk(np.arange(0, 30, 1 / 24))), "test")
    scene = Floor().stage(3, np.arange(200), 1.0, 0.5, real)
    strides_mm = np.diff(scene.path_mm[:, 0, :100, :2], axis=1)
    assert np.allclose(strides_mm, [0.08, 0.06])
    dx, dy = (scene.path_mm[:, 0, 50, :2] - scene.head[:, :2]).T
    assert 10 <= np.hypot(dx, dy).min() < np.hypot(dx, dy).max() <= 50
    assert np.cos(np.arctan2(dy, dx) - scene.head[:, 2]).min() >= 0.5
    assert np.abs(np.exp(1j * scene.head[:, 2]).mean()) < 0.2  # seen from every side


def test_every_real_walk_lasts_its_trial(workdir):
    time_s = np.r_[np.arange(0, 4, 0.04), np.arange(7, 14, 0.04), np.arange(17, 20, 0.04)]
    straight_walk(time_s).to_csv("gaps.csv", index=False)
    planned = plan("foraging", tracks="gaps.csv", sweep={"duration_s": [2, 5]})
    assert "5 s of unbroken track" in planned.warnings[-1]
    scene = Floor().stage(0, np.arange(300), 5.0, 0.5, planned.real_flies)
    speed_mm_s = np.linalg.norm(np.diff(scene.path_mm[:, 0, :551], axis=1), axis=2) * 100
    assert np.allclose(speed_mm_s, 10) and np.allclose(scene.end_s, 5)

    with pytest.raises(InputError, match=r"gaps\.csv: .* 8 s\. Set duration_s to 6\.3 "):
        plan("foraging", tracks="gaps.csv")
    run = pc.run("foraging", tracks="gaps.csv", trials=1, settings={"duration_s": 2})
    longer = plan(run, settings={"duration_s": 6.3})
    assert longer.real_flies.lasts(6.3).all()
    assert longer.experiment.tracks.sha256 == longer.real_flies.sha256


def test_tracks_without_a_walk_are_refused():
    resting = straight_walk(np.arange(0, 30, 0.04)).assign(x_mm=1.0, y_mm=2.0)
    with pytest.raises(InputError, match=r"still\.csv: no animal walks"):
        RealFlies.from_segments(segments(resting), "still.csv")


def test_on_real_flies_ln_lags_and_lfn_nearly_keeps_up(shared_data):
    tracks = shared_data / "flies" / "walking-flies.csv"
    along_deg = {}
    for agent in ("ln-pva", "lfn-pva"):
        log = log_of("foraging", agent=agent, trials=600, tracks=tracks)
        assert log["trial"].nunique() == 600 and log["fly"].nunique() == 8
        along_deg[agent] = log.loc[log["speed_mm_s"] >= 4, "error_along_deg"].mean()
    # An independent open-loop model on the same tracks gave -1.3° and -0.3°.
    assert along_deg["ln-pva"] == pytest.approx(-1.3, abs=0.3)
    assert along_deg["lfn-pva"] == pytest.approx(-0.3, abs=0.3)
