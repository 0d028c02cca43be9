"""What `power` returns."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from preycapture.core.outputs import Output
from preycapture.core.words import counted
from preycapture.lab.planning import report
from preycapture.lab.planning.design_search import Searched
from preycapture.lab.planning.power_curve import MAX_STRIKES, PowerCurve
from preycapture.lab.planning.simulated_experiments import Subjects
from preycapture.lab.planning.telling_prey import USUAL_STRIKES
from preycapture.lab.schedules.design import DESIGN
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result

_TABLES = ("needed.csv", "power.csv", "telling_prey.csv", "designs.csv")


@dataclass(frozen=True, repr=False, kw_only=True)
class PowerAnalysis(Result):
    """What `power` found. Every number of strikes is for each animal."""

    _scenario: str
    _truths: dict[str, str]  # for each agent, its animals in words
    _wanted: float
    _subjects: Subjects
    _strike_share: float
    _curve: PowerCurve  # of the scenario
    _prey: pd.DataFrame
    _searched: Searched | None
    notes: list[str]  # what was assumed

    _title = "How many strikes will it take?"
    _output = Output("power", (page.REPORT, DESIGN, *_TABLES, "figures/power.*"))

    @property
    def strikes(self) -> int | None:
        """How many at the scenario's own prey give the right answer with the wanted power,
        whichever agent is true. None if over 2,000."""
        return self._curve.needed["decisive"]

    @property
    def needed(self) -> pd.DataFrame:
        """Strikes for a decisive weight, and for merely ranking first, in each design."""
        table = pd.DataFrame([{"design": name} | own.needed for name, own in self._all.items()])
        return table.astype({"decisive": "Int64", "ranked_first": "Int64"})

    @property
    def curves(self) -> pd.DataFrame:
        """The share of simulated experiments that met each goal, or named the wrong agent."""
        curves = {name: own.table for name, own in self._all.items()}
        return pd.concat(curves, names=["design"]).reset_index("design").reset_index(drop=True)

    @property
    def prey(self) -> pd.DataFrame:
        """The scenario's prey, the most telling first. `gap_deg` is the first agent's mean error
        minus the second's."""
        return self._prey.reset_index(drop=True)

    @property
    def designs(self) -> pd.DataFrame:
        """What the search found, with the power for the harder truth."""
        counts = {f"power_at_{count}": count for count in (USUAL_STRIKES, MAX_STRIKES)}
        table = pd.DataFrame(columns=["design", "prey", "decisive", *counts])
        if self._searched:
            grid, curve = self._searched
            powers = [min(curve.at(count).values()) for count in counts.values()]
            table.loc[0] = ["steady discs", str(grid), curve.needed["decisive"], *powers]
        return table.astype({"decisive": "Int64"})

    @property
    def findings(self) -> list[str]:
        """The recommendation, in sentences."""
        curve, discs, prey = self._curve, 1, f"the prey of '{self._scenario}'"
        if self._searched and self._searched.curve.cost <= curve.cost:
            grid, curve = self._searched
            discs, prey = len(grid.discs), str(grid)
        trials, said = discs * self._blocks(curve, discs), []
        strikes, (_, noise_deg, animals) = trials * self._strike_share, self._subjects
        if not curve.needed["decisive"]:
            said.append(
                f"No design that was tried reaches a power of {self._wanted:.0%} within "
                f"{MAX_STRIKES:,} strikes. Vary the prey's size, speed and contrast, test more "
                "animals, narrow the ranges, or accept less."
            )
            if min(curve.at(MAX_STRIKES).values()) < 0.5:
                return [*said, f"At best, the power is {self._shares(curve, MAX_STRIKES)}."]
        whom = "the animal" if animals == 1 else f"each of the {animals} animals"
        return [
            *said,
            f"Show {whom} {counted(trials, 'trial')} of {prey}.",
            f"That assumes {noise_deg:g}° of motor noise, and a strike in {self._strike_share:.0%} "
            "of the trials.",
            f"The power is then {self._shares(curve, strikes)}.",
            f"The answer is wrong in up to {max(curve.at(strikes, 'misled').values()):.1%}.",
        ]

    def __repr__(self) -> str:
        return f"PowerAnalysis({' '.join(self.findings)})"

    def _files(self) -> dict[str, pd.DataFrame | str]:
        files = dict(zip(_TABLES, (self.needed, self.curves, self.prey), strict=False))
        if self._searched:
            grid, curve = self._searched
            design = grid.scenario(self._blocks(curve, len(grid.discs)))
            files |= {"designs.csv": self.designs, DESIGN: design}
        return files

    @property
    def _all(self) -> dict[str, PowerCurve]:
        found = {"best design": self._searched.curve} if self._searched else {}
        return {"scenario": self._curve} | found

    def _blocks(self, curve: PowerCurve, discs: int) -> int:
        """How often each animal is to be shown each disc."""
        return math.ceil(curve.advised / self._strike_share / discs)

    def _shares(self, curve: PowerCurve, strikes: float) -> str:
        shares = curve.at(strikes)
        each = (
            f"{shares[agent]:.0%} if the truth is {words}" for agent, words in self._truths.items()
        )
        return ", and ".join(each)

    @cached_property
    def _chapters(self) -> list[page.Chapter]:
        agents = list(self._truths)
        section = report.how_many(self.findings, self.curves, agents, self._wanted)
        return [page.Chapter(" against ".join(agents), " ".join(self.notes), [section])]
