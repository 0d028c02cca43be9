"""The paper's experiments, claims and figures, gathered for the page."""

import pandas as pd

from preycapture.papers.borghuis_leonardo import claims, figures
from preycapture.papers.borghuis_leonardo.results import CASTS, USUAL, StrikeResults, measure
from preycapture.papers.claims import Claim, Findings
from preycapture.reports.pages.page import Section

_CITATION = "Borghuis & Leonardo 2015, J Neurosci 35:15430"
_SUMMARY = (
    "A salamander's retina and head turn take about 230 ms, and yet its tongue does not lag a "
    "walking fly: it aims where the fly's recent motion leads. The agents ln-predict and "
    "lfn-predict do the same, with a plain retina (LN) and with one that has gain control (LfN). "
    "They hunt generated flies in a dish, and we judge their first strikes at flies that walk at "
    "4 mm/s or more. The claims come from the paper's abstract and a press release, as we could "
    "not open its full text, so the figures here are not counterparts of its own."
)


def reproduce() -> Findings:
    results = measure()
    judged = {
        cast: claims.judge(results if cast == USUAL else measure(cast=cast)) for cast in CASTS
    }
    return Findings(_CITATION, _SUMMARY, judged[USUAL], [_casts(judged), *sections(results)])


def _said(claim: Claim) -> str:
    return f"{claim.measured} ({'holds' if claim.holds else 'fails'})"


def _casts(judged: dict[str, list[Claim]]) -> Section:
    table = {cast: [_said(claim) for claim in own] for cast, own in judged.items()}
    return Section(
        "Long flies and whole salamanders",
        tables=[pd.DataFrame({"Claim": [claim.id for claim in judged[USUAL]]} | table)],
        method=(
            "The round fly is 1.5 mm across, and the long one 1.5 by 3 mm. Neither flees. Whole "
            "salamanders (salamander-ln and salamander) also have spikes, attention, adaptation "
            "and motor noise, and were tuned to catch flies in hunt, not to strike without lag. "
            "Only the first column is counted, and the figures below are of it."
        ),
    )


def sections(results: StrikeResults) -> list[Section]:
    return [
        Section(
            "Strikes do not lag",
            plates=[figures.lag(results)],
            method=(
                "The lag is the mean error behind the fly, divided by the fly's mean angular "
                "speed. Without prediction, an agent commits at the same moment and turns its "
                "head all the same, but aims where it sees the fly."
            ),
        ),
        Section("What prediction is worth", plates=[figures.hits(results)]),
        Section(
            "Misses after a turn",
            plates=[figures.phantoms(results)],
            method=(
                "As in the paper's model, a fly's course is its mean velocity over 175 ms that "
                "end 100 ms before the head starts to turn. That course, continued to the moment "
                "of impact, leads to where the fly would have been. The fly turned sharply if it "
                "kept walking, and its way from then on differs from that course by over 45°."
            ),
        ),
    ]
