import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preycapture
from preycapture.runs import presets
from preycapture.runs.keys import sweep_values
from preycapture.runs.scenario import plan
from scripts.settings_page import DOCS
from tests.helpers import log_of, refusal, succeeds

in_workdir = pytest.mark.usefixtures("workdir")
QUICK = ("run", "foraging", "--trials", 20)


def log_bytes(folder):
    return Path(folder, "strikes.csv").read_bytes()


def test_every_preset_is_listed_described_and_valid():
    listing = succeeds("list")
    for row in presets.catalogue().itertuples():
        assert row.description and f"{row.name} " in listing
        choice = {"agent": {"agents": [row.name]}, "arena": {"settings": {"arena": row.name}}}
        scenario = row.name if row.kind == "scenario" else "foraging"
        assert plan(scenario, **choice.get(row.kind, {})).conditions


@in_workdir
def test_the_seed_decides_the_log_and_runs_never_overwrite():
    for more in ((), (), ("--seed", 1)):
        output = succeeds(*QUICK, *more)
    assert "lfn-pva" in output and f"Wrote {Path('logs/foraging-3')}" in output
    assert (
        log_bytes("logs/foraging") == log_bytes("logs/foraging-2") != log_bytes("logs/foraging-3")
    )
    before = log_bytes("logs/foraging")
    assert "never overwritten" in refusal(*QUICK, "--seed", 1, "--out", "logs/foraging")
    assert log_bytes("logs/foraging") == before


@in_workdir
def test_trials_do_not_depend_on_other_agents_or_on_how_many_there_are():
    succeeds("run", "size-speed", "--trials", 4, "--out", "both")
    succeeds("run", "size-speed", "--trials", 2, "--agent", "ln-pva", "--out", "one")
    both, one = (log_bytes(name).splitlines() for name in ("both", "one"))
    assert len(both) == 1 + 2 * 24 * 4 and set(one) < set(both)


def test_the_manual_describes_every_column_of_the_log():
    manual = (DOCS / "formats.md").read_text(encoding="utf-8")
    assert [name for name in log_of("foraging", trials=1) if f"`{name}`" not in manual] == []


@in_workdir
def test_run_json_is_enough_to_repeat_a_run():
    time_s = pd.Series(range(600)) / 30
    walk = {"fly": "=a", "time_s": time_s, "x_mm": 8 * time_s, "y_mm": time_s**2 / 4}
    pd.DataFrame(walk).to_csv("walk.csv", index=False)
    changes = ("--set", "mosaic.jitter=0.3", "--sweep", "retina.tau_s=0.1,0.2", "--seed", 7)
    succeeds(*QUICK, *changes, "--tracks", "walk.csv", "--out", "first")
    Path("walk.csv").unlink()
    succeeds("run", "first/run.json", "--out", "second")
    assert log_bytes("first") == log_bytes("second") and b",'=a," in log_bytes("first")
    record = json.loads(Path("first/run.json").read_text())
    assert record["seed"] == 7 and record["format_version"] == 4 and "numba" in record["versions"]
    assert record["settings"]["agents"]["ln-pva"]["retina"]["alpha_per_s"] == 85


@in_workdir
def test_simulated_time_is_the_time_of_the_trials():
    succeeds(*QUICK, "--set", "arena.contrast=0", "--set", "duration_s=2", "--out", "run")
    simulated_s = json.loads(Path("run/run.json").read_text())["simulated_s"]
    assert simulated_s == pytest.approx(40 * 2, abs=40 * 0.0051)


@in_workdir
def test_a_copied_preset_wins_and_is_never_overwritten():
    succeeds("copy", "lfn-pva")
    path = Path("agents/lfn-pva.toml")
    path.write_text(path.read_text().replace("true", "false"))
    assert "exists already" in refusal("copy", "lfn-pva")
    assert not plan("foraging").experiment.agents["lfn-pva"].retina.gain_control


@in_workdir
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_on_windows(encoding):
    text = (
        'description = "4° discs"\r\ntrials =\xa03\r\n[sweep]\r\nretina.tau_s = "0.1:0.3:0.1"\r\n'
    )
    Path("mine.toml").write_bytes(text.encode(encoding))
    experiment = plan("mine.toml").experiment
    assert experiment.description == "4° discs"
    assert experiment.sweep == {"retina.tau_s": [0.1, 0.2, 0.3]}


@given(st.integers(-50, 50), st.integers(0, 40), st.integers(1, 30))
def test_ranges_include_both_ends_exactly(first, count, step):
    text = f"{first / 100}:{(first + count * step) / 100}:{step / 100}"
    assert sweep_values("key", text, "") == [(first + i * step) / 100 for i in range(count + 1)]


