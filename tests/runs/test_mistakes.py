"""Ordinary slips get a message that points the right way."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture
from tests.helpers import refusal, succeeds

pytestmark = pytest.mark.usefixtures("workdir")


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("agent.toml", "this is an agent, not a scenario. Give it with --agent."),
        ("lfn-pva", "That is one of the agents. Give it with --agent."),
        ("foraging --agent scenario.toml", "this is a scenario, not an agent"),
        ("foraging --agent lfn", "lfn-pva, lfn-pva-spikes, "),
        ("foraging --agent lfn-pva,ln-pva", "Repeat --agent"),
        ("foraging --agent mine.py", 'kind = "mine.py:MyClass"'),
        ("foraging --sweep retina.tau_s=0.1:0.5", "Write first:last:step"),
        ("foraging --sweep retina.tau_s=0.1:0.5:3", "the step, 3, is longer than the range"),
        ("foraging --sweep arena=dish,box", "whole arenas cannot be swept"),
        ("earlier --resume", "this is a run's folder"),
    ],
)
def test_commands(words, expected):
    succeeds("copy", "lfn-pva", "agent.toml")
    succeeds("copy", "turn", "scenario.toml")
    Path("earlier").mkdir()
    Path("earlier/run.json").touch()
    assert expected in refusal("run", *words.split())


def test_numpys_numbers_are_numbers():
    plain, numpys = (
        preycapture.run("foraging", seed=whole(3), trials=whole(2), settings=settings)
        for whole, settings in (
            (int, {"max_strikes": 1, "retina.tau_s": 0.25}),
            (np.int64, {"max_strikes": np.int32(1), "retina.tau_s": np.float32(0.25)}),
        )
    )
    pd.testing.assert_frame_equal(plain.strikes, numpys.strikes)


def test_arguments_of_the_wrong_kind():
    for mistake in (["a", "b"], pd.DataFrame()):
        with pytest.raises(preycapture.InputError, match=r"compare\(\*runs\)"):
            preycapture.compare(mistake)
    with pytest.raises(preycapture.InputError, match="to_csv"):
        preycapture.run("foraging", tracks=pd.DataFrame())
    with pytest.raises(preycapture.InputError, match="__main__:Mine"):
        preycapture.run("foraging", agents={"mine": {"decoder": {"kind": dict}}})


def test_a_run_folder_does_not_hide_the_scenario_of_its_name():
    succeeds("run", "foraging", "--trials", 1, "--out", "foraging")
    succeeds("run", "foraging", "--trials", 1)
    assert Path("logs/foraging/strikes.csv").is_file()
    assert f"such as {Path('logs/foraging')}." in refusal("compare", "logs")
