"""Each lesson's answer is what the model does, and its exercise gives what it promises."""

import itertools

import pytest

import preycapture as pc
from preycapture.core.settings import flatten
from preycapture.viewer import player as player_module
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player
from preycapture.viewer.playlist import tour_playlists
from preycapture.viewer.sdl import pygame
from preycapture.viewer.survey import FLIES
from preycapture.viewer.tour import lessons
from tests.helpers import log_of
from tests.viewer.playing import Seat, finish

LESSONS = {lesson.title: lesson for lesson in lessons()}


def tour():
    return Seat(player=Player(tour_playlists(), slow_motion=False))


def played(title):
    """A seat at this lesson, whose answer has been revealed."""
    seat = tour()
    seat.player.open(list(LESSONS).index(title))
    seat.press("SPACE")
    finish(seat.player).advance(0)
    seat.look()
    return seat


def hits(seat):
    return [hunt.has_caught(1e9) for hunt in finish(seat.player).state.hunts]


def leads_deg(seat):
    return [hunt.at(1.4).seen.lead_deg for hunt in finish(seat.player).state.hunts]


def surveys(seat):
    seat.player.advance(0)
    while not all(survey.is_done for survey in seat.state.surveys):
        seat.player.advance(0)
    return seat.state.surveys


def caught(seat):
    return [survey.caught for survey in surveys(seat)]


def test_lag():
    seat = played("Lag")
    assert hits(seat) == [False] and seat.state.hunts[0].result.records[0]["error_along_deg"] < -3
    seat.set("Latency", 0.06)
    assert hits(seat) == [True]


def test_gain_control():
    seat = played("Gain control")
    with_it, without = leads_deg(seat)
    assert hits(seat) == [True, False] and without + 0.8 < with_it < 0
    seat.set("Strength", 0)
    assert leads_deg(seat) == pytest.approx([without, without], abs=1e-3)


def test_size_and_speed():
    def error_deg():
        return surveys(seat)[0].mean("error_along_deg")

    seat = played("Size and speed")
    assert leads_deg(seat)[0] > 1 and error_deg() > 0.5
    assert f"Lands {error_deg():.1f}° ahead, mean of {FLIES}" in seat.look()
    seat.set("Speed", 32)
    assert abs(error_deg()) < 0.2
    seat.set("Size", 4)
    assert error_deg() < -0.5


def test_a_late_turn():
    seat = played("A late turn")
    strike, [before] = seat.state.hunts[0].result.records[0], caught(seat)
    assert hits(seat) == [False] and strike["since_turn_s"] < 0.2
    assert strike["error_old_path_deg"] > 0.9 * strike["error_deg"]
    seat.set("Head turn")
    assert hits(seat) == [True] and caught(seat)[0] > before + 10


def test_looming():
    seat = played("Looming")
    grows, fixed = (hunt.result.records[0]["settle_hz"] for hunt in seat.state.hunts)
    assert grows > 1.1 * fixed
    grows, fixed = (survey.mean("settle_hz") for survey in surveys(seat))
    assert grows > 1.15 * fixed
    seat.set("Gain control")
    grows, fixed = (survey.mean("settle_hz") for survey in surveys(seat))
    assert grows == pytest.approx(fixed, rel=0.03)


def test_two_eyes():
    seat = played("Two eyes")
    for trial, side in zip(LESSONS["Two eyes"].trials, (1, -1), strict=True):
        clear, dark = finish(seat.player).state.hunts
        assert seat.player.trial == trial and dark.at(1.4).seen.course[1] * side > 0  # leftwards
        assert hits(seat) == [True, side < 0] and ("✗ TOO SHORT" in seat.look()) == (side > 0)
        assert abs(clear.result.records[0]["range_error_mm"]) < 1
        assert dark.result.records[0]["range_error_mm"] * side < -3
        seat.press("n")
    _, before = caught(seat)
    seat.set("Dark filter", 0.05)
    assert caught(seat)[1] > before + 30
    seat.set("Dark filter", 0.15)
    seat.set("Speed", 5)
    assert caught(seat)[1] > before + 30


