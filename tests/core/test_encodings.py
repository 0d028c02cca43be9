import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from preycapture.core.encodings import decode_text

WESTERN = ["x (µm)", "size (°)", "Track n°", "Zoé", "é", "Größe", "×2", "“a”", "€", "#", "-1.5", ""]
OTHER = ["蝾螈", "муха", "α", "♀", "−1"]


def tables(words):
    return st.lists(st.lists(st.sampled_from(words), min_size=2, max_size=4), min_size=1)


def check(folder, rows, encoding):
    text = "".join(",".join(row) + "\n" for row in rows)
    (folder / "text.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert decode_text(folder / "text.csv") == text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@given(tables(WESTERN + OTHER))
@example([["size (°)", "α"], ["Müller", "22.75"]])
def test_unicode_comes_back_whole(tmp_path_factory, encoding, rows):
    check(tmp_path_factory.getbasetemp(), rows, encoding)


@given(tables(WESTERN))
@example([["x (µm)", "y (µm)"], ["1", "2"]])
@example([["a", "1"]] * 10_000 + [["é", "2"]])
def test_the_western_code_page_comes_back_whole(tmp_path_factory, rows):
    check(tmp_path_factory.getbasetemp(), rows, "cp1252")
