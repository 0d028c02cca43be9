"""Keeping the code in someone else's run folder from being run.

run.json holds the text of each plug-in file. It can also name any installed class, with arguments,
and that is as good as code. So a run's settings are played only if their plug-ins are the user's
own. Every way from a run folder to a simulation leads through `refuse_foreign_code`.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from preycapture.core.errors import InputError
from preycapture.core.kernels import cache
from preycapture.core.plug_in import READ_FROM, PlugIn, file_of, read_code
from preycapture.core.words import some
from preycapture.runs import presets
from preycapture.runs.experiment import Experiment


def refuse_foreign_code(folder: Path, stored: Experiment, played: Experiment) -> None:
    """Refuse the plug-ins that `played` keeps of the settings `stored` in this folder, unless they
    are the user's own."""
    kept = set(_plug_ins(stored.model_dump())) & set(_plug_ins(played.model_dump()))
    foreign = sorted({ascii(kind) for kind, code in kept if not _is_own(kind, code, folder)})
    if foreign:
        raise InputError(
            f"{folder}: playing this run would run the plug-in {some(foreign)}, which is not here "
            "as your own, unchanged. Read it in run.json. If you trust it, give --trust-code "
            "(trust_code=True) to run, watch, trace or strikes."
        )


def remember(plug_ins: Iterable[PlugIn]) -> None:
    """Note that the user runs these, and where their files are. The note is kept in the user's
    cache, since whatever a run folder says of itself may be forged."""
    for kind, code in {(plug_in.kind, plug_in.code) for plug_in in plug_ins}:
        if file_of(kind) is None:
            cache.write(_note(kind), b"installed")
        elif code in READ_FROM:
            cache.write(_note(code), os.fsencode(READ_FROM[code]))


def _note(text: str) -> Path:
    digest = hashlib.sha256(ascii(text).encode()).hexdigest()[:32]
    return cache.cache_folder() / "plug-ins" / digest


def _plug_ins(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """The kind and the code of each plug-in in these settings. Sweeps, draws and families can
    hold either by itself, under a dotted key."""
    if isinstance(value, list):
        for item in value:
            yield from _plug_ins(item, key)
    elif isinstance(value, dict):
        table = dict(value)
        if isinstance(table.get("kind"), str) and ":" in table["kind"]:
            yield table.pop("kind"), str(table.pop("code", ""))
        for name, item in table.items():
            yield from _plug_ins(item, name)
    elif isinstance(value, str):
        name = key.rpartition(".")[2]
        if name == "kind" and ":" in value:
            yield value, ""
        elif name == "code":
            yield key, value


def _is_own(kind: str, code: str, folder: Path) -> bool:
    """Whether the user has run this installed class before, or has a file with this very code."""
    file = file_of(kind)
    if file is None:
        return ":" in kind and cache.read(_note(kind)) is not None
    code = code or _code_in(file)  # a swept kind is read from its file
    usual = [place / file for place in (Path(), Path("agents"), Path("arenas"))]
    files = [path for path in usual if not _came_with(path, folder)]
    files.append(presets.BUNDLED / "agents" / file.name)
    noted = cache.read(_note(code))
    if noted is not None:
        files.append(Path(os.fsdecode(noted)))
    return bool(code) and any(_code_in(path) == code for path in files)


def _came_with(path: Path, folder: Path) -> bool:
    """Whether the file is in the run's folder, or shares a folder with it that the user is not
    working in. A stranger's archive can hold a file as well as a run."""
    path, folder = path.resolve(), folder.resolve()
    shared = next((parent for parent in path.parents if folder.is_relative_to(parent)), folder)
    return shared == folder or not Path.cwd().resolve().is_relative_to(shared)


def _code_in(path: Path) -> str:
    with suppress(InputError, OSError):
        return read_code(path)
    return ""
