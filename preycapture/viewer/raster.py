"""Kernels that paint smooth shapes. pygame's own snap to whole pixels, where a lag of half a
millimetre is lost.

A pixel is one word, 0xAARRGGBB. Points are complex numbers, x + iy, and `clip` is left, top, right,
bottom. Sixteen pixels of a row are painted at a time, so `pixels` must come from `blank`.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from preycapture.core.kernels import simd
from preycapture.core.kernels.jit import helper, step_kernel
from preycapture.core.kernels.simd import LANES, Lanes

Clip = tuple[int, int, int, int]

_CENTRES = np.arange(LANES, dtype=np.float32)[None] + np.float32(0.5)
_WORDS = ir.VectorType(ir.IntType(32), LANES)
_BAND = 16  # rows of the floor that are filled at once where no edge is near
_EVERY_LANE = (1 << LANES) - 1


def blank(width: int, height: int) -> np.ndarray:
    """Pixels with room after the last, for the lanes that hang over the end of a row."""
    return np.zeros(width * height + LANES, np.uint32)[: width * height].reshape(height, width)


@simd.intrinsic
def _blend(_: Any, pixels: Any, y: Any, x: Any, colour: Any, share: Any) -> Any:
    """Move the pixels from x onwards by their shares of the way to the colour."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def every(number: int) -> Any:
            return ir.Constant(_WORDS, [number] * LANES)

        def mixed(old: Any, new: Any, mask: int) -> Any:
            kept = builder.mul(builder.and_(old, every(mask)), builder.sub(every(256), taken))
            total = builder.add(kept, builder.mul(builder.and_(new, every(mask)), taken))
            return builder.and_(builder.lshr(total, every(8)), every(mask))

        array = context.make_array(pixels)(context, builder, args[0])
        pointer = cgutils.get_item_pointer(context, builder, pixels, array, args[1:3])
        pointer = builder.bitcast(pointer, _WORDS.as_pointer())
        old = builder.load(pointer, align=4, typ=_WORDS)
        new = builder.insert_element(every(0), args[3], ir.IntType(32)(0))
        new = builder.shuffle_vector(new, new, every(0))
        taken = builder.fmul(args[4], ir.Constant(args[4].type, [256.0] * LANES))
        taken = builder.fptosi(taken, _WORDS)
        # Red and blue are far enough apart in the word to be multiplied together.
        word = builder.or_(mixed(old, new, 0xFF00FF), mixed(old, new, 0xFF00))
        builder.store(builder.or_(word, every(0xFF000000)), pointer, align=4)

    return types.none(pixels, types.intp, types.intp, types.uint32, share), generate


@helper
def _paint(pixels: np.ndarray, y: int, x: int, colour: np.uint32, share: Lanes) -> None:
    if simd.above(share, 0.999) == _EVERY_LANE:
        _blend(pixels, y, x, colour, simd.full(1.0))  # compiles to a plain store
    elif simd.above(share, 0.0):
        _blend(pixels, y, x, colour, share)


@helper
def _unit(value: Lanes) -> Lanes:
    return simd.minimum(simd.maximum(value, 0.0), 1.0)


@helper
def _cover(inside_px: Lanes) -> Lanes:
    """The share of a pixel that lies in a shape, from how deep in it the pixel's centre is."""
    return _unit(inside_px + 0.5)


@helper
def _word(colours: np.ndarray, index: int) -> np.uint32:
    return np.uint32(colours[index, 0] << 16 | colours[index, 1] << 8 | colours[index, 2])


