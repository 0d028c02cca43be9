"""A Strikes and a Paths table that the product made, and how they are saved."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.outputs import Output
from preycapture.core.tables.writing import write_rounded
from preycapture.core.words import counted
from preycapture.lab.observations.columns import PATHS, STRIKES
from preycapture.lab.observations.measured import Measured, measure
from preycapture.lab.observations.paths import Columns
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result


@dataclass(frozen=True, repr=False)
class StrikeTables(Result):
    """The two tables that `identify` takes with `paths`."""

    strikes: pd.DataFrame
    """A row per strike, and one without an impact for each trial that had none."""
    paths: pd.DataFrame
    """The prey's place through each trial."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    # The paths are checked only as they are written, since a schedule's folder has the same.
    _output = Output("strikes", (STRIKES,))

    @property
    def angles(self) -> pd.DataFrame:
        """Each usable strike's size, speed and errors at the eye."""
        return self._measured.angles.copy()

    def save(self, folder: str | Path) -> Path:
        """Write strikes.csv, paths.csv and any report into `folder`, and return it."""
        super().save(folder)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<StrikeTables: {self._summary}>"

    @property
    def _title(self) -> str:
        return "Strikes and paths"

    @property
    def _summary(self) -> str:
        struck = int(self.strikes["impact_s"].count())
        absent = len(self.strikes) - struck
        return f"{counted(struck, 'strike')}, and {counted(absent, 'trial')} without one"

    @cached_property
    def _measured(self) -> Measured:
        return measure(self.strikes, self.paths)

    @property
    def _chapters(self) -> list[page.Chapter]:
        first = page.Section("The first rows", self.notes, tables=[self.strikes.head().round(3)])
        return [page.Chapter("Strikes", f"{self._summary}.", [first], self.warnings)]

    def _write(self, folder: Path) -> None:
        super()._write(folder)
        write_rounded(folder / STRIKES, self.strikes)
        write_rounded(folder / PATHS, self.paths)


def paths_table(trials: pd.Series, paths: Sequence[Columns], keys: Iterable[str]) -> pd.DataFrame:
    """One table of each trial's columns. A trial without a path has none."""
    trial = trials.repeat([len(own.get("time_s", ())) for own in paths]).array
    found = [own for own in paths if own]
    columns = {key: np.concatenate([np.empty(0), *(own[key] for own in found)]) for key in keys}
    return pd.DataFrame({"trial": trial} | columns, copy=False)
