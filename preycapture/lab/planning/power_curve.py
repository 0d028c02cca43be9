"""The share of experiments that succeed, against their number of strikes."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, special

from preycapture.lab.identification.ranking import DECISIVE

MAX_STRIKES = 2000
GOALS = ("decisive", "ranked_first")
SETTLED = float(special.logit(DECISIVE))  # in log odds

Tally = dict[str, float | str]


class PowerCurve(NamedTuple):
    table: pd.DataFrame  # a row per true agent and number of strikes
    needed: dict[str, int | None]  # strikes for each of the GOALS; None if over MAX_STRIKES

    @classmethod
    def of(cls, tallies: list[Tally], wanted: float) -> "PowerCurve":
        curve = pd.DataFrame(tallies).sort_values(["true_agent", "strikes"], ignore_index=True)
        return cls(curve, {goal: _needed(curve, goal, wanted) for goal in GOALS})

    def at(self, strikes: float, goal: str = "decisive") -> dict[str, float]:
        """The share of experiments, for each true agent."""
        return {
            agent: float(np.interp(strikes, own["strikes"], own[goal]))
            for agent, own in self.table.groupby("true_agent")
        }

    @property
    def advised(self) -> int:
        """The strikes that are needed, or else those beyond which more hardly help."""
        nearly = min(self.at(MAX_STRIKES).values()) - 0.05
        return self.needed["decisive"] or _needed(self.table, "decisive", nearly) or MAX_STRIKES

    @property
    def cost(self) -> tuple[float, float]:
        """Less is better."""
        return self.needed["decisive"] or math.inf, -min(self.at(MAX_STRIKES).values())


def tally(truth: str, strikes: int, log_odds: np.ndarray) -> Tally:
    """The share of experiments that meet each goal, from their log odds for the true agent."""
    return {
        "true_agent": truth,
        "strikes": int(strikes),
        "experiments": len(log_odds),
        "decisive": (log_odds >= SETTLED).mean(),
        "ranked_first": (np.sign(log_odds) + 1).mean() / 2,
        "misled": (log_odds <= -SETTLED).mean(),
    }


def _needed(curve: pd.DataFrame, goal: str, wanted: float) -> int | None:
    worst = max(_crossing(own, goal, wanted) for _, own in curve.groupby("true_agent"))
    return math.ceil(worst) if math.isfinite(worst) else None


def _crossing(curve: pd.DataFrame, goal: str, wanted: float) -> float:
    rising = optimize.isotonic_regression(curve[goal]).x
    if rising[-1] < wanted:
        return math.inf
    above = int(np.argmax(rising >= wanted))
    around = slice(max(above - 1, 0), above + 1)
    return float(np.interp(wanted, rising[around], curve["strikes"].to_numpy()[around]))
