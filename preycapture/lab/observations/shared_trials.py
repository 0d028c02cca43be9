"""Rows that share a trial: a touch that bounced, or sessions that count their trials alike."""

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import shown
from preycapture.lab.observations.columns import PLACE, Table
from preycapture.lab.observations.paths import BEFORE_S, TELL_APART
from preycapture.lab.observations.rig import Surface

LATER = "that came after the first touch of their trial"
# A touch ends a trial on a screen, but one clip of a floor may hold several strikes.
_SAME_STRIKE_S = {"screen": BEFORE_S, "floor": 0.3}


def count_strikes(struck: Table) -> int:
    """How many rows have an impact that is not the bounce of another."""
    is_later = _gaps_s(struck.rows, struck.labels) < _SAME_STRIKE_S["floor"]
    return int(struck.rows["impact_s"].count() - is_later.sum())


def later_touches(struck: Table, surface: Surface) -> np.ndarray:
    """Which rows follow another touch of their trial. Refuses trials that only share a number."""
    keys, same_s = [*struck.labels, "file"], _SAME_STRIKE_S[surface]
    rows = struck.rows.reset_index(drop=True).dropna(subset=["impact_s", "strike_x_mm"])

    # A bounce is logged after its touch. The same trial of another session is as often earlier.
    distinct = rows.drop_duplicates([*keys, "impact_s", *PLACE])
    step_s = distinct.groupby(keys)["impact_s"].diff().dropna()
    trial = distinct.groupby(keys).ngroup()
    is_apart = (trial != trial.shift())[step_s.index]
    clashes = is_apart & (step_s <= 0) & (step_s > -same_s)
    if clashes.sum() >= max(3, len(step_s) / 5):
        at = step_s.index[is_apart][0]
        raise InputError(
            f"{struck.name}: trial {shown(rows['trial'][at])} comes again in data row "
            f"{struck.rows.index[at] + 1}, and so do others. Tell them apart {TELL_APART}."
        )
    return _gaps_s(rows, keys).reindex(range(len(struck.rows))).to_numpy() < same_s


def _gaps_s(rows: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The time since the last touch of the same trial."""
    return rows.sort_values("impact_s", kind="stable").groupby(keys)["impact_s"].diff()