def test_the_wary_fly():
    seat = played("The wary fly")
    tame, wary = caught(seat)
    assert hits(seat) == [True, False] and 10 < wary < tame - 20
    changes = flatten(LESSONS["The wary fly"].settings) | {"arena.escape.wariness": 3}
    log = log_of("hunt", changes, "salamander", FLIES)
    assert wary == (log["outcome"] == "hit").sum()
    assert f"{wary} of {FLIES} flies caught" in seat.look()
    seat.set("Wariness", 1)
    assert caught(seat)[0] == tame and caught(seat)[1] > wary + 10
    seat.set("Wariness", 5)
    assert caught(seat)[1] < wary and hits(seat) == [True, False]


def test_a_lesson_waits_for_a_prediction_and_keeps_its_answer_until_it_has_played():
    seat, lesson = tour(), LESSONS["Lag"]
    seat.player.advance(1)
    assert seat.state.time_s == 0 and "Latency" not in seat.look()
    box = next(box for box, one in seat.picture.targets.items() if "On the fly" in tuple(one))
    seat.mouse(pygame.MOUSEBUTTONDOWN, box.centre)
    seat.player.advance(1)
    assert seat.state.time_s == 1 and lesson.reason not in seat.look()
    finish(seat.player).advance(0)
    words = seat.look()
    assert "✗ You said: on the fly. The answer: behind the fly." in words
    assert lesson.reason in words and "Latency" in words


def test_the_tour_ends_with_what_was_learnt_and_then_starts_afresh():
    seat = tour()
    seat.press("3", "PAGEDOWN", "1", "PAGEDOWN")
    words = seat.press(*["PAGEDOWN"] * 2 * (len(LESSONS) - 2))  # a clicker plays each, then goes on
    assert {"What you have learnt", "✓ Lag", "✗ Gain control", " Looming"} <= set(words)
    seat.press("PAGEDOWN")
    assert seat.player.page == 0 and seat.state.is_asking and not seat.state.overlay


@pytest.mark.parametrize("size", [(1280, 720), (1920, 1080)])
def test_every_lessons_words_fit(size):
    player, picture = tour().player, Picture(size)
    for page, lesson in enumerate(LESSONS.values()):
        assert lesson.right in lesson.answers
        player.open(page)
        picture.draw(player.state)
        written = list(picture.canvas.written)
        player.answer(next(answer for answer in lesson.answers if answer != lesson.right))
        player.state.progress.revealed.add(lesson)
        player.advance(0.5)
        picture.draw(player.state)
        for frame in (written, picture.canvas.written):
            assert not [words for words, _ in frame if words.endswith("…")]
            rects = [(words, rect.inflate(0, -4)) for words, rect in frame]
            pairs = itertools.combinations(rects, 2)
            assert not [(a, b) for (a, first), (b, second) in pairs if first.colliderect(second)]


def test_of_two_arenas_the_chosen_one_is_saved(workdir):
    seat = played("The wary fly")
    seat.press("w")
    assert seat.state.notice.startswith("Saved panel 2.")
    assert (
        pc.run("scenario/saved.toml", trials=FLIES).strikes.eval("outcome == 'hit'").sum()
        == (caught(seat)[1])
    )


def test_the_tour_ignores_a_users_runs_and_files_of_the_same_names(workdir):
    pc.run("hunt", trials=1, settings={"duration_s": 1}, out="hunt")
    (workdir / "ln-pva.toml").write_text("retina.latency_s = 0.03")
    playlists = tour_playlists()
    assert not any(playlist.run for playlist in playlists)
    assert playlists[0].conditions[0].setup.agent.retina.latency_s == 0.08


def test_a_film_of_the_tour_turns_its_own_pages_and_ends(monkeypatch):
    monkeypatch.setattr(player_module, "_READING_S", 0)
    player, pages = Player(tour_playlists()[1:3]), []
    while not player.has_ended:
        player.advance(1)
        pages.append(player.page)
    assert pages == sorted(pages) and len(player.state.progress.revealed) == 2
    assert player.state.overlay
