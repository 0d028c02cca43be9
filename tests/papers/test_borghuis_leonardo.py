from dataclasses import replace

import pandas as pd
import pytest

from preycapture.papers.borghuis_leonardo import claims, findings
from preycapture.papers.borghuis_leonardo.experiments import (
    STEADY,
    TURNED,
    first_strikes,
    foraging,
    lag_ms,
)
from preycapture.papers.borghuis_leonardo.results import measure
from tests.helpers import log_of


@pytest.fixture(scope="module")
def results():
    return measure(600)


def verdicts(results):
    return {claim.id: claim.holds for claim in claims.judge(results)}


def test_the_presets_do_not_lag_and_miss_where_the_fly_would_have_been(results):
    found = verdicts(results)
    assert found["B1"] and found["B4"] and not found["B2"]
    assert sum(len(section.plates) for section in findings.sections(results)) == 3


def test_an_agent_that_does_not_predict_fails_the_claims_about_prediction(results):
    found = verdicts({name: replace(one, predicting=one.lagging) for name, one in results.items()})
    assert not (found["B1"] or found["B2"] or found["B3"])


def test_the_strikes_are_those_that_a_run_logs_and_are_paired(results):
    log = log_of("foraging", {"max_strikes": 1}, "ln-predict", trials=300)
    log = log[(log["strike"] == 1) & (log["speed_mm_s"] >= 4)].reset_index(drop=True)
    ours, lagging = results["LN"].predicting, results["LN"].lagging
    pd.testing.assert_series_equal(ours["error_deg"][: len(log)], log["error_deg"])
    assert list(ours["from_fly_deg"]) == pytest.approx(list(ours["error_deg"]), abs=1e-3)
    assert list(ours["commit_s"]) == list(lagging["commit_s"])


def test_the_phantom_is_the_fly_itself_until_it_turns():
    changes = {"arena": "open-floor", "fly.turn_deg": 90, "settle_s": 1.0}
    strikes = first_strikes(foraging("ln-predict", changes), 100, 0)
    straight = strikes[strikes["since_turn_s"] > 0.42]
    assert len(straight) > 20 and (straight["course"] == STEADY).all()
    assert straight["phantom_error_mm"].max() < 1e-6
    turned = strikes[strikes["since_turn_s"].between(0.13, 0.22)]
    assert len(turned) > 3 and (turned["course"] == TURNED).all()


def test_the_lag_is_the_delay_that_was_added():
    prompt, late = (
        log_of("size-speed", {"arena.size_deg": 4, "body.motor_delay_s": delay_s}, trials=2)
        for delay_s in (0, 0.05)
    )
    assert lag_ms(late) - lag_ms(prompt) == pytest.approx(50, abs=0.5)
