"""Simulated predictions are kept on disk, so that a second call on the same prey is quick."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import numpy as np

from preycapture.core.kernels import cache
from preycapture.model.loop.setup import Setup

Made = TypeVar("Made")

_MOST_BYTES = 500e6


def cached(setups: Sequence[Setup], inputs: Sequence[object], make: Callable[[], Made]) -> Made:
    """What `make` returns, which may depend only on these setups and inputs, and on the code that
    `identify` imports. A cache that cannot be read or written is passed over."""
    # A plug-in can change, through the modules that it imports, without a sign in its settings.
    if any(setup.plug_ins for setup in setups):
        return make()
    digest = hashlib.sha256(cache.code_digest(Path(__file__).with_name("identify.py")).encode())
    for setup in setups:
        flies = setup.real_flies and setup.real_flies.sha256
        digest.update(repr((setup.agent, setup.arena, setup.trial, flies)).encode())
    for value in inputs:
        if isinstance(value, np.ndarray):
            value = value.shape, value.tobytes()
        digest.update(pickle.dumps(value))
    path = cache.cache_folder() / "predictions" / digest.hexdigest()[:32]
    kept = cache.read(path)
    if kept:
        return pickle.loads(kept)
    made = make()
    cache.write(path, pickle.dumps(made))
    with suppress(OSError):
        _trim(path.parent)
    return made


def _trim(folder: Path) -> None:
    """Remove the oldest files once the folder is too large."""
    total = 0
    for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime):
        total += path.stat().st_size
        if total > _MOST_BYTES:
            path.unlink()
