"""`schedule`: from a screen scenario to the tables that `present` or a lab's own player shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError, import_extra
from preycapture.core.outputs import Output, sole_writer
from preycapture.core.tables.writing import rounded_csv
from preycapture.core.words import counted
from preycapture.lab.observations.columns import MOST_STRIKES, PATHS
from preycapture.lab.observations.display import Display
from preycapture.lab.observations.rig import from_flags
from preycapture.lab.observations.schedule_folder import DISPLAY, SCHEDULE
from preycapture.lab.schedules import limits, movies
from preycapture.lab.schedules.design import DiscSet, ordered_trials, read_design
from preycapture.lab.schedules.painting import Look
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result

MOST_FRAMES = 3_000_000
SESSION_TRIALS = 50  # assumed: about five minutes


@dataclass(frozen=True, repr=False)
class Schedule(Result):
    trials: pd.DataFrame
    """A row per trial, in the order in which to show them."""
    paths: pd.DataFrame
    """The ellipse to draw in every frame."""
    notes: list[str]
    warnings: list[str]
    _display: Display

    # Stimuli that an animal may have seen are never replaced.
    _output = Output("schedule", (SCHEDULE, PATHS, DISPLAY), replaces=False)

    def save_movies(
        self,
        folder: str | Path,
        *,
        gamma: float = 2.2,
        photodiode_mm: float = 0.0,
        photodiode_corner: str = "top-left",
    ) -> Path:
        """Write movies/1.mp4 and so on into `folder`, a lossless movie for each trial.

        `gamma` is the display's. The photodiode's patch is white in even frames and black in odd.
        After an interruption, the same call writes the movies that are missing.
        """
        look = from_flags(
            Look, gamma=gamma, photodiode_mm=photodiode_mm, photodiode_corner=photodiode_corner
        )
        import_extra("imageio_ffmpeg", "video", "Writing movies")
        look.check(self.trials, self.paths, self._display)
        folder = Path(folder)
        with sole_writer(folder):
            movies.check_look(folder, look)
            self.save(folder)
            movies.write_missing(folder, self._output, self.trials, self.paths, self._display, look)
        return folder / movies.MOVIES

    def __repr__(self) -> str:
        return f"<Schedule: {self.notes[0]}>"

    @property
    def _title(self) -> str:
        return "Schedule"

    @property
    def _chapters(self) -> list[page.Chapter]:
        first = page.Section("The first trials", self.notes[1:], tables=[self.trials.head()])
        return [page.Chapter("Trials", self.notes[0], [first], self.warnings)]

    def _files(self) -> dict[str, str]:
        return {
            SCHEDULE: "".join(rounded_csv(self.trials)),
            PATHS: "".join(rounded_csv(self.paths)),
            DISPLAY: self._display.model_dump_json(indent=2) + "\n",
        }


def schedule(
    scenario: str | Path,
    *,
    strikes: int | None = None,
    distance_mm: float,
    screen_mm: Sequence[float],
    screen_px: Sequence[int],
    fps: float,
    eye_mm: Sequence[float] = (0.0, 0.0),
    session_trials: int = SESSION_TRIALS,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
) -> Schedule:
    """Trials for a flat screen, on which every disc has its set size and speed at the eye.

    `scenario` is a screen scenario, or the folder in which `power` saved its design. There is one
    trial for each of `strikes`, or as many as the plan or the scenario has, in sessions of about
    `session_trials`. `screen_mm` and `screen_px` are a width and a height. `eye_mm` is the point
    nearest the eye, from the screen's centre.
    """
    sizes = {"screen_mm": screen_mm, "screen_px": screen_px, "eye_mm": eye_mm}
    display = from_flags(Display, distance_mm=distance_mm, fps=fps, **sizes)
    design = read_design(scenario, seed, settings, sweep)
    if not isinstance(session_trials, int | np.integer) or session_trials < 1:
        raise InputError(f"--session-trials: give a whole number from 1, not {session_trials}.")
    table = ordered_trials(design, _checked_count(design, strikes, display), session_trials)
    seen = limits.showable(design, table, display)

    parts = []
    for disc, trials, direction, drawn in seen:
        frames = direction.shape[1]
        frame = np.tile(np.arange(frames), len(trials))
        when = {"trial": np.repeat(trials, frames), "frame": frame, "time_s": frame / display.fps}
        looks = {"contrast": float(disc.contrast), "elongation": float(disc.elongation)}
        parts.append(pd.DataFrame(when | drawn | display.in_pixels(drawn) | looks, copy=False))
    paths = pd.concat(parts).sort_values(["trial", "frame"], ignore_index=True)
    table["frames"] = paths.groupby("trial").size().to_numpy()
    # With the eye's place, a player's log of these columns and the touches is a Strikes table.
    table = table.assign(eye_x_mm=0.0, eye_y_mm=0.0, eye_height_mm=float(display.distance_mm))
    notes = _notes(design, table, paths)
    return Schedule(table, paths, notes, limits.doubts(design, seen, display), display)


def _checked_count(design: DiscSet, strikes: int | None, display: Display) -> int:
    count = len(design.discs)
    strikes = design.trials if strikes is None else strikes
    if not isinstance(strikes, int | np.integer) or not count <= strikes <= MOST_STRIKES:
        raise InputError(
            f"--strikes: give a whole number from {count}, which shows each disc once, to "
            f"{MOST_STRIKES:,}, not {strikes}."
        )
    frames = int(strikes * np.mean([disc.frames(display.fps) for disc in design.discs]))
    if frames > MOST_FRAMES:
        raise InputError(
            f"--strikes: {frames:,} frames are over the limit of {MOST_FRAMES:,}. Ask for fewer "
            "strikes, and make several schedules with different seeds."
        )
    return int(strikes)


def _notes(design: DiscSet, table: pd.DataFrame, paths: pd.DataFrame) -> list[str]:
    count = len(design.discs)
    each, more = divmod(len(table), count)
    sessions = table["session"].value_counts()
    times = f"{each:,} or {each + 1:,} times" if more else counted(each, "time")
    notes = [
        f"{len(table):,} trials show {counted(count, 'kind')} of disc, {times} each.",
        f"They make {counted(len(sessions), 'session')} of up to {sessions.max():,} trials.",
        f"Discs are drawn from {paths['short_mm'].min():.3g} to {paths['long_mm'].max():.3g} mm "
        "across, as ellipses that keep their shape as seen from the eye.",
    ]
    if more:
        notes.append(f"With {count * (each + 1):,} trials, the last block would be whole.")
    if any(disc.heading_deg is None for disc in design.discs):
        notes.append("No heading is set, so each disc goes left and right equally often.")
    return notes
