"""The real flies of a plan: read from tracks, or taken over from the run that is repeated."""

from collections.abc import Mapping
from typing import Any

from preycapture.core.errors import InputError
from preycapture.model.world.real_flies import RealFlies
from preycapture.runs.experiment import Experiment, TrackSource
from preycapture.tracks.outline import find_walls
from preycapture.tracks.reading import read_tracks
from preycapture.tracks.segments import segments
from preycapture.tracks.sources import TrackFiles, source_name

_FEW_WALKS = 0.5  # the share below which those that last a trial may not be typical


def longest_trial_s(experiment: Experiment) -> float:
    return max(experiment.sweep.get("duration_s", [experiment.trial.duration_s]))


def from_tracks(
    tracks: TrackFiles, options: Mapping[str, Any], duration_s: float
) -> tuple[RealFlies, TrackSource]:
    """The walks that last a trial of this length, and the run's record of them."""
    read, name = read_tracks(tracks, **options), source_name(tracks)
    pieces = segments(read.table)
    walls = {
        fly: (wall.is_round, wall.width_mm / 2, wall.depth_mm / 2, *wall.centre_mm, wall.angle_rad)
        for fly, wall in find_walls(pieces).items()
    }
    flies, notes = RealFlies.from_segments(pieces, name, walls), list(read.notes)
    if not flies.has_wall.all():
        notes.append(
            f"The tracks show no wall for {(~flies.has_wall).sum()} of {len(flies.names)} animals, "
            "so nothing stops those when they react to the hunter."
        )
    source = TrackSource(file=name, sha256="", notes=notes, warnings=list(read.warnings))
    return lasting(flies, source, duration_s)


def lasting(
    flies: RealFlies, source: TrackSource, duration_s: float
) -> tuple[RealFlies, TrackSource]:
    """Only the walks that last a trial of this length, and a record that says what is left out."""
    kept = flies.lasting(duration_s, source.file)
    notes, warnings = list(source.notes), list(source.warnings)
    share = len(kept.starts) / len(flies.starts)
    if share < 1:
        remark = (
            f"Trials start only where {duration_s:g} s of unbroken track lie ahead: in {share:.1%} "
            f"of the walking, by {len(kept.walkers)} of {len(flies.walkers)} animals."
        )
        if share < _FEW_WALKS:
            warnings.append(f"{remark} These may not be typical. A shorter duration_s uses more.")
        else:
            notes.append(remark)
    return kept, TrackSource(file=source.file, sha256=kept.sha256, notes=notes, warnings=warnings)


def breaking_off(flies: RealFlies, duration_s: float) -> list[str]:
    """A warning if walks end before their trial, as those of runs up to format 3 may."""
    share = 1 - flies.lasts(duration_s).mean()
    warning = (
        f"{share:.1%} of this run's stored walks break off before duration_s, which raises the "
        "no-strike rate. Give --tracks again for walks that last, and that stay in their dish."
    )
    return [warning] if share else []


def check_arena(experiment: Experiment, keys: list[str]) -> None:
    """Refuse a screen, and any of the user's `keys` that real flies cannot heed."""
    if experiment.arena.is_screen or "arena.kind" in experiment.sweep:
        raise InputError(
            f"--tracks: real flies need a floor, and {experiment.scenario!r} is on a screen. "
            "Use a scenario such as 'foraging'."
        )
    for key in keys:
        if key.startswith("fly.") or key in ("arena.shape", "arena.width_mm", "arena.depth_mm"):
            raise InputError(
                f"--tracks: {key} has no effect on real flies, which walk as they were recorded. "
                "Drop it from the command or the scenario."
            )
