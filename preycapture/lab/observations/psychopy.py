"""The mouse in PsychoPy's logs, which have a list of a trial's samples in each cell."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

BUTTONS = ("mouse.leftbutton", "mouse.midbutton", "mouse.rightbutton")

_LIST = re.compile(r"\[(.*)\]")


def items(cell: object) -> object:
    """A cell such as '[1.5, 2]' as a list, and any other as it is."""
    inside = _LIST.fullmatch(cell.strip()) if isinstance(cell, str) else None
    if inside:
        # numpy 2 prints its numbers as np.float64(1.5).
        return re.findall(r"[^\s,]+", re.sub(r"np\.\w+\(|\)", "", inside[1]))
    return list(cell) if isinstance(cell, list | tuple | np.ndarray) else cell


def presses(rows: pd.DataFrame, labels: Sequence[str], measures: Sequence[str]) -> pd.DataFrame:
    """The samples with a button down, since the others show only where the cursor rests. A trial
    that has none keeps one row, without its `measures`."""
    buttons = rows.columns.intersection(BUTTONS)
    is_up = (rows[buttons].max(axis=1) == 0).to_numpy()
    trial = rows.groupby(list(labels)).ngroup().to_numpy()
    is_unstruck = ~np.isin(trial, trial[~is_up]) & ~pd.Series(trial).duplicated().to_numpy()
    rows = rows.drop(columns=buttons)
    rows.loc[is_up, rows.columns.intersection(measures)] = np.nan
    return rows[~is_up | is_unstruck].copy()
