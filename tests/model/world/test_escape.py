"""Flies that see the hunter."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.model.agent.signals import MOVE, STRIKE, Command
from preycapture.model.loop.simulation import Simulation
from preycapture.runs.scenario import plan
from tests.helpers import begun, refusal

STILL = {"arena": "open-floor", "fly.speed_mm_s": 0, "settle_s": 0, "arena.bearing_deg": 0}
STILL |= {"arena.nearest_mm": 30, "arena.furthest_mm": 30, "arena.escape.spread": 0}
CLOSE = {"policy.range_share": 0.4, "body.motor_noise_deg": 3, "arena.elongation": 2}
TIMID = """
import numpy as np

class Timid:
    def __init__(self):
        self.until_s = 0

    def walk(self, time_s, random, wall):
        return np.outer(time_s, random.normal(0, 2, 2))

    def react(self, sight):
        if sight.looming_deg_s > 20 or sight.missed_by_mm < 5:
            self.until_s = sight.time_s + sight.random.uniform(0.1, 0.3)
        if sight.time_s < self.until_s:
            return sight.place_mm - sight.head_mm
"""
HALTING = """
import numpy as np

class Halting:
    def walk(self, time_s, random, wall):
        return np.outer(time_s**2, [1, 0])

    def react(self, sight):
        if sight.time_s < 2.995 and round(100 * sight.time_s) % 20 < 10:
            return np.array([0, 5])
