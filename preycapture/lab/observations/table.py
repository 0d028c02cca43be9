"""A table of measured strikes, checked and brought to degrees."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import DEG_PER_UNIT, MM_PER_UNIT
from preycapture.core.words import counted, shown
from preycapture.lab.observations import animals, checks, pairing, sessions
from preycapture.lab.observations.columns import (
    ALIASES,
    LOOKS,
    Source,
    Table,
    labels,
    open_table,
    out_of_range,
    to_numbers,
    unused_doubts,
)
from preycapture.runs.keys import is_agent_key

MAX_STRIKES = 1_000_000
MAX_ANIMALS = 1000
SLOWEST_DEG_S = 3.0  # slower prey is as good as at rest, and has no path to lead or lag on

_ANIMAL = ("animal", *ALIASES["animal"], "draw")
_SESSION = ("session", *ALIASES["session"])
# A run that swept a setting logs its key.
_CONTRAST = ("contrast", *ALIASES["contrast"], "arena_contrast", "arena.contrast")
_ELONGATION = ("elongation", "arena_elongation", "arena.elongation")
_MEND = ". Mend it, or remove the row"
# Each measure's name before and after its unit, and its limits in degrees.
_MEASURES = {
    "size_deg": ("size", "", 0.01, 60.0),
    "speed_deg_s": ("speed", "_s", 0.0, 500.0),
    "error_along_deg": ("error_along", "", -180.0, 180.0),
}
_UNITS = (*DEG_PER_UNIT, *MM_PER_UNIT)
_DISTANCES = {f"distance_{unit}": scale for unit, scale in MM_PER_UNIT.items()}
_ANGLES = [f"{stem}_{unit}{per}" for stem, per, _, _ in _MEASURES.values() for unit in _UNITS]
_NUMBERS = [*_ANGLES, *_DISTANCES, *_CONTRAST, *_ELONGATION]


@dataclass(frozen=True)
class Strikes:
    """`table` has animal, session, size_deg, speed_deg_s, error_along_deg, distance_mm, contrast
    and elongation. The last three are NaN if they are not given, and the first two ''."""

    table: pd.DataFrame
    source: str
    notes: list[str]
    warnings: list[str]
    prey_may_roam: bool  # nothing shows that they were steady discs


def read_strikes(source: sessions.Sources, from_agent: str | None = None) -> Strikes:
    """`source` is tables, their files or folders, or runs. `from_agent` picks an agent's rows."""
    parts = {name: _read(file, from_agent) for name, file in sessions.strike_files(source).items()}
    pairing.check_alike({own.source: _filled(own.table) for own in parts.values()})
    tables = [
        own.table.assign(session=(f"{name}/" + own.table["session"]).str.strip("/"))
        for name, own in parts.items()
    ]
    name = pairing.name_of([own.source for own in parts.values()])
    table = pd.concat(tables, ignore_index=True)
    if len(table) > MAX_STRIKES:
        raise InputError(
            f"{name}: {len(table):,} strikes are over the limit of {MAX_STRIKES:,}. Take a sample."
        )
    warnings = [warning for own in parts.values() for warning in own.warnings]
    warnings += sessions.passed_over(source) + animals.look_alikes(table["animal"].unique())
    return Strikes(
        table=table,
        source=name,
        notes=list(dict.fromkeys(note for own in parts.values() for note in own.notes)),
        warnings=list(dict.fromkeys(warnings)),
        prey_may_roam=any(own.prey_may_roam for own in parts.values()),
    )


def _filled(table: pd.DataFrame) -> list[str]:
    return [key for key in ("animal", "contrast") if table[key].replace("", None).notna().any()]


def _read(source: Source, from_agent: str | None) -> Strikes:
    given = open_table(source, "the strikes", _NUMBERS, [*_ANIMAL, *_SESSION, "agent", "outcome"])
    table, name, notes = given.rows, given.name, given.notes
    is_absent = table.get("outcome", pd.Series(index=table.index)) == "no_strike"
    strikes = _checked(given, is_absent)
    needed = [*_MEASURES, *(key for key in LOOKS if strikes[key].notna().any())]
    keep = _of_one_agent(table, from_agent, name)

    reasons = {
        "without a strike (no_strike)": is_absent,
        "with a value missing": strikes[needed].isna().any(axis=1),
        f"with prey slower than {SLOWEST_DEG_S:g}°/s": strikes["speed_deg_s"] < SLOWEST_DEG_S,
    }
    causes = pd.Series(np.select(list(reasons.values()), list(reasons), ""), table.index)
    left_out = checks.left_out_notes(causes[keep & (causes != "")], keep.sum())
    notes += left_out
    keep &= causes == ""
    if not keep.any():
        why = left_out[0] if left_out else "Add a row for each strike."
        raise InputError(f"{name}: there are no strikes to read. {why}")
    session = next((table[key].fillna("").astype(str) for key in _SESSION if key in table), "")
    table, strikes = table[keep], strikes.assign(session=session)[keep]
    strikes = strikes.assign(animal=_animals(replace(given, rows=table))).reset_index(drop=True)
    return Strikes(strikes, name, notes, _doubts(table, strikes), _may_roam(table, strikes))


def usable(log: pd.DataFrame) -> pd.DataFrame:
    """The strikes of a simulation's log that `read_strikes` would keep."""
    keep = log["error_along_deg"].notna() & (log["speed_deg_s"] >= SLOWEST_DEG_S)
    return log.loc[keep, [*_MEASURES, "distance_mm"]].assign(animal="")


