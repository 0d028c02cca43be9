"""Who hunted and with what settings, so that a page can be read without its run folders."""

from typing import Any

import pandas as pd

from preycapture.core.words import listed, some
from preycapture.model.retina.kinds import other_species
from preycapture.reports.comparison.answers import Answer
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.runs.changes import from_defaults, from_preset, in_words
from preycapture.runs.variants import value_text

_STAGES = {
    "cascade": "Adaptive cascade (Chen et al. 2013)",
    "subunits": "Macaque subunits (Appleby & Manookin 2020)",
    "pva": "Population vector average (PVA)",
    "wta": "Winner-take-all: the cell that fires most",
    "burst": "The timing of bursts",
    "attention": "PVA within a window of attention",
}
_TERMS = (
    "An agent is a retina, a read-out that turns the retina's firing into a position, and a tongue "
    "that strikes there. A linear-nonlinear (LN) cell filters the image and fires above a "
    "threshold, so it reports where the prey was a moment ago. An LfN cell adds feedback gain "
    "control, which cuts its response short and so moves the reported position forward. The PVA is "
    "the mean position of the cells, weighted by their firing. These models are from Leonardo & "
    "Meister 2013 (J Neurosci 33:16971), which this page calls the paper."
)


def who(comparison: Comparison) -> Answer:
    sweep = comparison.experiment.sweep
    rows, kinds = [], []
    for label, own in comparison.settings.items():
        name = comparison.agents[label].agent
        changes = from_preset(name.partition(" (")[0], comparison.files[name])
        decoder = _stage(own["decoder.kind"])
        rows.append((name, _retina(own), decoder, _strike(own), in_words(changes, but=sweep)))
        kinds += [(name, kind) for key, kind in own.items() if key.endswith("retina.kind")]
    columns = ["Agent", "Retina", "Read-out", "Strike", "Changed from the preset"]
    table = pd.DataFrame(rows, columns=columns).drop_duplicates()
    table = table.loc[:, table.ne("").any()]
    return Answer("The agents", tables=[table], notes=[_TERMS], warnings=other_species(kinds))


def settings(comparison: Comparison) -> Answer:
    experiment = comparison.experiment
    arena = {"arena.kind": experiment.arena.kind} | from_defaults(experiment.arena, "arena.")
    parts = [("Arena", arena), ("Trials", from_defaults(experiment.trial))]
    parts += [(name, from_defaults(agent)) for name, agent in comparison.files.items()]
    rows = [(name, in_words(changes, but=experiment.sweep) or "None") for name, changes in parts]
    swept = [(key, some(map(value_text, own), 12)) for key, own in experiment.sweep.items()]
    users: dict[tuple[str, str], list[str]] = {}
    for name in comparison.drawn:
        family = comparison.files[name].family.without(experiment.sweep)
        for key in family.keys:
            ends = (family.uniform | family.log_uniform).get(key)
            text = " to ".join(map(value_text, ends)) if ends else "from sets of values"
            text += ", uniform in the logarithm" if key in family.log_uniform else ""
            if key in family.suited:
                text = "suited to each draw's retina"
            users.setdefault((key, text), []).append(name)
    drawn = [(key, text, ", ".join(names)) for (key, text), names in users.items()]
    tables = [
        pd.DataFrame(rows, columns=["Part", "Changes from the defaults"]),
        pd.DataFrame(swept, columns=["Swept setting", "Values"]),
        pd.DataFrame(drawn, columns=["Drawn setting", "Range", "Agents"]),
    ]
    return Answer("Settings", tables=tables, method="A run's run.json has every value.")


def _stage(kind: str) -> str:
    return _STAGES.get(kind, f"The plug-in {kind}")


def _retina(own: dict[str, Any]) -> str:
    text = _stage(own["retina.kind"])
    if own["retina.kind"] == "fast-off":
        has_gain_control = own.get("retina.gain_control", True)
        text = "LfN: with gain control" if has_gain_control else "LN: without gain control"
        text += ", ON cells" if own.get("retina.polarity") == "on" else ""
    text += ", spiking" if own["spikes.kind"] != "none" else ""
    text += ", in two eyes" if own["eyes.apart_mm"] else ""
    others = dict.fromkeys(key.split(".")[1] for key in own if key.startswith("populations."))
    return f"{text}; also the cells {listed(others)}" if others else text


def _strike(own: dict[str, Any]) -> str:
    if own["policy.kind"] != "stalk":
        return _stage(own["policy.kind"])
    text = "After a head turn" if own.get("policy.head_turn") else "Without a head turn"
    text += ", extrapolating" if own.get("policy.extrapolate") else ""
    if own["body.throw"] == "judged":
        text += f", as far as {own.get('policy.range_from', 'elevation')} says"
    return text
