"""Strong gain control, which strikes can rule out.

Gain control that is weak or brief moves no aim, so hardly any number of strikes tells it from
none. What an animal without it can show is a bound on its effect.
"""

import numpy as np
import pandas as pd

from preycapture.lab.identification.candidates import as_drawn, records
from preycapture.lab.identification.discs.formula import leads_deg
from preycapture.lab.identification.kept_predictions import cached
from preycapture.model.agent.settings import AgentSettings
from preycapture.model.loop.setup import Setup
from preycapture.model.retina.fast_off import FastOffSettings

STRONG_DEG = 0.5  # assumed to be the least that matters; the paper's cells give 1.8°
EFFECT = "moves the aim at a black 8° disc at 24°/s by"
_DISC = np.array([[8.0, 24.0, -1.0, 1.0]])  # its size, speed, contrast and elongation


def has_gain_control(agent: AgentSettings) -> str:
    """'yes' or 'no', or nothing for another kind of retina."""
    if not isinstance(agent.retina, FastOffSettings):
        return ""
    return "yes" if agent.retina.gain_control else "no"


def effects_deg(agent: AgentSettings, draws: pd.DataFrame) -> np.ndarray:
    """How much further ahead each draw aims than it would without gain control."""
    controlled = [as_drawn(agent, values) for values in records(draws)]
    linear = [as_drawn(one, {"retina.gain_control": False}) for one in controlled]
    return (leads_deg(controlled, _DISC) - leads_deg(linear, _DISC))[:, 0]


def strong_draws(setup: Setup, draws: pd.DataFrame) -> np.ndarray:
    """Whether each draw's gain control is strong. A family that does not have both kinds is not
    divided, so all its draws count."""
    if has_gain_control(setup.agent) == "yes" and len(draws) > 1:
        effect_deg = cached(
            [setup], ["effects", len(draws)], lambda: effects_deg(setup.agent, draws)
        )
        is_weak = effect_deg < STRONG_DEG
        if not is_weak.all():
            return ~is_weak
    return np.ones(len(draws), bool)
