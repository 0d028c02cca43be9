"""`--exact`: families of one member, whose only unknown is the delay."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from tests.helpers import disc, log_of, refusal, succeeds

identify = partial(pc.identify, exact=True)
PAIR = ["lfn-pva", "ln-pva"]
CORNERS = {"arena.size_deg": [2, 8], "arena.speed_deg_s": [16, 60]}


def corners(agent, delay_ms=35, trials=15):
    body = {"body.motor_delay_s": delay_ms / 1000, "body.motor_noise_deg": 1.0}
    log = log_of("size-speed", body, agent, trials, seed=900 + delay_ms, sweep=CORNERS)
    return log[["size_deg", "speed_deg_s", "error_along_deg"]]


@pytest.mark.parametrize("truth", PAIR)
def test_sixty_strikes_find_the_true_model_and_its_delay(truth):
    for delay_ms in (0, 35, 70, 100):
        best = identify(corners(truth, delay_ms), PAIR).ranking.iloc[0]
        assert best["agent"] == truth and best["misfit"] == ""
        assert best["delay_ms"] == pytest.approx(delay_ms, abs=9)
        assert best["motor_noise_deg"] == pytest.approx(1, abs=0.3)


def test_a_wrong_model_alone_does_not_fit():
    assert identify(corners("lfn-pva", trials=30), ["ln-pva"]).outcome == "none_fits"


@pytest.mark.parametrize("every", [1, 5])
def test_a_delay_outside_its_range_does_not_pass(every):
    strikes = corners("lfn-pva", delay_ms=0)[::every]
    strikes["error_along_deg"] += 0.105 * strikes["speed_deg_s"]
    best = identify(strikes, ["lfn-pva"]).ranking.iloc[0]
    assert best["delay_ms"] == pytest.approx(-105, abs=15)
    assert best["misfit"] == "it needs an extra delay outside the range"


def test_the_verdict_says_why_it_cannot_tell():
    strikes = corners("lfn-pva")
    one_disc = identify(strikes.query("size_deg > 5 and speed_deg_s > 50"), PAIR)
    assert "cannot separate" in one_disc.verdict and "one size and speed" in one_disc.verdict
    twins = identify(strikes, {"a": "lfn-pva", "b": "lfn-pva"})
    assert twins.ranking["weight"].tolist() == pytest.approx([0.5, 0.5])
    assert "cannot separate a and b" in twins.verdict
    assert "More strikes" in identify(strikes[::15], PAIR).verdict


def test_likely_slips_are_pointed_out():
    strikes = corners("lfn-pva")
    (only,) = identify(strikes, PAIR).warnings
    assert "For a real animal it is often wrong" in only
    flipped = strikes.assign(error_along_deg=-strikes["error_along_deg"])
    assert "Check the errors' sign" in " ".join(identify(flipped, PAIR).warnings)
    named = strikes.assign(salamander=np.arange(len(strikes)) % 2)
    said = " ".join(identify(named, PAIR, delay_ms=(0, 0.1)).warnings)
    assert "'salamander' is not used" in said and "in seconds?" in said


def test_an_animal_that_disagrees_is_named():
    odd = corners("ln-pva", trials=30).assign(animal="Odd")
    found = identify(pd.concat([corners("lfn-pva", trials=90).assign(animal="Ann"), odd]), PAIR)
    assert "the strikes of Odd decide against lfn-pva" in found.warnings[-1]


def test_a_candidates_own_scatter_counts():
    strikes = log_of("size-speed", disc(8, 12), "lfn-pva", trials=40, seed=5)
    found = identify(strikes, ["lfn-wta", "lfn-pva"]).ranking
    assert found["agent"].tolist() == ["lfn-pva", "lfn-wta"]
    assert "scatter less" in found["misfit"][1]


def test_prey_that_no_candidate_sees_means_that_none_fits():
    strikes = pd.DataFrame({"size_deg": 0.1, "speed_deg_s": 20, "error_along_deg": [-1, 0, 1]})
    found = identify(strikes, PAIR)
    assert found.outcome == "none_fits" and "silent" in found.verdict
    assert found.ranking["silent_strikes"].tolist() == [3, 3]
    assert set(found.figures) == {"curves"}


def test_the_command_fits_each_animal_and_keeps_names_as_text(workdir):
    names = {"=1+1": 0, "<b>Zoë": 100}
    table = pd.concat(corners("lfn-pva", ms).assign(animal=name) for name, ms in names.items())
    table.to_csv("lab.csv", index=False)
    said = succeeds("identify", "lab.csv", "--exact", "--out", "out")
    assert "The strikes point to lfn-pva" in said
    ranking = pd.read_csv("out/ranking.csv")
    assert list(ranking.columns[:2]) == ["agent", "weight"] and len(ranking) == 5
    assert ranking["weight"].sum() == pytest.approx(1) and ranking["weight"].is_monotonic_decreasing
    animals = pd.read_csv("out/animal_fits.csv").query("agent == 'lfn-pva'").set_index("animal")
    assert animals["delay_ms"].to_dict() == pytest.approx({"'=1+1": 0, "<b>Zoë": 100}, abs=6)
    page = (workdir / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Zoë" in page and "<b>Zoë" not in page


def test_a_run_on_the_floor_is_read_with_its_own_scenario(workdir):
    body = "--set", "body.motor_delay_s=0.06", "--set", "body.motor_noise_deg=0.5"
    succeeds("run", "foraging", "--trials", 300, "--seed", 4, *body, "--out", "run")
    assert "--from-agent" in refusal("identify", "run")
    found = identify("run", PAIR, from_agent="lfn-pva")
    best = found.ranking.iloc[0]
    assert found.outcome == "identified" and best["agent"] == "lfn-pva"
    assert best["delay_ms"] == pytest.approx(60, abs=10)
    assert "flies on a floor" in found.notes[-1]
    loose = pd.read_csv("run/strikes.csv").query("agent == 'lfn-pva'")[:4]
    assert "--scenario" in identify(loose, ["lfn-pva"]).warnings[0]


def test_a_plug_in_is_a_candidate():
    sweep = {"arena.size_deg": [2, 8], "arena.speed_deg_s": [30]}
    strikes = log_of("size-speed", agent="lfn-kalman", trials=15, seed=8, sweep=sweep)
    assert identify(strikes, ["ln-pva", "lfn-kalman"]).ranking["agent"][0] == "lfn-kalman"
