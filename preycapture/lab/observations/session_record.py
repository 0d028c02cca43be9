"""What `present` records of how it showed a session, and the doubts that follow from it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from preycapture.core.errors import InputError
from preycapture.core.tables.table_reader import read_table
from preycapture.core.words import some
from preycapture.lab.observations.columns import STRIKES

RECORD = "sessions.json"
LOOK = ("gamma", "photodiode_mm", "photodiode_corner")
MANY_LATE = 0.01  # of the frames

_COUNTS = ["frames", "late_frames"]


def read_record(folder: Path, mend: str) -> dict[str, Any]:
    """The record, whose `sittings` are the runs of `present`. `mend` is the advice on damage."""
    try:
        record = dict(json.loads((folder / RECORD).read_bytes()))
        # Version 0.3 kept one look for all sittings.
        look = {key: record.pop(key) for key in LOOK if key in record}
        return record | {"sittings": [look | sitting for sitting in record["sittings"]]}
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{folder / RECORD}: it is damaged. {mend}") from None


def display_doubts(folders: Sequence[Path]) -> tuple[list[str], list[str]]:
    """Notes and warnings on how these folders' sessions were shown."""
    records = {folder: read_record(folder, "Restore it, or delete it.") for folder in folders}

    def values(folder: Path, key: str) -> set[Any]:
        return {sitting.get(key) for sitting in records[folder]["sittings"]}

    unsynced = [str(folder) for folder in folders if False in values(folder, "synced")]
    changed = [str(folder) for folder in folders if len(values(folder, "gamma")) > 1]
    notes, warnings = [], []
    if any(record.get("windowed") for record in records.values()):
        notes.append("Sessions in a window are read as if they had filled the screen.")
    if unsynced:
        warnings.append(
            f"There was no vertical sync in {some(unsynced)}, so frames may have torn, and shown "
            "up to a refresh after their logged times. That adds to the animal's delay."
        )
    if changed:
        warnings.append(
            f"The gamma changed between sessions in {some(changed)}. Where it was not the "
            "display's, faint prey did not have its stated contrast."
        )

    late, frames, jerky = 0, 0, []
    for folder in folders:
        counts = read_table(folder / STRIKES, numbers=_COUNTS).reindex(columns=_COUNTS).sum()
        late, frames = late + counts["late_frames"], frames + counts["frames"]
        if counts["late_frames"] > MANY_LATE * counts["frames"]:
            jerky.append(f"{counts['late_frames'] / counts['frames']:.0%} in {folder}")
    if late:
        notes.append(f"{late:,.0f} of {frames:,.0f} frames came late, and are read as shown.")
    if jerky:
        warnings.append(f"The prey jerked, since many frames came late: {some(jerky)}.")
    return notes, warnings
