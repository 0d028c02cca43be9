import math
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.errors import InputError
from preycapture.core.tables import spreadsheets
from preycapture.core.tables.cell_values import as_text, to_number
from preycapture.core.tables.file_checks import LARGEST_FILE_BYTES
from preycapture.core.tables.table_reader import read_table

HEADER = "animal,size_deg,speed_deg_s\n"
BODY = "Zoë,2,16.5\nfly 1,4,-0.25\nNA,8,1200.75\n"
CLEAN = HEADER + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = {
    "animal": ["Zoë", "fly 1", "NA"],
    "size_deg": [2, 4, 8],
    "speed_deg_s": [16.5, -0.25, 1200.75],
}
NUMBERS = ["size_deg", "speed_deg_s"]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, **options)

    return read


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", " , "),
    "aligned": CLEAN.replace(",", "   ").replace("fly 1", '"fly 1"'),
    "decimal commas": GERMAN,
    "thousands": CLEAN.replace("1200.75", '"1,200.75"'),
    "german thousands": GERMAN.replace("1200", "1.200"),
    "sep line": "sep=;\n" + GERMAN,
    "title": "Strikes, by me, on Monday, in the dark\n\n" + CLEAN,
    "metadata": "Exported,today,\nTrial,3,\nRate,30,Hz\n,,\n" + CLEAN,
    "group row": ",Prey,\n" + CLEAN,
    "words": "Animal , Size (°),Speed [degrees/s]\n" + BODY,
    "unit row": "animal,size,speed\n,(deg),°/s\n" + BODY,
    "repeated units": HEADER + ",deg,deg/s\n" + BODY,
    "empty rows": HEADER + "\n,,\n" + BODY.replace("\nNA", "\n  \n,,\nNA") + ",,\n\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "minus sign": CLEAN.replace("-", "−"),
    "decomposed accent": CLEAN.replace("ë", "e\u0308"),
    "fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAME)
@pytest.mark.parametrize(
    "options", [{}, {"required": NUMBERS, "numbers": NUMBERS, "text": ["animal"]}]
)
def test_a_table_reads_the_same_however_it_was_saved(read, form, options):
    assert read(SAME[form], **options).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x00\x01\x02\xff" * 50, "not a text file"),
        (CLEAN.encode("utf-16-le"), "Save it as UTF-8"),
        (b"\xd0\xcf\x11\xe0 old", "damaged, or has a password"),
        (b"PK\x03\x04 cut", "damaged"),
        ("Title\n\n" + CLEAN + "\nBob,big,1\n", "line 8, column 'size_deg': 'big' is not a number"),
        (CLEAN + 'Bob,2,"1,234"\n', "line 5.*decimal mark or a thousands separator"),
        (CLEAN + "Bob,2,16,5\n", "line 5: more cells"),
        (CLEAN + CLEAN, "line 5.*repeats the header"),
        (CLEAN + "Total,14,1217\n", "line 5: 'Total' looks like a summary"),
        (CLEAN + '"Bob,2,3\n', "quotation mark"),
        (CLEAN.replace("size_deg", "sise_deg"), "no column 'size_deg'. Did you mean 'sise_deg'"),
        (HEADER + ",rad,deg/s\n" + BODY, "Make the two agree"),
        ("size_deg,size_deg,speed_deg_s\n1,2,3\n", "two columns are called 'size_deg'"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(content, required=NUMBERS, numbers=NUMBERS)
    assert "table.csv" in str(error.value)
    assert "\n" not in str(error.value)


def test_marks_for_nothing_are_nan_in_numbers_and_stay_in_text(read):
    table = read("a,b,arena.size_deg,kind\n1,-,,none\n2,#N/A,,none\n3,4.5,,none\n", text=["a"])
    assert table["a"].tolist() == ["1", "2", "3"]
    np.testing.assert_array_equal(table["b"], [np.nan, np.nan, 4.5])
    assert table["arena.size_deg"].isna().all()
    assert table["kind"].tolist() == ["none"] * 3


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("t\n0,5\n1,25\n", "t"),
        ("0.5\n1.25\n", "column_1"),
        ("Cell 3\nSpike time\n.5\n1.25", "spike_time"),
    ],
)
def test_a_single_column(read, content, name):
    assert read(content).to_dict("list") == {name: [0.5, 1.25]}


def test_a_header_alone_is_an_empty_table(read):
    table = read(HEADER, required=NUMBERS, numbers=NUMBERS, text=["animal"])
    assert (list(table), len(table)) == (list(EXPECTED), 0)


def test_late_rows_are_held_to_the_same_rules(read, monkeypatch):
    start = "name;x\n" + "a;1\n" * 300_000  # more than pandas parses at once
    table = read(start.encode() + "é;2,5\n".encode("cp1252"), numbers=["x"], text=["name"])
    assert table.iloc[-1].tolist() == ["é", 2.5]
    with pytest.raises(InputError, match="line 300002"):
        read(start + "a;oops\n", numbers=["x"])
    monkeypatch.setattr(spreadsheets, "MOST_ROWS", 2000)
    with pytest.raises(InputError, match="limit of 2,000 rows"):
        read(start)


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the experiment"])
    sheet = book.create_sheet("Data")
    for row in [["Strikes"], [], list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]:
        sheet.append(row)
    book.save(tmp_path / "no-ending")
    table = read_table(tmp_path / "no-ending", required=NUMBERS)
    assert table.to_dict("list") == EXPECTED
    assert "'Data' was read" in table.attrs["notes"][0]


def test_sizes_over_the_limit_are_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("preycapture.core.tables.workbooks.LARGEST_WORKBOOK_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2000)
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(LARGEST_FILE_BYTES + 1)
    for name in ("big.xlsx", "big.csv"):
        with pytest.raises(InputError, match="over the limit"):
            read_table(tmp_path / name)
        (tmp_path / name).unlink()


def test_names_are_guarded_in_a_csv_and_come_back_whole(read):
    names = ["=1+1", "+x", "-x", "@SUM(A1)", "'=quoted", "plain", "it's"]
    written = [as_text(name) for name in names]
    assert [name[0] for name in written] == list("'''''pi")
    csv = pd.DataFrame({"name": written, "n": range(len(names))}).to_csv(index=False)
    assert read(csv, text=["name"])["name"].tolist() == names


@given(st.floats(allow_nan=False), st.sampled_from(".,"))
def test_any_number_survives_either_decimal_mark(value, mark):
    assert to_number(repr(value).replace(".", mark), mark) == value
    assert math.isnan(to_number(" n/a ", mark))


@pytest.mark.parametrize("names", [["01", "1", "1.0"], ["0.10", "007", "1e3"], ["TRUE", "false"]])
def test_names_that_look_like_values_stay_text(read, names):
    text = "name,n\n" + "".join(f"{name},1\n" for name in names)
    assert read(text, text=["name"])["name"].tolist() == names


def test_names_that_look_alike_are_one_name(read):
    table = read("name,n\nwild type,1\nwild\u00a0type,2\nwild type\u200b,3\n", text=["name"])
    assert set(table["name"]) == {"wild type"}
