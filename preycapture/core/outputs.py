"""The rules for what commands write. A command replaces its own earlier output, all of it, and
nothing else. A file that someone has edited is no longer the command's own.

.preycapture/written.json   in the folder: who wrote each file, and its checksum
.preycapture/lock           keeps a second writer waiting
.preycapture/new-*/         an output that is not yet whole
.preycapture/old-*/         the output that it replaces, until that is done
"""

import errno
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from preycapture.core.errors import InputError
from preycapture.core.files import locked, move, write_text

_HIDDEN, _RECORD = ".preycapture", "written.json"
_WAIT_S = 60

# By command and name, the checksums that a file may have.
_Written = dict[str, dict[str, list[str]]]


@dataclass(frozen=True)
class Output:
    """What one command writes into a folder."""

    command: str
    names: tuple[str, ...] = ()  # the files that it may write, as glob patterns, for `check`
    replaces: bool = True  # False for what cannot be made again, like stimuli that were shown

    def check(self, folder: str | Path | None) -> None:
        """Refuse now, before long work, what `saving` would refuse after it. Writes nothing."""
        if folder is None:
            return
        folder = _writable(Path(folder))
        written = self._written(folder)
        found = {_name(folder, path) for pattern in self.names for path in folder.glob(pattern)}
        self._refuse_foreign(folder, {*found, *written[self.command]}, written)

    def check_file(self, path: str | Path | None) -> None:
        """The same for `saving_file`."""
        if path is not None:
            folder = _writable(Path(path).parent)
            self._refuse_foreign(folder, [Path(path).name], self._written(folder))

    @contextmanager
    def saving(self, folder: str | Path, *, adding: bool = False) -> Iterator[Path]:
        """An empty folder to write into. When the block ends, its files take the place of the
        earlier output, or with `adding` they join it. If it fails, nothing has changed."""
        folder = Path(folder)
        try:
            with sole_writer(folder), _scratch(folder) as scratch:
                yield scratch
                self._commit(folder, scratch, adding)
        except OSError as error:
            if error.filename and not Path(str(error.filename)).is_relative_to(folder / _HIDDEN):
                raise
            cause = f"{error.strerror or error}, so nothing was saved or replaced"
            raise OSError(error.errno, cause, str(folder)) from None

    @contextmanager
    def saving_file(self, path: str | Path) -> Iterator[Path]:
        """The same for one file that stands alone: a path to write to in place of `path`."""
        self.check_file(path)
        with self.saving(Path(path).parent, adding=True) as new:
            yield new / Path(path).name

    def _written(self, folder: Path) -> _Written:
        try:
            record = json.loads((folder / _HIDDEN / _RECORD).read_bytes())
            written = {
                command: {name: [*sums] for name, sums in files.items() if _is_inside(name)}
                for command, files in record.items()
            }
        except (FileNotFoundError, ValueError, TypeError, AttributeError):
            written = {}
        return {self.command: {}} | written

    def _refuse_foreign(self, folder: Path, names: Iterable[str], written: _Written) -> None:
        for name in sorted(names):
            path = folder / name
            if not os.path.lexists(path) or _checksum(path) in written[self.command].get(name, []):
                continue
            authors = [command for command, files in written.items() if name in files]
            if name in written[self.command]:
                why = f"it has been changed since {self.command} wrote it"
            elif authors:
                why = f"{authors[0]} wrote it, and {self.command} replaces only its own output"
            else:
                why = f"it exists, and {self.command} replaces only its own output"
            raise InputError(f"{path}: {why}. Move or delete it, or save somewhere else.")

    def _commit(self, folder: Path, scratch: Path, adding: bool) -> None:
        staged = [path for path in scratch.rglob("*") if path.is_file()]
        new = {_name(scratch, path): _checksum(path) for path in staged}
        changed = sorted(name for name in new if _checksum(folder / name) != new[name])
        written = self._written(folder)
        own = written[self.command]
        # The same output again keeps what was added to it.
        stale = [] if adding or not changed else sorted(own.keys() - new.keys())
        leaving = [name for name in (*changed, *stale) if os.path.lexists(folder / name)]
        self._refuse_foreign(folder, leaving, written)
        if leaving and not self.replaces:
            raise InputError(
                f"{folder / leaving[0]}: it exists, with other content. Choose another folder."
            )
        for name in changed:
            with (scratch / name).open("r+b") as file:
                os.fsync(file.fileno())  # some disks only now say that they are full

        # Old files leave before new ones come, and the record allows both meanwhile. So even a
        # killed process leaves no mixture, and nothing that the next one would refuse.
        both = own | {name: [*own.get(name, []), new[name]] for name in changed}
        after = {name: sums for name, sums in own.items() if name not in stale}
        after |= {name: [new[name]] for name in changed}
        record = folder / _HIDDEN / _RECORD
        write_text(record, json.dumps(written | {self.command: both}))
        _exchange(folder, leaving, scratch, changed)
        with suppress(OSError):
            write_text(record, json.dumps(written | {self.command: after}))


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make other writers wait. `saving` does so itself; this is for a series of saves."""
    hidden = _writable(folder) / _HIDDEN
    hidden.mkdir(parents=True, exist_ok=True)
    busy = f"{folder}: another command is writing here. Wait for it, or save somewhere else."
    with locked(hidden / "lock", busy, _WAIT_S) as depth:
        if depth == 1:
            for left in hidden.glob("new-*"):  # by a process that was killed
                shutil.rmtree(left, ignore_errors=True)
        yield


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Not from `tempfile`, whose folders on Windows let only their owner read the files, even
    once these have left."""
    scratch = folder / _HIDDEN / f"new-{uuid.uuid4().hex[:8]}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _exchange(folder: Path, leaving: list[str], scratch: Path, coming: list[str]) -> None:
    """Move the old files out and the new ones in: all of them, or none."""
    old = scratch.with_name(scratch.name.replace("new", "old"))
    moves = [(folder / name, old / name) for name in leaving]
    moves += [(scratch / name, folder / name) for name in coming]
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            target.parent.mkdir(parents=True, exist_ok=True)
            move(source, target)
    except BaseException:
        try:
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    move(target, source)
        except OSError as error:
            raise InputError(
                f"{folder}: not saved ({error.strerror}). Earlier files have been left in {old}."
            ) from None
        shutil.rmtree(old, ignore_errors=True)
        raise
    shutil.rmtree(old, ignore_errors=True)


def _writable(folder: Path) -> Path:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, and a folder is needed. Choose another.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: {os.strerror(errno.EACCES)}. Save somewhere else.")
    return folder


def _checksum(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _name(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix()


def _is_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
