"""A candidate's own strikes, on trials that no run uses."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from preycapture.model.loop.setup import Setup
from preycapture.runs.batching import play
from preycapture.runs.experiment import Condition

_FIRST_TRIAL = 2**40  # beyond any run's numbers, so that a run is never compared with itself


def conditions(setups: Sequence[Setup], first: int, trials: int) -> list[Condition]:
    """About so many trials, shared among the setups and numbered on from `first`."""
    each = -(-trials // len(setups))
    numbers = [
        range(start, start + each * len(setups), len(setups))
        for start in _FIRST_TRIAL + first * len(setups) + np.arange(len(setups))
    ]
    return [Condition("", {}, *pair) for pair in zip(setups, numbers, strict=True)]


def own_strikes(setups: Sequence[Setup], first: int, trials: int) -> pd.DataFrame:
    """The scorer's records of those trials."""
    numbers = [condition.trials for condition in conditions(setups, first, trials)]
    return pd.DataFrame(play(setups, numbers, 0).records)


def slowed(setup: Setup, delay_s: float) -> Setup:
    """The same agent, launching so much later."""
    body = setup.agent.body
    body = body.model_copy(update={"motor_delay_s": body.motor_delay_s + float(delay_s)})
    return replace(setup, agent=setup.agent.model_copy(update={"body": body}))
