"""CSV files in which users' text stays text."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from preycapture.core.tables.cell_values import as_text

_CHUNK_ROWS = 20_000


def guarded(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The table with no cell that a spreadsheet would evaluate, and the encoding that it needs.
    It can have millions of rows, so each word is looked at only once."""
    table = table.copy(deep=False)
    words = set(map(str, table.columns))
    for name in table.select_dtypes(exclude=["number", "bool"]):
        own = {word for word in table[name].unique() if isinstance(word, str)}
        words |= own
        changes = {word: as_text(word) for word in own if as_text(word) != word}
        if changes:
            table[name] = table[name].astype(object).replace(changes)
    # Without a byte-order mark, Excel reads "°" in the system's old code page.
    return table, "utf-8" if all(map(str.isascii, words)) else "utf-8-sig"


def rounded_csv(table: pd.DataFrame) -> Iterator[str]:
    """A file's text, part by part, with measurements to six decimals."""
    table, encoding = guarded(table)
    yield "\ufeff" if encoding == "utf-8-sig" else ""
    for first in range(0, max(len(table), 1), _CHUNK_ROWS):
        part = table.iloc[first : first + _CHUNK_ROWS].round(6)
        for name in part.select_dtypes("floating"):
            # No negative zeros, and Python prints faster than NumPy.
            part[name] = (part[name] + 0.0).astype(object)
        yield part.to_csv(index=False, header=not first, lineterminator="\n")


def write_rounded(path: Path, table: pd.DataFrame) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(rounded_csv(table))
