"""The salamander, the fly and the marks that all panels share. Figures face +x."""

import cmath
import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from preycapture.viewer.canvas import Canvas
from preycapture.viewer.theme import FLY_EYE, INK, NOTICE, SPIKE, TONGUE, WHITE, WING, Colour, mix

_BREAK = complex(np.nan, np.nan)
# From snout to tail tip: the place along the spine and the width there, in mm from the eyes.
_SPINE_MM = np.array([0.9, -1.0, -2.4, -4.6, -7, -10, -13, -16, -19, -22, -25, -28, -31, -34, -36])
_WIDTH_MM = np.array([3.6, 5.0, 5.2, 3.6, 4.2, 4.9, 5.0, 4.5, 3.5, 2.7, 2.2, 1.8, 1.3, 0.8, 0.3])
_CURL_RAD = np.array([0, 0, 0, 0.1, 0.2, 0.1, -0.15, -0.35, -0.45, -0.3, 0.1, 0.6, 1.1, 1.6])
_FOLLOWS_BODY = np.clip(np.arange(14) / 4 - 0.3, 0, 1)
_SHOULDER, _HIP = 4, 7
_TOES = [cmath.rect(1, angle_rad) for angle_rad in (-0.95, -0.3, 0.3, 0.95)]
_SPOT_MM = 0.15 * _WIDTH_MM[3:12]
# Each eye is three discs: its lid, its pupil and a glint.
_APART_MM = 3.8
_EYE_AHEAD_MM, _EYE_MM = np.array([0.2, 0.3, 0.55]), np.array([1.0, 0.75, 0.24])

# The fly lies within a circle of radius 1, which is stretched to the outline that the model sees.
_LEFT_LEGS = np.array(
    [
        [0.35, 0.52 + 0.4j, 0.78 + 0.48j, _BREAK],
        [0.25, 0.3 + 0.52j, 0.2 + 0.74j, _BREAK],
        [0.1, -0.02 + 0.5j, -0.22 + 0.76j, _BREAK],
    ]
)
_FLY_LEGS = np.append(_LEFT_LEGS, _LEFT_LEGS.conj())
# The head, the thorax and the abdomen.
_FLY_BODY = np.array([0.74, 0.68, 0.5, 0.26, 0.12, -0.05, -0.25, -0.42, -0.72])
_FLY_WIDTH = np.array([0.4, 0.44, 0.26, 0.62, 0.64, 0.45, 0.62, 0.6, 0.26])
_WINGS = np.array([0.15 + 0.2j, -0.56 + 0.46j, _BREAK, 0.15 - 0.2j, -0.56 - 0.46j])
_WING_WIDTH = np.array([0.14, 0.48, 0, 0.14, 0.48])
_FLY_EYES = np.array([0.74 + 0.19j, 0.74 - 0.19j])
_LONGEST_FLY = 3.5  # in widths; anything longer is drawn as a worm
_ALONG = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 17))
_RAYS = np.outer(np.exp(2j * np.pi * np.arange(8) / 8), [1, 1.35, _BREAK])
_CORNERS = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j, 1 + 1j])
_TICKS = np.array([1, 1j, -1, -1j])[:, None]


def salamander(
    canvas: Canvas,
    eye: complex,
    facing: complex,
    per_mm: float,
    colour: Colour,
    bend_rad: float,
    walked_mm: float,
) -> None:
    """Only the eye's place and heading belong to the model. The rest is there to be recognised."""
    # In steps that are too fine to see, so that a pose can be kept.
    body, girth, spots = _pose(round(bend_rad, 2), round(0.45 * math.sin(walked_mm * 0.8), 2))
    way, edge = per_mm * facing, mix(colour, INK, 0.5)
    body, girth = eye + way * body, per_mm * girth
    canvas.line(body, girth + 2, edge)
    canvas.line(body, girth, colour)
    canvas.discs(eye + way * spots, per_mm * _SPOT_MM, mix(colour, WHITE, 0.65))


def eyes(canvas: Canvas, head: complex, way: complex, colour: Colour, apart_mm: float) -> None:
    """`way` is a millimetre straight ahead. A model with one eye is drawn with two all the same."""
    sides = np.array([[0.5j], [-0.5j]]) * (apart_mm or _APART_MM)
    colours = [mix(colour, INK, 0.5), INK, WHITE]
    canvas.discs(head + way * (sides + _EYE_AHEAD_MM), abs(way) * _EYE_MM, colours)


