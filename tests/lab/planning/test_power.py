import tomllib

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from preycapture.lab.identification.candidates import Candidates
from preycapture.lab.identification.unknowns import with_ranges
from preycapture.lab.identification.workers import Work
from preycapture.lab.planning import design_search, simulated_experiments
from preycapture.lab.planning.offer import Catalogue
from preycapture.lab.planning.simulated_experiments import Subjects, log_odds
from preycapture.lab.planning.telling_prey import telling_prey
from tests.helpers import log_of, refusal, succeeds

PAIR = ["lfn-pva", "ln-pva"]


@pytest.fixture(autouse=True)
def small(monkeypatch):
    levels = {"size_deg": [4.0, 12.0], "speed_deg_s": [16.0, 100.0], "elongation": [2.0]}
    monkeypatch.setattr(design_search, "LEVELS", design_search.LEVELS | levels)
    monkeypatch.setattr(simulated_experiments, "_EXPERIMENTS", 200)
    monkeypatch.setattr(simulated_experiments, "_FEWER_EXPERIMENTS", 60)
    monkeypatch.setattr(simulated_experiments, "_LADDER", (4, 8, 20, 45, 100, 300, 700, 2000))


def offer_of(settings=None):
    setups = Candidates.load("contrast", PAIR, settings).setups
    discs = pd.DataFrame([dict(setup.arena) for setup in setups["ln-pva"]])
    return Catalogue.of(setups, discs, Work(False)).offer(np.arange(len(discs)), with_ranges())


def test_its_answer_holds_in_fresh_experiments():
    found = pc.power("contrast", power=0.7, exact=True)
    assert len(found.prey) == 4 and set(found.prey["contrast"]) == {-1, -0.25}
    assert found.needed["ranked_first"][0] < found.strikes
    each, shares = round(found.strikes / 4), []
    for truth in PAIR:
        log = log_of("contrast", {"body.motor_noise_deg": 1.0}, truth, 40 * each, seed=5)
        log["error_along_deg"] -= 0.05 * log["speed_deg_s"]
        bests = [
            pc.identify(log[at::40], PAIR, scenario="contrast", exact=True).ranking.iloc[0]
            for at in range(40)
        ]
        shares.append(np.mean([one["agent"] == truth and one["weight"] > 0.95 for one in bests]))
    assert min(shares) == pytest.approx(0.7, abs=0.15)


def test_a_plan_has_one_recommendation_and_replaces_all_of_the_last(workdir):
    lab = "--power", 0.7, "--animals", 2, "--strike-share", 0.5
    said = succeeds("power", "contrast", *lab, "--out", "plan")
    design = tomllib.loads((workdir / "plan/design.toml").read_text(encoding="utf-8"))
    trials = 8 * design["trials"]
    assert f"each of the 2 animals {trials} trials" in said
    assert "assumes 1° of motor noise, and a strike in 50% of the trials" in said
    needed = pd.read_csv("plan/needed.csv", index_col="design")["decisive"]["best design"]
    assert 0 <= trials - 2 * needed < 8 and "2,000" not in said
    succeeds("power", "contrast", "--exact", "--out", "plan")
    assert not {"design.toml", "designs.csv"} & {path.name for path in workdir.glob("plan/*")}


def test_more_animals_tell_more_and_mislead_no_more():
    offer, habits = offer_of({"arena.size_deg": [4, 12]}), with_ranges(delay_ms=(-80, 150))
    one, four = (log_odds(offer, Subjects(habits, 1.0, count), 100, 200, 0) for count in (1, 4))
    for truth in PAIR:
        assert (four[truth] > 2.94).mean() > (one[truth] > 2.94).mean() + 0.1
        assert (four[truth] < -2.94).mean() < 0.03


def test_it_says_when_no_design_will_do():
    pinned = {"arena.size_deg": 8, "arena.contrast": -1}
    found = pc.power("contrast", settings=pinned)
    assert found.strikes is None and found.designs["design"].tolist() == ["steady discs"]
    assert "No design that was tried" in found.findings[0]
    assert "At best, the power is" in found.findings[1]
    assert found.curves["misled"].max() < 0.02 and pd.isna(found.needed["decisive"]).all()


def test_no_number_of_strikes_at_one_disc_is_enough():
    one = {"arena.size_deg": 4, "arena.speed_deg_s": 24}
    found = pc.power("size-speed", exact=True, settings=one)
    assert found.strikes is None and "Vary the prey" in found.findings[0]


def test_a_strikes_worth_is_the_gain_in_divergence():
    offer = offer_of()
    families = [rival.whole for rival in offer.rivals.values()]
    parts = [one.linear(one.usual, np.arange(4)) for one in families]
    gap = parts[0][0] - parts[1][0]

    def divergence(strikes):
        a, b = (
            design @ design.T + np.diag((one.usual.scatter_deg**2 + 1) / strikes)
            for (_, design), one in zip(parts, families, strict=True)
        )
        ia, ib = np.linalg.inv(a), np.linalg.inv(b)
        return (np.trace(ia @ b + ib @ a) + gap @ (ia + ib) @ gap) / 4

    gains = [divergence(75 + one) - divergence(np.full(4, 75)) for one in np.eye(4)]
    found = telling_prey(offer, 1.0)["log_odds_per_strike"]
    assert found.tolist() == pytest.approx(sorted(gains, reverse=True), rel=0.03)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("contrast --bias-deg 1 -1", "--bias-deg: 1.0 -1.0 is not a range"),
        ("contrast --exact --aim-diameters 0 1", "only the delay is unknown"),
        ("contrast --set arena.speed_deg_s=0", "no moving disc"),
        ("contrast --agent ln-pva", "two agents, not 1"),
        ("contrast --power 95", "--power: must be from 0.5 to 0.99"),
        ("contrast --motor-noise-deg nan", "--motor-noise-deg"),
        ("contrast --animals 0", "--animals: must be a whole number from 1"),
        ("contrast --strike-share 40", "--strike-share: must be from 0.01 to 1"),
        ("foraging", "only discs that keep their course"),
        ("contrast --set arena.turn_deg=180", "only discs that keep their course"),
        ("contrast --agent ln-pva --agent salamander-binocular", "it has two eyes"),
    ],
)
def test_bad_plans_are_refused(workdir, words, message):
    assert message in refusal("power", *words.split())
