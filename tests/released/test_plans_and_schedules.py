"""Plans, without their pages and figures, and a schedule, as the releases wrote them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preycapture as pc
from preycapture.lab.observations.measured import read_measured

HERE = Path(__file__).parent
SCHEDULE = HERE / "schedule-0.2"
SCREEN = {"distance_mm": 30, "screen_mm": (200, 150), "screen_px": (800, 600), "fps": 20}


@pytest.mark.parametrize(("plan", "count", "prey"), [("plan-0.2", 299, 8), ("plan-0.3", 648, 12)])
def test_a_plan_makes_its_number_of_trials(plan, count, prey):
    trials = pc.schedule(HERE / plan, **SCREEN | {"screen_mm": (530, 300), "fps": 10}).trials
    assert len(trials) == count and trials["condition"].nunique() == prey


def test_the_same_flags_give_the_same_schedule():
    times = {"duration_s": 1.2, "settle_s": 0.8}
    made = pc.schedule("contrast", strikes=4, eye_mm=(2, -3), settings=times, **SCREEN)
    for table, name in ((made.trials, "schedule.csv"), (made.paths, "paths.csv")):
        saved = pd.read_csv(SCHEDULE / name)
        assert np.allclose(table[saved.columns], saved, rtol=0, atol=1e-6)


def test_a_schedule_is_touched_and_read_in_its_pixels():
    touched = pc.simulate_touches(SCHEDULE, "lfn-pva")
    log = touched.strikes[["trial", "impact_s"]].assign(
        x_px=4 * (touched.strikes["strike_x_mm"] + 2), y_px=4 * (touched.strikes["strike_y_mm"] - 3)
    )
    angles = read_measured(log, SCHEDULE, origin="centre").angles
    columns = ["contrast", "error_along_deg"]
    assert len(angles) == 4 and set(angles["contrast"]) == {-1, -0.25}
    assert np.allclose(angles[columns], touched.angles[columns], atol=1e-3)
