import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture
from preycapture.model.loop.log import mean_firing_hz
from preycapture.reports.analysis import effects
from preycapture.reports.analysis.intervals import Interval, Z
from preycapture.reports.comparison.findings import Finding, Measure
from preycapture.reports.comparison.pooled_runs import comparisons
from preycapture.reports.comparison.report import build_report
from preycapture.reports.comparison.sections import outcomes
from preycapture.runs.folder import read_run
from tests.helpers import refusal, succeeds
from tests.reports.comparison.sections.helpers import answer_of

pytestmark = pytest.mark.usefixtures("workdir")


def test_the_page_stands_alone_and_its_numbers_are_the_logs():
    succeeds("run", "size-speed", "--trials", 10, "--out", "run")
    assert "report.html" in succeeds("compare", "run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(.{1,5})', page)) <= {"data:"}
    for name in ("rates", "error-speed", "size-speed", "scatter"):
        assert Path(f"run/figures/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert "<svg" in Path(f"run/figures/{name}.svg").read_text(encoding="utf-8")

    assert "First strike hits" not in page  # it is the catch, where each trial has one strike

    keys = ["agent", "size_deg", "speed_deg_s"]
    curves = pd.read_csv("run/curves.csv").query("section == 'Error against speed'")
    means = pd.read_csv("run/strikes.csv").groupby(keys)["error_along_deg"].mean()
    assert list(curves.set_index(keys)["mean"].loc[means.index]) == pytest.approx(list(means))


def test_failed_and_absent_strikes_count_in_the_rates():
    noisy = ("--set", "body.motor_noise_deg=5", "--set", "duration_s=2.5")
    succeeds("run", "foraging", "--trials", 150, *noisy, "--agent", "ln-pva", "--out", "run")
    report = build_report([read_run(Path("run"))])
    rates = report.curves.query("section == 'Outcomes'").set_index("measure")["mean"]
    outcomes = pd.read_csv("run/strikes.csv").groupby("trial")["outcome"]
    assert 0 < rates["first_hit"] < rates["caught"] < 1 and rates["no_strike"] > 0
    assert rates["first_hit"] == pytest.approx((outcomes.first() == "hit").mean())
    assert rates["caught"] == pytest.approx((outcomes.last() == "hit").mean())
    assert rates["no_strike"] == pytest.approx((outcomes.first() == "no_strike").mean())
    assert "error-distance" in report.figures
    assert f"The share of prey caught is {rates['caught']:.1%}" in report.findings[0]


def test_the_hunt_opens_with_the_catch_and_its_cost_which_older_logs_lack():
    run = preycapture.run("hunt", agents=["lfn-pva", "ln-pva"], trials=12, out="run")
    report = preycapture.compare(run)
    lfn_hz, ln_hz = (mean_firing_hz(log) for _, log in run.strikes.groupby("agent"))
    assert report.findings[0].startswith("The share of prey caught")
    assert f"ln-pva fires {ln_hz / lfn_hz:.1f} times as much as lfn-pva" in report.findings[0]
    lines = report.figures["rates"].axes[1].lines[1:]
    assert [line.get_xdata()[0] for line in lines] == pytest.approx([lfn_hz, ln_hz])

    (comparison,) = comparisons([read_run(Path("run"))])
    assert "at about 200 spikes/s" in answer_of(outcomes, comparison, firing_hz=200.0).sentence
    old = answer_of(outcomes, comparison, firing_hz=float("nan"))
    assert "fire" not in old.sentence and len(old.plates[0].figure.axes) == 1


def test_a_range_of_draws_is_quoted_only_if_luck_cannot_explain_it():
    values = np.random.default_rng(0).normal(size=40)
    for luck, words in ((0.5, "95% of draws"), (0.95 * values.std(), "luck hides")):
        draws = {n: Interval(x, x - Z * luck, x + Z * luck, 10) for n, x in enumerate(values)}
        found = Finding("agent", Measure("x", "x"), effects.of_intervals(draws))
        assert words in found.text(quotes_draws=True)


@pytest.mark.parametrize("scenario", ["foraging", "size-speed", "turn"])
@pytest.mark.parametrize("contrast", [0, -1])
def test_one_trial_or_no_strike_at_all_still_gives_a_report(scenario, contrast):
    succeeds("run", scenario, "--trials", 1, "--set", f"arena.contrast={contrast}", "--out", "run")
    report = build_report([read_run(Path("run"))])
    assert not re.search(r"\bnan\b", " ".join(report.findings))
    assert report.curves.query("measure == 'no_strike'")["mean"].max() >= (contrast == 0)


def test_runs_are_pooled_paired_and_told_apart():
    for name, more in {
        "a": (),
        "again": (),
        "reseeded": ("--seed", 1),
        "changed": ("--set", "retina.tau_s=0.1"),
        "elsewhere": ("--set", "arena=box"),
    }.items():
        succeeds("run", "foraging", "--agent", "lfn-pva", "--trials", 10, "--out", name, *more)
    names = ("a", "again", "reseeded", "changed", "elsewhere")
    dish, box = comparisons([read_run(Path(name)) for name in names])
    walks = dish.trials.groupby("agent")["walk"].agg(list)
    assert len(walks["lfn-pva (a)"]) == len(set(walks["lfn-pva (a)"])) == 20
    assert set(walks["lfn-pva (changed)"]) < set(walks["lfn-pva (a)"])
    assert list(box.agents) == ["lfn-pva"]


def test_two_swept_settings_give_curves_and_a_heat_map():
    sweeps = ("--sweep", "retina.tau_s=0.1:0.3:0.1", "--sweep", "decoder.kind=pva,wta")
    succeeds("run", "foraging", "--trials", 8, *sweeps, "--out", "run")
    report = build_report([read_run(Path("run"))])
    assert "sweep-decoder.kind" in report.figures
    mesh = report.figures["map-error_along_deg-retina.tau_s-decoder.kind"].axes[0].collections[0]
    log = pd.read_csv("run/strikes.csv").query("agent == 'lfn-pva'")
    expected = log.pivot_table("error_along_deg", "retina.tau_s", "decoder.kind")
    assert mesh.get_array().data == pytest.approx(expected.to_numpy())


@pytest.mark.filterwarnings("error")
def test_a_chinese_name_gives_a_page_without_warnings():
    run = preycapture.run(
        "foraging", agents={"蝾螈": "lfn-pva", "b": "ln-pva"}, trials=3, out="run"
    )
    assert succeeds("compare", run.folder).startswith("Wrote")
    assert ">蝾螈</text>" in Path("run/figures/rates.svg").read_text(encoding="utf-8")


def test_users_text_stays_text():
    Path("=1+1.toml").write_text('description = "<script>x()</script>"\ntrials = 8\n')
    Path("a$^$b&c.toml").write_text("[retina]")
    Path("NA.toml").write_text("[retina]")
    succeeds("run", "=1+1.toml", "--agent", "a$^$b&c.toml", "--agent", "NA.toml", "--out", "run")
    succeeds("compare", "run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and "&lt;script&gt;" in page and "a$^$b&amp;c" in page
    curves = pd.read_csv("run/curves.csv", keep_default_na=False)
    assert set(curves["scenario"]) == {"'=1+1"} and "NA" in set(curves["agent"])
    Path("=2+2.toml").write_text("[retina]")
    assert "start its name" in refusal("run", "foraging", "--agent", "=2+2.toml")


@pytest.mark.parametrize(
    ("name", "damage", "cause"),
    [
        ("run.json", lambda text: text[:100], "damaged"),
        ("run.json", lambda text: re.sub(r'version": \d+', 'version": 99', text), "Upgrade"),
        ("strikes.csv", lambda text: text[: text.index("\nln-pva")], "of the run's 10 trials"),
        ("strikes.csv", lambda text: text.replace(",hit,", ",hat,", 1), "'hat'"),
        ("strikes.csv", lambda text: text.replace("error_mm", "oops"), "error_mm"),
    ],
)
def test_a_damaged_run_is_named(name, damage, cause):
    succeeds("run", "foraging", "--trials", 5, "--out", "run")
    path = Path("run", name)
    path.write_text(damage(path.read_text()))
    message = refusal("compare", "run")
    assert name in message and cause in message
