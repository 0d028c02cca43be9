from pathlib import Path
from typing import Any

import click

from preycapture.cli import options


@click.command()
@click.argument("scenario")
@options.agents
@click.option(
    "--motor-noise-deg", type=float, metavar="SD", help="SD of the animal's aim.  [default: 1]"
)
@options.range_option(
    "--delay-ms", "The range of its unknown extra delay.  [default: -80 150, or with --exact 0 100]"
)
@options.unknowns
@click.option(
    "--power",
    type=float,
    metavar="SHARE",
    help="The share of experiments that must name the true agent.  [default: 0.95]",
)
@options.settings
@options.seed
@options.out("Folder for the report.  [default: logs/power]")
def command(out: Path | None, **choices: Any) -> None:
    """Say how many strikes tell two agents apart.

    It also searches for the prey that tell most. The two are named with --agent, or are the
    scenario's own.
    """
    from preycapture.core.files import new_folder
    from preycapture.planning.power import power
    from preycapture.runs.runner import LOGS

    found = power(**{key: value for key, value in choices.items() if value is not None})
    click.echo("\n".join([*found.notes, "", *found.findings, ""]))
    click.echo(f"Wrote {found.save(out or new_folder(LOGS / 'power'))}")
