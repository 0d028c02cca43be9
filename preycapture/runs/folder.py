"""The format of a run folder.

run.json      the manifest: versions, every resolved setting, progress
strikes.csv   the log; it appears, whole, when the run is complete
walks.npz     the real flies, if any, so that the folder can be replayed anywhere
parts/        the finished pieces of an incomplete run
"""

import html
import json
import os
import platform
import zipfile
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.files import write_text
from preycapture.core.settings import Settings, validate
from preycapture.model.world.real_flies import RealFlies
from preycapture.runs import parts, summary, variants
from preycapture.runs.experiment import DRAW, Experiment
from preycapture.runs.log_file import read_log
from preycapture.runs.migrations import migrate

FORMAT_VERSION = 4
MANIFEST, STRIKES, WALKS = "run.json", "strikes.csv", "walks.npz"


class Manifest(Settings):
    format_version: int
    versions: dict[str, str]
    seed: int
    complete: bool
    trials_done: int
    simulated_s: float
    wall_s: float
    settings: Experiment


@dataclass(frozen=True, repr=False)
class Run:
    """A run, as read from its folder."""

    folder: Path
    """Where it is."""
    strikes: pd.DataFrame
    """The log: a row per strike, and one for each trial without a strike."""
    manifest: Manifest

    @property
    def record(self) -> dict[str, Any]:
        """The content of run.json: versions, settings, and whether the run is complete."""
        return self.manifest.model_dump()

    @property
    def draws(self) -> pd.DataFrame:
        """A row per `agent` and `draw`, with a column for each setting that was drawn. It is
        empty for a run without draws."""
        rows = [
            {"agent": agent, DRAW: draw, **values}
            for agent, drawn in self.manifest.settings.drawn.items()
            for draw, values in enumerate(drawn)
        ]
        return pd.DataFrame(rows, columns=None if rows else ["agent", DRAW])

    def __repr__(self) -> str:
        state = "" if self.manifest.complete else ", incomplete"
        return f"<Run in {self.folder}: {self.manifest.trials_done:,} trials{state}>"

    def _repr_html_(self) -> str:
        settings = self.manifest.settings
        found, places = variants.in_log(self.strikes, settings.sweep)
        sums = summary.add_up(self.strikes, [variant.label for variant in found], places)
        state = "" if self.manifest.complete else f" of {settings.total_trials:,}"
        caption = (
            f"Run of {settings.scenario} in {self.folder}: {self.manifest.trials_done:,}{state} "
            f"trials, seed {settings.seed}. The whole log is in .strikes."
        )
        return f"<p>{html.escape(caption)}</p>{summary.as_text([sums]).to_html(max_rows=60)}"

    def __fspath__(self) -> str:
        """A run can stand wherever its folder can."""
        return str(self.folder)


@cache
def versions() -> dict[str, str]:
    libraries = ("preycapture", "numpy", "numba", "scipy", "pandas")
    return {name: metadata.version(name) for name in libraries} | {
        "python": platform.python_version()
    }


def write_manifest(folder: Path, manifest: Manifest) -> None:
    write_text(folder / MANIFEST, json.dumps(manifest.model_dump(), indent=2) + "\n")


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        inside = sorted(folder.glob(f"*/{MANIFEST}"))
        mend = f"Name a run in it, such as {inside[0].parent}." if inside else "Check the path."
        raise InputError(f"{folder}: not a run folder, as it has no {MANIFEST}. {mend}")
    try:
        table = json.loads(path.read_bytes())
        version = int(table["format_version"])
        migrate(table.get("settings"), version)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: damaged ({error}). Restore it, or repeat the run.") from None
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format_version {version} is too new. Upgrade preycapture.")
    return validate(Manifest.model_validate, table | {"format_version": version}, str(path))


def read_real_flies(folder: Path, experiment: Experiment) -> RealFlies | None:
    if experiment.tracks is None:
        return None
    try:
        with (folder / WALKS).open("rb") as file:
            real_flies = RealFlies.load(file)
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        real_flies = None
    if real_flies is None or real_flies.sha256 != experiment.tracks.sha256:
        raise InputError(f"{folder / WALKS}: missing or damaged. Restore it, or repeat the run.")
    return real_flies


def read_run(given: Run | str | Path) -> Run:
    """A complete run, or as much of an incomplete one as has finished. `given` is its folder, a
    file in it, or the run itself."""
    if isinstance(given, Run):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"give a run or its folder, not a {type(given).__name__}.")
    folder = Path(given).parent if Path(given).name in (MANIFEST, STRIKES) else Path(given)
    manifest = read_manifest(folder)
    if not manifest.complete:
        with parts.so_far(folder) as (path, done):
            strikes = read_log(path, manifest.settings, manifest.format_version)
        return Run(folder, strikes, manifest.model_copy(update={"trials_done": done}))
    strikes = read_log(folder / STRIKES, manifest.settings, manifest.format_version)
    found = int((strikes["strike"] <= 1).sum())
    if found != manifest.trials_done:
        raise InputError(
            f"{folder / STRIKES}: it has {found:,} of the run's {manifest.trials_done:,} trials. "
            f"Restore it, or repeat the run with: preycapture run {folder / MANIFEST}"
        )
    return Run(folder, strikes, manifest)


def run_at(given: Run | str | Path) -> Run | None:
    """For what takes a scenario or a run: the run that is meant, or None for a scenario."""
    if isinstance(given, Run):
        return given
    path = Path(given)
    # A folder that merely shares a preset's name is not meant.
    is_meant = path.is_dir() and ((path / MANIFEST).exists() or len(path.parts) != 1)
    return read_run(path) if is_meant or path.name in (MANIFEST, STRIKES) else None
