"""How the animals in a track file walk, or the flies of a scenario."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from preycapture.core.errors import InputError
from preycapture.model.world.floor import Floor
from preycapture.model.world.paths import SAMPLE_S, Segment
from preycapture.reports.pages.page import displayable
from preycapture.reports.walks.drawing import draw_walks
from preycapture.reports.walks.matching import Match, generate, match_arena, outline_of
from preycapture.runs import presets
from preycapture.runs.folder import MANIFEST
from preycapture.runs.scenario import plan
from preycapture.tracks.outline import Walls, find_walls, usual_wall
from preycapture.tracks.reading import Tracks, read_tracks
from preycapture.tracks.segments import segments
from preycapture.tracks.sources import TrackFiles, as_paths, source_name
from preycapture.tracks.statistics import Statistics, walking_statistics

GENERATED_S = 300.0
GENERATED_FLIES = 24
MOST_GENERATED_S = 200_000


@dataclass(frozen=True, repr=False)
class Walks:
    """A tidy `table` of tracks, and their `statistics`."""

    _source: str
    table: pd.DataFrame
    _pieces: list[Segment]
    _walls: Walls
    statistics: pd.Series
    notes: list[str]
    warnings: list[str]

    def figure(self) -> Figure:
        """The tracks, a stretch of speed, and the distributions of speeds and bouts."""
        return displayable(draw_walks(self._source, self.table, self._pieces, self._walls))

    def match_arena(self) -> Match:
        """An arena whose generated flies walk like these."""
        target = Statistics(**self.statistics)
        return match_arena(self._source, self._pieces, usual_wall(self._walls), target)

    def __repr__(self) -> str:
        return f"<Walks of {self.table['fly'].nunique():,} flies from {self._source}>"


def describe_walks(
    source: TrackFiles,
    *,
    seconds: float | None = None,
    flies: int | None = None,
    seed: int | None = None,
    **track_options: Any,
) -> Walks:
    """Measure track files, or a scenario or arena, for which `flies` flies are generated for
    `seconds` each. Files take `fps`, `time_unit`, `mm_per_px`, `point`, `columns`, `dataset`,
    `box`, `plane` and `min_likelihood`."""
    path, *others = as_paths(source)
    is_settings = path.suffix.lower() == ".toml" or path.name == MANIFEST
    # A preset's name stands, even beside a folder of that name.
    is_preset = any(str(path) in presets.available(kind) for kind in ("scenario", "arena"))
    is_folder = path.is_dir() and not is_preset
    is_name = not (path.suffix or path.is_file() or is_folder or len(path.parts) > 1 or others)
    if is_settings or is_name:
        if track_options:
            raise InputError(f"{path}: --fps and the other track flags are for track files.")
        return _of_scenario(path if is_settings else str(path), seconds, flies, seed)
    if (seconds, flies, seed) != (None, None, None):
        raise InputError(f"{path}: --seconds, --flies and --seed are for generated flies.")

    tracks = read_tracks(source, **track_options)
    pieces = segments(tracks.table)
    walls = find_walls(pieces)
    tracks.notes.append(_wall_note(walls, len({piece.fly for piece in pieces})))
    return _measured(source_name(source), tracks, pieces, walls)


def _wall_note(walls: Walls, animals: int) -> str:
    if not walls:
        return "The tracks do not trace out a wall."
    dishes = len(set(walls.values()))
    if dishes == 1 and len(walls) == animals:
        return f"The wall is taken to be the tracks' outline: {usual_wall(walls)}."
    note = (
        f"The animals keep to separate dishes, of which the tracks outline {dishes}. "
        f"The middle one is {usual_wall(walls)}."
    )
    unknown = animals - len(walls)
    return f"{note} Animals whose wall is not known: {unknown:,}." if unknown else note


def _of_scenario(
    source: str | Path, seconds: float | None, flies: int | None, seed: int | None
) -> Walks:
    seconds = GENERATED_S if seconds is None else seconds
    flies = GENERATED_FLIES if flies is None else flies
    if not (seconds >= 1 and flies >= 1 and seconds * flies <= MOST_GENERATED_S):
        raise InputError(
            f"--seconds and --flies must be at least 1, and their product at most "
            f"{MOST_GENERATED_S:,}, not {seconds:g} × {flies}."
        )
    if _is_arena(source):
        experiment = plan("foraging", seed=seed, settings={"arena": str(source)}).experiment
    else:
        experiment = plan(source, seed=seed).experiment
    arena = experiment.arena
    if not isinstance(arena, Floor):
        raise InputError(f"{source}: it has no walking flies. Use a floor, such as 'foraging'.")
    if experiment.tracks:
        raise InputError(f"{source}: this run hunted real flies. Give {experiment.tracks.file}.")
    table = generate(arena, flies, seconds, experiment.seed)
    wall = outline_of(arena)
    walls = dict.fromkeys(table["fly"].unique(), wall) if wall else {}
    notes = [
        f"Generated {flies:,} {arena.fly.kind} {'fly' if flies == 1 else 'flies'} for "
        f"{seconds:,g} s with seed {experiment.seed}. Wall: {wall or 'none'}."
    ]
    if experiment.sweep:
        notes.append("The scenario's sweep was not applied.")
    return _measured(Path(source).stem, Tracks(table, notes, []), segments(table), walls)


def _is_arena(source: str | Path) -> bool:
    path = Path(source)
    if path.suffix.lower() == ".toml" and path.is_file():
        return bool({"kind", "shape", "fly"} & presets.read(path).keys())
    return str(source) in presets.available("arena").keys() - presets.available("scenario").keys()


def _measured(source: str, tracks: Tracks, pieces: list[Segment], walls: Walls) -> Walks:
    statistics = pd.Series(walking_statistics(pieces, walls)._asdict(), name="measured")
    tracked_s = SAMPLE_S * sum(len(piece.xy_mm) for piece in pieces)
    walked_s = np.nan_to_num(tracked_s * statistics["walking_fraction"])
    tracks.notes.append(f"The statistics rest on {_seconds(tracked_s)} of unbroken track.")
    if walked_s < 60:
        tracks.warnings.append(f"With {_seconds(walked_s)} of walking, the statistics are rough.")
    return Walks(source, tracks.table, pieces, walls, statistics, tracks.notes, tracks.warnings)


def _seconds(time_s: float) -> str:
    return f"{time_s:,.0f} s" if time_s >= 10 else f"{time_s:.2g} s"
