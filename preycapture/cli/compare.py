from pathlib import Path

import click

from preycapture.cli import console, options


@click.command()
@click.argument("runs", nargs=-1, required=True, type=options.PATH, metavar="RUN...")
@options.out("Folder for the report.  [default: the run's own, or logs/comparison for several]")
def command(runs: tuple[Path, ...], out: Path | None) -> None:
    """Draw the strike-error curves of one or more runs."""
    from preycapture.reports.comparison.report import Report, build_report
    from preycapture.runs.folder import read_run

    read = [read_run(folder) for folder in runs]
    out = out or (read[0].folder if len(read) == 1 else None)
    Report._output.check(out)
    report = build_report(read)
    console.tell(warnings=report.warnings)
    click.echo(f"Wrote {report.save(console.folder(out, 'comparison'))}")
