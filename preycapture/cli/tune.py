from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options
from preycapture.cli.tracks import track_options


@click.command(cls=options.TakesTracks)
@click.argument("scenario")
@options.agents
@options.value("--goal", str, "GOAL", "caught, first-strike or error.  [default: caught]")
@options.value(
    "--firing-hz", float, "B", "Hold every candidate to B spikes/s from all its cells together."
)
@click.option(
    "--vary",
    multiple=True,
    metavar="KEY=LOW:HIGH",
    callback=options.pairs,
    help="Vary this number too, within this range. Repeatable.",
)
@click.option("--brain/--no-brain", default=True, help="Whether to vary the brain's numbers.")
@options.value("--trials", int, "N", "All that one agent may play.  [default: 20000]")
@options.seed
@options.settings
@options.tracks
@track_options
@options.trust_code
@options.workers
@options.scheduler
@options.out("A folder for the agents and the page.  [default: logs/tuned]")
def command(out: Path | None, **choices: Any) -> None:
    """Search for agents' best settings.

    By default it varies the brain: the numbers of the policy and the decoder, and the smoothing.
    Those that --set or the scenario sets stay as they are.
    """
    from preycapture.reports.tuning.tune import tune

    tuning = tune(**options.given(choices), out=out, progress=True)
    folder = console.folder(out, "tuned")
    if out is None:
        tuning.save(folder)
    console.tell([*tuning.notes, *tuning.findings], tuning.warnings)
    click.echo(f"Wrote {folder / 'report.html'}")
    agents = " ".join(f"--agent {folder / name}.toml" for name in tuning.agents)
    click.echo(f"Next: preycapture run {choices['scenario']} {agents}")
    if not tuning.complete:
        raise KeyboardInterrupt
