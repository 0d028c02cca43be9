import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.kernels import sphere
from preycapture.reports.comparison import findings
from preycapture.reports.comparison.sections import clutter, looming, onset
from tests.reports.comparison.sections.helpers import answer_of, finding, value

FAST_OFF = "lfn-pva ln-pva"
SECTIONS = {"motion-onset": onset, "looming": looming, "clutter": clutter}


@given(st.floats(5, 90), st.floats(-0.5, 1), st.floats(0, 0.5))
def test_an_aim_is_placed_from_its_three_angles(apart_deg, along, off):
    aim = sphere.to_vectors(along * apart_deg, off * apart_deg)
    target_deg, other_deg = np.degrees(np.arccos(sphere.to_vectors([0, apart_deg], 0) @ aim))
    strike = {"error_deg": target_deg, "error_other_deg": other_deg, "separation_deg": apart_deg}
    placed = clutter.place_between(pd.DataFrame([strike]))
    assert np.ravel(placed) == pytest.approx([along, off], abs=1e-4)


def test_onset_counts_false_alarms_and_silence_as_planted(compared):
    comparison = compared("motion-onset", 100, FAST_OFF, "--set", "policy.watch_s=0")
    log = comparison.log
    is_ln, walk = log["agent"] == "ln-pva", log["walk"]
    first_act_s = pd.Series(np.where(is_ln, 4.55, 4.6)).mask(walk < np.where(is_ln, 40, 10), 4.4)
    first_act_s = first_act_s.mask(~is_ln & (walk >= 82))
    answer = answer_of(onset, comparison, first_act_s=first_act_s, commit_s=first_act_s)
    assert value(answer, "lfn-pva", "false_alarm") == 0.1
    assert value(answer, "lfn-pva", "no_response") == 0.2
    assert value(answer, "lfn-pva", "latency_ms") == 100
    assert value(answer, "ln-pva", "latency_ms", minus="lfn-pva") == -50
    assert "race is unfair" in answer.warnings[0]

    mostly_silent = answer_of(onset, comparison, first_act_s=first_act_s.mask(walk >= 50))
    assert "endless in most trials for lfn-pva" in mostly_silent.sentence
    assert "difference" not in mostly_silent.sentence


def test_onset_keeps_late_strikes_after_a_false_alarm_out_of_the_aim(compared):
    answer = answer_of(onset, compared("motion-onset", 80, FAST_OFF))
    assert finding(answer, "ln-pva", "latency_ms", minus="lfn-pva").interval.low > 0
    valid = 80 * (1 - value(answer, "lfn-pva", "false_alarm"))
    aims = answer.points[0].query("agent == 'lfn-pva'")
    assert valid < 80
    assert aims["trials"].tolist() == pytest.approx([valid] * 4)


def test_onset_says_when_nothing_matches_the_thresholds(compared):
    comparison = compared("motion-onset", 15, "ln-pva", "--set", "policy.detect_hz=1e6")
    answer = answer_of(onset, comparison)
    assert value(answer, "ln-pva", "no_response") == 1
    assert answer.warnings[0].startswith("No agent raised a false alarm")


def test_looming_finds_what_was_planted_and_nothing_else(compared):
    comparison = compared("looming", 60, FAST_OFF)
    log = comparison.log
    noise = 1 + 0.1 * np.sin(log["trial"] // 6)  # the same values in every condition
    towards = log["arena.course_deg"] == 0
    looms = towards & log["arena.looming"] & (log["agent"] == "lfn-pva")
    descends = towards & (log["agent"] == "ln-pva")
    firing_hz = noise * np.where(looms | descends, 300, 100)
    answer = answer_of(looming, comparison, settle_hz=firing_hz, error_along_deg=noise + looms / 2)
    for agent, planted in (("lfn-pva", 0.5), ("ln-pva", 0)):
        assert value(answer, agent, "roc_area") == 1
        assert value(answer, agent, "roc_area_gain") == pytest.approx(planted)
        assert value(answer, agent, "aim_shift_deg") == pytest.approx(planted)


def test_looming_admits_silence_and_a_missing_control(compared):
    changes = "--set", "arena.contrast=0", "--set", "arena.looming=true"
    answer = answer_of(looming, compared("looming", 12, "ln-pva", *changes))
    assert value(answer, "ln-pva", "roc_area") == 0.5
    assert "not told apart" in answer.warnings[0]


def test_clutter_reports_each_agents_share_between(compared):
    changes = "--set", "arena.background.contrast=0", "--set", "arena.flies=2"
    answer = answer_of(clutter, compared("clutter", 200, "", *changes))
    share = value(answer, "lfn-pva", "between")
    assert share > 0.2 and value(answer, "lfn-attention", "between") < 0.03
    assert f"(2 flies on plain grey) is {share:.0%}" in answer.sentence


@pytest.mark.parametrize("scenario", SECTIONS)
def test_one_trial_is_too_few_and_other_sections_keep_out(scenario, compared):
    comparison = compared(scenario, 1, "lfn-attention")
    assert [name for name, module in SECTIONS.items() if module.answers(comparison)] == [scenario]
    assert "too few" in answer_of(SECTIONS[scenario], comparison).sentence


def test_other_sweeps_are_kept_apart(compared):
    slow, fast = onset.answers(
        compared("motion-onset", 30, "lfn-pva", "--sweep=fly.speed_mm_s=3,20")
    )
    assert value(slow, "lfn-pva", "latency_ms") > value(fast, "lfn-pva", "latency_ms")
    assert slow.case_words == "fly.speed_mm_s = 3" and slow.plates[0].name != fast.plates[0].name


@pytest.mark.parametrize("scenario", SECTIONS)
def test_any_part_of_a_run_gives_a_section_without_nonsense(scenario, compared):
    comparison = compared(scenario, 12, FAST_OFF)
    log = comparison.log
    never = log[log["strike"] <= 1].assign(outcome="no_strike", strike=0)
    never[["first_act_s", "commit_s", "separation_deg", *log.filter(like="error_")]] = np.nan
    first_condition = log[list(comparison.experiment.sweep)].eq(log.iloc[0]).sum(axis=1)
    parts = [
        never,
        log.head(1),
        log.head(len(log) * 2 // 3),
        log[first_condition == first_condition.max()],
        log[log["walk"] % 5 == 0],
    ]
    for part in parts:
        agents = {name: comparison.agents[name] for name in part["agent"].unique()}
        answer = answer_of(SECTIONS[scenario], replace(comparison, agents=agents, log=part))
        shown = answer.sentence + findings.table(answer.found).to_csv()
        assert answer.sentence and not re.search(r"nan|inf\b", shown)
