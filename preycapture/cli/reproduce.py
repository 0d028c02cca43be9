from pathlib import Path

import click

from preycapture.cli import console, options


@click.command()
@click.argument("paper", required=False)
@options.value("--agent", str, "NAME", "Test this agent's retina in place of the default.")
@options.out("Folder for the report.  [default: logs/reproduce]")
def command(paper: str | None, agent: str | None, out: Path | None) -> None:
    """Run a paper's experiments and check its claims.

    PAPER is leonardo-meister-2013, chen-2013, appleby-manookin-2020, borghuis-leonardo-2015 or
    aho-1993. Without it, all run, or with --agent the one that describes that agent's kind of
    retina.
    """
    from preycapture.papers.reproduction import Reproduction, reproduce

    Reproduction._output.check(out)
    result = reproduce(paper, agent=agent, progress=True)
    for claim in result.claims.itertuples():
        verdict = "holds" if claim.holds else "FAILS"
        click.echo(f"{claim.claim:4} {verdict}  {claim.role:10}  {claim.measured}")
    click.echo(result.headline)
    click.echo(f"Wrote {result.save(console.folder(out, 'reproduce'))}")
