"""A schedule, and the first of its two sessions, both as version 0.3 wrote them."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import preycapture as pc
from preycapture.lab.observations.measured import read_measured
from preycapture.lab.presentation import refresh, trials

SCHEDULE, SESSION = (Path(__file__).with_name(f"{name}-0.3") for name in ("schedule", "session"))


def test_a_session_gives_the_angles_that_it_gave():
    read = read_measured(SESSION)
    errors_deg = list(read.angles["error_along_deg"])
    assert errors_deg == pytest.approx([-2.517665, -0.849605, -0.785137], abs=1e-6)
    assert set(read.angles["animal"]) == {"007"} and list(read.left_out["trial"]) == ["2"]
    assert "no vertical sync" in read.warnings[0]


def test_late_frames_are_reported(tmp_path):
    strikes = shutil.copytree(SESSION, tmp_path / "session") / "strikes.csv"
    pd.read_csv(strikes, dtype=str).assign(late_frames=2).to_csv(strikes, index=False)
    read = read_measured(tmp_path)
    assert "8 of 62 frames came late" in str(read.notes) and "13% in" in read.warnings[1]


def test_a_session_goes_on_with_another_gamma(tmp_path, monkeypatch):
    monkeypatch.setattr(refresh, "measure", lambda flip: refresh.Refresh())
    monkeypatch.setattr(trials, "show", lambda monitor, painter: trials.Flips([0], [0.0]))
    folder = shutil.copytree(SESSION, tmp_path / "session")
    session = pc.present(SCHEDULE, "007", out=folder, start=True, interval_s=0, gamma=2.2)
    assert list(session.strikes["trial"]) == [1, 2, 3, 4, 5, 6, 7, 8]
    sittings = json.loads((folder / "sessions.json").read_text())["sittings"]
    assert [(own["gamma"], own["photodiode_mm"]) for own in sittings] == [(2, 5), (2.2, 5)]
    assert "The gamma changed" in read_measured(folder).warnings[1]
