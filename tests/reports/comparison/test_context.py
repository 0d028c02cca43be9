"""A page says what was run, and what its figures mix."""

import html
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture
from preycapture.runs import presets
from preycapture.runs.agent_files import load_agent
from preycapture.runs.changes import from_defaults, from_preset
from tests.helpers import disc, succeeds

pytestmark = pytest.mark.usefixtures("workdir")


def page_of(*words):
    succeeds("run", *words, "--out", "run")
    said = succeeds("compare", "run")
    return said, html.unescape(Path("run/report.html").read_text(encoding="utf-8"))


def test_changes_and_pooled_values_are_named():
    changes = ("--set", "retina.latency_s=0.15", "--set", "arena.size_deg=3")
    _, page = page_of("size-speed", "--trials", 2, *changes, "--sweep", "settle_s=1,1.5")
    assert "Changed from the preset" in page and ">retina.latency_s = 0.15<" in page
    assert "retina.gain_control = false, retina.latency_s = 0.15<" in page
    assert "arena.size_deg = 3" in page
    assert "size and speed. All values of settle_s are pooled" in page


def test_a_macaque_circuit_is_named_in_a_warning_under_any_name():
    Path("mine.toml").write_text('base = "coupled-appleby"')
    run = preycapture.run("size-speed", agents=["lfn-pva", "mine.toml"], trials=1, settings=disc())
    said = "The retina of mine is a macaque circuit"
    assert any(said in text for text in preycapture.compare(run).warnings)
    assert said in str(preycapture.trace(run, 0, to_s=0.1))
    assert "macaque" not in str(preycapture.trace(run, 0, agents=["lfn-pva"], to_s=0.1))


def test_no_preset_differs_from_itself():
    for name in presets.bundled("agent"):
        assert from_preset(*load_agent(name)) == {}
    assert from_defaults(load_agent("lfn-pva")[1]) == {}
    assert from_preset("ln-pva", load_agent("lfn-pva")[1]) == {"retina.gain_control": True}
    assert from_preset("lfn-pva", load_agent("acm-chen")[1]) == {"retina.kind": "cascade"}


def test_doubts_about_the_tracks_reach_the_page():
    time_s = np.arange(0, 30, 0.04)
    pd.DataFrame({"time_s": time_s, "x_mm": 400 * time_s, "y_mm": 0.0}).to_csv("a.csv", index=False)
    said, page = page_of("foraging", "--trials", 2, "--tracks", "a.csv")
    assert "Speeds are too high" in said and "Speeds are too high" in page
    assert "1 real animal from a.csv" in page and "25 frames/s" in page
    assert preycapture.load_run("run").record["settings"]["tracks"]["warnings"]
