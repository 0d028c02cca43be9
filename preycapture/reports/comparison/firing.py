"""What each agent's retina costs in spikes. More spikes give a steadier estimate, so a contest
between agents that fire unequally is not a fair one."""

import pandas as pd

from preycapture.reports.comparison.pooled_runs import Comparison

_ALIKE = 1.1  # the ratio of firing below which it counts as much the same


def by_agent(comparison: Comparison) -> pd.Series:
    """The mean firing in Hz of those agents that fired. Older runs did not log it."""
    means_hz = comparison.outcomes.groupby("agent")["firing_hz"].mean()
    return means_hz[means_hz > 0]


def caveat(comparison: Comparison) -> str:
    """The end of a sentence that compares catches, which says whether their cost was equal."""
    means_hz = by_agent(comparison)
    if len(means_hz) < 2:
        return ""
    ratio = means_hz.max() / means_hz.min()
    if ratio < _ALIKE:
        return f"; their retinas fire much alike, at about {means_hz.mean():,.0f} spikes/s"
    return f"; {means_hz.idxmax()} fires {ratio:.1f} times as much as {means_hz.idxmin()}"
