"""The `tracks` command, and the flags of every command that reads a track file."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from preycapture.cli import console, options
from preycapture.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_ENDINGS = {"--out": [".csv"], "--preset": [".toml"], "--figure": [".png", ".svg", ".pdf"]}
_ROWS = {
    "walking_fraction": ("Time walking", "{:.0%}"),
    "speed_q25_mm_s": ("Speed, lower quartile (mm/s)", "{:.1f}"),
    "speed_median_mm_s": ("Speed, median (mm/s)", "{:.1f}"),
    "speed_q75_mm_s": ("Speed, upper quartile (mm/s)", "{:.1f}"),
    "walk_median_s": ("Walk, median (s)", "{:.2f}"),
    "walk_q90_s": ("Walk, 90th percentile (s)", "{:.1f}"),
    "stop_median_s": ("Stop, median (s)", "{:.2f}"),
    "stop_q90_s": ("Stop, 90th percentile (s)", "{:.1f}"),
    "sharp_turns_per_s": ("Sharp turns per second of walking", "{:.2f}"),
    "wall_fraction": ("Time within 5 mm of the wall", "{:.0%}"),
}


def _column_pairs(
    context: click.Context, option: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, str] | None:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"'{pair}' is not ROLE=NAME, such as x=pos_x.")
    return dict(pair.split("=", 1) for pair in pairs) or None


POINT = options.value(
    "--point",
    str,
    "NAME",
    "The point to follow: A, the mean A+B, two animals A,B, centroid or each.",
)
FLAGS = (
    options.value("--fps", float, "F", "Frames per second. Overrides the track file."),
    options.value("--time-unit", str, "UNIT", "Of the file's times: s, ms, us or min."),
    options.value("--mm-per-px", float, "S", "The scale. Overrides the track file."),
    POINT,
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=_column_pairs,
        help="The column that holds x, y, time, frame, fly, point or likelihood. Repeatable.",
    ),
    options.value("--dataset", str, "NAME", "Which sheet or HDF5 dataset to read, or each sheet."),
    options.value("--box", str, "PLACE", "What x and y are of a box: its corner or centre."),
    options.value("--plane", str, "AXES", "The floor, where points have a z: xy, xz or yz."),
    options.value(
        "--min-likelihood",
        float,
        "P",
        "Points below this likelihood are lost. By default, the tracker's usual cut-off.",
    ),
)
track_options = options.gathered("track_options", options.TRACK_FILES, *FLAGS)


def _file(flag: str, meaning: str) -> Any:
    return options.value(flag, click.Path(path_type=Path, dir_okay=False), "FILE", meaning)


@click.command(cls=options.Sectioned)
@click.argument("source", nargs=-1, required=True)
@track_options
@options.section(
    "Generated flies",
    options.value("--seconds", float, "S", "Length of each generated track."),
    options.value("--flies", int, "N", "Number of flies to generate."),
    options.seed,
)
@_file("--out", "Write the tidy table as CSV: fly, time_s, x_mm, y_mm.")
@_file("--preset", "Write an arena preset (TOML) whose generated flies walk like these.")
@_file("--figure", "Where to draw, as PNG, SVG or PDF.  [default: logs/tracks/tracks.png]")
def command(
    source: tuple[str, ...],
    track_options: dict[str, Any],
    out: Path | None,
    preset: Path | None,
    figure: Path | None,
    **generation: Any,
) -> None:
    """Measure and draw how flies walk.

    SOURCE is one or more track files, their folder, or a scenario or arena whose flies are
    generated.
    """
    from matplotlib import rc_context

    from preycapture.core.tables.writing import write_rounded
    from preycapture.reports.walks.description import describe_walks
    from preycapture.reports.walks.matching import OUTPUT

    for flag, path in {"--out": out, "--preset": preset, "--figure": figure}.items():
        _check_name(source, flag, path)
        OUTPUT.check_file(path)
    walks = describe_walks(source, **generation, **track_options)
    console.tell(walks.notes, walks.warnings)
    match = walks.match_arena() if preset else None
    click.echo(f"\n{_summary(match.statistics if match else walks.statistics.to_frame())}\n")
    if match and match.misses:
        missed = "; ".join(_ROWS[name][0].lower() for name in match.misses)
        console.tell(warnings=[f"the preset's flies are more than 25% off in: {missed}."])

    if out:
        with OUTPUT.saving_file(out) as new:
            write_rounded(new, walks.table)
        click.echo(f"Wrote {out}")
    if match and preset:
        match.save(preset)
        click.echo(f"Wrote {preset}")
    figure = figure or console.folder(None, "tracks") / "tracks.png"
    editable_text = rc_context({"svg.fonttype": "none"})
    with OUTPUT.saving_file(figure) as new, editable_text, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # names in other scripts
        walks.figure().savefig(new, dpi=120)
    click.echo(f"Wrote {figure}")
    if preset:
        click.echo(f"Next: preycapture run foraging --set arena={preset}")


def _check_name(sources: tuple[str, ...], flag: str, path: Path | None) -> None:
    if path is None:
        return
    if path.suffix.lower() not in _ENDINGS[flag]:
        raise InputError(f"{flag} {path}: the name must end in {' or '.join(_ENDINGS[flag])}.")
    read = {Path(name).resolve() for name in sources}
    if path.exists() and read & {path.resolve(), path.resolve().parent}:
        raise InputError(f"{flag} {path}: this would overwrite the source. Use another name.")


def _summary(statistics: "pd.DataFrame") -> str:
    lines = [" " * 34 + "".join(f"{column:>11}" for column in statistics)]
    for name, values in statistics.iterrows():
        label, form = _ROWS[name]
        cells = values.map(form.format).where(values.notna(), "-")
        lines.append(f"{label:<34}" + "".join(f"{cell:>11}" for cell in cells))
    return "\n".join(lines if statistics.shape[1] > 1 else lines[1:])
