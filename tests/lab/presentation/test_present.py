"""Sessions on SDL's unseen display, whose animal and experimenter are scripts."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.lab.observations.measured import read_measured
from preycapture.lab.presentation import refresh, trials
from preycapture.lab.presentation.monitor import Monitor
from preycapture.lab.presentation.present import present
from preycapture.lab.schedules.schedule import schedule
from preycapture.viewer.sdl import pygame
from tests.helpers import refusal, succeeds

SCREEN = {"distance_mm": 30, "screen_mm": (256, 192), "screen_px": (1024, 768), "fps": 50}
BRIEF = {"duration_s": 0.2, "settle_s": 0.1, "arena.contrast": -1, "arena.speed_deg_s": 20}
QUICK = {"start": True, "interval_s": 0}
RELEASED = Path(__file__).parents[2] / "released" / "schedule-0.2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = schedule(
        "contrast", strikes=3, session_trials=2, eye_mm=(5, -5), settings=BRIEF, **SCREEN
    )
    return made.save(tmp_path_factory.mktemp("schedule"))


@pytest.fixture
def script(monkeypatch):
    """Give it what happens in each showing's first frame: an event, an exception or None."""
    steps, draw = [], Monitor.draw
    monkeypatch.setattr(refresh, "measure", lambda flip: refresh.Refresh())

    def drawn(monitor, painter=None, frame=1):
        draw(monitor, painter, frame)
        if painter is not None and frame > 0 and not hasattr(painter, "was_seen"):
            painter.was_seen = True
            if isinstance(step := steps.pop(0), BaseException):
                raise step
            for event in np.atleast_1d(step or []):
                pygame.event.post(event)

    monkeypatch.setattr(Monitor, "draw", drawn)
    return steps


def click(x=511, y=383, **more):
    return pygame.event.Event(pygame.MOUSEBUTTONDOWN, {"pos": (x, y), "button": 1} | more)


def key(code):
    return pygame.event.Event(pygame.KEYDOWN, key=code)


def showings(session):
    strikes = session.strikes
    return list(zip(strikes["trial"], strikes["attempt"], strikes["impact_s"].notna(), strict=True))


def test_sessions_go_on_and_ignored_trials_come_again(folder, script, tmp_path):
    fed = []
    script += [None, [click(611, 283), click()], click()]
    first = present(folder, "=Zoë", out=tmp_path, repeats=1, on_touch=fed.append, **QUICK)
    assert showings(first) == [(1, 1, False), (2, 1, True), (1, 2, True)]
    assert (fed[0]["strike_x_mm"], fed[0]["strike_y_mm"]) == (24.875 - 5, 25.125 + 5)
    assert len(fed) == 2 and "1 more session" in first.notes[-1]
    assert "no vertical sync" in first.warnings[0]

    script += [pygame.event.Event(pygame.FINGERDOWN, x=0.75, y=0.25)]
    second = present(folder, "=Zoë", out=tmp_path, **QUICK)
    last = second.strikes.iloc[-1]
    assert list(last[["animal", "session", "strike_x_mm", "strike_y_mm"]]) == ["=Zoë", 2, 59, 53]
    assert "\n'=Zoë," in (tmp_path / "strikes.csv").read_text(encoding="utf-8-sig")
    paths = pd.read_csv(tmp_path / "paths.csv").groupby(["trial", "attempt"], sort=False)
    assert list(paths.size()) == list(second.strikes["frames"])
    with pytest.raises(InputError, match="all of the schedule has been shown"):
        present(folder, "=Zoë", out=tmp_path, **QUICK)
    with pytest.raises(InputError, match=r"1 without a strike; 3 with less than 0.1 s"):
        read_measured(second)


def test_a_finger_and_its_click_are_one_touch_and_a_wheel_is_none(folder, script, tmp_path):
    script += [click(touch=True), click(button=4)]
    assert showings(present(folder, "a", out=tmp_path, **QUICK)) == [(1, 1, False), (2, 1, False)]


@pytest.fixture
def waits(monkeypatch):
    """The cards of each wait for a key, which is pressed at once."""
    cards, wait = [], trials.wait

    def waited(monitor, card, calibration):
        cards.append(card)
        pygame.event.post(key(pygame.K_SPACE))
        return wait(monitor, card, calibration)

    monkeypatch.setattr(trials, "wait", waited)
    return cards


def test_the_experimenter_can_start_each_trial(folder, script, waits, tmp_path, capsys):
    script += [click(), None]
    session = present(folder, "a", out=tmp_path, manual=True, interval_s=3600)
    assert showings(session) == [(1, 1, True), (2, 1, False)]
    assert waits == [None, None] and "1 trial to go" in capsys.readouterr().err


def test_a_trial_that_is_paused_or_stopped_is_shown_again(folder, script, waits, tmp_path):
    script += [key(pygame.K_SPACE), click(), key(pygame.K_ESCAPE)]
    stopped = present(folder, "a", out=tmp_path, interval_s=0)
    assert showings(stopped) == [(1, 1, True)] and "1 trial left" in stopped.notes[-1]
    assert waits == [None, None]  # the animal sees no words
    script += [KeyboardInterrupt()]
    with pytest.raises(KeyboardInterrupt, match="holds 1 strike"):
        present(folder, "a", out=tmp_path, **QUICK)
    assert not script


