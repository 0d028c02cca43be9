"""A trace is the logged trial, and its tables agree with each other and with plain geometry."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import preycapture as pc
from preycapture.core.errors import InputError
from preycapture.model.loop import onlooker
from preycapture.model.loop.simulation import Simulation
from preycapture.reports.pages.page import write_table
from preycapture.reports.traces import request
from preycapture.reports.traces.long_csv import write_long_csv
from preycapture.runs.replay import conditions_of
from tests.helpers import disc, refusal, succeeds


@pytest.fixture(scope="module")
def hunts(tmp_path_factory):
    """Agents that turn, creep and miss, and one that spikes."""
    return pc.run(
        "foraging",
        agents=["lfn-predict", "lfn-pva-spikes"],
        trials=4,
        settings={"body.motor_noise_deg": 4, "duration_s": 3},
        out=tmp_path_factory.mktemp("runs") / "hunts",
    )


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    return pc.run(
        "turn",
        trials=1,
        draws=2,
        sweep={"fly.turn_deg": [45, 180], "retina.latency_s": [0.04, 0.08]},
        out=tmp_path_factory.mktemp("runs") / "swept",
    )


def vectors(table, prefix=""):
    azimuth, elevation = (np.radians(table[f"{prefix}{a}_deg"]) for a in ("azimuth", "elevation"))
    level = np.cos(elevation)
    return np.column_stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)])


@pytest.mark.filterwarnings("error")
def test_every_trial_replays_as_it_was_logged(hunts, swept):
    for run in (hunts, swept):
        for trial, logged in run.strikes.groupby("trial"):
            replayed = pc.trace(run, trial).strikes
            columns = [name for name in logged if name != "fly"]
            pd.testing.assert_frame_equal(
                replayed[columns], logged[columns].reset_index(drop=True), check_dtype=False
            )


def test_the_preys_angles_follow_from_its_place_and_the_heads(hunts):
    steps = pc.trace(hunts, range(4)).steps
    assert {"watching", "turning", "striking", "recovering"} <= set(steps["act"])
    x_mm, y_mm = (steps[f"prey_{axis}_mm"] - steps[f"head_{axis}_mm"] for axis in "xy")
    azimuth_deg = np.degrees(np.arctan2(y_mm, x_mm)) - steps["heading_deg"]
    elevation_deg = np.degrees(np.arctan2(steps["prey_z_mm"], np.hypot(x_mm, y_mm)))
    assert np.abs((azimuth_deg - steps["prey_azimuth_deg"] + 180) % 360 - 180).max() < 0.01
    assert np.abs(elevation_deg - steps["prey_elevation_deg"]).max() < 0.01


def test_the_tip_passes_the_prey_at_the_logged_distance(hunts):
    for trial in range(4):
        found = pc.trace(hunts, trial)
        for strike in found.strikes.query("strike > 0").itertuples():
            steps = found.steps[found.steps["agent"] == strike.agent]
            prey_mm = [
                np.interp(strike.impact_s, steps["time_s"], steps[f"prey_{axis}_mm"])
                for axis in "xyz"
            ]
            tip_mm = strike.tip_x_mm, strike.tip_y_mm, strike.tip_z_mm
            assert np.linalg.norm(np.subtract(tip_mm, prey_mm)) == pytest.approx(
                strike.error_mm, abs=0.005
            )


def test_the_estimate_is_the_population_vector_of_the_cells(workdir):
    run = pc.run("size-speed", agents=["ln-pva"], trials=1, settings=disc(4, 24))
    found = pc.trace(run.folder, 0)
    steps, cells = found.steps.set_index("time_s"), found.cells
    summed = pd.DataFrame(vectors(cells) * cells[["rate_hz"]].to_numpy()).groupby(cells["time_s"])
    summed = summed.sum()
    firing = steps.loc[summed.index]
    average = summed.to_numpy() / np.linalg.norm(summed, axis=1, keepdims=True)
    assert np.abs(average - vectors(firing, "estimate_")).max() < 1e-5
    assert np.allclose(
        cells.groupby("time_s")["rate_hz"].sum(), firing["summed_rate_hz"], 1e-4, 1e-3
    )
    assert steps.drop(summed.index)["estimate_azimuth_deg"].isna().all()
    assert np.allclose(steps[["size_deg", "speed_deg_s"]], [4, 24], rtol=1e-3)


def test_spikes_are_listed_for_the_agent_that_has_them(hunts):
    cells = pc.trace(hunts, 0).cells.set_index("agent")
    assert cells.loc["lfn-predict", "spikes"].isna().all()
    spiking = cells.loc["lfn-pva-spikes"]
    assert spiking["spikes"].sum() == pytest.approx(0.005 * spiking["rate_hz"].sum(), rel=0.15)
    assert "spikes" not in pc.trace(hunts, 0, agents="lfn-predict").cells


def test_variants_are_told_apart_and_can_be_picked(swept):
    found = pc.trace(swept, 3, from_s=0.9, to_s=1.0)
    keys = ["agent", "retina.latency_s", "fly.turn_deg", "draw"]
    assert found.steps.groupby(keys).size().tolist() == [21] * 4
    assert list(found.figures) == ["trace", "trace-2"]
    picked = pc.trace(swept, 3, agents=["ln-pva"], settings={"retina.latency_s": 0.08})
    assert picked.strikes[keys].values.tolist() == [["ln-pva", 0.08, 180, 1]]


def test_the_command_writes_the_tables_and_the_figure(hunts, workdir):
    output = succeeds("trace", hunts.folder, "--trial", 1, "--agent", "lfn-predict", "--out", "t")
    assert "lfn-predict, trial 1: " in output and "; as logged" in output
    names = {path.name for path in Path("t").glob("[!.]*")}
    assert names == {
        "steps.csv",
        "spikes.csv",
        "mosaic.csv",
        "cells.csv",
        "aims.csv",
        "trace.png",
        "trace.svg",
    }
    found = pc.trace(hunts, 1, agents=["lfn-predict"])
    for name, table in (("steps", found.steps), ("cells", found.cells)):
        pd.testing.assert_frame_equal(pd.read_csv(f"t/{name}.csv"), table, check_dtype=False)


def test_the_figure_marks_each_strike_at_its_aim(hunts):
    found = pc.trace(hunts, 1, agents=["lfn-pva-spikes"])
    azimuth = found.figures["trace"].axes[1]
    marks = [line.get_xydata()[0] for line in azimuth.lines if line.get_marker() in ("*", "X")]
    assert len(marks) and np.array_equal(marks, found.strikes[["impact_s", "launch_azimuth_deg"]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scenario", "changes"),
    [("size-speed", disc() | {"arena.contrast": 0}), ("clutter", {"arena.flies": 3})],
)
def test_silent_and_crowded_trials_display_and_names_stay_text(scenario, changes, workdir):
    run = pc.run(scenario, agents={"é$^$": "lfn-pva"}, trials=1, settings=changes)
    found = pc.trace(run, 0)
    assert "<img" in found._repr_html_()
    write_table(workdir / "a.csv", found.strikes[["agent"]].assign(fly="=A1"))
    assert (workdir / "a.csv").read_text("utf-8").startswith("\ufeffagent,fly\né$^$,'=A1\n")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("version", [1, 2])
def test_a_released_run_folder_traces_as_logged(version):
    folder = Path(__file__).parents[2] / "released" / f"format-{version}" / "swept"
    assert pc.trace(folder, 0).strikes["as_logged"].all()


def test_a_replay_that_differs_from_the_log_says_so(hunts, workdir):
    shutil.copytree(hunts.folder, "edited")
    log = pd.read_csv("edited/strikes.csv")
    log.loc[log["agent"] == "lfn-predict", "settle_hz"] += 1
    log.to_csv("edited/strikes.csv", index=False)
    with pytest.warns(UserWarning, match="lfn-predict: the replay of trial 0 differs"):
        found = pc.trace("edited", 0)
    assert found.strikes.groupby("agent")["as_logged"].all().tolist() == [False, True]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--trial", 4], "from 0 to 3"),
        (["--trial", "0:999999999999"], "from 0 to 3"),
        (["--trial", "3:1"], "such as 0:499"),
        (["--trial", "1.5"], "such as 0:499"),
        (["--trial", "0:3", "--nwb"], "has no spikes"),
        (["--trial", 0, "--agent", "ln-pv"], "'ln-pva'"),
        (["--trial", 0, "--set", "retina.latency_s=1"], "0.04, 0.08"),
        (["--trial", 0, "--set", "retina.tau_s=1"], "did not sweep retina.tau_s"),
        (["--trial", 0, "--set", "fly.turn_deg=180"], "other swept values"),
        (["--trial", 0, "--from-s", 9], "has no step"),
        (["--trial", 0, "--to-s", "nan"], "must be later"),
    ],
)
def test_bad_flags_are_refused(swept, workdir, flags, words):
    assert words in refusal("trace", swept.folder, *flags, "--out", "t")
    assert not list(workdir.iterdir())


def test_too_much_firing_is_refused_with_a_way_round(hunts, monkeypatch):
    monkeypatch.setattr(request, "MAX_FIRING_ROWS", 3000)
    with pytest.raises(InputError, match=r"--from-s and --to-s.*--no-rates"):
        pc.trace(hunts, 0)
    assert len(pc.trace(hunts, 0, to_s=0.06).cells) > 0


def test_too_many_steps_are_refused_before_any_is_played(hunts, monkeypatch):
    steps = len(pc.trace(hunts, range(4)).steps)
    monkeypatch.setattr(request, "MAX_STEPS", steps + 10)
    assert len(pc.trace(hunts, range(4)).steps) == steps
    monkeypatch.setattr(request, "MAX_STEPS", steps - 50)
    monkeypatch.setattr(Simulation, "step", None)
    with pytest.raises(InputError, match="fewer trials"):
        pc.trace(hunts, range(4))


@pytest.mark.filterwarnings("error")
def test_many_trials_are_the_single_ones_whatever_the_batch(hunts, swept, monkeypatch):
    monkeypatch.setattr("preycapture.runs.batching.MOST_ROWS", 3)  # so that a row is used again
    for run in (hunts, swept):
        many = pc.trace(run, range(4), rates=True)
        for trial in (0, 3):
            one = pc.trace(run, trial)
            for name in ("steps", "spikes", "cells", "strikes"):
                own = getattr(many, name).query("trial == @trial").reset_index(drop=True)
                pd.testing.assert_frame_equal(own, getattr(one, name))


def test_spikes_have_a_row_each_and_silent_cells_are_listed(hunts):
    found, keys = pc.trace(hunts, [1, 2], rates=True), ["agent", "trial", "cell", "time_s"]
    counts = found.cells.query("spikes > 0").set_index(keys)["spikes"].sort_index()
    assert counts.max() > 1
    assert found.spikes.groupby(keys).size().to_dict() == counts.to_dict()
    mosaic = found.mosaic.query("agent == 'lfn-pva-spikes'")
    centres = conditions_of(hunts)[1].setup.agent.mosaic.build().centres
    assert np.abs(vectors(mosaic) - centres).max() < 1e-5
    assert found.spikes["cell"].nunique() < len(mosaic)
    with pytest.raises(InputError, match="rates=True"):
        _ = pc.trace(hunts, [1, 2]).cells


def test_a_spiking_cells_true_rate_is_that_of_its_twin_without_spikes(workdir):
    run = pc.run("size-speed", agents=["lfn-pva", "lfn-pva-spikes"], trials=1, settings=disc())
    cells = pc.trace(run, 0, to_s=0.4).cells.set_index(["agent", "time_s", "cell"]).sort_index()
    mean, spiking = cells.loc["lfn-pva"], cells.loc["lfn-pva-spikes"]
    assert (mean["true_rate_hz"] == mean["rate_hz"]).all()
    assert spiking.query("true_rate_hz > 0")["true_rate_hz"].equals(mean["rate_hz"])
    assert not np.allclose(spiking["rate_hz"], spiking["true_rate_hz"], rtol=0.2)


def test_each_cells_eye_and_population_are_told(workdir):
    on = {"base": "on-pva", "spikes": {"kind": "gamma"}}
    agent = {"base": "lfn-pva", "eyes": {"apart_mm": 6, "covered": "left"}, "populations.on": on}
    run = pc.run("size-speed", agents={"both": agent}, trials=1, settings=disc())
    found = pc.trace(run, 0)
    assert found.mosaic.groupby(["eye", "population"]).ngroups == 4
    fired = found.spikes.merge(found.mosaic, on="cell")
    assert set(fired["eye"] + " " + fired["population"]) == {"right on"}
    assert set(found.cells.merge(found.mosaic, on="cell")["population"]) == {"main", "on"}
    assert "estimate_distance_mm" in found.steps and found.figures


def test_the_steps_say_what_the_window_does(workdir):
    changes = {"arena.flies": 3, "duration_s": 2}
    run = pc.run("hunt", agents=["lfn-wta"], trials=2, settings=changes)
    simulation, target, seen = Simulation(conditions_of(run)[0].setup, 0), 0, []
    for step in simulation.watch(np.array([1])):
        seen.append(onlooker.sighting(simulation, 0, step.time_s[0], target))
        target = seen[-1].target
    steps, seen = pc.trace(run, 1).steps, pd.DataFrame(seen)
    assert (steps["prey"] == seen["target"] + 1).all() and steps["prey"].nunique() > 1
    assert (steps["steady"] == seen["is_steady"]).all()
    for name in ("size_deg", "speed_deg_s", "lead_deg"):
        np.testing.assert_allclose(steps[name], seen[name], atol=1e-4)


@given(
    st.lists(st.tuples(st.floats(), st.floats(-1e6, 1e6), st.text('ab,"\n é'), st.integers(-9, 9)))
)
def test_the_quick_writer_gives_the_text_of_pandas(tmp_path_factory, rows):
    table = pd.DataFrame(rows, columns=["any", "round", "text", "count"]).astype({"round": float})
    table["round"] = (table["round"].round(4) + 0.0).mask(table["count"] == 0)
    table["single"], table["flag"] = table["round"].astype(np.float32) / 3, table["count"] > 0
    ours, theirs = (tmp_path_factory.getbasetemp() / name for name in ("ours.csv", "theirs.csv"))
    write_long_csv(ours, table)
    write_table(theirs, table, float_format=None)
    assert ours.read_bytes() == theirs.read_bytes()


def test_an_nwb_file_holds_the_tables_on_one_clock(workdir):
    pynwb = pytest.importorskip("pynwb")
    sweep = {"fly.turn_deg": [45, 180], "max_strikes": [1, 2]}
    run = pc.run("turn", agents={"a/b": "lfn-pva-spikes"}, trials=1, sweep=sweep)
    succeeds("trace", run.folder, "--trial", "0:1", "--from-s", 0.2, "--nwb", "--out", "t")
    assert len(list(Path("t").glob("*.nwb"))) == 2
    found = pc.trace(run, range(2), from_s=0.2, settings={"max_strikes": 2})
    assert pynwb.validate(path="t/a-b-max_strikes-2.nwb") == []
    with pynwb.NWBHDF5IO("t/a-b-max_strikes-2.nwb") as file:
        session = file.read()
        assert "Simulated" in session.session_description
        trials, strikes = session.trials.to_dataframe(), session.intervals["strikes"].to_dataframe()
        assert list(session.units["population"][:]) == list(found.mosaic["population"])
        busiest = found.spikes["cell"].mode()[0]
        times_s = session.units["spike_times"][busiest]
        path = session.processing["behavior"]["Position"]["prey_position"]
        path_m, path_s = path.data[:], path.timestamps[:]

    keys = ["trial", *sweep]
    zero_s = trials.set_index(keys)["zero_time"]

    def clock_s(table, name):
        return table[name] + table.join(zero_s, on=keys)["zero_time"]

    assert len(trials) == 2 and (np.diff(path_s) > 0).all()
    assert np.allclose(times_s, clock_s(found.spikes.query("cell == @busiest"), "time_s"))
    assert np.allclose(path_s, clock_s(found.steps, "time_s"))
    assert np.allclose(1000 * path_m[:, 1], found.steps["prey_y_mm"])
    assert np.allclose(strikes["stop_time"], clock_s(found.strikes.query("strike > 0"), "impact_s"))
