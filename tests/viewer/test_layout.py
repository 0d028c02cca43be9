"""What is drawn, and where."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.kernels import sphere
from preycapture.viewer import sprites, theme
from preycapture.viewer.box import Box
from preycapture.viewer.camera import Shot
from preycapture.viewer.canvas import Canvas
from preycapture.viewer.cell_history import CellHistory
from preycapture.viewer.controls import Controls
from preycapture.viewer.layout import Picture
from preycapture.viewer.sdl import new_window, pygame
from preycapture.viewer.sky import SkyMap
from preycapture.viewer.window import draw_frame
from tests.helpers import disc
from tests.viewer.playing import SMALL, Seat, finish, key, player_of, words_of

FIVE = dict.fromkeys(("a", "b", "c", "d", "a very long name for an agent " * 3 + "e"), "lfn-pva")


@pytest.mark.parametrize(
    ("scenario", "choices", "size"),
    [
        ("demo", {"settings": {"settle_s": 1}}, (1280, 720)),
        ("size-speed", {}, (1024, 768)),
        ("race", {"agents": ["lfn-pva", "ln-pva", "salamander", "lfn-wta"]}, (1280, 720)),
        ("clutter", {"agents": ["lfn-head-turn"]}, (1920, 1080)),
        ("foraging", {"agents": FIVE, "settings": {"arena": "box"}}, (1280, 720)),
        ("turn", {"agents": ["lfn-pva", "ln-pva", "lfn-head-turn"]}, (900, 1000)),
        ("run", {}, (1366, 600)),
        ("depth", {}, (700, 900)),
    ],
)
def test_no_text_overlaps_or_leaves_the_picture(scenario, choices, size, swept_run):
    player = player_of(swept_run if scenario == "run" else scenario, slow_motion=True, **choices)
    player.state.has_controls, player.state.chosen = True, len(player.state.hunts) - 1
    picture = Picture(size)
    for frame in range(6):
        player.advance(0.8)
        state = player.state
        state.shows_gain, state.zoom = frame % 2, frame % 3
        state.shows_charts = state.shows_all_knobs = frame > 2
        picture.draw(player.state)
        # A line's box is a little higher than its letters.
        written = [(words, rect.inflate(0, -4)) for words, rect in picture.canvas.written]
        assert all(picture.canvas.surface.get_rect().contains(rect) for _, rect in written)
        pairs = itertools.combinations(written, 2)
        assert not [(a, b) for (a, first), (b, second) in pairs if first.colliderect(second)]


@pytest.mark.parametrize(
    ("scenario", "size"),
    [("race", (960, 540)), ("clutter", (453, 601)), ("run", SMALL)],
)
def test_a_frame_drawn_over_the_last_is_the_same_as_one_drawn_afresh(scenario, size, swept_run):
    choices = {} if scenario == "run" else {"settings": {"settle_s": 0.3, "duration_s": 1.5}}
    player = player_of(swept_run if scenario == "run" else scenario, slow_motion=True, **choices)
    pygame.display.init()
    new_window(size)
    kept, fresh, random = Picture(size), Picture(size), np.random.default_rng(0)
    player.state.has_controls, controls = True, Controls(player, kept)
    for name in random.permutation([*"gvhhnraccz", "LEFT", "TAB", "UP", "DOWN", "SPACE", "SPACE"]):
        controls.handle(key(name))
        for _ in range(2):
            player.advance(0.3)
            fresh.canvas.clear((255, 0, 255))
            fresh.draw(player.state)
            draw_frame(player, kept, has_window=True)
            shown = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
            assert np.array_equal(shown, fresh.canvas.rgb())
            assert kept.canvas.written == fresh.canvas.written
    pygame.display.quit()


def test_a_window_under_the_smallest_size_shows_a_corner_of_the_picture():
    pygame.display.init()
    new_window((200, 100))
    picture = Picture(SMALL)
    draw_frame(player_of(), picture, has_window=True)
    shown = pygame.surfarray.array3d(pygame.display.get_surface()).swapaxes(0, 1)
    pygame.display.quit()
    assert np.array_equal(shown, picture.canvas.rgb()[:100, :200])


@pytest.mark.parametrize(
    "changes",
    [
        {"arena.contrast": 0},
        {"arena.shape": "open", "fly.speed_mm_s": 500},
        {"arena.width_mm": 1e5, "arena.fly_size_mm": 9, "arena.nearest_mm": 0},
        {"mosaic.width_deg": 10, "mosaic.lowest_deg": 20, "mosaic.highest_deg": 80},
        {"body.reach_mm": 1, "policy.range_share": 10, "arena.furthest_mm": 15},
        {"body.tongue_mm_s": 500, "body.reach_mm": 200, "body.pause_s": 0, "step_s": 0.001},
        {"arena": "screen"} | disc(60, 500),
        {"arena": "screen", "arena.background.contrast": 0.2} | disc(0.1, 0),
    ],
)
@pytest.mark.filterwarnings("error")
def test_extreme_settings_draw(changes):
    base = {} if "arena" in changes else {"arena": "simple-fly"}
    changes = base | {"settle_s": 0.3, "duration_s": 0.7} | changes
    player = player_of("foraging", slow_motion=True, agents=["lfn-pva"], settings=changes)
    picture = Picture(SMALL)
    while player.trial == 0:
        picture.draw(player.state)
        player.advance(0.25)
    assert (picture.canvas.rgb() == player.state.hunts[0].colour).all(axis=2).any()


def test_the_estimate_is_drawn_behind_a_disc_that_moves_left():
    player = player_of("size-speed", agents=["ln-pva"], settings=disc() | {"arena.heading_deg": 0})
    player.advance(1.4)
    picture = Picture((1280, 720))
    picture.draw(player.state)
    labels = dict(picture.canvas.written)
    named = next(rect for words, rect in picture.canvas.written if words == "estimate")
    assert named.centerx > labels["prey"].centerx + 10


def test_the_camera_keeps_fly_and_head_in_view_and_large():
    player, picture = player_of("foraging"), Picture(SMALL)
    while player.trial < 4:
        player.advance(0.1)
        picture.draw(player.state)
        box, shot = picture.arena_boxes[0], picture.arena._camera.shot
        assert shot.scale > 2.5  # points to a millimetre
        for hunt in player.state.hunts:
            for place in (hunt.head, hunt.flies_mm(hunt.time_s)[0]):
                assert box.holds(shot.to_box(box, complex(*place[:2])))


@given(st.floats(-180, 180), st.floats(-80, 80), st.complex_numbers(max_magnitude=120))
def test_the_sky_map_keeps_angles_from_its_centre(azimuth_deg, elevation_deg, place):
    centre = sphere.to_vectors(azimuth_deg, elevation_deg)
    sky = SkyMap(centre)
    direction = sky.directions(np.complex128(place))
    assert direction @ centre == pytest.approx(math.cos(math.radians(abs(place))))
    assert sky.flat(direction) == pytest.approx(place, abs=1e-6)
    left_and_up = sky.flat(sphere.to_vectors(azimuth_deg + 1, elevation_deg + 1))
    assert left_and_up.real < 0 < left_and_up.imag


def test_a_shot_does_not_mirror_the_floor():
    box, shot = Box(0, 0, 100, 100), Shot(5 + 5j, 2.0, 1j)  # +x is up
    assert shot.to_box(box, 6 + 5j) == 50 + 48j and shot.to_box(box, 5 + 6j) == 48 + 50j
    assert shot.to_map(box, 48 + 50j) == 5 + 6j


@pytest.mark.parametrize("elongation", [1, 1.3, 4, 10])
def test_an_ellipse_is_painted_as_one(elongation):
    canvas, way = Canvas((1280, 720)), np.exp(0.4j)
    canvas.clear(theme.WHITE)
    sprites.ellipse(canvas, 640 + 360j, 30 * elongation * way, 30, (0, 0, 0))
    down, across = np.mgrid[:720, :1280] + 0.5
    own = (across - 640 + 1j * (down - 360)) / way
    inside = (own.real / elongation) ** 2 + own.imag**2 < 30**2
    assert ((canvas.rgb()[..., 0] < 128) != inside).sum() < 0.015 * inside.sum()


@pytest.mark.parametrize(("course_deg", "low", "high"), [(90, 3.7, 4.2), (0, 1.2, 1.6)])
def test_long_prey_is_drawn_long_and_foreshortened_in_the_eye(course_deg, low, high, monkeypatch):
    """End on and from 14° above, a spheroid of 4:1 has an outline of √(1 + 15 sin² 14°) = 1.37."""
    changes = {"arena.elongation": 4, "arena.course_deg": course_deg, "fly.speed_mm_s": 10}
    player, drawn = player_of("race", agents=["ln-pva"], settings=changes), []
    monkeypatch.setattr(sprites, "ellipse", lambda _, at, long, r, __: drawn.append(long / r))
    player.advance(1.45)
    Picture(SMALL).draw(player.state)
    in_eye, from_above = drawn
    assert low < abs(in_eye) < high and abs(from_above) == pytest.approx(4)
    for long in (in_eye, from_above):
        assert (abs(long.real) > abs(long.imag)) == (course_deg == 90)


def test_long_prey_is_as_long_on_the_screen_as_the_model_sees_it(monkeypatch):
    changes, drawn = disc(12) | {"arena.elongation": 7}, []
    player = player_of("size-speed", agents=["ln-pva"], settings=changes)
    monkeypatch.setattr(sprites, "ellipse", lambda _, at, long, r, __: drawn.append(abs(long)))
    picture = Picture(SMALL)
    picture.draw(player.state)
    seen_rad = np.linalg.norm(player.state.hunts[0].world.view.long_axis_rad[0, 0])
    drawn_deg = drawn[-1] / picture.arena._camera.shot.scale
    assert drawn_deg == pytest.approx(math.degrees(seen_rad), rel=1e-4)


@pytest.mark.parametrize("step_s", [0.005, 0.00125])
def test_the_spikes_on_show_are_those_of_the_last_steps(step_s, monkeypatch):
    """Steps under 5 ms are remembered together, and no spike of theirs may be lost."""
    player, shown = player_of("race", agents=["lfn-pva-spikes"], settings={"step_s": step_s}), []
    monkeypatch.setattr(sprites, "spikes", lambda _, places, __: shown.append(len(places)))
    player.advance(1.4)
    simulation, counts = player.state.hunts[0].simulation, 0
    for _ in range(round(0.02 / step_s)):
        player.single_step()
        counts += simulation.activity.spikes.dense(simulation.mosaic)
    Picture(SMALL).draw(player.state)
    assert shown == [np.count_nonzero(counts)] and counts.any()


@pytest.mark.parametrize("elongation", [1, 2, 3.5, 5])
def test_the_fly_is_drawn_within_the_outline_that_the_model_sees(elongation):
    canvas = Canvas((1280, 720))
    canvas.clear(theme.WHITE)
    sprites.fly(canvas, 640 + 360j, 60 * elongation + 0j, 60, theme.INK)
    down, across = np.nonzero((canvas.rgb() != 255).any(axis=2))
    assert 58 < np.hypot((across - 640) / elongation, down - 360).max() < 62


def test_a_caught_fly_is_reeled_in_and_leaves_the_view(monkeypatch):
    player, drawn = finish(player_of("race", 2)), []  # the first hits, and the second misses
    monkeypatch.setattr(sprites, "fly", lambda _, place, *__: drawn.append(place))
    picture, frames = Picture((1280, 720)), []
    for _ in range(4):
        drawn.clear()
        picture.draw(player.state)
        frames.append(list(drawn))
        player.advance(0.25)
    caught, missed = zip(*frames[:3], strict=True)
    assert caught[0].imag + 20 < caught[1].imag < caught[2].imag - 20  # the mouth is below
    assert [*missed, *frames[3]] == pytest.approx([missed[0]] * 4)
    words = [words for words, _ in picture.canvas.written]
    assert [words.count(one) for one in ("prey", "caught it", "✓ CAUGHT", "✗ MISSED")] == [1] * 4


@pytest.mark.parametrize(
    "choices",
    [
        {"agents": ["salamander", "salamander-ln", "lfn-pva", "ln-pva"]},
        {"agents": ["lfn-pva", "ln-pva"], "sweep": {"retina.latency_s": [0.06, 0.09]}},
    ],
)
def test_every_card_has_a_number_and_a_title_of_its_own(choices):
    player = player_of("hunt", **choices)
    words = words_of(player, (1280, 720))
    words = [one for one in words if one != "watching"]
    assert len({words[words.index(number) + 1] for number in "1234"}) == 4


def test_cards_have_words_for_keys_and_one_scale_for_each_kind_of_retina():
    agents = {"mine": "lfn-head-turn", "ln-pva": "ln-pva"}
    player = player_of("looming", 1, agents=agents)
    player.advance(0.8)
    words = words_of(player, (1280, 720))
    assert {"With gain control", "Without gain control", "mine: head turn"} <= set(words)
    assert "Coming straight at it, control: its image is held at one size" in words
    assert len({one for one in words if one.endswith(" Hz")}) == 1
    assert not any("pva" in one or "=" in one for one in words)


@pytest.mark.parametrize("changes", [{}, {"eyes.prism_deg": 4}, {"eyes.left_delay_s": 0.1}])
def test_the_estimate_is_drawn_where_the_lines_of_sight_cross(changes, monkeypatch):
    player = player_of("race", agents=["salamander-binocular"], settings=changes)
    player.advance(1.4)
    picture, rings, lines = Picture((1280, 720)), [], []
    monkeypatch.setattr(sprites, "sights", lambda _, place, *__: rings.append(place))
    monkeypatch.setattr(picture.canvas, "line", lambda *drawn: lines.append(drawn))
    picture.draw(player.state)
    sights = [places for places, width, *_ in lines if len(places) == 2 and np.all(width == 1.5)]
    assert len(sights) == 2 and len(rings) == 3  # one in each eye, and one from above
    for eye, end in sights:
        assert abs(np.angle((rings[-1] - eye) / (end - eye))) < 0.005
    words = [words for words, _ in picture.canvas.written]
    crossing_mm = player.state.hunts[0].simulation.estimate.distance_mm[0]
    [reading] = [one for one in words if one.startswith("lines cross")]
    assert "right eye" in words and float(reading.split()[3]) == pytest.approx(crossing_mm, abs=2)


def test_each_eye_and_population_has_a_view_whose_cells_can_be_clicked():
    both = {"base": "lfn-pva", "populations": {"on": {"base": "on-pva"}}}
    changes = {"eyes.apart_mm": 6, "eyes.covered": "left"}
    seat = Seat("race", agents={"both": both, "one": "ln-pva"}, settings=changes)
    seat.player.advance(1.4)
    assert {"right eye, on cells", "left eye, covered"} <= set(seat.look())
    hunt, view = seat.state.hunts[0], list(seat.picture.views.values())[3]
    rates_hz = hunt.simulation.activities[3].rate_hz.dense(view.channel.mosaic)[0]
    seat.mouse(pygame.MOUSEBUTTONDOWN, view.place(view.channel.mosaic.centres[rates_hz.argmax()]))
    assert "Firing of the clicked cell" in seat.look()
    assert CellHistory(hunt, seat.state.cell).samples()[-1, 1] == rates_hz.max() > 0
