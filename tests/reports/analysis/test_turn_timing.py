import numpy as np
import pandas as pd
import pytest

from preycapture.reports.analysis import turn_timing


def ideal_strikes(seed, trials, blind_s=0.1, fade_s=0.1, noise_deg=0.3):
    """At prey of 24°/s that turns by 90°: on the old path, then back to the prey in a line."""
    random = np.random.default_rng(seed)
    since_s = random.random(trials)
    error_deg = 24 * np.interp(since_s, [0, blind_s, blind_s + fade_s], [0, blind_s, 0])
    along_deg, across_deg = random.normal(0, noise_deg, (2, trials))
    return pd.DataFrame(
        {"since_turn_s": since_s, "error_old_path_deg": error_deg + across_deg}
    ).assign(error_along_deg=along_deg, walk=range(trials), speed_deg_s=24, commit_s=1, impact_s=1)


def timed(strikes, every_s=1.0):
    timing = turn_timing.timing(turn_timing.course(strikes, 90, every_s))
    return [turn_timing.interval(times_s, len(strikes)) for times_s in timing]


@pytest.mark.parametrize(("blind_s", "fade_s"), [(0.1, 0.1), (0.2, 0.3)])
def test_known_times_come_back_however_the_strikes_are_spread(blind_s, fade_s):
    strikes = ideal_strikes(0, 20_000, blind_s, fade_s)
    thinned = strikes[~strikes["since_turn_s"].between(0.05, 0.15) | (strikes["walk"] % 4 == 0)]
    for blind, recovery in (timed(strikes), timed(thinned)):
        assert blind.mean == pytest.approx(blind_s, abs=0.01)  # smoothing rounds this sharp peak
        assert recovery.mean == pytest.approx(blind_s + 0.8 * fade_s, abs=0.006)


def test_the_intervals_cover_the_value_of_a_huge_run():
    truth = [time.mean for time in timed(ideal_strikes(99, 400_000))]
    covered = [
        [time.low < value < time.high for time, value in zip(times, truth, strict=True)]
        for times in (timed(ideal_strikes(seed, 1500)) for seed in range(40))
    ]
    assert np.mean(covered, axis=0).min() >= 0.85


def test_noise_gaps_and_frequent_turns_give_no_times():
    strikes = ideal_strikes(0, 5000)
    for times in (
        timed(ideal_strikes(0, 5000, noise_deg=20)),
        timed(strikes[~strikes["since_turn_s"].between(0.08, 0.16)]),
        timed(strikes[strikes["since_turn_s"] < 0.15], every_s=0.15),
    ):
        assert [time.trials for time in times] == [0, 0]
