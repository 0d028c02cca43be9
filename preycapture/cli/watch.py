import re
from typing import Any

import click

from preycapture.cli import options
from preycapture.cli.tracks import track_options


def _size(context: click.Context, option: click.Parameter, text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text.strip())
    if not match:
        raise click.BadParameter(f"{text!r} is not WIDTHxHEIGHT, such as 1920x1080.")
    return int(match[1]), int(match[2])


@click.command(cls=options.TakesTracks)
@click.argument("scenario", required=False)
@click.option("--tour", is_flag=True, help="Take short lessons: predict, watch, then try.")
@options.agents
@options.value("--seconds", float, "S", "Stop after this much viewing time.")
@options.value(
    "--record", options.PATH, "FILE", "Write a new .mp4 or .gif file. This needs no display."
)
@options.value("--trial", int, "N", "Start at this trial; of a run, replay it.")
@options.seed
@options.settings
@options.sweep
@options.tracks
@track_options
@options.trust_code
@options.value(
    "--speed", float, "X", "Playback speed; 1 is real time.", default=1.0, show_default=True
)
@click.option(
    "--slow-motion/--no-slow-motion", default=True, help="Replay each strike slowly, or do not."
)
@click.option(
    "--charts/--no-charts", default=None, help="Start with the charts unfolded, or folded away."
)
@click.option(
    "--size",
    default="1280x720",
    metavar="WxH",
    callback=_size,
    show_default=True,
    help="Pixels of the window or recording.",
)
def command(**choices: Any) -> None:
    """Watch agents hunt side by side, or replay a run.

    SCENARIO is a preset's name, a scenario file or a run folder. Without it, 'race' plays, or
    'demo' if you choose agents, settings, tracks, a seed or a trial.
    Press H in the window for the controls.
    """
    from preycapture.viewer.watch import watch

    watch(**choices)
