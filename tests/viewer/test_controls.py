"""Keys and the mouse, as injected events."""

from types import SimpleNamespace

import numpy as np
import pytest

from preycapture.model.retina.fast_off import FastOff, FastOffSettings
from preycapture.viewer import controls
from preycapture.viewer.cell_history import CellHistory
from preycapture.viewer.controls import HELP
from preycapture.viewer.frame_state import TimeLine
from preycapture.viewer.sdl import pygame
from preycapture.viewer.steering import TOP_MM_S
from preycapture.viewer.watch import watch
from tests.helpers import disc, log_of
from tests.viewer.playing import SMALL, Seat, finish, key, player_of, words_of


def test_pause_step_speed_and_restart():
    seat = Seat()
    seat.press("SPACE")
    seat.player.advance(1)
    seat.press("RIGHT", "PERIOD")
    assert seat.state.time_s == pytest.approx(0.01)
    seat.press("SPACE", "DOWN", "DOWN", "UP")
    seat.player.advance(1)
    assert seat.state.time_s == pytest.approx(0.51)
    seat.press("n", "n", "p", "r", *["UP"] * 12)
    assert (seat.player.trial, seat.state.time_s, seat.state.speed) == (1, 0, 8)


def test_help_holds_the_trial_and_escape_closes_it_first():
    seat = Seat()
    seat.press("h")
    seat.player.advance(1)
    assert seat.state.time_s == 0 and set(HELP.values()) <= set(words_of(seat.player))
    seat.press("ESCAPE")
    assert not (seat.state.overlay or seat.controls.wants_to_quit)
    seat.press("ESCAPE")
    assert seat.controls.wants_to_quit


def test_the_gain_switch_turns_ln_into_lfn_and_back():
    seat = Seat("turn")
    seat.press("TAB", "g", "n")  # the next trial builds a new retina, for another arena
    lfn, ln = finish(seat.player).state.hunts
    assert ln.result.records[0]["error_deg"] == lfn.result.records[0]["error_deg"]
    assert "changed: gain control on" in seat.look()
    assert seat.player.strikes()["agent"].tolist() == ["lfn-pva"]
    seat.press("g", "r")
    log = log_of("turn", agent="ln-pva", trials=1)
    assert finish(seat.player).strikes()["error_deg"].iloc[-1] == log["error_deg"][1]


def test_a_retina_without_gain_says_so(monkeypatch):
    def build(settings, mosaic, batch):
        retina = FastOff(settings, mosaic, batch)
        return SimpleNamespace(reset=retina.reset, step=retina.step)

    monkeypatch.setattr(FastOffSettings, "build", build)
    assert "no gain to show" in Seat().press("v")


def test_a_strike_is_replayed_slowly_unless_that_is_off():
    seat = Seat("turn", slow_motion=True)
    finish(seat.player).advance(0.6)
    hunt = seat.state.hunts[0]
    assert hunt.strikes[0].launch_s < seat.state.time_of(hunt) < hunt.strikes[0].record["impact_s"]
    assert any(words.startswith("slowed") for words in words_of(seat.player))
    seat.press("l", "r")
    assert finish(seat.player).state.slow_motion is None


@pytest.mark.parametrize(("scenario", "changes"), [("demo", {}), ("size-speed", disc())])
def test_the_fly_walks_to_the_mouse_in_every_agents_world(scenario, changes):
    seat = Seat(scenario, settings=changes | {"settle_s": 3, "duration_s": 4})
    seat.player.advance(0.2)
    first, second = seat.state.hunts
    past_mm = first.path_mm[0, :22].copy()
    seat.click(0.7, 0.3, card=1)
    seat.player.advance(2)
    assert first.flies_mm(2.2)[0] == pytest.approx(seat.player.steering.goal_mm, abs=0.01)
    assert np.array_equal(first.path_mm[0, :22], past_mm)
    assert np.array_equal(first.path_mm, second.path_mm)
    strides_mm = np.linalg.norm(np.diff(first.path_mm[0, :220], axis=0), axis=1)
    assert strides_mm.max() <= TOP_MM_S * 0.01 * 1.02
    assert "steered by hand" in seat.look() and "startled!" not in seat.look()
    scale = seat.picture.arena._camera.shot.scale
    seat.press("n")
    assert seat.picture.arena._camera.shot.scale == scale
    seat.press("p")
    assert finish(seat.player).strikes().empty
    seat.click(0.5, 0.5, button=3)
    untouched = player_of(scenario, settings=changes | {"settle_s": 3, "duration_s": 4})
    assert finish(seat.player).strikes().equals(finish(untouched).strikes())


@pytest.mark.parametrize("shape", ["round", "rectangle"])
def test_the_mouse_cannot_pull_the_fly_through_a_wall(shape):
    seat = Seat(settings={"arena.shape": shape, "arena.width_mm": 40, "arena.depth_mm": 40})
    seat.player.steer(True)
    seat.player.steering.goal_mm = np.array([500.0, 0.0, -5.0])
    seat.player.advance(2.5)
    assert seat.state.hunts[0].path_mm[0, :250, 0].max() == pytest.approx(20, abs=0.3)


