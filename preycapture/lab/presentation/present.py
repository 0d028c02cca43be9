"""A session: which trials to show, and what came of them."""

import hashlib
import re
import sys
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from preycapture.core.errors import InputError
from preycapture.core.files import LOGS
from preycapture.core.settings import Settings
from preycapture.core.words import counted, flag
from preycapture.lab.observations import geometry
from preycapture.lab.observations.paths import Columns
from preycapture.lab.observations.rig import from_flags
from preycapture.lab.observations.schedule_folder import read_display, read_schedule
from preycapture.lab.observations.session_record import MANY_LATE
from preycapture.lab.presentation import cards, trials
from preycapture.lab.presentation.monitor import Monitor, open_monitor
from preycapture.lab.presentation.session_log import (
    MEASURED,
    PLACES,
    SCHEDULED,
    SessionLog,
    open_log,
)
from preycapture.lab.schedules.painting import Look, Painter, columns_of
from preycapture.viewer.sdl import pygame

_KEYS = "Space starts and pauses. C shows the calibration. Escape stops."


class _Choices(Settings):
    session: int | None = None
    repeats: int = Field(ge=0, le=100)
    interval_s: float = Field(ge=0, le=3600)
    monitor: int | None = None
    start: bool
    manual: bool


@dataclass(frozen=True, repr=False)
class Session:
    """What `present` recorded. It stands for its folder, so `identify` takes it."""

    folder: Path
    strikes: pd.DataFrame
    """A row for each showing in the folder, also those of earlier sessions."""
    notes: list[str]
    warnings: list[str]

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<Session: {self.notes[0]}>"


def present(
    schedule: str | Path,
    animal: str,
    *,
    out: str | Path | None = None,
    session: int | None = None,
    repeats: int = 0,
    interval_s: float = 2.0,
    start: bool = False,
    manual: bool = False,
    windowed: bool = False,
    monitor: int | None = None,
    gamma: float | None = None,
    photodiode_mm: float | None = None,
    photodiode_corner: str | None = None,
    on_touch: Callable[[dict[str, Any]], object] | None = None,
) -> Session:
    """Show one session of a saved schedule, and record the touches in the animal's folder `out`.

    Without `session`, it goes on where that folder stopped. An ignored trial comes again at the
    end, up to `repeats` times. A trial begins when the screen has been left alone for
    `interval_s`, or with `manual` when Space is pressed. `start` does not wait for a key.

    `gamma` and the photodiode's patch stay as in the folder's last session, unless they are given.
    At first they are 2.2 and none. `on_touch` gets each strike's row of strikes.csv once it is
    saved, and the next interval begins when it returns.
    """
    if not (isinstance(animal, str) and animal.isprintable() and 0 < len(animal.strip()) <= 100):
        raise InputError("--animal: give a name of 1 to 100 letters.")
    animal = animal.strip()
    if start and manual:
        raise InputError("--start does not wait for a key, and --manual does. Drop one.")
    choices = from_flags(
        _Choices,
        session=session,
        repeats=repeats,
        interval_s=interval_s,
        monitor=monitor,
        start=start,
        manual=manual,
    )
    asked = from_flags(
        Look, gamma=gamma, photodiode_mm=photodiode_mm, photodiode_corner=photodiode_corner
    )
    if not isinstance(schedule, str | Path):
        raise InputError("present takes a schedule's folder, such as made.save(folder) returns.")
    planned, frames = read_schedule(Path(schedule))
    saved = read_display(Path(schedule))
    folder = Path(out) if out else LOGS / "sessions" / re.sub(r"[^\w-]", "_", animal)
    fixed = {"schedule": _digest(frames), "animal": animal, "windowed": windowed}

    with open_log(folder, fixed) as log:
        log.check_shown(planned)
        look = from_flags(Look, **log.last_look | asked.model_dump(exclude_unset=True))
        look_notes = _look_notes(look, log.last_look, gamma is not None or windowed)
        sitting = _Sitting(log, planned, frames, choices, on_touch, look_notes)
        try:
            with open_monitor(saved, look, windowed, monitor) as screen, suppress(trials.Stopped):
                look.check(planned, frames, screen.display)
                sitting.warn_of(screen, saved.is_recorded)
                sitting.run(screen)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(" ".join(sitting.notes())) from None
        sitting.warn_of_late_frames()
        return Session(folder, log.strikes(), sitting.notes(), sitting.warnings)


