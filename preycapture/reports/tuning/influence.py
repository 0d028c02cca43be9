"""Which of the varied numbers matter, read from the candidates that a search tried."""

import numpy as np
from scipy import stats

from preycapture.runs.tuning.search import Found

_CHANCE = 0.01  # of calling a number important that is not


def matters(found: Found) -> dict[str, bool]:
    """For each key, whether a parabola in it explains candidates' ranks within their rounds, beyond
    what those of the other keys do. Ranks keep a few hopeless candidates from ruling the fit."""
    table = found.candidates
    ranks = table.groupby("round")["score"].rank().to_numpy()
    rounds = (table["round"].to_numpy()[:, None] == table["round"].unique()).astype(float)
    parabolas = {}
    for one in found.ranges:
        places = np.array([one.place(value) for value in table[one.key]])
        parabolas[one.key] = np.column_stack([places, places**2])

    def misfit(without: str) -> tuple[float, int]:
        kept = [columns for key, columns in parabolas.items() if key != without]
        design = np.column_stack([rounds, *kept])
        weights, _, rank, _ = np.linalg.lstsq(design, ranks)
        return float(np.sum((ranks - design @ weights) ** 2)), len(ranks) - int(rank)

    least, freedom = misfit(without="")
    if freedom < 1 or least < 1e-9:
        return dict.fromkeys(parabolas, False)
    needed = 2 * stats.f.isf(_CHANCE, 2, freedom) * least / freedom
    return {key: bool(misfit(key)[0] - least > needed) for key in parabolas}
