"""A run in a few numbers, with a row for each variant."""

import numpy as np
import pandas as pd

from preycapture.model.loop.scorer import OUTCOMES

SUMS = (
    "trials",
    "strikes",
    "hits",
    "no_strikes",
    "with_course",  # strikes at prey that has moved, whose error has a sign
    "along_sum_deg",
    "error_sum_deg",
)
Sums = dict[str, dict[str, float]]  # by variant's label


def add_up(log: pd.DataFrame, labels: list[str], places: np.ndarray) -> Sums:
    """`places` gives each row's place among `labels`."""
    hit, _, no_strike = (log["outcome"] == outcome for outcome in OUTCOMES)
    along_deg = log["error_along_deg"]
    terms = log["strike"] <= 1, ~no_strike, hit, no_strike, along_deg.notna(), along_deg
    totals = [
        np.bincount(places, np.nan_to_num(term.to_numpy(float)), len(labels)).tolist()
        for term in (*terms, log["error_deg"])
    ]
    return {
        label: dict(zip(SUMS, own, strict=True))
        for label, *own in zip(labels, *totals, strict=True)
    }


def as_text(pieces: list[Sums]) -> pd.DataFrame:
    """The table that the console and a notebook show, from the sums of a run's pieces."""
    rows = [{"variant": label, **own} for piece in pieces for label, own in piece.items()]
    sums = pd.DataFrame(rows).groupby("variant", sort=False).sum()
    columns = {
        "trials": (sums["trials"], "{:,.0f}"),
        "strikes": (sums["strikes"], "{:,.0f}"),
        "caught": (sums["hits"] / sums["trials"], "{:.1%}"),
        "no strike": (sums["no_strikes"] / sums["trials"], "{:.1%}"),
        "mean error": (sums["error_sum_deg"] / sums["strikes"], "{:.2f}°"),
        "along path": (sums["along_sum_deg"] / sums["with_course"], "{:+.2f}°"),
    }
    texts = {
        name: ["-" if np.isnan(value) else form.format(value) for value in values]
        for name, (values, form) in columns.items()
    }
    return pd.DataFrame(texts, sums.index.rename(None))
