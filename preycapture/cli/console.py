"""What commands print, and where they save."""

from collections.abc import Iterable
from pathlib import Path

import click


def tell(notes: Iterable[str] = (), warnings: Iterable[str] = ()) -> None:
    for note in notes:
        click.echo(note)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def folder(out: Path | None, name: str) -> Path:
    """The one that --out gave, or else a new one of this name in logs/."""
    from preycapture.core.files import LOGS, new_folder

    return out or new_folder(LOGS / name)
