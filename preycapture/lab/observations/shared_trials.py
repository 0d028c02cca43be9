"""Rows that share a trial: a touch that bounced, or sessions that count their trials alike."""

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.words import shown
from preycapture.lab.observations.columns import LABELS, Table, look_alike
from preycapture.lab.observations.paths import BEFORE_S, Paths
from preycapture.lab.observations.rig import Surface

LATER = "that came after the first touch of their trial"
# A touch ends a trial on a screen, but one clip of a floor may hold several strikes.
_SAME_STRIKE_S = {"screen": BEFORE_S, "floor": 0.3}


def count_strikes(struck: Table) -> int:
    """How many rows have an impact that is not the bounce of another."""
    rows = struck.rows.dropna(subset="impact_s").sort_values("impact_s")
    gap_s = rows.groupby(struck.labels)["impact_s"].diff()
    return int((~(gap_s < _SAME_STRIKE_S["floor"])).sum())


def later_touches(struck: Table, surface: Surface) -> np.ndarray:
    """Which rows follow another touch of their trial. Refuses trials that only share a number."""
    rows = struck.rows.reset_index(drop=True).dropna(subset=["impact_s", "strike_x_mm"])
    keys = [*struck.labels, "file"]
    gap_s = rows.sort_values("impact_s", kind="stable").groupby(keys)["impact_s"].diff()
    is_later = (gap_s < _SAME_STRIKE_S[surface]).reindex(rows.index)

    # A bounce is logged after its touch. The same trial of another session is as often earlier.
    repeats = rows[~rows.duplicated([*keys, "impact_s", "strike_x_mm", "strike_y_mm"])]
    step_s = repeats.groupby(keys)["impact_s"].diff().dropna()
    trial = repeats.groupby(keys).ngroup()
    is_apart = (trial != trial.shift())[step_s.index]
    clashes = is_apart & (step_s <= 0) & (step_s > -_SAME_STRIKE_S[surface])
    if clashes.sum() >= max(3, len(step_s) / 5):
        at = step_s.index[is_apart][0]
        raise InputError(
            f"{struck.name}: trial {shown(rows['trial'][at])} comes again in data row "
            f"{struck.rows.index[at] + 1}, and so do others. {_mend(struck)}"
        )
    return is_later.reindex(pd.RangeIndex(len(struck.rows)), fill_value=False).to_numpy(bool)


def check_paths(struck: Table, walked: Table, paths: Paths) -> None:
    """Refuse paths of which many are several showings under one name."""
    if len(paths.clashes) < max(2, len(paths.names()) / 4):
        return
    trial = min(paths.clashes)[paths.labels.index("trial")]
    cause = f"{len(paths.clashes):,} trials, such as {shown(trial)}, have more than one path"
    for has, lacks in ((walked, struck), (struck, walked)):
        for key in LABELS:
            if key in has.rows and key not in lacks.rows and has.rows[key].nunique() > 1:
                raise InputError(
                    f"{walked.name}: {cause}. Give {lacks.name} the column '{key}' too."
                )
    raise InputError(f"{walked.name}: {cause}. {_mend(walked)}")


def _mend(table: Table) -> str:
    for key in ("session", "animal"):
        column = look_alike(key, table.unused)
        if column and key not in table.rows:
            return f"If '{column}' tells them apart, call it '{key}'."
    return "Tell them apart with a column 'session' or 'animal'."
