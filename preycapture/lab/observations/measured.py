"""Strikes and the paths of their prey, from a touchscreen or a camera, as the eye saw them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.lab.observations import animals, checks, pairing, sessions, shared_trials
from preycapture.lab.observations.angles import Strike, measure_strike
from preycapture.lab.observations.columns import (
    EYE,
    LOOKS,
    MOST_STRIKES,
    Source,
    Table,
    unused_doubts,
)
from preycapture.lab.observations.paths import CLOCKS, Paths, Unusable
from preycapture.lab.observations.rig import Rig, Surface
from preycapture.lab.observations.session_record import display_doubts

COPIED = "that another table has too"

_GRAZING_DEG = 55.0  # prey is seen further than this from the plane's normal on floors alone
_NAMES = ["trial", "animal", "session"]
_USUAL = {"animal": "", "session": "", "contrast": -1.0, "elongation": 1.0}


@dataclass(frozen=True, repr=False)
class Measured:
    """`angles` has a row for each of `strikes`: trial, animal, session, contrast, elongation,
    and the strike log's size_deg, speed_deg_s, distance_mm and three errors. Size, speed and
    distance are those at the head turn if it is known, and else at impact. `left_out` has the
    trial, animal, session and cause of every other row of the Strikes tables."""

    strikes: list[Strike]
    angles: pd.DataFrame
    left_out: pd.DataFrame
    surface: Surface
    source: str
    assumed: list[str]
    warnings: list[str]

    @property
    def notes(self) -> list[str]:
        """Sentences on what was assumed, and on which strikes are left out."""
        rows = len(self.angles) + len(self.left_out)
        return [*self.assumed, *checks.left_out_notes(self.left_out["cause"], rows)]

    def without(self, unusable: np.ndarray, cause: str) -> "Measured":
        """The same, with these strikes left out too. `cause` goes on from '3 trials'."""
        unusable = np.asarray(unusable, bool)
        more = self.angles.loc[unusable, _NAMES].assign(cause=cause)
        return replace(
            self,
            strikes=[self.strikes[at] for at in np.flatnonzero(~unusable)],
            angles=self.angles[~unusable].reset_index(drop=True),
            left_out=pd.concat([self.left_out, more], ignore_index=True),
        )


def read_measured(
    strikes: sessions.Sources, paths: Source | None = None, **rig_values: Any
) -> Measured:
    """Read Strikes tables, or folders of them, with a Paths table or a schedule's folder. Without
    `paths`, each has its own beside it. The keywords are the fields of `Rig`."""
    rig, files = Rig.of(**rig_values), sessions.strike_files(strikes)
    recorded = {name: Path(file) for name, file in files.items() if sessions.is_recorded(file)}
    parts, columns = [], {}
    for struck, walked in pairing.pairs(files, paths, rig, sessions.MOST_MEASURED):
        parts.append(_checked(struck, walked, rig, files, recorded))
        columns[struck.name] = set(struck.rows)
    pairing.check_alike(columns)
    whole = _joined(parts)
    notes, warnings = display_doubts([file.parent for file in recorded.values()])
    warnings += sessions.passed_over(strikes)
    warnings += animals.look_alikes(whole.angles["animal"])
    warnings += checks.doubts(whole.angles, rig.latency_ms)
    return replace(whole, assumed=whole.assumed + notes, warnings=whole.warnings + warnings)


def measure(strikes: pd.DataFrame, paths: pd.DataFrame) -> Measured:
    """The same for tables that the product has just made, which need no checks."""
    ((struck, walked),) = pairing.pairs({"": strikes}, paths, Rig(), MOST_STRIKES)
    no_bounces = np.zeros(len(struck.rows), bool)
    return _joined([_measured(struck, walked, Paths(walked.rows, struck.rows), Rig(), no_bounces)])


def _joined(parts: list[Measured]) -> Measured:
    name = pairing.name_of([part.source for part in parts])
    left_out = pd.concat([part.left_out for part in parts], ignore_index=True)
    used = [part for part in parts if part.strikes]
    if not used:
        why = checks.left_out_notes(left_out["cause"], len(left_out))
        if CLOCKS in set(left_out["cause"]):
            why.append("If impact_s is in milliseconds, call it impact_ms.")
        raise InputError(f"{name}: no strike can be used with its paths. {' '.join(why)}")
    if len({part.surface for part in used}) > 1:
        raise InputError(f"{name}: some seem to be of a screen, some of a floor. Give --surface.")

    angles = pd.concat([part.angles for part in used], ignore_index=True)
    assumed = [note for part in used for note in part.assumed]
    warnings = [warning for part in parts for warning in part.warnings]
    whole = Measured(
        strikes=[strike for part in used for strike in part.strikes],
        angles=angles.drop(columns="file"),
        left_out=left_out,
        surface=used[0].surface,
        source=name,
        assumed=list(dict.fromkeys(assumed)),
        warnings=list(dict.fromkeys(warnings)),
    )
    # A copy of a session would double its evidence.
    same = angles.round(9).groupby(["animal", "trial", "error_deg", "size_deg"])["file"]
    return whole.without((angles["file"] != same.transform("first")).to_numpy(), COPIED)


def _checked(
    struck: Table, walked: Table, rig: Rig, files: Mapping[str, Source], recorded: Collection[str]
) -> Measured:
    """The `recorded` files are those of `present`, whose axes and clock are beyond doubt."""
    paths = Paths(walked.rows, struck.rows)
    surface, _ = _surface(struck, walked, rig)
    checks.check_tables(struck, walked, paths)
    is_later = shared_trials.later_touches(struck, surface)
    lacking = [key for key in (*LOOKS, "animal") if key not in struck.rows]
    warnings = [
        *struck.warnings,
        *checks.place_doubts(struck.rows, is_on_screen=surface == "screen"),
        *checks.unrelated(struck.rows[~is_later], paths),
        *unused_doubts(lacking, struck.unused + walked.unused),
    ]
    held = paths.drop_held_frames() if surface == "screen" else 0.0
    if held:
        warnings.append(
            f"In {walked.name}, {held:.0%} of the rows repeat the last place of moving prey, and "
            "are skipped. If the display repeated those frames, the prey moved in jerks."
        )
    part = _measured(struck, walked, paths, rig, is_later)
    if not part.strikes:
        return replace(part, warnings=warnings)
    for key, angles in part.angles.groupby("file"):
        name = str(files[key]) if isinstance(files[key], Path) else key or struck.name
        warnings += checks.check_misses(angles, name, may_refuse=key not in recorded)
    return replace(part, warnings=warnings)


def _measured(
    struck: Table, walked: Table, paths: Paths, rig: Rig, is_later: np.ndarray
) -> Measured:
    surface, assumed = _surface(struck, walked, rig)
    if "contrast" not in struck.rows:
        assumed.append("No contrast is given, so the prey is taken to be black.")
    if rig.latency_ms:
        assumed.append(f"The prey appeared {rig.latency_ms:g} ms after the times in its path.")

    rows = [_USUAL | row for row in struck.rows.to_dict("records")]
    unstruck = len(paths.names() - {paths.key(row) for row in rows})
    if unstruck:
        assumed.append(f"The strikes have no row for {unstruck:,} of the paths' trials.")
    kept, angles, left_out = [], [], []
    for row, is_bounce in zip(rows, is_later, strict=True):
        session = {"session": "/".join(filter(None, (row["file"], row["session"])))}
        try:
            if is_bounce:
                raise Unusable(shared_trials.LATER)
            strike, own = measure_strike(row, paths, surface)
        except Unusable as cause:
            left_out.append(row | session | {"cause": str(cause)})
        else:
            kept.append(replace(strike, session=session["session"]))
            angles.append(own | session | {"file": row["file"]})
    return Measured(
        strikes=kept,
        angles=pd.DataFrame(angles),
        left_out=pd.DataFrame(left_out, columns=[*_NAMES, "cause"]),
        surface=surface,
        source=struck.name,
        assumed=[*struck.notes, *walked.notes, *assumed],
        warnings=[],
    )


def _surface(struck: Table, walked: Table, rig: Rig) -> tuple[Surface, list[str]]:
    """A flat disc looks smaller from the side, and a fly does not."""
    rows = struck.rows
    if rig.surface or "surface" in rows:
        return rig.surface or rows["surface"].iloc[0], []
    if "long_mm" in walked.rows:
        return "screen", []
    eye = rows if EYE[0] in rows and EYE[1] in rows else walked.rows[list(EYE)].median()
    aside_mm = np.hypot(rows["strike_x_mm"] - eye[EYE[0]], rows["strike_y_mm"] - eye[EYE[1]])
    off_deg = np.degrees(np.arctan2(aside_mm, rows["eye_height_mm"])).median()
    if off_deg > _GRAZING_DEG:
        return "floor", ["The prey is taken to be round and on a floor. If not, give --surface."]
    return "screen", ["The prey is taken to be a flat disc on a screen. If not, give --surface."]
