import math
import re
from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options
from preycapture.core.errors import InputError


def _trials(context: click.Context, option: click.Parameter, text: str) -> range | list[int]:
    """A number, a list or a range, written as for --sweep."""
    text = text.replace(" ", "")
    if re.fullmatch(r"\d{1,18}(,\d{1,18})*", text):
        return [int(word) for word in text.split(",")]
    span = re.fullmatch(r"(\d{1,18}):(\d{1,18})(?::([1-9]\d{0,17}))?", text)
    if not span or int(span[1]) > int(span[2]):
        raise InputError("--trial: give a number, a list such as 1,5,7, or a range such as 0:499.")
    return range(int(span[1]), int(span[2]) + 1, int(span[3] or 1))


@click.command()
@click.argument("run", type=options.PATH)
@options.value(
    "--trial",
    str,
    "N",
    "A trial's number in the log, a list (1,5,7) or a range with both its ends (0:499).",
    required=True,
    callback=_trials,
)
@click.option(
    "--agent", "agents", multiple=True, metavar="NAME", help="Only this agent. Repeatable."
)
@options.picks
@options.value("--from-s", float, "S", "Keep the steps from this time on.", default=0.0)
@options.value("--to-s", float, "S", "Keep the steps up to this time.", default=math.inf)
@click.option(
    "--rates/--no-rates",
    default=None,
    help="Keep every cell's rate at every step.  [default: for one trial only]",
)
@click.option("--nwb", is_flag=True, help="Also write an NWB file for each agent.")
@options.trust_code
@options.out("Folder for the tables and the figure.  [default: trace-N in the run's own]")
def command(run: Path, nwb: bool, out: Path | None, **choices: Any) -> None:
    """Write out trials of a run, step by step and spike by spike."""
    from preycapture.core.files import new_folder
    from preycapture.core.words import listed
    from preycapture.reports.traces.request import Request
    from preycapture.reports.traces.trace import Trace, replayed
    from preycapture.runs.folder import read_run

    Trace._output.check(out)
    request = Request(read_run(run), **choices)
    if nwb:
        request.check_nwb()
    found = replayed(request)
    console.tell(warnings=found.warnings)
    click.echo(str(found))
    first, last = request.trials[[0, -1]]
    name = f"trace-{first}" if first == last else f"trace-{first}-to-{last}"
    folder = found.save(out or new_folder(request.run.folder / name), nwb=nwb)
    written = [*found._files(), *(f"{stem}.png" for stem in found.figures)]
    if nwb:
        written.append("an NWB file for each agent")
    click.echo(f"Wrote {listed(written)} in {folder}")