def test_a_steered_replay_is_not_as_logged(swept_run):
    seat = Seat(swept_run, agents=["ln-pva"])
    seat.click(0.5, 0.5)
    assert "not as logged, steered by hand" in seat.look()


def test_rewinding_shows_the_past_as_it_was_and_changes_nothing():
    agents = ["lfn-predict", "ln-predict"]
    seat = Seat("hunt", agents=agents)
    seat.player.advance(0.9)
    then = seat.state.hunts[0].at(0.9)
    assert "startled!" in seat.look()
    seat.player.advance(1.5)
    box, line = next(pair for pair in seat.picture.targets.items() if isinstance(pair[1], TimeLine))
    assert any(words.startswith("miss") for words in seat.look())
    words = seat.drag(box, 0.9 / line.to_s)
    assert "0.900 s" in words and "startled!" in words and words.count("none yet") == 2
    assert seat.state.hunts[0].at(seat.state.time_s) is then
    assert "0.895 s" in seat.press("LEFT") and "0.900 s" in seat.press("RIGHT", "SPACE")
    for _ in range(5):
        words = seat.drag(box, 2.5 / line.to_s)
    assert "2.500 s" in words and seat.press("SPACE")
    assert finish(seat.player).strikes().equals(finish(player_of("hunt", agents=agents)).strikes())


@pytest.mark.parametrize("step_s", [0.005, 0.0025])
def test_a_clicked_cell_is_charted_as_the_retina_had_it(step_s):
    seat = Seat("race", settings={"step_s": step_s})
    seat.player.advance(1.0)
    seat.look()
    hunt, view = seat.state.hunts[0], next(iter(seat.picture.views.values()))
    simulation = hunt.simulation
    cell = np.argmax(simulation.activity.rate_hz.dense(simulation.mosaic)[0])
    seat.mouse(pygame.MOUSEBUTTONDOWN, view.place(simulation.mosaic.centres[cell]) + 2)
    assert "Firing of the clicked cell" in seat.look() and not seat.state.is_steered
    history, rates_hz, gains = CellHistory(hunt, seat.state.cell), {}, {}
    for _ in range(round(0.3 / step_s)):
        seat.player.single_step()
        rates_hz[hunt.time_s] = simulation.activity.rate_hz.dense(simulation.mosaic)[0, cell]
        gains[hunt.time_s] = simulation.channels[0].retina.gain(0)[cell]
        samples = history.samples()
    for time_s, rate_hz, gain in samples[samples[:, 0] > 1.03]:
        assert rate_hz == rates_hz[time_s] and (np.isnan(gain) or gain == gains[time_s])
    assert np.nanmin(samples[:, 2]) < 0.8 and samples[:, 1].max() > 20
    assert "Firing of the clicked cell" not in seat.press("c")


def test_each_control_explains_itself_when_the_pointer_rests_on_it(monkeypatch):
    seat, hints = Seat("hunt"), set()
    boxes = [box for box, target in seat.picture.targets.items() if target.hint]
    assert len(boxes) == len(seat.picture.targets) - 6  # all but the pictures of two cards
    seat.mouse(pygame.MOUSEMOTION, boxes[0].centre)
    assert seat.state.hint is None
    monkeypatch.setattr(controls, "HINT_AFTER_S", 0)
    for box in boxes:
        seat.mouse(pygame.MOUSEMOTION, box.centre)
        assert " ".join(seat.look()).endswith(seat.picture.targets[box].hint)
        assert seat.picture.canvas.surface.get_rect().contains(seat.picture.canvas.written[-1][1])
        hints.add(seat.state.hint[0])
    assert len(hints) == len(boxes)


def test_f_fills_the_screen_and_escape_goes_back(each_frame):
    seen = []

    def act(frame, player, picture):
        seen.append(picture.canvas.size)
        desktops.update(pygame.display.get_desktop_sizes())
        return [key(["f", "ESCAPE", "ESCAPE"][frame])]

    desktops = set()
    each_frame(act)
    watch(size=SMALL)
    assert seen[0] == seen[2] == SMALL and seen[1] in desktops


def test_the_window_takes_events_resizes_and_closes(each_frame):
    seen = []

    def act(frame, player, picture):
        seen.append((player.state.is_paused, picture.canvas.size))
        if frame == 1:
            pygame.display.set_mode((500, 400), pygame.RESIZABLE)
        return {0: [key("SPACE")], 2: [pygame.event.Event(pygame.QUIT)]}.get(frame)

    each_frame(act)
    assert watch(size=SMALL).empty
    assert seen == [(False, SMALL), (True, SMALL), (True, (500, 400))]
    assert not pygame.display.get_init()
