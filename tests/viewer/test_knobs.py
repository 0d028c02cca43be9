"""Sliders, switches, saved scenarios and the race."""

import gc

import pandas as pd
import pytest
from numba.core.dispatcher import Dispatcher

import preycapture as pc
from preycapture.viewer import knobs
from preycapture.viewer.player import warm_up
from preycapture.viewer.watch import watch
from tests.helpers import log_of, refusal
from tests.viewer.playing import SMALL, Seat, finish, player_of


def errors_deg(player):
    return [[one["error_deg"] for one in hunt.result.records] for hunt in player.state.hunts]


def test_a_slider_shows_the_same_moment_as_a_run_with_that_setting_has_it():
    seat = Seat("race")
    seat.player.advance(1.2)
    seat.press("TAB")
    words = seat.set("Latency", 0.12)
    assert "1.200 s" in words and words.count("changed: latency 120 ms") == 1
    changed = player_of("race", settings={"retina.latency_s": 0.12})
    changed.advance(1.2)
    assert seat.state.hunts[1].at(1.2).seen == changed.state.hunts[1].at(1.2).seen
    assert finish(seat.player).strikes()["agent"].tolist() == ["lfn-pva"]
    seat.press("x")
    assert finish(seat.player).strikes().equals(finish(player_of("race")).strikes())


def test_a_slider_that_moves_while_the_trial_catches_up_has_the_last_word():
    player = player_of("race")
    player.advance(1.4)
    speed = knobs.offered(player.state.setups[0])["Speed"]
    for speed_mm_s in (5.0, 30.0, 12.0):
        player.turn(speed, speed_mm_s)
        player.advance(0)
    expected = player_of("race", settings={"fly.speed_mm_s": 12})
    assert errors_deg(finish(player)) == errors_deg(finish(expected))
    player.start(1)
    assert player.state.condition == "speed 12 mm/s"


@pytest.mark.parametrize("scenario", ["race", "size-speed"])
def test_run_repeats_a_saved_scenario(scenario, workdir):
    seat = Seat(scenario, 2, agents=["lfn-pva"], sweep={"retina.rebound": [0.5, 0.7]}, seed=7)
    turns = {"Speed": 12, "Distance": 15, "Size": 3, "Length": 2, "Contrast": -0.8}
    turns |= {"Wariness": 2} if scenario == "race" else {}
    turns |= {"Latency": 0.06, "Strength": 40, "Memory": 0.2}
    turns |= {"Head turn": True, "Prediction": True}
    for label, value in turns.items():
        seat.set(label, value)
    assert seat.state.hunts[0].remark.count(",") == len(turns) - 1
    seat.press("w", "w")
    log = pc.run("scenario-2/saved.toml", trials=3, out="run").strikes.query("trial == 2")
    assert log["agent"].tolist() == ["lfn-pva-1", "lfn-pva-2"] and log["error_deg"].notna().all()
    shown = [own[0] for own in errors_deg(finish(seat.player))]
    assert log["error_deg"].tolist() == pytest.approx(shown, abs=1e-4)


def test_a_saved_scenario_carries_the_code_of_a_plug_in(workdir):
    seat = Seat("race", agents=["lfn-kalman"])
    seat.set("Latency", 0.06)
    seat.press("w")
    log = pc.run("scenario/saved.toml", trials=1, out="run").strikes
    assert log["error_deg"].tolist() == pytest.approx(errors_deg(finish(seat.player))[0], abs=1e-4)


def test_a_saved_scenario_keeps_both_eyes_and_every_population(workdir):
    both = {"base": "salamander-binocular", "populations": {"on": {"base": "on-pva"}}}
    seat = Seat("race", agents={"both": both})
    seat.set("Dark filter", 0.05)
    seat.press("w")
    log = pc.run("scenario/saved.toml", trials=1, out="run").strikes
    [shown] = finish(seat.player).state.hunts[0].result.records
    assert log["range_error_mm"].item() == pytest.approx(shown["range_error_mm"], abs=1e-4)


def test_a_range_of_distances_is_shown_as_one_until_the_slider_replaces_it():
    seat = Seat("foraging")
    assert "10 to 50 mm" in seat.look() and "changed: distance 30 mm" in seat.set("Distance", 30)


def test_a_value_that_the_settings_refuse_changes_nothing():
    seat = Seat("race", settings={"arena.eye_height_mm": 1.5})
    seat.set("Size", 3.9)
    assert seat.state.notice.startswith("Not changed")
    assert finish(seat.player).state.hunts[0].setup.arena.fly_size_mm < 3


@pytest.mark.parametrize(
    "agent",
    ["ln-pva", *(pytest.param(a, marks=pytest.mark.slow) for a in ("acm-chen", "coupled-appleby"))],
)
def test_no_knob_or_steering_needs_a_new_kernel(agent):
    def loaded():
        return sum(len(one.overloads) for one in gc.get_objects() if type(one) in kinds)

    kinds = {Dispatcher, *Dispatcher.__subclasses__()}
    player = player_of("foraging", agents=[agent])
    warm_up(player.playlist, has_knobs=True)
    before = loaded()
    for knob in knobs.offered(player.state.setups[0]).values():
        for value in (knob.stops[0], knob.stops[-1]):
            player.turn(knob, value)
            player.start(0)
            player.advance(0.05)
    player.steer(True)
    player.advance(0.05)
    assert loaded() == before > 0 and "Not changed" not in player.state.notice


def test_the_race_scores_the_fastest_fly_caught_as_a_run_does():
    seat = Seat("race")
    for trial in range(6):
        seat.player.start(trial)
        finish(seat.player)
    words = seat.look()
    for agent, at in zip(
        ("lfn-pva", "ln-pva"), (0, words.index("Fastest caught: ") + 1), strict=True
    ):
        caught = log_of("race", agent=agent, trials=1).query("outcome == 'hit'")
        said = words[words.index("Fastest caught: ", at) + 1]
        assert said == f"{caught['fly.speed_mm_s'].max()} mm/s"


def test_only_a_watch_that_chooses_nothing_is_the_race():
    assert "fly.speed_mm_s" in watch(seconds=0.01, size=SMALL)
    demo = watch("demo", seconds=0.01, size=SMALL)
    pd.testing.assert_frame_equal(watch(agents=["ln-pva"], seconds=0.01, size=SMALL), demo)
    assert "--tour" in refusal("watch", "demo", "--tour")


@pytest.mark.parametrize("other", ["mine-2", "MINE-1", "mine:1"])
def test_every_panel_is_saved_to_a_file_of_its_own(other, workdir):
    agents = {"mine": "lfn-pva", other: "acm-chen"}  # the sweep passes over the second
    seat = Seat("race", agents=agents, sweep={"retina.tau_s": [0.1, 0.3]})
    seat.press("w")
    assert len({path.name.lower() for path in (workdir / "scenario/agents").iterdir()}) == 3
    log = pc.run("scenario/saved.toml", trials=1, out="run").strikes
    shown = [own[0] for own in errors_deg(finish(seat.player))]
    assert log["error_deg"].tolist() == pytest.approx(shown, abs=1e-4)
