from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options
from preycapture.cli.tracks import track_options


@click.command(cls=options.TakesTracks)
@click.argument("scenario")
@options.agents
@options.value("--trials", int, "N", "Trials for each agent and condition.")
@options.value(
    "--draws", int, "N", "Run N draws from each agent's plausible ranges, with --trials for each."
)
@options.seed
@options.settings
@options.sweep
@options.tracks
@track_options
@options.workers
@options.scheduler
@options.out("A new folder for the run.  [default: logs/SCENARIO]")
@click.option("--resume", is_flag=True, help="Finish an interrupted run of the same command.")
@options.trust_code
def command(
    workers: int | None, scheduler: str | None, out: Path | None, resume: bool, **choices: Any
) -> None:
    """Run a scenario and log every strike.

    SCENARIO is a preset's name, a scenario file, or the run.json of a run to repeat.
    """
    from preycapture.model.retina.kinds import other_species
    from preycapture.runs import summary
    from preycapture.runs.executors import open_pool
    from preycapture.runs.runner import execute
    from preycapture.runs.scenario import plan

    planned = plan(**choices)
    console.tell(planned.notes, planned.warnings)
    with open_pool(workers, scheduler) as pool:
        outcome = execute(planned, pool, out, resume, click.echo)
    if outcome.sums:
        manifest = outcome.manifest
        click.echo(f"\n{summary.as_text(outcome.sums).to_string(col_space=12)}\n")
        retinas = (
            (one.agent, population.retina.kind)
            for one in planned.conditions
            for population in one.setup.agent.all_populations.values()
        )
        console.tell(other_species(retinas))
        click.echo(f"Simulated {manifest.simulated_s:,.0f} s in {manifest.wall_s:,.1f} s.")
        click.echo(f"Wrote {outcome.folder}")
    else:
        click.echo(f"{outcome.folder} is complete already.")
    click.echo(f"Next: preycapture compare {outcome.folder}")
