"""Whether tracking survives cells that differ, as the recorded ones of Figures 5, 6 and 8C did."""

import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.agents import bundled
from preycapture.papers.leonardo_meister.experiments import SMALL, USUAL, lead_s
from preycapture.papers.leonardo_meister.moving_discs import Models, changed, covering, passing
from preycapture.reports.pages.page import Section

_SPREADS = "sensitivity_spread", "latency_spread", "alpha_spread"
_CASES = {"Alike": 0.0, "Differing": 1.0, "Differing twice as much": 2.0}
_COVERAGES = 1.0, 2.5, 10.0


def spread(agent: AgentSettings, times: float) -> AgentSettings:
    """With the spreads of lfn-varied, multiplied."""
    usual = bundled("lfn-varied").retina
    return changed(agent, retina={key: times * getattr(usual, key) for key in _SPREADS})


def contrast_effect_deg(agent: AgentSettings) -> float:
    """How much further ahead the estimate is for a black disc than for one of 25% contrast."""
    size_deg, speed_deg_s = 8, 24
    black, faint = (passing(agent, (size_deg, speed_deg_s), contrast=c) for c in (-1.0, -0.25))
    return speed_deg_s * (black.errors().lead_s - faint.errors().lead_s)


def section(models: Models) -> Section:
    rows = []
    for name, times in _CASES.items():
        lfn, ln = spread(models.lfn, times), spread(models.ln, times)
        leads = (f"{1000 * lead_s(covering(lfn), disc):+.0f}" for disc in (USUAL, SMALL))
        errors = (passing(covering(lfn, coverage), USUAL).errors() for coverage in _COVERAGES)
        rows.append(
            {
                "Cells": name,
                "Leads (ms)": ", ".join(leads),
                "Residual error (°)": ", ".join(f"{each.residual_deg:.2f}" for each in errors),
                "Contrast effect, LfN (°)": f"{contrast_effect_deg(lfn):.2f}",
                "Contrast effect, LN (°)": f"{contrast_effect_deg(ln):.2f}",
            }
        )
    paper = dict(zip(rows[0], ("The paper", "-4, -30", "0.8, 0.6, 0.2", "", ""), strict=True))
    return Section(
        "Cells that differ",
        tables=[pd.DataFrame([*rows, paper]).replace(r"-(?=\d)", "−", regex=True)],
        method=(
            "Differing cells have the spreads of lfn-varied. All figures are for mean rates. The "
            "leads are for 4° at 24°/s and 2° at 16°/s, and the residual errors for the first of "
            "these at coverages of 1, 2.5 and 10. The contrast effect is how much further ahead "
            "the estimate is for a black disc of 8° at 24°/s than for one of 25% contrast."
        ),
    )
