"""One file of any format to a `RawTracks`."""

from pathlib import Path

from preycapture.core.errors import InputError
from preycapture.tracks.raw import RawTracks
from preycapture.tracks.readers.binary import read_binary
from preycapture.tracks.readers.tabular import read_tabular
from preycapture.tracks.track_options import TrackOptions


def read_raw(path: Path, options: TrackOptions) -> RawTracks:
    """Every animal and point in a file, in the file's units, with nothing chosen or cleaned."""
    raw = read_binary(path, options) or read_tabular(path, options)
    if options.columns and not raw.has_columns:
        raise InputError(f"{path}: --column is for tables. Choose a body point with --point.")
    if options.dataset and not raw.has_datasets:
        raise InputError(
            f"{path}: --dataset is for the HDF5 files of DeepLabCut or pandas. Drop it."
        )
    raw.animals = [one for one in raw.animals if one.points and one.frames]
    if not raw.animals:
        raise InputError(f"{path}: it has a header but no positions.")
    if options.min_likelihood is not None:
        raw.cutoff, raw.cutoff_note = options.min_likelihood, ""
    return raw
