"""Fitting the generated fly to measured walking statistics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from scipy.special import logit

from preycapture.core.errors import InputError
from preycapture.core.kernels import draws
from preycapture.core.outputs import Output
from preycapture.core.words import shown
from preycapture.model.world.floor import Floor
from preycapture.model.world.natural_fly import NaturalFly
from preycapture.model.world.paths import SAMPLE_S, Segment
from preycapture.tracks.outline import Outline
from preycapture.tracks.reading import tidy_table
from preycapture.tracks.segments import smooth
from preycapture.tracks.statistics import Statistics, walking_statistics

OUTPUT = Output("tracks")
TOLERANCE = 0.25
LEAST_WALKING_S = 5.0

# Flies to generate in each round, and the share of the remaining error to correct: bold
# steps on few flies first, then small ones that average out the noise of long-tailed stops.
_ROUNDS = [(8, 0.9)] * 10 + [(24, 0.6)] * 4 + [(48, 0.35)] * 4
_CHECK_FLIES = 64
_FLY_S = 600.0


@dataclass(frozen=True, repr=False)
class Match:
    """An arena, and the `measured` statistics beside those `generated` by fresh flies in it."""

    _arena: Floor
    statistics: pd.DataFrame

    @property
    def misses(self) -> list[str]:
        """The statistics that differ by more than 25%, and by more than 0.05 in their unit."""
        measured, generated = self.statistics["measured"], self.statistics["generated"]
        is_near = (generated - measured).abs() <= np.maximum(TOLERANCE * measured, 0.05)
        return list(self.statistics.index[measured.notna() & ~is_near])

    def save(self, path: str | Path) -> None:
        """Write the arena as a preset."""
        preset = self._arena.model_dump(exclude_unset=True) | {"fly": self._arena.fly.model_dump()}
        table = self.statistics.round(2).to_string(na_rep="-")
        comment = "".join(f"# {line}\n" for line in table.splitlines())
        with OUTPUT.saving_file(path) as new:
            new.write_bytes(f"{tomli_w.dumps(preset)}\n{comment}".encode())


def generate(arena: Floor, flies: int, seconds: float, seed: int) -> pd.DataFrame:
    """A tidy table of this arena's flies, each alone."""
    time_s, paths = _paths(arena, flies, seconds, seed)
    return tidy_table([str(fly + 1) for fly in range(flies)], [time_s] * flies, list(paths))


def outline_of(arena: Floor) -> Outline | None:
    is_round, half_width_mm, half_depth_mm = arena.wall
    outline = Outline(is_round, 2 * half_width_mm, 2 * half_depth_mm)
    return None if arena.shape == "open" else outline


def match_arena(
    source: str, pieces: Sequence[Segment], wall: Outline | None, target: Statistics
) -> Match:
    """Generate flies, measure them as the tracks were measured, correct, and repeat."""
    walked_s = target.walking_fraction * SAMPLE_S * sum(len(piece.xy_mm) for piece in pieces)
    if not walked_s >= LEAST_WALKING_S:
        raise InputError(f"{source}: a preset needs at least {LEAST_WALKING_S:g} s of walking.")
    arena = _empty_arena(source, wall)
    fly = NaturalFly().model_dump(exclude={"kind"})
    guesses = {
        "speed_mm_s": target.speed_median_mm_s,
        "walk_s": target.walk_median_s,
        "stop_s": target.stop_median_s,
    }
    fly |= {name: value for name, value in guesses.items() if not math.isnan(value)}
    if math.isnan(target.stop_median_s) and target.walking_fraction > 0.95:
        fly["stop_s"] = 0.0
    for seed, (flies, gain) in enumerate(_ROUNDS, 1):
        arena = arena.model_copy(update={"fly": _bounded(fly)})
        fly = _corrected(arena.fly, target, _measure(arena, flies, seed), gain)
    arena = arena.model_copy(update={"fly": _bounded(fly)})
    columns = {"measured": target, "generated": _measure(arena, _CHECK_FLIES, 0)}
    return Match(arena, pd.DataFrame(columns, index=Statistics._fields))


def _empty_arena(source: str, wall: Outline | None) -> Floor:
    table: dict[str, object] = {
        "description": f"Flies that walk like those in {shown(source)}",
        "kind": "floor",
        "shape": "open",
    }
    if wall:
        width_mm, depth_mm = np.round([wall.width_mm, wall.depth_mm]).clip(10, 100_000).tolist()
        table |= {"shape": "round", "width_mm": width_mm}
        if not wall.is_round:
            table |= {"shape": "rectangle", "depth_mm": depth_mm}
    return Floor.model_validate(table)


def _paths(arena: Floor, flies: int, seconds: float, seed: int) -> tuple[np.ndarray, np.ndarray]:
    stream = draws.streams(seed, np.arange(flies), "fly 0")  # as in a run's first trials
    paths = arena.fly.walk(stream, round(seconds / SAMPLE_S), arena.wall)
    return np.arange(paths.shape[1]) * SAMPLE_S, paths


def _measure(arena: Floor, flies: int, seed: int) -> Statistics:
    time_s, paths = _paths(arena, flies, _FLY_S, seed)
    pieces = [Segment("", *smooth(time_s, path, SAMPLE_S)) for path in paths]
    wall = outline_of(arena)
    return walking_statistics(pieces, {"": wall} if wall else {})


def _corrected(
    fly: NaturalFly, target: Statistics, got: Statistics, gain: float
) -> dict[str, float]:
    """Each setting moves by the error in the one statistic that it mostly decides."""

    def features(of: Statistics) -> np.ndarray:
        width = (of.speed_q75_mm_s - of.speed_q25_mm_s) / of.speed_median_mm_s
        medians = [of.speed_median_mm_s, of.walk_median_s, of.stop_median_s]
        tails = [of.walk_q90_s / of.walk_median_s, of.stop_q90_s / of.stop_median_s]
        shares = np.clip([of.walking_fraction, of.wall_fraction], 0.005, 0.995)
        return np.r_[np.log(medians + tails), logit(shares), width, of.sharp_turns_per_s]

    errors = gain * np.clip(np.nan_to_num(features(target) - features(got)), -1, 1)
    speed, walk, stop, walk_tail, stop_tail, walking, wall, width, turns = errors.tolist()
    # Stops' spread serves the time spent walking before their own tail. Where it has no room
    # left, the medians give way.
    has_medians = not math.isnan(target.walk_median_s + target.stop_median_s)
    is_stuck = fly.stop_spread in (0, 4) or not has_medians
    slack = 0.7 * walking if is_stuck else 0.0
    narrowing = 0.6 * walking if has_medians else 0.0
    return {
        "speed_mm_s": fly.speed_mm_s * math.exp(speed),
        "speed_spread": fly.speed_spread + 0.4 * width,
        "walk_s": fly.walk_s * math.exp(walk + slack),
        "walk_spread": fly.walk_spread + 0.8 * walk_tail,
        "stop_s": fly.stop_s * math.exp(stop - slack),
        "stop_spread": fly.stop_spread + 0.3 * stop_tail - narrowing,
        "turns_per_s": fly.turns_per_s + 2.5 * turns,
        "wall_s": max(fly.wall_s, 0.02) * math.exp(2 * wall),
    }


def _bounded(values: dict[str, float]) -> NaturalFly:
    """The nearest valid fly, to three figures."""
    schema, bounded = NaturalFly.model_json_schema()["properties"], {}
    for name, value in values.items():
        nearest = np.clip(value, schema[name].get("minimum"), schema[name]["maximum"])
        bounded[name] = float(f"{nearest:.3g}")
    return NaturalFly.model_validate(bounded)
