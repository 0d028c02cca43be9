import dataclasses
import re
from pathlib import Path

import pytest

from preycapture.reports.comparison.pooled_runs import comparisons
from preycapture.reports.comparison.sections import near_far, size_speed, turn
from preycapture.runs.folder import read_run
from tests.helpers import succeeds

GRID = ("--sweep", "arena.size_deg=2,8", "--sweep", "arena.speed_deg_s=12,54")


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


def test_size_and_speed_tell_models_apart_and_survive_a_delay(run):
    comparison = run("size-speed", 30, "ln-pva lfn-pva on-pva lfn-head-turn", *GRID)
    section = size_speed.section(comparison)
    ln, lfn, on, delayed = section.findings
    assert "ordered as in Figure 8" in lfn and "are alike." in delayed
    assert "different, as predicted" in ln and "different, as predicted" in on

    log = comparison.log.query("agent == 'lfn-pva'")
    errors = log.pivot_table("error_along_deg", "arena.size_deg", "arena.speed_deg_s")
    size_deg, speed_ms = means(section, "size_effect_deg"), means(section, "speed_effect_ms")
    assert size_deg["lfn-pva"] == pytest.approx((errors.loc[8] - errors.loc[2]).mean())
    assert speed_ms["lfn-pva"] == pytest.approx(1000 * (errors[12] / 12 - errors[54] / 54).mean())
    assert size_deg["lfn-head-turn"] == pytest.approx(size_deg["lfn-pva"], abs=0.02)
    assert speed_ms["lfn-head-turn"] == pytest.approx(speed_ms["lfn-pva"], abs=1)
    assert "against" in size_speed.section(mirrored(comparison, "error_along_deg")).findings[1]


def test_models_that_should_differ_and_do_not_go_against_the_prediction(run):
    comparison = run("size-speed", 30, "lfn-pva ln-pva", *GRID, "--set", "retina.alpha_per_s=0")
    assert "alike, against the prediction" in size_speed.section(comparison).findings[1]


def test_absent_strikes_are_counted(run):
    slow = ("--sweep", "arena.size_deg=2,8", "--sweep", "arena.speed_deg_s=3,54")
    comparison = run("size-speed", 12, "on-pva", *slow)
    absent = (comparison.log["outcome"] == "no_strike").sum()
    assert f"did not strike in {absent} of 48" in size_speed.section(comparison).findings[0]


def test_one_fly_is_struck_as_discs_of_its_size_and_speed_are(run):
    section = near_far.section(run("near-far", 500, "lfn-pva lfn-head-turn"))
    assert "as predicted" in section.findings[0]
    assert "off the fly" in section.findings[1] and "predict" not in section.findings[1]
    panels = section.plates[0].figure.axes
    assert not any(axes.xaxis_inverted() for axes in panels)
    assert {"5", "10", "20"} <= {tick.get_text() for tick in panels[0].get_yticklabels()}
    assert not panels[0].get_yticklabels(minor=True)
    own = section.numbers.query("agent == 'lfn-pva'").pivot_table("mean", "distance_mm", "measure")
    assert own.index.min() < 6 and own.index.max() > 35
    assert list(own["speed_deg_s"] / own["size_deg"]) == pytest.approx([10 / 1.5] * len(own), 0.03)
    fly = own.iloc[len(own) // 2]
    same = [f"--set=arena.{key}={fly[key]}" for key in ("size_deg", "speed_deg_s")]
    disc_deg = run("size-speed", 60, "lfn-pva", *same).log["error_along_deg"].mean()
    assert fly["error_along_deg"] == pytest.approx(disc_deg, abs=0.15)


@pytest.mark.parametrize("contrast", [0, -1])
@pytest.mark.parametrize(
    ("module", "scenario"),
    [(size_speed, "size-speed"), (near_far, "near-far"), (turn, "turn-kernel")],
)
def test_too_few_strikes_are_called_too_few(run, module, scenario, contrast):
    section = module.section(run(scenario, 3, "lfn-pva", "--set", f"arena.contrast={contrast}"))
    assert all("too few" in text and not re.search(r"\bnan\b", text) for text in section.findings)
    assert section.findings and not section.plates


def test_other_runs_get_no_such_sections(run):
    comparison = run("foraging", 3, "lfn-pva")
    assert [module.section(comparison) for module in (size_speed, near_far, turn)] == [None] * 3
