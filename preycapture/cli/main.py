"""The `preycapture` command."""

import atexit
import gc
import importlib
import io
import os
import sys
from typing import Any

import click

from preycapture.core.errors import InputError

_COMMANDS = [
    *("list", "copy", "watch", "run", "compare", "tune", "trace", "tracks"),
    *("power", "schedule", "present", "strikes", "identify", "reproduce"),
]


class _Commands(click.Group):
    """Each command is `command` in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(" ".join(str(error).split("\n"))) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{where}{error.strerror or error}.") from None
        except KeyboardInterrupt as interrupt:
            click.echo(str(interrupt) or "Interrupted.", err=True)
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="preycapture")
def main() -> None:
    """Model salamanders hunt flies with nothing but a model retina."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # not every console can show ° or σ
            stream.reconfigure(errors="replace")


for _name in _COMMANDS:
    main.add_command(importlib.import_module(f"preycapture.cli.{_name}").command, _name)


def start() -> None:
    """The program. In an ASCII locale Python can neither open nor save an accented name, so it
    starts again in UTF-8 mode."""
    if sys.getfilesystemencoding() == "ascii" and not sys.flags.utf8_mode:
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])
    gc.set_threshold(20_000)  # with the usual 700, a long command spends 0.5 s more on garbage
    atexit.register(gc.freeze)  # or Python spends 0.3 s on garbage as it ends
    main(prog_name="preycapture")
