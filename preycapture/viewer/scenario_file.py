"""Saving what the window plays as a scenario that `run` repeats."""

import re
import shutil
from pathlib import Path
from typing import Any

import tomli_w

from preycapture.core.files import new_folder, write_text
from preycapture.model.loop.setup import Setup

_TRIALS = 100


def save_scenario(agents: list[str], setups: list[Setup], seed: int, trial: int) -> Path:
    """Write a new folder in the working one. Every setting is spelt out, so that neither a preset
    nor a default can change the result later."""
    names = [re.sub(r"[/\\:]", "-", name) for name in agents]
    if len({name.casefold() for name in names}) < len(names):  # some file systems ignore case
        names = [f"{name}-{panel}" for panel, name in enumerate(names, 1)]
    paths = [f"agents/{name}.toml" for name in names]
    files: dict[str, dict[str, Any]] = {
        path: setup.agent.model_dump(exclude={"description", "family"}, exclude_none=True)
        for path, setup in zip(paths, setups, strict=True)
    }
    files["arena.toml"] = setups[0].arena.model_dump(exclude={"description"}, exclude_none=True)
    files["saved.toml"] = {
        "description": f"Saved from the window, which showed trial {trial}",
        "arena": "arena.toml",
        "agents": paths,
        "trials": max(_TRIALS, trial + 1),
        "seed": seed,
    } | setups[0].trial.model_dump()
    folder = new_folder(Path("scenario"))
    try:
        (folder / "agents").mkdir()
        for path, table in files.items():
            write_text(folder / path, tomli_w.dumps(table))
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder / "saved.toml"
