"""Following an error's advice must give the right animals."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.tracks.advice import advised

FRAME = np.arange(120)
LOOP = 12 * np.exp(1j * FRAME / 30)


def rows_of(name, place):
    return pd.DataFrame({"wer": name, "time_s": FRAME / 25, "x_mm": place.real, "y_mm": place.imag})


BOTH = pd.concat([rows_of("a", 30 + LOOP), rows_of("b", 70 + LOOP.conj() ** 2 / 12)])


def first_x_mm(tracks):
    return tracks.table.groupby("fly")["x_mm"].first().to_dict()


@pytest.mark.parametrize("has_index", [True, False])
@pytest.mark.parametrize("has_clock", [True, False])
@pytest.mark.parametrize("is_interleaved", [True, False])
def test_an_unknown_column_never_joins_two_animals(tmp_path, has_clock, is_interleaved, has_index):
    both = BOTH.sort_index(kind="stable") if is_interleaved else BOTH
    both = both.drop(columns=[] if has_clock else "time_s").reset_index(drop=True)
    both.to_csv(tmp_path / "a.csv", index=has_index)
    tracks = advised(tmp_path / "a.csv", "--fps 25", "--column fly=wer")
    assert first_x_mm(tracks) == {"a": 42, "b": 82}
    assert tracks.table["time_s"].max() == pytest.approx(119 / 25)


def test_rows_may_be_points_of_one_body(tmp_path):
    pd.concat([rows_of("a", 31 + LOOP), rows_of("b", 29 + LOOP)]).to_csv(tmp_path / "a.csv")
    table = advised(tmp_path / "a.csv", "", "--column point=wer").table
    assert table["x_mm"].to_numpy() == pytest.approx(30 + LOOP.real)


def test_of_two_columns_that_may_name_the_animal_the_user_chooses(tmp_path):
    both = BOTH.rename(columns={"wer": "id"})
    both.assign(animal="fly").to_csv(tmp_path / "a.csv", index=False)
    assert first_x_mm(advised(tmp_path / "a.csv", "", "--column fly=id")) == {"a": 42, "b": 82}
    both.assign(animal=both["id"].str.upper()).to_csv(tmp_path / "a.csv", index=False)
    assert first_x_mm(advised(tmp_path / "a.csv")) == {"a": 42, "b": 82}


def test_a_column_that_numbers_the_rows_does_not_split_an_animal(tmp_path):
    rows_of("a", 30 + LOOP).assign(id=FRAME).to_csv(tmp_path / "a.csv", index=False)
    assert first_x_mm(advised(tmp_path / "a.csv", "", "--column fly=none")) == {"1": 42}


def test_sheets_are_animals_only_if_the_user_says_so(tmp_path):
    book = openpyxl.Workbook()
    for name, rows in BOTH.groupby("wer"):
        sheet = book.create_sheet(f"Fly {name}")
        for row in [list(rows), *rows.to_numpy().tolist()]:
            sheet.append(row)
    book.save(path := tmp_path / "a.xlsx")
    assert first_x_mm(advised(path, "", "--dataset Fly_b")) == {"1": 82}
    assert first_x_mm(advised(path, "", "--dataset each")) == {"Fly a": 42, "Fly b": 82}
