"""Find the `policy.extra_lead_s` at which the predicting presets do not lag walking flies, and the
range of it that their families of retinas need.

    python scripts/calibrate_lead.py [AGENT ...]
"""

import sys
from dataclasses import replace

import numpy as np

from preycapture.model.loop.setup import Setup
from preycapture.papers.borghuis_leonardo.experiments import first_strikes, foraging, lag_ms
from preycapture.runs.family_draws import drawn_values, member

SEED = 1  # `reproduce` judges on other flies
DRAWS = 100
LONG = {"arena.elongation": 2}  # as in `hunt`
PREY = {"ln-predict": {}, "lfn-predict": {}, "salamander-ln": LONG, "salamander": LONG}


def needed_lead_s(setup: Setup, values: dict[str, float], trials: int) -> float:
    """The lead changes the aim but not the moment of commitment, so the lag is linear in it."""

    def lag_at(lead_s: float) -> float:
        agent = member(setup.agent, values | {"policy.extra_lead_s": lead_s}, "calibration")
        return lag_ms(first_strikes(replace(setup, agent=agent), trials, SEED))

    without_ms, with_ms = lag_at(0.0), lag_at(0.1)
    return 0.1 * without_ms / (without_ms - with_ms)


def main() -> None:
    for name in sys.argv[1:] or PREY:
        setup = foraging(name, PREY[name])
        print(f"{name}: {needed_lead_s(setup, {}, 8000):.3f} s")
        retinas = drawn_values(setup.agent, SEED, DRAWS)
        needed_s = [needed_lead_s(setup, values, 500) for values in retinas]
        low_s, median_s, high_s = np.quantile(needed_s, [0.025, 0.5, 0.975])
        print(f"  its family: median {median_s:.3f} s, central 95% {low_s:.3f} to {high_s:.3f} s")


if __name__ == "__main__":
    main()
