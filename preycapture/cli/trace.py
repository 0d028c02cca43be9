import math
from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options


@click.command()
@click.argument("run", type=options.PATH)
@options.value("--trial", int, "N", "The trial's number in the log.", required=True)
@click.option(
    "--agent", "agents", multiple=True, metavar="NAME", help="Only this agent. Repeatable."
)
@options.picks
@options.value("--from-s", float, "S", "Keep the steps from this time on.", default=0.0)
@options.value("--to-s", float, "S", "Keep the steps up to this time.", default=math.inf)
@options.out("Folder for the tables and the figure.  [default: trace-N in the run's own]")
def command(
    run: Path,
    trial: int,
    agents: tuple[str, ...],
    settings: dict[str, Any],
    from_s: float,
    to_s: float,
    out: Path | None,
) -> None:
    """Write out one trial of a run, step by step and cell by cell."""
    from preycapture.core.files import new_folder
    from preycapture.reports.traces.trace import Trace, replayed
    from preycapture.runs.folder import read_run

    Trace._output.check(out)
    read = read_run(run)
    found = replayed(read, trial, agents, settings, (from_s, to_s))
    console.tell(warnings=found.warnings)
    click.echo(str(found))
    folder = found.save(out or new_folder(read.folder / f"trace-{trial}"))
    figures = ", ".join(f"{name}.png" for name in found.figures)
    click.echo(f"Wrote steps.csv, cells.csv, aims.csv and {figures} in {folder}")
