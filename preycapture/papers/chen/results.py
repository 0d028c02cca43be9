"""All the measurements that the claims and the figures draw on."""

from dataclasses import dataclass

import pandas as pd

from preycapture.model.retina.cascade.circuit import CascadeSettings
from preycapture.papers.chen import criteria, experiments, receptive_field, reduced
from preycapture.papers.chen.experiments import RANKED, STANDARD, Bar, Salience

FLICKER_CONTRASTS = (1.0, 0.5, 0.15)

Series = dict[Bar, Salience]


@dataclass(frozen=True)
class AlertResults:
    model: CascadeSettings
    series: Series
    starts: pd.DataFrame
    gains: tuple[float, float]
    reduced: dict[str, Series]
    kernels: dict[float, receptive_field.Kernels]  # by the flicker's contrast

    def misses(self, name: str) -> list[str]:
        """The claims that a reduced model misses. C3 counts only where the full model meets it."""
        own = self.reduced[name]
        met = {
            "C1": criteria.bursts(own[STANDARD]),
            "C2": criteria.is_brief(own[STANDARD]),
            "C3": all(own[at].is_ranked for at in RANKED if self.series[at].is_ranked),
            "anticipation": criteria.anticipates(own[STANDARD], self.series[STANDARD]),
        }
        return [claim for claim, holds in met.items() if not holds]


def measure(model: CascadeSettings) -> AlertResults:
    return AlertResults(
        model=model,
        series=experiments.series(model),
        starts=experiments.starts(model),
        gains=experiments.gains(model),
        reduced={name: experiments.series(other) for name, other in reduced.models().items()},
        kernels={each: receptive_field.kernels(model, each) for each in FLICKER_CONTRASTS},
    )
