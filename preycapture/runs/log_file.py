"""Reading a run's log, which a spreadsheet may have saved again, into the values that were run."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.cell_values import from_text, to_number
from preycapture.core.tables.table_reader import read_table
from preycapture.core.words import shown
from preycapture.model.loop.scorer import MEASURES, OUTCOMES
from preycapture.runs.experiment import DRAW, Experiment
from preycapture.runs.keys import is_agent_key

# By column, in the log's order: the format that added it, and what stands for it in older logs.
_ADDED = {
    "along_body": (3, math.nan),
    "firing_hz": (4, math.nan),
    "aim_azimuth_deg": (4, math.nan),
    "aim_elevation_deg": (4, math.nan),
    "range_error_mm": (4, math.nan),
    "throw_mm": (4, math.nan),
    "mispaired": (4, math.nan),
    "target": (4, math.nan),
    "startles": (3, 0),
}


def lacking(format_version: int) -> dict[str, float]:
    """The columns that a log of this format lacks, and what is read in their place."""
    return {name: fill for name, (since, fill) in _ADDED.items() if format_version < since}


def read_log(path: Path, experiment: Experiment, format_version: int) -> pd.DataFrame:
    counts = ["trial", "strike", "startles"]
    if experiment.draws:
        counts.append(DRAW)
    numbers = [*counts, *MEASURES, "target"]
    text = ["agent", "outcome", "fly", *experiment.sweep]
    absent = lacking(format_version)
    if "target" not in absent:
        counts.append("target")
    required = [name for name in (*text, *numbers) if name not in absent]
    log = read_table(path, required=required, numbers=numbers, text=text)
    for name in (name for name in absent if name not in log):
        later = [*MEASURES, "target", "startles", "fly"]
        following = next(own for own in later[later.index(name) :] if own in log)
        log.insert(log.columns.get_loc(following), name, absent[name])

    def refuse(name: str, bad: pd.Series, wanted: str) -> None:
        if bad.any():
            row = int(bad.to_numpy().argmax())
            cell = log[name].iloc[row]
            found = "empty" if pd.isna(cell) else f"'{shown(str(cell))}'"
            raise InputError(f"{path}: {name} in row {row + 1} is {found}, not {wanted}. Mend it.")

    def restore(name: str, values: list[Any], wanted: str, may_be_empty: bool = False) -> None:
        codes, cells = pd.factorize(log[name], use_na_sentinel=False)
        meaning = _meaning(values)
        meant = pd.Series([math.nan if pd.isna(cell) else meaning(cell) for cell in cells])
        column = meant.take(codes).set_axis(log.index)
        refuse(name, column.isna() & (log[name].notna() | (not may_be_empty)), wanted)
        log[name] = column

    refuse("outcome", ~log["outcome"].isin(OUTCOMES), "an outcome")
    restore("agent", list(experiment.agents), "an agent of this run")
    for key, values in experiment.sweep.items():
        restore(key, values, "a value that this run swept", is_agent_key(key))
    for name in counts:
        refuse(name, ~((log[name] % 1 == 0) & log[name].between(0, 2**53)), "a whole number")
        log[name] = log[name].astype("int64")
    if experiment.draws:
        refuse(DRAW, log[DRAW] >= experiment.draws, "a draw of this run")
    return log


def _meaning(values: list[Any]) -> Callable[[str], Any]:
    """From a cell to the value that it stands for, or NaN. A spreadsheet writes `true` as TRUE,
    and `0.10` as 0.1 or 0,1, so such a cell counts if it can mean only one of the values."""
    exact = {from_text(str(value)): value for value in values}
    loose: dict[str, list[Any]] = {}
    for text, value in exact.items():
        loose.setdefault(_loosely(text), []).append(value)

    def meaning(cell: str) -> Any:
        fits = [exact[cell]] if cell in exact else loose.get(_loosely(cell), [])
        return fits[0] if len(fits) == 1 else math.nan

    return meaning


def _loosely(text: str) -> str:
    try:
        number = to_number(text, "," if "," in text else ".")
    except ValueError:
        return text.lower()
    return text.lower() if math.isnan(number) else f"{number:.9g}"
