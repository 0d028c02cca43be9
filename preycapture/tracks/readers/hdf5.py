"""Opening HDF5 within the size limit, and without following links to other files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from preycapture.core.errors import InputError, import_extra
from preycapture.core.tables.file_checks import check_size
from preycapture.core.words import shown


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """The file, of which any dataset may then be loaded."""
    h5py = import_extra("h5py", "trackers", "Reading HDF5")
    import_extra("hdf5plugin", "trackers", "Reading HDF5")  # registers Blosc and the like
    with h5py.File(path, "r") as file:
        links: dict[str, object] = {}
        file.visititems_links(links.__setitem__)
        members = {name: file[name] for name in links if isinstance(links[name], h5py.HardLink)}
        datasets = {name: own for name, own in members.items() if isinstance(own, h5py.Dataset)}
        elsewhere = [name for name in links if isinstance(links[name], h5py.ExternalLink)]
        elsewhere += [name for name, own in datasets.items() if own.external or own.is_virtual]
        if elsewhere:
            name = shown(elsewhere[0])
            raise InputError(f"{path}: '{name}' points to another file, which is not followed.")
        check_size(path, sum(dataset.nbytes for dataset in datasets.values()))
        yield file


def decoded_names(values: Any) -> list[str]:
    """The text in an array or a dataset."""
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in np.ravel(values[()]).tolist()
    ]
