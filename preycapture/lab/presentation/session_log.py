"""One animal's folder, to which each trial is added as it ends."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.files import locked, write_text
from preycapture.core.tables.table_reader import read_table
from preycapture.core.tables.writing import rounded_csv
from preycapture.core.words import shown
from preycapture.lab.observations.columns import ELLIPSE, EYE, LABELS, LOOKS, PATHS, PLACE, STRIKES
from preycapture.lab.observations.session_record import LOOK, RECORD, read_record

SCHEDULED = (*EYE, "eye_height_mm", *LOOKS, "size_deg", "speed_deg_s")
PLACES = ("x_mm", "y_mm", "size_mm", *ELLIPSE)
MEASURED = ("impact_s", *PLACE, "error_deg")
_COLUMNS = {
    PATHS: [*LABELS, "frame", "time_s", *PLACES],
    STRIKES: [*LABELS, *MEASURED, *SCHEDULED, "frames", "late_frames", "began"],
}


class SessionLog:
    """`fixed` has the schedule's digest, the animal and whether it is shown in a window. These must
    stay as they were when the folder was begun."""

    def __init__(self, folder: Path, fixed: Mapping[str, Any]) -> None:
        self.folder, self.animal = folder, fixed["animal"]
        self._record: dict[str, Any] = {**fixed, "sittings": []}
        self._attempts: Counter[int] = Counter()
        if (folder / RECORD).exists():
            self._go_on(fixed)
        for path in (folder / STRIKES, folder / PATHS):
            if not self._record["sittings"] and path.exists():
                raise InputError(f"{path}: `present` did not write it. Choose another --out.")

    @property
    def last_look(self) -> dict[str, Any]:
        """The gamma and the photodiode's patch of the last sitting, if there was one."""
        last = self._record["sittings"][-1] if self._record["sittings"] else {}
        return {key: last[key] for key in LOOK if key in last}

    def check_shown(self, planned: pd.DataFrame) -> None:
        """Refuse a schedule whose trials have these paths, but are not those that were shown."""
        logged = self._read(STRIKES, ["trial", *SCHEDULED])
        meant = planned.set_index("trial").reindex(logged["trial"])
        for key in SCHEDULED:
            if not np.allclose(logged[key].astype(float), meant[key], atol=1e-4):
                raise InputError(
                    f"{self.folder}: it holds another schedule, which differs in {key}. Choose "
                    "another --out."
                )

    def _go_on(self, fixed: Mapping[str, Any]) -> None:
        before = read_record(self.folder, "Choose another --out.")
        self._record["sittings"] = before["sittings"]
        if before.get("schedule") != fixed["schedule"]:
            raise InputError(f"{self.folder}: it holds another schedule. Choose another --out.")
        if before.get("animal") != self.animal:
            raise self._begun(f"with --animal {shown(str(before.get('animal')))}")
        if before.get("windowed") != fixed["windowed"]:
            raise self._begun("without --windowed" if fixed["windowed"] else "with --windowed")
        for name, columns in _COLUMNS.items():
            _mend(self.folder / name, columns)
        # A crash may have left the path of an attempt that has no row among the strikes.
        paths = self._read(PATHS, ["trial", "attempt"])
        self._attempts.update(paths.groupby("trial")["attempt"].max().to_dict())

    def _begun(self, how: str) -> InputError:
        return InputError(f"{self.folder}: it was begun {how}. Do the same, or change --out.")

    def strikes(self) -> pd.DataFrame:
        return self._read(STRIKES, ["session", "trial", "attempt", *MEASURED])

    def _read(self, name: str, numbers: list[str]) -> pd.DataFrame:
        path = self.folder / name
        if not path.exists() or not path.stat().st_size:
            return pd.DataFrame(columns=_COLUMNS[name])
        table = read_table(path, required=numbers, numbers=numbers, text=["animal"])
        counts = table.columns.intersection(LABELS[1:])
        if table[counts].isna().any(axis=None):
            raise InputError(f"{path}: a row lacks its session, trial or attempt. Delete that row.")
        return table.astype(dict.fromkeys(counts, int))

    def note_sitting(self, sitting: Mapping[str, Any]) -> None:
        self._record["sittings"].append(sitting)
        write_text(self.folder / RECORD, json.dumps(self._record, indent=2) + "\n")

    def add(self, strike: Mapping[str, Any], path: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """Both tables get the trial, or neither does. Returns its row of the strikes."""
        self._attempts[strike["trial"]] += 1
        row = {"animal": self.animal, "attempt": self._attempts[strike["trial"]], **strike}
        tables = {
            PATHS: pd.DataFrame(path).assign(**{key: row[key] for key in LABELS}),
            STRIKES: pd.DataFrame([row]),
        }
        sizes = {}
        try:
            for name, table in tables.items():
                with (self.folder / name).open("ab", buffering=0) as file:
                    sizes[name] = file.tell()
                    text = "".join(rounded_csv(table.reindex(columns=_COLUMNS[name])))
                    data = (text.partition("\n")[2] if sizes[name] else text).encode("utf-8")
                    while data:
                        data = data[file.write(data) :]
                    os.fsync(file.fileno())
        except BaseException as error:
            for name, size in sizes.items():
                with suppress(OSError):
                    os.truncate(self.folder / name, size)
            if not isinstance(error, OSError):
                raise
            raise InputError(
                f"{self.folder}: {error.strerror}, so trial {row['trial']} was not saved. The "
                "earlier ones are safe. Mend that, and repeat the command to go on."
            ) from None
        return {key: row.get(key, np.nan) for key in _COLUMNS[STRIKES]}


@contextmanager
def open_log(folder: Path, fixed: Mapping[str, Any]) -> Iterator[SessionLog]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file, and a folder is needed. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder / ".lock", f"{folder}: another session is being recorded here."):
        yield SessionLog(folder, fixed)


def _mend(path: Path, columns: list[str]) -> None:
    """Cut off the half row that a power cut can leave."""
    data = path.read_bytes() if path.exists() else b""
    header, ends, _ = data.removeprefix(b"\xef\xbb\xbf").partition(b"\n")
    if header.strip() != ",".join(columns).encode() and ends:
        raise InputError(
            f"{path}: its columns have been changed, so no trial can be added. Go on in another "
            "folder, with --out and --session."
        )
    whole = data.partition(b"\0")[0].rfind(b"\n") + 1
    rest = data[whole:]
    if b"\0" not in rest and rest.count(b",") >= len(columns) - 1:  # an editor took its line end
        with path.open("ab") as file:
            file.write(b"\n")
    elif rest:
        os.truncate(path, whole)
