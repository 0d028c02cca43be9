"""A fly that walks as real ones do: bouts, varying speed, quick turns, curves, wall following.

Every 50 ms the fly chooses a speed and a rate of turning, and the samples between follow
smoothly. The constants are calibrated on the same flies as the settings.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from preycapture.core.kernels.draws import normal, uniform
from preycapture.core.kernels.jit import helper, kernel
from preycapture.core.settings import Settings, calibrated, setting
from preycapture.model.world.enclosure import Enclosure, confine, nearest_wall
from preycapture.model.world.paths import SAMPLE_S

_FLIES = calibrated("walking Drosophila in a 120 mm dish (Petrović 2022)")

_TICK = 5
_TICK_S = _TICK * SAMPLE_S
_SHORTEST_BOUT_S = 0.2
# The share of each wandering quantity that is left after a tick.
_MOOD_MEMORY = math.exp(-_TICK_S / 4.0)
_SURGE_MEMORY = math.exp(-_TICK_S / 0.09)
_CURVE_MEMORY = math.exp(-_TICK_S / 0.08)
_VEER_MEMORY = math.exp(-_TICK_S / 2.0)
_CURVE_RAD_S = 1.3
_STANDOFF_MM = 0.8
_ABOUT_TURNS = 0.15  # the share of stops at the wall after which a fly goes back


class NaturalFly(Settings):
    """Walks and stops, with statistics like those of Drosophila in a dish."""

    kind: Literal["natural"] = "natural"
    speed_mm_s: float = setting(7.9, "Typical walking speed", _FLIES, gt=0, le=1000)
    speed_spread: float = setting(
        0.39, "Relative SD of the square root of walking speed", _FLIES, ge=0, le=1
    )
    walk_s: float = setting(1.62, "Typical length of a walk", _FLIES, ge=0.25, le=1e4)
    walk_spread: float = setting(
        1.55, "How long-tailed walks are: 1 / Weibull shape", _FLIES, ge=0, le=4
    )
    stop_s: float = setting(0.55, "Typical length of a stop; 0 for none", _FLIES, ge=0, le=1e4)
    stop_spread: float = setting(
        2.3, "How long-tailed stops are: about the SD of the logarithm", _FLIES, ge=0, le=4
    )
    turns_per_s: float = setting(1.8, "Quick turns per second of walking", _FLIES, ge=0, le=10)
    wall_s: float = setting(
        3.0, "Mean time spent walking along a wall before leaving it", _FLIES, ge=0, le=1e4
    )

    def walk(self, stream: np.ndarray, samples: int, wall: Enclosure) -> np.ndarray:
        """Paths in mm at 100 Hz, shaped (streams, samples, 2). The streams are not advanced.

        Each starts in a walk, at a place where a fly that had been there for long might be.
        """
        paths = np.empty((len(stream), samples, 2))
        wall = Enclosure(bool(wall.is_round), float(wall.half_width_mm), float(wall.half_depth_mm))
        gait = _Gait(*(float(getattr(self, name)) for name in _Gait._fields))
        _walk(stream.copy(), gait, wall, paths)
        return paths


class _Gait(NamedTuple):
    speed_mm_s: float
    speed_spread: float
    walk_s: float
    walk_spread: float
    stop_s: float
    stop_spread: float
    turns_per_s: float
    wall_s: float


@kernel
def _walk(stream: np.ndarray, gait: _Gait, wall: Enclosure, paths: np.ndarray) -> None:
    """Places and directions are complex numbers, so that a turn is a multiplication."""
    half_span_mm = min(wall.half_width_mm, math.inf if wall.is_round else wall.half_depth_mm)
    standoff_mm = min(_STANDOFF_MM, 0.25 * half_span_mm)
    for row in range(len(stream)):
        # `side` is 1 or -1 while following the wall anticlockwise or clockwise, else 0.
        place, heading, side = _start(stream, row, gait, wall, standoff_mm)
        walking, bout_s = True, _rest_of_walk_s(stream, row, gait)
        mood, surge, curve = normal(stream, row), normal(stream, row), normal(stream, row)
        while _speed(gait, mood, surge) < 0.35 * gait.speed_mm_s:  # too slow to look like a walk
            mood, surge = normal(stream, row), normal(stream, row)
        speed, turn_left, veer = _speed(gait, mood, surge), 0.0, 0.0
        for first in range(0, paths.shape[1], _TICK):
            bout_s -= _TICK_S
            if bout_s < 0.0 and gait.stop_s > 0.0:
                walking = not walking
                bout_s += _walk_s(stream, row, gait) if walking else _stop_s(stream, row, gait)
                if walking and side and uniform(stream, row) < _ABOUT_TURNS:
                    heading, side = -heading, -side

            next_speed = turn = 0.0
            if walking:
                mood = _wander(stream, row, mood, _MOOD_MEMORY)
                surge = _wander(stream, row, surge, _SURGE_MEMORY)
                curve = _wander(stream, row, curve, _CURVE_MEMORY)
                reach_mm = min(2.0 + 0.15 * speed, 0.3 * half_span_mm)
                facing, slack = _feel_wall(wall, place, heading, reach_mm, standoff_mm)
                if not turn_left:
                    turn_left, side = _decide(stream, row, gait, speed, veer, side, facing, slack)

                if turn_left:  # a quick turn takes 100 to 250 ms, and slows the fly
                    turn = turn_left if abs(turn_left) < 0.3 else 0.45 * turn_left
                    turn_left -= turn
                elif side:
                    turn = _steer(facing, side, slack)
                next_speed = _speed(gait, mood, surge) * (1.0 - 0.4 * min(abs(turn), 1.0))
                turn += _CURVE_RAD_S * _TICK_S * curve
                veer = 0.0 if side else _VEER_MEMORY * veer + turn

            tick = paths[row, first : first + _TICK]
            place, heading = _advance(tick, wall, place, heading, speed, next_speed, turn)
            speed = next_speed


@helper
def _advance(
    tick: np.ndarray,
    wall: Enclosure,
    place: complex,
    heading: complex,
    speed_mm_s: float,
    next_speed_mm_s: float,
    turn_rad: float,
) -> tuple[complex, complex]:
    """Write one tick's samples, and return the place and heading after it."""
    travel_mm = _TICK_S * max(speed_mm_s, next_speed_mm_s)
    may_touch = travel_mm > 0.0 and nearest_wall(wall, place.real, place.imag)[0] < travel_mm
    spin = _small_direction(turn_rad / _TICK)
    for step in range(len(tick)):
        tick[step, 0], tick[step, 1] = place.real, place.imag
        heading *= spin
        step_mm = SAMPLE_S * (speed_mm_s + (next_speed_mm_s - speed_mm_s) * (step + 1) / _TICK)
        place += complex(step_mm * heading.real, step_mm * heading.imag)
        if may_touch:
            x_mm, y_mm = confine(wall, place.real, place.imag)
            place = complex(x_mm, y_mm)
    return place, heading * (1.5 - 0.5 * (heading.real**2 + heading.imag**2))  # unit length again


