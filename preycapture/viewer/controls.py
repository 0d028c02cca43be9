"""Keys and the mouse."""

from pathlib import Path

from preycapture.viewer.box import Box
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player
from preycapture.viewer.recording import save_screenshot
from preycapture.viewer.sdl import pygame

HELP = {
    "Space": "Pause, or go on",
    "→  or  .": "Take a single step",
    "↑ ↓  or  + −": "Faster, slower",
    "R": "Restart this trial",
    "N,  P": "Next trial, previous trial",
    "Tab": "Choose the next panel (▸)",
    "G": "Switch the chosen agent's gain control on or off",
    "V": "Colour the retina by gain, or by firing",
    "L": "Switch the slow-motion replay of strikes on or off",
    "Click an arena": "Take over the fly: it follows the mouse",
    "M,  right click": "Let the fly go",
    "S": "Save a screenshot in the working folder",
    "H": "Show or hide this help",
    "Q,  Esc": "Quit",
}
HINTS = (
    "H help   ·   Space pause   ·   ↑ ↓ speed   ·   R restart   ·   N next trial   ·   "
    "Tab next panel   ·   G gain control   ·   V show gain   ·   click to steer the fly"
)


class Controls:
    def __init__(self, player: Player, picture: Picture) -> None:
        self.wants_to_quit = False
        self._player, self._picture = player, picture
        self._pointer, self._card = 0j, 0

    def handle(self, event: pygame.event.Event) -> None:
        if event.type == pygame.QUIT:
            self.wants_to_quit = True
        elif event.type == pygame.KEYDOWN:
            # Symbols go by what was typed, since keyboards put them on different keys.
            typed = getattr(event, "unicode", "")
            self._press(ord(typed) if typed in ("+", "-", ".", "?") else event.key)
        elif event.type == pygame.MOUSEMOTION:
            self._point(event.pos)
        elif event.type == pygame.MOUSEBUTTONDOWN:
            is_in_arena = self._point(event.pos)
            if self._player.state.help:
                self._player.state.help = None
            elif event.button == pygame.BUTTON_RIGHT:
                self._player.steer(False)
            elif event.button == pygame.BUTTON_LEFT and is_in_arena:
                self._player.steer(True)

    def lead_fly(self) -> None:
        """Call once a frame: the camera can move under a pointer that does not."""
        boxes: list[Box] = self._picture.arena_boxes
        if self._player.state.is_steered:
            box = boxes[min(self._card, len(boxes) - 1)]  # a narrowed window holds fewer cards
            self._player.steering.goal_mm = self._picture.arena.point_mm(box, self._pointer)

    def _point(self, pixel: tuple[int, int]) -> bool:
        self._pointer = complex(*pixel) / self._picture.canvas.scale
        for card, box in enumerate(self._picture.arena_boxes):
            if box.holds(self._pointer):
                self._card = card
                return True
        return False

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
            case pygame.K_UP | pygame.K_PLUS | pygame.K_EQUALS:
                player.change_speed(1)
            case pygame.K_DOWN | pygame.K_MINUS:
                player.change_speed(-1)
            case pygame.K_r:
                player.start(player.trial)
            case pygame.K_n | pygame.K_PAGEDOWN:  # the page keys are a lecturer's clicker
                player.start(player.playlist.after(player.trial))
            case pygame.K_p | pygame.K_PAGEUP:
                player.start(player.playlist.after(player.trial, -1))
            case pygame.K_TAB:
                state.chosen = (state.chosen + 1) % len(state.hunts)
            case pygame.K_g:
                player.switch_gain_control()
            case pygame.K_v:
                state.shows_gain = not state.shows_gain
            case pygame.K_l:
                player.switch_slow_motion()
            case pygame.K_m:
                player.steer(False)
            case pygame.K_s:
                self._screenshot()

    def _screenshot(self) -> None:
        self._player.state.notice = ""
        self._picture.draw(self._player.state)
        try:
            words = f"Saved {save_screenshot(self._picture.canvas.rgb(), Path())}"
        except OSError as error:
            words = f"Could not save a screenshot here: {error.strerror}."
        self._player.announce(words)
        print(words)
