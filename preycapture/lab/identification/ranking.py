"""Candidates in order of their weight, and what that order allows one to say."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.engine.fitting import Fitted

Outcome = Literal["identified", "inseparable", "none_fits"]

DECISIVE = 0.95  # the weight that settles a question


@dataclass(frozen=True)
class Ranking:
    table: pd.DataFrame  # a row per candidate, best first
    fits: Mapping[str, Fitted]
    animals: pd.Index
    animal: np.ndarray  # each strike's place in `animals`
    strong: Mapping[str, float]  # the log evidence without weak gain controls, where there are any

    @classmethod
    def of(
        cls, fits: Mapping[str, Fitted], strong: Mapping[str, float], strikes: pd.DataFrame
    ) -> "Ranking":
        animal, animals = number_animals(strikes)
        counts, rows = np.bincount(animal), []
        for agent, fit in fits.items():
            means = {name: _mean(fit.animals[name].to_numpy(), counts) for name in fit.animals}
            row = {"agent": agent, "log_evidence": fit.log_evidence}
            row |= {name: means.pop(name) for name in ("delay_ms", "motor_noise_deg")}
            row["silent_strikes"] = int(np.isnan(fit.error_deg[: len(animal)]).sum())
            row |= {"fit_p": fit.misfit.p, "misfit": fit.misfit.reason}
            rows.append(row | {k: v for k, v in means.items() if k not in row and "_se_" not in k})
        table = pd.DataFrame(rows)
        table.insert(1, "weight", special.softmax(table["log_evidence"].to_numpy()))
        table = table.sort_values("log_evidence", ascending=False, kind="stable", ignore_index=True)
        return cls(table, fits, animals, animal, strong)

    def along_deg(self, agent: str) -> np.ndarray:
        """The candidate's mean error along the path at each strike, for that animal."""
        return self.fits[agent].error_deg[: len(self.animal)]

    def beside(self, strikes: pd.DataFrame) -> pd.DataFrame:
        """The strikes once for each candidate, with its errors along the path and across it."""
        tables = []
        for agent in self.table["agent"]:
            across_deg = self.fits[agent].error_deg[len(strikes) :] if self.is_replayed else 0.0
            own = {"model_along_deg": self.along_deg(agent), "model_across_deg": across_deg}
            tables.append(strikes.assign(agent=agent, **own))
        return pd.concat(tables, ignore_index=True)

    @property
    def is_replayed(self) -> bool:
        """Whether the fits go on with errors across the path."""
        return len(next(iter(self.fits.values())).item) > len(self.animal)

    @property
    def contenders(self) -> pd.DataFrame:
        """The fewest candidates whose weights are decisive together, with any that tie."""
        weight = self.table["weight"]
        last = weight[weight.cumsum() >= DECISIVE].iloc[0]
        return self.table[weight >= last * (1 - 1e-9)]

    @property
    def outcome(self) -> Outcome:
        if (self.contenders["misfit"] != "").all():
            return "none_fits"
        return "identified" if len(self.contenders) == 1 else "inseparable"


def number_animals(strikes: pd.DataFrame) -> tuple[np.ndarray, pd.Index]:
    """Each strike's place among the animals, and their names."""
    return pd.factorize(strikes["animal"], sort=True)


def _mean(values: np.ndarray, counts: np.ndarray) -> float:
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=counts[known])) if known.any() else np.nan
