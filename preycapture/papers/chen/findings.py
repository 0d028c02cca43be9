"""The paper's experiments, claims and figures, gathered for the page."""

from preycapture.core.words import listed
from preycapture.model.agent.settings import AgentSettings
from preycapture.papers.chen import claims, figures
from preycapture.papers.chen.experiments import SMOOTH_PEAKS_HZ, SPEEDS_MM_S, Bar
from preycapture.papers.chen.results import AlertResults, measure
from preycapture.papers.claims import Findings
from preycapture.reports.pages.page import Section

_CITATION = "Chen et al. 2013, J Neurosci 33:120"
_SUMMARY = (
    "Fast-OFF ganglion cells fire a burst when a resting bar starts to move, which the same bar "
    "does not evoke in smooth motion. The adaptive cascade model explains it with rectified "
    "bipolar subunits and two gain controls. The experiments run on the paper's line of 600 "
    "bipolar cells, with the agents' circuit and a ganglion centre of σ = 90 µm. The "
    "paper does not give the temporal kernel, the surround's strength or the units, so these are "
    "calibrated."
)


def reproduce(agent: AgentSettings) -> Findings:
    results = measure(agent.retina)
    return Findings(_CITATION, _SUMMARY, claims.judge(results), sections(results))


def sections(results: AlertResults) -> list[Section]:
    model = results.model
    return [
        Section("Figures 1 and 7: the alert response", plates=[figures.alert(model)]),
        Section("Figures 3 and 4: place and edge", plates=[figures.places(results)]),
        Section(
            "Figure 6: models that lack a stage",
            plates=[figures.stages(model)],
            method=(
                "All share the kernel and surround of acm-chen. Their thresholds, slope and gain "
                "controls come from a search for values that meet C1 to C3, and anticipate. C3 "
                "counts only in the conditions where the full model meets it."
            ),
        ),
        Section(
            "Figures 8 and 9: contrast and speed",
            [_smooth_peaks(results)],
            [figures.contrasts(results), figures.speeds(results)],
        ),
        Section("Figure 13: the receptive field", plates=[figures.receptive_field(results)]),
    ]


def _smooth_peaks(results: AlertResults) -> str:
    ours = (f"{results.series[Bar(speed)].smooth_hz:.0f}" for speed in SPEEDS_MM_S)
    return (
        f"From the lowest speed to the highest, smooth motion peaks at {listed(ours)} Hz. The "
        f"paper's model gives about {listed(map(str, SMOOTH_PEAKS_HZ))} Hz, as read off its plots."
    )
