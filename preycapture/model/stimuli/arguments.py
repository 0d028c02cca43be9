"""The checks that all stimuli make of their arguments."""

from typing import Any, get_args

import numpy as np

from preycapture.core.errors import InputError, suggest

MAX_PIXELS = 250_000_000  # over all frames of a movie that is drawn here: 1 GB


def check_word(owner: str, name: str, word: object, literal: Any) -> None:
    if not isinstance(word, str) or word not in get_args(literal):
        hint = suggest(str(word), get_args(literal))
        raise InputError(f"{owner}: unknown {name} {word!r}. {hint}")


def check_count(owner: str, name: str, count: object, least: int) -> None:
    if not isinstance(count, int | np.integer) or count < least:
        raise InputError(f"{owner}: {name} must be a whole number from {least}, not {count!r}")


def check_pixels(owner: str, frames: int, pixels_per_frame: int) -> None:
    if frames * pixels_per_frame > MAX_PIXELS:
        raise InputError(
            f"{owner}: {frames:,} frames make over {MAX_PIXELS:,} pixels, which is the limit; "
            "use larger pixels, fewer frames a second or a shorter time"
        )
