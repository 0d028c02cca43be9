"""Colours other than the agents' own. Nothing is told apart by hue alone."""

from functools import lru_cache

import numpy as np

Colour = tuple[int, int, int]

WHITE = (255, 255, 255)
PAGE = (236, 238, 240)
INK = (24, 28, 32)
MUTED = (88, 96, 104)
RULE = (208, 212, 216)
BLIND = (224, 224, 220)  # the floor that the agent cannot see
OUTSIDE = (168, 172, 176)
REACH = (244, 248, 228)  # the floor that its tongue can reach
SCREEN = (200, 200, 200)
GROUND = (240, 240, 240)  # as the salamander sees it
TONGUE = (232, 128, 152)
FLY_EYE = (176, 40, 32)
GAIN = (72, 40, 120)
SPIKE = (255, 232, 0)
NOTICE = (252, 224, 128)
WING = (112, 152, 184)
GOOD, BAD = (16, 128, 64), (200, 32, 32)  # always with a tick or a cross


@lru_cache(maxsize=256)
def mix(first: Colour, second: Colour, share: float) -> Colour:
    red, green, blue = (round(a + (b - a) * share) for a, b in zip(first, second, strict=True))
    return red, green, blue


def ramp(first: Colour, second: Colour, shares: np.ndarray) -> np.ndarray:
    """`mix` for many shares at once, which are clipped to 0 and 1."""
    steps = (np.fmin(np.fmax(shares, 0), 1) * 255 + 0.5).astype(np.intp)
    return _ramp_steps(first, second).take(steps, axis=0)


@lru_cache(maxsize=64)
def _ramp_steps(first: Colour, second: Colour) -> np.ndarray:
    return np.rint(np.linspace(first, second, 256)).astype(np.uint8)


def legible(code: str) -> Colour:
    """An agent's colour, such as "#0072B2", made dark enough for text on white."""
    red, green, blue = bytes.fromhex(code[1:])
    lightness = (0.3 * red + 0.59 * green + 0.11 * blue) / 255
    return mix((red, green, blue), INK, max(1 - 0.55 / max(lightness, 0.1), 0.0))


def prey(ground: Colour, contrast: float) -> Colour:
    return mix(ground, WHITE if contrast > 0 else INK, abs(contrast))


def palette(agents: list[Colour]) -> list[Colour]:
    """At most 256 colours that cover a picture of these agents, for GIF."""
    flat = [WHITE, PAGE, INK, MUTED, RULE, BLIND, OUTSIDE, SCREEN, GROUND, TONGUE, FLY_EYE]
    flat += [NOTICE, SPIKE, REACH, WING]
    ramps = [(WHITE, INK, 14), (GAIN, GROUND, 10), (TONGUE, WHITE, 3), (NOTICE, INK, 3)]
    ramps += [(GOOD, WHITE, 4), (BAD, WHITE, 4), (WING, INK, 4)]
    for agent in agents:
        ramps += [(agent, GROUND, min(12, 130 // len(agents))), (agent, INK, 4)]
    blends = [mix(a, b, step / steps) for a, b, steps in ramps for step in range(steps)]
    return list(dict.fromkeys(flat + blends))
