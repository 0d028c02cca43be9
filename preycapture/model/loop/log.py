"""The scorer's records as the table that users see."""

import numpy as np
import pandas as pd

from preycapture.model.loop.scorer import MEASURES, OUTCOMES
from preycapture.model.world.real_flies import RealFlies

DECIMALS = 4


def mean_firing_hz(log: pd.DataFrame) -> float:
    """What one variant's cells cost: the mean over its trials of `firing_hz` in their last rows."""
    return float(log.drop_duplicates("trial", keep="last")["firing_hz"].mean())


def strike_table(
    records: np.ndarray, agent: str | np.ndarray, real_flies: RealFlies | None
) -> pd.DataFrame:
    names = np.array([""]) if real_flies is None else real_flies.names
    return pd.DataFrame(
        {
            "agent": agent,
            "trial": records["trial"],
            "strike": records["strike"],
            "outcome": np.array(OUTCOMES)[records["outcome"]],
            # Adding zero turns -0.0 into 0.0.
            **{name: records[name].round(DECIMALS) + 0.0 for name in MEASURES},
            "target": records["target"],
            "startles": records["startles"],
            "fly": names[records["fly"]],
        }
    )
