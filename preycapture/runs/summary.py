"""A run in a few numbers, with a row for each variant."""

import numpy as np
import pandas as pd

from preycapture.model.loop.scorer import OUTCOMES

Sums = dict[str, dict[str, float]]  # by variant's label


def add_up(log: pd.DataFrame, labels: list[str], places: np.ndarray) -> Sums:
    """`places` gives each row's place among `labels`."""
    hit, _, no_strike = (log["outcome"] == outcome for outcome in OUTCOMES)
    is_first = log["strike"] <= 1
    is_last = is_first.shift(-1, fill_value=True)
    terms = {
        "trials": is_first,
        "strikes": ~no_strike,
        "hits": hit,
        "no_strikes": no_strike,
        "with_course": log["error_along_deg"].notna(),  # prey that has moved gives errors a sign
        "along_sum_deg": log["error_along_deg"],
        "error_sum_deg": log["error_deg"],
        "with_firing": is_last & log["firing_hz"].notna(),
        "firing_sum_hz": log["firing_hz"].where(is_last),
    }
    totals = [
        np.bincount(places, np.nan_to_num(term.to_numpy(float)), len(labels)).tolist()
        for term in terms.values()
    ]
    return {
        label: dict(zip(terms, own, strict=True))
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
        "firing": (sums["firing_sum_hz"] / sums["with_firing"], "{:,.0f} Hz"),
    }
    texts = {
        name: ["-" if np.isnan(value) else form.format(value) for value in values]
        for name, (values, form) in columns.items()
    }
    return pd.DataFrame(texts, sums.index.rename(None))