def _checked(given: Table, is_absent: pd.Series) -> pd.DataFrame:
    """The measures in degrees, the distance and the prey's looks."""
    table = given.rows
    for column in table.columns.intersection(_NUMBERS):
        to_numbers(given, column)

    def first(columns: Iterable[str]) -> pd.Series:
        return next((table[key] for key in columns if key in table), pd.Series(np.nan, table.index))

    distance = first(_DISTANCES)
    given.refuse(distance.name, (distance <= 0) | np.isinf(distance), f"a length above 0{_MEND}")
    distance_mm = distance * _DISTANCES.get(distance.name, 1.0)
    angles = pd.DataFrame({key: _in_degrees(given, key, distance_mm) for key in _MEASURES})
    contrast = first(table.columns.intersection(_CONTRAST))
    bad = ((contrast.abs() > 1) | (contrast == 0)) & ~is_absent
    given.refuse(contrast.name, bad, f"from -1 (black) to 1 (white), and not 0 (invisible){_MEND}")
    elongation = first(table.columns.intersection(_ELONGATION))
    given.refuse(elongation.name, *out_of_range("elongation", elongation))
    return angles.assign(distance_mm=distance_mm, contrast=contrast, elongation=elongation)


def _in_degrees(given: Table, key: str, distance_mm: pd.Series) -> pd.Series:
    table, name, notes = given.rows, given.name, given.notes
    stem, per, lowest, highest = _MEASURES[key]
    units = [unit for unit in _UNITS if f"{stem}_{unit}{per}" in table]
    if not units:
        if any(re.match(r"(strike_|touch_|mouse\.)?x(_|$)", column) for column in table):
            raise InputError(
                f"{name}: it says where the strikes landed, but not what the prey did. Give the "
                "prey's paths too, with --paths FILE, or --paths and the schedule's folder."
            )
        found = ", ".join(shown(column) for column in table.columns[:12])
        raise InputError(
            f"{name}: there is no column '{key}', nor '{stem}_mm{per}' with 'distance_mm'. "
            f"Name one so, with its unit. The columns are: {found}."
        )
    unit = next((unit for unit in units if table[f"{stem}_{unit}{per}"].notna().any()), units[0])
    column = f"{stem}_{unit}{per}"
    if unit in DEG_PER_UNIT:
        degrees = table[column] * DEG_PER_UNIT[unit]
    else:
        if len(table) and distance_mm.isna().all():
            raise InputError(f"{name}: {column} needs the distance from the eye. Add distance_mm.")
        ratio = table[column] * MM_PER_UNIT[unit] / distance_mm
        rads = {"size": 2 * np.arctan(ratio / 2), "speed": ratio, "error_along": np.arctan(ratio)}
        degrees = np.degrees(rads[stem])
        notes.append(f"{column} is taken to lie across the line of sight, and turned into degrees.")
    bad = (degrees < lowest) | (degrees > highest) | np.isinf(table[column])
    limits = f"from {lowest:g} to {highest:g}°{'/s' if per else ''} at the eye"
    given.refuse(column, bad, limits + _MEND)
    return degrees


def _of_one_agent(table: pd.DataFrame, from_agent: str | None, name: str) -> pd.Series:
    agents = [str(agent) for agent in table["agent"].dropna().unique()] if "agent" in table else []
    if from_agent is None:
        if len(agents) > 1:
            raise InputError(
                f"{name}: it mixes the strikes of {len(agents)} agents "
                f"({', '.join(map(shown, agents[:6]))}). Pick one with --from-agent NAME."
            )
        return pd.Series(True, table.index)
    if from_agent not in agents:
        hint = suggest(from_agent, map(shown, agents[:30])) if agents else "Drop --from-agent."
        raise InputError(f"{name}: no row has the agent {from_agent!r}. {hint}")
    return table["agent"].astype(str) == from_agent


def _animals(given: Table) -> pd.Series | str:
    table = given.rows
    column = next((key for key in _ANIMAL if key in table and table[key].notna().any()), None)
    if column is None:
        return ""
    given.refuse(column, table[column].isna(), "filled in")
    names = labels(table[column], keeps_zeros=True)
    if names.nunique() > MAX_ANIMALS:
        raise InputError(
            f"{given.name}: {names.nunique():,} animals are over the limit of {MAX_ANIMALS:,}. "
            f"Is '{column}' the right column?"
        )
    return names


def _may_roam(table: pd.DataFrame, strikes: pd.DataFrame) -> bool:
    """A run's log tells, even away from its folder. Otherwise, set discs repeat their speeds."""
    signs = table[table.columns.intersection(["turn_deg", "approach_mm_s"])]
    if signs.empty:
        return bool(strikes["speed_deg_s"].nunique() > np.clip(len(strikes) / 2, 12, 50))
    return bool((signs.apply(pd.to_numeric, errors="coerce").abs() > 1).any(axis=None))


def _doubts(table: pd.DataFrame, strikes: pd.DataFrame) -> list[str]:
    doubts = [
        f"{column} varies, so these strikes come from several agents, and are read as one."
        for column in table
        if "." in column and is_agent_key(column) and table[column].nunique() > 1
    ]
    lacking = [key for key in ("animal", "contrast") if key not in _filled(strikes)]
    doubts += unused_doubts(lacking, table.columns.difference([*_ANIMAL, *_CONTRAST]))
    if "trial" in table and "strike" not in table:  # a run numbers its own strikes
        again = strikes[["animal", "session", "size_deg", "speed_deg_s"]].round()
        repeats = again.assign(trial=table["trial"].to_numpy()).dropna().duplicated().sum()
        if repeats:
            doubts.append(
                f"{counted(repeats, 'row')} with the trial and the prey of an earlier one counted "
                "as new strikes. Delete any that is the bounce of a touch."
            )
    doubts += checks.doubts(strikes)
    if len(strikes) >= 20 and (strikes["error_along_deg"] >= 0).all():
        doubts.append("No error is negative. They must be signed: behind the prey is negative.")
    return doubts
