"""`tune` and `simulate`, as users call them."""

from pathlib import Path

import pandas as pd
import pytest

import preycapture as pc
from preycapture.runs.tuning.hunts import Grounds
from tests.helpers import cli, disc, refusal, succeeds

pytestmark = pytest.mark.usefixtures("workdir")

ONE_DISC = disc(4, 48) | {"settle_s": 0.4, "duration_s": 0.7}
FLAGS = [f"--set={key}={value}" for key, value in ONE_DISC.items()]
LEAD = {"policy.extra_lead_s": (-0.1, 0.3)}
BIASED = """
import numpy as np

class Biased:
    def __init__(self, context, bias_deg=3.0):
        self.bias_deg = bias_deg
    def step(self, percept):
        x, y, z = percept.direction.T
        azimuth_deg = np.degrees(np.arctan2(y, x)) + self.bias_deg
        return 2 * (percept.strength_hz > 20), azimuth_deg, np.degrees(np.arcsin(z)), 0 * x
"""


def test_it_finds_the_lead_that_makes_up_for_the_retinas_lag():
    agent = {"ln": {"base": "ln-pva", "policy.extrapolate": True}}
    log = pc.simulate("size-speed", agents=agent, settings=ONE_DISC, trials=20)
    lag_s = -log["error_along_deg"].mean() / 48
    tuning = pc.tune(
        "size-speed", agent, goal="error", vary=LEAD, brain=False, trials=2500, settings=ONE_DISC
    )
    assert lag_s > 0.05
    assert tuning.values["after"].item() == pytest.approx(lag_s, abs=0.01)
    assert tuning.values[["matters", "at_bound"]].values.tolist() == [[True, False]]


def test_run_repeats_the_reported_score_from_the_written_agent():
    words = ("--agent", "ln-predict", "--firing-hz", 100, "--goal", "first-strike", *FLAGS)
    assert "spikes/s" in succeeds("tune", "size-speed", *words, "--trials", 1000, "--out", "tuned")
    score = pd.read_csv("tuned/scores.csv").iloc[0]
    log = pc.simulate("size-speed", agents=["tuned/ln-predict.toml"], settings=ONE_DISC, trials=100)
    assert (log["outcome"] == "hit").mean() == pytest.approx(score["after"])
    assert log["firing_hz"].mean() == pytest.approx(score["after_firing_hz"])
    assert score["after_firing_hz"] == pytest.approx(100, rel=0.1)
    assert "left open" in Path("tuned/report.html").read_text(encoding="utf-8")


def test_it_says_when_nothing_is_better():
    vary = {"body.pause_s": (0.5, 2)}  # the one strike comes before any pause
    tuning = pc.tune(
        "size-speed", ["ln-pva"], vary=vary, brain=False, trials=500, settings=ONE_DISC
    )
    assert "found nothing better" in tuning.findings[0]
    assert tuning.agents["ln-pva"]["body"]["pause_s"] == 1.0
    assert not tuning.values["matters"].item()


def test_it_varies_a_plug_ins_number_and_names_a_bound():
    Path("mine.py").write_text(BIASED)
    Path("mine.toml").write_text('base = "lfn-pva"\n[policy]\nkind = "mine.py:Biased"')
    words = ("--agent", "mine.toml", "--goal", "error", "--vary", "policy.bias_deg=2:9", *FLAGS)
    succeeds("tune", "size-speed", *words, "--trials", 1500, "--out", "tuned")
    assert pd.read_csv("tuned/values.csv")["at_bound"].item()
    tuned, usual = (
        pc.simulate("size-speed", agents=[file], settings=ONE_DISC, trials=50)["error_deg"].mean()
        for file in ("tuned/mine.toml", "mine.toml")
    )
    assert tuned < usual


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    hunt, calls = Grounds.hunt, []

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) > 20:
            raise KeyboardInterrupt
        return hunt(*arguments)

    monkeypatch.setattr(Grounds, "hunt", interrupted)
    result = cli("tune", "size-speed", *FLAGS, "--trials", 1000, "--out", "tuned")
    assert result.exit_code != 0
    assert "interrupted after round 1" in result.output and "began on ln-pva" in result.output
    assert pd.read_csv("tuned/scores.csv")["after"].isna().all()
    assert len(pc.simulate("size-speed", agents=["tuned/lfn-pva.toml"], trials=1)) == 24


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--vary retina.tau=0.1:1", "retina.tau_s"),
        ("--vary retina.tau_s=1:0.1", "LOW:HIGH"),
        ("--vary retina.tau_s=0.1", "LOW:HIGH"),
        ("--vary retina.tau_s=-1:1", "tau_s"),
        ("--vary policy.head_turn=0:1", "not a number"),
        ("--vary arena.flies=1:3", "arena's"),
        ("--vary retina.tau_s=0.1:1 --set retina.tau_s=0.2", "also set"),
        ("--vary retina.slope_hz=10:100 --firing-hz 200", "--firing-hz sets"),
        ("--firing-hz 0", "above 0"),
        ("--firing-hz 200 --set spikes.spontaneous_hz=1", "on grey"),
        ("--goal speed", "caught"),
        ("--trials 10", "from 500"),
        ("--no-brain", "no number to vary"),
    ],
)
def test_a_mistake_is_refused_in_one_line(words, expected):
    assert expected in refusal("tune", "hunt", *words.split())
    assert not list(Path().iterdir())


def test_a_users_file_is_not_replaced():
    Path("salamander.toml").write_text("# mine")
    assert "salamander.toml" in refusal("tune", "hunt", "--out", ".")
    assert Path("salamander.toml").read_text() == "# mine"


def test_simulate_gives_the_log_of_run_and_writes_nothing():
    choices = {"trials": 3, "draws": 2, "sweep": {"retina.alpha_per_s": [20, 40.5]}}
    log = pc.simulate("hunt", **choices)
    assert not list(Path().iterdir())
    pd.testing.assert_frame_equal(log, pc.run("hunt", **choices).strikes)
