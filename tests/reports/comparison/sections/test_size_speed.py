import re

import pytest

from preycapture.reports.comparison.sections import contrast, depth, near_far, size_speed, turn
from tests.reports.comparison.sections.helpers import answer_of, finding, value

GRID = ("--sweep", "arena.size_deg=2,8", "--sweep", "arena.speed_deg_s=12,54")
SIZE, SPEED = "size_effect_deg", "speed_effect_ms"


def test_size_and_speed_tell_models_apart_and_survive_a_delay(compared):
    comparison = compared("size-speed", 30, "ln-pva lfn-pva lfn-head-turn", *GRID)
    answer = answer_of(size_speed, comparison)
    log = comparison.log.query("agent == 'lfn-pva'")
    errors = log.pivot_table("error_along_deg", "arena.size_deg", "arena.speed_deg_s")
    size_deg, speed_ms = value(answer, "lfn-pva", SIZE), value(answer, "lfn-pva", SPEED)
    assert size_deg == pytest.approx((errors.loc[8] - errors.loc[2]).mean())
    assert speed_ms == pytest.approx(1000 * (errors[12] / 12 - errors[54] / 54).mean())
    assert value(answer, "lfn-head-turn", SIZE) == pytest.approx(size_deg, abs=0.02)
    assert value(answer, "lfn-head-turn", SPEED) == pytest.approx(speed_ms, abs=1)
    assert finding(answer, "ln-pva", "size_effect_gap_deg", minus="lfn-pva").interval.high < 0
    assert finding(answer, "lfn-pva", SIZE).remark == "as predicted"
    mirrored = answer_of(size_speed, comparison, error_along_deg=-comparison.log["error_along_deg"])
    assert finding(mirrored, "lfn-pva", SIZE).remark == "against the prediction"


def test_an_agent_that_ignores_some_prey_has_its_own_conditions_and_no_difference(compared):
    comparison = compared("size-speed", 12, "lfn-pva ln-pva", *GRID)
    log = comparison.log
    ignored = (log["agent"] == "ln-pva") & (log["arena.speed_deg_s"] == 54)
    answer = answer_of(size_speed, comparison, error_along_deg=log["error_along_deg"].mask(ignored))
    assert "for lfn-pva (aim at 8° minus aim at 2°, at 12 and 54°/s)" in answer.sentence
    assert "for ln-pva (aim at 8° minus aim at 2°, at 12°/s)" in answer.sentence
    assert "difference" not in answer.sentence


def test_a_delay_at_low_contrast_is_gone_from_the_effect_at_zero_speed(compared):
    comparison = compared("contrast", 10)
    log = comparison.log
    is_faint, is_lfn = log["arena.contrast"] == -0.25, log["agent"] == "lfn-pva"
    shift_deg = (0.01 * log["arena.speed_deg_s"]).mask(is_lfn, 0.8)
    answer = answer_of(contrast, comparison, error_along_deg=-shift_deg.where(is_faint, 0))
    assert value(answer, "ln-pva", "contrast_effect_deg") == pytest.approx(0.01 * (16 + 54) / 2)
    assert value(answer, "ln-pva", "contrast_effect_at_rest_deg") == pytest.approx(0)
    assert value(answer, "lfn-pva", "contrast_effect_at_rest_deg") == pytest.approx(0.8)
    assert answer.sentence.endswith("as predicted")


def test_one_fly_is_struck_as_discs_of_its_size_and_speed_are(compared):
    answer = answer_of(near_far, compared("near-far", 500, "lfn-pva lfn-head-turn"))
    assert [one.remark for one in answer.found] == ["on the fly", "off the fly"] * 2
    own = answer.points[0].query("agent == 'lfn-pva'").pivot_table("mean", "distance_mm", "measure")
    assert own.index.min() < 6 and own.index.max() > 35
    assert list(own["speed_deg_s"] / own["size_deg"]) == pytest.approx([10 / 1.5] * len(own), 0.03)
    fly = own.iloc[len(own) // 2]
    same = [f"--set=arena.{key}={fly[key]}" for key in ("size_deg", "speed_deg_s")]
    disc_deg = compared("size-speed", 60, "lfn-pva", *same).log["error_along_deg"].mean()
    assert fly["error_along_deg"] == pytest.approx(disc_deg, abs=0.15)


@pytest.mark.parametrize("contrast", [0, -1])
@pytest.mark.parametrize(
    ("module", "scenario"),
    [(size_speed, "size-speed"), (near_far, "near-far"), (turn, "turn-kernel")],
)
def test_too_few_strikes_are_called_too_few(compared, module, scenario, contrast):
    comparison = compared(scenario, 3, "lfn-pva", "--set", f"arena.contrast={contrast}")
    answer = answer_of(module, comparison)
    assert "too few" in answer.sentence and not re.search(r"\bnan\b", answer.sentence)
    assert not answer.plates


def test_other_runs_get_no_such_sections(compared):
    comparison = compared("foraging", 3, "lfn-pva")
    assert not any(one.answers(comparison) for one in (size_speed, near_far, turn, depth))
