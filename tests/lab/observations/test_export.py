import numpy as np
import pandas as pd
import pytest

import preycapture
from preycapture.core.errors import InputError
from preycapture.lab.observations.export import export, export_strikes, simulate_measured
from preycapture.lab.observations.measured import read_measured
from preycapture.runs.scenario import plan
from tests.helpers import begun, disc, log_of

ERRORS = ["error_deg", "error_along_deg", "error_across_deg"]
NOISY = {"body.motor_noise_deg": 2.0}


def both(scenario, settings, agent="lfn-head-turn", trials=12, **more):
    planned = plan(scenario, agents=[agent], trials=trials, seed=0, settings=settings, **more)
    return export(planned.conditions, 0), log_of(scenario, settings, agent, trials, **more)


def assert_same(tables, log, columns, within=0.002):
    angles = tables.angles.set_index(tables.angles["trial"].astype(int) - 1)
    assert list(angles.index) == list(log.index[log["outcome"] != "no_strike"]) and len(angles) > 5
    for column in columns:
        assert list(angles[column]) == pytest.approx(
            list(log[column][angles.index]), abs=within, nan_ok=True
        ), column


@pytest.mark.parametrize("more", [{}, {"arena.turn_deg": 90, "max_strikes": 3, "duration_s": 5}])
def test_a_screen_reads_back_as_its_log(more):
    tables, log = both("size-speed", disc(8, 54, **NOISY, **more))
    assert_same(tables, log, [*ERRORS, "size_deg", "speed_deg_s"], within=0.01)


def test_a_floor_reads_back_as_its_log_though_the_agent_creeps():
    tables, log = both("foraging", NOISY)
    assert_same(tables, log, ["error_deg", "size_deg", "distance_mm"])
    assert tables.paths.groupby("trial")["eye_x_mm"].std().max() > 1
    tables, log = both("turn", NOISY | {"fly.turn_deg": 90})
    assert_same(tables, log, [*ERRORS, "speed_deg_s"])


@pytest.mark.parametrize("speed_deg_s", [30, 0])
def test_long_prey_on_a_screen_keeps_its_shape(speed_deg_s):
    tables, log = both("size-speed", disc(6, speed_deg_s, **NOISY, **{"arena.elongation": 3}))
    assert (tables.strikes["elongation"] == 3).all()
    nearest = tables.paths.loc[np.hypot(tables.paths["x_mm"], tables.paths["y_mm"]).idxmin()]
    assert nearest["long_mm"] / nearest["short_mm"] == pytest.approx(3, rel=0.03)
    if speed_deg_s:
        assert_same(tables, log, [*ERRORS, "size_deg", "speed_deg_s"], within=0.01)


def test_the_strikes_of_two_eyes_are_seen_from_between_them():
    tables, log = both("foraging", NOISY, "salamander-binocular")
    assert_same(tables, log, ["error_deg", "distance_mm"])


def test_long_wary_flies_keep_their_shape_and_the_way_that_they_fled():
    tables, log = both("hunt", NOISY | {"arena.escape.wariness": 3}, "salamander", trials=20)
    assert (tables.angles["elongation"] == 2).all() and log["startles"].sum() > 5
    assert_same(tables, log, ["error_deg", "distance_mm"])
    step_mm = tables.paths.groupby("trial")[["x_mm", "y_mm"]].diff()
    assert np.isclose(np.hypot(*step_mm.to_numpy().T), 1).sum() > 50, "darts of 100 mm/s"


def test_the_path_read_back_is_what_the_retina_was_shown():
    changes = {"arena.nearest_mm": 45, "arena.looming": True, "max_strikes": 1}
    planned = plan("foraging", agents=["lfn-head-turn"], trials=1, seed=0, settings=changes)
    (strike,) = simulate_measured(planned.conditions, 0).strikes
    simulation, shown = begun("foraging", changes, "lfn-head-turn"), []
    for _ in range(round(strike.head_turn_s / 0.005)):
        simulation.step()
        view = simulation.world.view
        shown.append([*view.direction[0, 0], view.radius_rad[0, 0]])
    ticks = np.arange(0, len(shown), 2)[-290:]
    read = strike.path.at(ticks * 0.005)
    assert np.allclose(np.column_stack([read.on_retina, read.radius_rad]), np.array(shown)[ticks])
    assert not np.allclose(read.on_retina, read.direction, atol=0.01)


def test_real_flies_read_back_as_their_log(shared_data):
    tables, log = both("foraging", {}, tracks=shared_data / "flies" / "walking-flies.csv")
    assert_same(tables, log, ["error_deg", "size_deg", "distance_mm"])


def test_an_aim_above_the_horizon_keeps_its_direction():
    tables, log = both("turn", {"body.motor_noise_deg": 20.0, "fly.turn_deg": 90})
    assert tables.strikes["strike_height_mm"].notna().any()
    assert_same(tables, log, ERRORS)


def test_absent_strikes_stay_visible():
    sweep = {"arena.contrast": [-1.0, 0.0]}
    planned = plan("size-speed", agents=["ln-pva"], trials=3, settings=disc(), sweep=sweep)
    measured = simulate_measured(planned.conditions, 0)
    assert len(measured.strikes) == 3
    assert "3 without a strike" in measured.notes[-1]
    assert list(measured.left_out["trial"].astype(int)) == [4, 5, 6]


def test_a_run_is_saved_and_its_log_is_never_replaced(workdir):
    run = preycapture.run("size-speed", trials=10, settings=disc(), workers=1, out="run")
    with pytest.raises(InputError, match="Pick one with --agent"):
        export_strikes(run)
    tables = export_strikes("run", "ln-pva")
    with pytest.raises(InputError, match="replaces only its own"):
        tables.save("run")
    folder = tables.save("out")
    read = read_measured(folder / "strikes.csv", folder / "paths.csv")
    log = run.strikes.query("agent == 'ln-pva'")
    assert np.allclose(read.angles[ERRORS], log[ERRORS], atol=0.002) and not read.warnings
    assert "ln-pva" in tables._repr_html_()

    edited = pd.read_csv("run/strikes.csv")
    edited.assign(impact_s=edited["impact_s"] + 0.01).to_csv("run/strikes.csv", index=False)
    with pytest.raises(InputError, match="does not repeat"):
        export_strikes("run", "ln-pva")


def test_ahead_is_the_tangent_that_splits_the_error():
    planned = plan("foraging", agents=["lfn-pva"], trials=4, seed=0, settings=NOISY)
    measured = simulate_measured(planned.conditions, 0)
    for strike, row in zip(measured.strikes, measured.angles.itertuples(), strict=True):
        prey = strike.path.at(strike.impact_s).direction[0]
        assert [strike.ahead @ prey, strike.ahead @ strike.ahead] == pytest.approx([0, 1], abs=1e-9)
        along_deg = np.degrees(strike.aim @ strike.ahead)
        assert along_deg == pytest.approx(row.error_along_deg, rel=0.02)
