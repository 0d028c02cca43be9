"""What is slow to make, kept on disk. No state of the disk can stop a run: it is made again.

numba's own cache trusts its files, notices a change to the kernel's own module only, and can mix
up its numbered files when two processes compile at once. Here each entry is one file, which is
named after all that it depends on and starts with a checksum.
"""

import hashlib
import os
import pickle
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from preycapture.core.files import atomic

_PACKAGE = __name__.partition(".")[0]
_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(rf"^ *(?:from|import) ({_PACKAGE}[\w.]*)(?: import (\([^)]*|.*))?", re.M)


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(_PACKAGE))


def code_digest(file: str | Path) -> str:
    """A hash of a source file, of all in the package that it imports however indirectly, and of
    the versions of the tools that run it."""
    hashes, queue = {}, [Path(file)]
    while queue:
        path = queue.pop()
        if path not in hashes:
            hashes[path], imported = _source(path)
            queue += imported
    tools = sys.version, numba.__version__, np.__version__
    return hashlib.sha256(repr((sorted(hashes.values()), tools)).encode()).hexdigest()


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """Read once, so that the hash is of the code that was loaded."""
    text = path.read_text(encoding="utf-8")
    imported: list[Path] = []
    for module, names in _IMPORT.findall(text):
        stem = _ROOT.joinpath(*module.split("."))
        inside = [stem / name for name in re.findall(r"\w+", names)] if stem.is_dir() else [stem]
        files = [one.with_suffix(".py") for one in inside]
        imported += filter(Path.is_file, files)
    return hashlib.sha256(text.encode()).hexdigest(), imported


def read(path: Path) -> bytes | None:
    """What `write` put there, or None if that is missing or damaged."""
    with suppress(OSError):
        stored = path.read_bytes()
        if stored[:32] == _checksum(path, stored[32:]):
            return stored[32:]
    return None


def write(path: Path, content: bytes) -> None:
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic(path) as file:
            file.write(_checksum(path, content) + content)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


class KernelCache(NullCache):
    """Takes the place of one kernel's cache inside numba."""

    def __init__(self, name: str, digest: str) -> None:
        self._name, self._digest = name, digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):  # whatever went wrong, compiling again mends it
            if code := read(self._path(signature, context)):
                return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:  # those are addresses in this process
            code = serialize.dumps(compiled._reduce())
            write(self._path(signature, compiled.target_context), code)

    def _path(self, signature: Any, context: Any) -> Path:
        key = self._digest, [str(kind) for kind in signature], context.codegen().magic_tuple()
        digest = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
        return cache_folder() / f"{self._name}-{digest}.kernel"
