from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from preycapture.api import load_runs
from preycapture.runs import variants
from preycapture.runs.scenario import plan
from tests.helpers import disc, refusal, succeeds

pytestmark = pytest.mark.usefixtures("workdir")


def quick(**choices):
    return pc.run("size-speed", trials=2, settings=disc(), **choices)


def test_each_variant_has_a_row_on_the_console_with_its_own_numbers():
    sweep = "--sweep=retina.latency_s=0.04,0.16"
    output = succeeds("run", "size-speed", "--trials", 1, "--agent", "lfn-pva", sweep, "--out", "r")
    run = pc.load_run("r")
    for latency_s, rows in run.strikes.groupby("retina.latency_s"):
        label = f"lfn-pva, retina.latency_s = {latency_s}"
        (line,) = [line for line in output.splitlines() if line.startswith(label)]
        mean = f"{rows['error_along_deg'].mean():+.2f}°"
        assert mean in line and mean in run._repr_html_()
        assert line.endswith(f" {rows['firing_hz'].mean():,.0f} Hz")


def test_a_swept_key_applies_to_the_agents_that_have_it():
    Path("mine.py").write_text(
        "class Plain:\n"
        "    def __init__(self, context): self.centres = context.centres\n"
        "    def step(self, rate_hz): return rate_hz @ self.centres, rate_hz.sum(axis=1)\n"
        "class Leading(Plain):\n"
        "    def __init__(self, context, lead_s=0): super().__init__(context)\n"
    )
    agents = {name: {"decoder.kind": f"mine.py:{name}"} for name in ("Plain", "Leading")}
    sweep = {"decoder.lead_s": [0, 0.05], "retina.gain_control": [True]}
    run = quick(agents={"baseline": "lfn-pva", **agents}, sweep=sweep)
    expected = [
        "baseline, retina.gain_control = true",
        "Plain, retina.gain_control = true",
        "Leading, decoder.lead_s = 0, retina.gain_control = true",
        "Leading, decoder.lead_s = 0.05, retina.gain_control = true",
    ]
    experiment = run.manifest.settings
    assert [variant.label for variant in experiment.variants()] == expected
    assert list(variants.labels(run.strikes, sweep)[::2]) == expected
    assert variants.in_log(run.strikes, sweep)[0] == experiment.variants()
    assert np.bincount(variants.in_log(run.strikes, sweep)[1]).tolist() == [2] * 4
    assert list(run.strikes["decoder.lead_s"].isna()) == [True] * 4 + [False] * 4
    assert experiment.total_trials == run.record["trials_done"] == 8


def test_a_swept_kind_decides_which_keys_apply():
    sweep = {"retina.kind": ["fast-off", "cascade"], "retina.gain_control": [True, False]}
    conditions = plan("foraging", agents=["lfn-pva"], sweep=sweep).conditions
    assert [one.values["retina.gain_control"] for one in conditions] == [True, False, None]


def test_a_key_that_no_agent_has_is_refused():
    agents = ("--agent", "lfn-pva", "--agent", "lfn-kalman")
    message = refusal("run", "foraging", *agents, "--sweep", "decoder.lead=0,1")
    assert "no agent has" in message and "Did you mean 'decoder.lead_s'?" in message


@pytest.mark.parametrize("names", [["0.10", "0.1", "007"], ["TRUE"], ["NA", "nan", "Zoe\u0308y"]])
def test_names_are_text_and_counts_are_whole(names):
    strikes = quick(agents=dict.fromkeys(names, "lfn-pva")).strikes
    assert list(strikes["agent"].unique()) == names
    assert strikes["trial"].dtype == strikes["strike"].dtype == "int64"


def test_flies_01_and_1_are_two_animals():
    time_s = pd.Series(range(400)) / 30
    walks = [
        pd.DataFrame({"fly": fly, "time_s": time_s, "x_mm": 8 * time_s}) for fly in ("01", "1")
    ]
    pd.concat(walks).assign(y_mm=0.0).to_csv("walks.csv", index=False)
    run = pc.run("foraging", trials=12, tracks="walks.csv", settings={"duration_s": 1})
    assert set(run.strikes["fly"]) == {"01", "1"}


def test_a_swept_column_holds_only_what_was_swept():
    run = quick(sweep={"retina.tau_s": [0.1 + 0.2, 1], "retina.gain_control": [True, False]})
    path = run.folder / "strikes.csv"
    resaved = path.read_text().replace(str(0.1 + 0.2), "0.3").replace("True", "TRUE")
    path.write_text(resaved)
    pd.testing.assert_frame_equal(pc.load_run(run.folder).strikes, run.strikes)
    path.write_text(resaved.replace(",0.3,TRUE", ",slow,TRUE", 1))
    assert "retina.tau_s in row 1 is 'slow', not a value" in refusal("compare", run.folder)


def test_a_run_stands_for_its_folder_and_runs_load_into_one_table():
    first = quick(agents={"a<b>": "lfn-pva"})
    second = pc.run(first, seed=1, sweep={"retina.tau_s": [0.1]})
    assert Path(first) == first.folder and "a<b>" not in first._repr_html_()
    table = load_runs(first, second.folder)
    assert list(table["seed"]) == [0, 0, 1, 1] and table["run"].nunique() == 2
    assert list(table["retina.tau_s"].isna()) == [True, True, False, False]
