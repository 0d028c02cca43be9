"""The paper's experiments, claims and figures, gathered for the page."""

import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.claims import Findings, number
from preycapture.papers.leonardo_meister import (
    cell_figures,
    claims,
    differing_cells,
    experiments,
    tracking_figures,
)
from preycapture.papers.leonardo_meister.experiments import TrackingResults
from preycapture.papers.leonardo_meister.moving_discs import Models
from preycapture.reports.pages.page import Section

_CITATION = "Leonardo & Meister 2013, J Neurosci 33:16971"
_SUMMARY = (
    "Fast-OFF ganglion cells with gain control (LfN) make up for their own latency, so that a "
    "population vector average (PVA) of their firing tracks small prey. Every experiment below "
    "uses the retina that the agents use. Where the paper shows recorded "
    "cells, we show spiking model cells. Lead is positive when the estimate is ahead of the disc."
)


def reproduce(agent: AgentSettings) -> Findings:
    results = experiments.run(Models.of(agent))
    return Findings(_CITATION, _SUMMARY, claims.judge(results), _sections(results))


def _sections(results: TrackingResults) -> list[Section]:
    models = results.models
    return [
        Section("Figure 1: OFF and ON cells", plates=[cell_figures.on_and_off(models)]),
        Section("Figure 2: the LfN cascade", plates=[cell_figures.cascade(models)]),
        Section("Figure 3: the neural image", plates=[cell_figures.population(models)]),
        Section(
            "Figure 4: tracking through turns",
            plates=[tracking_figures.trajectory(models), tracking_figures.turns(results.turns)],
        ),
        Section(
            "Figure 5: decoders",
            plates=[tracking_figures.decoders(results)],
            method=(
                "The paper's rates are inverse interspike intervals under a Hanning window, and "
                "look into the future. A lone spike has no interval, so burst time uses the "
                "window alone. Agents smooth past spikes instead, and pay for it with a delay."
            ),
        ),
        Section("Figure 6: coverage", plates=[tracking_figures.coverage(results)]),
        Section(
            "Figure 7: estimated against true position", plates=[tracking_figures.positions(models)]
        ),
        Section(
            "Figure 8: size and speed",
            plates=[tracking_figures.size_and_speed(results)],
            tables=[_lead_table(results)],
            method=(
                "Leads are measured over 0.5 s of steady motion, at 32 places and directions on "
                "the mosaic. As in the paper, mean rates use a coverage of 5, single trials 2.5."
            ),
        ),
        differing_cells.section(models),
    ]


def _lead_table(results: TrackingResults) -> pd.DataFrame:
    leads_s = results.mean_rates.pivot(index=["model", "size_deg"], columns="speed_deg_s")["lead_s"]
    table = (1000 * leads_s).map(number, form="+z.0f").rename(columns="{}°/s".format)
    table.insert(0, "Lead (ms)", [f"{model}, {size}°" for model, size in table.index])
    return table
