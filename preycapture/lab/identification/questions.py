"""Questions about the animal, each answered by candidates that differ in that respect alone."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.gain_control import has_gain_control
from preycapture.lab.identification.ranking import DECISIVE, Ranking
from preycapture.model.agent.settings import AgentSettings

COLUMNS = ["question", "answer", "weight", "leading"]
CANNOT_TELL, NONE_FITS, WEAK_OR_NONE = "cannot tell", "none fits", "weak or none"
GAIN_CONTROL = "Is there gain control in the retina?"
READ_OUT = "Which read-out?"
EXTRAPOLATION = "Does the brain extrapolate the prey's motion?"

_READ_OUTS = {"pva": "population vector average", "wta": "winner-take-all", "burst": "burst time"}
_ANSWERS: dict[str, Callable[[AgentSettings], str]] = {
    GAIN_CONTROL: has_gain_control,
    READ_OUT: lambda agent: _READ_OUTS.get(agent.decoder.kind, agent.decoder.kind),
    EXTRAPOLATION: lambda agent: "yes" if getattr(agent.policy, "extrapolate", False) else "no",
}


def questions(ranking: Ranking, agents: Mapping[str, AgentSettings]) -> pd.DataFrame:
    """A row for each question on which some of the candidates differ, and in nothing else.

    `leading` is the answer with most `weight`. A candidate without such a counterpart keeps its
    weight from every answer: were LfN the only retina on offer with some read-out, a win for that
    read-out would say nothing about gain control.
    """
    table = ranking.table.set_index("agent")
    traits = _traits({name: agents[name] for name in table.index})
    # Variants of one kind share a prior, so that offering more of them is no argument.
    log_prior = -np.log(traits.groupby(list(traits))["cells"].transform("size"))
    rows = []
    for question in _ANSWERS:
        own = traits.loc[has_counterpart(agents, question), question]
        if own.empty:
            continue
        weights = _weights(table["log_evidence"] + log_prior, own)
        leading, weight = weights.idxmax(), weights.max()
        is_yes = leading == "yes" and weight >= DECISIVE
        if question == GAIN_CONTROL and ranking.strong and not is_yes:
            # A weak one can never be ruled out, so the most that can be said is a bound.
            strong = pd.Series(table["log_evidence"].to_dict() | dict(ranking.strong))
            against_strong = _weights(strong + log_prior, own)["no"]
            if against_strong >= DECISIVE:
                leading, weight = WEAK_OR_NONE, against_strong
            elif weight >= DECISIVE:
                weight = against_strong
        holders = table.loc[own.index[own == ("no" if leading == WEAK_OR_NONE else leading)]]
        is_told = weight >= DECISIVE and (holders["misfit"] == "").any()
        if question == EXTRAPOLATION and leading == "no":
            # Only a turn or a stop tells extrapolation from a short delay. And an animal that
            # leads by more than its retina does has some means of doing so.
            is_told = is_told and ranking.is_replayed and holders["delay_ms"].iloc[0] >= 0
        answer = leading if is_told else CANNOT_TELL
        rows.append(
            (question, NONE_FITS if ranking.outcome == "none_fits" else answer, weight, leading)
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def has_counterpart(agents: Mapping[str, AgentSettings], question: str) -> pd.Series:
    """For each agent, whether another differs from it in its answer to this question alone."""
    traits = _traits(agents)
    others = [key for key in traits if key != question]
    return traits.groupby(others)[question].transform("nunique") > 1


def _traits(agents: Mapping[str, AgentSettings]) -> pd.DataFrame:
    """Each agent's answers, and its kind of cell."""
    answers = {key: map(answer, agents.values()) for key, answer in _ANSWERS.items()}
    cells = [(one.retina.kind, getattr(one.retina, "polarity", "")) for one in agents.values()]
    return pd.DataFrame(answers | {"cells": cells}, list(agents))


def _weights(log_joint: pd.Series, answers: pd.Series) -> pd.Series:
    """The weight of each answer, from the candidates that give it."""
    return pd.Series(special.softmax(log_joint), log_joint.index).groupby(answers).sum()
