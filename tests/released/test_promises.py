"""What users stored with a release still opens. The files beside this one are never edited."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import preycapture as pc
import preycapture.gym
from preycapture.runs.agent_files import load_agent
from preycapture.runs.folder import FORMAT_VERSION, read_manifest
from preycapture.runs.keys import override_agent
from preycapture.runs.scenario import plan
from scripts.settings_page import DOCS
from tests.helpers import refusal, succeeds

HERE = Path(__file__).parent


def each(pattern):
    paths = sorted(HERE.glob(pattern))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(HERE)))


def assert_same_strikes(strikes, path):
    """To the rounding of another system's sines. Later releases may add columns."""
    logged = pd.read_csv(path)
    logged = logged.astype({name: strikes[name].dtype for name in ("agent", "outcome")})
    columns = logged.columns.drop("fly")
    pd.testing.assert_frame_equal(
        strikes[columns], logged[columns], check_dtype=False, atol=0.01, rtol=0.001
    )


def test_the_manual_names_everything_public():
    named = set(re.findall(r"`(\w+)[`(]", (DOCS / "python.md").read_text(encoding="utf-8")))
    assert {*pc.__all__, *preycapture.gym.__all__} - named == set()


def test_every_format_has_a_sample():
    found = {path.name for path in HERE.glob("format-*")}
    assert found == {f"format-{version + 1}" for version in range(FORMAT_VERSION)}


@each("format-*/*/run.json")
def test_run_folders_open_and_compare(path):
    run = pc.load_run(path.parent)
    written = json.loads(path.read_text(encoding="utf-8"))
    assert set(run.record["settings"]["agents"]) == set(written["settings"]["agents"])
    parts = list(path.parent.glob("parts/*"))
    if parts:
        assert len(run.strikes) == sum(len(part.read_bytes().splitlines()) - 2 for part in parts)
    else:
        assert_same_strikes(run.strikes, path.with_name("strikes.csv"))
    assert any("incomplete" in warning for warning in pc.compare(run).warnings) == bool(parts)


@pytest.mark.filterwarnings("ignore:.*stored walks break off")
@each("format-*/*/strikes.csv")
def test_runs_repeat_and_replay(path, workdir):
    shutil.copytree(path.parent, "old")
    assert_same_strikes(pc.run("old/run.json").strikes, path)
    succeeds("watch", "old", "--trial", 0, "--record", "trial.gif", "--seconds", 0.1)


def test_the_repeat_of_an_old_run_repeats_too(workdir):
    old = HERE / "format-1" / "kinds"
    pc.run(old / "run.json", out="new")
    assert_same_strikes(pc.run("new/run.json").strikes, old / "strikes.csv")


@each("format-*/scenario.toml")
def test_scenario_files_mean_what_they_meant(path):
    """But for the bundled agents, which may be calibrated again."""
    now, then = plan(path).experiment, read_manifest(path.with_name("swept")).settings
    of_agents = {"agents", "drawn"}
    assert now.model_dump(exclude=of_agents) == then.model_dump(exclude=of_agents)
    assert list(now.agents) == list(then.agents)


def test_an_agent_file_means_what_it_meant_but_for_the_smoothing_of_spikes():
    now = load_agent(HERE / "format-1" / "agent.toml")[1]
    then = read_manifest(HERE / "format-1" / "swept").settings.agents["agent"]
    assert override_agent(now, {"spikes.binned": True}, "") == then != now


def test_an_unfinished_run_of_an_older_format_is_not_mixed_with_new_trials(workdir):
    shutil.copytree(HERE / "format-1" / "interrupted", "old")
    assert "older release" in refusal("run", "old/run.json", "--out", "old", "--resume")
    assert len(pc.load_run("old").strikes)
