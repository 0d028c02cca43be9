from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options
from preycapture.lab.identification.unknowns import ANIMAL_DELAY_MS, EXACT_ANIMAL_DELAY_MS


@click.command(cls=options.Sectioned)
@click.argument("scenario")
@options.agents
@options.value("--motor-noise-deg", float, "SD", "SD of the animal's aim.  [default: 1]")
@options.value("--animals", int, "N", "How many are tested.  [default: 1]")
@options.value(
    "--strike-share", float, "SHARE", "The share of trials that get a strike.  [default: 1]"
)
@options.unknowns(ANIMAL_DELAY_MS, EXACT_ANIMAL_DELAY_MS)
@options.value(
    "--power",
    float,
    "SHARE",
    "The share of experiments that must get the right answer.  [default: 0.95]",
)
@options.settings
@options.seed
@options.out("Folder for the report.  [default: logs/power]")
def command(out: Path | None, **choices: Any) -> None:
    """Say which prey and how many trials tell two agents apart.

    The two are named with --agent, or are the scenario's own.
    """
    from preycapture.lab.planning.power import power
    from preycapture.lab.planning.result import PowerAnalysis

    PowerAnalysis._output.check(out)
    found = power(**options.given(choices))
    console.tell([*found.notes, "", *found.findings, ""])
    click.echo(f"Wrote {found.save(console.folder(out, 'power'))}")
