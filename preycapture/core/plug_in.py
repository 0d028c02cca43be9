"""Settings that name a user's class, and calling that class with care."""

import hashlib
import importlib
import inspect
import sys
import traceback
import types
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ConfigDict, model_validator

from preycapture.core.encodings import decode_text
from preycapture.core.errors import InputError, suggest
from preycapture.core.settings import Settings, plain

_MAX_BYTES = 1_000_000
_FINGERPRINTS: dict[type, str] = {}
READ_FROM: dict[str, Path] = {}  # by its code, the file of each plug-in that this process has read


def file_of(kind: str) -> Path | None:
    """The Python file that a kind names, or None if it names an installed module or nothing."""
    source = kind.rpartition(":")[0]
    return Path(source) if source.lower().endswith(".py") else None


def read_code(path: Path) -> str:
    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise InputError(f"kind: there is no Python file {path} under 1 MB. Check the path.")
    return decode_text(path)


def with_code(table: Any, folder: Path) -> Any:
    """`table`, plus the text of the Python file that its `kind` names, as `code`.

    The text travels with the settings, so workers need no shared disk, a run's record is whole,
    and a resumed run cannot mix two versions. Nothing is run here.
    """
    if not isinstance(table, dict) or table.get("code"):
        return table
    file = file_of(str(table.get("kind", "")))
    if file is None:
        return table
    code = read_code(folder / file)
    READ_FROM[code] = (folder / file).resolve()
    return table | {"code": code}


class PlugIn(Settings):
    """`kind` is 'file.py:Class' or 'module:Class'. The other keys are passed to the class."""

    model_config = ConfigDict(extra="allow")

    kind: str
    code: str = ""

    @model_validator(mode="before")
    @classmethod
    def _read_code(cls, table: Any) -> Any:
        for key, value in table.items():
            if not _is_plain(plain(value)):
                raise ValueError(f"{key} must be text, a finite number, true, false or a list")
        return with_code(table, Path())

    def create(self, *args: Any) -> "Guest":
        return Guest(self, args)

    @property
    def fingerprint(self) -> str:
        """A digest of an installed module's code. A file's code is in the settings already."""
        if file_of(self.kind):
            return ""
        cls, source = _class_of(self), self.kind.rpartition(":")[0]
        if cls not in _FINGERPRINTS:  # once for each class, since the loaded code is what runs
            _FINGERPRINTS[cls] = hashlib.sha256(_code_of(cls, source)).hexdigest()[:16]
        return _FINGERPRINTS[cls]

    def takes(self, key: str) -> bool:
        """Whether the class accepts this key. Finding out may run its file."""
        if key in type(self).model_fields or key in (self.model_extra or {}):
            return True
        try:
            inspect.signature(_class_of(self)).bind_partial(**{key: None})
        except TypeError:
            return False
        return True


def _is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return isinstance(value, str | int) or (isinstance(value, float) and bool(np.isfinite(value)))


class Guest:
    """An instance of a user's class. Whatever goes wrong in it is reported by its name."""

    def __init__(self, settings: PlugIn, args: tuple[Any, ...]) -> None:
        self.name = settings.kind
        options = settings.model_extra or {}
        self.instance = _guard(self.name, "creating it", _class_of(settings), *args, **options)

    def call(self, method: str, *args: Any) -> Any:
        if not hasattr(self.instance, method):
            raise InputError(f"{self.name}: it needs a method {method}().")
        return _guard(self.name, f"{method}()", getattr(self.instance, method), *args)

    def reset(self, rows: np.ndarray) -> None:
        if hasattr(self.instance, "reset"):
            self.call("reset", rows.copy())

    def unpack(self, result: Any, names: tuple[str, ...]) -> tuple[Any, ...]:
        if not isinstance(result, tuple | list) or len(result) != len(names):
            raise InputError(f"{self.name}: step() must return ({', '.join(names)}).")
        return tuple(result)

    def checked(
        self,
        name: str,
        result: Any,
        shape: tuple[int, ...],
        live: np.ndarray | None = None,
        least: float = -np.inf,
    ) -> np.ndarray:
        """`result` as finite numbers of this shape. Rows that are not `live` become zero."""
        try:
            values = np.array(result, np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{self.name}: {name} must be an array of numbers.") from None
        if values.shape != shape:
            raise InputError(f"{self.name}: {name} has shape {values.shape}; it must be {shape}.")
        if live is not None:
            values[~live] = 0.0
        lowest, highest = values.min(), values.max()
        if not -1e30 < lowest <= highest < 1e30:
            raise InputError(
                f"{self.name}: {name} holds NaN or infinity. Return 0 where it is undefined."
            )
        if lowest < least:
            raise InputError(f"{self.name}: {name} holds {lowest:g}; it must be {least:g} or more.")
        return values


def _guard(kind: str, doing: str, function: Any, /, *args: Any, **options: Any) -> Any:
    try:
        return function(*args, **options)
    except Exception as error:
        source = kind.rpartition(":")[0]
        own = (source, getattr(sys.modules.get(source), "__file__", None))
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename in own]
        where = f" at line {lines[-1]}" if lines else ""
        cause = f"{type(error).__name__}{where}: {error}"
        raise InputError(f"{kind}: {doing} raised {cause}") from error


def _class_of(settings: PlugIn) -> type:
    source, _, class_name = settings.kind.rpartition(":")
    module = _guard(settings.kind, "loading it", _load, source, settings.code)
    cls = getattr(module, class_name, None)
    if not isinstance(cls, type):
        classes = [name for name, value in vars(module).items() if isinstance(value, type)]
        mend = suggest(class_name, classes) if classes else "Define it there."
        if source == "__main__":
            mend = (
                "Worker processes cannot see the classes of a script or a notebook. Move it to a "
                f"file and give kind = 'file.py:{class_name}', or use one worker."
            )
        raise InputError(f"{settings.kind}: {source} has no class {class_name!r}. {mend}")
    return cls


def _code_of(cls: type, source: str) -> bytes:
    """All of the packages that name and define the class, which may call on any part of them."""
    if source == "__main__":  # the rest of a script changes, if only to add resume=True
        with suppress(OSError, TypeError):
            return inspect.getsource(cls).encode()
        return b""
    files: list[Path] = []
    for name in sorted({source.partition(".")[0], cls.__module__.partition(".")[0]}):
        module = sys.modules.get(name)
        folders = [Path(folder) for folder in getattr(module, "__path__", [])]
        files += sorted(file for folder in folders for file in folder.rglob("*.py"))
        own_file = getattr(module, "__file__", None)
        if own_file and not folders:
            files.append(Path(own_file))
    return b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files if file.is_file())


def _load(source: str, code: str) -> types.ModuleType:
    if not source.lower().endswith(".py"):
        return importlib.import_module(source)
    name = f"_preycapture_plug_in_{hashlib.sha256((source + code).encode()).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        try:
            exec(compile(code, source, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