def test_a_full_disk_or_a_power_cut_loses_one_trial(folder, script, tmp_path, monkeypatch):
    script += [click(), click(), click()]
    calls, fsync = [], os.fsync

    def until_full(file):
        calls.append(file)
        if len(calls) == 5:  # the record, both tables, and then the second trial's strike
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(file)

    monkeypatch.setattr(os, "fsync", until_full)
    with pytest.raises(InputError, match="No space left on device, so trial 2 was not saved"):
        present(folder, "a", out=tmp_path, **QUICK)
    assert set(pd.read_csv(tmp_path / "paths.csv")["trial"]) == {1}
    with (tmp_path / "paths.csv").open("ab") as file:
        file.write(b"a,1,2,1,0,0.0,1,1,4,4,4,0\na,1,2,1,1,0.0\0\0")
    (tmp_path / "strikes.csv").write_bytes((tmp_path / "strikes.csv").read_bytes().rstrip())
    assert showings(present(folder, "a", out=tmp_path, **QUICK)) == [(1, 1, True), (2, 2, True)]
    assert pd.read_csv(tmp_path / "paths.csv").notna().all(axis=None)


def test_a_folder_goes_on_only_as_it_began(folder, script, tmp_path):
    script += [click(), click()]
    words = ["present", folder, "--start", "--interval-s", 0, "--out", tmp_path / "a"]
    assert "2 of 2 trials" in succeeds(*words, "--animal", "a", "--gamma", 2)
    assert "begun with --animal a" in refusal(*words, "--animal", "b", "--gamma", 2)
    assert "begun without --windowed" in refusal(*words, "--animal", "a", "--windowed")
    assert "another schedule" in refusal(words[0], RELEASED, *words[2:], "--animal", "a")
    (tmp_path / "strikes.csv").write_text("mine")
    assert "did not write it" in refusal(*words, "--animal", "a", "--out", tmp_path)


def test_a_schedule_that_differs_only_in_contrast_is_another(folder, script, tmp_path):
    faint = BRIEF | {"arena.contrast": -0.25}
    made = schedule("contrast", strikes=3, eye_mm=(5, -5), settings=faint, **SCREEN)
    script += [click(), click()]
    present(folder, "a", out=tmp_path / "a", **QUICK)
    with pytest.raises(InputError, match="another schedule, which differs in contrast"):
        present(made.save(tmp_path / "faint"), "a", out=tmp_path / "a", **QUICK)


def test_a_new_look_is_recorded_and_an_old_one_is_kept(folder, script, tmp_path):
    script += [click(), key(pygame.K_ESCAPE), click(), click()]
    present(folder, "a", out=tmp_path, gamma=2, **QUICK)
    second = present(folder, "a", out=tmp_path, photodiode_mm=5, **QUICK)
    third = present(folder, "a", out=tmp_path, gamma=2.4, **QUICK)
    assert "The gamma is 2, as in the last session." in second.notes
    assert "--gamma changed from 2.0 to 2.4, which is recorded." in third.notes
    sittings = json.loads((tmp_path / "sessions.json").read_text())["sittings"]
    assert [(own["gamma"], own["photodiode_mm"]) for own in sittings] == [(2, 0), (2, 5), (2.4, 5)]


def test_a_window_is_scaled_and_another_display_is_refused(script, tmp_path, monkeypatch):
    wide = {"screen_px": (2048, 1536), "strikes": 1, "settings": BRIEF}
    folder = schedule("contrast", **SCREEN | wide).save(tmp_path / "wide")
    with pytest.raises(InputError, match="needs 2048x1536 pixels, and this display has 1024x768"):
        present(folder, "a", out=tmp_path / "a")
    script += [click(691, 345)]  # the window has 922 by 691
    strike = present(folder, "a", out=tmp_path / "a", windowed=True, **QUICK).strikes.iloc[0]
    assert list(strike[["strike_x_mm", "strike_y_mm"]]) == pytest.approx([64, 0], abs=0.01)


def test_another_refresh_rate_is_refused(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(refresh, "measure", lambda flip: refresh.Refresh(59.94))
    with pytest.raises(InputError, match=r"has 50 frames/s, and this display shows 59\.94"):
        present(folder, "a", out=tmp_path)


def test_a_released_schedule_is_shown_in_its_own_pixels(script, tmp_path):
    script += [click(551, 383), key(pygame.K_ESCAPE)]
    session = present(RELEASED, "a", out=tmp_path, **QUICK)
    place_mm = list(session.strikes.loc[0, ["strike_x_mm", "strike_y_mm"]])
    assert place_mm == pytest.approx([39.5 / 4 - 2, 0.5 / 4 + 3], abs=0.002)
    assert "does not name its display" in session.warnings[1]