@helper
def _feel_wall(
    wall: Enclosure, place: complex, heading: complex, reach_mm: float, standoff_mm: float
) -> tuple[complex, float]:
    """The heading as the wall sees it (1 is straight in), and the room ahead, in reaches."""
    ahead = place + reach_mm * heading
    gap_mm, out_x, out_y = nearest_wall(wall, ahead.real, ahead.imag)
    return heading * complex(out_x, -out_y), (gap_mm - standoff_mm) / reach_mm


@helper
def _decide(
    stream: np.ndarray,
    row: int,
    gait: _Gait,
    speed_mm_s: float,
    veer_rad: float,
    side: float,
    facing: complex,
    slack: float,
) -> tuple[float, float]:
    """The quick turn to begin now, if any, and which way along the wall to go, if at all."""
    if not side and slack < 0.0 and facing.real > 0.0:
        side = math.copysign(1.0, facing.imag)
    chance = uniform(stream, row)
    if side and facing.real < 0.5 and (1.0 - chance) * gait.wall_s < _TICK_S:
        shyness_rad = 0.7 / (1.0 + 10.0 * gait.wall_s)  # those who shun walls leave more steeply
        return side * (0.6 + shyness_rad + uniform(stream, row)), 0.0
    dawdling = 1.5 * gait.speed_mm_s / (speed_mm_s + 0.5 * gait.speed_mm_s)
    if chance > gait.turns_per_s * _TICK_S * dawdling * (0.4 if side else 1.0):
        return 0.0, side
    size_rad = min(0.45 - 0.45 * math.log(uniform(stream, row)), math.pi)
    # Turns tend to undo the last ones, so that flies zigzag across the open rather than loop.
    return math.copysign(size_rad, side or uniform(stream, row) - 0.5 - veer_rad), side


