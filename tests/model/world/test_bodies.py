"""Long prey, against movies, ray tracing and the figures of an independent model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.batch import Batch
from preycapture.core.kernels.sphere import to_angles_deg, to_vectors
from preycapture.core.view import Background, View
from preycapture.model.loop.simulation import Simulation
from preycapture.model.retina.mosaic import MosaicSettings
from preycapture.model.retina.movie import Movie
from preycapture.model.retina.optics import Optics
from preycapture.model.world.bodies import Headings, turn_body
from preycapture.model.world.scene import Scene
from preycapture.runs.scenario import plan
from tests.helpers import begun, disc, log_of, refusal

MOSAIC = MosaicSettings().build()
NEAR = {"arena": "open-floor", "arena.nearest_mm": 8, "arena.furthest_mm": 25, "settle_s": 0.1}


def drive(signal, sigma_deg):
    batch = Batch(1, 0.005)
    batch.live[:], batch.tick[:] = True, 2
    return Optics(MOSAIC, batch, sigma_deg).step(signal).dense(MOSAIC)[0]


def ray_traced(offset_mm, axis, radius_mm, elongation, span_deg):
    """A movie of a black spheroid: a ray meets it if it meets the sphere that it squeezes to."""
    azimuth_deg, elevation_deg = map(float, to_angles_deg(offset_mm))
    grid_deg = span_deg * (0.5 - (np.arange(700) + 0.5) / 700)
    rays = to_vectors(azimuth_deg + grid_deg, elevation_deg + grid_deg[:, None])
    squeeze = np.eye(3) - (1 - 1 / elongation) * np.outer(axis, axis)
    rays, centre = rays @ squeeze, squeeze @ offset_mm
    meets = np.linalg.norm(np.cross(rays, centre), axis=-1) < radius_mm * np.linalg.norm(
        rays, axis=-1
    )
    assert meets.any() and not (meets[[0, -1]].any() or meets[:, [0, -1]].any())
    place = {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
    return Movie(-1.0 * meets[None], span_deg / 700, 1.0, **place)


@given(st.floats(1.05, 5), st.integers(0, 180), st.integers(0, 99), st.sampled_from([0.8, 2.2]))
def test_a_long_fly_looks_as_a_movie_of_it_does(elongation, course_deg, trial, sigma_deg):
    simulation = begun(
        "foraging", NEAR | {"arena.elongation": elongation, "arena.course_deg": course_deg}
    )
    simulation.begin(np.array([0]), np.array([trial]))
    simulation.look()
    scene = simulation.world.scene
    turn = np.exp(-1j * scene.head[0, 2])
    first, second = (
        (complex(*at[:2] - scene.head[0, :2]) * turn) for at in scene.path_mm[0, 0, :2]
    )
    heading = (second - first) / abs(second - first)
    offset_mm, axis = np.array([first.real, first.imag, -5]), [heading.real, heading.imag, 0]
    span_deg = 1.6 * np.degrees(1.5 * elongation / np.linalg.norm(offset_mm))
    expected = drive(ray_traced(offset_mm, axis, 0.75, elongation, span_deg), sigma_deg)
    seen = drive(simulation.world.view, sigma_deg)
    assert np.abs(seen - expected).max() < -0.01 * expected.min()


@pytest.mark.parametrize("speed_deg_s", [0, 24])
def test_on_the_screen_it_has_the_set_size_and_lies_along_its_course(speed_deg_s):
    worm = {"arena.elongation": 5, "arena.heading_deg": 90, "arena.scatter_deg": 0, "settle_s": 0}
    simulation = begun("size-speed", disc(3, speed_deg_s, **worm))
    simulation.look()
    view = simulation.world.view
    assert np.degrees(view.radius_rad[0, 0]) == pytest.approx(1.5)
    assert np.degrees(view.long_axis_rad[0, 0]) == pytest.approx(
        7.5 * to_vectors(0, 67.5), abs=1e-4
    )


@pytest.mark.parametrize(
    ("agent", "elongation", "expected_deg"),
    [
        ("ln-pva", 2.5, [-0.03, -1.10, -3.51]),
        ("ln-pva", 5, [0.22, -0.45, -2.75]),
        ("lfn-pva", 2.5, [1.42, 0.34, -2.19]),
        ("lfn-pva", 5, [2.26, 2.08, -0.26]),
    ],
)
def test_the_error_at_long_prey_is_that_of_a_model_that_blurs_pictures(
    agent, elongation, expected_deg
):
    plain = {"arena.elongation": elongation, "body.tongue_mm_s": 1e6, "mosaic.coverage": 5}
    timing = {"settle_s": 2.5, "duration_s": 3, "arena.size_deg": 3, "arena.heading_deg": 0}
    speeds = {"arena.speed_deg_s": [12, 24, 48]}
    log = log_of("size-speed", plain | timing, agent, sweep=speeds)
    error_deg = log.groupby("arena.speed_deg_s")["error_along_deg"].mean()
    assert error_deg.tolist() == pytest.approx(expected_deg, abs=0.1)
    half_length_deg = 1.5 * elongation
    assert (log["along_body"] * half_length_deg).tolist() == pytest.approx(
        log["error_along_deg"], abs=0.01
    )


@pytest.mark.parametrize("agent", ["lfn-pva", "acm-chen", "coupled-appleby"])
def test_every_retina_fires_along_the_body(agent):
    spreads_deg = []
    for elongation in (1, 8):
        worm = {"arena.elongation": elongation, "arena.heading_deg": 0, "settle_s": 0.1}
        simulation = begun("size-speed", disc(3, 0, **worm), agent)
        firing = 0
        for _ in range(20):
            simulation.step()
            firing += simulation.activity.rate_hz.dense(simulation.mosaic)[0]
        azimuth_deg = to_angles_deg(simulation.mosaic.centres)[0]
        spreads_deg.append(np.cov(azimuth_deg, aweights=firing) ** 0.5)
    assert spreads_deg[1] > 4.5 > spreads_deg[0]  # the ellipse's own SD is 6°


def test_a_long_body_hides_the_texture_that_it_covers():
    """Prey as dark as a stripe that it lies along is unseen, and across it is seen."""
    panorama = np.zeros((360, 720))
    panorama[176:184] = -0.5
    view = View.blank(1, 1, Background.of(panorama, 1))
    alone = drive(view, 2.2)
    view.direction[:], view.radius_rad[:], view.contrast[:] = [1, 0, 0], np.radians(0.5), -0.5
    view.long_axis_rad[:] = [0, np.radians(2), 0]
    assert np.abs(drive(view, 2.2) - alone).max() < 0.004
    view.long_axis_rad[:] = [0, 0, np.radians(5)]
    assert np.abs(drive(view, 2.2) - alone).max() > 0.015


def test_the_tongue_hits_the_body_and_nothing_else():
    noisy = NEAR | {"arena.elongation": 4, "body.motor_noise_deg": 4, "fly.speed_mm_s": 0}
    simulation = Simulation(
        plan("foraging", settings=noisy | {"max_strikes": 1}).conditions[0].setup, 0, 150
    )
    records, acts = simulation.play(np.arange(150)), simulation.body.act
    scene = simulation.world.scene
    azimuth_deg, elevation_deg = to_angles_deg(np.column_stack([acts[f"aim_{x}"] for x in "xyz"]))
    aims = to_vectors(azimuth_deg + np.degrees(scene.head[:, 2]), elevation_deg)
    skin = to_vectors(np.arange(0, 360, 2), np.arange(-89, 90, 2)[:, None]).reshape(-1, 3)
    for record, aim, offset_mm in zip(
        records, aims, scene.path_mm[:, 0, 0] - scene.head * (1, 1, 0), strict=True
    ):
        gap_mm = np.linalg.norm(np.cross(offset_mm + skin * (3, 0.75, 0.75), aim), axis=1).min()
        assert (record["outcome"] == 0) == (gap_mm < 0.5) or abs(gap_mm - 0.5) < 0.005
    is_hit = records["outcome"] == 0
    assert 30 < is_hit.sum() < 120 and records["error_mm"][is_hit].max() > 2


def test_the_heading_follows_the_walk_and_is_kept_at_rest():
    scene = Scene.blank(1, 1, 3.0)
    strides = np.repeat([(0, 0, 0), (0, 0.1, 0), (0, 0, 0), (0, -0.1, 0), (0.1, 0, 0)], 71, axis=0)
    jitter_mm = np.random.default_rng(0).normal(0, 0.02, (353, 3)) * (1, 1, 0)
    scene.path_mm[0, 0] = strides.cumsum(axis=0)[:353] + jitter_mm
    headings = Headings.blank(scene, False)
    for sample in range(352):
        turn_body(headings, scene, 0, 0, sample)
    heading_deg = to_angles_deg(headings.axis[0, 0])[0]
    assert heading_deg[:213] == pytest.approx(90, abs=15)
    assert heading_deg[225:283] == pytest.approx(-90, abs=15)
    assert heading_deg[300:352] == pytest.approx(0, abs=15)


@pytest.mark.parametrize(
    "setting", ["elongation=0.5", "elongation=11", "elongation=10 size_deg=12"]
)
def test_impossible_bodies(setting):
    flags = [word for pair in setting.split() for word in ("--set", f"arena.{pair}")]
    assert "elongation" in refusal("run", "contrast", *flags)
