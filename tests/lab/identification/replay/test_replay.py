import numpy as np
import pandas as pd
import pytest

from preycapture.core.errors import InputError
from preycapture.lab.identification.identify import identify
from preycapture.lab.identification.questions import EXTRAPOLATION, GAIN_CONTROL
from preycapture.lab.identification.replay import path_predictor, showing
from preycapture.lab.observations.export import export
from preycapture.runs.scenario import plan
from tests.helpers import refusal, succeeds

PAIR = ["lfn-pva", "ln-pva"]


def filmed(agent, trials, scenario="foraging", **settings):
    planned = plan(scenario, agents=[agent], trials=trials, settings=settings)
    return export(planned.conditions, seed=17)


@pytest.mark.parametrize("agent", ["lfn-pva", "ln-predict"])
def test_a_replay_aims_where_the_closed_loop_did(agent):
    tables = filmed(agent, 25)
    found = identify(tables.strikes, [agent], paths=tables.paths, exact=True)
    rows = found._files()["replayed.csv"]
    missed_deg = np.hypot(
        rows["error_along_deg"] - rows["model_along_deg"],
        rows["error_across_deg"] - rows["model_across_deg"],
    )
    assert missed_deg.median() < rows["error_deg"].median() / 2  # what is left is the mosaic's luck
    assert found.ranking["delay_ms"][0] == pytest.approx(0, abs=12)


@pytest.mark.parametrize("agent", PAIR)
def test_free_flies_tell_two_exact_agents_apart(agent):
    tables = filmed(agent, 110, **{"body.motor_noise_deg": 1.0, "body.motor_delay_s": 0.06})
    found = identify(tables.strikes, PAIR, paths=tables.paths, exact=True)
    assert found.outcome == "identified" and found.ranking["agent"][0] == agent
    assert found.ranking["delay_ms"][0] == pytest.approx(60, abs=15)


def test_central_extrapolation_is_told_from_the_retinas(monkeypatch):
    monkeypatch.setattr(path_predictor, "_MOST_DRAWS", 32)
    tables = filmed("ln-predict", 60, **{"body.motor_noise_deg": 1.0})
    answers = identify(tables.strikes, paths=tables.paths).questions.set_index("question")["answer"]
    assert answers[EXTRAPOLATION] == "yes" and answers[GAIN_CONTROL] != "yes"


def test_strikes_that_cannot_be_replayed_are_named_and_counted(workdir):
    tables = filmed("lfn-pva", 12)
    first, second, third = tables.strikes.dropna(subset="impact_s")[:3].itertuples()
    paths = tables.paths[tables.paths["trial"] != first.trial]
    gap = paths["time_s"].between(second.impact_s - 0.35, second.impact_s - 0.03)
    paths = paths[~(gap & (paths["trial"] == second.trial))]
    paths.loc[paths["trial"] == third.trial, "time_s"] += 100
    tables.strikes.to_csv("strikes.csv", index=False)
    paths.to_csv("paths.csv", index=False)
    words = "identify", "strikes.csv", "--paths", "paths.csv", "--agent", "lfn-pva", "--exact"
    assert "these are left out" in succeeds(*words, "--out", "out")
    left_out = pd.read_csv("out/left_out.csv").set_index("trial")["cause"]
    assert left_out[[first.trial, second.trial, third.trial]].nunique() == 3
    assert len(left_out) + len(pd.read_csv("out/replayed.csv")) == len(tables.strikes)
    assert (workdir / "out/figures/curves.png").is_file()
    assert "no use with --paths" in refusal(*words, "--scenario", "foraging")
    assert "--set arena.contrast has no use" in refusal(*words, "--set", "arena.contrast=-0.5")