def _digest(frames: pd.DataFrame) -> str:
    numbers = frames[["trial", "time_s", *PLACES]].to_numpy(float)
    return hashlib.sha256(np.rint(1e6 * numbers).astype("<i8").tobytes()).hexdigest()[:16]


def _look_notes(look: Look, before: dict[str, Any], is_gamma_known: bool) -> list[str]:
    notes = [
        f"{flag(key)} changed from {value} to {getattr(look, key)}, which is recorded."
        for key, value in before.items()
        if getattr(look, key) != value
    ]
    if is_gamma_known:
        return notes
    if before:
        return [*notes, f"The gamma is {look.gamma:g}, as in the last session."]
    return ["A gamma of 2.2 was assumed. Measure yours, and give --gamma."]


def _unfinished(planned: pd.DataFrame, done: pd.DataFrame, repeats: int) -> pd.DataFrame:
    """The trials that are still to be shown, with how often they have been, new ones first."""
    shown = planned["trial"].map(done["trial"].value_counts()).fillna(0).astype(int)
    is_struck = planned["trial"].isin(done["trial"][done["impact_s"].notna()])
    return planned.assign(shown=shown)[~is_struck & (shown <= repeats)]


def _waiting(planned: pd.DataFrame, log: SessionLog, choices: _Choices) -> deque[dict[str, Any]]:
    done = log.strikes()
    left, session = _unfinished(planned, done, choices.repeats), choices.session
    if session is not None and session not in set(planned["session"]):
        raise InputError(f"--session: give 1 to {planned['session'].max()}, not {session}.")
    if session is None and len(left):  # the last one that was worked on, or else the next
        later = left[left["session"] >= done["session"].iloc[-1]] if len(done) else left
        session = (later if len(later) else left)["session"].iloc[0]
    left = left[left["session"] == session]
    if left.empty:
        what = "the schedule" if choices.session is None else f"session {session}"
        raise InputError(
            f"{log.folder}: all of {what} has been shown. To show ignored trials again, give "
            f"--repeats {choices.repeats + 1}. To start afresh, choose another --out."
        )
    return deque(left.sort_values("shown", kind="stable").to_dict("records"))


