"""Find the `policy.extra_lead_s` at which the predicting presets do not lag walking flies.

python scripts/calibrate_lead.py
"""

from preycapture.papers.borghuis_leonardo.experiments import first_strikes, foraging, lag_ms

SEED = 1  # `reproduce` judges on other flies
TRIALS = 8000


def needed_lead_s(agent: str) -> float:
    """The lead changes the aim but not the moment of commitment, so the lag is linear in it."""
    without_ms, with_ms = (
        lag_ms(first_strikes(foraging(agent, {"policy.extra_lead_s": lead_s}), TRIALS, SEED))
        for lead_s in (0.0, 0.1)
    )
    return 0.1 * without_ms / (without_ms - with_ms)


if __name__ == "__main__":
    for name in ("ln-predict", "lfn-predict"):
        print(f"{name}: {needed_lead_s(name):.3f} s")
