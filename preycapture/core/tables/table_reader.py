"""A user's table as a DataFrame, with the columns that the caller asks for."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from preycapture.core.errors import InputError, suggest
from preycapture.core.tables.cell_values import column_key
from preycapture.core.tables.spreadsheets import open_sheets
from preycapture.core.words import shown


def read_table(
    path: Path,
    *,
    required: Collection[str] = (),
    numbers: Collection[str] = (),
    text: Collection[str] = (),
) -> pd.DataFrame:
    """A CSV, TSV, text or xlsx table, however it was saved.

    Column names come in lower case with underscores, and end in their unit if the file gives
    one: 'Speed (°/s)' is `speed_deg_s`. A column without a name is `column_1` and so on.
    `required` columns must be there. A cell in a `numbers` column that is neither a number nor
    marked as missing is an error that names its line. `text` columns stay text, and the others
    are numbers if they can be. `attrs["notes"]` holds sentences on what was assumed.
    """
    asked = {column_key(name): name for name in (*required, *numbers, *text)}
    sheets = open_sheets(path, lambda cell: column_key(cell) in asked)
    sheet = max(sheets, key=lambda sheet: len(asked.keys() & sheet.column_keys(asked)))
    names = [asked.get(key, key) for key in sheet.column_keys(asked)]
    for name in required:
        if name not in names:
            others = [shown(other) for other in names if other not in asked.values()]
            hint = suggest(name, others[:30]) if others else "Add it."
            raise InputError(f"{sheet}: there is no column '{name}'. {hint}")

    as_numbers = [at for at, name in enumerate(names) if name in numbers]
    as_names = [at for at, name in enumerate(names) if name in text and name not in numbers]
    rest = [at for at in range(len(names)) if at not in as_numbers + as_names]
    cells = sheet.read(as_numbers, as_names, rest)
    columns: dict[str, pd.Series] = {}
    for at, name in enumerate(names):
        column = cells[at].astype(str).where(cells[at] != "") if at in as_names else cells[at]
        if name in columns and not column.equals(columns[name]):
            if name in asked.values() or not asked:
                raise InputError(f"{sheet}: two columns are called '{shown(name)}'. Rename one.")
        elif sheet.layout.names[at] or column.notna().any():
            columns[name] = column
    table = pd.DataFrame(columns).dropna(how="all", ignore_index=True)
    table.attrs["notes"] = sheet.notes
    if len(sheets) > 1:
        table.attrs["notes"].append(f"Of {len(sheets)} sheets, '{shown(sheet.title)}' was read.")
    return table
