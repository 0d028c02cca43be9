"""Keys and the mouse."""

from collections.abc import Callable

from preycapture.viewer import knobs
from preycapture.viewer.box import Box
from preycapture.viewer.eye_panel import ZOOMS
from preycapture.viewer.frame_state import TimeLine
from preycapture.viewer.knobs import Knob
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player
from preycapture.viewer.recording import save_screenshot
from preycapture.viewer.scenario_file import save_scenario
from preycapture.viewer.sdl import pygame
from preycapture.viewer.widgets import Card, share_at

HELP = {
    "Space": "Pause, or go on",
    "← →": "Step back or forward. The time line can be dragged too",
    "↑ ↓": "Faster, slower",
    "R,  N,  P": "This trial again, the next, the previous",
    "Page keys": "The next or previous trial, or lesson of watch --tour",
    "Tab": "Choose the salamander that the sliders change",
    "G": "Switch its gain control on or off",
    "A,  X,  W": "More sliders; reset them; save them as a scenario",
    "Z": "Zoom its view in to the fly, or out to the whole field",
    "V": "Show the cells' gain, or their firing",
    "C": "Show or hide the charts and the key",
    "L": "Switch the slow-motion replay of strikes on or off",
    "Click an arena": "Take over the fly: it follows the mouse",
    "M,  right click": "Let the fly go",
    "S": "Save a screenshot in the working folder",
    "H": "Show or hide this help",
    "Q,  Esc": "Quit",
}


class Controls:
    def __init__(self, player: Player, picture: Picture) -> None:
        self.wants_to_quit = False
        self._player, self._picture = player, picture
        self._pointer = 0j
        self._held: tuple[Box, Knob | TimeLine] | None = None

    def handle(self, event: pygame.event.Event) -> None:
        if event.type == pygame.QUIT:
            self.wants_to_quit = True
        elif event.type == pygame.KEYDOWN:
            # Symbols go by what was typed, since keyboards put them on different keys.
            typed = getattr(event, "unicode", "")
            self._press(ord(typed) if typed in ("+", "-", ".", ",", "?") else event.key)
        elif event.type == pygame.MOUSEMOTION:
            self._point(event.pos)
        elif event.type == pygame.MOUSEBUTTONUP and event.button == pygame.BUTTON_LEFT:
            self.follow_pointer()
            self._held = None
        elif event.type == pygame.MOUSEBUTTONDOWN:
            self._point(event.pos)
            if self._player.state.help:
                self._player.state.help = None
            elif event.button == pygame.BUTTON_RIGHT:
                self._player.steer(False)
            elif event.button == pygame.BUTTON_LEFT:
                self._click()

    def follow_pointer(self) -> None:
        """Call once a frame: a pointer may move many times in one, and the camera can move under
        a pointer that does not."""
        player, boxes = self._player, self._picture.arena_boxes
        match self._held:
            case box, TimeLine(from_s, to_s):
                player.seek(from_s + share_at(box, self._pointer) * (to_s - from_s))
            case box, Knob() as knob:
                player.turn(knob, knob.stop(share_at(box, self._pointer)))
        for box in boxes:
            if player.state.is_steered and box.holds(self._pointer):
                player.steering.goal_mm = self._picture.arena.point_mm(box, self._pointer)

    def _point(self, pixel: tuple[int, int]) -> None:
        self._pointer = complex(*pixel) / self._picture.canvas.scale

    def _click(self) -> None:
        under = (pair for pair in self._picture.targets.items() if pair[0].holds(self._pointer))
        match next(under, None):
            case _, Card(number, is_arena):
                self._player.state.chosen = number
                if is_arena:
                    self._player.steer(True)
            case _, Knob(words=None) as switch:
                self._player.flip(switch)
            case box, (Knob() | TimeLine()) as dragged:
                self._held = box, dragged
            case _, int(key):
                self._press(key)

    def _press(self, key: int) -> None:
        player, state = self._player, self._player.state
        match key:
            case pygame.K_ESCAPE if state.help:
                state.help = None
            case pygame.K_q | pygame.K_ESCAPE:
                self.wants_to_quit = True
            case pygame.K_h | pygame.K_QUESTION | pygame.K_F1:
                state.help = None if state.help else HELP
            case pygame.K_SPACE:
                state.is_paused = not state.is_paused
            case pygame.K_RIGHT | pygame.K_PERIOD:
                player.single_step()
            case pygame.K_LEFT | pygame.K_COMMA:
                player.step_back()
            case pygame.K_UP | pygame.K_PLUS | pygame.K_EQUALS:
                player.change_speed(1)
            case pygame.K_DOWN | pygame.K_MINUS:
                player.change_speed(-1)
            case pygame.K_PAGEDOWN | pygame.K_PAGEUP if state.lesson:  # a lecturer's clicker
                way, self._held = 1 if key == pygame.K_PAGEDOWN else -1, None
                player.open((player.page + way) % len(player.playlists))
            case pygame.K_r:
                player.start(player.trial)
            case pygame.K_n | pygame.K_PAGEDOWN:
                player.start(player.playlist.after(player.trial))
            case pygame.K_p | pygame.K_PAGEUP:
                player.start(player.playlist.after(player.trial, -1))
            case pygame.K_TAB:
                state.chosen = (state.chosen + 1) % len(state.hunts)
            case pygame.K_g:
                if switch := knobs.offered(state.setups[state.chosen]).get("Gain control"):
                    player.flip(switch)
                else:
                    player.announce("This retina has no switch for gain control.")
            case pygame.K_a:
                state.shows_all_knobs = not state.shows_all_knobs
            case pygame.K_x:
                player.reset()
            case pygame.K_z:
                state.zoom = (state.zoom + 1) % len(ZOOMS)
            case pygame.K_v:
                state.shows_gain = not state.shows_gain
            case pygame.K_c:
                state.shows_charts = not state.shows_charts
            case pygame.K_l:
                player.switch_slow_motion()
            case pygame.K_m:
                player.steer(False)
            case pygame.K_s:
                self._save(self._screenshot)
            case pygame.K_w:
                self._save(self._scenario)

    def _save(self, write: Callable[[], str]) -> None:
        try:
            words = write()
        except OSError as error:
            words = f"Could not save in this folder: {error.strerror}."
        self._player.announce(words)
        print(words, flush=True)

    def _screenshot(self) -> str:
        self._player.state.notice = ""
        self._picture.draw(self._player.state)
        return f"Saved {save_screenshot(self._picture.canvas.rgb())}"

    def _scenario(self) -> str:
        player, state = self._player, self._player.state
        agents = [hunt.variant.agent for hunt in state.hunts]
        path = save_scenario(agents, state.setups, player.playlist.seed, player.trial)
        words = f"Saved. To repeat it: preycapture run {path}"
        words += " with the same --tracks" * (state.setups[0].real_flies is not None)
        return words + " (steering is not saved)" * state.is_steered