def test_each_candidate_has_its_own_tongue_in_any_order():
    tables = filmed("lfn-pva", 20)
    agents = {"quick": "lfn-pva", "slow": {"base": "lfn-pva", "body.tongue_mm_s": 500}}
    first, second = (
        identify(tables.strikes, own, paths=tables.paths, exact=True).ranking.set_index("agent")
        for own in (agents, dict(reversed(agents.items())))
    )
    pd.testing.assert_frame_equal(first, second)
    longer_ms = tables.angles["distance_mm"].mean() * (1 / 0.5 - 1 / 3.6)
    assert first["delay_ms"]["quick"] - first["delay_ms"]["slow"] == pytest.approx(
        longer_ms, abs=10
    )


def aims_deg(tables, agent="lfn-pva", **choices):
    found = identify(tables.strikes, [agent], paths=tables.paths, exact=True, **choices)
    return (
        found._files()["replayed.csv"]
        .filter(like="model")
        .assign(delay_ms=found.ranking["delay_ms"][0])
    )


def test_a_background_is_shown_to_the_candidates(monkeypatch):
    monkeypatch.setattr(path_predictor, "_REPEATS", 4)
    tables = filmed("lfn-pva", 4)
    plain, textured = (
        aims_deg(
            tables, settings={"arena.background.contrast": own, "arena.background.drift_deg_s": 10}
        )
        for own in (0, 0.5)
    )
    assert (plain["model_across_deg"] - textured["model_across_deg"]).abs().median() > 1


def test_long_prey_is_replayed_with_its_shape():
    turning = {"arena.turn_deg": 20, "arena.turn_every_s": 0.9, "arena.size_deg": 3}
    prey = {"arena.elongation": 5, "arena.speed_deg_s": 24, "arena.contrast": -1}
    tables = filmed("lfn-pva", 16, "contrast", **turning, **prey)
    assert aims_deg(tables)["delay_ms"][0] == pytest.approx(0, abs=12)
    tables.strikes["elongation"] = 1.0
    assert aims_deg(tables)["delay_ms"][0] < -40


def test_steady_paths_are_read_as_discs_and_strays_are_named(monkeypatch):
    monkeypatch.setattr(path_predictor, "aims", None)  # so that a replay would fail
    tables = filmed("lfn-pva", 60, "contrast", **{"body.motor_noise_deg": 1.0})
    strikes = tables.strikes.assign(session=np.arange(len(tables.strikes)) % 2)
    strikes.loc[::40, "strike_y_mm"] += 12
    found = identify(strikes, PAIR, paths=tables.paths)
    assert (
        found._files()["left_out.csv"]["trial"].astype(int).tolist()
        == strikes["trial"][::40].tolist()
    )
    assert "6 taken for strays" in " ".join(found.notes) and "in 2 sessions" in " ".join(
        found.notes
    )
    clean = identify(tables.strikes, PAIR, paths=tables.paths).ranking
    assert found.ranking["weight"][0] == pytest.approx(clean["weight"][0], abs=0.05)


def test_steady_prey_cannot_show_that_the_brain_does_not_extrapolate():
    tables = filmed("lfn-pva", 40, "contrast", **{"body.motor_delay_s": 0.05})
    found = identify(tables.strikes, ["lfn-pva", "lfn-predict"], paths=tables.paths, exact=True)
    (row,) = found.questions.itertuples()
    assert (row.leading, row.answer) == ("no", "cannot tell") and row.weight > 0.95


def test_an_unknown_keyword_is_named():
    with pytest.raises(InputError, match=r"no keyword 'agent'\. Did you mean 'agents'"):
        identify("strikes.csv", agent="x")


@pytest.mark.parametrize("agent", PAIR)
def test_a_longer_step_moves_no_aim(agent, monkeypatch):
    tables = filmed(agent, 12)
    monkeypatch.setattr(path_predictor, "_REPEATS", 8)
    monkeypatch.setattr(
        "preycapture.lab.identification.replay.aims.cached", lambda *args: args[-1]()
    )
    quick = aims_deg(tables, agent)
    monkeypatch.setattr(showing, "_is_smooth", lambda agent: False)
    moved_deg = (quick - aims_deg(tables, agent)).filter(like="model").abs()
    assert 0 < np.nanquantile(moved_deg, 0.9) < 0.05
