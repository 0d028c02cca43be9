"""One file of any format to a `RawTracks`. Its content tells which, and nothing is unpickled."""

import re
import tokenize
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from preycapture.core.errors import InputError
from preycapture.core.tables.file_checks import LARGEST_FILE_BYTES, ZIP, first_bytes, zip_members
from preycapture.core.words import shown
from preycapture.tracks.questions import chosen_dataset
from preycapture.tracks.raw import RawTracks, stated_rate
from preycapture.tracks.readers import deeplabcut, fly_trackers, idtracker, sleap, trex
from preycapture.tracks.readers.hdf5 import decoded_names, open_hdf5
from preycapture.tracks.readers.pandas_frames import read_frame
from preycapture.tracks.readers.tabular import read_tabular
from preycapture.tracks.track_options import TrackOptions

_DAMAGE = (OSError, LookupError, ValueError, TypeError, AttributeError, EOFError, RuntimeError)
_DAMAGE_IN_ZIP = (zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError, MemoryError)
_PICKLED = (
    "holds pickled objects, which can run code and are never loaded. "
    "Export the tracks as CSV or HDF5"
)


def read_raw(path: Path, options: TrackOptions) -> RawTracks:
    """Every animal and point in a file, in the file's units, with nothing chosen or cleaned."""
    raw = _binary(path, options) or read_tabular(path, options)
    raw.path = path
    given = {"--column": options.columns, "--box": options.box, "--dataset": options.dataset}
    for flag, value in given.items():
        if value and flag not in raw.flags:
            raise InputError(f"{path}: {flag} has no use with this file of {raw.format}. Drop it.")
    raw.animals = [one for one in raw.animals if one.points and one.frames]
    if not raw.animals:
        raise InputError(f"{path}: it has a header but no positions.")
    if options.min_likelihood is not None:
        raw.cutoff = options.min_likelihood
    return raw


def _binary(path: Path, options: TrackOptions) -> RawTracks | None:
    """The recording in this file, or None if it is not of a binary kind."""
    start = first_bytes(path, 8)
    reader: Callable[[Path], RawTracks]
    if start.startswith(b"\x89HDF"):
        reader = partial(_hdf5, options=options)
    elif start.startswith(b"MATLAB"):
        reader = partial(fly_trackers.from_matlab, prefer_pixels=options.mm_per_px is not None)
    elif start.startswith(ZIP):
        if not any(name.endswith(".npy") for name in zip_members(path, LARGEST_FILE_BYTES)):
            return None
        reader = trex.from_npz
    elif start.startswith(b"\x93NUMPY"):
        reader = idtracker.from_npy
    elif re.match(b"\x80[\x02-\x05]", start):
        raise InputError(f"{path}: this file {_PICKLED}.")
    else:
        return None
    try:
        return reader(path)
    except InputError:
        raise
    except _DAMAGE + _DAMAGE_IN_ZIP as error:
        if re.search("allow_pickle|Python objects", str(error)):
            raise InputError(f"{path}: this file {_PICKLED}.") from None
        raise InputError(
            f"{path}: the file is damaged, compressed in an unknown way, or not laid out as its "
            f"tracker writes it ({shown(str(error))}). Export it again, or as CSV."
        ) from None


def _hdf5(path: Path, options: TrackOptions) -> RawTracks:
    with open_hdf5(path) as file:
        if "tracks" in file and "node_names" in file:
            return sleap.from_hdf5(file)
        if "trajectories" in file:
            raw = idtracker.from_array(file["trajectories"][()])
            raw.fps = stated_rate(file.attrs.get("frames_per_second"))
            return raw
        names = [name for name in file if "pandas_type" in file[name].attrs]
        if names:
            name = chosen_dataset(path, names, options.dataset, {})
            return _frame(path, file[name], options)
        if "pred_points" in file:
            raise InputError(f"{path}: this is a SLEAP project. Export its Analysis HDF5 or CSV.")
    raise InputError(
        f"{path}: this HDF5 file is not from DeepLabCut, SLEAP, idtracker.ai or pandas. "
        "Export it as CSV."
    )


def _frame(path: Path, group: Any, options: TrackOptions) -> RawTracks:
    """With several levels of names it is DeepLabCut's, and otherwise a table like any other."""
    index, columns = read_frame(group)
    if all(len(label) > 1 for label, _ in columns):
        raw = deeplabcut.from_columns(index, columns)
    else:
        counts_frames = index.dtype.kind == "i" and np.all(index < 2**31)  # dates are far larger
        cells = {
            key: decoded_names(own) if own.dtype.kind == "S" else own for (key,), own in columns
        }
        table = pd.DataFrame(cells, index if counts_frames else None)
        raw = read_tabular(path, options, table.to_csv(sep="\t", lineterminator="\n"))
    raw.flags.add("--dataset")
    return raw
