"""One file of any format to a `Recording`."""

from pathlib import Path

from preycapture.core.errors import InputError
from preycapture.tracks.options import TrackOptions
from preycapture.tracks.readers.binary import read_binary
from preycapture.tracks.readers.tabular import read_tabular
from preycapture.tracks.recording import Recording


def read_recording(path: Path, options: TrackOptions) -> Recording:
    """Every animal and point in a file, in the file's units, with nothing chosen or cleaned."""
    prefer_pixels = options.mm_per_px is not None  # where a file has mm too
    recording = read_binary(path, prefer_pixels, options.dataset)
    if recording and options.columns:
        raise InputError(f"{path}: --column is for tables. Choose a body point with --point.")
    if options.dataset and not (recording and recording.format == "DeepLabCut"):
        raise InputError(f"{path}: --dataset is for DeepLabCut's HDF5 files. Drop it.")
    recording = recording or read_tabular(path, options.columns, prefer_pixels)
    recording.animals = [one for one in recording.animals if one.points and one.frames]
    if not recording.animals:
        raise InputError(f"{path}: it has a header but no positions.")
    if options.min_likelihood is not None:
        recording.cutoff, recording.cutoff_note = options.min_likelihood, ""
    return recording
