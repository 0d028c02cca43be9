"""`schedule`: from a screen scenario to the tables that a lab's own player shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from preycapture.core.errors import InputError
from preycapture.core.words import counted
from preycapture.pages import page
from preycapture.schedules import checks, movies
from preycapture.schedules.design import Design, ordered, read_design
from preycapture.schedules.display import Display
from preycapture.strikes import geometry
from preycapture.strikes.columns import MOST_STRIKES
from preycapture.strikes.rig import from_flags
from preycapture.strikes.saving import PATHS, write_new

SCHEDULE, MOVIES = "schedule.csv", "movies"
MOST_FRAMES = 3_000_000


@dataclass(frozen=True, repr=False)
class Schedule:
    trials: pd.DataFrame
    """A row per trial, in the order in which to show them."""
    paths: pd.DataFrame
    """The ellipse to draw in every frame."""
    notes: list[str]
    warnings: list[str]
    _display: Display

    def save(self, folder: str | Path) -> Path:
        """Write schedule.csv and paths.csv into `folder`, and return it."""
        return write_new(Path(folder), {SCHEDULE: self.trials, PATHS: self.paths})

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
        """
        given = {"photodiode_mm": photodiode_mm, "photodiode_corner": photodiode_corner}
        look = from_flags(movies.Look, given | {"gamma": gamma})
        for contrast in self.trials["contrast"].unique():
            if abs((shown := look.shown_contrast(contrast)) - contrast) > 0.1 * abs(contrast):
                raise InputError(
                    f"--movies: in 256 grey levels, a contrast of {contrast:g} becomes "
                    f"{shown:.2g}. Use a stronger one, or draw from {PATHS} with more levels."
                )
        paths = {key: column.to_numpy() for key, column in self.paths.items()}
        movies.check(paths, self._display, look)
        if any((target := Path(folder, MOVIES)).glob("[0-9]*.mp4")):
            raise InputError(f"{target}: it has movies already. Choose another folder.")
        self.save(folder)
        target.mkdir(exist_ok=True)
        rows = self.paths.groupby("trial").indices
        for trial in tqdm(list(self.trials.itertuples()), "Movies", leave=False, disable=None):
            path = {key: values[rows[trial.trial]] for key, values in paths.items()}
            images = movies.frames(path, trial.contrast, self._display, look)
            movies.write_movie(target / f"{trial.trial}.mp4", images, self._display)
        return target

    def __repr__(self) -> str:
        return f"<Schedule: {self.notes[0]}>"

    def _repr_html_(self) -> str:
        first = page.Section("The first trials", self.notes[1:], tables=[self.trials.head()])
        chapter = page.Chapter("Trials", self.notes[0], [first], self.warnings)
        return page.notebook_html("Schedule", [chapter])


def schedule(
    scenario: str | Path,
    *,
    strikes: int | None = None,
    distance_mm: float,
    screen_mm: Sequence[float],
    screen_px: Sequence[int],
    fps: float,
    eye_mm: Sequence[float] = (0.0, 0.0),
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
) -> Schedule:
    """Trials for a flat screen, on which every disc has its set size and speed at the eye.

    `scenario` is a screen scenario, or the folder in which `power` saved its design. There is one
    trial for each of `strikes`, or as many as the scenario runs. `screen_mm` and `screen_px` are
    a width and a height. `eye_mm` is the point nearest the eye, from the screen's centre.
    """
    sizes = {"screen_mm": screen_mm, "screen_px": screen_px, "eye_mm": eye_mm}
    display = from_flags(Display, sizes | {"distance_mm": distance_mm, "fps": fps})
    design = read_design(scenario, seed, settings, sweep)
    table = ordered(design, _checked_count(design, strikes, display))
    seen = checks.seen(design, table, display)

    parts = []
    for number, (disc, direction) in enumerate(seen.items(), 1):
        trials, frames = table["trial"][table["condition"] == number], direction.shape[1]
        frame = np.tile(np.arange(frames), len(trials))
        radius_rad = np.radians(disc.size_deg / 2)
        drawn = geometry.ellipse_drawn(direction.reshape(-1, 3), radius_rad, display.distance_mm)
        when = {"trial": np.repeat(trials.to_numpy(), frames), "frame": frame}
        when["time_s"] = frame / display.fps
        parts.append(pd.DataFrame(when | drawn | display.in_pixels(drawn)))
    paths = pd.concat(parts).sort_values(["trial", "frame"], ignore_index=True)
    table["frames"] = paths.groupby("trial").size().to_numpy()
    # With the eye's place, a player's log of these columns and the touches is a Strikes table.
    table = table.assign(eye_x_mm=0.0, eye_y_mm=0.0, eye_height_mm=float(display.distance_mm))
    notes = _notes(design, table, paths)
    return Schedule(table, paths, notes, checks.doubts(seen, display), display)


def _checked_count(design: Design, strikes: int | None, display: Display) -> int:
    count = len(design.discs)
    strikes = design.trials * count if strikes is None else strikes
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


def _notes(design: Design, table: pd.DataFrame, paths: pd.DataFrame) -> list[str]:
    count = len(design.discs)
    each, more = divmod(len(table), count)
    notes = [
        f"{len(table):,} trials show {counted(count, 'kind')} of disc, "
        f"{each:,}{f' or {each + 1:,}' * bool(more)} time{'s' * (each + more > 1)} each.",
        f"Discs are drawn from {paths['short_mm'].min():.3g} to {paths['long_mm'].max():.3g} mm "
        "across, as ellipses that look round from the eye.",
    ]
    if more:
        notes.append(f"With {count * (each + 1):,} strikes, the last block would be whole.")
    if any(disc.heading_deg is None for disc in design.discs):
        notes.append("No heading is set, so each disc goes left and right equally often.")
    return notes
