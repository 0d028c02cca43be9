"""Grouping strikes by a measure that varies freely."""

import numpy as np
import pandas as pd


def binned(values: pd.Series, edges: np.ndarray) -> pd.Series:
    """Each value replaced by the mean of its bin, over all agents alike."""
    return values.groupby(np.digitize(values, edges)).transform("mean").round(2)
