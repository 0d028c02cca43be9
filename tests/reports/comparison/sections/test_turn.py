import pytest

from preycapture.reports.comparison.sections import turn
from tests.reports.comparison.sections.helpers import answer_of, value


def test_the_blind_window_is_the_latency_plus_the_agents_own_delay(compared):
    sweeps = ("--sweep", "retina.latency_s=0.05,0.1", "--set", "arena.turn_deg=180")
    comparison = compared("turn-kernel", 800, "lfn-pva lfn-head-turn", *sweeps)
    answer = answer_of(turn, comparison)
    for latency_ms in (50, 100):
        prompt, late = (
            value(answer, f"{agent}, retina.latency_s = {latency_ms / 1000}", "blind_ms")
            for agent in ("lfn-pva", "lfn-head-turn")
        )
        assert prompt == pytest.approx(latency_ms + 5, abs=8)
        assert late - prompt == pytest.approx(123, abs=5)
    assert value(answer, "lfn-pva", "blind_slope") == pytest.approx(1, abs=0.15)
    assert "turn-kernel" in [plate.name for plate in answer.plates]
    assert answer.found[0].remark == "as predicted"
    mirrored = answer_of(turn, comparison, error_old_path_deg=-comparison.log["error_old_path_deg"])
    assert mirrored.found[0].remark == "against the prediction"


def test_a_fly_on_the_floor_gives_the_same_blind_window_and_late_strikes_are_counted(compared):
    comparison = compared("turn", 1000, "lfn-pva lfn-burst", "--set", "fly.turn_deg=135")
    answer = answer_of(turn, comparison)
    assert value(answer, "lfn-pva", "blind_ms") == pytest.approx(85, abs=15)
    late = (comparison.log.query("agent == 'lfn-burst'")["commit_s"] > 1.005).mean()
    assert value(answer, "lfn-burst", "held_back") == pytest.approx(late) and late > 0.05


@pytest.mark.parametrize(
    ("change", "cause"), [("fly.turn_every_s=0.1", "no steady"), ("fly.turn_deg=10", "too slight")]
)
def test_turns_that_cannot_be_measured_are_named(compared, change, cause):
    assert cause in answer_of(turn, compared("turn", 3, "lfn-pva", "--set", change)).sentence
