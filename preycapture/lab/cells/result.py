"""What `fit_cell` returns, and a family of such cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from preycapture.core.errors import InputError, suggest
from preycapture.core.outputs import Output
from preycapture.core.words import counted
from preycapture.lab.cells import agents, report, scores
from preycapture.lab.cells.drift import Drift
from preycapture.lab.cells.frames import STEP_S, Stimulus, as_shown, step_edges_s
from preycapture.lab.cells.model import Cell, Polarity, Values
from preycapture.lab.cells.report import NAMES
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result


@dataclass(frozen=True, repr=False, kw_only=True)
class CellFit(Result):
    """What `fit_cell` found. The models are 'ln' and 'lfn'."""

    _values: dict[str, dict[str, float]]
    _polarity: Polarity
    _parameters: pd.DataFrame
    _unseen: pd.DataFrame
    _drifts: list[Drift]
    _summary: str
    better_model: str | None  # 'ln' or 'lfn', by unseen stimulus; None if the data cannot tell
    fractional_rms_error: dict[str, float]  # the paper's F on held-out trials; NaN without repeats
    noise_floor: float  # the F that the cell's true rate would get on so few trials
    rates: pd.DataFrame  # the cell's and each model's, in held-out trials or else unseen stimulus
    warnings: list[str]

    _output = Output(
        "fit_cell",
        (page.REPORT, "parameters.csv", "rates.csv", "fitted-ln.toml", "fitted-lfn.toml"),
    )
    _title = "LN and LfN, fitted to one cell"

    @property
    def parameters(self) -> pd.DataFrame:
        """Each model's parameters, with 95% intervals, and whether the data determine them."""
        return self._parameters.copy()

    @property
    def correlations(self) -> dict[str, float]:
        """Of each model's rate with the cell's, on stimulus that was not fitted. 'plain' is a
        spike-triggered average with a threshold, where the stimulus allows one."""
        models = [name for name in (*NAMES, "plain") if f"{name}_hz" in self._unseen]
        return {model: scores.correlation(self._unseen, model) for model in models}

    def predict(
        self,
        stimulus: Stimulus,
        *,
        frame_times_s: ArrayLike | None = None,
        frame_rate_hz: float | None = None,
    ) -> pd.DataFrame:
        """`time_s`, `ln_hz` and `lfn_hz` every 5 ms, for a stimulus that follows grey."""
        shown, start_s = as_shown("predict", stimulus, frame_times_s, frame_rate_hz)
        edges_s = step_edges_s(shown)
        cell = Cell([shown], [edges_s], self._polarity)
        rates_hz = {f"{model}_hz": cell.rate_hz(own) for model, own in self._values.items()}
        return pd.DataFrame({"time_s": start_s + STEP_S * np.arange(len(edges_s) - 1)} | rates_hz)

    def write_agent(self, path: str | Path, model: str = "lfn") -> Path:
        """Write an agent whose every cell is this one, read by population vector average."""
        return agents.write(path, self._agent(model))

    def __repr__(self) -> str:
        return f"CellFit({' '.join(self._findings)})"

    def _files(self) -> dict[str, pd.DataFrame | str]:
        fitted = {f"fitted-{model}.toml": self._agent(model) for model in self._values}
        return {"parameters.csv": self.parameters, "rates.csv": self.rates, **fitted}

    def _agent(self, model: str) -> str:
        tables = agents.tables_of(self._of(model, "write_agent"), self._polarity)
        own = self._parameters.query("model == @model and status != 'fitted'")
        comments = "".join(
            f"# {status.capitalize()}: {', '.join(rows['parameter'])}\n"
            for status, rows in own.groupby("status")
        )
        return comments + agents.as_toml(f"{NAMES[model]} cells fitted to a recording", tables)

    def _of(self, model: str, caller: str) -> Values:
        if model not in self._values:
            raise InputError(f"{caller}: there is no model {model!r}. {suggest(model, NAMES)}")
        return self._values[model]

    @property
    def _findings(self) -> list[str]:
        errors = self.fractional_rms_error
        return report.findings(self.correlations, self.better_model, errors, self.noise_floor)

    @cached_property
    def _chapters(self) -> list[page.Chapter]:
        sections = [report.rates(self._findings, self.rates), report.parameters(self._parameters)]
        return [page.Chapter("The fit", self._summary, sections, self.warnings)]


def write_family(fits: Sequence[CellFit], path: str | Path, model: str = "lfn") -> Path:
    """Write an agent whose family is these cells: each draw is one of them, whole."""
    if not isinstance(fits, Sequence) or not all(isinstance(fit, CellFit) for fit in fits):
        raise InputError("write_family: give a list of what fit_cell returns.")
    if len({fit._polarity for fit in fits}) != 1:
        raise InputError("write_family: give one or more cells, all OFF or all ON.")
    tables = agents.with_family([fit._of(model, "write_family") for fit in fits], fits[0]._polarity)
    description = f"{NAMES[model]}, fitted to {counted(len(fits), 'cell')}"
    return agents.write(path, agents.as_toml(description, tables))
