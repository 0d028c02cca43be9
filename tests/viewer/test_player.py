"""What is watched is what a run logs, and the numbers on screen are right."""

import itertools
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import preycapture as pc
from preycapture.core.colours import agent_colours
from preycapture.core.errors import InputError
from preycapture.runs.agent_files import load_agent
from preycapture.viewer import hunt as hunt_module
from preycapture.viewer import player as player_module
from preycapture.viewer.layout import Picture
from preycapture.viewer.playlist import playlist
from preycapture.viewer.renderer import Renderer
from tests.helpers import begun, disc, log_of, refusal, succeeds
from tests.viewer.playing import SMALL, finish, player_of, words_of


@pytest.mark.parametrize(
    ("scenario", "agent", "trials"),
    [("foraging", "lfn-pva-spikes", 3), ("turn", "lfn-head-turn", 1), ("clutter", "lfn-pva", 1)],
)
def test_watching_gives_the_headless_log(scenario, agent, trials):
    changes = {"body.motor_noise_deg": 3, "duration_s": 2}
    headless = log_of(scenario, changes, agent, trials, seed=3)
    headless = headless[headless["trial"] < 4].sort_values(["trial", "strike"], ignore_index=True)
    player = player_of(scenario, slow_motion=True, agents=[agent], seed=3, settings=changes)
    player.state.shows_gain, picture = True, Picture(SMALL)
    while player.trial <= headless["trial"].max():
        player.advance(0.37)
        picture.draw(player.state)
    assert (headless["outcome"] != "no_strike").any()
    pd.testing.assert_frame_equal(player.strikes(), headless, check_exact=True, check_dtype=False)


@settings(max_examples=4)
@given(st.lists(st.floats(0.001, 0.1), min_size=1, max_size=5), st.sampled_from([0.5, 1, 8]))
def test_no_frame_rate_or_speed_changes_a_result(frames_s, speed):
    player = player_of("foraging", 1, slow_motion=True, agents=["ln-pva"])
    player.state.speed = speed
    for frame_s in itertools.cycle(frames_s):
        if player.is_over:
            break
        player.advance(frame_s)
    headless = log_of("foraging", agent="ln-pva", trials=2)
    expected = headless[headless["trial"] == 1].reset_index(drop=True)
    pd.testing.assert_frame_equal(player.strikes(), expected, check_exact=True, check_dtype=False)


def test_a_second_of_viewing_is_a_second_of_trial():
    player = player_of()
    for _ in range(60):
        player.advance(1 / 60)
    assert player.state.time_s == pytest.approx(1.0)


@pytest.mark.parametrize(("scenario", "changes"), [("size-speed", disc()), ("demo", {})])
def test_the_traces_agree_with_the_scorer(scenario, changes):
    """The tongue goes where the estimate was, and the fly moves on meanwhile."""
    for hunt in finish(player_of(scenario, settings=changes)).state.hunts:
        strike = hunt.result.records[0]
        sample = hunt.trace[round(strike["commit_s"] / 0.005)]
        moved_deg = strike["speed_deg_s"] * (strike["impact_s"] - strike["commit_s"])
        assert sample["lead_deg"] - moved_deg == pytest.approx(strike["error_along_deg"], abs=0.01)
        seen = hunt.at(strike["commit_s"]).seen
        assert seen.size_deg == pytest.approx(strike["size_deg"], rel=1e-3)
        assert seen.speed_deg_s == pytest.approx(strike["speed_deg_s"], rel=1e-2)


@pytest.mark.slow
def test_in_the_demo_ln_trails_and_lfn_keeps_up_with_another_seed_too():
    player, leads_deg = player_of(seed=0), []
    for trial in range(12):
        player.start(trial)
        leads_deg.append([np.nanmean(one.trace["lead_deg"]) for one in finish(player).state.hunts])
    lfn, ln = np.mean(leads_deg, axis=0)
    assert ln < -0.9 and abs(lfn) < 0.4


def test_a_trial_counts_once_in_the_score():
    player = finish(player_of("turn"))
    player.start(player.trial)
    assert [sum(hunt.score()[:3]) for hunt in finish(player).state.hunts] == [1, 1]
    assert len(player.strikes()) == 2


@pytest.mark.parametrize("tau_s", [0.05, 0.3])
def test_a_replay_picks_its_condition_and_matches_the_log(swept_run, tau_s):
    player = finish(player_of(swept_run, 3, agents=["lfn-pva"], settings={"retina.tau_s": tau_s}))
    log = pd.read_csv(swept_run / "strikes.csv")
    log = log[(log["trial"] == 3) & (log["agent"] == "lfn-pva")].set_index("retina.tau_s")
    assert log["error_deg"].nunique() == 2
    assert player.strikes()["error_deg"].item() == log["error_deg"][tau_s]
    assert {"Turns of 180°", f"memory {1000 * tau_s:g} ms", "✓ same"} <= set(words_of(player))


