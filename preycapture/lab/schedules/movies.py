"""A lossless movie of each trial."""

import json
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from preycapture.core.errors import InputError
from preycapture.core.outputs import Output
from preycapture.core.video import Mp4Writer
from preycapture.core.words import flag
from preycapture.lab.observations.display import Display
from preycapture.lab.schedules.painting import Look, Painter, columns_of, patch_level

MOVIES = "movies"
_LOOK = f"{MOVIES}/look.json"
_LOSSLESS = "-c:v libx264rgb -pix_fmt rgb24 -qp 0 -preset ultrafast"  # YUV would change the greys


def check_look(folder: Path, look: Look) -> None:
    """Movies go on only as they were begun."""
    if not any(folder.glob(f"{MOVIES}/[0-9]*.mp4")):
        return
    try:
        before = dict(json.loads((folder / _LOOK).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        before = {}
    other = [key for key, value in look if before.get(key) != value]
    if other:
        made = f", made with {flag(other[0])} {before[other[0]]}" if other[0] in before else ""
        raise InputError(f"{folder / MOVIES}: it has movies already{made}. Choose another folder.")


def write_missing(
    folder: Path,
    output: Output,
    trials: pd.DataFrame,
    paths: pd.DataFrame,
    display: Display,
    look: Look,
) -> None:
    """Each movie appears whole or not at all, so those that exist are done."""
    rows = paths.groupby("trial").indices
    wanted = {f"{MOVIES}/{trial.trial}.mp4": trial for trial in trials.itertuples()}
    missing = [name for name in wanted if not (folder / name).exists()]
    for name in tqdm(missing, "Movies", leave=False, disable=None):
        trial = wanted[name]
        painter = Painter(columns_of(paths.iloc[rows[trial.trial]]), trial.contrast, display, look)
        with output.saving(folder, adding=True) as new:
            (new / MOVIES).mkdir()
            (new / _LOOK).write_text(look.model_dump_json(indent=2) + "\n", encoding="utf-8")
            _write(new / name, painter, display, look)


def _write(path: Path, painter: Painter, display: Display, look: Look) -> None:
    grey = look.level(0)
    image = np.full(display.screen_px[::-1], grey)
    with closing(Mp4Writer(path, display.screen_px, display.fps, "gray", _LOSSLESS)) as writer:
        for frame in range(len(painter)):
            box, pixels = painter.paint(frame)
            image[box] = pixels
            image[look.patch(display)] = patch_level(frame)
            writer.add(image)
            image[box] = grey
