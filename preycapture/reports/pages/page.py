"""One self-contained HTML page, with its figures beside it as PNG and SVG."""

import base64
import io
import re
import warnings
from dataclasses import dataclass, field
from functools import partial
from importlib import metadata, resources
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from preycapture.core.files import atomic, write_text
from preycapture.core.tables.writing import guarded
from preycapture.reports.pages.plots import NAME_FONT

REPORT = "report.html"

# Text stays text, so that it can be edited, and equal figures give equal files.
_SVG: dict[Any, Any] = {"svg.fonttype": "none", "svg.hashsalt": "preycapture"}


@dataclass(frozen=True)
class Plate:
    name: str  # of its files
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Section:
    """All text is plain, and is escaped on the page."""

    title: str
    findings: list[str] = field(default_factory=list)  # sentences computed from the data
    plates: list[Plate] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)  # shown as they are, without index
    method: str = ""
    numbers: pd.DataFrame | None = None  # behind the plates, for a CSV file
    notes: list[str] = field(default_factory=list)  # on the tables, and shown under them
    warnings: list[str] = field(default_factory=list)  # that concern this section alone

    @property
    def is_shown(self) -> bool:
        """False for a section that only carries numbers."""
        return bool(self.findings or self.plates or self.tables or self.notes or self.warnings)


@dataclass(frozen=True)
class Chapter:
    title: str
    summary: str
    sections: list[Section]
    warnings: list[str] = field(default_factory=list)
    slug: str = ""  # starts its figures' names, where chapters would clash

    def file_stem(self, plate: Plate) -> str:
        return re.sub(r"[^\w.-]+", "-", f"{self.slug}-{plate.name}").strip("-.")


def displayable(figure: Figure) -> Figure:
    """Let a notebook show a figure, which it otherwise does only once pyplot has been used."""
    vars(figure)["_repr_png_"] = partial(_image, figure, "png", 96)
    return figure


def figures(chapters: list[Chapter]) -> dict[str, Figure]:
    return {
        chapter.file_stem(plate): displayable(plate.figure)
        for chapter in chapters
        for section in chapter.sections
        for plate in section.plates
    }


def write_page(folder: Path, title: str, chapters: list[Chapter]) -> Path:
    """Write `report.html` and `figures/` into `folder`."""
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    images = {
        stem: _embedded(figure, write_figure(folder / "figures", stem, figure))
        for stem, figure in figures(chapters).items()
    }
    write_text(folder / REPORT, _render(title, chapters, images, whole=True))
    return folder / REPORT


def write_figure(folder: Path, stem: str, figure: Figure, dpi: int = 150) -> bytes:
    """Write it as PNG, which is returned, and as SVG for a drawing program."""
    png = _image(figure, "png", dpi)
    (folder / f"{stem}.png").write_bytes(png)
    engine = figure.get_layout_engine()
    figure.set_layout_engine("none")  # laying it out again would double the time
    try:
        (folder / f"{stem}.svg").write_bytes(_image(figure, "svg", dpi))
    finally:
        figure.set_layout_engine(engine)
    return png


def notebook_html(title: str, chapters: list[Chapter]) -> str:
    """The same page for a result's `_repr_html_`. It writes nothing, and styles only itself."""
    images = {
        stem: _embedded(figure, _image(figure, "png", 110))
        for stem, figure in figures(chapters).items()
    }
    return _render(title, chapters, images, whole=False)


def write_table(path: Path, table: pd.DataFrame, float_format: str | None = "%.10g") -> None:
    """A CSV file in which text stays text."""
    table, encoding = guarded(table.infer_objects())
    with atomic(path) as file:
        table.to_csv(
            file, index=False, lineterminator="\n", float_format=float_format, encoding=encoding
        )


def _render(
    title: str, chapters: list[Chapter], images: dict[str, tuple[str, int]], whole: bool
) -> str:
    source = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    version = metadata.version("preycapture")
    return template.render(
        title=title, chapters=chapters, images=images, version=version, whole=whole
    )


def _embedded(figure: Figure, png: bytes) -> tuple[str, int]:
    """The image as a data address, and its width on the page. A browser has fonts for every
    script, so it gets the SVG of a figure with letters that ours lacks, such as Chinese ones."""
    kind, image = "png", png
    letters = "".join(text.get_text() for text in figure.findobj(Text)).replace("\n", "")
    font = font_manager.get_font(font_manager.findfont(NAME_FONT[0]))
    if not all(font.get_char_index(ord(letter)) for letter in set(letters)):
        kind, image = "svg+xml", _image(figure, "svg", 150)
    address = f"data:image/{kind};base64,{base64.b64encode(image).decode()}"
    return address, round(figure.get_figwidth() * 96)


def _image(figure: Figure, kind: str, dpi: int) -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context(_SVG), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure.savefig(image, format=kind, dpi=dpi, metadata={"Date": None})
    return image.getvalue()
