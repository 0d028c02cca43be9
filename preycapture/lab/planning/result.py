"""What `power` returns."""

import math
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from preycapture.core.outputs import Output
from preycapture.core.words import counted, listed
from preycapture.lab.identification.ranking import DECISIVE
from preycapture.lab.planning import report
from preycapture.lab.planning.design_search import Searched
from preycapture.lab.planning.power_curve import MAX_STRIKES, PowerCurve
from preycapture.lab.planning.telling_prey import USUAL_STRIKES
from preycapture.lab.schedules.design import DESIGN
from preycapture.reports.pages import page
from preycapture.reports.pages.result import Result

_TABLES = ("needed.csv", "power.csv", "telling_prey.csv", "designs.csv")


@dataclass(frozen=True, repr=False)
class PowerAnalysis(Result):
    """What `power` found. Every number of strikes is for each animal."""

    _scenario: str
    _agents: list[str]
    _wanted: float
    _animals: int
    _strike_share: float
    _curve: PowerCurve  # of the scenario
    _prey: pd.DataFrame
    _searched: list[Searched]  # the best first
    notes: list[str]  # what was assumed

    _title = "How many strikes will it take?"
    _output = Output("power", (page.REPORT, DESIGN, *_TABLES, "figures/power.*", "figures/prey.*"))

    @property
    def strikes(self) -> int | None:
        """How many at the scenario's prey give the true agent a decisive weight with the wanted
        power, whichever agent that is. None if over 2,000."""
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
        """What the search found, the best first, with the power for the harder truth."""
        counts = {f"power_at_{count}": count for count in (USUAL_STRIKES, MAX_STRIKES)}
        rows = [
            {"design": name, "prey": str(grid), "decisive": curve.needed["decisive"]}
            | {key: min(curve.at(count).values()) for key, count in counts.items()}
            for name, grid, curve in self._searched
        ]
        table = pd.DataFrame(rows, columns=["design", "prey", "decisive", *counts])
        return table.astype({"decisive": "Int64"})

    @property
    def findings(self) -> list[str]:
        """The recommendation, and then what else was found."""
        return [self._recommendation(), *self._of_the_scenario(), *self._of_its_prey()]

    def __repr__(self) -> str:
        return f"PowerAnalysis({self.findings[0]})"

    def _files(self) -> dict[str, pd.DataFrame | str]:
        files = dict(zip(_TABLES, (self.needed, self.curves, self.prey), strict=False))
        for _, grid, curve in self._searched[:1]:
            design = grid.scenario(self._trials(curve, len(grid.discs)) // len(grid.discs))
            files |= {"designs.csv": self.designs, DESIGN: design}
        return files

    @property
    def _all(self) -> dict[str, PowerCurve]:
        curves = self._curve, *(one.curve for one in self._searched)
        return dict(zip(("scenario", "best design"), curves, strict=False))

    @property
    def _keeps_scenario(self) -> bool:
        return not self._searched or self._curve.cost < self._searched[0].curve.cost

    def _trials(self, curve: PowerCurve, block: int) -> int:
        """For each animal, in whole blocks."""
        return block * math.ceil(curve.advised / self._strike_share / block)

    def _shares(self, curve: PowerCurve, strikes: float) -> str:
        shares, (one, other) = curve.at(strikes), self._agents
        return (
            f"{shares[one]:.0%} of experiments if it is {one}, "
            f"and {shares[other]:.0%} if it is {other}"
        )

    def _recommendation(self) -> str:
        if self._keeps_scenario:
            curve, block, prey = self._curve, 1, f"the prey of '{self._scenario}'"
        else:
            _, grid, curve = self._searched[0]
            block, prey = len(grid.discs), str(grid)
        trials, said = self._trials(curve, block), []
        strikes = trials * self._strike_share
        if not curve.needed["decisive"]:
            said.append(
                f"No design that was tried reaches a power of {self._wanted:.0%} within "
                f"{MAX_STRIKES:,} strikes. Test more animals, narrow the ranges, or accept less."
            )
            if min(curve.at(MAX_STRIKES).values()) < 0.5:
                best = self._shares(curve, MAX_STRIKES)
                return f"{said[0]} At best, the true agent is named in {best}."
        whom = "the animal" if self._animals == 1 else f"each of the {self._animals} animals"
        about = f", for about {strikes:,.0f} strikes" * (self._strike_share < 1)
        said += [
            f"Show {whom} {counted(trials, 'trial')}{about}. Use {prey}.",
            f"The true agent is then named in {self._shares(curve, strikes)}.",
            f"The wrong one is named in up to {max(curve.at(strikes, 'misled').values()):.1%}.",
        ]
        if not self._keeps_scenario and grid.fixed.get("turn_deg"):
            said.append("The power of prey that turn tends to come out too high, so plan for more.")
        return " ".join(said)

    def _of_the_scenario(self) -> list[str]:
        pair, goal = listed(self._agents), f"a weight of {DECISIVE:g} or more"
        if self.strikes:
            return [
                f"In '{self._scenario}', {self.strikes:,} strikes tell {pair} apart: the true one "
                f"gets {goal} in {self._wanted:.0%} of experiments."
            ]
        return [
            f"Even {MAX_STRIKES:,} strikes cannot tell {pair} apart in '{self._scenario}' often "
            f"enough. The true one gets {goal} in {self._shares(self._curve, MAX_STRIKES)}."
        ]

    def _of_its_prey(self) -> list[str]:
        prey, said = self.prey, []
        if len(prey) == 1:
            said.append("At one size and speed, a delay explains any mean error. Sweep them both.")
        elif len(telling := prey[prey["log_odds_per_strike"] > 1e-3]):
            said.append(f"Among this scenario's prey, the most telling are {_named(telling[:3])}.")
        for agent, own in prey[prey["silent"] != ""].groupby("silent"):
            more = f", and at {len(own) - 3} more" if len(own) > 3 else ""
            said.append(f"{agent} does not strike at {_named(own[:3])}{more}.")
        return said

    @cached_property
    def _chapters(self) -> list[page.Chapter]:
        findings = [self._recommendation(), *self._of_the_scenario()]
        sections = [report.how_many(findings, self.curves, self._agents, self._wanted)]
        sections += [report.searched(self.designs)] if self._searched else []
        sections.append(report.which(self._of_its_prey(), self.prey))
        return [page.Chapter(" against ".join(self._agents), " ".join(self.notes), sections)]


def _named(prey: pd.DataFrame) -> str:
    return listed(report.prey_name(row) for _, row in prey.iterrows())
