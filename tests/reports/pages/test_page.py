import codecs
import re

import pandas as pd
import pytest

from preycapture.reports.pages import page, plots
from preycapture.reports.pages.page import Chapter, Plate, Section


def test_a_notebook_gets_a_fragment_that_styles_only_itself(workdir):
    plate = Plate("empty", plots.panels(1)[0], "A caption")
    section = Section("Found", ["<b>1 < 2</b>"], [plate], [pd.DataFrame({"Agent": ["a&b"]})])
    html = page.notebook_html("Title", [Chapter("Chapter", "Summary", [section])])
    assert "&lt;b&gt;1 &lt; 2" in html and "a&amp;b" in html and "data:image/png" in html
    assert "<html" not in html and "<body" not in html and not list(workdir.iterdir())
    selectors = ",".join(re.findall(r"(?m)^ +([^{\n]+) \{", html)).split(",")
    assert len(selectors) > 10 and all(s.strip().startswith(".preycapture") for s in selectors)


def test_excel_is_told_the_encoding_only_where_it_matters(tmp_path):
    for name, marked in (("8° disc", True), ("plain", False)):
        table = pd.DataFrame({"name": [name], "value": [1.5]})
        page.write_table(tmp_path / "a.csv", table)
        assert (tmp_path / "a.csv").read_bytes().startswith(codecs.BOM_UTF8) == marked
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "a.csv"), table)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "kind"), [("蝾螈", "svg+xml"), ("molch-ä", "png")])
def test_a_name_in_any_script_stays_text_and_is_left_to_the_browser(tmp_path, name, kind):
    figure, (axes,) = plots.panels(1, y_label=plots.ALONG_LABEL)
    plots.name_panel(axes, name)
    section = Section("Found", plates=[Plate("named", figure, "A caption")])
    report = page.write_page(tmp_path, "Title", [Chapter("Chapter", "Summary", [section])])
    assert f'src="data:image/{kind};' in report.read_text(encoding="utf-8")
    assert f">{name}</text>" in (tmp_path / "figures/named.svg").read_text(encoding="utf-8")
