"""Finding and reading settings files: by path, in the working folder, or bundled."""

import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.encodings import decode_text
from preycapture.core.errors import InputError, suggest
from preycapture.core.files import write_text
from preycapture.core.plug_in import with_code

KINDS = ("scenario", "agent", "arena")
USE = {
    "scenario": "Give it first, as in: run SCENARIO.",
    "agent": "Give it with --agent.",
    "arena": "Give it with --set arena=NAME.",
}
MAX_BYTES = 1_000_000

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the presets inside the package; a checkout has them beside it.
BUNDLED = _PACKAGE / "presets" if (_PACKAGE / "presets").is_dir() else _PACKAGE.parent


def bundled(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in BUNDLED.glob(f"{kind}s/*.toml")}


def available(kind: str) -> dict[str, Path]:
    """The bundled presets, and those in the working folder's `agents/` and so on, which win."""
    found = bundled(kind) | {path.stem: path for path in Path(f"{kind}s").glob("*.toml")}
    loose = {name: Path(f"{name}.toml") for name in found if Path(f"{name}.toml").is_file()}
    return dict(sorted((found | loose).items()))


def find(kind: str, name: str | Path, beside: Path | None = None) -> Path:
    """The file for a preset's name or a path. Paths in a scenario start from `beside` it."""
    folders = [Path()] if beside is None else [beside, Path()]
    is_path = Path(name).suffix.lower() == ".toml" or len(Path(name).parts) > 1
    for folder in folders:
        path = folder / (name if is_path else f"{name}.toml")
        if path.is_file():
            return path
    if is_path:
        raise InputError(f"{name}: there is no such {kind} file. Check the path.")
    known = available(kind)
    if str(name) not in known:
        raise InputError(f"there is no {kind} {str(name)!r}. {_mend(kind, str(name), known)}")
    return known[str(name)]


def _mend(kind: str, name: str, known: dict[str, Path]) -> str:
    if kind == "agent" and "," in name:
        return "Repeat --agent for each one."
    if name.lower().endswith(".py"):
        return f'Name its class in a settings file, as in kind = "{name}:MyClass".'
    for other in KINDS:
        if name in available(other):
            return f"That is one of the {other}s. {USE[other]}"
    return suggest(name, known)


def read(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: over the 1 MB limit for a settings file. Is it the right file?")
    text = decode_text(path).replace("\N{NO-BREAK SPACE}", " ")  # as pasted from a web page
    if not text.strip():  # it would pass as all defaults
        raise InputError(f"{path}: it is empty. Start from a preset, with `preycapture copy`.")
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        mend = " Write paths with / or in 'single quotes'." if "\\" in text else ""
        raise InputError(f"{path}: not valid TOML: {error}.{mend}") from None


def read_with_code(path: Path) -> dict[str, Any]:
    """An agent or arena file, with the code of its plug-ins, which is found beside it."""
    tables = read(path)
    try:
        return {name: with_code(table, path.parent) for name, table in tables.items()}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def copy(name: str, target: Path | None = None) -> list[Path]:
    """Copy a bundled preset, and any code that it names, for editing. Nothing is overwritten."""
    known = {stem: path for kind in KINDS for stem, path in bundled(kind).items()}
    if name not in known:
        raise InputError(f"there is no preset {name!r}. {suggest(name, known)}")
    source = known[name]
    target = target or Path(source.parent.name, source.name)
    if target.is_dir():
        target /= source.name
    elif target.suffix.lower() != ".toml":
        target = target.with_name(f"{target.name}.toml")
    if target.exists():
        raise InputError(f"{target}: it exists already. Give the copy another name.")
    copies = {target: source.read_text(encoding="utf-8")}
    for table in read_with_code(source).values():
        if isinstance(table, dict) and "code" in table:
            copies[target.parent / table["kind"].rpartition(":")[0]] = table["code"]
    copies = {path: text for path, text in copies.items() if not path.exists()}
    target.parent.mkdir(parents=True, exist_ok=True)
    for path, text in copies.items():
        write_text(path, text)
    return list(copies)


def catalogue() -> pd.DataFrame:
    """Every preset's kind, name and description."""

    def describe(path: Path) -> str:
        try:
            return str(read(path).get("description", ""))
        except InputError as error:
            return f"(broken) {error}"

    rows = [
        (kind, name, describe(path)) for kind in KINDS for name, path in available(kind).items()
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "description"])
