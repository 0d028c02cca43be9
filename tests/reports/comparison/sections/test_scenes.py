import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from preycapture.core.kernels import sphere
from preycapture.reports.comparison.pooled_runs import comparisons
from preycapture.reports.comparison.sections import clutter, looming, onset
from preycapture.runs.folder import read_run
from tests.helpers import succeeds

FAST_OFF = "--agent", "lfn-pva", "--agent", "ln-pva"
SECTIONS = {"motion-onset": onset, "looming": looming, "clutter": clutter}


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    def run(scenario, trials, *words):
        folder = tmp_path_factory.mktemp("scenes") / "run"
        succeeds("run", scenario, "--trials", trials, "--out", folder, *words)
        return comparisons([read_run(folder)])[0]

    return run


def number(section, agent, measure, **where):
    rows = section.numbers
    for key, value in ({"agent": agent, "measure": measure} | where).items():
        rows = rows[rows[key] == value]
    return rows["mean"].item()


@given(st.floats(5, 90), st.floats(-0.5, 1), st.floats(0, 0.5))
def test_an_aim_is_placed_from_its_three_angles(apart_deg, along, off):
    aim = sphere.to_vectors(along * apart_deg, off * apart_deg)
    target_deg, other_deg = np.degrees(np.arccos(sphere.to_vectors([0, apart_deg], 0) @ aim))
    strike = {"error_deg": target_deg, "error_other_deg": other_deg, "separation_deg": apart_deg}
    placed = clutter.place_between(pd.DataFrame([strike]))
    assert np.ravel(placed) == pytest.approx([along, off], abs=1e-4)


def test_onset_counts_false_alarms_and_silence_as_planted(compared):
    comparison = compared("motion-onset", 100, *FAST_OFF, "--set", "policy.watch_s=0")
    log = comparison.log
    is_ln, walk = log["agent"] == "ln-pva", log["walk"]
    first_act_s = pd.Series(np.where(is_ln, 4.55, 4.6)).mask(walk < np.where(is_ln, 40, 10), 4.4)
    first_act_s = first_act_s.mask(~is_ln & (walk >= 82))
    planted = log.assign(first_act_s=first_act_s, commit_s=first_act_s)
    section = onset.section(replace(comparison, log=planted))
    assert number(section, "lfn-pva", "false_alarm") == 0.1
    assert number(section, "lfn-pva", "no_response") == 0.2
    assert number(section, "lfn-pva", "latency_ms") == 100
    assert number(section, "ln-pva", "latency_ms", minus_agent="lfn-pva") == -50
    assert "sooner than lfn-pva" in section.findings[1]
    assert "more false alarms, so this is not at equal rates" in section.findings[1]

    mostly_silent = planted.assign(first_act_s=first_act_s.mask(walk >= 50))
    findings = onset.section(replace(comparison, log=mostly_silent)).findings
    assert findings[0].startswith("lfn-pva misses 56%")


def test_onset_keeps_late_strikes_after_a_false_alarm_out_of_the_aim(compared):
    section = onset.section(compared("motion-onset", 80, *FAST_OFF))
    assert "later than lfn-pva" in section.findings[1]
    valid = 80 * (1 - number(section, "lfn-pva", "false_alarm"))
    aims = section.numbers.query("agent == 'lfn-pva' and measure == 'error_along_deg'")
    assert valid < 80
    assert aims["trials"].tolist() == pytest.approx([valid] * 4)


def test_onset_says_when_nothing_matches_the_thresholds(compared):
    comparison = compared("motion-onset", 15, "--agent", "ln-pva", "--set", "policy.detect_hz=1e6")
    section = onset.section(comparison)
    assert section.findings[0].startswith("ln-pva misses 100%")
    assert section.warnings[0].startswith("No agent raised a false alarm")


def test_looming_finds_what_was_planted_and_nothing_else(compared):
    comparison = compared("looming", 60, *FAST_OFF)
    log = comparison.log
    noise = 1 + 0.1 * np.sin(log["trial"] // 6)  # the same values in every condition
    towards = log["arena.course_deg"] == 0
    looms = towards & log["arena.looming"] & (log["agent"] == "lfn-pva")
    descends = towards & (log["agent"] == "ln-pva")
    planted = log.assign(
        settle_hz=noise * np.where(looms | descends, 300, 100), error_along_deg=noise + 0.5 * looms
    )
    section = looming.section(replace(comparison, log=planted))
    assert number(section, "lfn-pva", "roc_area", **{"arena.looming": True}) == 1
    assert number(section, "lfn-pva", "roc_area", **{"arena.looming": False}) == 0.5
    assert number(section, "lfn-pva", "approach_index_shift") == pytest.approx(0.5)
    lfn, ln, lfn_bias, ln_bias = section.findings
    assert "fires more for approach" in lfn
    assert "Looming itself raises" in lfn
    assert "fires more for approach" in ln
    assert "Looming itself is not shown" in ln
    assert "biases the strikes of lfn-pva: +0.50°" in lfn_bias
    assert "not shown to bias" in ln_bias


def test_looming_admits_silence_and_a_missing_control(compared):
    changes = "--set", "arena.contrast=0", "--set", "arena.looming=true"
    section = looming.section(compared("looming", 12, "--agent", "ln-pva", *changes))
    assert "is silent" in section.findings[0]
    assert "not told apart" in section.warnings[0]


def test_clutter_reports_each_agents_share_between(compared):
    changes = "--set", "arena.background.contrast=0", "--set", "arena.flies=2"
    section = clutter.section(compared("clutter", 200, *changes))
    share = number(section, "lfn-pva", "between")
    assert share > 0.2
    assert number(section, "lfn-attention", "between") < 0.03
    assert f"lfn-pva aims between two in {share:.0%}" in section.findings[0]


@pytest.mark.parametrize("scenario", SECTIONS)
def test_one_trial_is_too_few_and_other_sections_keep_out(scenario, compared):
    comparison = compared(scenario, 1, "--agent", "lfn-attention")
    for name, module in SECTIONS.items():
        assert (module.section(comparison) is None) == (name != scenario)
    findings = SECTIONS[scenario].section(comparison).findings
    assert all("too few" in text or "more trials" in text for text in findings)


def test_other_sweeps_are_kept_apart(compared):
    comparison = compared(
        "motion-onset", 30, "--agent", "lfn-pva", "--sweep", "fly.speed_mm_s=3,20"
    )
    section = onset.section(comparison)
    slow, fast = (
        number(section, "lfn-pva", "latency_ms", **{"fly.speed_mm_s": speed}) for speed in (3, 20)
    )
    assert slow > fast
    assert section.findings[0].startswith("With fly.speed_mm_s = 3: lfn-pva acts")
    assert len({plate.name for plate in section.plates}) == 2


@pytest.mark.parametrize("scenario", SECTIONS)
def test_any_part_of_a_run_gives_a_section_without_nonsense(scenario, compared):
    comparison = compared(scenario, 12, *FAST_OFF)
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
        section = SECTIONS[scenario].section(replace(comparison, agents=agents, log=part))
        shown = " ".join([*section.findings, *(table.to_csv() for table in section.tables)])
        assert section.findings
        assert not re.search(r"nan|inf\b", shown)
