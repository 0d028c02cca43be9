"""Reading HDF5 within the size limit, and without following links to other files."""

from pathlib import Path
from typing import Any

import numpy as np

from preycapture.core.errors import InputError, import_extra
from preycapture.core.tables.file_checks import check_size
from preycapture.core.words import shown


class Loader:
    """Loads the datasets of one file."""

    def __init__(self, path: Path) -> None:
        self.h5py = import_extra("h5py", "trackers", "Reading HDF5")
        self._path = path
        self._loaded_bytes = 0

    def __call__(self, group: Any, name: str) -> np.ndarray:
        return self.values(self.member(group, name))

    def is_here(self, group: Any, name: str) -> bool:
        return isinstance(group.get(name, getlink=True), self.h5py.HardLink)

    def member(self, group: Any, name: str) -> Any:
        if name in group and not self.is_here(group, name):
            raise self._elsewhere(name)
        return group[name]

    def values(self, dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise self._elsewhere(dataset.name)
        self._loaded_bytes += dataset.nbytes
        check_size(self._path, self._loaded_bytes)
        self._need_filters(dataset)
        return np.asarray(dataset[()])

    def _need_filters(self, dataset: Any) -> None:
        """Without its filter, an intact dataset reads like a damaged one."""
        stored, is_known = dataset.id.get_create_plist(), self.h5py.h5z.filter_avail
        for code, *_, name in map(stored.get_filter, range(stored.get_nfilters())):
            kind = f"compressed with {shown(name.decode(errors='replace')) or f'filter {code}'}"
            if not is_known(code):
                import_extra("hdf5plugin", "trackers", f"Reading HDF5 that is {kind}")
            if not is_known(code):
                raise InputError(
                    f"{self._path}: it is {kind}, which cannot be read here. Save it with gzip or "
                    "Blosc, or as CSV."
                )

    def _elsewhere(self, name: str) -> InputError:
        return InputError(f"{self._path}: '{name}' points to another file, which is not followed.")


def decoded_names(values: np.ndarray) -> list[str]:
    return [
        value.decode(errors="replace") if isinstance(value, bytes) else str(value)
        for value in values.ravel().tolist()
    ]
