"""Reading a track file as a user does who pastes the flags that a refusal prints."""

import re
import shlex

import click
import pytest

from preycapture.cli.tracks import track_options
from preycapture.core.errors import InputError
from preycapture.tracks.reading import read_tracks


@click.command()
@track_options
def _parse(track_options):
    return track_options


def advised(path, flags="", *answers, read=read_tracks):
    """The file, read with these flags and then with each answer, which a refusal must have
    offered. An answer with a blank to fill in is a pair: as offered, and as filled in."""

    def attempt():
        return read(path, **_parse.main(shlex.split(flags), standalone_mode=False))

    for answer in answers:
        offered, pasted = (answer, answer) if isinstance(answer, str) else answer
        with pytest.raises(InputError) as refusal:
            attempt()
        message = str(refusal.value)
        assert offered in (re.findall("`(.+?)`", message) or message) and "\n" not in message
        flags += f" {pasted}"
    return attempt()
