"""Keys and the mouse."""

import math
import time

from preycapture.viewer import knobs
from preycapture.viewer.box import Box
from preycapture.viewer.eye_panel import ZOOMS
from preycapture.viewer.frame_state import Overlay, TimeLine
from preycapture.viewer.knobs import Knob
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player
from preycapture.viewer.scenario_file import save_scenario
from preycapture.viewer.sdl import is_full_screen, pygame, switch_full_screen
from preycapture.viewer.widgets import Button, Card, share_at

HELP = {
    "Space": "Pause, or go on",
    "← →": "Step back or forward. The time line can be dragged too",
    "↑ ↓": "Faster, slower",
    "R,  N,  P": "This trial again, the next, the previous",
    "Page keys": "The next or previous trial, or lesson of watch --tour",
    "1,  2,  3": "Answer a lesson's question",
    "Tab": "Choose the salamander that the sliders change",
    "G": "Switch its gain control on or off",
    "A,  X,  W": "More sliders; reset them; save them as a scenario",
    "Z": "Zoom its view in to the fly, or out to the whole field",
    "V": "Show the cells' gain, or their firing",
    "C": "Show or hide the charts and the key",
    "L": "Switch the slow-motion replay of strikes on or off",
    "Click a cell": "Chart its firing and gain. C closes the charts",
    "Click an arena": "Lead the fly with the mouse, except in a lesson",
    "M,  right click": "Let the fly go",
    "F,  F11": "Fill the screen, or go back to a window",
    "H": "Show or hide this help",
    "Q,  Esc": "Quit",
}
HINT_AFTER_S = 0.5


class Controls:
    def __init__(self, player: Player, picture: Picture) -> None:
        self.wants_to_quit = False
        self._player, self._picture = player, picture
        self._pointer, self._moved_s = 0j, math.inf
        self._held: tuple[Box, Knob | TimeLine] | None = None

    def handle(self, event: pygame.event.Event) -> None:
        if event.type in (pygame.KEYDOWN, pygame.MOUSEBUTTONDOWN, pygame.WINDOWLEAVE):
            self._moved_s = math.inf  # no hint until the pointer moves again
        if event.type == pygame.QUIT:
            self.wants_to_quit = True
        elif event.type == pygame.KEYDOWN:
            # Symbols go by what was typed, since keyboards put them on different keys.
            typed = getattr(event, "unicode", "")
            self._press(ord(typed) if typed in ("+", "-", ".", ",", "?") else event.key)
        elif event.type == pygame.MOUSEMOTION:
            self._point(event.pos)
            self._moved_s = time.perf_counter()
        elif event.type == pygame.MOUSEBUTTONUP and event.button == pygame.BUTTON_LEFT:
            self.follow_pointer()
            self._held, self._moved_s = None, math.inf
        elif event.type == pygame.MOUSEBUTTONDOWN:
            self._point(event.pos)
            if self._player.state.overlay:
                self._player.state.overlay = None
            elif event.button == pygame.BUTTON_RIGHT:
                self._player.steer(False)
            elif event.button == pygame.BUTTON_LEFT:
                self._click()

    def follow_pointer(self) -> None:
        """Call once a frame: a pointer may move many times in one, and the camera can move under
        a pointer that does not."""
        player, boxes = self._player, self._picture.arena_boxes
        match self._held:
            case box, TimeLine(from_s, to_s, _):
                player.seek(from_s + share_at(box, self._pointer) * (to_s - from_s))
            case box, Knob() as knob:
                player.turn(knob, knob.stop(share_at(box, self._pointer)))
        for box in boxes:
            if player.state.is_steered and box.holds(self._pointer):
                player.steering.goal_mm = self._picture.arena.point_mm(box, self._pointer)
        is_resting = time.perf_counter() - self._moved_s >= HINT_AFTER_S and not self._held
        under = self._under_pointer() if is_resting else None
        player.state.hint = (under[1].hint, self._pointer) if under and under[1].hint else None

    def _point(self, pixel: tuple[int, int]) -> None:
        self._pointer = complex(*pixel) / self._picture.canvas.scale

    def _under_pointer(self) -> tuple[Box, Knob | TimeLine | Card | Button] | None:
        pairs = self._picture.targets.items()
        return next((pair for pair in pairs if pair[0].holds(self._pointer)), None)

    def _click(self) -> None:
        state = self._player.state
        match self._under_pointer():
            case box, Card(number, part, _):
                state.chosen = number
                if part == "view":
                    state.cell = self._picture.views[box].click(self._pointer)
                elif part == "arena" and not state.lesson:  # whose fly was picked
                    self._player.steer(True)
            case _, Knob(words=None) as switch:
                self._player.flip(switch)
            case box, (Knob() | TimeLine()) as dragged:
                self._held = box, dragged
            case _, Button(_, key, _):
                self._press(key)

    def _press(self, key: int) -> None:
        player, state = self._player, self._player.state
        answers = state.lesson.answers if state.lesson and state.is_asking else []
        match key:
            case pygame.K_ESCAPE if state.overlay:
                state.overlay = None
            case pygame.K_ESCAPE if is_full_screen():
                switch_full_screen()
            case pygame.K_q | pygame.K_ESCAPE:
                self.wants_to_quit = True
            case pygame.K_f | pygame.K_F11:
                switch_full_screen()
            case pygame.K_h | pygame.K_QUESTION | pygame.K_F1:
                state.overlay = None if state.overlay else Overlay("Controls", HELP)
            case _ if 0 <= key - pygame.K_1 < len(answers):
                player.answer(answers[key - pygame.K_1])
            case pygame.K_SPACE if state.is_asking:
                player.answer()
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
                self._held = None
                player.turn_page(1 if key == pygame.K_PAGEDOWN else -1)
            case pygame.K_r:
                player.start(player.trial)
            case pygame.K_n | pygame.K_PAGEDOWN:
                player.start(player.playlist.after(player.trial))
            case pygame.K_p | pygame.K_PAGEUP:
                player.start(player.playlist.after(player.trial, -1))
            case pygame.K_TAB:
                state.chosen = (state.chosen + 1) % len(state.hunts)
            case pygame.K_g:
                switch = knobs.offered(state.setups[state.chosen]).get("Gain control")
                if switch:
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
            case pygame.K_c if state.cell is not None:
                state.cell = None
            case pygame.K_c:
                state.shows_charts = not state.shows_charts
            case pygame.K_l:
                player.switch_slow_motion()
            case pygame.K_m:
                player.steer(False)
            case pygame.K_w:
                self._save()

    def _save(self) -> None:
        try:
            words = self._scenario()
        except OSError as error:
            words = f"Could not save in this folder: {error.strerror}."
        self._player.announce(words)
        print(words, flush=True)

    def _scenario(self) -> str:
        player, state = self._player, self._player.state
        # A scenario has one arena, though a lesson may show two.
        arena = state.setups[state.chosen].arena
        panels = [at for at, setup in enumerate(state.setups) if setup.arena == arena]
        agents = [state.hunts[at].variant.agent for at in panels]
        setups = [state.setups[at] for at in panels]
        path = save_scenario(agents, setups, player.playlist.seed, player.trial)
        what = "Saved" if len(panels) == len(state.hunts) else f"Saved panel {state.chosen + 1}"
        words = f"{what}. To repeat it: preycapture run {path}"
        if setups[0].real_flies is not None:
            words += " with the same --tracks"
        return f"{words} (steering is not saved)" if state.is_steered else words