@dataclass
class _Sitting:
    """One run of the command. A trial that is cut short is not logged, and is shown again."""

    log: SessionLog
    planned: pd.DataFrame
    frames: pd.DataFrame
    choices: _Choices
    on_touch: Callable[[dict[str, Any]], object] | None
    rig_notes: list[str]

    def __post_init__(self) -> None:
        self._waiting = _waiting(self.planned, self.log, self.choices)
        self._rows = self.frames.groupby("trial").indices
        self._counts: Counter[str] = Counter()
        self.warnings: list[str] = []

    def warn_of(self, screen: Monitor, is_recorded: bool) -> None:
        fps = screen.display.fps
        if screen.is_synced:
            self.rig_notes.append(f"The display shows {screen.measured_fps:.2f} frames/s, in sync.")
        else:
            self._warn(
                f"There is no vertical sync at {fps:g} frames/s, so a timer paces the frames. They "
                "may tear, and show up to a refresh after their logged times. Turn sync on in the "
                "graphics driver."
            )
        if screen.windowed:
            self._warn("In a window, sizes and speeds at the eye are not as scheduled.")
        elif not is_recorded:
            self._warn("This schedule does not name its display. Check the ruler, with C.")

    def _warn(self, warning: str) -> None:
        """At once, since it may matter before the animal is tested."""
        self.warnings.append(warning)
        print(f"Warning: {warning}", file=sys.stderr, flush=True)

    def run(self, screen: Monitor) -> None:
        contrasts = self.planned["contrast"].unique().tolist()
        calibration = cards.calibration(screen.display, screen.look, contrasts)
        screen.draw(self._painter(screen, self._waiting[0])[1], 0)  # unseen, to load the kernel now
        waits = not self.choices.start
        while self._waiting:
            if waits:
                self._counts["between"] += trials.wait(screen, self._prompt(screen), calibration)
            try:
                self._next(screen)
                waits = self.choices.manual
            except trials.Paused:
                waits = True

    def _prompt(self, screen: Monitor) -> pygame.Surface | None:
        """A card for people at a window. An animal sees only grey, and the terminal gets words."""
        session, left = self._waiting[0]["session"], counted(len(self._waiting), "trial")
        lines = [f"{self.log.animal}, session {session}: {left} to go.", _KEYS]
        if screen.windowed:
            return cards.words(screen.display, screen.look, [*lines, "", *self.warnings])
        print(*lines, file=sys.stderr, flush=True)
        return None

    def _painter(self, screen: Monitor, trial: dict[str, Any]) -> tuple[Columns, Painter]:
        path = columns_of(self.frames.iloc[self._rows[trial["trial"]]][list(PLACES)])
        return path, Painter(path, trial["contrast"], screen.display, screen.look)

    def _next(self, screen: Monitor) -> None:
        trial = self._waiting[0]
        path, painter = self._painter(screen, trial)
        if not self._counts["sittings"]:  # a full disk is found before the first trial
            sitting = {"began": _now(), "session": trial["session"], **dict(screen.look)}
            timing = {"fps": screen.measured_fps, "synced": screen.is_synced}
            self.log.note_sitting(sitting | timing)
            self._counts["sittings"] = 1
        if not self.choices.manual:
            self._counts["between"] += trials.rest(screen, self.choices.interval_s)
        began, shown = _now(), trials.show(screen, painter)

        path = {key: own[shown.frames] for key, own in path.items()}
        path["frame"] = np.array(shown.frames)
        path["time_s"] = np.subtract(shown.clocks_s, shown.clocks_s[0])
        counts = {"frames": len(shown.frames), "late_frames": shown.late}
        row = {key: trial[key] for key in ("session", "trial", *SCHEDULED)} | counts
        row = self.log.add(row | {"began": began} | _struck(shown, path, trial), path)
        self._counts.update(counts | {"trials": 1, "touched": shown.touch is not None})
        self._waiting.popleft()
        if shown.touch is None and trial["shown"] < self.choices.repeats:
            self._waiting.append(trial | {"shown": trial["shown"] + 1})
        if shown.touch is not None and self.on_touch:
            self.on_touch(row)

    def notes(self) -> list[str]:
        counts, done = self._counts, self.log.strikes()
        left = _unfinished(self.planned, done, self.choices.repeats)
        shown, frames = counted(counts["trials"], "trial"), counted(counts["frames"], "frame")
        notes = [
            f"{self.log.animal} touched the screen in {counts['touched']:,} of {shown}.",
            f"{counts['late_frames']:,} of {frames} came late.",
            *self.rig_notes,
        ]
        if counts["between"]:
            notes.append(f"Touches between trials, which are not logged: {counts['between']:,}.")
        whole = f"{self.log.folder} holds {counted(done['impact_s'].count(), 'strike')}"
        if self._waiting:
            rest = f"this session has {counted(len(self._waiting), 'trial')} left"
        elif len(left):
            rest = f"the schedule has {counted(left['session'].nunique(), 'more session')}"
        else:
            return [*notes, f"{whole}, and the schedule is finished."]
        return [*notes, f"{whole}, and {rest}. To go on, repeat the command."]

    def warn_of_late_frames(self) -> None:
        late = self._counts["late_frames"] / max(self._counts["frames"], 1)
        if late > MANY_LATE:
            self._warn(f"The prey jerked: {late:.0%} of frames came late. Close other programs.")


def _struck(shown: trials.Flips, path: Columns, trial: dict[str, Any]) -> dict[str, float]:
    if shown.touch is None:
        return {}
    clock_s, place_mm = shown.touch
    places_mm = np.array([place_mm, (path["x_mm"][-1], path["y_mm"][-1])])
    error_deg = geometry.angle_deg(*geometry.offsets_mm(places_mm, trial["eye_height_mm"]))
    values = clock_s - shown.clocks_s[0], *place_mm.tolist(), float(error_deg)
    return dict(zip(MEASURED, values, strict=True))


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")