@lru_cache(maxsize=256)
def _pose(bend_rad: float, stride_rad: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The line of the limbs and the spine, its widths, and the spots."""
    ways = np.exp(1j * (_CURL_RAD + bend_rad * _FOLLOWS_BODY))
    spine = np.cumsum(np.concatenate([_SPINE_MM[:1], np.diff(_SPINE_MM) * ways]))
    limbs, widths = [], []
    for joint, phase in ((_SHOULDER, 1), (_HIP, -1)):
        root, way = complex(spine[joint]), complex(ways[joint]) * cmath.rect(1, phase * stride_rad)
        for hand in (1, -1):
            elbow = root + way * (-0.7 * phase + 3.9j * hand)
            wrist = elbow + way * (2.0 * phase + 1.0j * hand)
            limbs += [root, elbow, wrist, _BREAK]
            widths += [1.7, 1.3, 1.0, 0]
            for toe in _TOES:
                limbs += [wrist, wrist + way * (1.1 * phase + 0.9j * hand) * toe, _BREAK]
                widths += [0.6, 0.45, 0]
    spots = spine[3:12] + 0.22j * _WIDTH_MM[3:12] * ways[3:12] * (-1) ** np.arange(9)
    return np.concatenate([limbs, spine]), np.concatenate([widths, _WIDTH_MM]), spots


def ellipse(canvas: Canvas, place: complex, long: complex, radius: float, colour: Colour) -> None:
    """`long` leads from its centre to one end. It is painted as the discs that fit inside it."""
    flatness = max(1 - (radius / max(abs(long), 1e-9)) ** 2, 0.0)
    if flatness < 1e-3:
        canvas.discs(place, radius, colour)
    else:
        widths = 2 * radius * np.sqrt(1 - flatness * _ALONG**2)
        canvas.line(place + long * flatness * _ALONG, widths, colour)


def fly(canvas: Canvas, place: complex, long: complex, radius: float, colour: Colour) -> None:
    """The pale shape is what the model sees and the tongue must touch. A fly is drawn inside it."""
    way, elongation = radius * long / abs(long), abs(long) / radius
    girth = radius * min(math.sqrt(elongation), 1.3)

    def on_body(points: np.ndarray) -> np.ndarray:
        return place + long * points.real + 1j * way * points.imag

    if elongation > _LONGEST_FLY:
        ellipse(canvas, place, long, radius, colour)
    else:
        ellipse(canvas, place, long, radius, mix(WHITE, INK, 0.14))
        canvas.line(on_body(_FLY_LEGS), 0.03 * radius + 0.3, INK)
        canvas.line(on_body(_FLY_BODY), girth * _FLY_WIDTH, colour)
        canvas.line(on_body(_WINGS), girth * _WING_WIDTH, WING, 0.7)
    canvas.discs(on_body(_FLY_EYES), 0.15 * girth, FLY_EYE)


def rays(canvas: Canvas, place: complex, radius: float, colour: Colour) -> None:
    canvas.line(place + radius * _RAYS, 2.2, colour)


def startle(canvas: Canvas, place: complex, radius: float) -> None:
    rays(canvas, place, radius + 8, FLY_EYE)
    canvas.text("startled!", place - 1j * (1.35 * radius + 25), 14, align=0.5, ground=NOTICE)


def spikes(canvas: Canvas, places: ArrayLike, radius: float) -> None:
    canvas.discs(places, radius + 1, INK)
    canvas.discs(places, radius, SPIKE)


def tongue(canvas: Canvas, mouth: complex, tip: complex, pad: float) -> None:
    widths = np.array([1.5, 0.8]) * pad
    for extra, colour in ((1.6, mix(TONGUE, INK, 0.35)), (0.0, TONGUE)):
        canvas.line([mouth, tip], widths + extra, colour)
        canvas.discs(tip, pad + extra / 2, colour)


def sights(canvas: Canvas, place: complex, colour: Colour, radius: float) -> None:
    """The estimate. It is thin and open, so that prey of this radius shows through."""
    for width, shade in ((3.4, WHITE), (1.8, colour)):
        canvas.ring(place, radius, width, shade)
        canvas.line(place + _TICKS * np.array([radius, radius + 5, _BREAK]), width, shade)


def frame(canvas: Canvas, place: complex, half: float, colour: Colour) -> None:
    """A square, so that it is not taken for the estimate's ring."""
    for width, shade in ((5, WHITE), (2.5, colour)):
        canvas.line(place + half * _CORNERS, width, shade)


def miss(canvas: Canvas, place: complex, colour: Colour, size: float) -> None:
    arms = size * np.array([-1 - 1j, 1 + 1j, _BREAK, -1 + 1j, 1 - 1j, _BREAK])
    canvas.line(place + arms, 0.55 * size, colour)


def arrow(canvas: Canvas, start: complex, tip: complex, width: float, colour: Colour) -> None:
    back = 3.5 * width * (start - tip) / abs(start - tip)
    barbs = tip + back * (1 + 0.7j), tip, tip + back * (1 - 0.7j)
    canvas.line([start, tip, _BREAK, *barbs], width, colour)
