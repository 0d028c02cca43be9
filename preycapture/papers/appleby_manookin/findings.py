"""The paper's experiments, claims and figures, gathered for the page."""

import math

import pandas as pd

from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.appleby_manookin import (
    annuli,
    claims,
    figures,
    measures,
    parasols,
    textures,
)
from preycapture.papers.claims import Findings
from preycapture.reports.pages.page import Section

_CITATION = "Appleby & Manookin 2020, eLife 9:e51144"
_SUMMARY = (
    "Parasol cells of the macaque prefer approaching to receding motion. Nonlinear bipolar "
    "subunits explain this for textures, and electrical coupling between them for annuli. Every "
    "experiment below but the appendix's uses the agents' circuit, at the macaque's scale. A "
    "response is a cell's mean pooled input above its level on grey, which is the paper's baseline "
    "for recorded cells. The mean is over a window as long as the motion, and "
    f"{1000 * parasols.LAG_S:.0f} ms later. Approach selectivity is (approach − recession) / "
    "(approach + recession), where a negative response counts as 0."
)


def reproduce(agent: AgentSettings) -> Findings:
    cell = agent.retina
    rings, noise = annuli.run(cell), textures.run(cell)
    scales = textures.scales(cell, noise)
    sections = [
        Section(
            "Figure 3: textures",
            plates=[figures.texture_bias(noise)],
            method=(
                "The subunits are uncoupled. Each texture is still for "
                f"{parasols.HOLD_STEPS * parasols.STEP_S:g} s, which outlasts the kernel, "
                f"and then moves for {parasols.MOVING_S:g} s through "
                "1.6 cycles per degree at an RMS contrast of 0.3. The paper gives no duration."
            ),
        ),
        Section(
            "Figure 4: decoding approach",
            [_decoding(scales)],
            [figures.decoders(noise, scales)],
            method=(
                f"{math.prod(textures.PATCHES)} patches of one wide texture stand for the paper's "
                "500 textures. The decoders sum the responses of neighbouring On and Off cells, or "
                "their squares, with equal weights. Outputs are scaled to an SD of "
                f"{measures.LEVELS_PER_SD} and rounded to whole numbers. Patches of the coarsest "
                "textures are much alike, so those distances are less certain."
            ),
        ),
        Section(
            "Figure 5: annuli",
            plates=[figures.annulus_models(rings), figures.annulus_sweeps(annuli.sweeps(cell))],
            method=(
                "The annulus is 40 µm wide, and its outer radius goes between 40 and 120 µm in "
                "100 ms, after it has been held still. It is bright for On cells and dark for Off "
                "cells. Each cell has its own subunit mosaic."
            ),
        ),
        Section("Appendix: diverging and converging networks", plates=[figures.appendix()]),
    ]
    return Findings(_CITATION, _SUMMARY, claims.judge(rings, noise), sections)


def _decoding(scales: pd.DataFrame) -> str:
    finest = scales["finest_cycles_per_deg"]
    coarsest, shown = (scales[finest == end] for end in (finest.min(), finest.max()))
    return (
        "In the paper, approach gives the larger output for every texture. Here, at "
        f"{textures.SHOWN_RATE_PER_S:g} /s, it does for {shown['favoured'].min():.1%} of "
        "them. The paper's distances fall off below 0.3 cycles per degree. Ours, at "
        f"{finest.min():.2f} cycles per degree, are {claims.span(coarsest['distance'])}; "
        f"at {finest.max():.1f} they are {claims.span(shown['distance'])}."
    )
