"""The start of a chapter: what was run, the findings in plain words, the main figure, and what a
stranger needs to follow them."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from preycapture.core.words import counted, listed
from preycapture.model.retina.kinds import other_species
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.reports.pages.page import Plate, Section
from preycapture.runs import variants
from preycapture.runs.changes import from_other, from_preset, in_words

# The main figure is the first of these that a report has.
_MAIN = (
    *("catch", "stalking", "head-or-tail"),
    *("onset", "looming", "clutter-hits", "between", "contrast", "near-far"),
    *("turn-kernel", "turn-overshoot", "error-speed", "sweep-", "rates"),
)
_MOST_IN_BRIEF = 6
_LEONARDO = (
    "Leonardo & Meister (2013), Nonlinear dynamics support a linear population code in a retinal "
    "target-tracking circuit, J Neurosci 33:16971"
)
_PAPERS = {
    "cascade": "The cascade is from Chen et al. (2013), J Neurosci 33:120.",
    "subunits": "The subunits are from Appleby & Manookin (2020), eLife 9:e51144.",
}
_TERMS = (
    "An agent is a model salamander: a retina, a read-out that turns the retina's firing into a "
    "position, and a tongue that strikes there. A linear-nonlinear (LN) cell filters the image and "
    "fires above a threshold, so it reports where the prey was a moment ago. An LfN cell adds "
    "feedback gain control, which cuts its response short and so moves the reported position "
    "forward. The population vector average (PVA) is the mean position of the cells, weighted by "
    f"their firing. These models are from {_LEONARDO}, which this page calls the paper."
)
_ERROR = (
    "The error along the path is the angle by which a strike lands ahead of the prey (positive) "
    "or behind it (negative). Brackets hold 95% confidence intervals."
)
_PAIRING = (
    "These flies react to the hunter. In a trial, every agent meets the same fly on the same walk "
    "until it first reacts, and after that their paths part. A paired difference is thus between "
    "two hunts with one start, and includes how much each agent alarmed the fly."
)
_STAGES = {
    "cascade": "Adaptive cascade, with two gain controls",
    "subunits": "Macaque cells with subunits",
    "pva": "Population vector average (PVA)",
    "wta": "Winner-take-all: the cell that fires most",
    "burst": "The timing of bursts",
    "attention": "PVA within a window of attention",
}


def summary(comparison: Comparison) -> str:
    experiment = comparison.experiment
    sources = listed(f"{run.folder.name} (seed {run.manifest.seed})" for run in comparison.runs)
    text = experiment.description.strip()
    if text:
        text += " " if text[-1] in ".?!" else ". "
    text += (
        f"The results come from {counted(len(comparison.outcomes), 'simulated trial')}, in the "
        f"{'run' if len(comparison.runs) == 1 else 'runs'} {sources}. Each agent is a model "
        "salamander; the section The agents describes them."
    )
    if experiment.tracks:
        animals = counted(comparison.log["fly"].nunique(), "real animal")
        text += (
            f" The prey are walks of {animals} from {experiment.tracks.file}; intervals hold for "
            "walks drawn from this file, not for other animals."
        )
        text += "".join(f" {note}" for note in experiment.tracks.notes)
    return text


def put_first(comparison: Comparison, parts: list[Part]) -> list[Section]:
    """The opening sections, and then the parts without the figure that moved up."""
    plates = [plate for part in parts for plate in part.plates]
    main = [plate for name in _MAIN for plate in plates if _is_called(plate, name)][:1]
    # A question of the run's own that takes many sentences leaves the rest to their sections.
    telling = parts[:1] if len(parts[0].brief) > _MOST_IN_BRIEF else parts
    brief = [text for part in telling for text in part.brief]
    rest = [replace(p, plates=[plate for plate in p.plates if plate not in main]) for p in parts]
    files = comparison.settings.items()
    kinds = [(comparison.agents[label].agent, own["retina.kind"]) for label, own in files]
    notes = [_coverage(comparison), *[_PAIRING] * bool(comparison.log["startles"].any())]
    first = Section("In brief", brief + other_species(kinds), main, notes=notes)
    return [first, _agents(comparison), *rest]


def _is_called(plate: Plate, name: str) -> bool:
    stem, _, case = plate.name.rpartition("-")
    is_prefix = name.endswith("-") and plate.name.startswith(name)
    return plate.name == name or (stem, case) == (name, "1") or is_prefix


def _coverage(comparison: Comparison) -> str:
    if comparison.draws:
        return (
            f"Each agent was run with {comparison.draws:,} draws of its parameters from their "
            "plausible ranges. Values are means over the draws, and intervals say how well those "
            "means are known. Any one retina may lie far outside them: see Across the draws."
        )
    return (
        "The intervals on this page cover only the luck of the flies and of the spikes, for one "
        "set of parameters. Equally plausible parameters can change a result by far more. To see "
        "by how much, repeat the run with --draws 100."
    )


def _agents(comparison: Comparison) -> Section:
    sweep = comparison.experiment.sweep
    keys = [key for key in variants.agent_keys(sweep) if key in comparison.varied()]
    rows: dict[tuple[str, ...], None] = {}
    for label, own in comparison.settings.items():
        name, reading = comparison.agents[label].agent, own["decoder.kind"]
        reading = _STAGES.get(reading, f"The plug-in {reading}")
        rows[name, _retina(own), reading, _strike(own)] = None
    notes = []
    if keys:
        notes.append(
            f"Each value of {listed(keys)} makes a variant of the agents that have the setting. "
            "A variant is a model of its own, and counts as an agent on this page."
        )
    altered: dict[str, list[str]] = {}
    for name in comparison.variants_of:
        preset = from_preset(name.partition(" (")[0], comparison.files[name])
        if changed := in_words(preset, but=sweep):
            altered.setdefault(changed, []).append(name)
    notes += [f"Changed from the preset in {', '.join(n)}: {c}." for c, n in altered.items()]
    kinds = {own["retina.kind"] for own in comparison.settings.values()}
    terms = " ".join([_TERMS, *(text for kind, text in _PAPERS.items() if kind in kinds)])
    table = pd.DataFrame(list(rows), columns=["Agent", "Retina", "Read-out", "Strike"])
    alike = table.drop_duplicates("Agent", keep=False).groupby(list(table.columns[1:]))["Agent"]
    if (alike.size() > 1).any():
        firsts = alike.transform("first").reindex(table.index)
        table["Otherwise"] = list(map(partial(_otherwise, comparison), table["Agent"], firsts))
    return Section("The agents", tables=[table], notes=[*notes, terms, _ERROR])


def _otherwise(comparison: Comparison, name: str, first: str | float) -> str:
    """What sets an agent apart from the first that has the same description."""
    if not isinstance(first, str) or name == first:
        return ""
    changes = from_other(comparison.files[first], comparison.files[name])
    words = in_words(changes, but=comparison.experiment.sweep)
    return f"As {first}, but {words}" if words else f"The same settings as {first}"


def _retina(settings: dict[str, Any]) -> str:
    kind = settings["retina.kind"]
    text = _STAGES.get(kind, f"The plug-in {kind}")
    if kind == "fast-off":
        has_gain_control = settings.get("retina.gain_control", True)
        text = "LfN: with gain control" if has_gain_control else "LN: without gain control"
        text += ", ON cells" if settings.get("retina.polarity") == "on" else ""
    return text + (", spiking" if settings["spikes.kind"] != "none" else "")


def _strike(settings: dict[str, Any]) -> str:
    if settings["policy.kind"] != "stalk":
        return f"The plug-in {settings['policy.kind']}"
    text = "After a head turn" if settings.get("policy.head_turn") else "Without a head turn"
    return text + (", extrapolating" if settings.get("policy.extrapolate") else "")
