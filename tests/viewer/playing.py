from preycapture.viewer.controls import Controls
from preycapture.viewer.layout import Picture
from preycapture.viewer.player import Player
from preycapture.viewer.playlist import playlist
from preycapture.viewer.sdl import pygame
from preycapture.viewer.widgets import MARGIN

SMALL = 320, 180


def player_of(scenario="demo", trial=None, slow_motion=False, **choices):
    return Player([playlist(scenario, **choices)], trial, slow_motion=slow_motion)


def finish(player):
    while player._catching_up or not player.is_over:
        player.advance(0.1)
    return player


def words_of(player, size=SMALL):
    picture = Picture(size)
    picture.draw(player.state)
    return [words for words, _ in picture.canvas.written]


def key(name):
    return pygame.event.Event(pygame.KEYDOWN, key=getattr(pygame, f"K_{name}"), unicode="")


class Seat:
    """Keys and a mouse before a picture."""

    def __init__(self, *scenario, player=None, **choices):
        self.player, self.picture = player or player_of(*scenario, **choices), Picture((640, 360))
        self.state, self.controls = self.player.state, Controls(self.player, self.picture)
        self.state.has_controls, self.state.shows_all_knobs = True, player is None
        self.look()

    def look(self):
        while self.player._catching_up:
            self.player.advance(0)
        self.picture.draw(self.state)
        return [words for words, _ in self.picture.canvas.written]

    def press(self, *names):
        for name in names:
            self.controls.handle(key(name))
        return self.look()

    def mouse(self, kind, place, button=1):
        place *= self.picture.canvas.scale
        self.controls.handle(pygame.event.Event(kind, pos=(place.real, place.imag), button=button))
        self.controls.follow_pointer()

    def click(self, across, down, card=0, button=1):
        self.mouse(pygame.MOUSEBUTTONDOWN, self.picture.arena_boxes[card].at(across, down), button)

    def drag(self, box, share):
        """From the middle of a slider, a switch or the time line."""
        end = box.at(0, 0.5) + MARGIN + share * (box.width - 2 * MARGIN)
        self.mouse(pygame.MOUSEBUTTONDOWN, box.centre)
        self.mouse(pygame.MOUSEMOTION, end)
        self.mouse(pygame.MOUSEBUTTONUP, end)
        return self.look()

    def set(self, label, value=True):
        targets = self.picture.targets.items()
        box, knob = next(pair for pair in targets if getattr(pair[1], "label", "") == label)
        return self.drag(box, knob.share(value) if knob.words else 0.5)