@pytest.mark.parametrize(
    ("column", "change"), [("error_across_deg", 0.001), ("along_body", 0.001), ("startles", 1)]
)
def test_a_replay_says_when_it_differs_from_the_log(swept_run, tmp_path, column, change):
    folder = shutil.copytree(swept_run, tmp_path / "edited")
    log = pd.read_csv(folder / "strikes.csv")
    log.loc[log["agent"] == "ln-pva", column] += change
    log.to_csv(folder / "strikes.csv", index=False)
    verdicts = [words for words in words_of(finish(player_of(folder, 0))) if words in [*"✓✗"]]
    assert verdicts == ["✓", "✓", "✗", "✗"]


@pytest.mark.parametrize("version", [1, 2])
def test_a_replay_is_not_held_against_columns_that_an_older_log_lacks(version):
    folder = Path(__file__).parents[1] / "released" / f"format-{version}" / "swept"
    verdicts = finish(player_of(folder, 0)).verdicts()
    assert verdicts and all(line.endswith("; as logged") for line in verdicts)


@pytest.mark.slow
def test_a_replay_finds_its_real_flies_in_the_run_folder(workdir):
    succeeds("tracks", "foraging", "--seconds", 20, "--out", "flies.csv")
    succeeds("run", "foraging", "--tracks", "flies.csv", "--trials", 2, "--out", "run")
    (workdir / "flies.csv").unlink()
    flags = "--trial", 1, "--speed", 8, "--size", "320x180", "--record", "a.gif"
    assert succeeds("watch", "run", *flags).count("; as logged") == 2


def test_each_variant_has_a_panel_that_plays_as_it_was_logged(swept_run):
    player = finish(player_of(pc.load_run(swept_run), 3))
    hunts = player.state.hunts
    assert [(hunt.variant.agent, *hunt.variant.values.values()) for hunt in hunts] == [
        (agent, tau_s) for agent in ("lfn-pva", "ln-pva") for tau_s in (0.05, 0.3)
    ]
    assert len({hunt.colour for hunt in hunts}) == 4
    log = pc.load_run(swept_run).strikes.query("trial == 3")
    columns = ["agent", "retina.tau_s", "fly.turn_deg", "error_deg"]
    assert player.strikes()[columns].values.tolist() == log[columns].values.tolist()


def test_of_many_variants_the_window_keeps_the_ends_and_the_baseline():
    latencies_s = [round(0.01 * step, 2) for step in range(4, 24)]
    planned = playlist("turn", agents=["lfn-pva"], sweep={"retina.latency_s": latencies_s})
    shown = [one.values["retina.latency_s"] for one in planned.cast(0)]
    assert (len(shown), shown[0], shown[-1]) == (10, 0.04, 0.23)
    assert "10 of the 20 variants" in planned.notes[-1]
    planned = playlist("turn", agents=["lfn-pva", "acm-chen"], sweep={"retina.tau_s": latencies_s})
    assert [one.agent for one in planned.cast(0)] == ["lfn-pva"] * 9 + ["acm-chen"]


def test_watch_takes_a_run_and_plays_each_trial_with_its_draw(workdir, capsys):
    run = pc.run("turn", agents=["ln-pva"], trials=1, draws=2, out="run")
    player = player_of(run)
    for trial in run.strikes["trial"]:
        player.start(trial)
        assert finish(player).verdicts()[0].endswith("; as logged")
    columns = ["trial", "draw", "error_deg"]
    assert player.strikes()[columns].values.tolist() == (
        run.strikes.sort_values("trial")[columns].values.tolist()
    )
    pc.watch(run, trial=5, record="a.gif", speed=8, size=SMALL)
    assert "; as logged" in capsys.readouterr().out


@pytest.mark.parametrize("slow_motion", [True, False])
def test_the_score_counts_a_strike_when_its_panel_shows_it(slow_motion):
    player, counts = player_of("turn", slow_motion=slow_motion, agents=["ln-pva"]), []
    player.advance(0.95)
    while player.trial == 0 and len(counts) < 30:
        words = words_of(player)
        hits, _, misses, _ = words[words.index("Score") + 1].split()
        is_shown = any(one.startswith(("hit at", "miss at")) for one in words)
        counts.append(int(hits) + int(misses))
        assert counts[-1] == is_shown
        if player.state.slow_motion:
            assert is_shown == ("✓ CAUGHT" in words or "✗ MISSED" in words)
        player.advance(0.1)
    assert counts.count(0) >= (10 if slow_motion else 1) and counts[-1] == 1


