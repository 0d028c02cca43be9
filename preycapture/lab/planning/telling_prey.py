"""What a strike at each prey is worth, with each family taken as a normal distribution of curves.

The worth is the gain in their Kullback–Leibler divergence, which is the log odds to be expected.
"""

import numpy as np
import pandas as pd

from preycapture.lab.planning.offer import Offer

USUAL_STRIKES = 300


def telling_prey(offer: Offer, noise_deg: float) -> pd.DataFrame:
    """A row per disc, the most telling first."""
    count, means, between, within = len(offer.prey), [], [], []
    for family in (rival.whole for rival in offer.rivals.values()):
        mean_deg, design = family.linear(family.usual, np.arange(count))
        means.append(mean_deg)
        between.append(design @ design.T)
        within.append(family.usual.scatter_deg**2 + noise_deg**2)
    gap_deg = means[0] - means[1]

    # The derivative of the two divergences' mean, by each item's number of strikes.
    strikes, worth = USUAL_STRIKES / count, np.zeros(len(gap_deg))
    covariances = [own + np.diag(one / strikes) for own, one in zip(between, within, strict=True)]
    for true, rival in ((0, 1), (1, 0)):
        own, other = np.linalg.inv(covariances[true]), np.linalg.inv(covariances[rival])
        surprise = other @ (covariances[true] + np.outer(gap_deg, gap_deg)) @ other - other
        gain = surprise.diagonal() * within[rival] + (own - other).diagonal() * within[true]
        worth += gain / (4 * strikes**2)
    table = offer.prey.assign(share=1 / count, gap_deg=gap_deg, log_odds_per_strike=worth)
    return table.sort_values("log_odds_per_strike", ascending=False, ignore_index=True)