@step_kernel
def strokes(
    pixels: np.ndarray,
    clip: Clip,
    scale: float,
    points: np.ndarray,
    widths: np.ndarray,
    colours: np.ndarray,
    opacity: float,
    joined: int,
) -> None:
    """Discs at the points or, if `joined`, a round-ended line through them that NaN breaks.
    `widths` and `colours` repeat if they are fewer than the points."""
    centres = simd.load(_CENTRES, (0,))
    for index in range(len(points) - joined):
        start, run = scale * points[index], scale * (points[index + joined] - points[index])
        length2 = run.real**2 + run.imag**2
        if not length2 + abs(start.real) + abs(start.imag) < 1e15:
            continue
        radius = scale / 2 * widths[index % len(widths)]
        taper = scale / 2 * widths[(index + joined) % len(widths)] - radius
        margin = radius + max(taper, 0.0) + 0.5
        colour = _word(colours, index % len(colours))
        left = int(max(start.real + min(run.real, 0.0) - margin, clip[0]))
        right = int(min(start.real + max(run.real, 0.0) + margin + 1, clip[2]))
        top = int(max(start.imag + min(run.imag, 0.0) - margin, clip[1]))
        bottom = int(min(start.imag + max(run.imag, 0.0) + margin + 1, clip[3]))
        per_run = run / max(length2, 1e-12)
        for x in range(left, right, LANES):
            dx = centres + (x - start.real)
            most = simd.where_above(centres, right - x, 0.0, opacity)
            for y in range(top, bottom):
                dy = simd.full(y + 0.5 - start.imag)
                along = _unit(dx * per_run.real + dy * per_run.imag)
                off_x, off_y = dx - along * run.real, dy - along * run.imag
                inside = along * taper + radius - simd.sqrt(off_x * off_x + off_y * off_y)
                _paint(pixels, y, x, colour, most * _cover(inside))


@step_kernel
def floor(
    pixels: np.ndarray,
    clip: Clip,
    middle: complex,
    half_wall: complex,
    is_round: bool,
    eye: complex,
    facing: complex,
    half_field_rad: float,
    rings: tuple[float, float, float],
    colours: np.ndarray,
) -> None:
    """The floor from above, in four `colours`: outside the wall, unseen, in view and in reach.
    `rings` are the distances from the eye at which view begins, view ends and reach ends."""
    outside, unseen = _word(colours, 0), _word(colours, 1)
    seen, reached = _word(colours, 2), _word(colours, 3)
    cosine, sine = math.cos(half_field_rad), math.sin(half_field_rad)
    centres, (nearest, furthest, reach) = simd.load(_CENTRES, (0,)), rings
    for top in range(clip[1], clip[3], _BAND):
        bottom = min(top + _BAND, clip[3])
        for x in range(clip[0], clip[2], LANES):
            wall_x, dx = centres + (x - middle.real), centres + (x - eye.real)
            most = simd.where_above(centres, clip[2] - x, 0.0, 1.0)
            for y in range(top, bottom):
                # How deep each pixel lies in the wall, in the field of view and in reach.
                wall_y, dy = simd.full(y + 0.5 - middle.imag), simd.full(y + 0.5 - eye.imag)
                if is_round:
                    in_wall = half_wall.real - simd.sqrt(wall_x * wall_x + wall_y * wall_y)
                else:
                    in_wall = half_wall.real - simd.absolute(wall_x)
                    in_wall = simd.minimum(in_wall, half_wall.imag - simd.absolute(wall_y))
                away, aside = simd.sqrt(dx * dx + dy * dy), dx * facing.imag - dy * facing.real
                in_view = (dx * facing.real + dy * facing.imag) * sine
                in_view -= simd.absolute(aside) * cosine
                in_view = simd.minimum(in_view, simd.minimum(away - nearest, furthest - away))
                in_reach = simd.minimum(in_view, reach - away)
                _paint(pixels, y, x, unseen, most)
                _paint(pixels, y, x, seen, most * _cover(in_view))
                _paint(pixels, y, x, reached, most * _cover(in_reach))
                _paint(pixels, y, x, outside, most * _cover(0.0 - in_wall))
                edge = simd.minimum(simd.absolute(in_view), simd.absolute(in_reach))
                edge = simd.minimum(edge, simd.absolute(in_wall))
                if simd.above(edge, bottom - y + 0.5) == _EVERY_LANE:
                    for below in range(y + 1, bottom):
                        _paint(pixels, below, x, pixels[y, x], most)
                    break


def compile_kernels() -> None:
    """Paint nothing, with the types that a picture uses."""
    pixels, clip, colours = blank(1, 1), (0, 0, 0, 0), np.zeros((4, 3), np.uint8)
    strokes(pixels, clip, 1.0, np.zeros(0, np.complex128), np.zeros(1), colours, 1.0, 0)
    floor(pixels, clip, 0j, 0j, True, 0j, 0j, 0.0, (0.0, 0.0, 0.0), colours)
