"""Which of the drawn parameters a result goes with."""

import numpy as np
import pandas as pd
from scipy import special

FEWEST_DRAWS = 10


def rank_correlations(result: pd.Series, parameters: pd.DataFrame) -> pd.DataFrame:
    """By parameter, strongest first: Spearman's `correlation` with the result, and whether it
    `is_clear`. By chance alone, one or more would be clear for 1 result in 20 (Bonferroni)."""
    parameters = parameters.reindex(result.index).dropna(axis=1)
    parameters = parameters.loc[:, parameters.nunique() > 1]
    if len(result) < FEWEST_DRAWS or result.nunique() < 2 or parameters.empty:
        return pd.DataFrame({"correlation": [], "is_clear": np.array([], bool)})
    correlation = parameters.rank().corrwith(result.rank())
    freedom = len(result) - 2
    least_t = special.stdtrit(freedom, 1 - 0.025 / len(correlation))
    is_clear = correlation.abs() > least_t / np.sqrt(freedom + least_t**2)
    table = pd.DataFrame({"correlation": correlation, "is_clear": is_clear})
    return table.sort_values("correlation", key=abs, ascending=False)
