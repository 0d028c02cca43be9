from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from preycapture.cli import console, options, tracks
from preycapture.core.errors import InputError
from preycapture.core.words import flag, listed

if TYPE_CHECKING:
    from preycapture.lab.observations.saving import StrikeTables

_POINTS = {
    "eye": "The tracked point of the eye, or several to average as A+B.",
    "tongue": "The point of the tongue's tip.",
    "snout": "The point of the snout, for an animal that lunges.",
    "prey": "The point of the prey.",
    "animal": "The hunter's name, for the table.",
}
_SCENE = {
    "eye_height_mm": "The eye's height over the floor.",
    "size_mm": "The prey's diameter.",
    "contrast": "The prey's contrast; -1 is black.",
    "thrust_mm": "The shortest thrust that is a strike.  [default: the prey's radius]",
}
_MEMBER = {
    "draw": "A member of the agent's family.",
    "draw_seed": "Seed of that member. Keep it and change --seed for another session of the same "
    "animal.  [default: --seed]",
}
_ANIMAL = {
    "motor_noise_deg": "SD of the simulated animal's aim.  [default: 1]",
    "delay_ms": "How much later than the agent it touches.",
    "bias_deg": "How far ahead it aims.",
    "aim_diameters": "How far ahead of the prey's centre it aims, in lengths of the prey.",
}
_NEEDED = ("eye", "prey", "eye_height_mm", "size_mm")


def _flag(key: str) -> str:
    return "--column" if key == "columns" else flag(key)


@click.command(cls=options.Sectioned)
@click.argument("sources", nargs=-1, required=True, metavar="FILE...", type=Path)
@options.out("Folder for the tables.  [default: logs/strikes]")
@options.section(
    "To find strikes in tracked points",
    *options.each(_POINTS, str, "NAME"),
    *options.each(_SCENE, float, "X"),
    click.option("--y-down/--y-up", default=None, help="In the film.  [default: the tracker's]"),
)
@options.gathered(
    "track_options",
    "To read the tracker's files",
    *(own for own in tracks.FLAGS if own is not tracks.POINT),
)
@options.section(
    "To export a run",
    options.value("--agent", str, "NAME", "Whose strikes, if the run has several agents."),
    options.trust_code,
)
@options.section(
    "To simulate an animal, named by --agent, before a schedule",
    *options.each(_MEMBER, int, "N"),
    *options.each(_ANIMAL, float, "X"),
    options.seed,
)
def command(
    sources: tuple[Path, ...], track_options: dict[str, Any], out: Path | None, **choices: Any
) -> None:
    """Make the tables that `identify --paths` takes.

    FILE is a tracker's file of a hunter and its prey, or a folder of them: each strike is found
    and drawn. It can also be a run's folder, whose strikes are exported, or a schedule's folder,
    whose discs a simulated animal touches.
    """
    from preycapture.lab.observations.finding import FoundStrikes

    choices["trust_code"] = choices["trust_code"] or None  # a flag that is off is not given
    tables = _tables(sources, options.given(choices), track_options, out)
    folder = tables.save(console.folder(out, "strikes"))
    console.tell(tables.notes, tables.warnings)
    click.echo(f"{tables._summary}.\nWrote {folder}")
    if isinstance(tables, FoundStrikes):
        click.echo(f"Check each strike in {folder / 'report.html'}")


def _tables(
    sources: tuple[Path, ...],
    given: dict[str, Any],
    track_options: dict[str, Any],
    out: Path | None,
) -> "StrikeTables":
    import preycapture as pc  # which loads only the job that is asked for
    from preycapture.lab.observations.finding import FoundStrikes
    from preycapture.lab.observations.saving import StrikeTables

    def allow(keys: Collection[str], kind: str) -> None:
        for key in (given | track_options).keys() - keys:
            raise InputError(f"{sources[0]}: {_flag(key)} has no use with {kind}. Drop it.")

    is_schedule, is_run = ((sources[0] / name).is_file() for name in ("schedule.csv", "run.json"))
    if (is_schedule or is_run) and len(sources) > 1:
        raise InputError(f"{sources[0]}: give one run or schedule at a time.")
    (StrikeTables if is_schedule or is_run else FoundStrikes)._output.check(out)
    if is_schedule:
        allow(["agent", "seed", *_MEMBER, *_ANIMAL], "a schedule")
        if "agent" not in given:
            raise InputError(f"{sources[0]}: name the simulated animal with --agent.")
        return pc.simulate_touches(sources[0], **given)
    if is_run:
        allow(["agent", "trust_code"], "a run")
        return pc.export_strikes(sources[0], **given)
    if not sources[0].exists() and not any(mark in sources[0].name for mark in "*?"):
        raise InputError(f"{sources[0]}: there is no such file or folder.")
    allow([*_POINTS, *_SCENE, "y_down", *track_options], "tracked points")
    lacks = [_flag(key) for key in _NEEDED if key not in given]
    if "tongue" not in given and "snout" not in given:
        lacks.append("--tongue or --snout")
    if lacks:
        raise InputError(f"{sources[0]}: to find strikes in tracked points, give {listed(lacks)}.")
    return pc.find_strikes(sources, track_options=track_options, **given)