def test_a_changed_run_is_not_compared_with_its_log(swept_run):
    planned = playlist(swept_run, settings={"body.reach_mm": 30})
    assert planned.run is None and "does not apply" in planned.notes[-1]


def test_a_runs_trials_go_round_within_the_picked_arena(swept_run):
    planned = playlist(swept_run, settings={"fly.turn_deg": 180})
    assert [planned.first(None), planned.after(1), planned.after(5)] == [1, 3, 1]
    assert playlist("demo").after(0, -1) == 0
    with pytest.raises(InputError, match="watch trial 3"):
        planned.first(2)


def test_colours_are_the_reports():
    agents = {"mine": {}, "ln-pva": "ln-pva", "yours": {}}
    assert playlist("demo", agents=agents).colours == agent_colours(agents)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--trial", 6], "from 0 to 5"),
        (["--trial", -1], "from 0 to 5"),
        (["--agent", "ln-pv"], "'ln-pva'"),
        (["--set", "retina.tau_s=0.2"], "0.05, 0.3"),
        (["--seconds", 0], "--seconds"),
        (["--seconds", "nan"], "--seconds"),
        (["--speed", 100], "--speed"),
        (["--size", "10x10"], "320x180"),
        (["--record", "film.avi"], ".mp4 or .gif"),
    ],
)
def test_bad_flags_are_refused(swept_run, workdir, flags, words):
    assert words in refusal("watch", swept_run, *flags)
    assert not list(workdir.iterdir())


def test_memory_stays_flat(monkeypatch):
    for module in (hunt_module, player_module):
        monkeypatch.setattr(module, "SCORED_TRIALS", 3)
    brief = disc() | {"settle_s": 0.1, "duration_s": 0.4, "policy.watch_s": 0, "step_s": 0.01}
    player, used = player_of("size-speed", agents=["ln-pva"], settings=brief), []
    tracemalloc.start()
    try:
        for trials in ([*range(1, 20), 0], [*range(20, 80), 0]):
            for trial in trials:
                player.start(trial)
                finish(player)
            used.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert player.state.hunts[0].score().hits + player.state.hunts[0].score().misses == 3
    assert used[1] - used[0] < 20_000  # sixty more results would take twice that


def test_a_long_trial_keeps_only_its_recent_trace():
    still = {"fly.speed_mm_s": 0, "settle_s": 39, "duration_s": 40, "step_s": 0.01}
    player = player_of(agents=["ln-pva"], settings=still)
    player.advance(35)
    times_s = player.state.hunts[0].trace["time_s"]
    assert 8 <= times_s[-1] - times_s[0] <= 16 and np.allclose(np.diff(times_s), 0.01)


def test_the_renderer_follows_its_own_row_through_trials():
    simulation = begun("foraging", rows=2)
    renderer, records = Renderer(simulation, 1, "lfn-pva"), []
    for trials in ([0, 1], [2, 3]):
        simulation.begin(np.arange(2), np.array(trials))
        while simulation.batch.live.any():
            simulation.step()
            records.append(simulation.scorer.take())
            renderer.update(records[-1])
    frame = renderer.frame()
    assert frame.shape == (720, 1280, 3) and frame.dtype == np.uint8
    assert not np.shares_memory(frame, renderer.frame())
    log = log_of("foraging", trials=4)
    assert sum(map(len, records)) == len(log)
    own = log[log["trial"] % 2 == 1]["outcome"].tolist()
    assert renderer._hunt.score()[:3] == tuple(map(own.count, ("hit", "miss", "no_strike")))


@pytest.mark.parametrize("flags", [[], ["--seed", 1]])
def test_a_strangers_plug_in_is_watched_only_on_trust(flags, workdir):
    shutil.copy(Path(__file__).parents[2] / "agents" / "kalman.py", "theirs.py")
    Path("theirs.py").write_text(Path("theirs.py").read_text() + "# theirs\n")
    kind = load_agent("lfn-kalman")[1].decoder.kind.partition(":")[2]
    succeeds(
        "run", "turn", "--trials", 1, "--set", f"decoder.kind=theirs.py:{kind}", "--out", "run"
    )
    Path("theirs.py").unlink()
    command = "watch", "run", "--seconds", 0.01, "--size", "320x180", *flags
    assert "--trust-code" in refusal(*command)
    succeeds(*command, "--trust-code")
