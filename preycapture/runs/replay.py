"""Finding a run's trials again, and checking a replay against the log."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from preycapture.core.errors import InputError, suggest
from preycapture.model.loop.log import DECIMALS
from preycapture.model.loop.scorer import MEASURES, OUTCOMES
from preycapture.runs.agent_files import Agents
from preycapture.runs.experiment import Condition
from preycapture.runs.folder import Run, read_real_flies
from preycapture.runs.log_file import lacking
from preycapture.runs.trust import refuse_foreign_code
from preycapture.runs.variants import value_text

_COMPARED = (*MEASURES, "startles")


def conditions_of(run: Run, trust_code: bool = False) -> list[Condition]:
    """As the run recorded them, with its own draws and real flies."""
    experiment = run.manifest.settings
    if not trust_code:
        refuse_foreign_code(run.folder, experiment, experiment)
    return experiment.conditions(read_real_flies(run.folder, experiment))


def agent_names(run: Run, agents: Agents) -> list[str]:
    """The run's agents that are meant, or all of them. A file stands for the name that it gave."""
    known = run.manifest.settings.agents
    given = [agents] if isinstance(agents, str | Path) else agents
    names = [str(agent) if agent in known else Path(agent).stem for agent in given]
    for name in names:
        if name not in known:
            raise InputError(f"{run.folder}: it has no agent {name!r}. {suggest(name, known)}")
    return list(dict.fromkeys(names or known))


def picked_values(run: Run, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `settings` that pick among the run's swept values."""
    picks = {}
    for key, values in run.manifest.settings.sweep.items():
        if key in settings and settings[key] not in values:
            raise InputError(
                f"--set: {run.folder} swept {key} over {values_text(values)}. Pick one."
            )
        if key in settings:
            picks[key] = values[values.index(settings[key])]
    return picks


def chosen(
    conditions: Sequence[Condition], names: Iterable[str], picks: Mapping[str, Any]
) -> list[Condition]:
    """The conditions of these agents at these values. An agent that lacks a key is kept."""
    return [
        one
        for name in names
        for one in conditions
        if one.agent == name and all(one.values[key] in (picks[key], None) for key in picks)
    ]


def holding(conditions: Iterable[Condition], trial: int) -> list[Condition]:
    """The conditions that meet this trial's fly. Its number tells the arena and the draw."""
    return [one for one in conditions if trial % one.trials.step == one.trials.start]


def logged_rows(run: Run, condition: Condition, trial: int) -> list[dict]:
    """With only the columns that the run itself wrote."""
    rows = run.strikes[run.strikes["trial"] == trial]
    rows = rows[rows["agent"] == condition.agent]
    for key, value in condition.values.items():
        rows = rows if value is None else rows[rows[key] == value]
    return rows.drop(columns=list(lacking(run.manifest.format_version))).to_dict("records")


def is_as_logged(records: Sequence[np.void] | np.ndarray, logged: Sequence[Mapping]) -> bool:
    """Whether the scorer's records have the outcome and the measures of the log's rows."""
    return len(records) == len(logged) and all(
        OUTCOMES[record["outcome"]] == row["outcome"]
        and all(_is_close(record[name], row[name]) for name in _COMPARED if name in row)
        for record, row in zip(records, logged, strict=True)
    )


def outcome(strikes: Sequence[Any] | np.ndarray) -> str:
    """The last of the scorer's records, or of the log's rows, in words."""
    last = strikes[-1]
    name = last["outcome"] if isinstance(last, dict) else OUTCOMES[last["outcome"]]
    if name == "no_strike":
        return "no strike"
    words = name if len(strikes) == 1 else f"{name} on strike {len(strikes)}"
    # Rounded as the log is first, so that a replay reads the same to the last digit.
    impact_s, error_mm, along_deg = (
        round(float(last[key]), DECIMALS) for key in ("impact_s", "error_mm", "error_along_deg")
    )
    words += f" at {impact_s:.3f} s, {error_mm:.2f} mm off"
    side = "ahead" if along_deg > 0 else "behind"
    return words if np.isnan(along_deg) else f"{words}, {abs(along_deg):.2f}° {side}"


def equations(values: Mapping[str, Any]) -> list[str]:
    """Such as 'draw = 3', for each key that has a value."""
    return [f"{key} = {value_text(value)}" for key, value in values.items() if value is not None]


def values_text(values: Sequence[Any]) -> str:
    """Swept values, as many as a message can hold."""
    words = [value_text(value) for value in values]
    return ", ".join(words if len(words) <= 8 else [*words[:6], "…", words[-1]])


def _is_close(value: float, logged: float) -> bool:
    return abs(value - logged) <= 10**-DECIMALS or bool(np.isnan(value) and np.isnan(logged))
