"""What was run, so that a page can be read without its run folders."""

import pandas as pd

from preycapture.core.words import some
from preycapture.reports.comparison.findings import Part
from preycapture.reports.comparison.pooled_runs import Comparison
from preycapture.runs.changes import from_defaults, in_words
from preycapture.runs.variants import value_text


def section(comparison: Comparison) -> Part:
    experiment = comparison.experiment
    arena = {"arena.kind": experiment.arena.kind} | from_defaults(experiment.arena, "arena.")
    parts = [("Arena", arena), ("Trials", from_defaults(experiment.trial))]
    parts += [(name, from_defaults(agent)) for name, agent in comparison.files.items()]
    rows = [(name, in_words(changes, but=experiment.sweep) or "None") for name, changes in parts]
    swept = [(key, some(map(value_text, own), 12)) for key, own in experiment.sweep.items()]
    tables = [
        pd.DataFrame(rows, columns=["Part", "Changes from the defaults"]),
        pd.DataFrame(swept, columns=["Swept setting", "Values"]),
        pd.DataFrame(_ranges(comparison), columns=["Drawn setting", "Range", "Agents"]),
    ]
    return Part("Settings", tables=tables, method="A run's run.json has every value.")


def _ranges(comparison: Comparison) -> list[tuple[str, str, str]]:
    users: dict[tuple[str, str], list[str]] = {}
    for name in comparison.drawn:
        family = comparison.files[name].family.without(comparison.experiment.sweep)
        for key in family.keys:
            ends = (family.uniform | family.log_uniform).get(key)
            text = " to ".join(map(value_text, ends)) if ends else "from sets of values"
            text += ", uniform in the logarithm" if key in family.log_uniform else ""
            users.setdefault((key, text), []).append(name)
    return [(key, text, ", ".join(names)) for (key, text), names in users.items()]
