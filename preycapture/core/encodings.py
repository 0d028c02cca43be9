"""A user's file as text."""

import math
from pathlib import Path

import charset_normalizer

from preycapture.core.errors import InputError


def encoding_of(path: Path) -> str:
    """UTF-16 or UTF-32 by its byte-order mark, UTF-8 if it is valid as such, else Windows-1252.

    The library's judgement of how text looks is turned off: tables hold too few letters for it,
    and it takes "µm" for Chinese.
    """
    match = charset_normalizer.from_path(
        path,
        cp_isolation=["utf_8", "utf_16", "utf_32", "cp1252"],
        preemptive_behaviour=False,
        threshold=math.inf,
        steps=1,
        chunk_size=1,
    ).best()
    if match is None:
        raise InputError(f"{path}: not a text file, or in an unknown encoding. Save it as UTF-8.")
    return "utf_8_sig" if match.encoding == "utf_8" else match.encoding


def decode_text(path: Path) -> str:
    """The text of a file, with plain newlines."""
    return path.read_text(encoding_of(path))