@in_workdir
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("forageing", "Did you mean 'foraging'?"),
        ("foraging --agent lfn-pav", "Did you mean 'lfn-pva'?"),
        ("foraging --agent ln-pva --agent ln-pva", "two agents"),
        ("foraging --set arena=dsh", "Did you mean 'dish'?"),
        ("foraging --set retina.tau=1", "Did you mean 'tau_s'?"),
        (
            "turn --agent ln-pva --agent coupled-appleby --set retina.latency_s=0.1",
            "coupled-appleby has",
        ),
        (
            "turn --agent ln-pva --agent coupled-appleby --set retina.tau=1",
            "--set, for ln-pva: retina",
        ),
        ("foraging --set retna.tau_s=1", "Did you mean 'retina.tau_s'?"),
        ("foraging --set coverage=5", "Did you mean 'mosaic.coverage'?"),
        ("foraging --set decoder.kind=pav", "Did you mean 'pva'?"),
        ("foraging --set decoder.kind=burst", "spikes.kind"),
        ("foraging --set retina.tau_s=nan", "retina.tau_s: must be a finite number"),
        ("foraging --set retina.tau_s=-1", "retina.tau_s: must be greater than"),
        ("foraging --set retina.tau_s=true", "retina.tau_s: must be a valid number"),
        ("foraging --set arena.escape=dart", "arena.escape: must be a table of keys, not 'dart'"),
        ("foraging --set retina.tau_s.x=1", "has no keys"),
        ("foraging --set arena.width_mm=inf", "arena.width_mm"),
        ("foraging --set duration_s=1e9", "duration_s: must be less than or equal to 3600"),
        ("foraging --set duration_s=0.2", "must exceed settle_s"),
        ("foraging --set mosaic.sigma_um=5", "200,000"),
        ("foraging --trials 0", "trials: must be greater than"),
        ("foraging --trials 99999999", "over the limit"),
        ("foraging --trials 9999999 --set duration_s=3600", "steps, over the limit"),
        ("foraging --seed -1", "seed: must be greater than"),
        ("foraging --workers 0", "--workers"),
        ("foraging --sweep retina.tau_s=0.1,-1", "retina.tau_s: must be greater than"),
        ("foraging --sweep retina.tau_s=0.1,0.1", "twice"),
        ("foraging --sweep retina.tau_s=1:2:0", "not a range"),
        ("foraging --sweep retina.tau_s=1:2:1e-30", "limit of 10,000"),
        ("foraging --sweep retina.tau_s=1:2:.001 --sweep body.pause_s=1:50:1", "limit of 10,000"),
        ("foraging --tracks absent.csv", "absent.csv"),
        ("foraging --fps 30", "--tracks"),
        ("foraging --resume", "no run in logs"),
        ("size-speed --tracks absent.csv", "need a floor"),
        ("size-speed --set fly.turn_deg=1", "only a floor"),
        ("turn --tracks absent.csv", "no effect on real flies"),
        ("absent.toml", "no such scenario file"),
    ],
)
def test_bad_input_gets_one_line_before_any_work(words, expected):
    assert expected in refusal("run", *words.split())
    assert not list(Path().iterdir())


@in_workdir
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[retina\n", "not valid TOML"),
        ("[retina]\ngain_contrl = true", "retina: unknown key 'gain_contrl'. Did you mean 'gain_c"),
        ("[body]\npause_s = nan", "body.pause_s: must be a finite number"),
        (" \n", "it is empty"),
        ("retina = 3", "retina: must be a table"),
        ("#" * 1_100_000, "1 MB"),
    ],
    ids=range(6),
)
def test_a_broken_file_is_named(text, expected):
    Path("mine.toml").write_text(text)
    message = refusal("run", "foraging", "--agent", "mine.toml")
    assert "mine.toml" in message and expected in message


@in_workdir
def test_headless_commands_never_import_pygame_and_help_imports_nothing_heavy():
    script = """
import sys
from preycapture.cli.main import main
main(["--help"], standalone_mode=False)
assert not {"numpy", "pandas", "numba", "pydantic"} & set(sys.modules)
main("run foraging --trials 2 --out run".split(), standalone_mode=False)
assert "matplotlib" not in sys.modules
main("compare run".split(), standalone_mode=False)
assert not {"pygame", "matplotlib.pyplot"} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_the_version_is_the_one_that_the_command_gives():
    assert f"version {preycapture.__version__}\n" in succeeds("--version")
