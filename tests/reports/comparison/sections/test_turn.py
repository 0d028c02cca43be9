import dataclasses
from pathlib import Path

import pytest

from preycapture.reports.comparison.pooled_runs import comparisons
from preycapture.reports.comparison.sections import turn
from preycapture.runs.folder import read_run
from tests.helpers import succeeds


@pytest.fixture
def run(tmp_path):
    def compared(scenario, trials, agents, *more):
        folder = Path(tmp_path, str(len(list(tmp_path.iterdir()))))
        named = [word for agent in agents.split() for word in ("--agent", agent)]
        succeeds(
            "run", scenario, "--trials", trials, "--workers", 1, "--out", folder, *named, *more
        )
        return comparisons([read_run(folder)])[0]

    return compared


def mirrored(comparison, *columns):
    log = comparison.log
    return dataclasses.replace(comparison, log=log.assign(**{name: -log[name] for name in columns}))


def means(section, measure):
    return section.numbers[section.numbers["measure"] == measure].set_index("agent")["mean"]


def test_the_blind_window_is_the_latency_plus_the_agents_own_delay(run):
    sweeps = ("--sweep", "retina.latency_s=0.05,0.1", "--set", "arena.turn_deg=180")
    comparison = run("turn-kernel", 800, "lfn-pva lfn-head-turn", *sweeps)
    section = turn.section(comparison)
    overall = comparison.named(section.numbers).query(
        "measure == 'blind_ms' and angle_deg != angle_deg"
    )
    blind_ms = overall.pivot_table("mean", "retina.latency_s", "agent")
    assert list(blind_ms["lfn-pva"]) == pytest.approx([55, 105], abs=8)
    assert list(blind_ms["lfn-head-turn"] - blind_ms["lfn-pva"]) == pytest.approx([123] * 2, abs=5)
    assert "It overshoots, as predicted" in section.findings[0]
    assert "A slower kernel means a longer error" in section.findings[2]
    assert "turn-kernel" in [plate.name for plate in section.plates]
    against = turn.section(mirrored(comparison, "error_old_path_deg"))
    assert "against the prediction" in against.findings[0]


def test_a_fly_on_the_floor_gives_the_same_blind_window_and_late_strikes_are_counted(run):
    comparison = run("turn", 1000, "lfn-pva lfn-burst", "--set", "fly.turn_deg=135")
    section = turn.section(comparison)
    assert means(section, "blind_ms").loc["lfn-pva"].iloc[0] == pytest.approx(85, abs=15)
    late = (comparison.log.query("agent == 'lfn-burst'")["commit_s"] > 1.005).sum()
    assert late > 50 and f"held its strike back in {late} of 1,000" in section.findings[1]


@pytest.mark.parametrize(
    ("change", "cause"), [("fly.turn_every_s=0.1", "no steady"), ("fly.turn_deg=10", "too slight")]
)
def test_turns_that_cannot_be_measured_are_named(run, change, cause):
    assert cause in turn.section(run("turn", 3, "lfn-pva", "--set", change)).findings[0]
