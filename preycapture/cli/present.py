from typing import Any

import click

from preycapture.cli import options
from preycapture.cli.schedule import look_options


@click.command(cls=options.Sectioned)
@click.argument("schedule", type=options.PATH)
@options.value("--animal", str, "NAME", "Who is tested.", required=True)
@options.out("The animal's folder, for all its sessions.  [default: logs/sessions/NAME]")
@options.value("--session", int, "N", "Which one to show.  [default: the next]")
@options.value("--repeats", int, "N", "Show an ignored trial up to N more times.", default=0)
@options.value(
    "--interval-s",
    float,
    "S",
    "The time without a touch before each trial.  [default: 2]",
    default=2.0,
)
@click.option("--start", is_flag=True, help="Do not wait for a key.")
@click.option("--manual", is_flag=True, help="Start each trial with Space, not after an interval.")
@click.option("--windowed", is_flag=True, help="Show it in a window, for people with a mouse.")
@options.value("--monitor", int, "N", "From 1.  [default: the first with the right pixels]")
@look_options
def command(look: dict[str, Any], **choices: Any) -> None:
    """Show a schedule to an animal, and record its touches.

    SCHEDULE is the folder that `schedule` wrote. Each run shows one session, or what is left of it.
    Space starts and pauses, C shows a ruler and the greys while it waits, and Escape stops. The
    gamma and the photodiode's patch stay as in the animal's last session, unless they are given.
    """
    from preycapture.lab.presentation.present import present

    click.echo("\n".join(present(**choices, **look).notes))
