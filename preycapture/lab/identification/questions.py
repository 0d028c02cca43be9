"""Questions about the animal, each answered by candidates that differ in that respect alone."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy import special

from preycapture.lab.identification.ranking import DECISIVE, Ranking
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.retina.fast_off import FastOffSettings

COLUMNS = ["question", "answer", "weight", "leading"]
CANNOT_TELL, NONE_FITS = "cannot tell", "none fits"
GAIN_CONTROL = "Is there gain control in the retina?"
READ_OUT = "Which read-out?"
EXTRAPOLATION = "Does the brain extrapolate the prey's motion?"

_READ_OUTS = {"pva": "population vector average", "wta": "winner-take-all", "burst": "burst time"}


def has_gain_control(agent: AgentSettings) -> str:
    if not isinstance(agent.retina, FastOffSettings):
        return ""
    return "yes" if agent.retina.gain_control else "no"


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
    own = [agents[name] for name in table.index]
    traits = pd.DataFrame({key: map(answer, own) for key, answer in _ANSWERS.items()}, table.index)
    traits["cells"] = [(one.retina.kind, getattr(one.retina, "polarity", "")) for one in own]
    # Variants of one kind share a prior, so that offering more of them is no argument.
    variants = traits.groupby(list(traits))["cells"].transform("size")
    weight = pd.Series(special.softmax(table["log_evidence"] - np.log(variants)), table.index)
    rows = []
    for question in _ANSWERS:
        others = [key for key in traits if key != question]
        is_paired = traits.groupby(others)[question].transform("nunique") > 1
        if not is_paired.any():
            continue
        answers = weight[is_paired].groupby(traits[question]).sum()
        leading = answer = answers.idxmax()
        holders = table[is_paired & (traits[question] == leading)]
        if ranking.outcome == "none_fits":
            answer = NONE_FITS
        elif answers.max() < DECISIVE or (holders["misfit"] != "").all():
            answer = CANNOT_TELL
        elif question == EXTRAPOLATION and leading == "no":
            # Only a turn or a stop tells extrapolation from a short delay. And an animal that
            # leads by more than its retina does has some means of doing so.
            is_told = ranking.is_replayed and holders["delay_ms"].iloc[0] >= 0
            answer = leading if is_told else CANNOT_TELL
        rows.append((question, answer, answers.max(), leading))
    return pd.DataFrame(rows, columns=COLUMNS)