"""


def provoked(order, settings):
    """The world after one command, and when the fly first moved."""
    simulation = begun("foraging", STILL | {"arena.escape.response": "dart"} | settings)
    simulation.look()
    simulation.act(Command(*(np.array([value]) for value in (*order, 0.0, 0.0))))
    for _ in range(400):
        simulation.look()
        simulation.act(Command.blank(1))
    scene = simulation.world.scene
    moves = np.flatnonzero(np.diff(scene.path_mm[0, 0], axis=0).any(axis=1))
    return scene, moves[0] / 100 if len(moves) else None


def test_a_creeping_head_startles_when_its_image_grows_fast_enough():
    scene, moved_s = provoked((MOVE, 0.0, 0.0, 20.0), {})
    time_s = np.arange(0, 0.66, 1e-4)
    size_deg = 2 * np.degrees(np.arctan(4 / np.hypot(30 - 30 * time_s, 5)))
    startled_s = 0.264 + time_s[np.argmax(np.gradient(size_deg, time_s) > 30)]
    assert moved_s == pytest.approx(startled_s + 0.2, abs=0.015) and scene.startles[0] == 1
    assert np.linalg.norm(scene.path_mm[0, 0, -1, :2] - scene.head[0, :2]) == pytest.approx(10 + 20)


@pytest.mark.parametrize(
    ("order", "wariness", "startles"),
    [
        ((MOVE, 0.0, 0.0, 5.0), 1, 0),
        ((MOVE, 0.0, 0.0, 5.0), 2, 1),
        ((MOVE, 0.0, 0.0, 25.0), 0, 0),
        # The snout is 4 mm from the pivot, and turns at 1.5 times its mean speed at most.
        ((MOVE, 50.0, 0.0, 0.0), 1, 0),
        ((MOVE, 120.0, 0.0, 0.0), 1, 1),
        ((STRIKE, 10.0, -9.5, 0.0), 1, 1),  # the pad passes 4 mm from the body
        ((STRIKE, 14.0, -9.5, 0.0), 1, 0),
    ],
)
def test_what_startles(order, wariness, startles):
    scene, moved_s = provoked(order, {"arena.escape.wariness": wariness})
    assert scene.startles[0] == startles and (moved_s is not None) == startles


@given(st.sampled_from(["freeze", "dart"]), st.integers(0, 999), st.sampled_from([0.002, 0.01]))
def test_a_fly_keeps_its_walk_until_it_reacts_and_stays_inside(response, trial, step_s):
    settings = CLOSE | {"arena.escape.response": response, "arena.escape.freeze_s": 0.5}
    simulation = begun("foraging", settings | {"arena.width_mm": 50, "step_s": step_s})
    scene, shown_mm = simulation.world.scene, {}
    for step in simulation.watch(np.array([trial])):
        sample = int(step.time_s[0] * 100 + 1e-9)
        shown_mm[sample + 1] = scene.path_mm[0, 0, sample + 1].copy()
        assert np.array_equal(shown_mm.get(sample, at := scene.path_mm[0, 0, sample]), at)
    walk_mm = simulation.setup.arena.stage(0, np.array([trial]), 8.0, 0.5).path_mm[0, 0]
    path_mm = scene.path_mm[0, 0]
    assert np.linalg.norm(path_mm[:, :2], axis=1).max() <= 25 + 1e-9
    assert np.array_equal(path_mm[:70], walk_mm[:70])
    assert scene.startles[0] or np.array_equal(path_mm, walk_mm)
    if response == "freeze":  # the same walk, with pauses
        assert all(np.abs(walk_mm - place).sum(axis=1).min() < 1e-6 for place in path_mm[::20])


@pytest.mark.parametrize("fly", [{"arena.escape.response": "dart"}, {"fly.kind": "timid.py:Timid"}])
def test_reactions_do_not_depend_on_the_batch(fly, workdir):
    Path("timid.py").write_text(TIMID)
    setup = plan("foraging", settings=CLOSE | fly | {"arena.flies": 2}).conditions[0].setup
    alone, together = (
        pd.DataFrame(Simulation(setup, 1, rows).play(np.arange(12))).drop(columns="row")
        for rows in (1, 5)
    )
    pd.testing.assert_frame_equal(alone, together, check_exact=True)
    assert alone["startles"].max() > 1


@pytest.mark.parametrize("is_round", [True, False])
def test_real_flies_dart_within_the_dish_of_their_tracks(is_round, workdir):
    """Two dishes, far from the origin and askew, each with a fly that walks along its wall."""
    time_s, turn = np.arange(6000) / 100, np.exp(0.4j)
    lap = np.exp(1j * time_s / 3)

    def reach(place):
        return np.abs(place) if is_round else np.maximum(np.abs(place.real), np.abs(place.imag))

    centres = {"a": 300 + 200j, "b": 500 + 200j}
    places = {fly: centre + turn * 30 * lap / reach(lap) for fly, centre in centres.items()}
    pd.concat(
        pd.DataFrame({"fly": fly, "time_s": time_s, "x_mm": place.real, "y_mm": place.imag})
        for fly, place in places.items()
    ).to_csv("dishes.csv", index=False)
    settings = CLOSE | {"arena.escape.response": "dart", "arena.flies": 2}
    setup = plan("foraging", settings=settings, tracks="dishes.csv").conditions[0].setup
    simulation = Simulation(setup, seed=0, rows=20)
    simulation.play(np.arange(20))
    scene = simulation.world.scene
    centre = np.array(list(centres.values()))[scene.fly]
    from_centre = scene.path_mm[..., :2] @ [1, 1j] - centre[:, None, None]
    assert scene.startles.sum() > 10
    assert reach(from_centre / turn).min() < 20 and reach(from_centre / turn).max() < 30.2


@pytest.mark.parametrize("response", ["none", "freeze"])
def test_a_plug_in_fly_takes_up_its_walk_after_each_reaction(response, workdir):
    Path("halting.py").write_text(HALTING)
    settings = {"arena": "open-floor", "fly.kind": "halting.py:Halting", "body.reach_mm": 6}
    settings |= {"arena.escape.response": response, "arena.escape.freeze_s": 0.3}
    simulation = begun("foraging", settings | {"arena.escape.wariness": 20})
    simulation.play(np.arange(1))
    strides_mm = np.diff(simulation.world.scene.path_mm[0, 0, :800, :2], axis=0)
    walked_mm = strides_mm[strides_mm[:, 0] != 0, 0]
    assert np.allclose(walked_mm, np.diff((np.arange(len(walked_mm) + 1) / 100) ** 2))
    assert np.isclose(strides_mm[:, 1], 0.05).sum() == 150
    is_frozen = ~strides_mm.any(axis=1)
    assert is_frozen.any() == (response == "freeze")


@pytest.mark.parametrize("setting", ["response=flee", "reaction_s=-1", "dart_mm_s=1e9"])
def test_impossible_escapes(setting):
    assert setting.split("=")[0] in refusal("run", "foraging", "--set", f"arena.escape.{setting}")
