"""Writing files so that a crash loses nothing and an earlier result is never overwritten."""

import errno
import itertools
import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import filelock

from preycapture.core.errors import InputError

LOGS = Path("logs")
_NO_LOCKS = {errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.ENOSYS, errno.EINVAL}


@contextmanager
def atomic(path: Path) -> Iterator[BinaryIO]:
    """Open `path` for writing. It appears whole when the block ends, or not at all."""
    partial = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}.partial")  # one for each writer
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def remove_partial(folder: Path) -> None:
    """Delete what killed writers have left of their files. Only a sole writer may."""
    for path in folder.glob(".*.partial"):
        path.unlink(missing_ok=True)


def move(new: Path, path: Path) -> None:
    """Rename a file, over any other, and never copy it: a copy can fail halfway. Windows refuses
    while a reader has either open, which is seldom for long."""
    for wait_s in (0.05, 0.1, 0.2, 0.4, 0.8, 1.6):
        with suppress(PermissionError):
            new.replace(path)
            return
        time.sleep(wait_s)
    new.replace(path)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as file:
        file.write(text.encode("utf-8"))


@contextmanager
def locked(path: Path, busy: str, wait_s: float = 0) -> Iterator[int]:
    """Hold a lock, or refuse with the message `busy`. Gives how many times this thread holds it,
    which is 0 on a file system without locks.

    The system drops the lock when its holder dies. A marker file, on which filelock would fall
    back, stays, and would keep out a job that is resumed on another node.
    """
    lock = filelock.FileLock(path.absolute(), is_singleton=True, fallback_to_soft=False)
    try:
        lock.acquire(wait_s)
    except filelock.Timeout:
        raise InputError(busy) from None
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
    try:
        yield lock.lock_counter
    finally:
        lock.release()


def new_folder(stem: Path) -> Path:
    """Create `stem`, or `stem-2`, `stem-3` and so on if it is taken."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    folder, numbers = stem, itertools.count(2)
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = stem.with_name(f"{stem.name}-{next(numbers)}")