@helper
def _start(
    stream: np.ndarray, row: int, gait: _Gait, wall: Enclosure, standoff_mm: float
) -> tuple[complex, complex, float]:
    """A place, heading and side: along the wall or in the open, by the time spent in each."""
    heading = _direction(2 * math.pi * uniform(stream, row))
    width_mm = wall.half_width_mm - standoff_mm
    depth_mm = width_mm if wall.is_round else wall.half_depth_mm - standoff_mm
    if max(width_mm, depth_mm) == math.inf:
        return 0j, heading, 0.0
    crossing_s = math.pi * width_mm * depth_mm / (width_mm + depth_mm) / gait.speed_mm_s
    at_wall = uniform(stream, row) * (gait.wall_s + crossing_s) < gait.wall_s
    u, v = 2 * uniform(stream, row) - 1, 2 * uniform(stream, row) - 1
    if wall.is_round:
        outward = _direction(math.pi * u)
        place = outward * width_mm * (1.0 if at_wall else math.sqrt(abs(v)))
    elif not at_wall:
        outward, place = 0j, complex(u * width_mm, v * depth_mm)
    elif abs(v) * (width_mm + depth_mm) < width_mm:
        outward = complex(0.0, math.copysign(1.0, v))
        place = u * width_mm + outward * depth_mm
    else:
        outward = complex(math.copysign(1.0, v), 0.0)
        place = outward * width_mm + 1j * u * depth_mm
    if not at_wall:
        return place, heading, 0.0
    side = math.copysign(1.0, heading.real)
    return place, 1j * side * outward, side


@helper
def _walk_s(stream: np.ndarray, row: int, gait: _Gait) -> float:
    stretch = (-math.log2(uniform(stream, row))) ** gait.walk_spread
    return _SHORTEST_BOUT_S + (gait.walk_s - _SHORTEST_BOUT_S) * stretch


@helper
def _rest_of_walk_s(stream: np.ndarray, row: int, gait: _Gait) -> float:
    """A fly met while walking is more likely in a long walk, and is part of the way through."""
    chosen_s = total_s = 0.0
    for _ in range(8):
        length_s = _walk_s(stream, row, gait)
        total_s += length_s
        if uniform(stream, row) * total_s < length_s:
            chosen_s = length_s
    return _SHORTEST_BOUT_S + chosen_s * uniform(stream, row)


@helper
def _stop_s(stream: np.ndarray, row: int, gait: _Gait) -> float:
    shortest_s = min(_SHORTEST_BOUT_S, 0.8 * gait.stop_s)
    # Log-normal, but the longest tenth are rests, which last longer still. Without the cap, a
    # few stops of hours would decide how much of the time flies walk.
    score = normal(stream, row)
    stretch = math.exp(gait.stop_spread * min(score + 0.5 * max(score - 1.3, 0.0), 2.6))
    return shortest_s + (gait.stop_s - shortest_s) * stretch


@helper
def _wander(stream: np.ndarray, row: int, value: float, memory: float) -> float:
    """One tick of a first-order process with unit variance. Uniform kicks are the cheapest."""
    return memory * value + math.sqrt(12 * (1 - memory * memory)) * (uniform(stream, row) - 0.5)


@helper
def _speed(gait: _Gait, mood: float, surge: float) -> float:
    root = max(1.0 + gait.speed_spread * (0.66 * mood + 0.75 * surge), 0.3)
    return gait.speed_mm_s * root * root


@helper
def _steer(facing: complex, side: float, slack: float) -> float:
    """This tick's turn towards a course along the wall."""
    off_course = complex(min(max(slack, -1.0), 0.6), side) * facing.conjugate()
    return 0.3 * (off_course.imag if off_course.real > 0.0 else math.copysign(1.5, off_course.imag))


@helper
def _direction(angle_rad: float) -> complex:
    return complex(math.cos(angle_rad), math.sin(angle_rad))


@helper
def _small_direction(angle_rad: float) -> complex:
    square = angle_rad * angle_rad
    return complex(1.0 - square * (0.5 - square * (1 / 24)), angle_rad * (1.0 - square * (1 / 6)))
