"""The variables of a MATLAB file, old or v7.3, as arrays, text, lists and dictionaries."""

import struct
import warnings
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from preycapture.core.tables.file_checks import LARGEST_FILE_BYTES, check_size, first_bytes
from preycapture.tracks.readers.hdf5 import open_hdf5

_COMPRESSED = 15  # the type of an element, in the old format
_DEEPEST = 4


def read_variables(path: Path, wanted: Collection[str]) -> dict[str, Any]:
    """The variables and fields with these names. Axes of length 1 are dropped."""
    if first_bytes(path, 520)[512:].startswith(b"\x89HDF"):
        with open_hdf5(path) as file:
            return _fields(file, wanted, depth=0)
    _check_unpacked_size(path)
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about variables that are not wanted
        try:
            return io.loadmat(file, variable_names=list(wanted), simplify_cells=True)
        except (io.matlab.MatReadError, NotImplementedError) as error:
            raise ValueError(error) from None


def _check_unpacked_size(path: Path) -> None:
    with path.open("rb") as file:
        order = "<" if file.read(128).endswith(b"IM") else ">"
        total = 0
        while len(tag := file.read(8)) == 8:
            kind, size = struct.unpack(f"{order}II", tag)
            data, unpacker = file.read(size), zlib.decompressobj()
            while kind == _COMPRESSED and data and not unpacker.eof:
                total += len(unpacker.decompress(data, 2**26))
                data = unpacker.unconsumed_tail
                check_size(path, total, LARGEST_FILE_BYTES)


def _fields(group: Any, wanted: Collection[str], depth: int) -> dict[str, Any]:
    return {name: _value(group[name], wanted, depth + 1) for name in wanted if name in group}


def _value(node: Any, wanted: Collection[str], depth: int) -> Any:
    if depth > _DEEPEST:
        raise ValueError("its variables are nested too deeply")
    is_structure = hasattr(node, "keys")
    if is_structure:
        fields = _fields(node, wanted, depth)
        # An array of structures keeps a list of references, without a class, for each field.
        if fields and all("MATLAB_class" not in node[name].attrs for name in fields):
            rows = zip(*fields.values(), strict=True)
            return [dict(zip(fields, row, strict=True)) for row in rows]
        return fields
    if node.attrs.get("MATLAB_empty"):
        return np.empty(0)
    values = np.asarray(node[()]).T  # MATLAB counts its axes from the other end
    if values.dtype == object:
        return [_value(node.file[own], wanted, depth + 1) for own in values.ravel("F")]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        return "".join(map(chr, values.ravel()))
    return values.squeeze()
