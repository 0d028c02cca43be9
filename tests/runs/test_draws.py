"""Runs of many draws from each agent's family."""

import json
from pathlib import Path

import pandas as pd
import pytest

import preycapture as pc
from preycapture.runs.scenario import plan
from tests.helpers import disc, refusal, succeeds


def test_a_draw_is_the_agent_at_its_recorded_values(workdir):
    run = pc.run("size-speed", trials=2, draws=3, settings=disc())
    values = run.draws.set_index(["agent", "draw"]).loc[("lfn-pva", 1)].to_dict()
    assert values == run.record["settings"]["drawn"]["lfn-pva"][1]
    values["retina.kernel_order"] = int(values["retina.kernel_order"])
    plain = pc.run("size-speed", agents=["lfn-pva"], trials=6, settings=disc() | values).strikes
    drawn = run.strikes.query("agent == 'lfn-pva' and draw == 1").drop(columns="draw")
    assert len(drawn) == 2
    same_flies = plain[plain["trial"].isin(drawn["trial"])]
    pd.testing.assert_frame_equal(drawn.reset_index(drop=True), same_flies.reset_index(drop=True))
    assert pc.run(run).strikes.equals(run.strikes)


def test_agents_share_values_and_flies_and_draws_do_not():
    planned = plan("size-speed", trials=2, draws=3)
    latency_s, flies = {}, {}
    for one in planned.conditions:
        latency_s.setdefault(one.agent, {})[one.draw] = one.setup.agent.retina.latency_s
        flies.setdefault(one.agent, []).extend(one.trials)
    assert latency_s["lfn-pva"] == latency_s["ln-pva"]
    assert len(set(latency_s["ln-pva"].values())) == 3
    assert flies["lfn-pva"] == flies["ln-pva"]
    assert sorted(flies["ln-pva"]) == list(range(24 * 3 * 2))


def test_values_follow_the_seed_and_not_the_number_of_draws():
    def drawn(**choices):
        return plan("foraging", **choices).experiment.drawn["lfn-pva"]

    assert drawn(draws=5)[:2] == drawn(draws=2) != drawn(draws=2, seed=1)


def test_what_is_set_or_swept_is_not_drawn():
    sweep = {"retina.latency_s": [0.04, 0.2]}
    planned = plan("foraging", draws=2, settings={"retina.rebound": 0.1}, sweep=sweep)
    for one in planned.conditions:
        retina = one.setup.agent.retina
        assert (retina.latency_s, retina.rebound) == (one.values["retina.latency_s"], 0.1)
    assert not {*sweep, "retina.rebound"} & planned.experiment.drawn["ln-pva"][0].keys()


def test_a_scenario_may_ask_for_draws(workdir):
    Path("mine.toml").write_text('arena = "screen"\nduration_s = 1\ntrials = 1\ndraws = 2')
    assert "2 agents x 2 draws x 1 condition x 1 trial" in succeeds("run", "mine.toml")
    assert pc.load_run("logs/mine").strikes["draw"].unique().tolist() == [0, 1]
    plain = pc.run("mine.toml", draws=0)
    assert "draw" not in plain.strikes and plain.draws.empty


def test_agents_with_nothing_to_draw():
    assert "no agent has a range" in refusal("run", "foraging", "--agent", "acm-chen", "--draws", 2)
    planned = plan("foraging", agents=["lfn-pva", "acm-chen"], draws=2)
    assert planned.warnings == [
        "There are no ranges to draw from for acm-chen, so all draws are alike."
    ]


@pytest.mark.parametrize("draws", [-1, 9000, 10**9])
def test_impossible_numbers_of_draws(draws):
    assert "draws" in refusal("run", "size-speed", "--draws", draws)


def test_a_run_of_the_first_format_has_no_draws():
    folder = Path(__file__).parents[1] / "released/format-1/swept"
    assert "draws" not in json.loads((folder / "run.json").read_bytes())["settings"]
    run = pc.load_run(folder)
    assert (run.record["format_version"], run.record["settings"]["draws"]) == (1, 0)
    assert run.draws.empty
