"""All the measurements that the claims and the figures draw on."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from preycapture.model.agent.body import BodySettings
from preycapture.model.world.floor import Floor
from preycapture.papers.borghuis_leonardo.experiments import TURNED, first_strikes, foraging

# Who hunts what: the agents for LN and LfN, and the fly's elongation. The first cast decides.
CASTS = {
    "Predicting agents, round fly": (("ln-predict", "lfn-predict"), 1),
    "Predicting agents, long fly": (("ln-predict", "lfn-predict"), 2),
    "Whole salamanders, long fly": (("salamander-ln", "salamander"), 2),
}
USUAL = next(iter(CASTS))
SEED = 0  # the leads were calibrated on other flies
FLY_RADIUS_MM, PAD_RADIUS_MM = Floor().prey_radius_mm, BodySettings().pad_radius_mm


@dataclass(frozen=True)
class FirstStrikes:
    """One retina's first strikes. With and without prediction it commits at the same moments, so
    those two tables have the same rows."""

    predicting: pd.DataFrame
    lagging: pd.DataFrame  # it turns its head all the same, to where it last saw the fly
    straight: pd.DataFrame  # predicting, at flies that keep their speed and course

    @property
    def quartile(self) -> pd.Series:
        """Of the fly's speed: 0 to 3."""
        return pd.qcut(self.predicting["speed_mm_s"].rank(method="first"), 4, labels=False)

    @property
    def hit_rates(self) -> pd.DataFrame:
        """A row for each quartile of speed."""
        hits = {"predicting": self.predicting["hit"], "lagging": self.lagging["hit"]}
        return pd.DataFrame(hits).groupby(self.quartile).mean()

    @property
    def gain_margins(self) -> pd.Series:
        """Half the 95% interval of the gain in hit rate, for each quartile of speed."""
        gained = self.predicting["hit"].astype(int) - self.lagging["hit"].astype(int)
        return 1.96 * gained.groupby(self.quartile).sem()

    @property
    def pad_needed_mm(self) -> float:
        """The radius of the pad that would catch nine flies in ten."""
        return float(self.predicting["error_mm"].quantile(0.9)) - FLY_RADIUS_MM

    @property
    def ideal_hit_rate(self) -> float:
        """Of the paper's own model, if it were told the flies' true paths."""
        return float((self.predicting["phantom_error_mm"] <= FLY_RADIUS_MM + PAD_RADIUS_MM).mean())


StrikeResults = dict[str, FirstStrikes]  # by retina


def measure(trials: int = 3000, tracks: Path | None = None, cast: str = USUAL) -> StrikeResults:
    agents, elongation = CASTS[cast]

    def strikes(agent: str, changes: dict, count: int, walks: Path | None) -> pd.DataFrame:
        setup = foraging(agent, changes | {"arena.elongation": elongation}, walks)
        return first_strikes(setup, count, SEED)

    return {
        retina: FirstStrikes(
            strikes(agent, {}, trials, tracks),
            strikes(agent, {"policy.extrapolate": False}, trials, tracks),
            strikes(agent, {"arena": "open-floor"}, trials // 10, None),
        )
        for retina, agent in zip(("LN", "LfN"), agents, strict=True)
    }


def misses_after_turns(strikes: pd.DataFrame) -> pd.DataFrame:
    return strikes[~strikes["hit"] & (strikes["course"] == TURNED)]


def nearer_phantom(strikes: pd.DataFrame) -> pd.Series:
    """For each miss after a sharp turn, whether it passed nearer the phantom than the fly."""
    misses = misses_after_turns(strikes)
    return misses["from_phantom_deg"] < misses["from_fly_deg"]
