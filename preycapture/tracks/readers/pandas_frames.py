"""A pandas frame in an HDF5 file, in either layout that pandas stores. Nothing is unpickled."""

import pickletools
import re
from typing import Any

import numpy as np

from preycapture.tracks.readers.hdf5 import decoded_names

LabelledColumns = list[tuple[tuple[str, ...], np.ndarray]]  # each with its name at every level


def read_frame(group: Any) -> tuple[np.ndarray, LabelledColumns]:
    """Its index and its columns."""
    columns: LabelledColumns = []
    if "table" in group:
        table = group["table"][()]
        for block in (name for name in table.dtype.names or () if name != "index"):
            labels = _pickled_labels(bytes(group["table"].attrs[f"{block}_kind"]))
            columns += zip(labels, table[block].reshape(len(table), -1).T, strict=True)
        return table["index"], columns
    for block in re.findall(r"\b(block\d+)_values\b", " ".join(group)):
        levels = []
        for level in range(group.attrs.get(f"{block}_items_nlevels", 0)):
            names = decoded_names(group[f"{block}_items_level{level}"])
            levels.append([names[code] for code in group[f"{block}_items_label{level}"][()]])
        levels = levels or [decoded_names(group[f"{block}_items"])]
        values = group[f"{block}_values"][()]
        if values.dtype == object:
            raise ValueError("Python objects")  # as pandas stores text in this layout
        columns += zip(zip(*levels, strict=True), values.T, strict=True)
    return group["axis1"][()], columns


def _pickled_labels(data: bytes) -> list[tuple[str, ...]]:
    """The names in a pickle, found by reading its opcodes without running them."""
    memo: dict[object, object] = {}
    labels, words, last = [], [], None
    for opcode, argument, _ in pickletools.genops(data):
        if opcode.name.endswith(("PUT", "MEMOIZE")):
            memo[len(memo) if argument is None else argument] = last
        elif opcode.name.endswith(("UNICODE", "STRING", "INT", "GET")):
            last = memo[argument] if opcode.name.endswith("GET") else argument
            words.append(str(last))
        elif opcode.name.startswith("TUPLE"):
            labels.append(tuple(words))
            words = []
        elif not re.fullmatch("PROTO|FRAME|MARK|(EMPTY_)?LIST|APPENDS?|STOP", opcode.name):
            raise ValueError("its column names are pickled code")
    return labels or [(word,) for word in words]
