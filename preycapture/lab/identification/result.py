"""What `identify` returns."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from preycapture.core.outputs import Output
from preycapture.lab.identification import report
from preycapture.lab.identification.curve_figures import curves
from preycapture.lab.identification.engine import posterior
from preycapture.lab.identification.ranking import Outcome, Ranking
from preycapture.lab.identification.verdict import verdict
from preycapture.lab.identification.weighing import Weighed
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result

_TABLES = (
    "ranking",
    "questions",
    "parameters",
    "animal_fits",
    "curve_fits",
    "replayed",
    "left_out",
)


@dataclass(frozen=True, repr=False)
class Identification(Result):
    """What `identify` found."""

    _source: str
    _weighed: Weighed
    _questions: pd.DataFrame
    _exact: bool
    notes: list[str]  # what was read and assumed
    warnings: list[str]

    _title = "Which agent made these strikes?"
    _output = Output(
        "identify", (page.REPORT, *(f"{name}.csv" for name in _TABLES), "figures/curves.*")
    )

    @property
    def ranking(self) -> pd.DataFrame:
        """A row per candidate, best first. The unknowns are means over the animals."""
        return self._ranking.table.copy()

    @property
    def outcome(self) -> Outcome:
        """'identified', 'inseparable' or 'none_fits'."""
        return self._ranking.outcome

    @property
    def verdict(self) -> str:
        return verdict(self._weighed.strikes, self._ranking, self._questions, self._exact)

    @property
    def questions(self) -> pd.DataFrame:
        """Gain control, read-out and extrapolation, each answered apart from the others."""
        return self._questions.copy()

    @property
    def parameters(self) -> pd.DataFrame:
        """Under each candidate, the 90% interval of each setting and unknown, and whether the
        strikes have narrowed it."""
        tables = [
            self._ranking.fits[agent].parameters.assign(agent=agent)
            for agent in self._ranking.table["agent"]
        ]
        tables = [table for table in tables if len(table)] or tables
        return pd.concat(tables, ignore_index=True).reindex(columns=["agent", *posterior.COLUMNS])

    @property
    def animals(self) -> pd.DataFrame:
        """Each animal's unknowns and motor noise under each candidate."""
        ranking = self._ranking
        each = pd.DataFrame({"animal": ranking.animals, "strikes": np.bincount(ranking.animal)})
        tables = {agent: each.join(ranking.fits[agent].animals) for agent in ranking.table["agent"]}
        return pd.concat(tables, names=["agent"]).reset_index("agent").reset_index(drop=True)

    @property
    def curves(self) -> pd.DataFrame:
        """The numbers behind the figure of mean errors."""
        return self._curves.numbers

    def __repr__(self) -> str:
        return f"Identification({self.verdict})"

    @property
    def _ranking(self) -> Ranking:
        return self._weighed.ranking

    def _files(self) -> dict[str, pd.DataFrame]:
        tables = {name: getattr(self, name) for name in ("ranking", "questions", "parameters")}
        tables |= {"animal_fits": self.animals, "curve_fits": self.curves}
        if self._weighed.measured:
            tables["replayed"] = self._ranking.beside(self._weighed.measured.angles)
        if self._weighed.measured or len(self._weighed.left_out):
            tables["left_out"] = self._weighed.left_out
        return {f"{name}.csv": table for name, table in tables.items()}

    @cached_property
    def _curves(self) -> page.Section:
        return curves(self._weighed.strikes, self._ranking)

    @cached_property
    def _chapters(self) -> list[page.Chapter]:
        ranking = self._ranking
        sections = [report.ranking(ranking, self.verdict, self._questions), self._curves]
        if len(ranking.animals) > 1:
            sections.append(report.animals(self.animals, ranking.table["agent"][0]))
        name = Path(self._source).name.replace("the strikes", "The strikes")
        return [page.Chapter(name, " ".join(self.notes), sections, self.warnings)]
