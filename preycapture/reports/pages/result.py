"""What the results of all commands share: figures, a notebook's view, and `save`."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

import pandas as pd
from matplotlib.figure import Figure

from preycapture.core.outputs import Output
from preycapture.reports.pages import page


class Result:
    """A subclass gives `_output`, `_title`, `_chapters` and `_files`. It has a page if its
    output names one."""

    _output: ClassVar[Output]

    @property
    def figures(self) -> dict[str, Figure]:
        """The matplotlib figures, by name."""
        return page.figures(self._chapters)

    def save(self, folder: str | Path) -> Path:
        """Write the tables and figures into `folder`, in place of an earlier result of this kind.
        Return the report, or the folder if there is none."""
        self._output.check(folder)
        with self._output.saving(folder) as new:
            self._write(new)
        return Path(folder, page.REPORT if self._has_page else "")

    def _repr_html_(self) -> str:
        return page.notebook_html(self._title, self._chapters)

    @property
    def _title(self) -> str:
        raise NotImplementedError

    @property
    def _chapters(self) -> list[page.Chapter]:
        raise NotImplementedError

    def _files(self) -> Mapping[str, pd.DataFrame | str]:
        """Tables and texts, by the names of their files."""
        return {}

    @property
    def _has_page(self) -> bool:
        return page.REPORT in self._output.names

    def _write(self, folder: Path) -> None:
        if self._has_page:
            page.write_page(folder, self._title, self._chapters)
        for name, content in self._files().items():
            if isinstance(content, str):
                (folder / name).write_bytes(content.encode("utf-8"))
            else:
                page.write_table(folder / name, content)
