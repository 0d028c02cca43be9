"""The code in a run folder runs only if it is the user's own, or is trusted."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import preycapture as pc
from preycapture.runs.scenario import plan
from tests.helpers import refusal, succeeds

CODE = """
import pathlib
pathlib.Path("ran").touch()

class Mine:
    def __init__(self, context):
        self.centres = context.centres
    def step(self, rate_hz):
        return rate_hz @ self.centres, rate_hz.sum(axis=1)
"""
THEIRS = f"{CODE}# theirs"
RUN = "run", "foraging", "--trials", 2
pytestmark = pytest.mark.usefixtures("workdir")


def make_run(where=".", out="run"):
    Path(where).mkdir(exist_ok=True)
    Path(where, "mine.py").write_text(f"{CODE}# {Path.cwd()}")
    Path(where, "mine.toml").write_text('decoder.kind = "mine.py:Mine"')
    succeeds(*RUN, "--agent", Path(where, "mine.toml"), "--out", out)
    Path("ran").unlink()
    for name in [name for name in sys.modules if name.startswith("_preycapture_plug_in")]:
        del sys.modules[name]


def edit_settings(folder, edit):
    path = Path(folder, "run.json")
    record = json.loads(path.read_text())
    edit(record["settings"])
    path.write_text(json.dumps(record))


@pytest.mark.parametrize("where", [".", "models"])
def test_a_plug_in_needs_no_flag_while_its_file_is_there_unchanged(where):
    make_run(where)
    succeeds("run", "run/run.json")
    succeeds("trace", "run", "--trial", 0)
    Path(where, "mine.py").write_text(CODE)
    assert "'mine.py:Mine'" in refusal("run", "run/run.json")
    succeeds("run", "run/run.json", "--set", f"decoder.kind={where}/mine.py:Mine")
    succeeds("run", "run/run.json", "--agent", "ln-pva")


def test_no_command_runs_a_strangers_code():
    make_run()
    Path("mine.py").unlink()
    screen = "--distance-mm", 30, "--screen-mm", "200x150", "--screen-px", "800x600", "--fps", 60
    for words in (
        ["run", "run/run.json"],
        ["run", "run/run.json", "--out", "run", "--resume"],
        ["run", "run/run.json", "--sweep", "decoder.unknown=1,2"],
        ["trace", "run", "--trial", 0],
        ["watch", "run", "--record", "a.gif"],
        ["watch", "run", "--record", "a.gif", "--seed", 1],
        ["power", "run"],
        ["schedule", "run/run.json", "--strikes", 4, *screen],
        ["tracks", "run/run.json"],
        ["strikes", "run"],
    ):
        assert "--trust-code" in refusal(*words), words
    succeeds("compare", "run")
    assert len(pc.load_run("run").strikes) and not Path("ran").exists()
    succeeds("run", "run/run.json", "--trust-code")
    assert Path("ran").exists()


@pytest.mark.parametrize("file", ["theirs/mine.py", "theirs/run/mine.py"])
def test_a_file_that_came_with_the_run_is_not_the_users(file):
    make_run(out="theirs/run")
    shutil.move("mine.py", file)
    edit_settings(
        "theirs/run", lambda s: s["agents"]["mine"]["decoder"].update(kind=f"{file}:Mine")
    )
    assert "--trust-code" in refusal("run", "theirs/run/run.json")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "edit",
    [
        lambda s: s["arena"].update(fly={"kind": "pathlib:Path"}),
        lambda s: s.update(sweep={"decoder.kind": ["pva", "run/mine.py:Mine"]}),
        lambda s: s.update(sweep={"decoder.code": [THEIRS]}),
        lambda s: s["agents"]["lfn-kalman"]["family"].update(members=[{"decoder.code": THEIRS}]),
        lambda s: s["agents"]["lfn-kalman"]["decoder"].update(code=THEIRS),
    ],
)
def test_code_is_found_wherever_settings_can_hold_it(edit):
    succeeds(*RUN, "--agent", "lfn-kalman", "--out", "run")
    plan("run/run.json")  # a bundled plug-in is the user's own
    Path("run/mine.py").write_text(THEIRS)
    edit_settings("run", edit)
    with pytest.raises(pc.InputError, match="--trust-code"):
        plan("run/run.json")


def test_an_installed_class_needs_no_flag_once_the_user_has_run_it(monkeypatch):
    Path("trusted_module.py").write_text(CODE)
    monkeypatch.syspath_prepend(Path.cwd())
    succeeds(*RUN, "--set", "decoder.kind=trusted_module:Mine", "--out", "run")
    succeeds("run", "run/run.json")
