from pathlib import Path
from typing import Any

import click

from preycapture.cli import console, options
from preycapture.lab.identification.unknowns import DELAY, EXACT_DELAY_MS

_RIG = {
    "eye_x_mm": "The eye's x, if it is the same in every strike.",
    "eye_y_mm": "The eye's y, likewise.",
    "eye_height_mm": "The eye's distance from the screen or floor, likewise.",
    "size_mm": "The prey's diameter, likewise.",
    "contrast": "The prey's contrast, likewise.  [default: -1, which is black]",
    "latency_ms": "How long after its time in the paths the display showed each frame.",
}


@click.command(cls=options.Sectioned)
@click.argument("strikes", nargs=-1, required=True, type=options.PATH)
@options.value(
    "--paths",
    options.PATH,
    "PATH",
    "The prey's paths, or the schedule's folder.  [default: a session's own]",
)
@options.agents
@options.value(
    "--scenario",
    str,
    "SCENARIO",
    "The scenario most like the experiment.  [default: a run's own, or size-speed]",
)
@options.settings
@options.unknowns((DELAY.low, DELAY.high), EXACT_DELAY_MS)
@options.value("--from-agent", str, "NAME", "Read only this agent's rows of a run's log.")
@options.gathered(
    "rig",
    "The rig, for strikes with paths",
    *options.each(_RIG, float, "X"),
    click.option(
        "--surface",
        type=click.Choice(["screen", "floor"]),
        help="Whether the prey was a flat disc or a round fly.  [default: told by the eye's place]",
    ),
    click.option(
        "--origin",
        type=click.Choice(["top-left", "bottom-left", "centre", "eye"]),
        help="Where on the screen your own log of a schedule counts from. y points down from "
        "top-left, and up from the others.",
    ),
    click.option(
        "--y-down",
        type=click.Choice(["both", "strikes", "paths"]),
        help="The tables in which y points down, as in a camera's image.",
    ),
)
@options.out("Folder for the report.  [default: logs/identify]")
def command(
    strikes: tuple[Path, ...], out: Path | None, rig: dict[str, Any], **choices: Any
) -> None:
    """Rank agents by how well they explain measured strikes.

    STRIKES are the folders of sessions, of one or many animals, or tables with trial, impact_s,
    strike_x_mm and strike_y_mm that go with --paths. Without --agent, the candidates are then LN
    and LfN, each with and without extrapolation.

    STRIKES may also be a run's folder, or a table of angles: size_deg, speed_deg_s and
    error_along_deg (positive is ahead of the prey), and optionally contrast and animal. The
    candidates are then LN and LfN with each of three read-outs, and ON cells.
    """
    from preycapture.lab.identification.identify import identify
    from preycapture.lab.identification.report import answers_text, ranking_text
    from preycapture.lab.identification.result import Identification

    Identification._output.check(out)
    given = {key: value for key, value in choices.items() if value}
    found = identify(list(strikes), **given, **rig)
    console.tell(found.notes)
    click.echo(f"\n{_aligned(ranking_text(found.ranking))}\n\n{found.verdict}")
    console.tell(answers_text(found.questions), found.warnings)
    click.echo(f"Wrote {found.save(console.folder(out, 'identify'))}")


def _aligned(table: Any) -> str:
    """A table of text, aligned to the left."""
    rows = [list(table.columns), *table.to_numpy().tolist()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
