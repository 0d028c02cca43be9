import re
from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options

_CORNERS = ["top-left", "top-right", "bottom-left", "bottom-right"]


def _pair(flag: str, number: type, metavar: str, meaning: str, required: bool = True) -> Any:
    def parse(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        try:
            first, second = map(number, re.split("[xX×,]", text)) if text else (0, 0)
        except ValueError:
            kind = "whole numbers" if number is int else "numbers"
            raise click.BadParameter(f"{text!r} is not {metavar}, with two {kind}.") from None
        return first, second

    return click.option(flag, metavar=metavar, required=required, callback=parse, help=meaning)


look_options = options.gathered(
    "look",
    "How frames are drawn",
    options.value("--gamma", float, "G", "The display's gamma.  [default: 2.2]"),
    options.value("--photodiode-mm", float, "SIDE", "Add a patch that marks each frame."),
    click.option("--photodiode-corner", type=click.Choice(_CORNERS), help="[default: top-left]"),
)


@click.command(cls=options.Sectioned)
@click.argument("scenario")
@options.value("--strikes", int, "N", "Trials in all.  [default: the plan's]")
@options.value("--session-trials", int, "N", "The most in a session.  [default: 50]", default=50)
@options.value("--distance-mm", float, "D", "From the eye to the screen.", required=True)
@_pair("--screen-mm", float, "WxH", "The size of the picture.")
@_pair("--screen-px", int, "WxH", "Its size in pixels.")
@options.value("--fps", float, "F", "The display's frame rate.", required=True)
@_pair(
    "--eye-mm",
    float,
    "X,Y",
    "The point nearest the eye, right of and above the screen's centre.  [default: 0,0]",
    required=False,
)
@options.seed
@options.settings
@options.sweep
@click.option("--movies", is_flag=True, help="Also write a movie of each trial, for other players.")
@look_options
@options.out("Folder for the tables.  [default: logs/schedule]")
def command(out: Path | None, movies: bool, look: dict[str, Any], **choices: Any) -> None:
    """Write the trials and frames of a touchscreen experiment.

    SCENARIO is a screen scenario, or the folder in which `power` saved its design.
    """
    from preycapture.core.errors import InputError
    from preycapture.lab.schedules.schedule import Schedule, schedule

    if look and not movies:
        raise InputError(
            "--gamma and the photodiode's flags are for movies. Add --movies, or give them to "
            "`present`."
        )
    Schedule._output.check(out)
    made = schedule(**choices)
    warnings = list(made.warnings)
    width = choices["screen_px"][0]
    if movies and width % 4:
        warnings.append(
            f"PsychoPy 2025.2 shears a movie whose width is no multiple of 4, as {width} is not."
        )
    console.tell(made.notes, warnings)
    folder = console.folder(out, "schedule")
    if movies:
        try:
            made.save_movies(folder, **look)
        except KeyboardInterrupt:
            raise KeyboardInterrupt(f"To go on, repeat the command with --out {folder}") from None
        if "gamma" not in look:
            click.echo(
                "The movies assume a gamma of 2.2. Measure yours, and give --gamma. If the player "
                "corrects gamma, as PsychoPy does on a calibrated monitor, give --gamma 1."
            )
    else:
        made.save(folder)
    click.echo(f"Wrote {folder}")
