"""CSV files of millions of rows. pandas formats each cell by itself, which takes ten times as long
as playing the trials, so here the text of each cell is looked up."""

from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.tables.writing import guarded
from preycapture.model.loop.log import DECIMALS

_CHUNK_ROWS = 50_000
_SCALE = 10**DECIMALS
_FRACTIONS = np.array(
    [f".{part:0{DECIMALS}}".rstrip("0").ljust(2, "0") for part in range(_SCALE)], "S"
)


def write_long_csv(path: Path, table: pd.DataFrame) -> None:
    """The same text as `to_csv` gives, in which users' text stays text."""
    table, encoding = guarded(table)
    with path.open("wb") as file:
        file.write(table[:0].to_csv(index=False, lineterminator="\n").encode(encoding))
        for first in range(0, len(table), _CHUNK_ROWS):
            chunk, pieces = table[first : first + _CHUNK_ROWS], []
            for name in chunk:
                pieces += [*_pieces(chunk[name]), np.full(len(chunk), b",")]
            pieces[-1][:] = b"\n"
            letters = np.hstack([piece.view(np.uint8).reshape(len(chunk), -1) for piece in pieces])
            file.write(letters.tobytes().replace(b"\0", b""))  # short pieces are padded with zeros


def _pieces(column: pd.Series) -> list[np.ndarray]:
    """Arrays of bytes that spell the cells. A rounded number is spelt in three parts, since each
    part has few values."""
    if column.dtype == float:
        is_known = column.notna().to_numpy()
        values = np.where(is_known, column, 0.0)
        if np.abs(values).max() < 1e9 and (values == values.round(DECIMALS)).all():
            whole, part = np.divmod(np.rint(np.abs(values) * _SCALE).astype(int), _SCALE)
            return [
                np.where(values < 0, b"-", b""),
                _looked_up(pd.Series(whole), is_known),
                np.where(is_known, _FRACTIONS[part], b""),
            ]
    return [_looked_up(column, column.notna().to_numpy())]


def _looked_up(column: pd.Series, is_known: np.ndarray) -> np.ndarray:
    codes, values = pd.factorize(column.array)
    texts = [str(value) for value in values]
    quoted = ['"' + t.replace('"', '""') + '"' if set(t) & set(',"\r\n') else t for t in texts]
    return np.array([*map(str.encode, quoted), b""])[np.where(is_known, codes, -1)]
